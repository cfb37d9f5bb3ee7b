"""Finds strands inside longer reads, and from them the primers, when none were given."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Lengths, Matrices, Offsets, PackedRows
from dnacodec.codes.bits import clear, copy_bits, words_for
from dnacodec.decoder.errors.model import Rates
from dnacodec.decoder.results.judge import Judge, accept
from dnacodec.decoder.results.outcomes import CLEAN
from dnacodec.decoder.search.efforts import STREAMING
from dnacodec.decoder.search.listing import Groups, likeliest
from dnacodec.jit import kernel
from dnacodec.pool.bases import BASES, LONGEST_PRIMER, Primers, to_bases, to_letters, to_matrices
from dnacodec.pool.strand import LONGEST, SHORTEST, Layout
from dnacodec.readsets.batch import Reads, read_of

_LONGEST_LEADER = 200
LONGEST_FLANKS = 2 * _LONGEST_LEADER
_LONGEST_MOLECULE = LONGEST + LONGEST_FLANKS
_AGREEMENT = 0.7
_MARK = 8


class Hit(NamedTuple):
    molecule: int
    offset: int
    reversed: bool


def guess_molecules(reads: Reads, rates: Rates) -> list[Bases]:
    """Return the likeliest bases of each whole cluster."""
    molecules: list[Bases] = []
    for cluster, lengths in enumerate(reads.lengths):
        length = int(np.median(lengths[:3]))
        if reads.are_bases[cluster]:
            molecules.append(read_of(reads, cluster, BASES) & np.uint8(3))
        elif SHORTEST <= length <= _LONGEST_MOLECULE:
            alone, effort = Groups.singles(np.array([cluster])), STREAMING._replace(candidates=1)
            molecules.extend(to_bases(likeliest(reads, alone, rates, length, effort), length))
    return molecules


@kernel
def _slide(
    judge: Judge, molecules: Matrices, sizes: Lengths, matrix: PackedRows, offsets: Offsets
) -> None:
    length = judge.layout.spec.length
    clear(matrix[0])
    clear(matrix[1])
    for index in range(len(sizes)):
        for offset in range(min(_LONGEST_LEADER, sizes[index] - length) + 1):
            for row in range(2):
                copy_bits(molecules[index, row], offset, matrix[row], 0, length)
            if accept(judge, matrix, index, CLEAN):
                offsets[index] = offset
                break


class Molecules:
    """Whole molecules, to be searched for bodies of one layout after another."""

    def __init__(self, molecules: list[Bases]) -> None:
        self._bases = molecules = [molecule[:_LONGEST_MOLECULE] for molecule in molecules]
        self.sizes = np.array([len(molecule) for molecule in molecules], np.int64)
        self._packed = np.zeros((len(molecules), 3, words_for(_LONGEST_MOLECULE)), np.int64)
        for packed, molecule in zip(self._packed, molecules, strict=True):
            matrix = to_matrices(molecule)
            packed[:, : matrix.shape[1]] = matrix

    def find(self, layout: Layout) -> list[Hit]:
        judge, offsets = Judge.create(layout, len(self.sizes)), np.full(len(self.sizes), -1)
        _slide(judge, self._packed, self.sizes, layout.matrices(), offsets)
        found = np.flatnonzero(offsets >= 0).tolist()
        return [Hit(i, int(offsets[i]), bool(judge.verdicts.reversed[i])) for i in found]

    def primers(self, hits: list[Hit], length: int) -> Primers:
        """Return what the molecules of the commonest pool agree on beside their bodies."""
        flanks = []  # each molecule's forward and reverse primer, from the body outward
        for hit in hits:
            molecule = self._bases[hit.molecule]
            sides = molecule[: hit.offset][::-1], 3 - molecule[hit.offset + length :]
            flanks.append(sides[::-1] if hit.reversed else sides)
        # The side at which a read starts has no read-through, so it tells pools apart.
        starts = Counter(
            (h.reversed, f[h.reversed][:_MARK].tobytes()) for h, f in zip(hits, flanks, strict=True)
        )
        side, mark = starts.most_common(1)[0][0]
        own = [sides for sides in flanks if sides[side][:_MARK].tobytes() == mark]
        return Primers(*(_consensus([sides[end] for sides in own]) for end in range(2)))


def _consensus(sides: list[Bases]) -> str:
    """Return a primer from its copies, each given from the body outward."""
    bases = []
    for place in range(LONGEST_PRIMER):
        votes = Counter(int(side[place]) for side in sides if place < len(side)).most_common(1)
        if not votes or votes[0][1] < _AGREEMENT * len(sides):
            break
        bases.append(votes[0][0])
    return to_letters(np.array(bases[::-1], np.uint8)).tobytes().decode()
