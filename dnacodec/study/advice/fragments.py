"""Adapts the search for a design to reads that are fragments, or that lack their strand's ends.

Losses are then measured by whole decodings, at the few coverages that the request lists, and are
never interpolated. Each design walks along those coverages until it has measured both neighbours
of its cheapest one. The bound on its cost comes from the strands that the fragments cover.
"""

from dataclasses import replace

import numpy as np

from dnacodec.arrays import Weights
from dnacodec.channel.run import SimulatedRun
from dnacodec.pool.design import Design
from dnacodec.readsets.sequences import Sequences
from dnacodec.study.advice.measuring import LossCounts, quick_trial
from dnacodec.study.advice.model import Candidate, Model
from dnacodec.study.advice.request import LIMITS, Request, oligo_length
from dnacodec.study.advice.search import Search

# Random strands, and at most this many reads of them, from which to estimate the bound.
_BOUND_STRANDS, _BOUND_READS = 600, 30_000
_GUESSED_BASES = 4  # The bound counts a strand as read if no more of its bases are in no fragment.
_FEWEST_STRANDS = 120  # in a quick trial; in a smaller pool, the header would weigh too much
_HOPELESS_LOSS = 0.9  # After a trial that loses this fraction, the next coverage is skipped.
_MIN_GAIN = 0.98  # A coverage is not measured unless it could cut the cost to this fraction.


class FragmentModel(Model):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.coverages = request.measured_coverages
        self._ideals: dict[int, LossCounts] = {}

    def _loss_at(self, coverage: float, by_bin: Weights) -> Weights:
        return by_bin[:, self.coverages.index(coverage)]

    def ideal(self, design: Design) -> LossCounts:
        """Return how many strands have a gap that no fragment covers, at each coverage."""
        if design.length not in self._ideals:
            counts = np.array([self._with_gaps(design, coverage) for coverage in self.coverages])
            self._ideals[design.length] = LossCounts(counts[:, 0], counts[:, 1], 0)
        return self._ideals[design.length]

    def _with_gaps(self, design: Design, coverage: float) -> tuple[int, int]:
        """Return a number of random strands, and how many of them the fragments do not cover."""
        count, length = min(_BOUND_STRANDS, round(_BOUND_READS / coverage)), oligo_length(design)
        bases = np.random.default_rng(0).integers(0, 4, count * length, np.uint8)
        nothing = np.zeros(count, np.int64)
        starts, names = length * np.arange(count), np.zeros(0, np.uint8)
        pool = Sequences(bases, starts, nothing + length, names, nothing, nothing)
        run = SimulatedRun(pool, replace(self.request.simulation, coverage=coverage))
        fragments = run.fragments(slice(0, run.clusters))
        assert fragments
        steps, own = np.zeros((count, length + 1), np.int64), run.strands >= 0
        np.add.at(steps, (run.strands[own, None], fragments.spans[own]), [1, -1])
        depths = np.cumsum(steps, axis=1)[:, len(design.primers.forward) :][:, : design.length]
        return count, int(((depths == 0).sum(1) > _GUESSED_BASES).sum())


class FragmentSearch(Search):
    _model_type = FragmentModel
    _least_confirmed = 600

    def _measure_first(self, design: Design, bound: Candidate, strands: int) -> None:
        """Start at the coverage of the best design so far, as the bound's is often far too low."""
        best = [self._candidates[option] for option in self._ranked()[:1]]
        coverage = max(candidate.coverage for candidate in [bound, *best])
        self._measure(design, bound._replace(coverage=coverage), strands)

    def _with_trials(
        self, request: Request, near: Candidate, strands: int, known: LossCounts | None
    ) -> LossCounts:
        """Measure at a candidate's coverage, and go on to any neighbour that may be cheaper."""
        coverage: float | None = near.coverage
        while coverage is not None:
            size = max(_FEWEST_STRANDS, self._scaled(strands, near._replace(coverage=coverage)))
            given = near.design, coverage, size, self._next_seed()
            losses = quick_trial(request, *given, self._threads)
            known = losses.plus(known) if known else losses
            coverage = self._next_coverage(near.design, known)
        assert known
        return known

    def _next_coverage(self, design: Design, known: LossCounts) -> float | None:
        """Return the coverage to measure next, or None if no other is likely to be cheaper."""
        model, coverages = self._model, self._model.coverages
        if (best := model.cheapest(design, known)) is None:
            deepest = int(np.flatnonzero(known.strands)[-1])
            step = 1 + (known.lost[deepest] > _HOPELESS_LOSS * known.strands[deepest])
            places = [min(deepest + step, len(coverages) - 1)]
        else:
            places = [coverages.index(best.coverage) + step for step in (1, -1)]
        for place in places:
            if 0 <= place < len(coverages) and not known.strands[place]:
                # More reads do at best what the bound does, and fewer what more reads did.
                fewer = best and coverages[place] < best.coverage
                hoped = model.ideal(design)
                if fewer:
                    hoped = LossCounts(np.roll(known.strands, -1), np.roll(known.lost, -1), 0)
                bound = model.cheapest_at(design, coverages[place], hoped, False)
                if not best or (bound and bound.cost < _MIN_GAIN * best.cost):
                    return coverages[place]
        return None

    def _cause_in_channel(self, designs: list[Design]) -> str:
        request, model = self._request, self._model
        bounds, deepest = request.bounds, model.coverages[-1]
        wider = FragmentModel(
            replace(request, bounds=bounds | {"redundancy": LIMITS["redundancy"]})
        )
        all_losses = self._losses or {design: model.ideal(design) for design in designs}
        found = filter(None, (wider.cheapest(*pair) for pair in all_losses.items()))
        if not self._candidates and (best := min(found, key=lambda own: own.cost, default=None)):
            return (
                f"The redundancy, limited to {bounds['redundancy']}, is to blame: try about "
                f"{best.design.redundancy:g}."
            )
        covered, read = (
            max(
                model.candidate(design, deepest, losses, False).share_read for design, losses in own
            )
            for own in ([(design, model.ideal(design)) for design in designs], all_losses.items())
        )
        if 1 - covered > covered - read:
            return (
                f"Missing fragments are to blame: at coverage {deepest:g}, {1 - covered:.0%} of "
                "the strands still have a gap that no read covers. More coverage, more molecules "
                "or shorter strands would help."
            )
        return (
            f"The channel's errors and breaks are to blame: at coverage {deepest:g}, the reads "
            f"cover {covered:.0%} of the strands, but the best design tried recovers {read:.0%}, "
            "or is not found in its reads."
        )
