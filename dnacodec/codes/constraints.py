"""The two building blocks of the paper's codes: SVT signatures and the misalignment constraint."""

from dnacodec.arrays import Mask, Matrices, PackedRow, PackedRows
from dnacodec.codes.bits import (
    leading_zeros,
    low_mask,
    popcount,
    shift_right,
    trailing_zeros,
    window,
)
from dnacodec.jit import helper, inlined, kernel


@inlined
def syndrome_and_parity(row: PackedRow, modulus: int) -> tuple[int, int]:
    """Return the sum of j·x_j modulo `modulus`, with j from 1, and the row's parity."""
    total = ones = 0
    for index in range(len(row) - 1):
        word = row[index]
        ones += popcount(word)
        # Mask b holds the columns whose offset in the word has bit b set.
        total += (
            (64 * index + 1) * popcount(word)
            + popcount(word & ~0x5555555555555555)
            + 2 * popcount(word & ~0x3333333333333333)
            + 4 * popcount(word & ~0x0F0F0F0F0F0F0F0F)
            + 8 * popcount(word & ~0x00FF00FF00FF00FF)
            + 16 * popcount(word & ~0x0000FFFF0000FFFF)
            + 32 * popcount(word & ~0x00000000FFFFFFFF)
        )
    if modulus & (modulus - 1) == 0:
        return total & (modulus - 1), ones & 1
    return total % modulus, ones & 1


@inlined
def _holds_ones(word: int, count: int) -> bool:
    """Tell whether a word holds `count` ones in a row; each step doubles the run that it tests."""
    covered = 1
    while covered < count and word:
        step = min(covered, count - covered, 63)
        word &= shift_right(word, step)
        covered += step
    return word != 0


@helper
def _derivatives_meet(a: PackedRow, b: PackedRow, shift: int, length: int, k: int) -> bool:
    """Tell whether Δa, and Δb moved `shift` (0 or 1) to the left, agree on k columns running."""
    columns = length - 1 - shift
    run = 0
    for at in range(0, columns, 64):
        differing = (
            window(a, at) ^ window(a, at + 1) ^ window(b, at + shift) ^ window(b, at + shift + 1)
        ) | ~low_mask(columns - at)
        if run + trailing_zeros(differing) >= k or _holds_ones(~differing, k):
            return True
        run = leading_zeros(differing) + (0 if differing else run)
    return False


@helper
def rows_misaligned(rows: PackedRows, length: int, k: int) -> bool:
    """Tell whether every pair of the packed rows is in the paper's L(n, k)."""
    for i in range(len(rows)):
        for j in range(i):
            a, b = rows[i], rows[j]
            if (
                _derivatives_meet(a, b, 0, length, k)
                or _derivatives_meet(a, b, 1, length, k)
                or _derivatives_meet(b, a, 1, length, k)
            ):
                return False
    return True


@kernel
def mark_misaligned(matrices: Matrices, length: int, k: int, verdicts: Mask) -> None:
    for index in range(len(matrices)):
        verdicts[index] = rows_misaligned(matrices[index], length, k)
