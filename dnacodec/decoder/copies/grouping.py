"""Groups the clusters that failed alone, and recognises copies of strands that are known.

Copies share short exact stretches at about the same place. For one row and one band of columns
at a time, every stretch goes into a hash table, and a cluster that finds its stretch there is
compared with the one that put it there. The stretches grow with the logarithm of the number of
clusters, so that chance meetings stay a constant few and the whole is near-linear. Addresses play
no part, and either orientation is tried.
"""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Lengths, Mask, Matrices, Scratch
from dnacodec.codes.bits import clear, low_mask, mix, reverse_word, window, words_for
from dnacodec.decoder.copies.similarity import are_copies
from dnacodec.decoder.quick.packing import mirror_rows, pack_cluster
from dnacodec.decoder.search.listing import Groups
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.bases import complement_mask
from dnacodec.readsets.batch import Reads

_BAND = 32
UNKNOWN_STRAND = -1


class Packed(NamedTuple):
    """Clusters of one kind."""

    rows: Matrices  # (cluster, orientation, row, word)
    lengths: Lengths  # (cluster, row)
    bases: bool
    scratch: Scratch

    @classmethod
    def blank(cls, count: int, longest: int, bases: bool) -> "Packed":
        words = words_for(longest)
        rows, lengths = np.zeros((count, 2, 3, words), np.int64), np.zeros((count, 3), np.int64)
        return cls(rows, lengths, bases, np.zeros(words, np.int64))


class Known(NamedTuple):
    """Recovered strands, with room to unpack one of them as a cluster."""

    bodies: Bodies
    length: int
    current: Packed


class Links(NamedTuple):
    """A union-find forest that also knows orientations, and the strand that a cluster matches."""

    parents: Indices
    flipped: Mask  # against the parent
    strands: Indices
    strand_flipped: Mask


@kernel
def _pack(reads: Reads, longest: int, packed: Packed) -> None:
    for cluster in range(len(packed.lengths)):
        rows, lengths = packed.rows[cluster], packed.lengths[cluster]
        pack_cluster(reads, cluster, longest, rows[0], lengths)
        mirror_rows(rows[0], lengths, rows[1])


def pack_reads(reads: Reads, longest: int) -> Packed:
    """Pack clusters that are all binary or all of bases."""
    packed = Packed.blank(reads.size, longest, bool(reads.are_bases.any()))
    _pack(reads, longest, packed)
    return packed


def known_strands(bodies: Bodies, length: int, bases: bool) -> Known:
    return Known(bodies, length, Packed.blank(1, length, bases))


@helper
def _load_strand(known: Known, strand: int) -> None:
    rows, body = known.current.rows[0], known.bodies[strand]
    for word in range(rows.shape[2]):
        rows[0, 0, word], rows[0, 1, word] = body[0, word], body[1, word]
        rows[0, 2, word] = body[0, word] ^ body[1, word]
    for row in range(3):
        known.current.lengths[0, row] = known.length
    mirror_rows(rows[0], known.current.lengths[0], rows[1])


@inlined
def _root(links: Links, cluster: int) -> tuple[int, bool]:
    flipped = False
    while links.parents[cluster] != cluster:
        parent = links.parents[cluster]
        links.flipped[cluster] ^= links.flipped[parent]  # halve the path
        links.parents[cluster] = links.parents[parent]
        flipped ^= links.flipped[cluster]
        cluster = links.parents[cluster]
    return cluster, flipped


@inlined
def _stretch(bits: int, more_bits: int, size: int) -> int:
    """Return the hash of `size` symbols. A table entry keeps its upper half beside a cluster."""
    return mix(bits & low_mask(size) ^ (more_bits & low_mask(size)) << 32)


@inlined
def _holder(table: Scratch, key: int) -> int:
    entry = table[key & len(table) - 1]
    return (entry & 0xFFFFFFFF) - 1 if (entry ^ key) >> 32 == 0 else -1


@helper
def _link_band(
    packed: Packed, links: Links, table: Scratch, row: int, band: int, size: int
) -> None:
    for cluster in range(len(packed.lengths)):
        lengths, last = packed.lengths[cluster], -1
        for orientation in (1, 0):
            rows = packed.rows[cluster, orientation]
            for place in range(band, min(band + _BAND, lengths[row] - size + 1)):
                more = window(rows[1], place) if packed.bases else 0
                key = _stretch(window(rows[row], place), more, size)
                other = _holder(table, key)
                if orientation == 0:
                    table[key & len(table) - 1] = key >> 32 << 32 | cluster + 1
                if other < 0 or other == last:
                    continue
                last = other
                (mine, turn), (theirs, their_turn) = _root(links, cluster), _root(links, other)
                if mine != theirs and are_copies(
                    rows,
                    lengths,
                    packed.rows[other, 0],
                    packed.lengths[other],
                    packed.bases,
                    packed.scratch,
                ):
                    child = max(mine, theirs)
                    links.parents[child] = min(mine, theirs)
                    links.flipped[child] = turn ^ their_turn ^ (orientation == 1)


