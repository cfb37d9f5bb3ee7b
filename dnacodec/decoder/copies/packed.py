"""Clusters as packed rows in both orientations, and the hashes of their stretches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Lengths, Matrices, PackedRows, Scratch
from dnacodec.codes.bits import low_mask, mix, window, words_for
from dnacodec.decoder.quick.packing import mirror_rows, pack_cluster
from dnacodec.jit import inlined, kernel
from dnacodec.readsets.batch import Reads


class Packed(NamedTuple):
    """Clusters of one kind."""

    rows: Matrices  # (cluster, orientation, row, word)
    lengths: Lengths  # (cluster, row)
    bases: bool
    scratch: Scratch


@kernel
def _pack(reads: Reads, longest: int, packed: Packed) -> None:
    for cluster in range(len(packed.lengths)):
        rows, lengths = packed.rows[cluster], packed.lengths[cluster]
        pack_cluster(reads, cluster, longest, rows[0], lengths)
        mirror_rows(rows[0], lengths, rows[1])


def pack_reads(reads: Reads, longest: int) -> Packed:
    """Pack clusters that are all binary or all of bases."""
    words, count = words_for(longest), reads.size
    rows, lengths = np.zeros((count, 2, 3, words), np.int64), np.zeros((count, 3), np.int64)
    packed = Packed(rows, lengths, bool(reads.are_bases.any()), np.zeros(words, np.int64))
    _pack(reads, longest, packed)
    return packed


def pack_kinds(reads: Reads, length: int) -> Iterator[tuple[Indices, Packed]]:
    """Yield the binary clusters of strands of some length, and then those of bases, if any."""
    for bases in (False, True):
        if len(clusters := np.flatnonzero(reads.are_bases == bases)):
            yield clusters, pack_reads(reads.select(clusters), length * 4 // 3)


@inlined
def symbols_at(rows: PackedRows, row: int, place: int, size: int, bases: bool, gap: int) -> int:
    """Return `size` bits of a row, and for bases those of the second row, `gap` bits above."""
    more = window(rows[1], place) & low_mask(size) if bases else 0
    return window(rows[row], place) & low_mask(size) ^ more << gap


@inlined
def stretch_at(rows: PackedRows, row: int, place: int, size: int, bases: bool) -> int:
    """Return the hash of `size` symbols of a row, or of so many bases."""
    return mix(symbols_at(rows, row, place, size, bases, 32))
