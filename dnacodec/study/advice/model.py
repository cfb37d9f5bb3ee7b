"""Computes the probability of recovering a file from the probability of recovering a strand.

The channel gives the distribution of reads per strand, and the measurements give the loss rate at
each depth. Each block of the outer code needs as many strands as it has source symbols, and each
part of the header needs one copy. From this follows the least redundancy at each coverage, and so
the cheapest pair. With `uncertain`, probabilities are averaged over the posterior of the
measurements, so that their noise makes the advice more cautious.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Weights
from dnacodec.channel.run import strands_of_reads
from dnacodec.channel.settings import Simulation
from dnacodec.pool.design import Counts, Design
from dnacodec.study.advice.feasibility import constraint_pass_rate, has_enough_addresses
from dnacodec.study.advice.measuring import DEPTHS, LossCounts
from dnacodec.study.advice.request import Request, oligo_length

# More draws, a finer grid and a larger simulation each make the advice more precise, and slower.
_DRAWS = 200  # from the posterior
_COVERAGE_STEP = 1.06  # the ratio between neighbouring coverages of the grid
_SIMULATED_STRANDS, _SIMULATED_CLUSTERS = 200_000, 1_000_000  # to estimate reads per strand
_REDUNDANCIES = (0.1, 0.25, 0.5, 1, 2, 4, 10, 25)  # tried in turn, to bracket the bisection
_BARE_MINIMUM_FAILS = 0.01  # the probability that RaptorQ fails with no extra symbol
# A fitted channel mispredicts the fraction p of strands read, with a standard deviation of this
# times sqrt(p(1 - p)): one percentage point at p = 0.75. A larger value gives safer, costlier
# advice. See docs/benchmarks.md, on real errors replayed.
_FIT_ERROR = 0.023
_Z = np.linspace(-9, 9, 1801)
_LOG_TAIL = np.log([math.erfc(z / math.sqrt(2)) / 2 for z in _Z])


class Candidate(NamedTuple):
    """A design at one coverage, with its predicted recovery probability and its cost."""

    design: Design  # with its redundancy
    coverage: float
    counts: Counts
    probability: float
    share_read: float  # of the strands, as expected
    written: int  # bases
    read: int  # bases
    cost: float  # in the unit of the request's costs per base


def binomial_tail(most: Weights | float, trials: float, chance: Weights) -> Weights:
    """Return the chance of over `most` events, by Camp and Paulson's approximation."""
    most, chance = np.clip(most, 0, trials - 1e-6), np.clip(chance, 1e-12, 1 - 1e-12)
    a, b = 1 / (9 * (trials - most)), 1 / (9 * (most + 1))
    ratio = np.cbrt((most + 1) * (1 - chance) / (chance * (trials - most)))
    z = ((1 - b) * ratio - (1 - a)) / np.sqrt(b * ratio**2 + a)
    return np.exp(np.interp(z, _Z, _LOG_TAIL))


