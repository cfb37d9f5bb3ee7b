import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dnacodec.codes import (
    DecodingError,
    SingleEditCode,
    SVTCode,
    TwoDeletionCode,
    VTCode,
    all_matrices,
    batches,
    is_misaligned,
    sum_matrix,
)
from dnacodec.codes.bits import words_for


def one_indel(row):
    """Rows are strings here, so that this oracle shares nothing with the product."""
    cuts = range(len(row) + 1)
    return {row[:i] + row[i + 1 :] for i in cuts[:-1]} | {
        row[:i] + bit + row[i:] for i in cuts for bit in "01"
    }


def within_two_indels(rows):
    near = [one_indel(row) for row in rows]
    for i in range(len(rows)):
        for changed in near[i].union(*map(one_indel, near[i])):
            yield (*rows[:i], changed, *rows[i + 1 :])
    for i, j in combinations(range(len(rows)), 2):
        for a in near[i]:
            for b in near[j]:
                yield (*rows[:i], a, *rows[i + 1 : j], b, *rows[j + 1 :])


def assert_every_pattern_is_corrected(code, codewords):
    assert len(codewords)
    for matrix in sum_matrix(codewords):
        rows = tuple("".join(map(str, row)) for row in matrix)
        words = list(within_two_indels(rows))
        received = np.zeros((len(words), len(rows), words_for(code.length)), np.int64)
        received[..., 0] = [[int("0" + row[::-1], 2) for row in word] for word in words]
        lengths = np.array([[len(row) for row in word] for word in words])
        found, corrected = np.zeros_like(received), np.zeros(len(words), bool)
        spare = np.zeros(received.shape[2], np.int64)
        batches.correct_batch(code._spec, True, received, lengths, found, spare, corrected)
        assert corrected.all(), (rows, words[int(corrected.argmin())])
        assert (found[..., 0] == [int(row[::-1], 2) for row in rows]).all(), rows


@pytest.mark.parametrize(
    ("rows", "length", "k", "coset"),
    [
        (2, 7, 4, (0, 0)),
        (2, 8, 4, (3, 6)),
        (2, 9, 4, (5, 1)),
        (2, 9, 5, (0, 7)),
        (2, 7, None, (1, 2)),
        (3, 6, 4, (2, 5)),
        (3, 5, None, None),
        (1, 9, None, None),
    ],
)
def test_every_small_codeword_survives_every_two_indels(rows, length, k, coset):
    code = TwoDeletionCode(rows, length, misalignment=k, coset=coset)
    assert_every_pattern_is_corrected(code, code.codewords())


def test_every_small_vt_codeword_survives_every_two_indels():
    code = VTCode(2, 7, coset=(0, 3))
    assert_every_pattern_is_corrected(code, code.codewords())


@st.composite
def damaged(draw, matrix, edits, kinds):
    """Draw edits that favour the sum row, the ends of rows, word borders and each other."""
    rows = [list(row) for row in sum_matrix(matrix)]
    n = len(rows[0])
    place = draw(st.sampled_from([0, 1, 63, 64, n - 2, n - 1]) | st.integers(0, n))
    for _ in range(edits):
        row = rows[draw(st.just(len(rows) - 1) | st.integers(0, len(rows) - 1))]
        place = draw(st.integers(max(0, place - 3), place + 3) | st.integers(0, n))
        kind = draw(st.sampled_from(kinds))
        if kind == "I":
            row.insert(place, draw(st.integers(0, 1)))
        elif kind == "D":
            del row[min(place, len(row) - 1)]
        else:
            row[min(place, len(row) - 1)] ^= 1
    return rows


def messages(code):
    def drawn(seed, density):
        return (np.random.default_rng(seed).random(code.message_bits) < density).astype(np.uint8)

    return st.builds(drawn, st.integers(0, 2**32), st.sampled_from([0, 0.03, 0.5, 0.97, 1]))


SHAPES = [(2, 64), (2, 150), (3, 65), (5, 128), (31, 32), (66, 100), (200, 512), (8, 4096)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("family", "edits", "kinds"),
    [
        (TwoDeletionCode, 2, "ID"),
        (TwoDeletionCode, 1, "SID"),
        (VTCode, 2, "ID"),
        (SingleEditCode, 1, "SID"),
    ],
)
def test_the_guarantee_holds_at_real_sizes(family, edits, kinds, shape):
    code = family(*shape)

    @given(messages(code), st.data())
    def check(message, data):
        received = data.draw(damaged(code.encode(message), edits, kinds))
        assert np.array_equal(code.decode(received), message)

    check()


@pytest.mark.parametrize("k", [15, 32])
def test_two_indels_are_corrected_in_codewords_with_long_runs(k, rng):
    flips = rng.random((3000, 2, 150)) < (0.33 if k == 15 else 0.13)
    matrices = np.cumsum(flips, axis=2) % 2
    matrices = matrices[is_misaligned(sum_matrix(matrices), k)][:8]
    assert len(matrices) == 8

    @settings(max_examples=400)
    @given(st.sampled_from(list(matrices)), st.data())
    def check(matrix, data):
        coset = [2 * (row @ np.arange(1, 151) % (k + 1)) + row.sum() % 2 for row in matrix]
        code = TwoDeletionCode(2, 150, misalignment=k, coset=coset)
        assert np.array_equal(code.correct(data.draw(damaged(matrix, 2, "ID"))), matrix)

    check()


