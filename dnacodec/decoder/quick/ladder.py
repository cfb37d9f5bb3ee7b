"""The decoders that take microseconds: no correction, the paper's, and the wavefront."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Lengths, Matrices, PackedRows, Scratch
from dnacodec.codes.bits import copy_row
from dnacodec.codes.correction import mend_two_rows
from dnacodec.codes.spec import rebuild_row
from dnacodec.decoder.quick.mending import accept_with_edit
from dnacodec.decoder.quick.packing import mirror_rows, pack_cluster
from dnacodec.decoder.quick.wavefront import follow_wavefront, wavefront_table
from dnacodec.decoder.results.judge import Judge, Verdicts, accept, accept_as
from dnacodec.decoder.results.outcomes import ALGEBRAIC, CLEAN
from dnacodec.jit import helper, kernel
from dnacodec.pool.bases import BASES
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import MISSING, Reads

_SLACK = 64  # how much longer than the strand a packed read may be


@helper
def _from_two_rows(
    judge: Judge, rows: PackedRows, lost: int, matrix: PackedRows, line: int
) -> bool:
    """Rebuild one row from the others, whatever its damage: two rows fix a strand."""
    for row in range(3):
        copy_row(rows[row], matrix[row])
    rebuild_row(matrix, lost)
    return accept(judge, matrix, line, ALGEBRAIC)


@helper
def _two_indels(
    judge: Judge,
    rows: PackedRows,
    lengths: Lengths,
    flipped: PackedRows,
    matrix: PackedRows,
    line: int,
) -> bool:
    """Run Algorithm 1 on two rows with an indel each, in both orientations."""
    spec = judge.layout.spec
    a = 0 if lengths[0] != spec.length else 1
    b = 2 if lengths[2] != spec.length else 1
    for reverse in (False, True):
        if reverse:
            mirror_rows(rows, lengths, flipped)
        received = flipped if reverse else rows
        if mend_two_rows(spec, received, lengths, a, b, matrix, judge.edited[0]) and accept_as(
            judge, matrix, reverse, line, ALGEBRAIC
        ):
            return True
    return False


@helper
def _from_whole_rows(
    judge: Judge, rows: PackedRows, lengths: Lengths, matrix: PackedRows, line: int
) -> None:
    n = judge.layout.spec.length
    whole = (lengths[0] == n) + (lengths[1] == n) + (lengths[2] == n)
    for lost in range(3):
        if whole - (lengths[lost] == n) == 2 and _from_two_rows(judge, rows, lost, matrix, line):
            return


class _Work(NamedTuple):
    packed: Matrices  # a cluster's rows, and room for their mirror image
    lengths: Lengths
    matrix: PackedRows


@kernel
def _decode_surely(judge: Judge, reads: Reads, corrects: bool, work: _Work) -> None:
    n, rows, lengths = judge.layout.spec.length, work.packed[0], work.lengths
    for line in range(len(reads.lengths)):
        pack_cluster(reads, line, n + _SLACK, rows, lengths)
        if corrects and reads.lengths[line, BASES] == MISSING:
            _from_whole_rows(judge, rows, lengths, work.matrix, line)
        elif lengths[0] == lengths[1] == n:
            for row in range(2):
                copy_row(rows[row], work.matrix[row])
            accept(judge, work.matrix, line, CLEAN)


@kernel
def _mend_two_indels(judge: Judge, reads: Reads, lines: Indices, work: _Work) -> None:
    for line in lines:
        pack_cluster(reads, line, judge.layout.spec.length + _SLACK, work.packed[0], work.lengths)
        _two_indels(judge, work.packed[0], work.lengths, work.packed[1], work.matrix, line)


@kernel
def _follow_wavefronts(
    judge: Judge, reads: Reads, lines: Indices, work: _Work, nodes: Scratch
) -> None:
    for line in lines:
        pack_cluster(reads, line, judge.layout.spec.length + _SLACK, work.packed[0], work.lengths)
        follow_wavefront(judge, work.packed[0], work.lengths, nodes, work.matrix, line)


@kernel
def _try_each_edit(judge: Judge, reads: Reads, lines: Indices, work: _Work) -> None:
    for line in lines:
        pack_cluster(reads, line, judge.layout.spec.length + 1, work.matrix, work.lengths)
        accept_with_edit(judge, work.matrix, work.lengths[0], line)


def decode_quickly(layout: Layout, reads: Reads, decoder: str = "auto") -> Verdicts:
    """Decode each cluster alone. Error-free triplets come out as ALGEBRAIC.

    Each step is a kernel of its own, so that it is compiled only once some read needs it.
    """
    judge, matrix = Judge.create(layout, reads.size), layout.matrices()
    packed = np.zeros((2, 3, matrix.shape[1] + _SLACK // 64), np.int64)
    work = _Work(packed, np.zeros(3, np.int64), matrix)
    _decode_surely(judge, reads, corrects := decoder != "uncorrected", work)
    drifts = abs(reads.lengths[:, :BASES] - layout.length)
    two_indels = (drifts.sum(1) == 2) & (drifts.max(1) == 1) & (corrects and layout.code == 0)
    if len(lines := np.flatnonzero(two_indels)):
        _mend_two_indels(judge, reads, lines, work)
    left = (judge.verdicts.outcomes == 0) & (decoder == "auto")
    if len(lines := np.flatnonzero(left & (reads.lengths[:, :BASES] > 0).all(1))):
        _follow_wavefronts(judge, reads, lines, work, wavefront_table())
    if len(lines := np.flatnonzero(left & (abs(reads.lengths[:, BASES] - layout.length) <= 1))):
        _try_each_edit(judge, reads, lines, work)
    return judge.verdicts
