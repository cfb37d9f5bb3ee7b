"""The `decay` and `photolithography` channels, after the two challenges of Gimpel et al.

The figures are those of their simulator, fml-ethz/dt4dds-challenges, which accompanies
doi:10.1101/2024.07.04.602085. Both challenges end alike: PCR adds substitutions that the two mates
share, and each mate of 150 bases runs through the insert into the adapter, and then into random
bases. An error rate scales all errors alike, those of synthesis included.
"""

from collections.abc import Sequence

import numpy as np

from dnacodec.arrays import Bases, Weights
from dnacodec.channel.base import ChannelModel, Defaults, Molecules, ReadSettings, Sequenced
from dnacodec.channel.fitted.model import (
    DELETION,
    INSERTION,
    LONGEST_BURST,
    MULTIPLIERS,
    SUBSTITUTION,
    Edits,
)
from dnacodec.channel.fragments import Fragmentation
from dnacodec.channel.random import RandomState, below, pick, start_stream, uniform
from dnacodec.jit import helper, kernel
from dnacodec.pool.bases import to_values

READ_LENGTH = 150
_ADAPTER = to_values(b"AGATCGGAAGAGC")
_TAIL_STREAMS = 1 << 59  # an offset that keeps these apart from all other random streams
_C, _T = 1, 3


def _substitutions(rate: float, *shares: Sequence[float]) -> Weights:
    """Return [base, new base]: probabilities. `shares` has each base's three other bases."""
    matrix = np.zeros((4, 4))
    matrix[~np.eye(4, dtype=np.bool_)] = np.ravel(shares)
    return 4 * rate * matrix / matrix.sum()


_PCR = _substitutions(  # 15 cycles with Taq polymerase
    15 * 0.000109,
    (0.0147, 0.3028, 0.0630),
    (0.0150, 0.0071, 0.0975),
    (0.0975, 0.0071, 0.0150),
    (0.0630, 0.3028, 0.0147),
)
_SEQUENCING = _substitutions(  # Illumina iSeq 100
    0.0018115,
    (0.0029, 0.2065, 0.1684),
    (0.0246, 0.0139, 0.1594),
    (0.1761, 0.0184, 0.0377),
    (0.0203, 0.1060, 0.0657),
)


def _edits(
    deletion: float, insertion: float, substitutions: Weights, bursts: Sequence[Sequence[float]]
) -> Edits:
    """Return errors from their events per base, and the distributions of each kind's lengths."""
    none, sizes = Edits.none(), np.zeros((3, LONGEST_BURST))
    for row, shares in zip(sizes, bursts, strict=True):
        row[: len(shares)] = np.divide(shares, sum(shares))
    by_base, contexts = substitutions.sum(1), none.contexts.copy()
    contexts[SUBSTITUTION] = (by_base / by_base.mean())[:, None]
    return none._replace(
        rates=np.array([deletion, insertion, by_base.mean()]),
        sizes=sizes,
        contexts=contexts,
        swaps=substitutions / by_base[:, None],
        repeat=0.25,
    )


class _Challenge(ChannelModel):
    triplets = False
    mate_length = READ_LENGTH
    max_error_rate = 0.3
    synthesis: Edits
    tail = (0, 0)  # the fewest and the most C or T that are added to a fragment's 3' end

    def __init__(self) -> None:
        later = float((_PCR + _SEQUENCING).sum()) / 4
        self.default_error_rate = round(float(self.synthesis.by_kind.sum()) + later, 4)

    def synthesis_edits(self, settings: ReadSettings) -> Edits:
        edits = self.synthesis.scaled(settings.error_rate / self.default_error_rate)
        # The simulator lets events overlap, so more are drawn than show. The challenges also
        # insert only beside bases that were not deleted.
        wanted = edits.by_kind
        factors = -np.log1p(-wanted) / np.maximum(wanted, 1e-12)
        factors[INSERTION] *= 1 - wanted[DELETION]
        level = int(np.abs(MULTIPLIERS - 1).argmin())  # All molecules have the same rates.
        spread = np.eye(len(MULTIPLIERS))[level]
        return edits.scaled(factors / MULTIPLIERS[level])._replace(spread=spread)

    def max_read_length(self, molecules: Molecules, settings: ReadSettings) -> int:
        return READ_LENGTH

    def constant_quality(self, settings: ReadSettings) -> int:
        """Return the quality of the sequencer alone, which cannot see the earlier errors."""
        scale = settings.error_rate / self.default_error_rate
        return super().constant_quality(settings._replace(error_rate=scale * _SEQUENCING.sum() / 4))

    def read(self, molecules: Molecules, settings: ReadSettings, out: Sequenced) -> None:
        scale = settings.error_rate / self.default_error_rate
        pcr, sequencing = (
            np.eye(4) * (1 - scale * errors.sum(1)) + scale * errors
            for errors in (_PCR, _SEQUENCING)
        )
        insert = np.zeros(molecules.bases.shape[1] + self.tail[1], np.uint8)
        state = np.zeros(2, np.int64)
        _read(molecules, self.tail, pcr, sequencing, _ADAPTER, settings.seed, state, insert, out)


