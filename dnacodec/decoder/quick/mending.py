"""Searches the strands that are an edit or two from a molecule, for errors of synthesis."""

import numpy as np

from dnacodec.arrays import Lengths, PackedRows
from dnacodec.codes.bits import bit_at, splice
from dnacodec.codes.spec import signature
from dnacodec.decoder.quick.packing import pack_cluster
from dnacodec.decoder.results.judge import Judge, Verdicts, accept_as, mirrored
from dnacodec.decoder.results.outcomes import MENDED
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads


@inlined
def _base_at(matrix: PackedRows, column: int) -> int:
    return 2 * bit_at(matrix[0], column) + bit_at(matrix[1], column) if column >= 0 else -1


@helper
def _try_edits(
    judge: Judge, matrix: PackedRows, growth: int, first: int, reverse: bool, line: int
) -> bool:
    """Try one edit in each column from `first` on. Row 1 alone rules most of them out."""
    spec, edited = judge.layout.spec, judge.edited
    for column in range(first, spec.length + (growth < 0)):
        # Edits that give the same strand as another in their run, or no change, are passed over.
        same = _base_at(matrix, column if growth == 0 else column - 1)
        if growth < 0 and same == _base_at(matrix, column):
            continue
        if growth > 0 and column == first:
            same = -1
        choices = 1 if growth < 0 else 2
        for high in range(choices):
            splice(matrix[0], column, growth, high, edited[0])
            fits = signature(spec, edited[0]) == spec.coset[0]
            for low in range(choices):
                if growth >= 0 and 2 * high + low == same:
                    continue
                if not fits:
                    judge.verdicts.tested[line] += 1
                    continue
                splice(matrix[1], column, growth, low, edited[1])
                if accept_as(judge, edited, reverse, line, MENDED):
                    return True
    return False


@helper
def accept_with_edit(judge: Judge, matrix: PackedRows, length: int, line: int) -> bool:
    """Try every strand that is one base's edit from a molecule of `length` bases."""
    growth = judge.layout.spec.length - length
    if _try_edits(judge, matrix, growth, 0, False, line):
        return True
    return _try_edits(judge, mirrored(judge, matrix, length), growth, 0, True, line)


@helper
def _try_two_insertions(
    judge: Judge, matrix: PackedRows, longer: PackedRows, reverse: bool, line: int
) -> bool:
    for column in range(judge.layout.spec.length - 1):
        for base in range(4):
            if base != _base_at(matrix, column - 1):
                splice(matrix[0], column, 1, base >> 1, longer[0])
                splice(matrix[1], column, 1, base & 1, longer[1])
                if _try_edits(judge, longer, 1, column + 1, reverse, line):
                    return True
    return False


@kernel
def _mend_two_deletions(
    judge: Judge, reads: Reads, matrix: PackedRows, longer: PackedRows, lengths: Lengths
) -> None:
    length = judge.layout.spec.length - 2
    for line in range(len(reads.lengths)):
        pack_cluster(reads, line, length, matrix, lengths)
        if not _try_two_insertions(judge, matrix, longer, False, line):
            _try_two_insertions(judge, mirrored(judge, matrix, length), longer, True, line)


def mend_two_deletions(layout: Layout, reads: Reads) -> Verdicts:
    """Try all of the 4.5·n² strands that hold each base read, which must be two bases short."""
    judge, lengths = Judge.create(layout, reads.size), np.zeros(3, np.int64)
    _mend_two_deletions(judge, reads, layout.matrices(), layout.matrices(), lengths)
    return judge.verdicts
