"""The steps that all channels share: sampling strands, making molecules, and collecting reads.

Each read has a random stream of its own. Making its molecule takes the first numbers of the stream,
and the channel continues it, so a read does not depend on the batch or thread that made it.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Calls, Counts, Indices, Mask, Qualities
from dnacodec.channel.base import SYNTHESIS, Molecules, Sequenced
from dnacodec.channel.edits import Rates, edit_randomly, padded_length
from dnacodec.channel.fitted.library import synthesise
from dnacodec.channel.fragments import Fragments
from dnacodec.channel.random import below, start_stream, uniform
from dnacodec.channel.settings import Simulation
from dnacodec.jit import kernel
from dnacodec.readsets.batch import TRACKS, Reads, make_call
from dnacodec.readsets.sequences import Sequences


class _Preparation(NamedTuple):
    """What happens to a strand before it is read."""

    synthesis: Rates
    reverse_probability: float
    read_through: int
    seed: int


def sample_strands(strands: int, simulation: Simulation) -> Indices:
    """Return the strand behind each read, in shuffled order.

    Coverage is the mean over the strands that did not drop out.
    """
    rng = np.random.default_rng(simulation.seed)
    kept = rng.permutation(strands)[round(simulation.dropout * strands) :].astype(np.int32)
    reads = round(simulation.coverage * len(kept))
    if simulation.sampling == "even" or not reads:
        chosen = np.resize(kept, reads)
    else:
        weights = rng.lognormal(0, simulation.bias, len(kept))
        chosen = np.repeat(kept, rng.multinomial(reads, weights / weights.sum()))
    rng.shuffle(chosen)
    return chosen


def sequence(
    pool: Sequences,
    strands: Indices,
    first: int,
    simulation: Simulation,
    sources: Indices | Fragments | None = None,
) -> Sequenced:
    """Simulate one read of each of `strands`. The reads are numbered from `first` in the run.

    `sources` gives each read's fragment, or the ID of its whole molecule. Reads of one molecule
    share its synthesis errors. Without it, each read has a molecule of its own. A fitted library
    needs it.
    """
    channel, settings = simulation.model, simulation.read_settings
    molecules, reverse, synthesis_edits = _molecules(pool, strands, first, simulation, sources)
    width = channel.max_read_length(molecules, settings)
    out = Sequenced.blank(len(strands), len(channel.row_names), width)
    out.reversed[:], out.edits[:, SYNTHESIS] = reverse, synthesis_edits
    out = channel.read(molecules, settings, out) or out
    if simulation.constant_quality or not channel.writes_qualities:
        out.qualities[:] = channel.constant_quality(settings)
    return out


def _molecules(
    pool: Sequences,
    strands: Indices,
    first: int,
    simulation: Simulation,
    sources: Indices | Fragments | None,
) -> tuple[Molecules, Mask, Counts]:
    """Return the molecules, which of them are reversed, and their synthesis errors."""
    count, as_synthesised = len(strands), simulation.model.orients_molecules
    streams, reverse = np.zeros((count, 2), np.int64), np.zeros(count, np.bool_)
    if sources is None:
        ids = first + np.arange(count)
        chosen, rates, edits = strands, simulation.synthesis_rates, np.zeros((count, 3), np.int32)
    else:
        if isinstance(sources, Fragments):
            pool, edits = synthesise(pool, strands, sources.molecules, sources.spans, simulation)
            ids, reverse = sources.ids, sources.reverse.copy()
        else:
            ids, (pool, edits) = sources, synthesise(pool, strands, sources, None, simulation)
        if as_synthesised:
            bases = pool.bases.reshape(count, -1)
            return Molecules(bases, pool.lengths, strands, first, streams, ids), reverse, edits
        chosen, rates = np.arange(count, dtype=np.int32), (0.0, 0.0, 0.0)
    steps = _Preparation(rates, 0.0, 0, simulation.seed)
    if not as_synthesised:
        either = simulation.both_orientations and not isinstance(sources, Fragments)
        steps = steps._replace(
            reverse_probability=0.5 * either,
            read_through=simulation.read_through,
        )
    width = padded_length(int(pool.lengths.max()), rates[1]) + steps.read_through
    bases, lengths = np.zeros((count, width), np.uint8), np.zeros(count, np.int64)
    molecules = Molecules(bases, lengths, strands, first, streams, ids)
    _prepare(steps, pool, chosen, molecules, reverse, edits)
    return molecules, reverse, edits


@kernel
def _prepare(
    steps: _Preparation,
    pool: Sequences,
    chosen: Indices,
    molecules: Molecules,
    reverse: Mask,
    edits: Counts,
) -> None:
    """Apply synthesis errors, reverse-complement some molecules, and append read-through."""
    for index in range(len(chosen)):
        molecule, state = molecules.bases[index], molecules.streams[index]
        start_stream(state, steps.seed, molecules.first + index)
        start = pool.starts[chosen[index]]
        strand = pool.bases[start : start + pool.lengths[chosen[index]]]
        target = molecule[: len(molecule) - steps.read_through]
        length = edit_randomly(strand, 4, steps.synthesis, state, target, edits[index])
        reverse[index] = uniform(state) < steps.reverse_probability or reverse[index]
        for position in range((length + 1) // 2 if reverse[index] else 0):
            mirror = length - 1 - position
            molecule[position], molecule[mirror] = 3 - molecule[mirror], 3 - molecule[position]
        for _ in range(below(state, steps.read_through + 1)):
            molecule[length] = below(state, 4)
            length += 1
        molecules.lengths[index] = length


@kernel
def _to_calls(symbols: Bases, qualities: Qualities, calls: Calls) -> None:
    for index in range(len(calls)):
        calls[index] = make_call(symbols[index], qualities[index])


def as_reads(sequenced: Sequenced, simulation: Simulation) -> Reads:
    """Return the reads as the file parser would give them, without writing any file.

    Mates are not merged: each is a read of its own, and the second follows the first.
    """
    tracks, width = simulation.model.tracks, sequenced.symbols.shape[2]
    count, rows = sequenced.lengths.size // len(tracks), len(tracks)
    calls = np.empty(sequenced.symbols.size, np.uint8)
    _to_calls(sequenced.symbols.ravel(), sequenced.qualities.ravel(), calls)
    starts, lengths = np.zeros((count, TRACKS), np.int64), np.full((count, TRACKS), -1)
    starts[:, tracks] = width * np.arange(count * rows).reshape(count, rows)
    lengths[:, tracks] = sequenced.lengths.reshape(count, rows)
    return Reads(calls, starts, lengths)
