"""Searches for the cheapest reliable design, in three steps of increasing precision.

1. Branch and bound. A design costs at least what it would if every strand with a read were
recovered. Designs are measured briefly in the order of that bound, and most are never measured.

2. Successive halving. The best few designs are measured on more strands, in two rounds.

3. Confirmation. The winner runs in whole trials, on which the advice is then based.

`fragments` adapts the measurements to reads that are parts of strands.
"""

from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from dnacodec.parallel import Progress
from dnacodec.pool.design import Design
from dnacodec.study.advice.feasibility import has_enough_addresses, refusal
from dnacodec.study.advice.measuring import LossCounts, quick_trial, whole_trial
from dnacodec.study.advice.model import Candidate, Model
from dnacodec.study.advice.request import LIMITS, Request

# Strands per measurement in each step. More give a more precise choice, and take longer. These are
# for 150 bases at the usual coverage, and are scaled down for longer strands or deeper reads.
_FIRST_STRANDS, _ROUND_STRANDS, _CONFIRMATION_STRANDS = 160, (500, 1000), 5000
_USUAL_COVERAGE = 6
# Each round keeps at most this many designs, within this ratio of the lowest cost.
_ROUND_DESIGNS, _ROUND_COST_RATIOS = (4, 2), (1.08, 1.03)
_RUNNERS_UP = 2  # designs that are measured besides the best, even if their bound rules them out
_PRUNING_RATIO = (
    0.98  # A bound above this fraction of the best cost promises too little to measure.
)
_OTHER_CODE_RATIO = 0.96  # Another code must cost less than this fraction; less gain may be noise.
_LEAST_TRIALS, _MOST_TRIALS = 2, 12  # whole trials in a confirmation; small pools get more
_ADJUSTMENTS = 3  # attempts to confirm a design before the next one is tried
_COVERAGE_INCREASE = 1.2  # after trials that failed more often than the model predicts
_CONFIRMED_COVERAGE = (0.7, 1.45)  # Trials support advice within these multiples of their coverage.
NOISIER = 1.5  # The advice is also evaluated at this multiple of the error rate.


class Trials(NamedTuple):
    run: int
    recovered: int
    strands: int  # that had at least one read


class Findings(NamedTuple):
    best: Candidate | None
    trials: Trials
    others: list[Candidate]  # the best of each other design that was measured, cheapest first
    curves: list[list[Candidate]]  # of the best, and then of those
    # On a noisier channel: the advice as it is, and adjusted to that channel if possible.
    noisier: tuple[Candidate, Candidate | None] | None
    cause: str  # why no design works, if none does


