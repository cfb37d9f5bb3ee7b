"""Finds the cheapest design: screens by branch and bound, races the best, and confirms the winner.

A design can cost no less than it would if every strand with a cluster were read. So designs are
measured in the order of that bound, and most need no measuring at all.
"""

from dataclasses import replace
from typing import NamedTuple

from dnacodec.errors import InputError
from dnacodec.parallel import Progress
from dnacodec.pool.design import Design
from dnacodec.study.advice.measuring import Tally, screen, whole_trial
from dnacodec.study.advice.model import Model, Offer, rate_of
from dnacodec.study.advice.request import LIMITS, Request

# Strands of 150 bases for each measurement; fewer where they are longer or read deeply.
_SCREENED, _RACED, _CONFIRMED = 160, (500, 1000), 5000
_RACERS, _CLOSE = (4, 2), (1.08, 1.03)  # in each heat: how many at most, and how near the best
_USUAL_COVERAGE, _RUNNERS_UP = 6, 2
_LEAST_TRIALS, _MOST_TRIALS, _ADJUSTMENTS, _DEEPER = 2, 12, 3, 1.2
NOISIER = 1.5


class Trials(NamedTuple):
    run: int
    recovered: int
    strands: int  # that had a cluster


class Findings(NamedTuple):
    best: Offer | None
    trials: Trials
    others: list[Offer]  # the best of each other design that was measured, cheapest first
    curves: list[list[Offer]]  # of the best, and then of those
    noisier: tuple[Offer, Offer | None] | None  # the advice on a noisier channel, and mended for it
    blame: str


