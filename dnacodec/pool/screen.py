"""The screen that strands must pass, and the search for an address at which a symbol does."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import (
    Addresses,
    Bodies,
    Counts,
    Indices,
    Mask,
    Matrices,
    Offsets,
    PackedRow,
    PackedRows,
    Symbols,
)
from dnacodec.codes.bits import bit_at, copy_row, popcount
from dnacodec.codes.spec import Spec, constraint_holds
from dnacodec.errors import InputError
from dnacodec.jit import helper, kernel
from dnacodec.parallel import ordered_map, spans
from dnacodec.pool.bases import Primers
from dnacodec.pool.inner import Shape, seal_message, shape_of
from dnacodec.pool.strand import Layout, seal

LEAST_PASS_RATE = 1 / 500
SURE = 25  # a strand that gets this many times the mean number of tries finds an address
_SAMPLES = 16384


class Screen(NamedTuple):
    """Limits on a body. The primers' runs that touch it count toward its homopolymers."""

    longest_run: int
    least_gc: int
    most_gc: int
    head_base: int
    head_run: int
    tail_base: int
    tail_run: int


class Tries(NamedTuple):
    """Try t of a strand is at offset + (start + t·step) mod size, for t below `tries`."""

    offset: int
    step: int
    size: int
    tries: int


def make_screen(length: int, longest_run: int, gc: tuple[float, float], primers: Primers) -> Screen:
    if longest_run < 1:
        raise InputError(f"the longest homopolymer must be at least 1, not {longest_run}.")
    if not 0 <= gc[0] <= gc[1] <= 1:
        raise InputError(f"GC limits must be shares, low then high, such as 0.4,0.6, not {gc}.")
    return Screen(
        min(longest_run, 2 * length),
        math.ceil(gc[0] * length - 1e-9),
        math.floor(gc[1] * length + 1e-9),
        *_opening_run(primers.forward[::-1]),
        *_opening_run(primers.tail),
    )


def _opening_run(letters: str) -> tuple[int, int]:
    if not letters:
        return -1, 0
    return "ACGT".index(letters[0]), len(letters) - len(letters.lstrip(letters[0]))


@helper
def _passes(screen: Screen, matrix: PackedRows, length: int) -> bool:
    gc = 0
    for word in matrix[2]:
        gc += popcount(word)
    if not screen.least_gc <= gc <= screen.most_gc:
        return False
    last, run = screen.head_base, screen.head_run
    for column in range(length):
        base = 2 * bit_at(matrix[0], column) + bit_at(matrix[1], column)
        last, run = base, 1 + run * (base == last)
        if run > screen.longest_run:
            return False
    return last != screen.tail_base or run + screen.tail_run <= screen.longest_run


@kernel
def _place(
    layout: Layout,
    screen: Screen,
    addresses: Tries,
    starts: Offsets,
    symbols: Symbols,
    fields: PackedRow,
    matrix: PackedRows,
    bodies: Bodies,
    used: Counts,
) -> None:
    for index in range(len(starts)):
        for attempt in range(addresses.tries):
            address = addresses.offset + (starts[index] + attempt * addresses.step) % addresses.size
            seal(layout, address, symbols[index], fields, matrix)
            if _passes(screen, matrix, layout.spec.length) and constraint_holds(
                layout.spec, matrix
            ):
                copy_row(matrix[0], bodies[index, 0])
                copy_row(matrix[1], bodies[index, 1])
                used[index] = attempt + 1
                break


def place(
    layout: Layout,
    screen: Screen,
    addresses: Tries,
    starts: Offsets,
    symbols: Symbols,
    threads: int = 1,
) -> tuple[Bodies, Counts]:
    """Seal each symbol at its first address that passes; return bodies and tries, 0 if none did."""
    bodies, used = layout.matrices(len(starts), rows=2), np.zeros(len(starts), np.int64)

    def work(span: slice) -> None:
        scratch = layout.fields(), layout.matrices()
        _place(
            layout,
            screen,
            addresses,
            starts[span],
            symbols[span],
            *scratch,
            bodies[span],
            used[span],
        )

    list(ordered_map(work, spans(len(starts), 4096), threads))
    return bodies, used


@kernel
def _try_messages(
    shape: Shape,
    spec: Spec,
    screen: Screen,
    tag: int,
    addresses: Addresses,
    symbols: Symbols,
    message: PackedRow,
    matrices: Matrices,
    passed: Mask,
) -> None:
    for index in range(len(addresses)):
        matrix = matrices[index]
        seal_message(shape, spec, tag, addresses[index], symbols[index], message, matrix)
        passed[index] = _passes(screen, matrix, spec.length) and constraint_holds(spec, matrix)


def place_messages(
    layout: Layout,
    screen: Screen,
    tag: int,
    address: Callable[[Indices, int], Addresses],
    symbols: Symbols,
    tries: int,
    threads: int = 1,
) -> tuple[Bodies, Counts]:
    """Do as `place` for format 2. `address` gives those of some symbols, by number, at a try."""
    bodies, used = layout.matrices(len(symbols), rows=2), np.zeros(len(symbols), np.int64)
    shape = shape_of(layout.length, layout.code)

    def work(span: slice) -> None:
        left = np.arange(span.start, span.stop)
        for attempt in range(tries):
            if not len(left):
                break
            matrices, passed = layout.matrices(len(left)), np.zeros(len(left), np.bool_)
            given = tag, address(left, attempt), symbols[left]
            _try_messages(shape, layout.spec, screen, *given, layout.fields(), matrices, passed)
            bodies[left[passed]], used[left[passed]] = matrices[passed, :2], attempt + 1
            left = left[~passed]

    list(ordered_map(work, spans(len(symbols), 8192), threads))
    return bodies, used


def pass_rate(layout: Layout, screen: Screen) -> float:
    """Return the share of bodies that pass, or refuse a screen that next to none can."""
    symbols = np.zeros((_SAMPLES, layout.symbol_bytes), np.uint8)
    _, used = place(layout, screen, Tries(0, 0, _SAMPLES, 1), np.arange(_SAMPLES), symbols)
    if used.mean() < LEAST_PASS_RATE:
        raise InputError(
            f"the screen is too strict: {used.sum()} of {_SAMPLES:,} strands of {layout.length} "
            f"bases have no homopolymer over {screen.longest_run} and {screen.least_gc} to "
            f"{screen.most_gc} G or C, and 1 in {1 / LEAST_PASS_RATE:.0f} must. Raise "
            "--max-homopolymer, widen --gc or shorten the strands."
        )
    return float(used.mean())
