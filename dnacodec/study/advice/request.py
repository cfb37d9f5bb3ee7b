"""The question that `design` answers, and the candidate designs within its bounds.

A design is a strand length, a code and a strand density. Only a few lengths and densities are
listed, since each one may have to be measured with the decoder.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from dnacodec.channel.fragments import MAX_BREAKAGE
from dnacodec.channel.settings import Simulation
from dnacodec.decoder.options import Options
from dnacodec.errors import InputError
from dnacodec.pool.design import LEAST_STRAND_DENSITY, MOST_REDUNDANCY, Design
from dnacodec.pool.formats.layout import LONGEST, SHORTEST
from dnacodec.study.advice.feasibility import constraint_pass_rate, longest_feasible, refusal

USUAL_LONGEST = 200  # bases: the default upper bound on the length, unless a fit gives one
LARGEST_FILE = 2**40 - 1  # bytes
# More lengths or densities could find a slightly cheaper design, and take longer to search.
_LENGTH_SHARES = (1, 0.78, 0.6, 0.45)  # fractions of the longest allowed length
# Positions in the list of possible densities, from the densest (0) to the least dense (1).
_STEPS_DOWN = (0, 0.025, 0.05, 0.09, 0.14, 0.2, 0.28, 0.37, 0.47, 0.58, 0.7, 1)
# Reads of fragments are measured at these coverages, and advice is given only at one of them. More
# would make it a little cheaper, and the search slower.
_MEASURED_COVERAGES = (
    1,
    1.5,
    2,
    3,
    4,
    6,
    8,
    11,
    15,
    21,
    30,
    42,
    60,
    84,
    120,
    170,
    240,
    340,
    480,
    680,
)
_REPAIR_ALLOWANCE = 1.1  # A design needs addresses for this multiple of the file's source strands.
# A density is listed if each strand has this many addresses, and this multiple of its mean tries.
# That is too few to be safe, so that no design is missed; the model makes the exact check.
_LEAST_TRIES, _LEAST_TRIES_OVER_MEAN = 8, 4


class Range(NamedTuple):
    low: float
    high: float

    @classmethod
    def parse(cls, given: Any, name: str, usual: "Range", limits: "Range") -> "Range":
        """Take one value, a pair, or LOW:HIGH, in which either may be left out."""
        parts = given.split(":") if isinstance(given, str) else given
        parts = list(parts) if isinstance(parts, list | tuple) else [parts]
        try:
            if len(parts) > 2:
                raise ValueError
            low, high = (
                None if part in (None, "") else float(part) for part in (parts[0], parts[-1])
            )
        except (ValueError, TypeError, IndexError):
            raise InputError(f"{name} must be a number or LOW:HIGH, not {given!r}.") from None
        first = min(usual.low, usual.high if high is None else high) if low is None else low
        last = max(usual.high, first) if high is None else high
        if not limits.low <= first <= last <= limits.high:
            raise InputError(
                f"{name} must be from {limits.low:g} to {limits.high:g}, low then high, not "
                f"{given!r}."
            )
        return cls(first, last)

    def __str__(self) -> str:
        return f"{self.low:g}" if self.low == self.high else f"{self.low:g} to {self.high:g}"


LIMITS = {
    "length": Range(SHORTEST, LONGEST),
    "strand_density": Range(LEAST_STRAND_DENSITY, 2),
    "redundancy": Range(0, MOST_REDUNDANCY),
    "coverage": Range(0.1, 1000),
}


def oligo_length(design: Design) -> int:
    """Return the bases of a strand with its primers."""
    return design.length + len(design.primers.forward + design.primers.reverse)


def search_bounds(
    given: Mapping[str, Any], simulation: Simulation, fixed: Design, longest_oligo: int | None
) -> dict[str, Range]:
    """Return a range for each key of LIMITS, from the user's values in `given` or by default."""
    flanks = oligo_length(fixed) - fixed.length
    room = None if longest_oligo is None else longest_oligo - flanks
    usual = _usual_bounds(simulation, USUAL_LONGEST if room is None else room)
    bounds = {
        name: Range.parse(given[name], name.replace("_", " "), usual[name], LIMITS[name])
        for name in LIMITS
    }
    low, high = bounds["length"]
    if room is not None and room < low:
        with_primers = f" and {flanks} bases of primers" if flanks else ""
        raise InputError(
            f"an oligo of at most {longest_oligo} bases has no room for a strand of {low:g} bases"
            f"{with_primers}. Raise --longest-oligo to {low + flanks:g} or more"
            f"{', or lower --length' * (low > SHORTEST)}."
        )
    high = high if room is None else min(high, room)
    if fixed.gc_window:  # `encode` refuses oligos that are shorter than the window
        low = min(high, max(low, fixed.gc_window.size - flanks))
    return bounds | {"length": Range(low, high)}


def _usual_bounds(simulation: Simulation, longest: int) -> dict[str, Range]:
    """Return the default bounds. A fit is not trusted for strands longer than its run's."""
    fits = [fit.measured["strand_length"] for fit in simulation.fits]
    longest = min(LONGEST, max(SHORTEST, round(min(fits, default=longest))))
    return LIMITS | {
        "length": Range(SHORTEST, longest),
        "redundancy": Range(0, 10),
        "coverage": Range(0.5, 100),
    }


