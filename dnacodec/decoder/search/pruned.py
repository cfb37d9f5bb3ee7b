"""Format 2's search: a beam that the checks along the strand prune as it goes.

Each prefix has its own hash, so prefixes are not merged. Checks that steer a search cannot simply
be counted as proof of its result, so the beam keeps an account. A check keeps half of the weight of
wrong prefixes, on average, and that half is doubled. So the weight of a beam that has lost the
strand is a fair game, and grows M-fold with a chance of at most 1/M. `doubt` is the weight of every
way to have lost it, over that of the beam. docs/decoding.md has the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import PackedRows, Scratch
from dnacodec.codes.bits import clear, popcount
from dnacodec.codes.spec import signatures_hold
from dnacodec.decoder.errors.model import Rates
from dnacodec.decoder.results.judge import Judge, Verdicts, accept_as
from dnacodec.decoder.results.outcomes import LIST
from dnacodec.decoder.search.beam import (
    ENDING,
    LEVELS,
    ORIGIN,
    Beam,
    extend_prefixes,
    level_of,
    list_alive,
    start_beam,
)
from dnacodec.decoder.search.drift import Drifts
from dnacodec.decoder.search.efforts import Effort
from dnacodec.decoder.search.groups import Groups, weigh_group
from dnacodec.decoder.search.proof import MISFIT_ALONE, MISFIT_SHARED, Proof
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.inner import CODE_BITS, OF_CODE, InnerChecks, first_state, next_state, passes
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads


class _Work(NamedTuple):
    beam: Beam
    drifts: Drifts
    origins: Scratch  # (column, prefix): 4 × its parent's place in the beam + its base
    matrix: PackedRows


@inlined
def _apply_checks(beam: Beam, rule: int, side: int, count: int) -> tuple[float, float, float]:
    """Zero the children that fail; return the weight of all, of the others, and of their best."""
    every = passing = best = 0.0
    for prefix in range(count):
        state = beam.prefixes[side, ENDING, prefix]
        for base in range(4):
            weight = beam.children[4 * prefix + base]
            kept = weight if passes(rule, state, base) else 0.0
            beam.children[4 * prefix + base] = kept
            every, passing, best = every + weight, passing + kept, max(best, kept)
    return every, passing, best


@inlined
def _keep_best(
    work: _Work, rule: int, column: int, count: int, best: float, least: float
) -> tuple[int, float]:
    """Make the best children above `least` the next prefixes; return their count and weight."""
    beam, side = work.beam, column & 1
    found = list_alive(beam, count, least)
    room, last_level = len(beam.weights), LEVELS
    if found > room:
        for level in range(LEVELS):
            beam.levels[level] = 0
        for place in range(found):
            beam.levels[level_of(beam.children[beam.alive[place]], best)] += 1
        last_level = 0
        while beam.levels[last_level] <= room:
            room, last_level = room - beam.levels[last_level], last_level + 1
    kept, weight = 0, 0.0
    for place in range(found):
        child = beam.alive[place]
        level = level_of(beam.children[child], best)
        room -= level == last_level
        if level < last_level or (level == last_level and room >= 0):
            state = beam.prefixes[side, ENDING, child >> 2]
            beam.prefixes[1 - side, ENDING, kept] = (
                state if rule == OF_CODE else next_state(state, child & 3)
            )
            beam.prefixes[1 - side, ORIGIN, kept] = work.origins[column, kept] = child
            beam.weights[kept] = beam.children[child] / best
            kept, weight = kept + 1, weight + beam.children[child]
    return kept, weight


@helper
def _run_beam(
    work: _Work, checks: InnerChecks, reads: int, depth: float
) -> tuple[int, float, float]:
    """Return how many prefixes reach the end, the doubt, and the weight of the beam's start."""
    beam, columns = work.beam, len(checks.columns)
    start_beam(beam, work.drifts, reads, columns)
    beam.prefixes[0, ENDING, 0], floor = first_state(checks.seed), math.exp(-depth)
    misfit = MISFIT_SHARED if reads > 1 else MISFIT_ALONE
    count, doubt, start, hopeless = 1, 0.0, 1.0, 4.0 + math.sqrt(len(beam.weights)) / 4
    for column in range(columns):
        rule = checks.columns[column] + 0
        is_free = rule != OF_CODE and rule & 3 != 3  # or an error there makes no other strand
        extend_prefixes(beam, work.drifts, reads, column, count)
        every, passing, best = _apply_checks(beam, rule, column & 1, count)
        if not 1e-280 < best < np.inf:
            return 0, doubt, start
        count, kept = _keep_best(work, rule, column, count, best, best * floor)
        gain = kept / every * (1 << popcount(rule & 3))
        doubt, start = (
            (doubt + misfit * is_free) / gain + max(0.0, passing - kept) / kept,
            start / gain,
        )
        if doubt > hopeless:
            return 0, doubt, start
    return count, doubt, start