class DecayChannel(_Challenge):
    """Accurate synthesis, then five half-lives of ageing at 150 bases, and few molecules."""

    defaults = Defaults(coverage=30.0, molecules=10.0, bias=0.3, both_orientations=True)
    fragmentation = Fragmentation.plain(0.023)._replace(
        by_base=4 * np.array([0.3902, 0.0488, 0.4878, 0.0732]), selection=np.array([19.0, 99.0])
    )
    tail = (6, 8)
    synthesis = _edits(
        0.0005695,
        0.0,
        _PCR,
        [
            (
                *(0.8602, 0.0612, 0.0178, 0.0111, 0.0083, 0.0072, 0.0062, 0.0054),
                *(0.0048, 0.0041, 0.0037, 0.0030, 0.0023, 0.0020, 0.0016, 0.0010),
            ),
            (1,),
            (1,),
        ],
    )


_LOST_ENDS = np.array(
    [0.4882, 0.1189, 0.0635, 0.0342, 0.0202, 0.0137, 0.0117, 0.0110, 0.0096, 0.0091]
)


class PhotolithographyChannel(_Challenge):
    """Very noisy synthesis with shortened ends, and many molecules."""

    defaults = Defaults(coverage=50.0, molecules=200.0, bias=0.44)
    fragmentation = Fragmentation.plain()._replace(lost_ends=_LOST_ENDS / _LOST_ENDS.sum())
    synthesis = _edits(
        0.0683,
        0.0136,
        _substitutions(
            0.0212,
            (0.085, 0.058, 0.063),
            (0.088, 0.081, 0.063),
            (0.095, 0.073, 0.183),
            (0.081, 0.063, 0.094),
        ),
        [
            (0.8556, 0.1026, 0.0227, 0.0191),
            (0.9275, 0.0453, 0.0126, 0.0146),
            (0.8420, 0.1277, 0.0232, 0.0071),
        ],
    )


@helper
def _substitute(bases: Bases, counted: int, matrix: Weights, state: RandomState) -> int:
    """Replace each base by a draw from its row. Return the changes among the first `counted`."""
    changes = 0
    for position in range(len(bases)):
        base = pick(state, matrix[bases[position]])
        changes += base != bases[position] and position < counted
        bases[position] = base
    return changes


@kernel
def _read(
    molecules: Molecules,
    tail: tuple[int, int],
    pcr: Weights,
    sequencing: Weights,
    adapter: Bases,
    seed: int,
    tail_state: RandomState,
    insert: Bases,
    out: Sequenced,
) -> None:
    for index in range(len(molecules.lengths)):
        state, length = molecules.streams[index], molecules.lengths[index]
        for position in range(length):
            insert[position] = molecules.bases[index, position]
        start_stream(tail_state, seed ^ molecules.ids[index], _TAIL_STREAMS)
        for _ in range(tail[0] + below(tail_state, tail[1] - tail[0] + 1)):
            insert[length] = _C if uniform(tail_state) < 0.5 else _T
            length += 1
        shared = _substitute(insert[:length], length, pcr, state)
        for mate in range(2):
            read = out.symbols[index, mate]
            for position in range(READ_LENGTH):
                if position < length:
                    read[position] = 3 - insert[length - 1 - position] if mate else insert[position]
                elif position < length + len(adapter):
                    read[position] = adapter[position - length]
                else:
                    read[position] = below(state, 4)
            own = _substitute(read, length, sequencing, state)
            out.lengths[index, mate] = READ_LENGTH
            out.edits[index, mate, SUBSTITUTION] = shared + own