@pytest.mark.parametrize(("rows", "length"), [(1, 4), (2, 4), (3, 3), (4, 2), (7, 1)])
def test_every_small_codeword_survives_every_edit(rows, length):
    code = SingleEditCode(rows, length)
    assert len(code.codewords()) == 2**code.message_bits
    for matrix in code.codewords():
        clean = ["".join(map(str, row)) for row in sum_matrix(matrix)]
        for i, row in enumerate(clean):
            flipped = {row[:j] + "10"[int(row[j])] + row[j + 1 :] for j in range(length)}
            for changed in one_indel(row) | flipped:
                word = [[int(bit) for bit in r] for r in (*clean[:i], changed, *clean[i + 1 :])]
                assert np.array_equal(code.correct(word), matrix)


@pytest.mark.parametrize("family", [TwoDeletionCode, SingleEditCode, VTCode])
@pytest.mark.parametrize("length", [0, 40, 149, 1000])
def test_any_damage_to_one_row_is_mended_from_the_others(family, length, rng):
    code = family(2, 150)
    message = rng.integers(0, 2, code.message_bits)
    for row in range(3):
        received = list(sum_matrix(code.encode(message)))
        received[row] = rng.integers(0, 2, length)
        assert np.array_equal(code.decode(received), message)


def test_an_svt_code_corrects_any_indel_in_a_known_window():
    code = SVTCode(9, 4, syndrome=2, parity=1)
    for message in all_matrices(1, code.message_bits)[:, 0]:
        row = code.encode(message)
        assert row @ np.arange(1, 10) % 4 == 2 and row.sum() % 2 == 1
        for place in range(9):
            for start in range(max(0, place - 3), place + 1):
                for received in np.delete(row, place), np.insert(row, place, 1 - row[place]):
                    assert np.array_equal(code.decode(received, start), message)


@pytest.mark.parametrize(
    "code",
    [
        TwoDeletionCode(2, 9, misalignment=5),
        TwoDeletionCode(2, 12, misalignment=7),
        TwoDeletionCode(3, 6),
        TwoDeletionCode(2, 3),
        SingleEditCode(3, 4),
        VTCode(2, 8),
    ],
    ids=repr,
)
def test_small_encoders_take_every_message(code):
    bits = code.message_bits
    every = np.arange(2**bits)[:, None] >> np.arange(bits) & 1
    matrices = code.encode(every)
    assert code.contains(matrices).all()
    decoded, succeeded = code.decode_batch(sum_matrix(matrices))
    assert succeeded.all() and np.array_equal(decoded, every)


def test_redundancy_stays_within_the_stated_limits():
    for n in [*range(3, 70), 128, 129, 255, 256, 257, 512, 4096, 65536]:
        for rows in {2, 3, 4, 7, 8, 34, 66, 130, 200, min(n - 1, 255)}:
            if rows < n:
                limit = 2 * math.ceil(math.log2(math.log2(n))) + math.log2(rows) + 14
                assert TwoDeletionCode(rows, n).redundancy <= limit, (rows, n)
                assert SingleEditCode(rows, n).redundancy == math.ceil(math.log2(rows + 1))
    assert VTCode(5, 150).redundancy == 5 * 8


@pytest.mark.parametrize("family", [TwoDeletionCode, SingleEditCode, VTCode])
def test_a_word_out_of_reach_raises_decoding_error(family, rng):
    code = family(2, 150)
    clean = sum_matrix(code.encode(rng.integers(0, 2, code.message_bits)))
    with pytest.raises(DecodingError):
        code.decode([row[1:] for row in clean])
    messages, decoded = code.decode_batch([clean, [[], [], []]])
    assert decoded.tolist() == [True, False] and not messages[1].any()


@pytest.mark.parametrize(
    ("call", "value"),
    [
        (lambda: TwoDeletionCode(0, 10), "not 0"),
        (lambda: TwoDeletionCode(10, 10), "not 10"),
        (lambda: TwoDeletionCode(2, 15.5), "15.5"),
        (lambda: TwoDeletionCode(2, 150, misalignment=3), "misalignment 3"),
        (lambda: TwoDeletionCode(2, 150, coset=(66, 0)), "66"),
        (lambda: SingleEditCode(2, 8).encode([0] * 13), "not 13"),
        (lambda: SingleEditCode(2, 8).encode([2] * 14), "not 2"),
        (lambda: SingleEditCode(2, 8).encode("0101"), "shape"),
        (lambda: SingleEditCode(2, 8).decode([[0] * 8] * 2), "not 2"),
        (lambda: SingleEditCode(2, 8).decode([[0] * 8, [0] * 8, [-1] * 8]), "not -1"),
    ],
)
def test_bad_arguments_raise_value_error_with_the_value(call, value):
    with pytest.raises(ValueError, match=value):
        call()
