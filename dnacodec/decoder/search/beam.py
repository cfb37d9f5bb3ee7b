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
    MOMENT,
    WEIGHT,
    Drifts,
    Forward,
    advance,
    look_ahead,
)
from dnacodec.decoder.search.lanes import LANES
from dnacodec.decoder.search.lattice import NONE, ROOT, Lattice, add_detour, add_node
from dnacodec.decoder.search.vectors import aligned
from dnacodec.jit import helper, inlined
from dnacodec.pool.bases import on_track

_HISTORY = 4**6 - 1  # prefixes merge when their last six bases agree,
_KEY_READS = 3  # and the drifts of this many reads
LEVELS = 128
# Of a prefix: 4 × its parent's place in the beam + its base; and its last bases.
ORIGIN, ENDING = range(2)
_LEADER, _NODE, _KEY = range(3)  # of a merged set of children


class Beam(NamedTuple):
    """Working arrays. A first axis of two alternates between one column and the next."""

    vectors: Weights  # (2, read, slot, lane), and
    sums: Weights  # (2, read, slot, 2), as in `Forward`
    parents: Indices  # the slot of each prefix, for one read
    prefixes: Scratch  # (2, ORIGIN or ENDING, prefix)
    weights: Weights  # of the prefixes
    children: Weights  # their weights, at 4 × prefix + base
    alive: Indices  # the children that are not too light
    homes: Indices  # the merged set of each of those
    sets: Scratch
    table: Scratch  # from a hash of a set's key to the set
    levels: Counts

    @classmethod
    def create(cls, width: int, reads: int) -> "Beam":
        return cls(
            aligned(2, reads, 4 * width, LANES),
            aligned(2, reads, 4 * width, 2),
            np.empty(width, np.uint32),
            np.zeros((2, 2, width), np.int64),
            np.empty(width),
            np.empty(4 * width),
            np.empty(4 * width, np.uint32),
            np.empty(4 * width, np.uint32),
            np.empty((4 * width, 3), np.int64),
            np.zeros(16 << (width - 1).bit_length(), np.int32),
            np.empty(LEVELS, np.int64),
        )


@helper
def extend_prefixes(beam: Beam, drifts: Drifts, reads: int, column: int, count: int) -> float:
    """Weigh the four children of every prefix; return the greatest weight."""
    side, children, parents = column & 1, beam.children, beam.parents[:count]
    origins = beam.prefixes[side, ORIGIN]
    for prefix in range(count):
        for base in range(4):
            children[4 * prefix + base] = beam.weights[prefix]
    for read in range(reads):
        track, new = drifts.tracks[read], Forward(beam.vectors[side, read], beam.sums[side, read])
        symbols = alphabet_of(track)
        shown = on_track(1, track), on_track(2, track), on_track(3, track)
        table = shown[0] << 2 | shown[1] << 4 | shown[2] << 6
        for prefix in range(count):
            parents[prefix] = (origins[prefix] >> 2) * symbols + (
                table >> 2 * (origins[prefix] & 3) & 3
            )
        advance(
            drifts,
            read,
            column,
            parents,
            Forward(beam.vectors[1 - side, read], beam.sums[1 - side, read]),
            new,
        )
        for prefix in range(count):
            slot = np.uint32(prefix * symbols)
            children[4 * prefix] *= new.sums[slot, WEIGHT]
            for base in range(3):
                children[4 * prefix + 1 + base] *= new.sums[np.uint32(slot + shown[base]), WEIGHT]
    best = 0.0
    for prefix in range(count):
        at = 4 * prefix
        best = max(
            best, max(max(children[at], children[at + 1]), max(children[at + 2], children[at + 3]))
        )
    return best


@inlined
def _key(beam: Beam, drifts: Drifts, reads: int, column: int, child: int) -> int:
    """Return a child's last bases, below the drifts at which they leave the first few reads."""
    side, prefix, lanes = column & 1, child >> 2, 0
    for read in range(min(reads, _KEY_READS)):
        track = drifts.tracks[read]
        slot = np.uint32(prefix * alphabet_of(track) + on_track(child & 3, track))
        mean = beam.sums[side, read, slot, MOMENT] / beam.sums[side, read, slot, WEIGHT]
        lanes = lanes * LANES + int(mean + np.float32(0.5))
    return lanes << 32 | (4 * beam.prefixes[side, ENDING, prefix] + (child & 3)) & _HISTORY


@inlined
def list_alive(beam: Beam, count: int, least: float) -> int:
    """List the children of `count` prefixes that are above `least`; return how many."""
    found = 0
    for child in range(4 * count):
        beam.alive[np.uint32(found)] = child
        found += beam.children[child] > least
    return found


@inlined
def _merge(beam: Beam, drifts: Drifts, reads: int, column: int, count: int) -> int:
    """Sort the living children into sets with the same ending; return the number of sets."""
    sets = 0
    for place in range(count):
        child = beam.alive[place]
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
        beam.homes[place] = home
    return sets


@inlined
def level_of(weight: float, best: float) -> int:
    """Return about twice the number of halvings from `best` to `weight`, read off their bits."""
    gap = np.float64(best).view(np.int64) - np.float64(weight).view(np.int64)
    return min(int(gap >> 51), LEVELS - 1)


@inlined
def _last_level(beam: Beam, sets: int, best: float) -> tuple[int, int]:
    """Return the level at which the beam fills up, and how many sets of that level fit."""
    room = len(beam.weights)
    if sets <= room:
        return LEVELS, 0
    for level in range(LEVELS):
        beam.levels[level] = 0
    for home in range(sets):
        beam.levels[level_of(beam.children[beam.sets[home, _LEADER]], best)] += 1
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
        level = level_of(beam.children[leader], best)
        room -= level == last_level
        beam.sets[home, _NODE] = NONE
        if level < last_level or (level == last_level and room >= 0):
            beam.sets[home, _NODE] = node = nodes + count
            add_node(lattice, node, column, leader & 3, before + (leader >> 2))
            beam.prefixes[1 - side, ORIGIN, count] = leader
            beam.prefixes[1 - side, ENDING, count] = beam.sets[home, _KEY]
            beam.weights[count] = beam.children[leader] / best
            count += 1
    return count


@helper
def start_beam(beam: Beam, drifts: Drifts, reads: int, columns: int) -> None:
    for read in range(reads):
        look_ahead(drifts, read, columns)
        beam.sums[1, read, 0, WEIGHT] = 1
        for lane in range(LANES):
            beam.vectors[1, read, 0, lane] = lane == CENTRE
    beam.prefixes[0, ORIGIN, 0] = beam.prefixes[0, ENDING, 0] = 0
    beam.weights[0] = 1


@helper
def build_lattice(
    beam: Beam, drifts: Drifts, lattice: Lattice, reads: int, columns: int, depth: float
) -> int:
    """Search strands of `columns` bases, down to `depth` nats; return the end node, or NONE."""
    start_beam(beam, drifts, reads, columns)
    floor = math.exp(-depth)
    count, before, nodes, detours = 1, ROOT, ROOT + 1, 0
    for column in range(columns):
        best = extend_prefixes(beam, drifts, reads, column, count)
        if not 1e-280 < best < np.inf:
            return NONE
        alive = list_alive(beam, count, best * floor)
        sets = _merge(beam, drifts, reads, column, alive)
        kept = _select(beam, lattice, column, sets, best, before, nodes)
        for place in range(alive if alive > sets else 0):
            child, home = beam.alive[place], beam.homes[place]
            if beam.sets[home, _NODE] != NONE and beam.sets[home, _LEADER] != child:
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
