"""Error balls of the sum channel, and a verifier for small codes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dnacodec.arrays import Bits
from dnacodec.codes.matrices import as_bits, as_count, sum_matrix

Row = tuple[int, ...]
Output = tuple[Row, ...]


class Confusion(NamedTuple):
    """Two codewords, and an output that either can give."""

    first: Bits
    second: Bits
    output: Output


def _one_error(row: Row, kinds: str) -> set[Row]:
    places, results = range(len(row)), set()
    if "S" in kinds:
        results |= {(*row[:i], 1 - row[i], *row[i + 1 :]) for i in places}
    if "D" in kinds:
        results |= {row[:i] + row[i + 1 :] for i in places}
    if "I" in kinds:
        results |= {(*row[:i], bit, *row[i:]) for i in range(len(row) + 1) for bit in (0, 1)}
    return results


def error_ball(matrix: ArrayLike, t: int, kinds: str) -> set[Output]:
    """Return B_t(X): all outputs, as tuples of ℓ + 1 rows, within t errors of the sum matrix.

    `kinds` is any mix of the letters S, I and D.
    """
    if not isinstance(kinds, str) or not kinds or set(kinds) - set("SID"):
        raise ValueError(f"kinds must be some of the letters S, I and D, not {kinds!r}")
    centre = tuple(map(tuple, sum_matrix(as_bits(matrix, "matrix", (2,))).tolist()))
    ball, rim = {centre}, {centre}
    for _ in range(as_count(t, "t", 0)):
        rim = {
            (*output[:i], changed, *output[i + 1 :])
            for output in rim
            for i, row in enumerate(output)
            for changed in _one_error(row, kinds)
        } - ball
        ball |= rim
    return ball


def find_confusion(matrices: Iterable[ArrayLike], t: int, kinds: str) -> Confusion | None:
    """Return None if the matrices are an (ℓ; t) code for these errors, or else a counterexample."""
    owners: dict[Output, Bits] = {}
    shapes = set()
    for values in matrices:
        matrix = as_bits(values, "matrix", (2,))
        shapes.add(matrix.shape)
        if len(shapes) > 1:
            raise ValueError(f"the matrices must have one shape, not {sorted(shapes)}")
        for output in error_ball(matrix, t, kinds):
            owner = owners.setdefault(output, matrix)
            if owner is not matrix and not np.array_equal(owner, matrix):
                return Confusion(owner, matrix, output)
    return None


def is_correcting_code(matrices: Iterable[ArrayLike], t: int, kinds: str) -> bool:
    """Tell whether the matrices' error balls are disjoint (Definition 3)."""
    return find_confusion(matrices, t, kinds) is None
