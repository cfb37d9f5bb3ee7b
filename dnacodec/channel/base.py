"""The interface of a channel: molecules go in, and reads with sequencing errors come out.

Sampling, synthesis errors, orientation and the output files are the same for all channels, so a
channel implements only `ChannelModel.read`. It works on a batch of molecules in padded arrays, so
that it can be one compiled loop. tests/channel/test_contract.py checks every channel.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Counts, Indices, Lengths, Mask, Qualities
from dnacodec.channel.edits import Rates, padded_length
from dnacodec.channel.fitted.model import Edits
from dnacodec.channel.fragments import Fragmentation
from dnacodec.channel.random import RandomState
from dnacodec.pool.bases import BASES, TRACK_NAMES
from dnacodec.readsets.batch import NO_QUALITY, TRACKS
from dnacodec.readsets.sequences import Sequences

SYNTHESIS = TRACKS  # the row of `Sequenced.edits` that follows those of the tracks
MATE_NAMES = ("R1", "R2")


class Defaults(NamedTuple):
    """A channel's values for the options of a simulation that the user leaves out."""

    coverage: float = 5.0
    molecules: float | None = None
    bias: float = 0.0
    both_orientations: bool = False


class ReadSettings(NamedTuple):
    """The options of a simulation that concern sequencing. Rates are per symbol."""

    error_rate: float  # of all kinds together
    rates_by_kind: Rates | None  # None unless the user set them
    exact_indels: int
    both_orientations: bool
    read_through: int
    seed: int
    oriented: bool  # whether `Sequenced.reversed` is given, as it is for fragments


class Molecules(NamedTuple):
    """A batch of molecules, one for each read, with their synthesis errors already applied."""

    bases: Bases  # (read, position): 0 to 3 for A, C, G, T, padded beyond `lengths`
    lengths: Lengths
    strands: Indices  # the strand of the pool behind each molecule, or -1 for an off-target one
    first: int  # the number of the batch's first read within the run
    streams: RandomState  # (read, 2): each read's random state, for the functions of `random`
    ids: Indices  # equal for the reads of one physical molecule or fragment

    def generator(self, index: int) -> np.random.Generator:
        """Return a NumPy generator for one read, for a channel that is not compiled."""
        return np.random.default_rng(self.streams[index].view(np.uint64))


class Sequenced(NamedTuple):
    """A batch of reads in padded arrays, with the truth about how they were made.

    The second axis of the first three arrays has one row for ACGT reads, two for mates, and three
    for triplets. Mates count their edits in the first two rows of `edits`.
    """

    symbols: Bases  # (read, row, position)
    qualities: Qualities  # (read, row, position)
    lengths: Lengths  # (read, row)
    reversed: Mask  # (read): whether the reverse complement was read
    edits: Counts  # (read, track or SYNTHESIS, 3): deletions, insertions, substitutions

    @classmethod
    def blank(cls, reads: int, rows: int, width: int) -> "Sequenced":
        return cls(
            np.zeros((reads, rows, width), np.uint8),
            np.zeros((reads, rows, width), np.uint8),
            np.zeros((reads, rows), np.int64),
            np.zeros(reads, np.bool_),
            np.zeros((reads, TRACKS + 1, 3), np.int32),
        )


class ChannelModel(ABC):
    """A model of a sequencer. A subclass overrides `read`, and any attribute that differs."""

    triplets = True  # False for a channel that gives ACGT reads
    mate_length = 0  # in bases, if those come in pairs
    defaults = Defaults()
    fragmentation: Fragmentation | None = None  # if the channel's molecules are not whole
    default_error_rate = 0.01  # edits per symbol
    max_error_rate = 0.5
    has_error_rate = True  # False if the rate can be neither set nor stated
    accepts_rates_by_kind = False  # --deletion, --insertion and --substitution
    accepts_exact_indels = False
    writes_qualities = False  # If not, every symbol gets `constant_quality`.
    # A channel that sets this gets every molecule in forward orientation and without read-through.
    # It applies both itself, sets `Sequenced.reversed`, and starts its own random streams.
    orients_molecules = False

    @abstractmethod
    def read(
        self, molecules: Molecules, settings: ReadSettings, out: Sequenced
    ) -> Sequenced | None:
        """Write each molecule's read into `out`, which starts as zeros.

        Fill in `symbols`, `lengths`, and the rows of `edits` for `self.tracks`. Cut a read that is
        longer than the arrays, or return wider ones. Batches run in parallel and in any order, so
        a read may depend only on the settings, its molecule, its number in the run and its own
        random stream.
        """

    def prepare(self, pool: Sequences, settings: ReadSettings) -> None:  # noqa: B027
        """Settle whatever depends on the pool. A run calls this first."""

    @property
    def paired(self) -> bool:
        return self.mate_length > 0

    @property
    def tracks(self) -> range:
        """The track of each row of a read."""
        return range(BASES) if self.triplets else range(BASES, TRACKS)

    @property
    def row_names(self) -> tuple[str, ...]:
        """The name of each row of a read, in file names and in the truth table."""
        return MATE_NAMES if self.paired else tuple(TRACK_NAMES[track] for track in self.tracks)

    def synthesis_edits(self, settings: ReadSettings) -> Edits | None:
        """Return the synthesis errors that belong to the channel, if it has any."""
        return None

    def max_read_length(self, molecules: Molecules, settings: ReadSettings) -> int:
        """Return the width of the arrays that `read` is given."""
        return padded_length(molecules.bases.shape[1], settings.error_rate) + settings.exact_indels

    def constant_quality(self, settings: ReadSettings) -> int:
        """Return the Phred score that is used when all symbols get the same one."""
        return max(0, min(NO_QUALITY, round(-10 * math.log10(settings.error_rate + 1e-9))))