@inlined
def _matches(packed: Packed, cluster: int, known: Known, orientation: int) -> bool:
    rows, lengths = known.current.rows[0, orientation], known.current.lengths[0]
    mine = packed.rows[cluster, 0]
    return are_copies(mine, packed.lengths[cluster], rows, lengths, packed.bases, packed.scratch)


@inlined
def _strand_bits(known: Known, strand: int, row: int, place: int, orientation: int) -> int:
    """Return 64 columns of a known strand's row, or of its reverse complement's."""
    start = known.length - 64 - place if orientation else place
    bits = window(known.bodies[strand, row & 1], start)
    if row == 2:
        bits ^= window(known.bodies[strand, 1], start)
    return reverse_word(bits) ^ -complement_mask(row) if orientation else bits


@helper
def _match_band(
    packed: Packed, known: Known, links: Links, table: Scratch, row: int, band: int, size: int
) -> None:
    # A known strand has no errors, so a few of its stretches will do where the strands are many.
    stride = min(_BAND // (1 + packed.bases), max(4, len(known.bodies) // len(packed.lengths)))
    places = range(band + stride // 2, min(band + _BAND, known.length - size + 1), stride)
    for strand in range(len(known.bodies)):
        for place in places:
            for orientation in range(2):
                bits = _strand_bits(known, strand, row, place, orientation)
                more = _strand_bits(known, strand, 1, place, orientation) if packed.bases else 0
                cluster = _holder(table, _stretch(bits, more, size))
                if cluster < 0 or links.strands[cluster] != UNKNOWN_STRAND:
                    continue
                _load_strand(known, strand)
                if _matches(packed, cluster, known, orientation):
                    links.strands[cluster], links.strand_flipped[cluster] = strand, orientation == 1


@kernel
def _link(
    packed: Packed, known: Known, links: Links, table: Scratch, size: int, longest: int
) -> None:
    for row in range(1 if packed.bases else 3):
        for band in range(0, longest - size + 1, _BAND):
            clear(table)
            _link_band(packed, links, table, row, band, size)
            _match_band(packed, known, links, table, row, band, size)
    for cluster in range(len(links.parents)):
        links.parents[cluster], links.flipped[cluster] = _root(links, cluster)


def link(packed: Packed, known: Known, sensitivity: int = 0) -> tuple[Groups, Indices, Mask]:
    """Return groups of copies, and for each its known strand, if any, and their orientation.

    Each step of `sensitivity` shortens the stretches by a bit, doubling the chance meetings.
    """
    count = len(packed.lengths)
    bits = max(20, math.ceil(math.log2(count + len(known.bodies) / _BAND + 1)) + 9) - sensitivity
    links = Links(
        np.arange(count),
        np.zeros(count, np.bool_),
        np.full(count, UNKNOWN_STRAND),
        np.zeros(count, np.bool_),
    )
    table = np.zeros(1 << (count * _BAND).bit_length(), np.int64)
    size = (bits + 1) // 2 if packed.bases else bits
    _link(packed, known, links, table, size, int(packed.lengths.max(initial=0)))
    members = np.argsort(links.parents, kind="stable")
    roots, starts = np.unique(links.parents[members], return_index=True)
    strands, flipped = np.full(len(roots), UNKNOWN_STRAND), np.zeros(len(roots), np.bool_)
    hits = np.flatnonzero(links.strands != UNKNOWN_STRAND)
    homes = np.searchsorted(roots, links.parents[hits])
    strands[homes], flipped[homes] = (
        links.strands[hits],
        (links.strand_flipped ^ links.flipped)[hits],
    )
    return Groups(members, links.flipped[members], np.append(starts, count)), strands, flipped


@kernel
def _confirm(
    packed: Packed, known: Known, clusters: Indices, strands: Indices, flipped: Mask, verdicts: Mask
) -> None:
    for index in range(len(clusters)):
        _load_strand(known, strands[index])
        verdicts[index] = _matches(packed, clusters[index], known, 1 if flipped[index] else 0)


def confirm(
    packed: Packed, known: Known, clusters: Indices, strands: Indices, flipped: Mask
) -> Mask:
    """Tell for each cluster whether it is a copy of the strand that its group was given."""
    verdicts = np.zeros(len(clusters), np.bool_)
    _confirm(packed, known, clusters, strands, flipped, verdicts)
    return verdicts
