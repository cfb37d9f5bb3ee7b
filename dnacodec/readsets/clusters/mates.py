"""Merges the two base reads of a pair where they overlap."""

import numpy as np

from dnacodec.arrays import Calls, Indices, Lengths, Offsets, Scratch, Table
from dnacodec.jit import helper, inlined, kernel
from dnacodec.readsets.batch import SYMBOL_MASK, UNKNOWN, make_call, quality_of
from dnacodec.readsets.parsing.records import LONGEST_READ, Records

LEAST_OVERLAP, _SHORT = 10, 30
_SEED = 8
_LEAST_SEEDS, _LEAST_SPLICE_SEEDS = 4, 8


@inlined
def _mirrored(second: Calls, place: int) -> int:
    """Return a call of the second mate's reverse complement."""
    call = second[len(second) - 1 - place]
    return call if call & UNKNOWN else call ^ 3


@helper
def _best_offset(
    first: Calls, second: Calls, places: Scratch, votes: Scratch
) -> tuple[int, int, int]:
    """Return where the second mate starts in the first, the seeds that say so, and one's place."""
    mask, seed = (1 << 2 * _SEED) - 1, 0
    for place in range(len(first)):
        seed = (seed << 2 | first[place] & 3) & mask
        places[seed] = place
    for index in range(len(first) + len(second)):
        votes[index] = 0
    offset = most = anchor = 0
    for place in range(len(second)):
        seed = (seed << 2 | _mirrored(second, place) & 3) & mask
        there = places[seed]
        same = min(place, there) >= _SEED - 1 and there < len(first)
        for back in range(_SEED if same else 0):  # the table still holds other pairs' seeds
            same &= first[there - back] & 3 == seed >> 2 * back & 3
        if same:
            index = there - place + len(second)
            votes[index] += 1
            if votes[index] > most:
                offset, most, anchor = there - place, votes[index], there
    return offset, most, anchor


@helper
def _short_overlap(first: Calls, second: Calls) -> int:
    """Return where the second mate starts if it overlaps by too little for seeds, or -1."""
    for overlap in range(min(_SHORT, len(first), len(second)), LEAST_OVERLAP - 1, -1):
        offset, clashes, place = len(first) - overlap, 0, 0
        while place < overlap and clashes <= overlap // LEAST_OVERLAP:
            clashes += (first[offset + place] ^ _mirrored(second, place)) & SYMBOL_MASK != 0
            place += 1
        if clashes <= overlap // LEAST_OVERLAP:
            return offset
    return -1


@inlined
def _combined(a: int, b: int) -> int:
    if (a ^ b) & SYMBOL_MASK == 0 or b & UNKNOWN:
        return a if b & UNKNOWN else max(a, b)
    if a & UNKNOWN:
        return b
    return make_call(max(a, b) & SYMBOL_MASK, abs(quality_of(a) - quality_of(b)))


@helper
def _merge(first: Calls, second: Calls, places: Scratch, votes: Scratch, merged: Calls) -> int:
    """Write the fragment, less any adapter read past its ends; return its length, or -1."""
    offset, seeds, anchor = _best_offset(first, second, places, votes)
    if seeds < _LEAST_SEEDS:
        offset = _short_overlap(first, second)
        if offset < 0:
            return -1
    end = offset + len(second)
    shared, shared_end = max(0, offset), min(len(first), end)
    clashes = 0
    for place in range(shared, shared_end):
        a, b = first[place], _mirrored(second, place - offset)
        clashes += (a ^ b) & 3 != 0 and not (a | b) & UNKNOWN
    if clashes > 2 + (shared_end - shared) // 25:
        # There is an indel or much noise. Mates that each cover the fragment are worth more
        # apart, as two copies; others are spliced.
        if offset <= _SEED or seeds < _LEAST_SPLICE_SEEDS:
            return -1
        shared = shared_end = anchor
    for place in range(end):
        if place < shared:
            merged[place] = first[place]
        elif place < shared_end:
            merged[place] = _combined(first[place], _mirrored(second, place - offset))
        else:
            merged[place] = _mirrored(second, place - offset)
    return end


@kernel
def _merge_pairs(
    calls: Calls,
    firsts: Table,
    seconds: Table,
    places: Scratch,
    votes: Scratch,
    merged: Calls,
    spans: Offsets,
) -> None:
    at = 0
    for index in range(len(firsts)):
        a, b = firsts[index], seconds[index]
        first = calls[a["start"] : a["start"] + a["length"]]
        second = calls[b["start"] : b["start"] + b["length"]]
        spans[index, 0], spans[index, 1] = at, _merge(first, second, places, votes, merged[at:])
        at += max(0, spans[index, 1])


def merge_pairs(
    records: Records, firsts: Indices, seconds: Indices
) -> tuple[Calls, Offsets, Lengths]:
    """Return calls, starts and lengths of merged pairs; the length is -1 where they stay apart."""
    a, b = records.table[firsts], records.table[seconds]
    merged = np.zeros(a["length"].sum() + b["length"].sum(), np.uint8)
    spans = np.zeros((len(a), 2), np.int64)
    places, votes = np.zeros(1 << 2 * _SEED, np.int16), np.zeros(2 * LONGEST_READ, np.int16)
    _merge_pairs(records.calls, a, b, places, votes, merged, spans)
    return merged, spans[:, 0], spans[:, 1]
