"""The paper's counts and bounds at finite n. Sizes are exact integers; redundancies are bits."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bits
from dnacodec.codes.constructions import SingleEditCode, TwoDeletionCode, VTCode, paper_misalignment
from dnacodec.codes.matrices import all_matrices, as_count

__all__ = [
    "Redundancy",
    "constraint_set_bound",
    "misaligned_pairs",
    "misaligned_pairs_bound",
    "redundancies",
    "single_edit_cover",
    "single_edit_cover_size",
    "sphere_packing_bound",
    "two_deletion_cover",
    "two_deletion_cover_size",
]


def misaligned_pairs(length: int, k: int) -> int:
    """Return |L(n, k)| exactly, by following the three runs on which the derivatives agree."""
    as_count(k, "k", 1)
    states: Counter[tuple[int, ...]] = Counter({(-1, -1, 0, 0, 0): 4})  # 4 pairs of first bits
    for _ in range(as_count(length, "length", 1) - 1):
        following: Counter[tuple[int, ...]] = Counter()
        for (last_a, last_b, *runs), count in states.items():
            for a, b in product((0, 1), repeat=2):
                agree = a == b, a == last_b, b == last_a
                longer = [(run + 1) * same for run, same in zip(runs, agree, strict=True)]
                if max(longer) < k:
                    following[a, b, *longer] += count
        states = following
    return sum(states.values())


def _union_bound(bits: int, pairs: int, length: int, k: int) -> int:
    windows = 3 * max(0, as_count(length, "length", 1) - as_count(k, "k", 1))
    return max(0, (1 << bits) - (pairs * windows << bits >> k))


def misaligned_pairs_bound(length: int, k: int) -> int:
    """Return Lemma 2's lower bound on |L(n, k)|."""
    return _union_bound(2 * length, 1, length, k)


def constraint_set_bound(rows: int, length: int, k: int) -> int:
    """Return Lemma 3's lower bound on |P⁺(n, k)|."""
    return _union_bound(as_count(rows, "rows", 2) * length, math.comb(rows + 1, 2), length, k)


def two_deletion_cover_size(length: int, k: int) -> int:
    """Return |Q(n, k)| (Lemma 6), an upper bound on any two-deletion code of two rows.

    Columns after the last whole block ride along, so k need not divide n. It must be at least 3:
    below that, Λ has fewer than 4k members.
    """
    blocks, rest = divmod(as_count(length, "length", 1), as_count(k, "k", 3))
    singletons = (4**k - 4 * k) ** blocks
    return (singletons + (4 ** (k * blocks) - singletons) // k) * 4**rest


def two_deletion_cover(length: int, k: int) -> Iterator[Bits]:
    """Yield the cliques of Q(n, k) for a small n, each as an array (members, 2, n)."""
    units = np.eye(as_count(k, "k", 3), dtype=np.uint8)
    families = [np.stack([units ^ a, units ^ b], axis=1) for a, b in product((0, 1), repeat=2)]
    homes = {block.tobytes(): (family, j) for family in families for j, block in enumerate(family)}
    for matrix in all_matrices(2, length):
        starts = (s for s in range(0, length - k + 1, k) if matrix[:, s : s + k].tobytes() in homes)
        if (start := next(starts, None)) is None:
            yield matrix[None]
            continue
        family, j = homes[matrix[:, start : start + k].tobytes()]
        if j == 0:  # each clique once, at its first member
            clique = np.repeat(matrix[None], k, axis=0)
            clique[:, :, start : start + k] = family
            yield clique


def single_edit_cover_size(length: int) -> int:
    """Return the size of Lemma 7's cover, an upper bound on any single-edit code of two rows."""
    return 4 ** (as_count(length, "length", 1) - 1)


def single_edit_cover(length: int) -> Iterator[Bits]:
    """Yield Lemma 7's cliques for a small n: the matrices that differ only in the last column."""
    for matrix in all_matrices(2, length):
        if not matrix[:, -1].any():
            clique = np.repeat(matrix[None], 4, axis=0)
            clique[:, :, -1:] = all_matrices(2, 1)
            yield clique


def sphere_packing_bound(rows: int, length: int) -> int:
    """Return Theorem 5's upper bound on the size of any single-substitution code."""
    return (1 << as_count(rows, "rows", 1) * as_count(length, "length", 1)) // (rows + 1)


class Redundancy(NamedTuple):
    code: str
    rows: int
    length: int
    lower_bound: float  # no code spends less
    existence_bound: float  # the paper shows that some code spends no more
    encoder: int
    vt_baseline: int


def redundancies(rows: int, length: int) -> list[Redundancy]:
    """Return the bounds and our encoders' redundancy, for two deletions and for one edit."""
    as_count(length, "length", 4)
    baseline = VTCode(rows, length).redundancy
    return [
        Redundancy(
            "two-deletion",
            rows,
            length,
            _clique_cover_bits(length) if rows > 1 else 0.0,
            _existence_bits(rows, length),
            TwoDeletionCode(rows, length).redundancy,
            baseline,
        ),
        Redundancy(
            "single-edit",
            rows,
            length,
            2.0 if rows == 2 else math.log2(rows + 1),
            float(rows.bit_length()),
            SingleEditCode(rows, length).redundancy,
            baseline,
        ),
    ]


def _clique_cover_bits(length: int) -> float:
    """Return the redundancy that the best Q(n, k) forces; further rows are just held fixed."""

    def share(k: int) -> float:
        singletons = math.exp(length // k * math.log1p(-4 * k / 4**k))
        return singletons + (1 - singletons) / k

    return -math.log2(min(map(share, range(3, length.bit_length() + 3))))


def _existence_bits(rows: int, length: int) -> float:
    """Return the pigeonhole bounds of Corollaries 2 and 3, before they are rounded to O(1)."""
    if rows == 1:  # outside the paper: one SVT code whose window is the whole row
        return math.log2(2 * length)
    period = paper_misalignment(length) + 1
    constraint = -math.log2(1 - 3 / length)
    if rows == 2:
        return 2 * math.log2(2 * period) + constraint
    bits = (period - 1).bit_length() + 1
    return (-(-(rows - 1).bit_length() // bits) + 1) * bits + constraint
