"""Shortened Hamming codes over GF(2^m), which protect the signatures of the rows."""

from itertools import count, islice, product

import numpy as np

from dnacodec.arrays import Lookup


def check_symbols(length: int, bits: int) -> int:
    """Return the redundancy, in symbols, of the shortened Hamming code over GF(2^bits)."""
    q = 1 << bits
    return next(r for r in count(1) if (q**r - 1) // (q - 1) >= length)


def contributions(length: int, bits: int) -> Lookup:
    """Return table[i, s]: what symbol s at place i adds to the checks, one check in each digit.

    The parity-check matrix begins with the identity, so the first places are the check symbols
    themselves; their lines of the table are zero.
    """
    checks = check_symbols(length, bits)
    table = np.zeros((length, 1 << bits), np.int64)
    modulus = _irreducible(bits)
    columns = (
        (0,) * lead + (1, *rest)
        for lead in reversed(range(checks))
        for rest in product(range(1 << bits), repeat=checks - 1 - lead)
        if any(rest)
    )
    for place, column in enumerate(islice(columns, length - checks), checks):
        for digit, factor in enumerate(column):
            table[place] |= _multiples(factor, modulus, bits) << (digit * bits)
    return table


def _multiples(factor: int, modulus: int, bits: int) -> Lookup:
    """Return factor·s for every s of the field."""
    symbols = np.arange(1 << bits)
    products = np.zeros_like(symbols)
    for power in range(bits):
        products ^= (symbols >> power & 1) * _remainder(factor << power, modulus)
    return products


def _remainder(polynomial: int, modulus: int) -> int:
    while polynomial.bit_length() >= modulus.bit_length():
        polynomial ^= modulus << (polynomial.bit_length() - modulus.bit_length())
    return polynomial


def _irreducible(degree: int) -> int:
    """Return the least irreducible binary polynomial of a degree."""
    divisors = range(2, 1 << (degree // 2 + 1))
    return next(p for p in count(1 << degree) if all(_remainder(p, d) for d in divisors))
