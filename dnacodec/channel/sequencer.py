"""Strands to simulated reads: sampling, synthesis, orientation and sequencing."""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Calls, Counts, Indices, Lengths, Mask, Qualities, Scratch
from dnacodec.channel.dephased import Triplets, dephased_noise_for, read_dephased
from dnacodec.channel.edits import Rates, add_indel, edit_randomly, with_room
from dnacodec.channel.flow import noise_for, read_by_flows
from dnacodec.channel.random import RandomState, below, start_stream, uniform
from dnacodec.channel.settings import Simulation
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.bases import BASES, on_track
from dnacodec.readsets.batch import NO_QUALITY, TRACKS, Reads, make_call
from dnacodec.readsets.sequences import Sequences

SYNTHESIS = TRACKS  # the line of `edits` after those of the tracks


class Sequenced(NamedTuple):
    """Reads in padded arrays (clusters, tracks of the channel, room), and the truth about them."""

    symbols: Bases
    qualities: Qualities
    lengths: Lengths
    reversed: Mask
    edits: Counts  # (clusters, TRACKS + 1, 3): deletions, insertions, substitutions

    @classmethod
    def blank(cls, clusters: int, lines: int, room: int) -> "Sequenced":
        return cls(
            np.zeros((clusters, lines, room), np.uint8),
            np.zeros((clusters, lines, room), np.uint8),
            np.zeros((clusters, lines), np.int64),
            np.zeros(clusters, np.bool_),
            np.zeros((clusters, TRACKS + 1, 3), np.int32),
        )


class _Machine(NamedTuple):
    first_track: int
    flow_noise: float  # negative for the channels of independent edits
    rates: Rates
    exact_indels: int
    synthesis: Rates
    reversed_share: float
    read_through: int
    seed: int


def tracks_of(simulation: Simulation) -> range:
    return range(BASES) if simulation.triplets else range(BASES, TRACKS)


def sample_strands(strands: int, simulation: Simulation) -> Indices:
    """Return the strand behind each cluster, in shuffled order.

    Coverage is the mean over the strands that did not drop out.
    """
    rng = np.random.default_rng(simulation.seed)
    kept = rng.permutation(strands)[round(simulation.dropout * strands) :].astype(np.int32)
    clusters = round(simulation.coverage * len(kept))
    if simulation.sampling == "even" or not clusters:
        chosen = np.resize(kept, clusters)
    else:
        weights = rng.lognormal(0, simulation.bias, len(kept))
        chosen = np.repeat(kept, rng.multinomial(clusters, weights / weights.sum()))
    rng.shuffle(chosen)
    return chosen


@helper
def _make_molecule(
    machine: _Machine, strand: Bases, state: RandomState, molecule: Bases, edits: Counts
) -> tuple[int, bool]:
    room = len(molecule) - machine.read_through
    length = edit_randomly(strand, 4, machine.synthesis, state, molecule[:room], edits)
    reverse = uniform(state) < machine.reversed_share
    for place in range((length + 1) // 2 if reverse else 0):
        mirror = length - 1 - place
        molecule[place], molecule[mirror] = 3 - molecule[mirror], 3 - molecule[place]
    for _ in range(below(state, machine.read_through + 1)):
        molecule[length] = below(state, 4)
        length += 1
    return length, reverse


@inlined
def _read_molecule(
    machine: _Machine, molecule: Bases, state: RandomState, row: Bases, out: Sequenced, index: int
) -> None:
    for line in range(out.lengths.shape[1]):
        track = machine.first_track + line
        for place in range(len(molecule)):
            row[place] = on_track(molecule[place], track)
        source, read, edits = (
            row[: len(molecule)],
            out.symbols[index, line],
            out.edits[index, track],
        )
        if machine.flow_noise >= 0:
            qualities = out.qualities[index, line]
            length = read_by_flows(source, machine.flow_noise, state, read, qualities, edits)
        else:
            alphabet = 4 if track == BASES else 2
            length = edit_randomly(source, alphabet, machine.rates, state, read, edits)
        out.lengths[index, line] = length
    for _ in range(machine.exact_indels):
        line = below(state, 3)
        read, length = out.symbols[index, line], out.lengths[index, line]
        out.lengths[index, line] = add_indel(read, length, state, out.edits[index, line])


@kernel
def _sequence(
    machine: _Machine,
    pool: Sequences,
    chosen: Indices,
    first: int,
    state: RandomState,
    scratch: Scratch,
    out: Sequenced,
) -> None:
    for index in range(len(chosen)):
        start_stream(state, machine.seed, first + index)
        start = pool.starts[chosen[index]]
        strand = pool.bases[start : start + pool.lengths[chosen[index]]]
        edits = out.edits[index, SYNTHESIS]
        length, out.reversed[index] = _make_molecule(machine, strand, state, scratch[0], edits)
        _read_molecule(machine, scratch[0, :length], state, scratch[1], out, index)


def sequence(
    pool: Sequences, chosen: Indices, first: int, simulation: Simulation, already_made: bool = False
) -> Sequenced:
    """Simulate the clusters numbered from `first`, which hold the `chosen` strands."""
    flow, dephased = simulation.channel == "flow", simulation.channel == "dephased"
    tracks = range(BASES, TRACKS) if dephased else tracks_of(simulation)  # first, the molecules
    quality = min(NO_QUALITY, round(-10 * math.log10(simulation.total_rate + 1e-9)))
    machine = _Machine(
        tracks[0],
        noise_for(simulation.total_rate) if flow else -1.0,
        simulation.rates,
        simulation.exact_indels,
        (0.0, 0.0, 0.0) if already_made else simulation.synthesis_rates,
        0.5 * simulation.both_orientations,
        simulation.read_through,
        simulation.seed,
    )
    molecule = with_room(int(pool.lengths.max()), machine.synthesis[1]) + machine.read_through
    room = with_room(molecule, simulation.total_rate) + machine.exact_indels
    out = Sequenced.blank(len(chosen), len(tracks), room)
    scratch = np.zeros((2, molecule), np.uint8)
    _sequence(machine, pool, chosen, first, np.zeros(2, np.int64), scratch, out)
    if dephased:
        molecules, sizes = (
            np.ascontiguousarray(out.symbols[:, 0, :molecule]),
            out.lengths[:, 0].copy(),
        )
        out = Sequenced.blank(len(chosen), BASES, room)._replace(
            reversed=out.reversed, edits=out.edits
        )
        triplets = Triplets(out.symbols, out.qualities, out.lengths, out.edits)
        noise = dephased_noise_for(simulation.total_rate)
        read_dephased(molecules, sizes, noise, simulation.seed, first, triplets)
    if simulation.constant_quality or not (flow or dephased):
        out.qualities[:] = max(0, quality)
    return out


@kernel
def _to_calls(symbols: Bases, qualities: Qualities, calls: Calls) -> None:
    for index in range(len(calls)):
        calls[index] = make_call(symbols[index], qualities[index])


def as_reads(sequenced: Sequenced, simulation: Simulation) -> Reads:
    """Return what reading the simulated files would give, without writing them."""
    clusters, lines, room = sequenced.symbols.shape
    calls = np.empty(sequenced.symbols.size, np.uint8)
    _to_calls(sequenced.symbols.ravel(), sequenced.qualities.ravel(), calls)
    starts, lengths = np.zeros((clusters, TRACKS), np.int64), np.full((clusters, TRACKS), -1)
    starts[:, tracks_of(simulation)] = room * np.arange(clusters * lines).reshape(clusters, lines)
    lengths[:, tracks_of(simulation)] = sequenced.lengths
    return Reads(calls, starts, lengths)
