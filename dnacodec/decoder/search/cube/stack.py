"""Format 2's search of a cube: follow the cheapest path until a check fails, then the best detour.

Each detour that a path passes waits in a queue. Its *rank* is its cost, less a bit for each check
passed before it, so the search stays near the error that it has to mend. The checks at the end of
a body earn nothing: they are kept for the proof.

Each detour taken is one more chance for a wrong strand to pass the checks after it. While those
chances sum to little, that is proof. Otherwise the strand is weighed as in `pruned`.
"""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Costs, Counts, Indices, PackedRows, Scratch, Weights
from dnacodec.codes.bits import mix
from dnacodec.codes.spec import signatures_hold
from dnacodec.decoder.results.judge import Judge, Verdicts, accept_as
from dnacodec.decoder.results.outcomes import LIST
from dnacodec.decoder.search.cube.chances import Chances, weigh_prefixes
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
from dnacodec.decoder.search.cube.planes import NEVER
from dnacodec.decoder.search.cube.queue import BEST, USED, Queue, empty, pop, push
from dnacodec.decoder.search.efforts import Effort
from dnacodec.decoder.search.lattice import NONE
from dnacodec.decoder.search.proof import MISFIT_SHARED, Proof
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.inner import CODE_BITS, OF_CODE, InnerChecks, first_state, next_state, passes
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads

_CODED = 16  # the last columns, among which some do not enter the hash


class _Work(NamedTuple):
    graph: Graph
    queue: Queue
    handicaps: Counts  # (column): what a path's rank there exceeds its cost by
    luck: Weights  # (column): the chance that a wrong path passes every check from there on
    reached: Counts  # (column): the best rank of a path there
    seen: Scratch  # hashes of prefixes with their nodes, as several paths may spell one prefix
    trail: Indices  # the entries of one path, from its last
    chances: Chances
    scales: Weights  # (column): the log weight of a path of rank 0 there, over the winner's
    matrix: PackedRows

    @classmethod
    def create(cls, layout: Layout, prices: Costs, effort: Effort) -> "_Work":
        length, depth, checks = layout.length, int(PER_NAT * effort.depth), layout.inner
        bits = (checks.columns & 1) + (checks.columns >> 1 & 1)
        to_come = np.cumsum(bits[::-1], dtype=float)[::-1]
        earning = np.maximum(0, to_come - to_come[checks.last_column])
        handicaps = np.rint(PER_NAT * math.log(2) * earning).astype(np.int64)
        return cls(
            Graph.create(prices, length, depth),
            Queue.create(8 * effort.candidates + 2 * length, int(handicaps[0]), depth),
            handicaps,
            0.5 ** (to_come + CODE_BITS[layout.code]),
            np.empty(length, np.int64),
            np.zeros(1 << (4 * effort.candidates).bit_length(), np.int64),
            np.empty(length, np.int32),
            Chances.create(length),
            np.empty(length),
            layout.matrices(),
        )


@inlined
def _is_new(work: _Work, node: int, hashed: int, stamp: int) -> bool:
    """The table is never cleared: what another search left has another stamp."""
    key = mix(hashed + node)
    slot = key & len(work.seen) - 1
    before, work.seen[slot] = work.seen[slot], key + stamp
    return before != key + stamp


@inlined
def _follow(
    work: _Work, checks: InnerChecks, node: int, parent: int, cost: int, hashed: int, stamp: int
) -> bool:
    """Go along a node's cheapest path; tell whether it passes every check."""
    while node != END:
        own = work.graph.nodes[node]
        column = own["column"]
        rule, rank = checks.columns[column], cost + work.handicaps[column]
        if rule and column < len(work.reached) - _CODED and not _is_new(work, node, hashed, stamp):
            return False
        work.reached[column] = min(work.reached[column], rank)
        work.queue.marks[BEST] = min(work.queue.marks[BEST], rank)
        if own["toll"] < NEVER:
            push(work.queue, rank + own["toll"], node, NONE, parent, cost, hashed)
        if rule != OF_CODE:
            if not passes(rule, hashed, own["base"]):
                return False
            hashed = next_state(hashed, own["base"])
        node = own["next"]
    return True


