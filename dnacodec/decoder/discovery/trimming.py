"""Finds the primers in reads despite errors, and narrows each read to the body between them."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Calls, Counts, Lengths, Lookup, Mask, Offsets
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.bases import BASES, Primers, on_track, to_values
from dnacodec.readsets.batch import MISSING, SYMBOL_MASK, TRACKS, UNKNOWN, Reads, read_of

# The most edits, in percent of a primer's symbols, for it to count as found. A random place
# needs about 22 in binary reads and 42 in base reads.
_MOST_MISMATCH = (16, 30)
_SLIP, _LEADER = 12, 150  # how far into any read, and into a long base read, a primer may begin
_EDIT_COST, _FAR_COST = 8, 14  # against a cost of 2, or 1 for the far primer, for each place off
_LEAST_OVERLAP = 6  # of a far primer that the read ends within
_NEAR, _FAR = 0, 1


class Flanks(NamedTuple):
    masks: Lookup  # (orientation, end, track, symbol): where the primer has it, outermost first
    sizes: Lengths  # (orientation, end)
    body: int  # the usual length of a body as read, or 0 if unknown


def flanks_for(primers: Primers, body: int) -> Flanks:
    masks, sizes = np.zeros((2, 2, TRACKS, UNKNOWN + 1), np.int64), np.zeros((2, 2), np.int64)
    for orientation, ends in enumerate([primers, Primers(primers.reverse, primers.forward)]):
        for end, letters in enumerate([ends.forward, ends.tail[::-1]]):
            sizes[orientation, end] = len(letters)
            for place, base in enumerate(to_values(letters.encode()).tolist()):
                for track in range(TRACKS):
                    masks[orientation, end, track, [on_track(base, track), UNKNOWN]] |= 1 << place
    return Flanks(masks, sizes, body)


@helper
def _find(
    masks: Lookup,
    size: int,
    dropped: int,
    calls: Calls,
    first: int,
    last: int,
    aim: int,
    weight: int,
) -> tuple[int, int]:
    """Scan from `first` toward `last` for the primer, less its `dropped` outer symbols.

    Return the best boundary at its inner end and the edits there (Myers's bit-vector search).
    """
    size -= dropped
    step, top = 1 if last >= first else -1, 1 << size - 1
    rising, falling, edits = -1, 0, size
    best_cost, best_place, best_edits = 1 << 30, first, size
    for place in range(first, last, step):
        equal = masks[calls[min(place, place + step)] & SYMBOL_MASK] >> dropped
        rising &= 2 * top - 1
        across = ((equal & rising) + rising) ^ rising | equal
        grows, shrinks = falling | ~(across | rising), rising & across
        edits += (grows & top != 0) - (shrinks & top != 0)
        rising = shrinks << 1 | ~(equal | falling | grows << 1)
        falling = grows << 1 & (equal | falling)
        cost = _EDIT_COST * edits + min(weight * abs(place + step - aim), _FAR_COST)
        if cost < best_cost:
            best_cost, best_place, best_edits = cost, place + step, edits
    return best_place, best_edits


@inlined
def _find_far(
    flanks: Flanks, masks: Lookup, size: int, calls: Calls, start: int, are_bases: bool
) -> tuple[int, int, int]:
    """Return where the body ends, the far primer's edits, and how much of it there was to see."""
    if flanks.body == 0:
        end, edits = (
            _find(masks, size, 0, calls, len(calls), start, 0, 0) if size else (len(calls), 0)
        )
        return end, edits, size
    aim, reach = start + flanks.body, 12 + flanks.body // 8
    first, last = min(len(calls), aim + size + reach), min(len(calls), max(start, aim - reach))
    if size == 0:
        return min(aim, len(calls)), 0, 0
    end, edits = _find(masks, size, 0, calls, first, last, aim, 1)
    seen = min(size, len(calls) - aim)
    # The read may end before the primer does, or seem to because its body has lost symbols.
    if seen == size or edits <= size // (7 if are_bases else 24):
        return end, edits, size
    if seen < _LEAST_OVERLAP:
        return min(aim, len(calls)), 0, 0
    end, edits = _find(masks, size, size - seen, calls, first, last, aim, 1)
    return end, edits, seen


@helper
def _trim_as(
    flanks: Flanks, orientation: int, reads: Reads, cluster: int, spans: Offsets
) -> tuple[int, int]:
    """Fill in the bodies' spans; return the primers' mismatch in percent, worse end and overall."""
    near_edits = near_size = far_edits = far_size = 0
    for track in range(TRACKS):
        calls, size = read_of(reads, cluster, track), flanks.sizes[orientation, _NEAR]
        spans[track, 0] = spans[track, 1] = start = 0
        if len(calls) == 0:
            continue
        masks = flanks.masks[orientation]
        if size:
            room = len(calls) - size - flanks.body * 9 // 10 if track == BASES else 0
            last = min(len(calls), size + min(max(room, _SLIP), _LEADER))
            start, edits = _find(masks[_NEAR, track], size, 0, calls, 0, last, size, 2)
            near_edits, near_size = near_edits + edits, near_size + size
        size = flanks.sizes[orientation, _FAR]
        end, edits, seen = _find_far(flanks, masks[_FAR, track], size, calls, start, track == BASES)
        far_edits, far_size = far_edits + edits, far_size + seen
        spans[track, 0], spans[track, 1] = start, max(0, end - start)
    worse = max(100 * near_edits // max(1, near_size), 100 * far_edits // max(1, far_size))
    return worse, 1000 * (near_edits + far_edits) // max(1, near_size + far_size)


@kernel
def _trim(flanks: Flanks, reads: Reads, spans: Offsets, trimmed: Reads, mismatch: Counts) -> None:
    for cluster in range(len(mismatch)):
        least = 1 << 30
        for orientation in range(2):
            worse, overall = _trim_as(flanks, orientation, reads, cluster, spans)
            if overall < least:
                least, mismatch[cluster] = overall, worse
                for track in range(TRACKS):
                    if reads.lengths[cluster, track] != MISSING:
                        trimmed.starts[cluster, track] = (
                            reads.starts[cluster, track] + spans[track, 0]
                        )
                        trimmed.lengths[cluster, track] = spans[track, 1]


def trim(reads: Reads, primers: Primers, body: int) -> tuple[Reads, Counts, Mask]:
    """Return the bodies, the worse primer's mismatch in percent, and whether both were found."""
    trimmed = Reads(reads.calls, reads.starts.copy(), reads.lengths.copy())
    mismatch = np.zeros(reads.size, np.uint8)
    _trim(flanks_for(primers, body), reads, np.zeros((TRACKS, 2), np.int64), trimmed, mismatch)
    return trimmed, mismatch, mismatch <= np.where(reads.are_bases, *_MOST_MISMATCH[::-1])
