"""Finds error-free bodies in longer molecules, by checking a window at every offset.

That needs no primers, so it copes with UMIs and other random flanks. Where the flanks of the bodies
agree, their consensus is the primers.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Bodies, Lengths, Mask, Matrices, Offsets, PackedRows
from dnacodec.calling.caller import Model, call_bases
from dnacodec.codes.bits import clear, copy_bits, words_for
from dnacodec.decoder.discovery.trimming import ReadStructure, Segments
from dnacodec.decoder.inner.validator import Results, Validator, accept
from dnacodec.decoder.results.outcomes import CLEAN
from dnacodec.error_model.rates import Rates, guessed_rates
from dnacodec.jit import kernel
from dnacodec.pool.bases import BASES, LONGEST_PRIMER, Primers, to_letters, to_matrices
from dnacodec.pool.contents import recognise
from dnacodec.pool.formats.layout import LONGEST, Layout
from dnacodec.readsets.batch import Reads, read_of

LONGEST_FLANKS = 400  # bases on both sides together; each adds a length and an offset to try
LONGEST_MOLECULE = LONGEST + LONGEST_FLANKS
CONCATEMER = 1.9  # A read this many times as long as a body may hold two.
_AGREEMENT = 0.7  # the fraction of molecules that must share a base of a primer, or an offset
# Pools are told apart by the bases next to the body, if this many molecules share them.
_KEY_BASES, _KEY_MOLECULES = 8, 3
_SHORTEST_PRIMER = 6  # bases; the random flanks of a few molecules may agree in fewer
# Before any rate is learnt. The default depth takes twice the time, for up to 9% more exact calls.
FIRST_MODEL = Model(guessed_rates(0.03), depth=7.5)


class Hit(NamedTuple):
    molecule: int
    offset: int
    reversed: bool


def are_callable(reads: Reads) -> Mask:
    return ((reads.lengths > 0).sum(1) > 1) & (reads.typical_lengths <= LONGEST_MOLECULE)


def call_molecules(reads: Reads, model: Model = FIRST_MODEL) -> list[Bases]:
    """Return the bases of each read, calling those of triplets. One binary read gives none."""
    molecules = [read_of(reads, read, BASES) & np.uint8(3) for read in range(reads.size)]
    if (triplets := are_callable(reads)).any():
        bases, _, starts, lengths = call_bases(reads.select(triplets), model)
        for read, start, length in zip(np.flatnonzero(triplets), starts, lengths, strict=True):
            molecules[read] = bases[start : start + length]
    return molecules


@kernel
def _slide(
    validator: Validator, molecules: Matrices, sizes: Lengths, matrix: PackedRows, offsets: Offsets
) -> None:
    length = validator.layout.spec.length
    clear(matrix[0])
    clear(matrix[1])
    for index in range(len(sizes)):
        for offset in range(sizes[index] - length + 1):
            for row in range(2):
                copy_bits(molecules[index, row], offset, matrix[row], 0, length)
            if accept(validator, matrix, index, CLEAN):
                offsets[index] = offset
                break


class Molecules:
    """Whole molecules, packed once to be searched for the bodies of many layouts."""

    def __init__(self, molecules: list[Bases]) -> None:
        self._bases = molecules = [molecule[:LONGEST_MOLECULE] for molecule in molecules]
        self.sizes = np.array([len(molecule) for molecule in molecules], np.int64)
        self._packed = np.zeros((len(molecules), 3, words_for(LONGEST_MOLECULE)), np.int64)
        for packed, molecule in zip(self._packed, molecules, strict=True):
            matrix = to_matrices(molecule)
            packed[:, : matrix.shape[1]] = matrix

    def _search(self, layout: Layout) -> tuple[Offsets, Results]:
        validator, offsets = Validator.create(layout, len(self.sizes)), np.full(len(self.sizes), -1)
        _slide(validator, self._packed, self.sizes, layout.matrices(), offsets)
        return offsets, validator.results

    def find(self, layout: Layout) -> list[Hit]:
        """Return the first body of each molecule that has one."""
        offsets, results = self._search(layout)
        found = np.flatnonzero(results.outcomes).tolist()
        return [Hit(i, int(offsets[i]), bool(results.reversed[i])) for i in found]

    def bodies(self, hits: list[Hit], length: int) -> Bodies:
        """Return the hits' bodies, in the pool's orientation."""
        cut = [self._bases[index][offset : offset + length] for index, offset, _ in hits]
        turned = [
            3 - own[::-1] if hit.reversed else own for own, hit in zip(cut, hits, strict=True)
        ]
        return to_matrices(np.array(turned, np.uint8).reshape(-1, length))[:, :2]

    def recognise(self, layout: Layout, least: int) -> tuple[Layout, list[Hit]]:
        """Return a pool's layout of this length and code, and its hits if `least` are distinct."""
        trial = layout.with_checks(0)
        _, results = self._search(trial)
        bodies = results.bodies[results.outcomes > 0]
        by_chance = results.tested.sum() / 2**trial.check_bits
        shown = recognise(trial, bodies, by_chance, least) if len(bodies) else None
        return (shown[0], self.find(shown[0])) if shown else (layout, [])

    def structure(self, hits: list[Hit], length: int) -> ReadStructure:
        """Return the bodies' usual offset, and the primers of the commonest pool among them."""
        flanks, keys = [], []  # each molecule's forward and reverse primer, from the body outward
        for index, offset, reverse in hits:
            before = self._bases[index][:offset][::-1]
            after = 3 - self._bases[index][offset + length :]
            flanks.append((after, before) if reverse else (before, after))
            keys.append((reverse, before[:_KEY_BASES].tobytes()))  # a read's start is never cut off
        (side, key), count = Counter(keys).most_common(1)[0]
        if count >= _KEY_MOLECULES:
            flanks = [pair for pair in flanks if pair[side][:_KEY_BASES].tobytes() == key]
        primers = Primers(*(_consensus([pair[end] for pair in flanks]) for end in range(2)))
        offsets = np.array([hit.offset for hit in hits])
        usual = int(np.median(offsets))
        return ReadStructure(primers, length, usual, bool((offsets == usual).mean() < _AGREEMENT))


