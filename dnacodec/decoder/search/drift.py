"""One read's likelihood, column by column, over a band of drifts.

A forward vector holds, for a prefix of the strand, the probability of having used each number of
the read's symbols: 16 numbers around the straight line from no drift to the read's final drift.
A match weighs 1 and an edit its rate, which differs from a probability by a factor that is the
same for all strands. The `future` vectors hold the weight of the rest of the read under a
uniform rest of the strand, so that prefixes can be compared.
"""

from typing import Any, NamedTuple

import numpy as np

from dnacodec.arrays import Calls, Indices, Lengths, Offsets, Weights
from dnacodec.decoder.errors.model import (
    DROPPED,
    GAINED,
    SHORTENED,
    Rates,
    alphabet_of,
    change_at,
    quality_bin,
    run_from,
)
from dnacodec.decoder.search.lanes import LANES, down, load, splat, store, total, up
from dnacodec.jit import helper, inlined
from dnacodec.pool.bases import complement_mask
from dnacodec.readsets.batch import SYMBOL_MASK, UNKNOWN

CENTRE = LANES // 2
FLOOR = 1e-15  # keeps far drifts from becoming denormal numbers, which are slow
_FRACTION_BITS = 16  # of the band's slope, which is in fixed point
_HALF = 1 << (_FRACTION_BITS - 1)
_RAMP = np.arange(LANES, dtype=np.float32)
EMIT, DELETE, INSERT, _LINES = 0, 4, 8, 9  # lines of weights; the first two for each symbol


class Drifts(NamedTuple):
    """The reads of one group, ready to be scored."""

    tracks: Indices
    lengths: Lengths
    weights: Weights  # (read, line, LANES + place in the read)
    places: Offsets  # (read, column): the flat index in `weights` of the first line's lane 0
    future: Weights  # (read, column, lane): after that column

    @classmethod
    def create(cls, reads: int, columns: int) -> "Drifts":
        return cls(
            np.zeros(reads, np.int64),
            np.zeros(reads, np.int64),
            np.zeros((reads, _LINES, columns + columns // 3 + 3 * LANES), np.float32),
            np.zeros((reads, columns), np.int64),
            np.zeros((reads, columns, LANES), np.float32),
        )


@inlined
def in_reach(length: Any, columns: int) -> Any:
    """Tell whether reads of a length, or of each in an array, can be aligned at all."""
    return 10 * abs(length - columns) <= 3 * columns


@helper
def weigh_read(
    drifts: Drifts, read: int, calls: Calls, track: int, reverse: bool, rates: Rates
) -> None:
    """Fill in the weights of a read, as of its reverse complement if `reverse`."""
    weights, size, symbols = drifts.weights[read], len(calls), alphabet_of(track)
    drifts.tracks[read], drifts.lengths[read] = track, size
    for line in range(_LINES):
        for place in range(size, min(size + 2 * LANES, weights.shape[1] - LANES)):
            weights[line, LANES + place] = 0
    flip, start = complement_mask(track) * reverse, 0
    while start < size:
        end, run, quality, stretch = run_from(calls, start)
        own, rate = calls[start] & SYMBOL_MASK ^ flip, rates[track, run, quality, stretch]
        for gap in range(start, end + 1):
            at = LANES + (size - gap if reverse else gap)
            for symbol in range(symbols):
                if symbol == own:
                    weights[DELETE + symbol, at] = rate[SHORTENED]
                elif gap > start or gap == 0:  # the run before has set the gap between the two
                    weights[DELETE + symbol, at] = rate[DROPPED]
        for place in range(start, end):
            at = LANES + (size - 1 - place if reverse else place)
            kind = change_at(track, place, start, end)
            changed = rates[track, run, quality_bin(calls[place]), stretch, kind]
            weights[INSERT, at] = rate[GAINED]
            for symbol in range(symbols):
                match = 1.0 if symbol == own else changed
                weights[EMIT + symbol, at] = 1 / symbols if own & UNKNOWN else match
        start = end


@helper
def look_ahead(drifts: Drifts, read: int, columns: int) -> None:
    """Lay a weighed read's band over `columns` columns, and fill in its future vectors."""
    weights, places, size = drifts.weights, drifts.places[read], drifts.lengths[read]
    stride, symbols = weights.shape[2], alphabet_of(drifts.tracks[read])
    origin = read * _LINES * stride + LANES
    slope = ((size - columns) << _FRACTION_BITS) // columns
    for column in range(columns):
        drift = (column * slope + _HALF) >> _FRACTION_BITS
        places[column] = origin + column + drift - CENTRE
    last = drifts.future[read, columns - 1]
    for lane in range(LANES):
        used = places[columns - 1] + 1 + lane - origin
        last[lane] = used <= size
        for place in range(used, size):  # whatever is left over was inserted at the end
            last[lane] = max(FLOOR, last[lane] * weights[read, INSERT, LANES + place])
    after = load(last, 0)
    for column in range(columns - 1, 0, -1):
        at, before = places[column], splat(0)
        for symbol in range(symbols):
            emitted = load(weights, at + (EMIT + symbol) * stride) * after
            before = before + emitted + load(weights, at + (DELETE + symbol) * stride) * up(after)
        insert = load(weights, at + INSERT * stride)
        once = insert * down(before)
        before = before + once + insert * down(once)
        step = at - places[column - 1]
        before = before if step == 1 else up(before) if step > 1 else down(before)
        after = before * splat(1 / symbols) + splat(FLOOR)
        if column % 8 == 0:  # any scale will do, as long as it stays in range
            after = after * splat(1 / total(after))
        store(drifts.future, (read * drifts.future.shape[1] + column - 1) * LANES, after)


@inlined
def before_column(drifts: Drifts, read: int, column: int, forward: Any) -> Any:
    """Move a forward vector into a column's band, and let up to two symbols be inserted."""
    at = drifts.places[read, column]
    step = at - drifts.places[read, column - 1] if column else 1
    forward = forward if step == 1 else down(forward) if step > 1 else up(forward)
    insert = load(drifts.weights, at + INSERT * drifts.weights.shape[2])
    once = up(forward * insert)
    return forward + once + up(once * insert)


@inlined
def _future(drifts: Drifts, read: int, column: int) -> Any:
    return load(drifts.future, (read * drifts.future.shape[1] + column) * LANES)


@inlined
def likely_lane(drifts: Drifts, read: int, column: int, forward: Any, weight: float) -> int:
    """Return the mean lane of a forward vector from `after_symbol`, rounded."""
    return int(total(forward * _future(drifts, read, column) * load(_RAMP, 0)) / weight + 0.5)


@inlined
def after_symbol(
    drifts: Drifts, read: int, column: int, ready: Any, symbol: int
) -> tuple[Any, float]:
    """Return the forward vector after the column holds `symbol`, and its weight with the future."""
    at, stride = drifts.places[read, column], drifts.weights.shape[2]
    emitted = ready * load(drifts.weights, at + (EMIT + symbol) * stride)
    deleted = ready * load(drifts.weights, at + (DELETE + symbol) * stride)
    forward = emitted + down(deleted) + splat(FLOOR)
    return forward, total(forward * _future(drifts, read, column))
