"""Finds the wrong symbols of a RaptorQ block from its redundant ones, which solving did not need.

A wrong strand is wrong in most of its bytes, and each byte position is a codeword of the same
linear code over GF(256). The syndromes of all positions therefore span the same space as the
parity-check columns of the wrong symbols (Metzner and Kapturowski's decoder for interleaved
codes). That singles them out while they are fewer than the redundant symbols and at most as many as
the bytes of a symbol. The parity checks come from running the library on unit vectors.

All but 10 to 16 of a block's independent checks are binary, and so hold for each bit position too.
With those, the same method over GF(2) finds as many wrong symbols as a symbol has bits.
"""

import numpy as np

from dnacodec.arrays import Indices, Lookup, Mask, Symbols
from dnacodec.pool.outer.blocks import WIDEST, extend, solve

_MOST_BYTES = 1 << 26  # of the symbols that one run of the library makes
_EXTRA_CHECKS = 16  # beyond a symbol's bytes: more clear good symbols more surely, and take longer
_EXTRA_BINARY_CHECKS = 48  # likewise beyond its bits; up to 16 of them are not binary


def _field_tables() -> tuple[Lookup, Lookup]:
    """Return the products and inverses of the RFC's GF(256)."""
    powers = [1]
    for _ in range(254):
        powers.append(powers[-1] << 1 ^ (0x11D if powers[-1] & 0x80 else 0))
    power, logarithm = np.array(powers, np.uint8), np.zeros(256, np.int64)
    logarithm[power] = range(255)
    products = power[(logarithm[:, None] + logarithm) % 255]
    products[0] = products[:, 0] = 0
    return products, power[-logarithm % 255]


def locate_wrong_symbols(size: int, ids: Indices, symbols: Symbols) -> Mask:
    """Return a mask that covers the wrong symbols, which is empty if they cannot be located."""
    suspects = np.zeros(len(ids), np.bool_)
    source, taken = solve(size, ids, symbols)
    width = symbols.shape[1]
    redundant = np.arange(taken, min(len(ids), taken + 8 * width + _EXTRA_BINARY_CHECKS))
    if source is None or len(redundant) < 2:
        return suspects

    def predicted(block: Symbols | None) -> Symbols:
        assert block is not None  # whether a block can be solved depends on the ids alone
        return extend(block, ids[redundant].max() + 1)[ids[redundant]]

    columns = [predicted(source) ^ symbols[redundant]]
    if not columns[0].any():  # all symbols are consistent, as those of another pool would be
        return suspects
    step = min(WIDEST, _MOST_BYTES // (int(ids[redundant].max()) + 1))  # unit vectors in one run
    for first in range(0, taken, step):
        units = np.eye(taken, min(step, taken - first), -first, np.uint8)
        columns.append(predicted(solve(size, ids[:taken], units)[0]))
    columns.append(np.eye(len(redundant), dtype=np.uint8))
    checks = np.hstack(columns)
    clean_checks = _clean_binary_checks(checks, width)
    # A good symbol is in about half of the binary checks, so with few it may well be in none.
    if len(clean_checks) <= len(ids).bit_length():
        rows = width + _EXTRA_CHECKS
        clean_checks = _eliminate(checks[:rows, : width + taken + rows], width)[:, width:]
    if len(clean_checks):  # the checks that hold cannot involve a wrong symbol
        suspects[: clean_checks.shape[1]] = ~clean_checks.any(0)
    return suspects


def _clean_binary_checks(checks: Symbols, width: int) -> Symbols:
    """Return a basis of the sums of checks that hold and have only the coefficients 0 and 1.

    A check is a row of `width` bytes of syndrome, and then a coefficient for each symbol.
    """
    coefficients = checks[:, width:]
    low_bits = np.packbits(coefficients & 1, axis=1)
    size = low_bits.shape[1]
    pivots, clean = dict[int, int](), bytearray()
    for row in np.hstack([checks[:, :width], coefficients >> 1, low_bits]):
        bits = int.from_bytes(row.tobytes(), "big")  # all but its last `size` bytes must cancel
        while bits.bit_length() in pivots:
            bits ^= pivots[bits.bit_length()]
        if bits.bit_length() > 8 * size:
            pivots[bits.bit_length()] = bits
        else:
            clean += bits.to_bytes(size, "big")
    packed = np.frombuffer(clean, np.uint8).reshape(-1, size)
    return np.unpackbits(packed, axis=1, count=coefficients.shape[1])


def _eliminate(rows: Symbols, columns: int) -> Symbols:
    """Return a basis of the combinations of rows that are zero in the first columns."""
    products, inverses = _field_tables()
    for column in range(columns):
        nonzero = np.flatnonzero(rows[:, column])
        if len(nonzero):
            pivot = products[inverses[rows[nonzero[0], column]], rows[nonzero[0]]]
            rows = np.delete(rows, nonzero[0], axis=0)
            rows ^= products[rows[:, column, None], pivot]
    return rows