@dataclass(frozen=True)
class Request:
    """The file size, channel, reliability, costs and bounds. Invalid ones raise InputError."""

    file_bytes: int
    simulation: Simulation
    reliability: float
    write_cost: float  # per base
    read_cost: float  # per base, in the same unit
    bounds: dict[str, Range]  # with the keys of LIMITS
    codes: tuple[str, ...]
    fixed: Design  # the primers, the sequence constraints and the format
    options: Options  # of the decoder
    longest_oligo: int | None = None  # in bases with primers; `bounds` allows for it already

    def __post_init__(self) -> None:
        if not 0 <= self.file_bytes <= LARGEST_FILE:
            raise InputError(
                f"the file must have 0 to {LARGEST_FILE:,} bytes, not {self.file_bytes:,}."
            )
        if not 0.5 <= self.reliability <= 0.9999:
            raise InputError(f"reliability must be from 0.5 to 0.9999, not {self.reliability}.")
        costs = self.write_cost, self.read_cost
        if not (all(0 <= cost < math.inf for cost in costs) and any(costs)):
            raise InputError(f"costs must be 0 or more, and not both 0; they are {costs}.")
        if any(bound != int(bound) for bound in self.bounds["length"]):
            raise InputError(f"length must be whole numbers, not {self.bounds['length']}.")
        if self.fixed.version == 1 and self.bounds["strand_density"] != LIMITS["strand_density"]:
            raise InputError("format 1 has no choice of strand density. Leave out one of them.")
        for code in self.codes:
            replace(self.fixed, length=int(self.bounds["length"].low), code=code).check()

    @property
    def measured_coverages(self) -> list[float]:
        """The coverages at which to measure reads of fragments. Whole reads need none."""
        low, high = self.bounds["coverage"]
        inside = (float(coverage) for coverage in _MEASURED_COVERAGES if low < coverage < high)
        return sorted({low, high, *inside}) if self.simulation.fragmentation else []

    def designs_by_length(self) -> list[list[Design]]:
        """Return designs for each length, from the densest to the most error-tolerant.

        Lengths at which the sequence constraints cannot be met have none.
        """
        low, high = map(int, self.bounds["length"])
        high = longest_feasible(self.shortest_design, low, high)
        lengths = dict.fromkeys(max(low, round(share * high)) for share in _LENGTH_SHARES)
        return [self._designs_of_length(replace(self.shortest_design, length=n)) for n in lengths]

    @property
    def shortest_design(self) -> Design:
        return replace(self.fixed, length=int(self.bounds["length"].low), code=self.codes[0])

    def _designs_of_length(self, design: Design) -> list[Design]:
        if refusal(design):
            return []
        if design.version == 1:
            return [design]
        low, high = self.bounds["strand_density"]
        least = replace(design, strand_density=low).symbol_bytes
        sizes = range(max(least, math.floor(high * design.length / 8 + 1e-9)), least - 1, -1)
        designs = [
            with_symbol(design, size) if low < high else replace(design, strand_density=low)
            for size in sizes
        ]
        designs = [own for own in designs if self._can_address(own)]
        steps = {
            min(len(designs) - 1, round(step * len(designs) + min(n, 2) / 2.1))
            for n, step in enumerate(_STEPS_DOWN)
        }
        return [designs[step] for step in sorted(steps)] if designs else []

    def _can_address(self, design: Design) -> bool:
        strands = _REPAIR_ALLOWANCE * (self.file_bytes + 40) / design.symbol_bytes
        tries = max(_LEAST_TRIES, _LEAST_TRIES_OVER_MEAN / constraint_pass_rate(design))
        return design.address_room >= max(10, math.log2(tries * strands))

    def noisier(self, factor: float) -> "Request":
        """Return the same request with the breakage and all error rates times `factor`."""
        old, changes = self.simulation, dict[str, Any]()
        for kind in ("deletion", "insertion", "substitution"):
            for name in (kind, f"synthesis_{kind}"):
                if getattr(old, name):
                    changes[name] = min(0.5, factor * getattr(old, name))
        if not {"deletion", "insertion", "substitution"} & set(changes) and old.total_rate:
            changes["error_rate"] = min(old.model.max_error_rate, factor * old.total_rate)
        if (library := old.library_model) and library.edits:
            scaled = library._replace(edits=library.edits.scaled(factor))
            changes["library"] = replace(old.fits[-1], library=scaled)
        changes["breakage"] = min(MAX_BREAKAGE, factor * old.breakage_rate)
        changes["exact_indels"] = min(100, math.ceil(factor * old.exact_indels))
        return replace(self, simulation=replace(old, **changes))


def with_symbol(design: Design, size: int) -> Design:
    """Return the design with the strand density that gives symbols of this size."""
    return replace(
        design,
        strand_density=max(LEAST_STRAND_DENSITY, math.floor(8000 * size / design.length) / 1000),
    )
