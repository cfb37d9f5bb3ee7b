"""A beam search over prefixes of the strand, for any number of reads of it.

Given the strand, reads are independent, so a prefix's weight is the product of its reads'. Each
row of a prefix sums over all of its alignments in a forward vector, and because every prefix is
a string of bases, the sum relation holds by construction. Prefixes that end in the same few bases
at the same drifts face nearly the same future, so only the best of them goes on and the others
become detours.
"""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Counts, Indices, Scratch, Weights
from dnacodec.codes.bits import mix
from dnacodec.decoder.errors.model import alphabet_of
from dnacodec.decoder.search.drift import (
    CENTRE,
    Drifts,
    after_symbol,
    before_column,
    likely_lane,
    look_ahead,
)
from dnacodec.decoder.search.lanes import LANES, load, splat, store
from dnacodec.decoder.search.lattice import NONE, ROOT, Lattice, add_detour, add_node
from dnacodec.jit import helper, inlined
from dnacodec.pool.bases import BASES, on_track
from dnacodec.readsets.batch import TRACKS

_HISTORY = 4**6 - 1  # prefixes merge when their last six bases agree,
_KEY_READS = 3  # and the drifts of this many reads
_LEVELS = 128
# Of a prefix: 4 × its parent's place in the beam + its base; and its last bases.
_ORIGIN, _ENDING = range(2)
_LEADER, _NODE, _KEY = range(3)  # of a merged set of children


class Beam(NamedTuple):
    """Working arrays. A first axis of two alternates between one column and the next."""

    vectors: (
        Weights  # (2, prefix, read, symbol, lane): the forward vectors of each prefix's children
    )
    scales: Weights  # (2, prefix, read, symbol): their weights
    products: Weights  # (track, symbol)
    prefixes: Scratch  # (2, prefix, 2)
    weights: Weights  # of the prefixes
    children: Weights  # their weights, at 4 × prefix + base
    homes: Indices  # the merged set of each child
    sets: Scratch
    table: Scratch  # from a hash of a set's key to the set
    levels: Counts

    @classmethod
    def create(cls, width: int, reads: int) -> "Beam":
        return cls(
            np.empty((2, width, reads, 4, LANES), np.float32),
            np.empty((2, width, reads, 4), np.float32),
            np.empty((TRACKS, 4)),
            np.zeros((2, width, 2), np.int64),
            np.empty(width),
            np.empty(4 * width),
            np.empty(4 * width, np.int64),
            np.empty((4 * width, 3), np.int64),
            np.zeros(16 << (width - 1).bit_length(), np.int32),
            np.empty(_LEVELS, np.int64),
        )


@inlined
def _slot(beam: Beam, side: int, prefix: int, read: int) -> int:
    return ((side * beam.scales.shape[1] + prefix) * beam.scales.shape[2] + read) * 4


@inlined
def _extend(beam: Beam, drifts: Drifts, reads: int, column: int, count: int) -> float:
    """Weigh the four children of every prefix; return the greatest weight."""
    side, products, best = column & 1, beam.products, 0.0
    for prefix in range(count):
        origin = beam.prefixes[side, prefix, _ORIGIN]
        parent, base = origin >> 2, origin & 3
        for track in range(TRACKS):
            for symbol in range(4):
                products[track, symbol] = 1
        for read in range(reads):
            track = drifts.tracks[read]
            held = on_track(base, track)
            forward = load(beam.vectors, (_slot(beam, 1 - side, parent, read) + held) * LANES)
            forward = forward * splat(1 / beam.scales[1 - side, parent, read, held])
            ready = before_column(drifts, read, column, forward)
            for symbol in range(alphabet_of(track)):
                forward, weight = after_symbol(drifts, read, column, ready, symbol)
                store(beam.vectors, (_slot(beam, side, prefix, read) + symbol) * LANES, forward)
                beam.scales[side, prefix, read, symbol] = weight
                products[track, symbol] *= weight
        for base in range(4):
            weight = beam.weights[prefix] * products[BASES, base]
            for track in range(BASES):
                weight *= products[track, on_track(base, track)]
            beam.children[4 * prefix + base] = weight
            best = max(best, weight)
    return best


@inlined
def _key(beam: Beam, drifts: Drifts, reads: int, column: int, child: int) -> int:
    """Return a child's last bases, below the drifts at which they leave the first few reads."""
    side, prefix, lanes = column & 1, child >> 2, 0
    for read in range(min(reads, _KEY_READS)):
        symbol = on_track(child & 3, drifts.tracks[read])
        forward = load(beam.vectors, (_slot(beam, side, prefix, read) + symbol) * LANES)
        weight = beam.scales[side, prefix, read, symbol]
        lanes = lanes * LANES + likely_lane(drifts, read, column, forward, weight)
    return lanes << 32 | (4 * beam.prefixes[side, prefix, _ENDING] + (child & 3)) & _HISTORY