class Search:
    def __init__(self, request: Request, threads: int, on_progress: Progress) -> None:
        self._request, self._model = request, Model(request)
        self._threads, self._on_progress = threads, on_progress
        self._tallies: dict[Design, Tally] = {}
        self._offers: dict[Design, Offer] = {}
        self._seed = request.simulation.seed * 1000 % 2**60 + 10**6  # apart from a user's own seeds

    def run(self) -> Findings:
        self._screen()
        for strands, most, close in zip(_RACED, _RACERS, _CLOSE, strict=True):
            leaders = self._ranked()[:most]
            leaders = [
                own
                for own in leaders
                if self._offers[own].cost < close * self._offers[leaders[0]].cost
            ]
            for design in leaders if len(leaders) > 1 or strands == _RACED[0] else ():
                self._measure(design, self._offers[design], strands)
        self._try_other_codes()
        for design in self._ranked()[:3]:
            if confirmed := self._confirm(design):
                return self._findings(design, *confirmed)
        return Findings(None, Trials(0, 0, 0), [], [], None, self._blame())

    def _ranked(self) -> list[Design]:
        return sorted(self._offers, key=lambda design: self._offers[design].cost)

    def _next_seed(self) -> int:
        self._seed += 1
        return self._seed

    def _scaled(self, strands: int, offer: Offer) -> int:
        clusters = max(1, offer.coverage / _USUAL_COVERAGE) ** 0.7
        return max(60, round(strands * min(1, 150 / offer.design.length) / clusters))

    def _measure(self, design: Design, near: Offer, strands: int) -> None:
        """Add to what is known of a design, around the redundancy and coverage of an offer."""
        self._on_progress("Measuring designs", 1)
        given = near.design, near.coverage, self._scaled(strands, near), self._next_seed()
        tally = screen(self._request, *given, self._threads)
        self._tallies[design] = tally = (
            tally.plus(self._tallies[design]) if design in self._tallies else tally
        )
        self._offers.pop(design, None)
        if offer := self._model.cheapest(design, tally):
            self._offers[design] = offer

    def _screen(self) -> None:
        bounds = {}
        for design in (design for ladder in self._request.ladders() for design in ladder):
            if _can_be_made(design) and (offer := self._model.cheapest(design, Tally.perfect())):
                bounds[design] = offer
        outdone: set[Design] = set()
        for design in sorted(bounds, key=lambda design: bounds[design].cost):
            best = min(self._offers.values(), key=lambda offer: offer.cost, default=None)
            if best and bounds[design].cost > 0.98 * best.cost and len(self._offers) > _RUNNERS_UP:
                break
            if design in outdone:
                continue
            self._measure(design, bounds[design], _SCREENED)
            offer = self._offers.get(design)
            if offer is None or offer.coverage > 1.5 * bounds[design].coverage:  # look deeper
                deep = min(4 * bounds[design].coverage, self._model.coverages[-1])
                self._measure(
                    design, offer or bounds[design]._replace(coverage=deep), _SCREENED // 2
                )
            outdone |= self._no_better(design, bounds)

    def _no_better(self, design: Design, bounds: dict[Design, Offer]) -> set[Design]:
        """Where a design is far from its bound, one with hardly more checks a base will be too."""
        offer = self._offers.get(design)
        gap = min(0.3, 0.35 * (offer.cost / bounds[design].cost - 1)) if offer else 0.3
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
                offer, other = self._offers[best], replace(best, code=code)
                if self._model.cheapest(other, Tally.perfect()):
                    self._measure(
                        other, offer._replace(design=replace(offer.design, code=code)), _RACED[0]
                    )
                if other in self._offers and self._offers[other].cost > 0.96 * offer.cost:
                    del self._offers[other]  # so small a gain may be luck

    def _confirm(self, design: Design) -> tuple[Offer, Trials] | None:
        """Try whole trials, and base the advice on them: the winner's screening was lucky."""
        screened, least = self._tallies[design], 0.0
        offer = self._model.cheapest(design, screened, noisy=True) or self._offers[design]
        for _ in range(_ADJUSTMENTS):
            tally, trials = self._trials(offer)
            self._tallies[design] = screened = tally.filled_from(screened)
            expected = self._model.offer(
                offer.design, offer.coverage, screened, noisy=False
            ).probability
            # Failures that the strands read do not explain, such as a pool that was not found.
            unexplained = trials.run - trials.recovered > 0.5 + 3 * (1 - expected) * trials.run
            least = _DEEPER * offer.coverage if unexplained else least
            adjusted = self._model.cheapest(design, screened, noisy=True, least=least)
            if adjusted is None:
                return None
            if (
                not unexplained
                and 0.7 < adjusted.coverage / offer.coverage < 1.45
                and 2 * trials.recovered > trials.run
            ):
                return adjusted, trials
            offer = adjusted
        return None

    def _trials(self, offer: Offer) -> tuple[Tally, Trials]:
        strands = self._scaled(_CONFIRMED, offer)
        count = min(_MOST_TRIALS, max(_LEAST_TRIALS, round(strands / offer.counts.strands)))
        total, recovered = Tally.perfect()._replace(strands=Tally.perfect().lost), 0
        for _ in range(count):
            self._on_progress("Confirming by whole trials", 1)
            given = (
                offer.design,
                offer.coverage,
                max(1200, strands // _LEAST_TRIALS),
                self._next_seed(),
            )
            tally, went_well = whole_trial(self._request, *given, self._threads)
            total, recovered = total.plus(tally), recovered + went_well
        return total, Trials(count, recovered, int(total.strands.sum()))

    def _findings(self, design: Design, best: Offer, trials: Trials) -> Findings:
        self._on_progress("Trying a noisier channel", 0)
        request, model = self._request.noisier(NOISIER), self._model
        given = best.design, best.coverage, self._scaled(_RACED[0], best), self._next_seed()
        tally = screen(request, *given, self._threads)
        noisier = (
            model.offer(best.design, best.coverage, tally, True),
            model.cheapest(design, tally, True),
        )
        rest = [own for own in self._ranked() if own != design][:4]
        others = filter(None, (model.cheapest(own, self._tallies[own], True) for own in rest))
        curves = [model.curve(own, self._tallies[own], True) for own in (design, *rest)]
        return Findings(
            best, trials, sorted(others, key=lambda offer: offer.cost), curves, noisier, ""
        )

    def _blame(self) -> str:
        """Name the bound that stands in the way, or else what the channel does."""
        request = self._request
        designs = [
            design for ladder in request.ladders() for design in ladder if _can_be_made(design)
        ]
        if not designs:
            return (
                f"No strand of {request.bounds['length']} bases at a strand density of "
                f"{request.bounds['strand_density']} passes the screen and can address a file this "
                "large. Allow other lengths or a lower strand density."
            )
        tallies = self._tallies or dict.fromkeys(designs, Tally.perfect())
        for name in ("coverage", "redundancy"):
            wider = Model(replace(request, bounds=request.bounds | {name: LIMITS[name]}))
            offers = list(
                filter(None, (wider.cheapest(own, tally) for own, tally in tallies.items()))
            )
            if offers and not self._offers:
                best = min(offers, key=lambda offer: offer.cost)
                enough = best.coverage if name == "coverage" else best.design.redundancy
                bound = request.bounds[name]
                return f"The {name}, bound to {bound}, is to blame: about {enough:g} may do."
        deepest = request.bounds["coverage"].high
        seen = self._model.offer(designs[-1], deepest, Tally.perfect(), False).share_read
        read = max(
            self._model.offer(own, deepest, tally, False).share_read
            for own, tally in tallies.items()
        )
        if 1 - seen > seen - read:
            return (
                f"Lost strands are to blame: at coverage {deepest:g}, {1 - seen:.0%} still have no "
                "cluster, "
                f"which a redundancy of {request.bounds['redundancy']} cannot make up for."
            )
        bound = request.bounds["strand_density"]
        cure = f" The strand density is bound to {bound}; a lower one is sturdier."
        return (
            f"The channel's errors are to blame: at coverage {deepest:g}, the best design tried "
            f"gets {read / max(seen, 1e-9):.0%} of the strands that have a cluster, or is not "
            f"found in its reads.{cure * (bound.low > LIMITS['strand_density'].low)}"
        )


def _density(design: Design) -> float:
    return 8 * design.symbol_bytes / design.length


def _can_be_made(design: Design) -> bool:
    try:
        rate_of(design)
    except InputError:  # a screen that is too strict for this length
        return False
    return True
