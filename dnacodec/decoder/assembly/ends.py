"""Finds error-free bodies in contigs, and guesses the few bases that a contig lacks at its ends.

Every guess is a candidate that may pass the checks by chance, so their number is bounded by the
layout's check bits, and all are entered in the account of wrong strands.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Offsets, PackedRows
from dnacodec.codes.bits import clear, copy_bits, set_bit, words_for
from dnacodec.decoder.assembly.flanks import CERTAIN, Spans
from dnacodec.decoder.inner.validator import Results, Validator, accept
from dnacodec.decoder.results.outcomes import ASSEMBLED
from dnacodec.jit import helper, kernel
from dnacodec.pool.formats.layout import Layout

_SAFETY_BITS = 10  # check bits that guessing may not use up
_MOST_GUESSED = 6  # bases. Each further one takes four times as long.


class Located(NamedTuple):
    results: Results  # for each contig
    offsets: Offsets  # of the body in the contig


def locate_bodies(layout: Layout, contigs: Spans, guesses: bool) -> Located:
    """Return the first body of each contig. Unless `guesses`, it must lie wholly inside."""
    validator = Validator.create(layout, len(contigs.starts))
    offsets = np.zeros(len(contigs.starts), np.int64)
    longest = int(contigs.lengths.max(initial=0)) + 2 * _MOST_GUESSED
    rows = np.zeros((2, words_for(longest)), np.int64)
    budget = 1 << min(40, max(0, layout.check_bits - _SAFETY_BITS))
    _locate(validator, contigs, rows, layout.matrices(), _MOST_GUESSED * guesses, budget, offsets)
    return Located(validator.results, offsets)


@helper
def _try_window(
    validator: Validator, matrix: PackedRows, before: int, after: int, entry: int
) -> int:
    """Try all values of a body's first and last bases; return how many pass."""
    length, passed = validator.layout.spec.length, 0
    for guess in range(1 << 2 * (before + after)):
        for index in range(before + after):
            column = index if index < before else length - 1 - (index - before)
            set_bit(matrix[0], column, guess >> 2 * index & 1)
            set_bit(matrix[1], column, guess >> 2 * index + 1 & 1)
        passed += accept(validator, matrix, entry, ASSEMBLED)
    return passed


@kernel
def _locate(
    validator: Validator,
    contigs: Spans,
    rows: PackedRows,
    matrix: PackedRows,
    most_guessed: int,
    budget: int,
    offsets: Indices,
) -> None:
    length = validator.layout.spec.length
    clear(matrix[0])
    clear(matrix[1])
    for entry in range(len(offsets)):
        calls = contigs.calls[contigs.starts[entry] :][: contigs.lengths[entry]]
        first, last, left = 0, len(calls), budget
        while first < last and calls[first] < CERTAIN:
            first += 1
        while first < last and calls[last - 1] < CERTAIN:
            last -= 1
        for place in range(first, last):
            set_bit(rows[0], _MOST_GUESSED + place, calls[place] >> 1 & 1)
            set_bit(rows[1], _MOST_GUESSED + place, calls[place] & 1)
        for unknown in range(most_guessed + 1):
            passed = 0
            for offset in range(first - unknown, last + unknown - length + 1):
                before, after = max(0, first - offset), max(0, offset + length - last)
                if before + after != unknown or (passed and not unknown):
                    continue
                left -= 1 << 2 * unknown
                if left < 0:
                    break
                for row in range(2):
                    copy_bits(rows[row], _MOST_GUESSED + offset, matrix[row], 0, length)
                found = _try_window(validator, matrix, before, after, entry)
                passed, offsets[entry] = passed + found, offset if found else offsets[entry]
            if passed > 1:  # The checks cannot tell which is right.
                validator.results.outcomes[entry] = 0
            if passed or left < 0:
                break
