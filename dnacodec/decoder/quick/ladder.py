"""The decoders that take microseconds: no correction, the paper's, and the wavefront."""

import numpy as np

from dnacodec.arrays import Lengths, Matrices, PackedRows, Scratch
from dnacodec.codes.bits import copy_row
from dnacodec.codes.correction import mend_two_rows
from dnacodec.codes.spec import rebuild_row
from dnacodec.decoder.options import DECODERS
from dnacodec.decoder.quick.mending import accept_with_edit
from dnacodec.decoder.quick.packing import mirror_rows, pack_cluster
from dnacodec.decoder.quick.wavefront import follow_wavefront, wavefront_table
from dnacodec.decoder.results.judge import Judge, Verdicts, accept, accept_as
from dnacodec.decoder.results.outcomes import ALGEBRAIC, CLEAN
from dnacodec.jit import helper, kernel
from dnacodec.pool.bases import BASES
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import MISSING, Reads

_AUTO, _UNCORRECTED = DECODERS.index("auto"), DECODERS.index("uncorrected")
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
def _guaranteed(
    judge: Judge,
    rows: PackedRows,
    lengths: Lengths,
    flipped: PackedRows,
    matrix: PackedRows,
    line: int,
) -> bool:
    n = judge.layout.spec.length
    whole = drift = 0
    for length in lengths:
        whole, drift = whole + (length == n), drift + abs(length - n)
    for lost in range(3):
        if whole - (lengths[lost] == n) == 2 and _from_two_rows(judge, rows, lost, matrix, line):
            return True
    if whole == 1 and drift == 2 and judge.layout.code == 0:
        return _two_indels(judge, rows, lengths, flipped, matrix, line)
    return False


@kernel
def _decode(
    judge: Judge,
    reads: Reads,
    decoder: int,
    packed: Matrices,
    lengths: Lengths,
    matrix: PackedRows,
    nodes: Scratch,
) -> None:
    n, rows = judge.layout.spec.length, packed[0]
    for line in range(len(reads.lengths)):
        pack_cluster(reads, line, n + _SLACK, rows, lengths)
        are_bases = reads.lengths[line, BASES] != MISSING
        if are_bases or decoder == _UNCORRECTED:
            for row in range(2):
                copy_row(rows[row], matrix[row])
            if lengths[0] == lengths[1] == n and accept(judge, matrix, line, CLEAN):
                continue
            if decoder == _AUTO and abs(lengths[0] - n) <= 1:
                accept_with_edit(judge, matrix, lengths[0], line)
        elif _guaranteed(judge, rows, lengths, packed[1], matrix, line):
            continue
        elif decoder == _AUTO and min(lengths[0], lengths[1], lengths[2]) > 0:
            follow_wavefront(judge, rows, lengths, nodes, matrix, line)


def decode_quickly(layout: Layout, reads: Reads, decoder: str = "auto") -> Verdicts:
    """Decode each cluster alone. Error-free triplets come out as ALGEBRAIC."""
    judge, matrix = Judge.create(layout, reads.size), layout.matrices()
    packed = np.zeros((2, 3, matrix.shape[1] + _SLACK // 64), np.int64)
    lengths = np.zeros(3, np.int64)
    _decode(judge, reads, DECODERS.index(decoder), packed, lengths, matrix, wavefront_table())
    return judge.verdicts
