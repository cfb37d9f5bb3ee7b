"""Finds the wrong symbols of a RaptorQ block from its redundant ones, which solving did not need.

A wrong strand is wrong in most of its bytes, and each byte position is a codeword of the same
linear code over GF(256). The syndromes of all positions therefore span the same space as the
parity-check columns of the wrong symbols (Metzner and Kapturowski's decoder for interleaved
codes). That singles them out while they are fewer than the redundant symbols and at most as many as
the bytes of a symbol. The parity checks come from running the library on unit vectors.

All but 10 to 16 of a block's independent checks are binary, and so hold for each bit position too.
With those, the same method over GF(2) finds as many wrong symbols as a symbol has bits.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from dnacodec.arrays import Indices, Lookup, Mask, Symbols
from dnacodec.pool.outer.blocks import WIDEST, extend, solve

_MOST_BYTES = 1 << 26  # of the symbols that one run of the library makes
_EXTRA_CHECKS = 16  # beyond a symbol's bytes: more clear good symbols more surely, and take longer
_EXTRA_BINARY_CHECKS = 48  # likewise beyond its bits; up to 16 of them are not binary


@cache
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


def locate_wrong_symbols(size: int, ids: Indices, symbols: Symbols) -> Iterator[Mask]:
    """Yield up to two masks that may cover the wrong symbols, the smaller one first."""
    source, taken = solve(size, ids, symbols)
    width = symbols.shape[1]
    redundant = np.arange(taken, min(len(ids), taken + 8 * width + _EXTRA_BINARY_CHECKS))
    if source is None or len(redundant) < 2:
        return

    def predicted(block: Symbols | None) -> Symbols:
        assert block is not None  # whether a block can be solved depends on the ids alone
        return extend(block, ids[redundant].max() + 1)[ids[redundant]]

    columns = [predicted(source) ^ symbols[redundant]]
    if not columns[0].any():  # all symbols are consistent, as those of another pool would be
        return
    step = min(WIDEST, _MOST_BYTES // (int(ids[redundant].max()) + 1))  # unit vectors in one run
    for first in range(0, taken, step):
        units = np.eye(taken, min(step, taken - first), -first, np.uint8)
        columns.append(predicted(solve(size, ids[:taken], units)[0]))
    columns.append(np.eye(len(redundant), dtype=np.uint8))
    checks = np.hstack(columns)
    clean_checks = _clean_binary_checks(checks, width)
    # A good symbol is in about half of the binary checks, so with few it may well be in none.
    is_binary = len(clean_checks) > len(ids).bit_length()
    if not is_binary:
        rows = width + _EXTRA_CHECKS
        clean_checks = _eliminate(checks[:rows, : width + taken + rows], width)[:, width:]
    fewer_checks = _without_cancelling_errors(clean_checks, 1 if is_binary else 8)
    for basis in (clean_checks, fewer_checks)[: 1 + (len(fewer_checks) < len(clean_checks))]:
        # The checks that hold cannot involve a wrong symbol.
        suspects = np.count_nonzero(basis, axis=0) == 0
        if len(basis) and suspects.any():
            yield np.pad(suspects, (0, len(ids) - len(suspects)))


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


def _without_cancelling_errors(checks: Symbols, coefficient_bits: int) -> Symbols:
    """Leave out of checks that hold the symbols whose errors seem to cancel in them.

    Strands that are wrong only in their last bases often have the same error. A check that holds
    may then involve both, but with proportional coefficients, as unrelated symbols seldom have.
    """
    products, inverses = _field_tables()
    while (len(checks) - 1) * coefficient_bits >= 2 * checks.shape[1].bit_length():
        involved = checks[:, checks.any(0)]
        leading = involved[(involved > 0).argmax(0), np.arange(involved.shape[1])]
        columns, counts = np.unique(
            products[inverses[leading], involved], axis=1, return_counts=True
        )
        if counts.max() == 1:
            break
        checks = _eliminate(np.column_stack([columns[:, counts.argmax()], checks]), 1)[:, 1:]
    return checks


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