@inlined
def _merge(beam: Beam, drifts: Drifts, reads: int, column: int, count: int, least: float) -> int:
    """Sort the children above `least` into sets with the same ending; return the number of sets."""
    sets = 0
    for child in range(4 * count):
        beam.homes[child] = NONE
        if beam.children[child] <= least:
            continue
        key = _key(beam, drifts, reads, column, child)
        entry = mix(key) & (len(beam.table) - 1)
        home = beam.table[entry]
        # The table is never cleared. A stale entry fails this test, and a collision only
        # leaves two sets apart.
        if home >= sets or beam.sets[home, _KEY] != key:
            beam.table[entry] = home = sets
            beam.sets[home, _KEY], beam.sets[home, _LEADER] = key, child
            sets += 1
        elif beam.children[child] > beam.children[beam.sets[home, _LEADER]]:
            beam.sets[home, _LEADER] = child
        beam.homes[child] = home
    return sets


@inlined
def _level(weight: float, best: float) -> int:
    """Return about twice the number of halvings from `best` to `weight`, read off their bits."""
    gap = np.float64(best).view(np.int64) - np.float64(weight).view(np.int64)
    return min(int(gap >> 51), _LEVELS - 1)


@inlined
def _last_level(beam: Beam, sets: int, best: float) -> tuple[int, int]:
    """Return the level at which the beam fills up, and how many sets of that level fit."""
    room = len(beam.weights)
    if sets <= room:
        return _LEVELS, 0
    for level in range(_LEVELS):
        beam.levels[level] = 0
    for home in range(sets):
        beam.levels[_level(beam.children[beam.sets[home, _LEADER]], best)] += 1
    level = 0
    while beam.levels[level] <= room:
        room, level = room - beam.levels[level], level + 1
    return level, room


@inlined
def _select(
    beam: Beam, lattice: Lattice, column: int, sets: int, best: float, before: int, nodes: int
) -> int:
    """Make the leaders of the best sets the next prefixes and nodes; return how many."""
    last_level, room = _last_level(beam, sets, best)
    side, count = column & 1, 0
    for home in range(sets):
        leader = beam.sets[home, _LEADER]
        level = _level(beam.children[leader], best)
        room -= level == last_level
        beam.sets[home, _NODE] = NONE
        if level < last_level or (level == last_level and room >= 0):
            beam.sets[home, _NODE] = node = nodes + count
            add_node(lattice, node, column, leader & 3, before + (leader >> 2))
            beam.prefixes[1 - side, count, _ORIGIN] = leader
            beam.prefixes[1 - side, count, _ENDING] = beam.sets[home, _KEY]
            beam.weights[count] = beam.children[leader] / best
            count += 1
    return count


@helper
def build_lattice(
    beam: Beam, drifts: Drifts, lattice: Lattice, reads: int, columns: int, depth: float
) -> int:
    """Search strands of `columns` bases, down to `depth` nats; return the end node, or NONE."""
    for read in range(reads):
        look_ahead(drifts, read, columns)
        beam.scales[1, 0, read, 0] = 1
        for lane in range(LANES):
            beam.vectors[1, 0, read, 0, lane] = lane == CENTRE
    beam.prefixes[0, 0, _ORIGIN] = beam.prefixes[0, 0, _ENDING] = 0
    beam.weights[0], floor = 1, math.exp(-depth)
    count, before, nodes, detours = 1, ROOT, ROOT + 1, 0
    for column in range(columns):
        best = _extend(beam, drifts, reads, column, count)
        if not 1e-280 < best < np.inf:
            return NONE
        sets = _merge(beam, drifts, reads, column, count, best * floor)
        kept = _select(beam, lattice, column, sets, best, before, nodes)
        for child in range(4 * count):
            home = beam.homes[child]
            if (
                home != NONE
                and beam.sets[home, _NODE] != NONE
                and beam.sets[home, _LEADER] != child
            ):
                odds = beam.children[beam.sets[home, _LEADER]] / beam.children[child]
                add_detour(lattice, detours, beam.sets[home, _NODE], before + (child >> 2), odds)
                detours += 1
        count, before, nodes = kept, nodes, nodes + kept
    top = 0
    for prefix in range(count):
        top = prefix if beam.weights[prefix] > beam.weights[top] else top
    add_node(lattice, nodes, columns, 0, before + top)
    for prefix in range(count):
        if prefix != top:
            odds = beam.weights[top] / beam.weights[prefix]
            add_detour(lattice, detours + prefix, nodes, before + prefix, odds)
    return nodes
