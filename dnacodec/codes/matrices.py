"""The paper's definitions on plain arrays of bits."""

from operator import index
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dnacodec.arrays import Bits
from dnacodec.codes.bits import pack, words_for
from dnacodec.codes.constraints import mark_misaligned

ENUMERABLE_BITS = 22


def as_bits(values: ArrayLike, what: str, dimensions: tuple[int, ...]) -> Bits:
    """Return `values` as uint8 bits, or raise a ValueError that says what is wrong with them."""
    array = np.asarray(values)
    if array.ndim not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise ValueError(f"{what} must have {wanted} dimensions, not shape {array.shape}")
    if array.size and array.dtype.kind not in "biuf":
        raise ValueError(f"{what} must hold bits, not {array.dtype} such as {array.flat[0]!r}")
    stray = (array != 0) & (array != 1)
    if stray.any():
        raise ValueError(f"{what} must hold only 0 and 1, not {array[stray][0]}")
    return array.astype(np.uint8)


def as_count(value: Any, what: str, least: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or index(value) < least:
        raise ValueError(f"{what} must be an integer of at least {least}, not {value!r}")
    return index(value)


def sum_matrix(matrix: ArrayLike) -> Bits:
    """Return X⁺: a matrix (ℓ, n), or each of a batch, with the sum of its rows as one more row."""
    bits = as_bits(matrix, "matrix", (2, 3))
    return np.concatenate([bits, np.bitwise_xor.reduce(bits, axis=-2, keepdims=True)], axis=-2)


def derivative(row: ArrayLike) -> Bits:
    """Return Δx, the sums of neighbouring bits."""
    bits = as_bits(row, "row", (1,))
    return bits[1:] ^ bits[:-1]


def is_misaligned(rows: ArrayLike, k: int) -> Any:
    """Tell whether every two of the rows are in L(n, k); for a batch, return a verdict for each.

    A matrix is in P⁺(n, k) when this holds for its `sum_matrix`.
    """
    bits = as_bits(rows, "rows", (2, 3))
    length = bits.shape[-1]
    batch = pack(bits if bits.ndim == 3 else bits[None], words_for(length))
    verdicts = np.zeros(len(batch), np.bool_)
    mark_misaligned(batch, length, as_count(k, "k", 1), verdicts)
    return verdicts if bits.ndim == 3 else bool(verdicts[0])


def all_matrices(rows: int, length: int) -> Bits:
    """Return every binary matrix of a small shape, as an array (2^(ℓn), ℓ, n)."""
    bits = as_count(rows, "rows", 1) * as_count(length, "length", 1)
    if bits > ENUMERABLE_BITS:
        raise ValueError(f"{rows} x {length} matrices are too many to list: {bits} bits each")
    octets = np.arange(1 << bits, dtype="<u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(octets, axis=1, count=bits, bitorder="little").reshape(-1, rows, length)