@inlined
def _turn_off(work: _Work, checks: InnerChecks, taken: int) -> tuple[int, int, int]:
    """Take an entry's detour; return the node after it or NONE, the cost, and the hash."""
    graph, entry = work.graph, work.queue.entries[taken]
    node, cost, hashed = entry["node"], entry["cost"], entry["hash"]
    if entry["detour"] == NONE:
        entry["detour"] = first_detour(graph, node)
    detour, column = entry["detour"], graph.nodes[node]["column"]
    if graph.detours[detour + 1]["cost"] < NEVER:
        rank = cost + work.handicaps[column] + graph.detours[detour + 1]["cost"]
        push(work.queue, rank, node, detour + 1, entry["parent"], cost, hashed)
    rule, base = checks.columns[column], graph.detours[detour]["base"]
    if rule != OF_CODE:
        if not passes(rule, hashed, base):
            return NONE, cost, hashed
        hashed = next_state(hashed, base)
    return node_after(graph, node, detour) + 0, cost + graph.detours[detour]["cost"], hashed


@helper
def _spell(work: _Work, root: int, entry: int) -> int:
    """Write a path's strand and its `trail`; return the trail's length."""
    entries, count = work.queue.entries, 0
    while entry != NONE:
        work.trail[count], entry, count = entry, entries[entry]["parent"], count + 1
    spell_from(work.graph, root, work.matrix)
    for index in range(count - 1, -1, -1):
        turn = entries[work.trail[index]]
        spell_detour(work.graph, turn["node"], turn["detour"], work.matrix)
    return count


@inlined
def _fill_scales(work: _Work, turns: int, log_weight: float) -> None:
    """Weigh other paths by the one last spelt, where that was in the same column."""
    cost = 0
    for column in range(len(work.scales)):
        earned = (work.handicaps[0] + cost) / PER_NAT
        work.scales[column] = work.chances.logs[column] + earned - log_weight
        if turns:
            turn = work.queue.entries[work.trail[turns - 1]]
            if work.graph.nodes[turn["node"]]["column"] == column:
                turns, cost = turns - 1, cost + work.graph.detours[turn["detour"]]["cost"]


@helper
def _risk_of(work: _Work, layout: Layout, proof: Proof, root: int, turns: int) -> float:
    """Return the chance that the codeword last spelt is wrong, or 1 if it lacks proof."""
    if not weigh_prefixes(work.chances, work.graph, root, work.matrix):
        return 1.0
    log_weight = work.chances.logs[-1] + proof.check_bits * math.log(2)
    _fill_scales(work, turns, log_weight)
    queue, doubt, start = work.queue, 0.0, math.exp(-log_weight)
    for column in range(layout.inner.last_column):
        doubt += MISFIT_SHARED * math.exp(work.scales[column] - work.reached[column] / PER_NAT)
    for rank in range(queue.marks[BEST], queue.marks[BEST] + queue.depth):
        entry = queue.heads[rank]
        while entry != NONE:
            column = work.graph.nodes[queue.entries[entry]["node"]]["column"]
            doubt += math.exp(work.scales[column] - rank / PER_NAT)
            entry = queue.entries[entry]["next"]
    return doubt + start if doubt * proof.over_lost + start * proof.over_stranger < 1 else 1.0


@helper
def _search_graph(
    judge: Judge, work: _Work, proof: Proof, root: int, most: int, reverse: bool, line: int
) -> bool:
    checks, queue = judge.layout.inner, work.queue
    empty(queue)
    for column in range(len(work.reached)):
        work.reached[column] = len(queue.heads)
    node, taken, cost, hashed = root + 0, NONE, 0, first_state(checks.seed)
    luck, most_luck, stamp = work.luck[0], 1 / proof.over_stranger, 2 * line + reverse
    for _ in range(most):
        if node != NONE and _follow(work, checks, node, taken, cost, hashed, stamp):
            turns = _spell(work, root, taken)
            if signatures_hold(judge.layout.spec, work.matrix):
                risk = luck
                if luck >= most_luck:
                    risk = _risk_of(work, judge.layout, proof, root, turns)
                if risk >= 1:
                    break
                judge.verdicts.risk[line] += risk
                return accept_as(judge, work.matrix, reverse, line, LIST)
        taken, is_full = pop(queue), queue.marks[USED] + len(work.reached) >= len(queue.entries)
        if taken == NONE or is_full or not has_room(work.graph):
            break
        luck += work.luck[work.graph.nodes[queue.entries[taken]["node"]]["column"]]
        node, cost, hashed = _turn_off(work, checks, taken)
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
