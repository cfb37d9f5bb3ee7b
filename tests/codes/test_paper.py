"""The paper's worked examples, counts and bounds."""

import math
from itertools import combinations

import numpy as np
import pytest

from dnacodec.codes import (
    SingleEditCode,
    TwoDeletionCode,
    all_matrices,
    bounds,
    derivative,
    error_ball,
    find_confusion,
    hamming,
    is_correcting_code,
    is_misaligned,
    sum_matrix,
)
from dnacodec.codes.bits import unpack
from dnacodec.pool.bases import to_matrices, to_values


def bits(*rows):
    return [[int(bit) for bit in row] for row in rows]


def test_figure_1_reads_aggtc():
    assert unpack(to_matrices(to_values(b"AGGTC")), 5).tolist() == bits("01110", "00011", "01101")


def test_example_1_sum_matrix():
    assert sum_matrix(bits("1100", "0000", "1010")).tolist() == bits("1100", "0000", "1010", "0110")


def test_example_2_substitution_ball():
    ball = {
        ",".join("".join(map(str, row)) for row in y) for y in error_ball(bits("11", "10"), 1, "S")
    }
    assert ball == {
        "01,10,01",
        "10,10,01",
        "11,00,01",
        "11,11,01",
        "11,10,11",
        "11,10,00",
        "11,10,01",
    }


def test_examples_3_and_4_misalignment():
    a, b = pair = bits("1110110", "1010010")
    assert [derivative(a).tolist(), derivative(b).tolist()] == bits("001101", "111011")
    assert [is_misaligned(pair, k) for k in (5, 4, 3)] == [True, False, False]
    first, second = np.array(a[3:]), np.array(b[2:6])
    assert (np.r_[1, first] ^ np.r_[second, 0]).tolist() == [0, 0, 1, 0, 0]
    assert (np.r_[first, 1] ^ np.r_[0, second]).tolist() == [0, 0, 1, 0, 0]
    assert derivative(first).tolist() == derivative(second).tolist() == [1, 0, 1]


def plainly_misaligned(rows, k):
    changes = ["".join(map(str, derivative(row))) for row in rows]
    return not any(
        a[i : i + k] == b[j : j + k]
        for a, b in combinations(changes, 2)
        for i in range(len(a) - k + 1)
        for j in range(max(0, i - 1), min(len(a) - k, i + 1) + 1)
    )


@pytest.mark.parametrize(
    ("length", "k", "flips"), [(9, 4, 0.5), (150, 11, 0.5), (200, 64, 0.03), (300, 130, 0.01)]
)
def test_the_constraint_kernel_agrees_with_the_definition(length, k, flips, rng):
    matrices = sum_matrix(np.cumsum(rng.random((200, 2, length)) < flips, axis=2) % 2)
    expected = [plainly_misaligned(matrix, k) for matrix in matrices]
    assert is_misaligned(matrices, k).tolist() == expected
    assert len(set(expected)) == 2


def test_codewords_meet_the_definition_of_construction_1(rng):
    code = TwoDeletionCode(2, 150, coset=(2 * 7 + 1, 2 * 32))
    for matrix in code.encode(rng.integers(0, 2, (20, code.message_bits))):
        assert (matrix @ np.arange(1, 151) % 33).tolist() == [7, 32]
        assert (matrix.sum(1) % 2).tolist() == [1, 0]
        assert plainly_misaligned(sum_matrix(matrix), 32)


@pytest.mark.parametrize(("length", "field_bits"), [(7, 1), (12, 1), (5, 2), (21, 2), (12, 3)])
def test_the_outer_hamming_codes_have_distance_three(length, field_bits):
    table = hamming.contributions(length, field_bits)
    for check in range(hamming.check_symbols(length, field_bits)):
        table[check] = np.arange(2**field_bits) << check * field_bits
    syndromes = table[:, 1:].ravel()
    assert syndromes.all() and len(set(syndromes)) == len(syndromes)


