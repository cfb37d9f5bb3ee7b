"""The sequencing step of a fitted channel.

Each read draws a multiplier of the mean error rate, and then a Poisson number of error events. Some
events fall on hotspots, which are the same in every read of a strand. The read then gets adapters,
an orientation, and qualities that depend on where its errors are.
"""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Counts, Mask, Scratch, Weights
from dnacodec.channel.base import ChannelModel, Molecules, ReadSettings, Sequenced
from dnacodec.channel.edits import edit_randomly, padded_length
from dnacodec.channel.fitted.events import (
    EventPlan,
    add_event,
    apply_events,
    clear_events,
    draw_events,
    draw_site,
    weigh_sites,
)
from dnacodec.channel.fitted.model import (
    INSERTION,
    LONGEST_BURST,
    MULTIPLIERS,
    QUANTILES,
    Instrument,
    grade_of,
)
from dnacodec.channel.random import RandomState, below, pick, poisson, start_stream, uniform
from dnacodec.codes.bits import mix
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.bases import BASES, complement_mask, on_track
from dnacodec.readsets.batch import NO_QUALITY

_HOTSPOT_STREAMS = 1 << 61  # an offset that keeps these apart from reads' and molecules' streams
_MAX_HOTSPOT_PROBABILITY = 0.9  # so that no hotspot is wrong in every read
_MAX_DRAWS = 20  # attempts at a read that passes the length filter; after these it is kept anyway


class _Scratch(NamedTuple):
    state: RandomState
    hotspots: RandomState  # the same for every read of a strand
    plan: EventPlan
    row: Bases
    at_event: Mask
    counts: Counts
    flanks: Scratch  # bases before and after the strand


class _ReadContext(NamedTuple):
    seed: int
    strand: int
    multiplier: float


@helper
def _add_hotspot_events(
    instrument: Instrument, work: _Scratch, context: _ReadContext, length: int, expected: float
) -> int:
    """Draw an error or none at each hotspot of the strand, and return the number of errors."""
    key = _HOTSPOT_STREAMS + (context.strand << 16)
    start_stream(work.hotspots, context.seed, key)
    failed = 0
    for spot in range(poisson(work.hotspots, expected * instrument.hot_share / instrument.heat)):
        start_stream(work.hotspots, context.seed, key + 1 + spot)
        heat = -instrument.heat * math.log(1 - uniform(work.hotspots))
        if uniform(work.state) < min(_MAX_HOTSPOT_PROBABILITY, heat * context.multiplier):
            add_event(
                work.plan,
                instrument.edits,
                draw_site(work.plan, 0, length, work.hotspots),
                work.hotspots,
            )
            failed += 1
    return failed


@helper
def _read_body(
    instrument: Instrument,
    work: _Scratch,
    context: _ReadContext,
    row: Bases,
    target: Bases,
    at: int,
) -> tuple[int, int]:
    """Write the read of one row into `target` from `at`; return its length and its grade."""
    edits, alphabet = instrument.edits, 2 if instrument.triplets else 4
    expected = weigh_sites(work.plan, edits, row)
    length = events = 0
    for _ in range(_MAX_DRAWS if len(row) else 0):
        clear_events(work.plan)
        events = poisson(work.state, expected * context.multiplier * (1 - instrument.hot_share))
        draw_events(work.plan, edits, len(row), events, work.state)
        events += _add_hotspot_events(instrument, work, context, len(row), expected)
        work.counts[0] = work.counts[1] = work.counts[2] = 0
        into, at_event = target[at:], work.at_event[at:]
        length = apply_events(
            work.plan, edits, row, alphabet, work.state, into, at_event, work.counts
        )
        if instrument.growth[0] <= length - len(row) <= instrument.growth[1]:
            break
    return length, grade_of(events, expected)


@helper
def _read_flank(
    instrument: Instrument,
    work: _Scratch,
    context: _ReadContext,
    side: int,
    track: int,
    target: Bases,
) -> int:
    """Write the adapter before (side 0) or after (side 1) the strand, and return its length.

    Two fixed pseudorandom sequences stand in for the real adapters.
    """
    size, rates = work.flanks[side], instrument.edits.rates
    for position in range(size):
        outward = position if side else size - 1 - position
        work.row[position] = on_track(mix(2 * outward + side) & 3, track)
    scale = min(context.multiplier, 0.4 / (rates[0] + rates[1] + rates[2] + 1e-9))
    own = rates[0] * scale, rates[1] * scale, rates[2] * scale
    alphabet = 4 if track == BASES else 2
    return edit_randomly(work.row[:size], alphabet, own, work.state, target, work.counts)


