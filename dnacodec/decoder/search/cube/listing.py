"""Format 1's search of a cube: check the strands in order of cost."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Costs, Indices, PackedRows, Table
from dnacodec.decoder.results.judge import Judge, Verdicts, accept
from dnacodec.decoder.results.outcomes import LIST
from dnacodec.decoder.search.cube.costs import PER_NAT
from dnacodec.decoder.search.cube.graph import (
    END,
    Graph,
    first_detour,
    has_room,
    node_after,
    open_graph,
    spell_detour,
    spell_from,
)
from dnacodec.decoder.search.efforts import Effort
from dnacodec.decoder.search.lattice import NONE
from dnacodec.decoder.search.sieve import may_be_codeword, sums_of
from dnacodec.jit import helper, kernel
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads

_BAND = 5  # candidates come in order of cost to within this

# A path that is being varied: at `node` it takes `detour`, and it cost `cost` without that.
_TURN = np.dtype([("sums", np.int64), ("node", np.int32), ("detour", np.int32), ("cost", np.int64)])


class _Work(NamedTuple):
    graph: Graph
    turns: Table
    matrix: PackedRows


@helper
def _check(judge: Judge, work: _Work, root: int, turns: int, line: int) -> bool:
    spell_from(work.graph, root, work.matrix)
    for turn in work.turns[:turns]:
        spell_detour(work.graph, turn["node"], turn["detour"], work.matrix)
    return accept(judge, work.matrix, line, LIST)


@helper
def _check_band(
    judge: Judge, work: _Work, root: int, low: int, high: int, most: int, line: int
) -> int:
    """Check up to `most` strands that cost from `low` to under `high`, depth first.

    Return how many, or NONE if the search is over.
    """
    graph, spec = work.graph, judge.layout.spec
    nodes, detours = graph.nodes, graph.detours
    level, node, detour, cost, sums, seen = 0, root + 0, NONE, 0, nodes[root]["sums"], 0
    while True:
        if detour == NONE:  # find the next node on the path that has a detour cheap enough
            while cost + nodes[node]["toll"] >= high:
                node = nodes[node]["cheaper"]
            if node != END:
                if seen >= most or not has_room(graph):
                    return NONE
                detour = first_detour(graph, node)
            elif level:
                level -= 1
                turn = work.turns[level]
                node, detour = turn["node"], turn["detour"] + 1
                cost, sums = turn["cost"], turn["sums"]
            else:
                return seen
        dearer = cost + detours[detour]["cost"]
        if dearer >= high:
            node, detour = nodes[node]["next"], NONE
            continue
        if detours[detour]["node"] == NONE and not has_room(graph):
            return NONE
        after, turn = node_after(graph, node, detour), work.turns[level]
        own = sums - nodes[node]["sums"] + nodes[after]["sums"]
        own += sums_of(nodes[node]["column"], detours[detour]["base"])
        turn["node"], turn["detour"], turn["cost"], turn["sums"] = node, detour, cost, sums
        if dearer >= low:
            seen += 1
            if not may_be_codeword(own, spec.length, spec.modulus):
                judge.verdicts.tested[line] += 2
            elif _check(judge, work, root, level + 1, line):
                return NONE
        if dearer + nodes[after]["cheapest"] < high:
            level, node, detour, cost, sums = level + 1, after, NONE, dearer, own
        else:
            detour += 1


@kernel
def _search(
    judge: Judge, work: _Work, reads: Reads, clusters: Indices, candidates: int, depth: int
) -> None:
    for line in range(len(clusters)):
        root = open_graph(work.graph, reads, clusters[line], False)
        if root == NONE or _check(judge, work, root, 0, line):
            continue
        left = candidates
        for low in range(0, depth, _BAND):
            seen = _check_band(judge, work, root, low, min(depth, low + _BAND), left, line)
            if seen == NONE:
                break
            left -= seen


def list_cubes(
    layout: Layout, reads: Reads, clusters: Indices, prices: Costs, effort: Effort
) -> Verdicts:
    judge, depth = Judge.create(layout, len(clusters)), int(PER_NAT * effort.depth)
    graph = Graph.create(prices, layout.length, depth, for_lists=True)
    work = _Work(graph, np.zeros(layout.length + 1, _TURN), layout.matrices())
    _search(judge, work, reads, clusters, effort.candidates, depth)
    return judge.verdicts
