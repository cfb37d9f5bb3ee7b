"""Format 2's search of a cube: follow the cheapest path until a check fails, then the best detour.

Each detour that a path passes waits in a queue. Its *rank* is its cost, less a bit for each check
passed before it, so the search stays near the error that it has to mend. The checks at the end of
a body earn nothing: they are kept for the proof, which is reckoned as in `pruned`.
"""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Costs, Counts, Indices, PackedRows, Scratch, Table, Weights
from dnacodec.codes.bits import mix
from dnacodec.codes.spec import signatures_hold
from dnacodec.decoder.results.judge import Judge, Verdicts, accept_as
from dnacodec.decoder.results.outcomes import LIST
from dnacodec.decoder.search.cube.chances import Chances, weigh_prefixes
from dnacodec.decoder.search.cube.costs import PER_NAT, weight_of
from dnacodec.decoder.search.cube.graph import (
    END,
    NONE,
    Graph,
    first_detour,
    has_room,
    node_after,
    open_graph,
    spell_detour,
    spell_from,
)
from dnacodec.decoder.search.cube.planes import NEVER
from dnacodec.decoder.search.efforts import Effort
from dnacodec.decoder.search.proof import MISFIT_SHARED, Proof
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.inner import CODE_BITS, OF_CODE, InnerChecks, first_state, next_state, passes
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads

_CODED = 16  # the last columns, among which some do not enter the hash
_ENTRIES, _LOWEST, _BEST, _SALT = range(4)

# A path that came by the detour of entry `parent`, with `cost`, and may take `detour` at `node`.
_ENTRY = np.dtype(
    [
        ("hash", np.int64),
        ("node", np.int32),
        ("detour", np.int32),  # NONE for the node's first
        ("parent", np.int32),
        ("next", np.int32),  # of the same rank
        ("cost", np.int64),
    ]
)


class _Work(NamedTuple):
    graph: Graph
    entries: Table
    queue: Indices  # the first entry of each rank
    handicaps: Counts  # (column): what a path's rank there exceeds its cost by
    reached: Counts  # (column): the best rank of a path there
    seen: Scratch  # a table of hashes with their nodes, as several paths may spell one prefix
    marks: (
        Scratch  # the count of _ENTRIES, the _LOWEST rank in the queue, the _BEST so far, a _SALT
    )
    trail: Indices  # the entries of one path
    luck: Weights  # (column): the chance that a wrong path passes every check from there on
    chances: Chances
    matrix: PackedRows
    depth: int

    @classmethod
    def create(cls, layout: Layout, prices: Costs, effort: Effort) -> "_Work":
        length, depth, checks = layout.length, int(PER_NAT * effort.depth), layout.inner
        bits = (checks.columns & 1) + (checks.columns >> 1 & 1)
        luck = 0.5 ** (np.cumsum(bits[::-1], dtype=float)[::-1] + CODE_BITS[layout.code])
        bits[checks.last_column :] = 0
        to_come = np.append(np.cumsum(bits[::-1])[::-1], 0)
        handicaps = np.rint(PER_NAT * math.log(2) * to_come).astype(np.int64)
        return cls(
            Graph.create(prices, length, min(1 << 15, 64 * effort.candidates + 4 * length), depth),
            np.empty(8 * effort.candidates + 2 * length, _ENTRY),
            np.empty(handicaps[0] + depth, np.int32),
            handicaps,
            np.empty(length, np.int64),
            np.zeros(1 << (4 * effort.candidates).bit_length(), np.int64),
            np.zeros(4, np.int64),
            np.empty(length, np.int32),
            luck,
            Chances.create(length),
            layout.matrices(),
            depth,
        )


@inlined
def _push(
    work: _Work, rank: int, node: int, detour: int, parent: int, cost: int, hashed: int
) -> None:
    marks = work.marks
    if rank < marks[_BEST] + work.depth:
        entry = work.entries[marks[_ENTRIES]]
        entry["hash"], entry["node"], entry["detour"] = hashed, node, detour
        entry["parent"], entry["cost"], entry["next"] = parent, cost, work.queue[rank]
        work.queue[rank] = marks[_ENTRIES]
        marks[_ENTRIES], marks[_LOWEST] = marks[_ENTRIES] + 1, min(marks[_LOWEST], rank)


@inlined
def _pop(work: _Work) -> int:
    for rank in range(work.marks[_LOWEST], work.marks[_BEST] + work.depth):
        entry = work.queue[rank]
        if entry != NONE:
            work.queue[rank], work.marks[_LOWEST] = work.entries[entry]["next"], rank
            return entry
    return NONE


@inlined
def _follow(
    work: _Work, checks: InnerChecks, node: int, parent: int, cost: int, hashed: int
) -> bool:
    """Go along a node's cheapest path; tell whether it passes every check."""
    while node != END:
        own = work.graph.nodes[node]
        column = own["column"]
        rule, rank = checks.columns[column], cost + work.handicaps[column]
        if rule and column < len(checks.columns) - _CODED:
            key = mix(hashed + node + work.marks[_SALT])
            if work.seen[key & len(work.seen) - 1] == key:
                return False
            work.seen[key & len(work.seen) - 1] = key
        work.reached[column] = min(work.reached[column], rank)
        work.marks[_BEST] = min(work.marks[_BEST], rank)
        if own["toll"] < NEVER:
            _push(work, rank + own["toll"], node, NONE, parent, cost, hashed)
        if rule != OF_CODE:
            if not passes(rule, hashed, own["base"]):
                return False
            hashed = next_state(hashed, own["base"])
        node = own["next"]
    return True


