"""Decodes format 2 by a beam search in which the strand's hash checks prune wrong prefixes.

Each prefix has its own hash, so prefixes are never merged. The result must have the odds that
`acceptance` asks for, so the search tracks two weights, both relative to that of the beam. `pruned`
is the mass that was pruned or that an unmodelled error could hide. `start` is the beam's first
weight, which stands for the reads being off-target.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import PackedRows, Scratch
from dnacodec.codes.bits import clear, popcount
from dnacodec.codes.spec import signatures_hold
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.inner.acceptance import (
    LEAST_ODDS,
    UNMODELLED_SHARED,
    UNMODELLED_SINGLE,
    RequiredOdds,
)
from dnacodec.decoder.inner.base import ErrorModel
from dnacodec.decoder.inner.beam.forward import Drifts, weigh_group
from dnacodec.decoder.inner.beam.search import (
    ENDING,
    ORIGIN,
    Beam,
    BeamDecoder,
    extend_prefixes,
    list_alive,
    prune,
    start_beam,
)
from dnacodec.decoder.inner.validator import Results, Validator, accept_as
from dnacodec.decoder.results.outcomes import LIST
from dnacodec.error_model.rates import Rates
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.formats.v2_body import (
    CODE_BITS,
    OF_CODE,
    InnerChecks,
    first_state,
    next_state,
    passes,
)
from dnacodec.readsets.batch import Reads

# A search gives up when its pruned mass exceeds _GIVE_UP + _GIVE_UP_GROWTH × √width. Higher values
# let more searches recover, and spend longer on reads that fail.
_GIVE_UP, _GIVE_UP_GROWTH = 4.0, 0.25
_UNDERFLOW = 1e-280  # a weight below this counts as zero


@dataclass(frozen=True)
class CheckedBeam(BeamDecoder):
    """Decodes one read or a cluster, binary or ACGT, with a search for each orientation."""

    @property
    def name(self) -> str:
        return f"checked beam {self.width:,} within {self.prune_nats:g} nats"

    def required_odds(self, layout: Layout) -> RequiredOdds:
        return RequiredOdds.needed(layout)

    def decode(self, layout: Layout, reads: Reads, groups: Groups, model: ErrorModel) -> Results:
        validator = Validator.create(layout, len(groups.sizes))
        origins = np.empty((layout.length, self.width), np.int32)
        work = _Work(*self.scratch(groups, layout.length), origins, layout.matrices())
        limits = self.prune_nats, model.both_orientations, self.required_odds(layout)
        _search(validator, work, reads, groups, model.rates, *limits)
        return validator.results


@dataclass(frozen=True)
class CandidateBeam(CheckedBeam):
    """Gives a read's likeliest strand even if it may well be wrong, for the outer code to check.

    A result's `risk` is the odds against it. No stage that accepts strands may use this decoder.
    """

    @property
    def name(self) -> str:
        return f"candidates of {super().name}"

    def required_odds(self, layout: Layout) -> RequiredOdds:
        return RequiredOdds.for_candidates(layout)


class _Work(NamedTuple):
    beam: Beam
    drifts: Drifts
    origins: Scratch  # (column, prefix): 4 × its parent's place in the beam + its base
    matrix: PackedRows


@inlined
def _apply_checks(beam: Beam, rule: int, side: int, count: int) -> tuple[float, float, float]:
    """Zero the children that fail; return the total weight, the passing weight and the best."""
    total = passing = best = 0.0
    for prefix in range(count):
        state = beam.prefixes[side, ENDING, prefix]
        for base in range(4):
            weight = beam.children[4 * prefix + base]
            kept = weight if passes(rule, state, base) else 0.0
            beam.children[4 * prefix + base] = kept
            total, passing, best = total + weight, passing + kept, max(best, kept)
    return total, passing, best


@inlined
def _keep_best(
    work: _Work, rule: int, column: int, count: int, best: float, least: float
) -> tuple[int, float]:
    """Make the best children above `least` the next prefixes; return their count and weight."""
    beam, side = work.beam, column & 1
    kept, weight = prune(beam, beam.alive, list_alive(beam, count, least), best), 0.0
    for place in range(kept):
        child = beam.alive[place]
        state = beam.prefixes[side, ENDING, child >> 2]
        state = state if rule == OF_CODE else next_state(state, child & 3)
        beam.prefixes[1 - side, ENDING, place] = state
        beam.prefixes[1 - side, ORIGIN, place] = work.origins[column, place] = child
        beam.weights[place] = beam.children[child] / best
        weight += beam.children[child]
    return kept, weight


@helper
def _run_beam(
    work: _Work, checks: InnerChecks, reads: int, depth: float
) -> tuple[int, float, float]:
    """Return how many prefixes reach the end, with the final `pruned` and `start`."""
    beam, columns = work.beam, len(checks.columns)
    start_beam(beam, work.drifts, reads, columns)
    beam.prefixes[0, ENDING, 0], floor = first_state(checks.seed), math.exp(-depth)
    unmodelled = UNMODELLED_SHARED if reads > 1 else UNMODELLED_SINGLE
    count, pruned, start = 1, 0.0, 1.0
    give_up = _GIVE_UP + _GIVE_UP_GROWTH * math.sqrt(len(beam.weights))
    for column in range(columns):
        rule = checks.columns[column] + 0
        is_free = rule != OF_CODE and rule & 3 != 3  # only a message bit can give another strand
        extend_prefixes(beam, work.drifts, reads, column, count)
        total, passing, best = _apply_checks(beam, rule, column & 1, count)
        if not _UNDERFLOW < best < np.inf:
            return 0, pruned, start
        count, kept = _keep_best(work, rule, column, count, best, best * floor)
        gain = kept / total * (1 << popcount(rule & 3))
        pruned = (pruned + unmodelled * is_free) / gain + max(0.0, passing - kept) / kept
        start /= gain
        if pruned > give_up:
            return 0, pruned, start
    return count, pruned, start


@inlined
def _trace_back(work: _Work, columns: int, prefix: int) -> None:
    clear(work.matrix[0])
    clear(work.matrix[1])
    for column in range(columns - 1, -1, -1):
        origin = work.origins[column, prefix] + 0
        work.matrix[0, column >> 6] |= (origin >> 1 & 1) << (column & 63)
        work.matrix[1, column >> 6] |= (origin & 1) << (column & 63)
        prefix = origin >> 2


@helper
def _accept_best(
    validator: Validator,
    work: _Work,
    count: int,
    pruned: float,
    start: float,
    odds: RequiredOdds,
    reverse: bool,
    result: int,
) -> bool:
    """Accept the likeliest codeword if it has the odds. The paper's code counts as check bits."""
    weights, layout, total = work.beam.weights, validator.layout, 0.0
    for prefix in range(count):
        total += weights[prefix]
    unit = total / (1 << CODE_BITS[layout.code])
    least = unit * (pruned * odds.over_pruned + start * odds.over_off_target)
    top, best, rivals = 0, 0.0, 0.0
    for prefix in range(count):
        if weights[prefix] * max(odds.over_pruned, LEAST_ODDS) > least:
            _trace_back(work, layout.spec.length, prefix)
            validator.results.tested[result] += 1
            if signatures_hold(layout.spec, work.matrix):
                top = prefix if weights[prefix] > best else top
                best, rivals = max(best, weights[prefix]), rivals + min(best, weights[prefix])
    if best <= least + rivals * odds.over_rivals:
        return False
    _trace_back(work, layout.spec.length, top)
    validator.results.risk[result] += (unit * (pruned + start) + rivals) / best
    return accept_as(validator, work.matrix, reverse, result, LIST)


@kernel
def _search(
    validator: Validator,
    work: _Work,
    reads: Reads,
    groups: Groups,
    rates: Rates,
    prune_nats: float,
    both_orientations: bool,
    odds: RequiredOdds,
) -> None:
    for group in range(len(groups.starts) - 1):
        for reverse in (False, True):
            used = weigh_group(work.drifts, reads, groups, group, reverse, rates)
            if used == 0 or (reverse and not both_orientations):
                break
            count, pruned, start = _run_beam(work, validator.layout.inner, used, prune_nats)
            if _accept_best(validator, work, count, pruned, start, odds, reverse, group):
                break
