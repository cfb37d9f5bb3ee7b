"""Counts the edits between decoded strands and their reads, by wavefront alignment."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Bodies, Calls, Counts, Mask, Scratch
from dnacodec.codes.bits import bit_at
from dnacodec.decoder.errors.model import (
    CHANGED,
    DROPPED,
    GAINED,
    RUNS,
    SHORTENED,
    Profile,
    alphabet_of,
    quality_bin,
    run_from,
)
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.bases import on_track
from dnacodec.readsets.batch import SYMBOL_MASK, TRACKS, Reads, read_of

MOST_EDITS = 250
_CUT_SHORT = 5  # symbols that a read lacks at one end, for it to be a part, which is not profiled
_DELETION, _INSERTION, _SUBSTITUTION, _SYMBOLS = range(4)
_CENTRE, _UNREACHED = MOST_EDITS + 2, -30_000


class _Scratch(NamedTuple):
    bases: Bases
    truth: Bases
    fronts: Scratch  # [edits, diagonal]: the furthest column of the strand that is reached
    spare: Scratch  # the same


@inlined
def _best_step(front: Scratch, diagonal: int) -> tuple[int, int]:
    """Return the furthest column that one more edit reaches on a diagonal, and that edit."""
    column, edit = front[_CENTRE + diagonal] + 1, _SUBSTITUTION
    if front[_CENTRE + diagonal + 1] + 1 > column:
        column, edit = front[_CENTRE + diagonal + 1] + 1, _DELETION
    if front[_CENTRE + diagonal - 1] > column:
        column, edit = front[_CENTRE + diagonal - 1] + 0, _INSERTION
    return column, edit


@helper
def _distance(truth: Bases, calls: Calls, fronts: Scratch) -> int:
    """Return the edit distance, or MOST_EDITS if it is that or more."""
    goal = len(calls) - len(truth)
    for edits in range(MOST_EDITS):
        front = fronts[edits]
        for diagonal in range(-edits, edits + 1):
            column = _best_step(fronts[edits - 1], diagonal)[0] if edits else 0
            last = min(len(truth), len(calls) - diagonal)
            while 0 <= column < last and truth[column] == calls[column + diagonal] & SYMBOL_MASK:
                column += 1
            front[_CENTRE + diagonal] = min(column, last) if min(column, last) >= 0 else _UNREACHED
        if abs(goal) <= edits and front[_CENTRE + goal] == len(truth):
            return edits
    return MOST_EDITS


@helper
def _distance_as_part(
    truth: Bases, calls: Calls, backward: bool, fronts: Scratch, most: int
) -> int:
    """Return the edits of a read from one end of the strand to anywhere, or `most`."""
    for edits in range(most):
        front = fronts[edits]
        for diagonal in range(-edits, edits + 1):
            column = _best_step(fronts[edits - 1], diagonal)[0] if edits else 0
            last = min(len(truth), len(calls) - diagonal)
            while 0 <= column < last:
                at, place = (
                    (~column, ~(column + diagonal)) if backward else (column, column + diagonal)
                )
                if truth[at] != calls[place] & SYMBOL_MASK:
                    break
                column += 1
            if column + diagonal >= len(calls):
                return edits
            front[_CENTRE + diagonal] = min(column, last) if column >= 0 else _UNREACHED
    return most


@inlined
def _run_around(symbols: Calls, place: int) -> int:
    while place > 0 and (symbols[place - 1] ^ symbols[place]) & SYMBOL_MASK == 0:
        place -= 1
    return place


@helper
def _count_edit(
    profile: Profile, track: int, truth: Bases, calls: Calls, column: int, place: int, edit: int
) -> None:
    """Count an edit at a column of the strand and a place in the read."""
    column = min(column, len(truth) - 1)
    kind = CHANGED if edit == _SUBSTITUTION else GAINED
    if edit == _DELETION:
        if place == len(calls) or (place and calls[place - 1] & SYMBOL_MASK == truth[column]):
            place -= 1
        kind = SHORTENED if calls[place] & SYMBOL_MASK == truth[column] else DROPPED
    elif edit == _INSERTION and column and calls[place] & SYMBOL_MASK == truth[column - 1]:
        column -= 1
    _, run, quality, stretch = run_from(calls, _run_around(calls, place))
    quality = quality_bin(calls[place]) if kind == CHANGED else quality
    profile.events[track, run, quality, stretch, kind] += 1
    profile.by_position[track, column, edit] += 1
    profile.by_run[track, run_from(truth, _run_around(truth, column))[1], edit] += 1


@helper
def _count_chances(profile: Profile, track: int, truth: Bases, calls: Calls) -> None:
    others, start = alphabet_of(track) - 1, 0
    while start < len(calls):
        end, run, quality, stretch = run_from(calls, start)
        chances = profile.chances[track, run, quality, stretch]
        chances[SHORTENED] += end - start + 1
        chances[DROPPED] += (end - start) * others - 1
        chances[GAINED] += end - start
        for call in calls[start:end]:
            profile.chances[track, run, quality_bin(call), stretch, CHANGED] += others
        start = end
    start = 0
    while start < len(truth):
        end = run_from(truth, start)[0]
        profile.by_run[track, min(end - start, RUNS) - 1, _SYMBOLS] += end - start
        start = end
    for column in range(len(truth)):
        profile.by_position[track, column, _SYMBOLS] += 1


@helper
def _count_read(
    profile: Profile, track: int, truth: Bases, calls: Calls, fronts: Scratch, edits: int
) -> None:
    _count_chances(profile, track, truth, calls)
    diagonal = len(calls) - len(truth)
    for spent in range(edits, 0, -1):
        column, edit = _best_step(fronts[spent - 1], diagonal)
        diagonal += (edit == _DELETION) - (edit == _INSERTION)
        column -= edit != _INSERTION
        place = min(column + diagonal, len(calls) - (edit != _DELETION))
        _count_edit(profile, track, truth, calls, column, max(0, place), edit)


@kernel
def _align(
    reads: Reads,
    bodies: Bodies,
    reverse: Mask,
    profiled: Mask,
    scratch: _Scratch,
    profile: Profile,
    edits: Counts,
) -> None:
    bases, truth, n = scratch.bases, scratch.truth, len(scratch.truth)
    for line in range(len(bodies)):
        for column in range(n):
            base = 2 * bit_at(bodies[line, 0], column) + bit_at(bodies[line, 1], column)
            bases[n - 1 - column if reverse[line] else column] = 3 - base if reverse[line] else base
        for track in range(TRACKS):
            calls = read_of(reads, line, track)
            if len(calls) == 0:
                continue
            for column in range(n):
                truth[column] = on_track(bases[column], track)
            edits[line, track] = distance = _distance(truth, calls, scratch.fronts)
            if n - len(calls) >= _CUT_SHORT:
                # As a part, it must do without most of the deletions that its length calls for.
                most = distance - max(_CUT_SHORT - 1, (n - len(calls)) * 2 // 3)
                part = _distance_as_part(truth, calls, False, scratch.spare, most)
                part = _distance_as_part(truth, calls, True, scratch.spare, part)
                if part < most:
                    edits[line, track] = part
                    continue
            if profiled[line] and distance < min(MOST_EDITS, n // 3):
                _count_read(profile, track, truth, calls, scratch.fronts, distance)


def count_edits(
    reads: Reads, bodies: Bodies, reverse: Mask, length: int, profiled: Mask
) -> tuple[Counts, Profile]:
    """Return each read's edit distance from its strand, -1 for no read, and a profile of some."""
    edits, profile = np.full((reads.size, TRACKS), -1, np.int16), Profile.empty(length)
    fronts = np.full((MOST_EDITS, 2 * _CENTRE + 1), _UNREACHED, np.int16)
    scratch = _Scratch(
        np.zeros(length, np.uint8), np.zeros(length, np.uint8), fronts, fronts.copy()
    )
    _align(reads, bodies, reverse, profiled, scratch, profile, edits)
    return edits, profile
