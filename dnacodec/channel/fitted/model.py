"""The parameters of a fitted channel. docs/channels.md describes them further.

The model has two parts. The library says how abundant each strand is and which synthesis errors its
molecules carry. The instrument adds sequencing errors, adapters and qualities to each read. The
field names below are also the keys of the channel file.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dnacodec.arrays import Weights
from dnacodec.jit import inlined

DELETION, INSERTION, SUBSTITUTION = range(3)
KINDS = ("deletion", "insertion", "substitution")
# The channel file fixes these sizes.
LONGEST_BURST = 64  # symbols in one error event
END_PLACES, PLACES = 5, 30  # position bins: one for each of the 5 bases at either end, 20 between
RUNS = 6  # Homopolymers of this length or more share one rate.
NEAR = 5  # An event within this many bases of the previous one counts as following it.
GRADES, QUALITY_BINS = 3, 32  # classes of reads by their error count; bins of 2 Phred points
QUANTILES = 21  # that describe the distribution of adapter lengths
MULTIPLIERS = np.concatenate([[0], np.geomspace(0.1, 60, 23)])  # a read's error rate over the mean
ABUNDANCES = np.concatenate([[0], np.geomspace(0.01, 50, 63)])  # a strand's abundance over the mean


@inlined
def place_of(position: int, length: int) -> int:
    """Return the bin of a position in a sequence of this length."""
    if position < END_PLACES:
        return position
    if position >= length - END_PLACES:
        return PLACES - (length - position)
    middle = PLACES - 2 * END_PLACES
    return END_PLACES + (position - END_PLACES) * middle // (length - 2 * END_PLACES)


@inlined
def grade_of(events: float, expected: float) -> int:
    """Classify a read as good (0), average (1) or bad (2), to choose its qualities."""
    return (events > 0.5 * expected) + (events > 1.5 * expected)


class Edits(NamedTuple):
    """A model of errors as *events*. An event is a burst of one kind of edit at one position."""

    rates: Weights  # (kind): events per base
    spread: Weights  # (MULTIPLIERS): the fraction of sequences with each multiple of the rates
    sizes: Weights  # (kind, burst length - 1): probabilities
    places: Weights  # (kind, position bin): relative rates
    contexts: Weights  # (kind, symbol, length of its homopolymer - 1): relative rates
    swaps: Weights  # (symbol, the symbol that replaces it): the substitution matrix
    follow: float  # the probability that an event is placed just after the previous one
    repeat: float  # the fraction of insertions that lengthen a homopolymer

    @classmethod
    def none(cls) -> "Edits":
        sizes, swaps = np.eye(1, LONGEST_BURST).repeat(3, 0), (1 - np.eye(4)) / 3
        shapes = np.ones((3, PLACES)), np.ones((3, 4, RUNS))
        return cls(np.zeros(3), np.eye(len(MULTIPLIERS))[0], sizes, *shapes, swaps, 0.0, 0.0)

    @property
    def by_kind(self) -> Weights:
        """The deletions, insertions and substitutions per base."""
        return self.rates * (self.sizes @ np.arange(1, LONGEST_BURST + 1))

    def scaled(self, factors: Any) -> "Edits":
        return self._replace(rates=self.rates * factors)


class Library(NamedTuple):
    """The molecules before sequencing. A field is None if the run was too small to estimate it."""

    abundance: Weights | None  # (ABUNDANCES): fractions of the strands; the first is dropout
    molecules: float | None  # the mean number per strand, lost strands included
    evenness: float | None  # the gamma shape of a molecule's number of amplified copies
    edits: Edits | None  # synthesis errors, which all reads of one molecule share


class Breaks(NamedTuple):
    """How the library's molecules are broken. `fragments.Fragmentation` describes the fields."""

    rate: float
    selection: Weights
    end_survival: float


class Instrument(NamedTuple):
    """What sequencing does to each read, independently of the other reads."""

    triplets: bool  # False for ACGT reads
    edits: Edits
    hot_share: float  # the fraction of events at hotspots, which recur in the reads of a strand
    heat: float  # the mean probability of an error at a hotspot
    growth: Weights  # a length filter: the minimum and maximum of read length minus strand length
    reversed: float  # the fraction of reads that are reverse complements
    foreign: float  # the fraction of reads that are off-target
    flanks: Weights  # (before / after the strand as read, QUANTILES): adapter lengths
    qualities: Weights  # (GRADES, correct / at an event, QUALITY_BINS): probabilities


@dataclass(frozen=True, eq=False)
class FittedChannel:
    """The content of a channel file. `measured` holds the figures that `fit` prints."""

    measured: dict[str, Any]
    library: Library
    instrument: Instrument
    notes: list[str]
    credit: str = ""
    warnings: list[str] = field(default_factory=list)  # where the model differs from its run
    breaks: Breaks | None = None  # None if the molecules are whole

    @property
    def rates(self) -> Weights:
        """The edits of each kind per symbol of a read, synthesis errors included."""
        own, synthesis = self.instrument.edits.by_kind, self.library.edits
        # A substitution in a molecule shows in two reads of a triplet.
        shown = np.array([1, 1, 2 / 3 if self.instrument.triplets else 1])
        return own + synthesis.by_kind * shown if synthesis else own