class Model:
    """Predicts recovery and cost for one request, from the loss counts of a design."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self._depths: dict[float, tuple[Weights, float]] = {}
        low, high = request.bounds["coverage"]
        grid = _COVERAGE_STEP ** np.arange(-40, 120)
        self.coverages = sorted({low, high, *(float(f"{c:.3g}") for c in grid if low < c < high)})

    def _depth_distribution(self, coverage: float) -> tuple[Weights, float]:
        """Return the fractions of strands with no read and in each bin, and the mean depth."""
        if coverage not in self._depths:
            strands = int(min(_SIMULATED_STRANDS, _SIMULATED_CLUSTERS / coverage))
            simulation: Simulation = replace(self.request.simulation, coverage=coverage)
            chosen = strands_of_reads(strands, simulation)
            bins = np.searchsorted(
                DEPTHS, np.bincount(chosen[chosen >= 0], minlength=strands), "right"
            )
            shares = np.bincount(bins, minlength=len(DEPTHS) + 1) / strands
            self._depths[coverage] = shares, len(chosen) / strands
        return self._depths[coverage]

    def ideal(self, design: Design) -> LossCounts:
        """Return losses that no decoder can be expected to beat."""
        return LossCounts.perfect()

    def _loss_at(self, coverage: float, by_bin: Weights) -> Weights:
        """Return the share of strands that are not read, for each row of losses by bin."""
        shares = self._depth_distribution(coverage)[0]
        return shares[0] + by_bin @ shares[1:]

    def _loss(self, measured: LossCounts, coverage: float, uncertain: bool) -> Weights:
        """Return draws of the share of strands that are not read."""
        draws = _DRAWS * uncertain
        loss = self._loss_at(coverage, measured.losses(draws))
        if uncertain and self.request.simulation.fits:
            errors = np.interp(np.log((np.arange(draws) + 0.5) / draws), _LOG_TAIL[::-1], _Z[::-1])
            loss = loss + _FIT_ERROR * np.sqrt(loss * (1 - loss).clip(0)) * errors
        return loss.clip(0, 1)

    def _probability(self, counts: Counts, measured: LossCounts, loss: Weights) -> float:
        """Return the probability that all blocks and the header are recovered."""
        blocks = counts.blocks
        strands = counts.data_strands / blocks.count
        # A wrong strand uses one more repair strand than a lost one, and the outer code can
        # locate only a limited number of them.
        wrong = measured.wrong / max(1, measured.strands.sum())
        repair, loss_or_worse = strands - blocks.symbols, (loss + wrong).clip(0, 1)
        fails = binomial_tail(repair, strands, loss_or_worse)
        fails += _BARE_MINIMUM_FAILS * (
            binomial_tail(repair - 1, strands, loss_or_worse) - fails if repair >= 1 else 0
        )
        if wrong:
            fails += binomial_tail(blocks.symbol_bytes - 1, strands, np.array([1.5 * wrong]))
        header = (1 - loss**counts.copies) ** counts.parts
        return float(np.mean((1 - fails.clip(0, 1)) ** blocks.count * header))

    def candidate(
        self, design: Design, coverage: float, measured: LossCounts, uncertain: bool
    ) -> Candidate:
        """Evaluate a design at its own redundancy and the given coverage."""
        request, loss = self.request, self._loss(measured, coverage, uncertain)
        counts = design.counts(request.file_bytes, constraint_pass_rate(design))
        written = counts.strands * oligo_length(design)
        each = 2 * request.simulation.model.mate_length or oligo_length(design)
        read = round(counts.strands * each * self._depth_distribution(coverage)[1])
        cost = written * request.write_cost + read * request.read_cost
        probability = self._probability(counts, measured, loss)
        return Candidate(
            design, coverage, counts, probability, 1 - float(loss.mean()), written, read, cost
        )

    def cheapest_at(
        self, design: Design, coverage: float, measured: LossCounts, uncertain: bool
    ) -> Candidate | None:
        """Return the least redundancy that is reliable enough at a coverage, if any is."""
        request, loss = self.request, self._loss(measured, coverage, uncertain)
        rate, (low, high) = constraint_pass_rate(design), request.bounds["redundancy"]

        def is_enough(redundancy: float) -> bool:
            counts = replace(design, redundancy=redundancy).counts(request.file_bytes, rate)
            return self._probability(counts, measured, loss) >= request.reliability

        # More is not always better: a block with very many strands has too many wrong ones.
        steps = [low, *(step for step in _REDUNDANCIES if low < step < high), high]
        place = next((place for place, step in enumerate(steps) if is_enough(step)), None)
        if place is None:
            return None
        low, high = steps[max(0, place - 1)], steps[place]
        while high - low > 0.0011 * max(1, low):
            middle = round((low + high) / 2, 3)
            low, high = (low, middle) if is_enough(middle) else (middle, high)
        found = self.candidate(replace(design, redundancy=high), coverage, measured, uncertain)
        return found if has_enough_addresses(design, found.counts, request.file_bytes) else None

    def curve(
        self, design: Design, measured: LossCounts, uncertain: bool = False
    ) -> list[Candidate]:
        """Return the cheapest reliable candidate at every second coverage of the grid."""
        coverages = [*self.coverages[:-1:2], self.coverages[-1]]
        return list(
            filter(None, (self.cheapest_at(design, c, measured, uncertain) for c in coverages))
        )

    def cheapest(
        self, design: Design, measured: LossCounts, uncertain: bool = False, least: float = 0
    ) -> Candidate | None:
        """Return the cheapest candidate at coverage `least` or more, by a coarse then fine scan."""
        allowed = [coverage for coverage in self.coverages if coverage >= least]

        def best_of(coverages: list[float]) -> Candidate | None:
            candidates = (
                self.cheapest_at(design, coverage, measured, uncertain) for coverage in coverages
            )
            return min(filter(None, candidates), key=lambda candidate: candidate.cost, default=None)

        if (rough := best_of(allowed[:-1:5] + allowed[-1:])) is None:
            return None
        place = allowed.index(rough.coverage)
        return best_of(allowed[max(0, place - 4) : place + 5])