def _consensus(flanks: list[Bases]) -> str:
    """Return a primer from its copies, each given from the body outward."""
    bases = []
    for at in range(LONGEST_PRIMER):
        votes = Counter(int(flank[at]) for flank in flanks if at < len(flank)).most_common(1)
        if not votes or votes[0][1] < _AGREEMENT * len(flanks):
            break
        bases.append(votes[0][0])
    letters = to_letters(np.array(bases[::-1], np.uint8)).tobytes().decode()
    return letters if len(letters) >= _SHORTEST_PRIMER else ""


def cut_exact_bodies(layout: Layout, reads: Reads, guesses: Segments, rates: Rates) -> Segments:
    """Cut out every error-free body. Reads that have none keep their segments from `guesses`."""
    longer, found = np.flatnonzero(reads.typical_lengths > layout.length), []
    molecules = call_molecules(reads.select(longer), Model(rates))
    left = [(index, 0) for index in range(len(longer))]  # molecules, and where to search on
    while left:
        hits = Molecules([molecules[index][start:] for index, start in left]).find(layout)
        offsets = {hit.molecule: hit.offset for hit in hits}
        found += [(left[at][0], left[at][1] + offset) for at, offset in offsets.items()]
        # A search covers only the next LONGEST_MOLECULE bases of each molecule.
        unsearched = LONGEST_MOLECULE - layout.length + 1
        ahead = (
            (index, start + (offsets[at] + layout.length if at in offsets else unsearched))
            for at, (index, start) in enumerate(left)
        )
        left = [(index, at) for index, at in ahead if at + layout.length <= len(molecules[index])]
    if not found:
        return guesses
    indices, starts = np.array(found).T
    exact = Segments.whole(reads).select(longer[indices])
    skipped = np.minimum(starts[:, None], np.maximum(0, exact.reads.lengths))
    exact.reads.starts[:] += skipped
    exact.reads.lengths[:] = np.minimum(exact.reads.lengths - skipped, layout.length)
    return Segments.merged(
        [guesses.select(~np.isin(guesses.table["read"], longer[indices])), exact]
    )
