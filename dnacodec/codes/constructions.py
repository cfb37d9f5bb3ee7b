"""The paper's constructions, and its baseline."""

import hashlib
import math
from collections.abc import Sequence

import numpy as np

from dnacodec.codes import hamming
from dnacodec.codes.base import MatrixCode
from dnacodec.codes.bits import unpack
from dnacodec.codes.matrices import as_count, is_misaligned, sum_matrix
from dnacodec.codes.spec import Spec, make_spec

_LISTED_BITS = 20  # constrained codes this small are encoded from a list of their codewords
_FAILURE_BITS = 64  # every try of a message fails with a chance below 2^-64
_MOST_RETRY_BITS = 14


def paper_misalignment(length: int) -> int:
    """Return the paper's k = 4⌈log₂ n⌉."""
    return 4 * (length - 1).bit_length()


def two_deletion_spec(rows: int, length: int, k: int, coset: Sequence[int] | None = None) -> Spec:
    if rows == 1:  # a row is never misaligned with its own copy, so its window is all of it
        k = length
    period = min(k + 1, length)
    if rows <= 2:
        return make_spec(rows, length, period, 1, _coset(coset, rows, 2 * period), k)
    bits = (period - 1).bit_length() + 1
    coset = _coset(coset, hamming.check_symbols(rows, bits), 1 << bits)
    return make_spec(rows, length, 1 << bits - 1, 1, coset, k, hamming.contributions(rows, bits))


def single_edit_spec(rows: int, length: int, coset: Sequence[int] | None = None) -> Spec:
    coset = _coset(coset, hamming.check_symbols(rows, 1), 2)
    return make_spec(rows, length, 1, 1, coset, 0, hamming.contributions(rows, 1))


class TwoDeletionCode(MatrixCode):
    """Construction 2, or Construction 1 for two rows: corrects any two indels.

    `misalignment` is the paper's k, by default 4⌈log₂ n⌉. `coset` gives a signature, twice the
    syndrome plus the parity, for each check of the outer code: (2c₁ + b₁, 2c₂ + b₂) for two rows.
    """

    def __init__(
        self,
        rows: int,
        length: int,
        *,
        misalignment: int | None = None,
        coset: Sequence[int] | None = None,
    ) -> None:
        rows = as_count(rows, "rows", 1)
        length = as_count(length, f"length (with rows={rows})", rows + 1)
        if misalignment is None:
            misalignment = paper_misalignment(length)
        self.misalignment = as_count(misalignment, "misalignment", 1)
        spec = two_deletion_spec(rows, length, self.misalignment, coset)
        super().__init__(spec, two_indels=True, retry_bits=_retry_bits(spec))


class SingleEditCode(MatrixCode):
    """Construction 4, or Construction 3 for two rows: corrects one edit in ⌈log₂(ℓ + 1)⌉ bits.

    `coset` is the Hamming syndrome of the rows' parities: (b₁, b₂) for two rows.
    """

    def __init__(self, rows: int, length: int, *, coset: Sequence[int] | None = None) -> None:
        spec = single_edit_spec(as_count(rows, "rows", 1), as_count(length, "length", 1), coset)
        super().__init__(spec, two_indels=False)


class VTCode(MatrixCode):
    """The paper's baseline, a Varshamov-Tenengolts code on each row: corrects any two indels.

    `coset` gives each row's syndrome modulo n + 1.
    """

    def __init__(self, rows: int, length: int, *, coset: Sequence[int] | None = None) -> None:
        rows, length = as_count(rows, "rows", 1), as_count(length, "length", 1)
        spec = make_spec(rows, length, length + 1, 0, _coset(coset, rows, length + 1))
        super().__init__(spec, two_indels=True)


def _coset(coset: Sequence[int] | None, checks: int, values: int) -> list[int]:
    if coset is None:
        return [0] * checks
    if np.shape(coset) != (checks,) or any(as_count(c, "coset", 0) >= values for c in coset):
        raise ValueError(f"coset must be {checks} integers below {values}, not {coset!r}")
    return list(coset)


def _retry_bits(spec: Spec) -> int | None:
    """Return how many bits must number the tries, or None if the codewords can be listed."""
    rows, length, k = spec.rows, spec.length, spec.misalignment
    if k == 0:
        return 0
    if rows * length <= _LISTED_BITS:
        return None
    failure_bits = k - math.log2(math.comb(rows + 1, 2) * 3 * (length - k))  # Lemma 3
    if failure_bits < 1:  # the union bound says little here, so sample
        failure_bits = -math.log2(1 - _sampled_pass_rate(rows, length, k))
    if failure_bits * 2**_MOST_RETRY_BITS < _FAILURE_BITS:
        raise ValueError(
            f"misalignment {k} is too short for {rows} x {length}: next to no matrix meets it"
        )
    return max(1, math.ceil(math.log2(_FAILURE_BITS / failure_bits)))


def _sampled_pass_rate(rows: int, length: int, k: int) -> float:
    """Return a low estimate of the share of matrices in P⁺(n, k), the same on every machine."""
    samples = max(64, min(4096, 2**24 // (rows * length)))
    stream = hashlib.shake_128(b"misalignment").digest(samples * rows * (length // 8 + 1))
    matrices = unpack(np.frombuffer(stream, np.uint8).reshape(samples, rows, -1), length)
    passed = int(is_misaligned(sum_matrix(matrices), k).sum())
    return max(0.0, passed - 2 * math.sqrt(passed)) / samples