class Search:
    _model_type = Model
    _least_confirmed = 1200  # strands in each whole trial of a large pool

    def __init__(self, request: Request, threads: int, on_progress: Progress) -> None:
        self._request, self._model = request, self._model_type(request)
        self._threads, self._on_progress = threads, on_progress
        self._losses: dict[Design, LossCounts] = {}
        self._candidates: dict[Design, Candidate] = {}
        self._seed = request.simulation.seed * 1000 % 2**60 + 10**6  # apart from a user's own seeds

    def run(self) -> Findings:
        """Return the advice with its runners-up, or the reason why no design is reliable enough."""
        self._branch_and_bound()
        for strands, most, close in zip(
            _ROUND_STRANDS, _ROUND_DESIGNS, _ROUND_COST_RATIOS, strict=True
        ):
            leaders = self._ranked()[:most]
            leaders = [
                option
                for option in leaders
                if self._candidates[option].cost < close * self._candidates[leaders[0]].cost
            ]
            for design in leaders if len(leaders) > 1 or strands == _ROUND_STRANDS[0] else ():
                self._measure(design, self._candidates[design], strands)
        self._try_other_codes()
        for design in self._ranked()[:3]:
            if confirmed := self._confirm(design):
                return self._findings(design, *confirmed)
        return Findings(None, Trials(0, 0, 0), [], [], None, self._cause_of_failure())

    def _ranked(self) -> list[Design]:
        return sorted(self._candidates, key=lambda design: self._candidates[design].cost)

    def _next_seed(self) -> int:
        self._seed += 1
        return self._seed

    def _scaled(self, strands: int, candidate: Candidate) -> int:
        clusters = max(1, candidate.coverage / _USUAL_COVERAGE) ** 0.7
        return max(60, round(strands * min(1, 150 / candidate.design.length) / clusters))

    def _measure(self, design: Design, near: Candidate, strands: int) -> None:
        """Measure a design further, near one redundancy and coverage, and update its best
        candidate.
        """
        self._on_progress("Measuring designs", 1)
        known = self._losses.get(design)
        self._losses[design] = losses = self._with_trials(self._request, near, strands, known)
        self._candidates.pop(design, None)
        if candidate := self._model.cheapest(design, losses):
            self._candidates[design] = candidate

    def _with_trials(
        self, request: Request, near: Candidate, strands: int, known: LossCounts | None
    ) -> LossCounts:
        """Return the `known` losses of a design, plus those of a quick trial near a candidate."""
        given = near.design, near.coverage, self._scaled(strands, near), self._next_seed()
        losses = quick_trial(request, *given, self._threads)
        return losses.plus(known) if known else losses

    def _measure_first(self, design: Design, bound: Candidate, strands: int) -> None:
        """Measure a design briefly near its bound, and with more reads if it needs them."""
        self._measure(design, bound, strands)
        candidate = self._candidates.get(design)
        if candidate is None or candidate.coverage > 1.5 * bound.coverage:
            deep = min(4 * bound.coverage, self._model.coverages[-1])
            self._measure(design, candidate or bound._replace(coverage=deep), strands // 2)

    def _branch_and_bound(self) -> None:
        bounds = {}
        for design in (
            design for of_length in self._request.designs_by_length() for design in of_length
        ):
            if candidate := self._model.cheapest(design, self._model.ideal(design)):
                bounds[design] = candidate
        pruned: set[Design] = set()
        for design in sorted(bounds, key=lambda design: bounds[design].cost):
            best = min(
                self._candidates.values(), key=lambda candidate: candidate.cost, default=None
            )
            if (
                best
                and bounds[design].cost > _PRUNING_RATIO * best.cost
                and len(self._candidates) > _RUNNERS_UP
            ):
                break
            if design in pruned:
                continue
            self._measure_first(design, bounds[design], _FIRST_STRANDS)
            pruned |= self._dominated(design, bounds)

    def _dominated(self, design: Design, bounds: dict[Design, Candidate]) -> set[Design]:
        """Return the designs too similar to a poorly performing one to be worth measuring.

        If a design costs far more than its bound, so will one of similar length and nearly its
        density.
        """
        candidate = self._candidates.get(design)
        gap = min(0.3, 0.35 * (candidate.cost / bounds[design].cost - 1)) if candidate else 0.3
        return {
            other
            for other in bounds
            if _density(other) > _density(design) - gap
            and other.length > 0.7 * design.length
            and _density(other) > self._request.bounds["strand_density"].low + 0.1
        }

    def _try_other_codes(self) -> None:
        """The codes differ little after a search, so only the winner tries the other."""
        for best in self._ranked()[:1]:
            for code in self._request.codes[1:]:
                candidate, other = self._candidates[best], replace(best, code=code)
                if self._can_replace(candidate, other):
                    self._measure(
                        other,
                        candidate._replace(design=replace(candidate.design, code=code)),
                        _ROUND_STRANDS[0],
                    )
                if (
                    other in self._candidates
                    and self._candidates[other].cost > _OTHER_CODE_RATIO * candidate.cost
                ):
                    del self._candidates[other]

    def _can_replace(self, candidate: Candidate, other: Design) -> bool:
        """Tell whether a pool of the candidate's size can be made with another code."""
        return not refusal(other) and has_enough_addresses(
            other, candidate.counts, self._request.file_bytes
        )

    def _confirm(self, design: Design) -> tuple[Candidate, Trials] | None:
        """Base the advice on new, whole trials, since selection biased the winner's results."""
        measured, least = self._losses[design], 0.0
        candidate = (
            self._model.cheapest(design, measured, uncertain=True) or self._candidates[design]
        )
        for _ in range(_ADJUSTMENTS):
            losses, trials = self._trials(candidate)
            self._losses[design] = measured = losses.filled_from(measured)
            expected = self._model.candidate(
                candidate.design, candidate.coverage, measured, uncertain=False
            ).probability
            # Failures that the strands read do not explain, such as a pool that was not found.
            unexplained = trials.run - trials.recovered > 0.5 + 3 * (1 - expected) * trials.run
            least = _COVERAGE_INCREASE * candidate.coverage if unexplained else least
            # Trials of fragments say nothing of other coverages, so those get no say here.
            basis = losses if self._request.measured_coverages else measured
            adjusted = self._model.cheapest(design, basis, uncertain=True, least=least)
            if adjusted is None:
                return None
            if (
                not unexplained
                and _CONFIRMED_COVERAGE[0]
                < adjusted.coverage / candidate.coverage
                < _CONFIRMED_COVERAGE[1]
                and 2 * trials.recovered > trials.run
            ):
                return adjusted, trials
            candidate = adjusted
        return None

    def _trials(self, candidate: Candidate) -> tuple[LossCounts, Trials]:
        strands = self._scaled(_CONFIRMATION_STRANDS, candidate)
        count = min(_MOST_TRIALS, max(_LEAST_TRIALS, round(strands / candidate.counts.strands)))
        results = []
        for _ in range(count):
            self._on_progress("Confirming by whole trials", 1)
            given = (
                candidate.design,
                candidate.coverage,
                max(self._least_confirmed, strands // _LEAST_TRIALS),
                self._next_seed(),
            )
            results.append(whole_trial(self._request, *given, self._threads))
        total = reduce(LossCounts.plus, (losses for losses, _ in results))
        recovered = sum(succeeded for _, succeeded in results)
        return total, Trials(count, recovered, int(total.strands.sum()))

    def _findings(self, design: Design, best: Candidate, trials: Trials) -> Findings:
        model, noisier = self._model, None
        if self._request.simulation.model.has_error_rate:
            self._on_progress("Trying a noisier channel", 0)
            request = self._request.noisier(NOISIER)
            losses = self._with_trials(request, best, _ROUND_STRANDS[0], None)
            noisier = (
                model.candidate(best.design, best.coverage, losses, True),
                model.cheapest(design, losses, True),
            )
        rest = [option for option in self._ranked() if option != design][:4]
        others = filter(
            None, (model.cheapest(option, self._losses[option], True) for option in rest)
        )
        curves = [model.curve(option, self._losses[option], True) for option in (design, *rest)]
        return Findings(
            best, trials, sorted(others, key=lambda candidate: candidate.cost), curves, noisier, ""
        )

    def _cause_of_failure(self) -> str:
        """Name the bound, or the property of the channel, that rules out all designs."""
        request = self._request
        designs = [design for of_length in request.designs_by_length() for design in of_length]
        if not designs and (reason := refusal(request.shortest_design)):
            return reason[0].upper() + reason[1:]
        if not designs:
            return (
                f"No strand of {request.bounds['length']} bases at a strand density of "
                f"{request.bounds['strand_density']} meets the sequence constraints and can "
                "address a file this large. Allow other lengths or a lower strand density."
            )
        return self._cause_in_channel(designs)

    def _cause_in_channel(self, designs: list[Design]) -> str:
        request = self._request
        all_losses = self._losses or dict.fromkeys(designs, LossCounts.perfect())
        for name in ("coverage", "redundancy"):
            wider = Model(replace(request, bounds=request.bounds | {name: LIMITS[name]}))
            candidates = list(
                filter(
                    None, (wider.cheapest(option, losses) for option, losses in all_losses.items())
                )
            )
            if candidates and not self._candidates:
                best = min(candidates, key=lambda candidate: candidate.cost)
                enough = best.coverage if name == "coverage" else best.design.redundancy
                bound = request.bounds[name]
                return f"The {name}, limited to {bound}, is to blame: try about {enough:g}."
        deepest = request.bounds["coverage"].high
        seen = self._model.candidate(designs[-1], deepest, LossCounts.perfect(), False).share_read
        read = max(
            self._model.candidate(option, deepest, losses, False).share_read
            for option, losses in all_losses.items()
        )
        if 1 - seen > seen - read:
            return (
                f"Lost strands are to blame: at coverage {deepest:g}, {1 - seen:.0%} still have no "
                f"read, which a redundancy of {request.bounds['redundancy']} cannot make up for."
            )
        bound = request.bounds["strand_density"]
        remedy = f" The strand density is limited to {bound}; a lower one corrects more errors."
        return (
            f"The channel's errors are to blame: at coverage {deepest:g}, the best design tried "
            f"recovers {read / max(seen, 1e-9):.0%} of the strands that have a read, or is not "
            f"found in its reads.{remedy * (bound.low > LIMITS['strand_density'].low)}"
        )


def _density(design: Design) -> float:
    return 8 * design.symbol_bytes / design.length
