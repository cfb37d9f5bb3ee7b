"""Reads molecules as a fitted instrument does."""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Counts, Indices, Mask, Scratch, Weights
from dnacodec.channel.edits import edit_randomly, with_room
from dnacodec.channel.fitted.events import Canvas, apply, draw_site, mark, prepare, scatter, wipe
from dnacodec.channel.fitted.model import (
    INSERTION,
    LONGEST_BURST,
    MULTIPLIERS,
    QUANTILES,
    Instrument,
    grade_of,
)
from dnacodec.channel.random import RandomState, below, pick, poisson, start_stream, uniform
from dnacodec.channel.sequencer import Sequenced
from dnacodec.channel.settings import Simulation
from dnacodec.codes.bits import mix
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.bases import BASES, complement_mask, on_track
from dnacodec.readsets.batch import NO_QUALITY
from dnacodec.readsets.sequences import Sequences

_SPOT_STREAMS = 1 << 61  # kept apart from the streams of clusters and molecules
_HOTTEST = 0.9
_MOST_DRAWS = 20  # for a read whose length the run's filter would have passed


class _Work(NamedTuple):
    state: RandomState
    spots: RandomState  # the same for every read of a strand
    canvas: Canvas
    row: Bases
    touched: Mask
    counts: Counts
    flanks: Scratch  # bases before and after the strand


class _Cluster(NamedTuple):
    seed: int
    strand: int
    multiplier: float


@helper
def _mark_weak_spots(
    instrument: Instrument, work: _Work, cluster: _Cluster, length: int, expected: float
) -> int:
    """Let each of the strand's weak spots fail or not; return how many did."""
    key = _SPOT_STREAMS + (cluster.strand << 16)
    start_stream(work.spots, cluster.seed, key)
    failed = 0
    for spot in range(poisson(work.spots, expected * instrument.hot_share / instrument.heat)):
        start_stream(work.spots, cluster.seed, key + 1 + spot)
        heat = -instrument.heat * math.log(1 - uniform(work.spots))
        if uniform(work.state) < min(_HOTTEST, heat * cluster.multiplier):
            mark(
                work.canvas,
                instrument.edits,
                draw_site(work.canvas, 0, length, work.spots),
                work.spots,
            )
            failed += 1
    return failed


@helper
def _read_body(
    instrument: Instrument, work: _Work, cluster: _Cluster, row: Bases, target: Bases, at: int
) -> tuple[int, int]:
    """Write the read of one row into `target` from `at`; return its length and its grade."""
    edits, alphabet = instrument.edits, 2 if instrument.triplets else 4
    expected = prepare(work.canvas, edits, row)
    length = events = 0
    for _ in range(_MOST_DRAWS if len(row) else 0):
        wipe(work.canvas)
        events = poisson(work.state, expected * cluster.multiplier * (1 - instrument.hot_share))
        scatter(work.canvas, edits, len(row), events, work.state)
        events += _mark_weak_spots(instrument, work, cluster, len(row), expected)
        work.counts[0] = work.counts[1] = work.counts[2] = 0
        into, touched = target[at:], work.touched[at:]
        length = apply(work.canvas, edits, row, alphabet, work.state, into, touched, work.counts)
        if instrument.growth[0] <= length - len(row) <= instrument.growth[1]:
            break
    return length, grade_of(events, expected)


@helper
def _read_flank(
    instrument: Instrument, work: _Work, cluster: _Cluster, side: int, track: int, target: Bases
) -> int:
    """Adapters are stood in for by two fixed sequences, read from the strand outward."""
    size, rates = work.flanks[side], instrument.edits.rates
    for place in range(size):
        outward = place if side else size - 1 - place
        work.row[place] = on_track(mix(2 * outward + side) & 3, track)
    scale = min(cluster.multiplier, 0.4 / (rates[0] + rates[1] + rates[2] + 1e-9))
    own = rates[0] * scale, rates[1] * scale, rates[2] * scale
    alphabet = 4 if track == BASES else 2
    return edit_randomly(work.row[:size], alphabet, own, work.state, target, work.counts)


@inlined
def _quantile(quantiles: Weights, state: RandomState) -> int:
    place = uniform(state) * (QUANTILES - 1)
    low = quantiles[int(place)]
    return int(low + (quantiles[int(place) + 1] - low) * (place % 1) + 0.5)


@helper
def _read_track(
    instrument: Instrument,
    work: _Work,
    cluster: _Cluster,
    molecule: Bases,
    out: Sequenced,
    index: int,
    line: int,
) -> None:
    track = line if instrument.triplets else BASES
    read, qualities = out.symbols[index, line], out.qualities[index, line]
    for place in range(len(read)):
        work.touched[place] = False
    length = _read_flank(instrument, work, cluster, 0, track, read)
    for place in range(len(molecule)):
        work.row[place] = on_track(molecule[place], track)
    size, grade = _read_body(instrument, work, cluster, work.row[: len(molecule)], read, length)
    for kind in range(3):
        out.edits[index, track, kind] = work.counts[kind]
    length += size
    length += _read_flank(instrument, work, cluster, 1, track, read[length:])
    for place in range(length):
        at = length - 1 - place if out.reversed[index] else place
        qualities[at] = 2 * pick(work.state, instrument.qualities[grade, int(work.touched[place])])
    for place in range((length + 1) // 2 if out.reversed[index] else 0):
        mirror, flip = length - 1 - place, complement_mask(track)
        read[place], read[mirror] = read[mirror] ^ flip, read[place] ^ flip
    out.lengths[index, line] = length


@kernel
def _read(
    instrument: Instrument,
    molecules: Sequences,
    strands: Indices,
    first: int,
    seed: int,
    read_through: int,
    work: _Work,
    out: Sequenced,
) -> None:
    state = work.state
    for index in range(len(strands)):
        start_stream(state, seed, first + index)
        start = molecules.starts[index]
        molecule = molecules.bases[start : start + molecules.lengths[index]]
        multiplier = MULTIPLIERS[pick(state, instrument.edits.spread)]
        out.reversed[index] = reverse = uniform(state) < instrument.reversed
        work.flanks[int(reverse)] = _quantile(instrument.flanks[0], state)
        beyond = _quantile(instrument.flanks[1], state) + below(state, read_through + 1)
        work.flanks[1 - int(reverse)] = beyond
        cluster = _Cluster(seed, np.int64(strands[index]), multiplier)  # type: ignore[arg-type]
        for line in range(out.lengths.shape[1]):
            _read_track(instrument, work, cluster, molecule, out, index, line)


def read_molecules(
    molecules: Sequences, strands: Indices, first: int, simulation: Simulation
) -> Sequenced:
    """Read one molecule for each of the clusters numbered from `first`."""
    instrument = simulation.instrument
    longest = (
        int(molecules.lengths.max() + instrument.flanks.max(1).sum()) + simulation.read_through
    )
    room = with_room(longest, 4 * instrument.edits.by_kind[INSERTION]) + LONGEST_BURST
    out = Sequenced.blank(len(strands), BASES if instrument.triplets else 1, room)
    work = _Work(
        np.zeros(2, np.int64),
        np.zeros(2, np.int64),
        Canvas.create(int(molecules.lengths.max())),
        np.zeros(room, np.uint8),
        np.zeros(room, np.bool_),
        np.zeros(3, np.int32),
        np.zeros(2, np.int64),
    )
    _read(
        instrument, molecules, strands, first, simulation.seed, simulation.read_through, work, out
    )
    if simulation.constant_quality:
        out.qualities[:] = NO_QUALITY
    return out