@inlined
def _spell(work: _Work, columns: int, prefix: int) -> None:
    clear(work.matrix[0])
    clear(work.matrix[1])
    for column in range(columns - 1, -1, -1):
        origin = work.origins[column, prefix] + 0
        work.matrix[0, column >> 6] |= (origin >> 1 & 1) << (column & 63)
        work.matrix[1, column >> 6] |= (origin & 1) << (column & 63)
        prefix = origin >> 2


@helper
def _judge_ends(
    judge: Judge,
    work: _Work,
    count: int,
    doubt: float,
    start: float,
    proof: Proof,
    reverse: bool,
    line: int,
) -> bool:
    """Accept the likeliest codeword if it has proof enough. The paper's code adds its bits."""
    weights, layout, total = work.beam.weights, judge.layout, 0.0
    for prefix in range(count):
        total += weights[prefix]
    unit = total / (1 << CODE_BITS[layout.code])
    least = unit * (doubt * proof.over_lost + start * proof.over_stranger)
    top, best, rivals = 0, 0.0, 0.0
    for prefix in range(count):
        if weights[prefix] * proof.over_lost > least:
            _spell(work, layout.spec.length, prefix)
            judge.verdicts.tested[line] += 1
            if signatures_hold(layout.spec, work.matrix):
                top = prefix if weights[prefix] > best else top
                best, rivals = max(best, weights[prefix]), rivals + min(best, weights[prefix])
    if best <= least + rivals * proof.over_rivals:
        return False
    _spell(work, layout.spec.length, top)
    judge.verdicts.risk[line] += (unit * (doubt + start) + rivals) / best
    return accept_as(judge, work.matrix, reverse, line, LIST)


@kernel
def _search(
    judge: Judge,
    work: _Work,
    reads: Reads,
    groups: Groups,
    rates: Rates,
    effort: Effort,
    proof: Proof,
) -> None:
    for group in range(len(groups.starts) - 1):
        for reverse in (False, True):
            used = weigh_group(work.drifts, reads, groups, group, reverse, rates)
            if used == 0 or (reverse and not effort.both_ways):
                break
            count, doubt, start = _run_beam(work, judge.layout.inner, used, effort.depth)
            if _judge_ends(judge, work, count, doubt, start, proof, reverse, group):
                break


def search_pruned(
    layout: Layout, reads: Reads, groups: Groups, rates: Rates, effort: Effort
) -> Verdicts:
    """Return a verdict for each group."""
    judge, most = Judge.create(layout, len(groups.sizes)), groups.most_reads(effort)
    origins = np.empty((layout.length, effort.width), np.int32)
    work = _Work(
        Beam.create(effort.width, most),
        Drifts.create(most, layout.length + 1),
        origins,
        layout.matrices(),
    )
    _search(judge, work, reads, groups, rates, effort, Proof.needed(layout))
    return judge.verdicts
