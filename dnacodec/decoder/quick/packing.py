"""Reads as bit-packed rows. Unknown symbols become zeros, which is a substitution at worst."""

from dnacodec.arrays import Calls, Lengths, PackedRow, PackedRows
from dnacodec.codes.bits import clear, reverse_row
from dnacodec.jit import helper, inlined
from dnacodec.pool.bases import BASES, complement_mask
from dnacodec.readsets.batch import MISSING, Reads, read_of


@inlined
def _pack_plane(calls: Calls, plane: int, row: PackedRow) -> None:
    clear(row)
    for index in range((len(calls) + 63) // 64):
        part, word = calls[64 * index : 64 * index + 64], 0
        for offset in range(len(part)):
            word |= (part[offset] >> plane & 1) << offset
        row[index] = word


@helper
def pack_cluster(
    reads: Reads, cluster: int, longest: int, rows: PackedRows, lengths: Lengths
) -> None:
    """Fill three rows and their lengths, 0 if missing. A base read gives its first two rows."""
    are_bases = reads.lengths[cluster, BASES] != MISSING
    for row in range(3):
        calls = read_of(reads, cluster, BASES if are_bases and row < 2 else row)[:longest]
        _pack_plane(calls, int(are_bases and row == 0), rows[row])
        lengths[row] = len(calls)


@helper
def mirror_rows(rows: PackedRows, lengths: Lengths, target: PackedRows) -> None:
    """Write the rows of the reverse complement."""
    for row in range(3):
        reverse_row(rows[row], lengths[row], complement_mask(row), target[row])
