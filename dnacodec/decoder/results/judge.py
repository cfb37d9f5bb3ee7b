"""Accepts a candidate strand if, one way round, it passes the code and the checksum."""

from typing import Any, NamedTuple

import numpy as np

from dnacodec.arrays import (
    Bodies,
    Counts,
    Indices,
    Mask,
    Outcomes,
    PackedRow,
    PackedRows,
    Weights,
)
from dnacodec.codes.bits import copy_row, reverse_row
from dnacodec.jit import helper, view
from dnacodec.pool.inner import NEAR_MISS
from dnacodec.pool.strand import Layout, address_of


class Verdicts(NamedTuple):
    """A line for each cluster or group."""

    outcomes: Outcomes
    reversed: Mask  # the reads were of the strand's reverse complement
    risk: Weights  # in format 2, the chance that a wrong strand was accepted
    bodies: Bodies  # packed (lines, 2, words), as in the pool
    tested: Counts  # candidates put to the checks, each a chance of accepting a wrong strand

    @classmethod
    def blank(cls, layout: Layout, count: int) -> "Verdicts":
        return cls(
            np.zeros(count, np.uint8),
            np.zeros(count, np.bool_),
            np.zeros(count),
            layout.matrices(count, rows=2),
            np.zeros(count, np.int64),
        )

    def select(self, lines: Indices) -> "Verdicts":
        columns: list[Any] = [column[lines] for column in self]
        return Verdicts(*columns)

    def put(self, lines: Indices, other: "Verdicts") -> None:
        """Take over a later attempt's verdicts on some lines."""
        tested, risk = self.tested[lines] + other.tested, self.risk[lines] + other.risk
        columns: list[Any] = list(self)
        for mine, theirs in zip(columns, other._replace(tested=tested, risk=risk), strict=True):
            mine[lines] = theirs


class Judge(NamedTuple):
    layout: Layout
    verdicts: Verdicts
    fields: PackedRow
    mirror: PackedRows
    edited: PackedRows

    @classmethod
    def create(cls, layout: Layout, count: int) -> "Judge":
        scratch = layout.fields(), layout.matrices(), layout.matrices()
        return cls(layout, Verdicts.blank(layout, count), *scratch)


@helper
def accept_as(judge: Judge, matrix: PackedRows, reverse: bool, line: int, outcome: int) -> bool:
    """Check a body in the pool's orientation, and record it on `line` if it passes."""
    verdicts = judge.verdicts
    verdicts.tested[line] += 1
    verdict = address_of(judge.layout, matrix, judge.fields)
    if verdict < 0:
        if verdict == NEAR_MISS:  # for every so many of these, one would have passed
            verdicts.risk[line] += 1 / ((1 << judge.layout.inner.last_bits) - 1)
        return False
    verdicts.outcomes[line], verdicts.reversed[line] = outcome, reverse
    copy_row(matrix[0], verdicts.bodies[line, 0])
    copy_row(matrix[1], verdicts.bodies[line, 1])
    return True


@view
def mirrored(judge: Judge, matrix: PackedRows, length: int) -> PackedRows:
    reverse_row(matrix[0], length, 1, judge.mirror[0])
    reverse_row(matrix[1], length, 1, judge.mirror[1])
    return judge.mirror


@helper
def accept(judge: Judge, matrix: PackedRows, line: int, outcome: int) -> bool:
    """Check a candidate in the reads' orientation, and then its reverse complement."""
    if accept_as(judge, matrix, False, line, outcome):
        return True
    return accept_as(judge, mirrored(judge, matrix, judge.layout.spec.length), True, line, outcome)