@helper
def _spell(work: _Work, root: int, entry: int) -> int:
    """Write a path's strand, and its `trail` from the last entry; return the trail's length."""
    count = 0
    while entry != NONE:
        work.trail[count], entry, count = entry, work.entries[entry]["parent"], count + 1
    spell_from(work.graph, root, work.matrix)
    for index in range(count - 1, -1, -1):
        turn = work.entries[work.trail[index]]
        spell_detour(work.graph, turn["node"], turn["detour"], work.matrix)
    return count


@helper
def _doubt(work: _Work, checks: InnerChecks, turns: int) -> float:
    """Return the weight of the paths not followed, in or out of the cube.

    Each is weighed against the path last spelt, where that was in the same column.
    """
    graph, scales, doubt, cost = work.graph, work.chances.of_prefix, 0.0, 0
    for column in range(len(work.reached)):
        passed = work.handicaps[0] - work.handicaps[column]
        scales[column] *= math.exp(
            (passed + cost + work.handicaps[column] - work.marks[_BEST]) / PER_NAT
        )
        if column < checks.last_column:
            doubt += (
                MISFIT_SHARED
                * scales[column]
                * weight_of(min(NEVER, work.reached[column] - work.marks[_BEST]))
            )
        turn = work.entries[work.trail[max(0, turns - 1)]] if turns else work.entries[0]
        if turns and graph.nodes[turn["node"]]["column"] == column:
            turns, cost = turns - 1, cost + graph.detours[turn["detour"]]["cost"]
    for excess in range(work.depth):
        entry = work.queue[work.marks[_BEST] + excess]
        while entry != NONE:
            doubt += weight_of(excess) * scales[graph.nodes[work.entries[entry]["node"]]["column"]]
            entry = work.entries[entry]["next"]
    return doubt


@helper
def _risk_of(work: _Work, layout: Layout, proof: Proof, root: int, turns: int) -> float:
    """Return the chance that the codeword last spelt is wrong, or 1 if it lacks proof."""
    weigh_prefixes(work.chances, work.graph, root, work.matrix)
    weight = work.chances.of_prefix[-1] / work.luck[0]
    doubt = _doubt(work, layout.inner, turns)
    work.chances.of_prefix[0] = 1
    if weight <= doubt * proof.over_lost + proof.over_stranger:
        return 1.0
    return (doubt + 1) / weight


@helper
def _search_graph(
    judge: Judge, work: _Work, proof: Proof, root: int, most: int, reverse: bool, line: int
) -> bool:
    graph, checks, marks = work.graph, judge.layout.inner, work.marks
    for rank in range(len(work.queue)):
        work.queue[rank] = NONE
    for column in range(len(work.reached)):
        work.reached[column] = len(work.queue)
    marks[_ENTRIES], marks[_LOWEST], marks[_BEST] = 0, len(work.queue), work.handicaps[0]
    marks[_SALT] = mix(marks[_SALT])
    node, taken, cost, hashed = root + 0, NONE, 0, first_state(checks.seed)
    luck, most_luck = work.luck[0], 1 / proof.over_stranger
    for _ in range(most):
        if node != NONE and _follow(work, checks, node, taken, cost, hashed):
            turns = _spell(work, root, taken)
            if signatures_hold(judge.layout.spec, work.matrix):
                risk = (
                    luck if luck < most_luck else _risk_of(work, judge.layout, proof, root, turns)
                )
                if risk >= 1:
                    break
                judge.verdicts.risk[line] += risk
                return accept_as(judge, work.matrix, reverse, line, LIST)
        taken = _pop(work)
        if (
            taken == NONE
            or not has_room(graph)
            or marks[_ENTRIES] + len(work.reached) >= len(work.entries)
        ):
            break
        entry = work.entries[taken]
        node, cost, hashed = entry["node"], entry["cost"], entry["hash"]
        if entry["detour"] == NONE:
            entry["detour"] = first_detour(graph, node)
        detour, column = entry["detour"], graph.nodes[node]["column"]
        luck += work.luck[column]
        if graph.detours[detour + 1]["cost"] < NEVER:
            rank = cost + work.handicaps[column] + graph.detours[detour + 1]["cost"]
            _push(work, rank, node, detour + 1, entry["parent"], cost, hashed)
        rule, base = checks.columns[column], graph.detours[detour]["base"]
        if rule == OF_CODE or passes(rule, hashed, base):
            node, cost = node_after(graph, node, detour), cost + graph.detours[detour]["cost"]
            hashed = hashed if rule == OF_CODE else next_state(hashed, base)
        else:
            node = NONE
    judge.verdicts.risk[line] += min(luck, most_luck)
    return False


@kernel
def _search(
    judge: Judge, work: _Work, reads: Reads, clusters: Indices, effort: Effort, proof: Proof
) -> None:
    for line in range(len(clusters)):
        for reverse in (False, True):
            if reverse and not effort.both_ways:
                break
            root = open_graph(work.graph, reads, clusters[line], reverse)
            if root != NONE and _search_graph(
                judge, work, proof, root, effort.candidates, reverse, line
            ):
                break


def search_cubes(
    layout: Layout, reads: Reads, clusters: Indices, prices: Costs, effort: Effort
) -> Verdicts:
    judge, work = Judge.create(layout, len(clusters)), _Work.create(layout, prices, effort)
    _search(judge, work, reads, clusters, effort, Proof.needed(layout))
    return judge.verdicts