@pytest.mark.parametrize(("length", "k"), [(5, 2), (7, 4), (8, 5), (9, 6), (6, 6)])
def test_constraint_counts_agree_with_enumeration(length, k):
    pairs = all_matrices(2, length)
    count = is_misaligned(pairs, k).sum()
    assert bounds.misaligned_pairs_bound(length, k) <= count == bounds.misaligned_pairs(length, k)
    assert bounds.constraint_set_bound(2, length, k) <= is_misaligned(sum_matrix(pairs), k).sum()


def test_the_union_bounds_are_the_papers_formulas():
    assert bounds.misaligned_pairs_bound(9, 6) == 4**9 * (1 - 9 / 64)
    assert bounds.constraint_set_bound(3, 9, 7) == 8**9 * (1 - 6 * 6 / 128)


def assert_is_clique_cover(cliques, length, t, kinds, size):
    assert len(cliques) == size
    assert len({member.tobytes() for clique in cliques for member in clique}) == 4**length
    for clique in cliques:
        if len(clique) > 1:
            balls = [error_ball(member, t, kinds) for member in clique]
            assert all(a & b for a, b in combinations(balls, 2))


@pytest.mark.parametrize(("length", "k"), [(3, 3), (4, 4), (5, 3), (6, 3)])
def test_the_two_deletion_cliques_cover_the_space(length, k):
    size = bounds.two_deletion_cover_size(length, k)
    assert_is_clique_cover(list(bounds.two_deletion_cover(length, k)), length, 2, "D", size)
    if length % k == 0:
        singletons = (1 - 4 * k / 4**k) ** (length // k)
        assert size == pytest.approx(4**length * (singletons + (1 - singletons) / k))


def test_the_single_edit_cliques_cover_the_space_and_construction_3_meets_them():
    size = bounds.single_edit_cover_size(4)
    assert_is_clique_cover(list(bounds.single_edit_cover(4)), 4, 1, "S", size)
    assert len(SingleEditCode(2, 4).codewords()) == size


def test_sphere_packing_agrees_with_enumeration():
    spheres = [error_ball(x, 1, "S") - error_ball(x, 0, "S") for x in all_matrices(3, 3)]
    assert {len(sphere) for sphere in spheres} == {12}
    assert len(set().union(*spheres)) == 3 * 2**9
    assert (
        bounds.sphere_packing_bound(3, 3) == 3 * 2**9 // 12 == len(SingleEditCode(3, 3).codewords())
    )


@pytest.mark.parametrize("kinds", ["D", "I", "ID"])
def test_the_verifier_accepts_construction_1(kinds):
    assert is_correcting_code(TwoDeletionCode(2, 8, misalignment=5).codewords(), 2, kinds)


def test_the_verifier_accepts_construction_4_for_one_edit_only():
    codewords = SingleEditCode(3, 3).codewords()
    assert is_correcting_code(codewords, 1, "SID")
    assert not is_correcting_code(codewords, 2, "S")


def test_without_the_misalignment_constraint_there_is_a_counterexample():
    matrices = all_matrices(2, 8)
    in_svt = ((matrices @ np.arange(1, 9) % 5 == 0) & (matrices.sum(2) % 2 == 0)).all(1)
    first, second, output = find_confusion(matrices[in_svt], 2, "D")
    assert not np.array_equal(first, second)
    assert output in error_ball(first, 2, "D") & error_ball(second, 2, "D")
    assert is_correcting_code(matrices[in_svt & is_misaligned(sum_matrix(matrices), 4)], 2, "D")


def test_redundancies_at_the_default_length():
    deletion, edit = bounds.redundancies(2, 150)
    best = min(bounds.two_deletion_cover_size(150, k) for k in range(3, 151))
    assert deletion.lower_bound == pytest.approx(300 - math.log2(best))
    assert deletion.existence_bound == pytest.approx(math.log2(4 * 33**2 / 0.98))
    assert (edit.lower_bound, edit.existence_bound, edit.encoder, edit.vt_baseline) == (2, 2, 2, 16)
    assert bounds.redundancies(200, 512)[0].existence_bound == pytest.approx(
        21 - math.log2(509 / 512)
    )
