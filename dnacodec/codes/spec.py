"""One description for all of the codes, with its membership test and systematic form.

Each construction asks that the signatures of the rows form a word of some outer code. In
systematic form, the signature of each of the first few rows is fixed by those of the others, and
a few check columns in these rows are set to reach it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Lookup, PackedRow, PackedRows
from dnacodec.codes.bits import clear, copy_bits, low_mask, set_bit
from dnacodec.codes.constraints import rows_misaligned, syndrome_and_parity
from dnacodec.jit import helper, inlined


class Spec(NamedTuple):
    rows: int
    length: int
    modulus: int  # of the syndrome in a signature
    parity: int  # 1 if a signature ends in the row's parity
    misalignment: int  # the paper's k, or 0 for no constraint
    digit_bits: int  # of one signature within a contribution
    coset: Lookup  # one signature for each check row
    contributions: Lookup  # [row, signature]: what a later row adds to the check rows' signatures
    check_columns: Lookup
    check_patterns: Lookup  # [signature]: the check columns that add it to a row, as a bit mask
    segments: Lookup  # [i] = (row, first column, count) of the runs of free columns


def make_spec(
    rows: int,
    length: int,
    modulus: int,
    parity: int,
    coset: Sequence[int],
    misalignment: int = 0,
    contributions: Lookup | None = None,
) -> Spec:
    columns, patterns = _check_columns(length, modulus, parity)
    cuts = [-1, *sorted(columns), length]
    gaps = [(cuts[i] + 1, cuts[i + 1] - cuts[i] - 1) for i in range(len(cuts) - 1)]
    segments = [(row, *gap) for row in range(len(coset)) for gap in gaps if gap[1]]
    segments += [(row, 0, length) for row in range(len(coset), rows)]
    return Spec(
        rows,
        length,
        modulus,
        parity,
        misalignment if misalignment < length else 0,
        (len(patterns) - 1).bit_length(),
        np.array(coset, np.int64),
        np.zeros((0, 0), np.int64) if contributions is None else contributions,
        np.array(columns, np.int64),
        patterns,
        np.array(segments, np.int64).reshape(-1, 3),
    )


def free_bits(spec: Spec) -> int:
    return int(spec.segments[:, 2].sum())


def _check_columns(length: int, modulus: int, parity: int) -> tuple[list[int], Lookup]:
    """Choose columns whose subsets reach every signature, and tabulate a subset for each.

    Positions 1, 2, 4, ... reach every syndrome, and position `modulus` changes the parity alone.
    Where the row is too short to have that position, the most useful others are added.
    """
    patterns = np.full(modulus << parity, -1, np.int64)
    patterns[0] = 0
    columns: list[int] = []

    def newly_reached(position: int) -> tuple[Indices, Indices]:
        known = np.flatnonzero(patterns >= 0)
        reached = ((known >> parity) + position) % modulus << parity | ~known & parity
        return known[patterns[reached] < 0], reached[patterns[reached] < 0]

    planned = [1 << power for power in range((modulus - 1).bit_length())] + [modulus]
    planned = [position for position in planned if position <= length]
    while (patterns < 0).any():
        others = planned[:1] or [p for p in range(1, length + 1) if p - 1 not in columns]
        if not others:
            raise ValueError(f"length {length} is too short for a syndrome modulo {modulus}")
        position = max(others, key=lambda p: len(newly_reached(p)[0]))
        known, reached = newly_reached(position)
        patterns[reached] = patterns[known] | 1 << len(columns)
        columns.append(position - 1)
        planned = planned[1:]
    return columns, patterns


@inlined
def signature(spec: Spec, row: PackedRow) -> int:
    """Return the paper's σ: twice the syndrome plus the parity, or the syndrome alone for VT."""
    syndrome, parity = syndrome_and_parity(row, spec.modulus)
    return syndrome << spec.parity | parity & spec.parity


@inlined
def _contributed(spec: Spec, matrix: PackedRows) -> int:
    digits = 0
    for row in range(len(spec.coset), spec.rows):
        digits ^= spec.contributions[row, signature(spec, matrix[row])]
    return digits


@inlined
def signatures_hold(spec: Spec, matrix: PackedRows) -> bool:
    digits = _contributed(spec, matrix)
    for row in range(len(spec.coset)):
        if signature(spec, matrix[row]) != spec.coset[row] ^ digits & low_mask(spec.digit_bits):
            return False
        digits >>= spec.digit_bits
    return True


@inlined
def constraint_holds(spec: Spec, matrix: PackedRows) -> bool:
    """Tell whether a packed sum matrix meets the misalignment constraint, if there is one."""
    return spec.misalignment == 0 or rows_misaligned(matrix, spec.length, spec.misalignment)


@helper
def is_codeword(spec: Spec, matrix: PackedRows) -> bool:
    return signatures_hold(spec, matrix) and constraint_holds(spec, matrix)


@helper
def rebuild_row(matrix: PackedRows, row: int) -> None:
    """Set one row of a packed sum matrix to the sum of the others."""
    for word in range(matrix.shape[1]):
        total = 0
        for other in range(len(matrix)):
            total ^= matrix[other, word]
        matrix[row, word] ^= total


@helper
def embed(spec: Spec, free: PackedRow, matrix: PackedRows) -> None:
    """Fill a packed sum matrix: the free bits row by row, then the check columns and the sum."""
    for row in range(spec.rows):
        clear(matrix[row])
    at = 0
    for segment in spec.segments:
        copy_bits(free, at, matrix[segment[0]], segment[1], segment[2])
        at += segment[2]
    digits = _contributed(spec, matrix)
    for row in range(len(spec.coset)):
        wanted = spec.coset[row] ^ digits & low_mask(spec.digit_bits)
        present = signature(spec, matrix[row])
        syndrome = ((wanted >> spec.parity) - (present >> spec.parity)) % spec.modulus
        pattern = spec.check_patterns[syndrome << spec.parity | (wanted ^ present) & spec.parity]
        for index in range(len(spec.check_columns)):
            set_bit(matrix[row], spec.check_columns[index], pattern >> index & 1)
        digits >>= spec.digit_bits
    rebuild_row(matrix, spec.rows)


@helper
def extract(spec: Spec, matrix: PackedRows, free: PackedRow) -> None:
    """Collect the free bits of a packed matrix: the inverse of `embed`."""
    at = 0
    for segment in spec.segments:
        copy_bits(matrix[segment[0]], segment[1], free, at, segment[2])
        at += segment[2]
