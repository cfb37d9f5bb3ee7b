"""What it costs for a strand to differ from a binary read, at each place of the read.

An edit within a run has the effect of one at the run's end, so it is priced there, for all of its
places together. Then a bit that agrees with the read is free, and uses up that symbol. One that
differs was lost, or was changed, or comes after one or two gained symbols.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Calls, Costs, Indices
from dnacodec.decoder.errors.model import (
    CHANGED,
    DROPPED,
    GAINED,
    MOVED,
    PLACES,
    QUALITIES,
    RUNS,
    SHORTENED,
    Rates,
    quality_bin,
)
from dnacodec.decoder.search.cube.planes import NEVER, SIDE
from dnacodec.jit import helper, inlined
from dnacodec.pool.bases import BASES, complement_mask
from dnacodec.readsets.batch import SYMBOL_MASK, UNKNOWN

PER_NAT = 4  # costs are whole numbers in this unit
MARGIN = SIDE  # places before and after a read

# An edit's line, less 1, is the change of drift that it makes.
LOSE, CHANGE, GAIN, GAIN_TWO, SYMBOL = range(5)
LINES = 5
_GAINED_TWICE, _KINDS = 5, 8

_WEIGHTS = np.exp(-np.arange(NEVER + 1) / PER_NAT)


@inlined
def weight_of(cost: int) -> float:
    return _WEIGHTS[cost]


def price_list(rates: Rates) -> Costs:
    """Return [track, context, kind]: the cost of each kind of edit, anywhere in a run."""
    weights = np.ones((BASES, RUNS, QUALITIES, PLACES, _KINDS))
    weights[..., :_GAINED_TWICE] = rates[:BASES]
    runs = np.arange(1, RUNS + 1)[:, None, None]
    weights[..., _GAINED_TWICE] = weights[..., GAINED] ** 2 * np.maximum(1, runs * (runs - 1) / 2)
    weights[..., SHORTENED] *= runs + 1
    weights[..., GAINED] *= runs
    costs = np.clip(np.rint(-PER_NAT * np.log(weights)), 1, NEVER)
    return costs.astype(np.uint8).reshape(BASES, -1, _KINDS)


class Priced(NamedTuple):
    """One triplet."""

    prices: Costs  # from `price_list`
    lines: Costs  # (row, line, MARGIN + place)
    contexts: Indices  # of the run around each place of one read

    @classmethod
    def create(cls, prices: Costs, longest: int) -> "Priced":
        lines = np.full((BASES, LINES, longest + 2 * MARGIN), NEVER, np.uint8)
        return cls(prices, lines, np.zeros(longest, np.int64))


@inlined
def _context(run: int, call: int, stretch: int) -> int:
    return ((min(run, RUNS) - 1) * QUALITIES + quality_bin(call)) * PLACES + stretch


@inlined
def _find_contexts(calls: Calls, contexts: Indices) -> None:
    """Runs are too short for a loop over them to be predicted, so these loops do not branch."""
    size, run, lowest, start = len(calls), 0, 0, 0
    scale, last = (PLACES << 16) // size, -1
    for place in range(size):
        call = calls[place] + 0
        same = -int(call & SYMBOL_MASK == last)
        run, start = (run & same) + 1, max(start, place & ~same)
        lowest, last = min(call, lowest | ~same & 255), call & SYMBOL_MASK
        contexts[place] = _context(run, lowest, start * scale >> 16)
    context = last = -1
    for place in range(size - 1, -1, -1):
        same = -int(calls[place] & SYMBOL_MASK == last)
        context, last = context & same | contexts[place] & ~same, calls[place] & SYMBOL_MASK
        contexts[place] = context


@helper
def price_read(priced: Priced, row: int, calls: Calls, reverse: bool) -> None:
    """Fill in a row's lines, as of the read's reverse complement if `reverse`."""
    prices, lines, contexts = priced.prices[row], priced.lines[row], priced.contexts
    size, flip = len(calls), complement_mask(row) * reverse
    _find_contexts(calls, contexts)
    first, step = (size - 1, -1) if reverse else (0, 1)
    for place in range(size):
        lines[SYMBOL, MARGIN + place] = (calls[first + step * place] ^ flip) & 1
    lines[SYMBOL, MARGIN + size], lines[SYMBOL, MARGIN + size + 1] = 0, 0
    before, shortened = lines[SYMBOL, MARGIN], prices[contexts[first], SHORTENED]
    for place in range(size):
        at, source = np.uint64(MARGIN + place), np.uint64(first + step * place)
        call, context = calls[source], np.uint64(contexts[source])
        own = lines[SYMBOL, at]
        starts, ends = own != before, own != lines[SYMBOL, at + np.uint64(1)]
        nearly_ends = (own != lines[SYMBOL, at + np.uint64(2)]) & ~ends
        dropped, gained = prices[context, DROPPED], prices[context, GAINED]
        lines[LOSE, at] = shortened if starts else dropped
        lines[GAIN, at] = gained | (ends - 1)
        lines[GAIN_TWO, at] = prices[context, _GAINED_TWICE] | (nearly_ends - 1)
        # A change goes by the quality of its own symbol.
        alone = (
            contexts[source] + (quality_bin(call) - contexts[source] // PLACES % QUALITIES) * PLACES
        )
        changed = prices[np.uint64(alone), CHANGED + (starts | ends) * (MOVED - CHANGED)]
        lines[CHANGE, at] = 0 if call & UNKNOWN else changed
        before, shortened = own, prices[context, SHORTENED]
    # Past its end a read has zeros, which may be changed for nothing. `end_cost` pays for them.
    lines[GAIN, MARGIN + size - 1] = lines[GAIN_TWO, MARGIN + size - 2] = NEVER
    for past in range(MARGIN + size, 2 * MARGIN + size):
        lines[LOSE, past] = lines[GAIN, past] = lines[GAIN_TWO, past] = NEVER
        lines[CHANGE, past] = lines[SYMBOL, past] = 0


@inlined
def end_cost(priced: Priced, row: int, calls: Calls, reverse: bool, used: int) -> int:
    """Return the cost of a strand's ending after `used` symbols of the read just priced."""
    prices = priced.prices[row, priced.contexts[0 if reverse else len(calls) - 1]]
    if used < len(calls):
        return (len(calls) - used) * prices[GAINED]
    return (used - len(calls)) * min(prices[SHORTENED], prices[DROPPED])