@inlined
def _quantile(quantiles: Weights, state: RandomState) -> int:
    """Draw from a distribution that is given by its quantiles."""
    position = uniform(state) * (QUANTILES - 1)
    low = quantiles[int(position)]
    return int(low + (quantiles[int(position) + 1] - low) * (position % 1) + 0.5)


@helper
def _read_track(
    instrument: Instrument,
    work: _Scratch,
    context: _ReadContext,
    molecule: Bases,
    out: Sequenced,
    index: int,
    line: int,
) -> None:
    """Write one row of a read: adapter, strand and adapter, with qualities and orientation."""
    track = line if instrument.triplets else BASES
    read, qualities = out.symbols[index, line], out.qualities[index, line]
    for position in range(len(read)):
        work.at_event[position] = False
    length = _read_flank(instrument, work, context, 0, track, read)
    for position in range(len(molecule)):
        work.row[position] = on_track(molecule[position], track)
    size, grade = _read_body(instrument, work, context, work.row[: len(molecule)], read, length)
    for kind in range(3):
        out.edits[index, track, kind] = work.counts[kind]
    length += size
    length += _read_flank(instrument, work, context, 1, track, read[length:])
    for position in range(length):
        at = length - 1 - position if out.reversed[index] else position
        qualities[at] = 2 * pick(
            work.state, instrument.qualities[grade, int(work.at_event[position])]
        )
    for position in range((length + 1) // 2 if out.reversed[index] else 0):
        mirror, flip = length - 1 - position, complement_mask(track)
        read[position], read[mirror] = read[mirror] ^ flip, read[position] ^ flip
    out.lengths[index, line] = length


@kernel
def _read(
    instrument: Instrument,
    molecules: Molecules,
    seed: int,
    read_through: int,
    work: _Scratch,
    out: Sequenced,
) -> None:
    state, strands = work.state, molecules.strands
    for index in range(len(strands)):
        start_stream(state, seed, molecules.first + index)
        molecule = molecules.bases[index, : molecules.lengths[index]]
        multiplier = MULTIPLIERS[pick(state, instrument.edits.spread)]
        reverse = uniform(state) < instrument.reversed or out.reversed[index]
        out.reversed[index] = reverse
        work.flanks[int(reverse)] = _quantile(instrument.flanks[0], state)
        beyond = _quantile(instrument.flanks[1], state) + below(state, read_through + 1)
        work.flanks[1 - int(reverse)] = beyond
        context = _ReadContext(seed, np.int64(strands[index]), multiplier)  # type: ignore[arg-type]
        for line in range(out.lengths.shape[1]):
            _read_track(instrument, work, context, molecule, out, index, line)


class FittedSequencer(ChannelModel):
    """Reads molecules as a fitted instrument does. An error rate scales all its errors alike."""

    writes_qualities = True
    orients_molecules = True  # The error rates by position refer to the forward strand.

    def __init__(self, instrument: Instrument) -> None:
        self._instrument, self.triplets = instrument, instrument.triplets
        self.default_error_rate = round(float(instrument.edits.by_kind.sum()), 6)

    def _adjusted(self, settings: ReadSettings) -> Instrument:
        """Return the instrument at the requested error rate and orientations."""
        fitted = self._instrument
        edits = fitted.edits.scaled(settings.error_rate / max(fitted.edits.by_kind.sum(), 1e-12))
        reverse = 0.5 if settings.both_orientations else fitted.reversed
        return fitted._replace(edits=edits, reversed=0.0 if settings.oriented else reverse)

    def max_read_length(self, molecules: Molecules, settings: ReadSettings) -> int:
        instrument = self._adjusted(settings)
        longest = int(molecules.lengths.max() + instrument.flanks.max(1).sum())
        insertion = (
            4 * instrument.edits.by_kind[INSERTION]
        )  # Bad reads have several times the mean.
        return padded_length(longest + settings.read_through, insertion) + LONGEST_BURST

    def constant_quality(self, settings: ReadSettings) -> int:
        return NO_QUALITY

    def read(self, molecules: Molecules, settings: ReadSettings, out: Sequenced) -> None:
        width = out.symbols.shape[2]
        work = _Scratch(
            np.zeros(2, np.int64),
            np.zeros(2, np.int64),
            EventPlan.create(int(molecules.lengths.max())),
            np.zeros(width, np.uint8),
            np.zeros(width, np.bool_),
            np.zeros(3, np.int32),
            np.zeros(2, np.int64),
        )
        _read(self._adjusted(settings), molecules, settings.seed, settings.read_through, work, out)
