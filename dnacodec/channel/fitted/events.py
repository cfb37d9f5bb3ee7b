"""Draws a fitted model's events on a sequence, and applies them."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Counts, Mask, Scratch, Weights
from dnacodec.channel.fitted.model import (
    DELETION,
    INSERTION,
    NEAR,
    RUNS,
    SUBSTITUTION,
    Edits,
    place_of,
)
from dnacodec.channel.random import RandomState, below, pick, uniform
from dnacodec.jit import helper, inlined


class Canvas(NamedTuple):
    """The events that are planned for one sequence."""

    chances: Weights  # (position × 3 + kind): a running sum
    sizes: Scratch  # (position, kind): 0 for no event
    letters: Weights  # (position, kind): a number in [0, 1) that chooses the first new symbol

    @classmethod
    def create(cls, longest: int) -> "Canvas":
        shape = (longest + 1, 3)
        return cls(np.zeros(3 * longest + 3), np.zeros(shape, np.int64), np.zeros(shape))


@helper
def prepare(canvas: Canvas, edits: Edits, source: Bases) -> float:
    """Weigh every place of a sequence; return the number of events that it has on average."""
    total, start = 0.0, 0
    while start < len(source):
        end = start + 1
        while end < len(source) and source[end] == source[start]:
            end += 1
        for position in range(start, end):
            place = place_of(position, len(source))
            for kind in range(3):
                context = edits.contexts[kind, source[start], min(end - start, RUNS) - 1]
                total += edits.rates[kind] * edits.places[kind, place] * context
                canvas.chances[3 * position + kind] = total
        start = end
    return total


@helper
def wipe(canvas: Canvas) -> None:
    for position in range(len(canvas.sizes)):
        for kind in range(3):
            canvas.sizes[position, kind] = 0


@helper
def draw_site(canvas: Canvas, first: int, last: int, state: RandomState) -> int:
    """Return 3 × position + kind for an event from position `first` to before `last`."""
    low, high = 3 * first, 3 * last - 1
    floor = canvas.chances[low - 1] if low else 0.0
    aim = floor + uniform(state) * (canvas.chances[high] - floor)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if canvas.chances[middle] > aim else (middle + 1, high)
    return low


@inlined
def mark(canvas: Canvas, edits: Edits, site: int, state: RandomState) -> None:
    position, kind = divmod(site, 3)
    canvas.sizes[position, kind] = 1 + pick(state, edits.sizes[kind])
    canvas.letters[position, kind] = uniform(state)


@helper
def scatter(canvas: Canvas, edits: Edits, length: int, count: int, state: RandomState) -> None:
    after = length
    for _ in range(min(count, length)):
        if after < length and uniform(state) < edits.follow:
            site = draw_site(canvas, after, min(length, after + NEAR), state)
        else:
            site = draw_site(canvas, 0, length, state)
        mark(canvas, edits, site, state)
        position, kind = divmod(site, 3)
        after = position + (1 if kind == INSERTION else canvas.sizes[position, kind])


@inlined
def _swapped(edits: Edits, symbol: int, alphabet: int, choice: float) -> int:
    if alphabet == 2:
        return 1 - symbol
    for other in range(3):
        choice -= edits.swaps[symbol, other]
        if choice < 0:
            return other
    return 3


@inlined
def _inserted(edits: Edits, beside: int, alphabet: int, choice: float) -> int:
    if choice < edits.repeat:
        return beside
    return (
        beside + 1 + int((choice - edits.repeat) / (1 - edits.repeat) * (alphabet - 1))
    ) % alphabet


@helper
def apply(
    canvas: Canvas,
    edits: Edits,
    source: Bases,
    alphabet: int,
    state: RandomState,
    target: Bases,
    touched: Mask,
    counts: Counts,
) -> int:
    """Write the edited sequence, cut to fit, and mark its events; return its length."""
    length = deleting = swapping = 0
    after_gap = False
    for position in range(len(source)):
        symbol, sizes, letters = source[position], canvas.sizes[position], canvas.letters[position]
        for extra in range(min(sizes[INSERTION], len(target) - length)):
            first = _inserted(edits, symbol, alphabet, letters[INSERTION])
            target[length], touched[length] = below(state, alphabet) if extra else first, True
            length += 1
            counts[INSERTION] += 1
        deleting, swapping = (
            max(deleting - 1, sizes[DELETION]),
            max(swapping - 1, sizes[SUBSTITUTION]),
        )
        if deleting > 0:
            counts[DELETION] += 1
        elif length < len(target):
            target[length], touched[length] = symbol, after_gap or swapping > 0
            if swapping > 0:
                choice = letters[SUBSTITUTION] if sizes[SUBSTITUTION] else uniform(state)
                target[length] = _swapped(edits, symbol, alphabet, choice)
                counts[SUBSTITUTION] += 1
            length += 1
        after_gap = deleting > 0
    return length
