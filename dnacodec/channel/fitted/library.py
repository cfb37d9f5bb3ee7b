"""The molecules in the tube: which of them each cluster holds, and their errors of synthesis."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Counts, Indices, Mask, Weights
from dnacodec.channel.edits import Rates, edit_randomly, with_room
from dnacodec.channel.fitted.events import Canvas, apply, prepare, scatter, wipe
from dnacodec.channel.fitted.model import ABUNDANCES, LONGEST_BURST, MULTIPLIERS, Edits, Library
from dnacodec.channel.random import RandomState, below, pick, poisson, start_stream
from dnacodec.channel.settings import Simulation
from dnacodec.jit import kernel
from dnacodec.readsets.sequences import Sequences

FOREIGN = -1  # in the place of a strand
_MOLECULE_STREAMS = 1 << 62  # kept apart from the streams of the clusters


class Draw(NamedTuple):
    """For each cluster, its strand and a number that the copies of one molecule share."""

    strands: Indices
    molecules: Indices


def draw_clusters(strands: int, simulation: Simulation) -> Draw:
    rng = np.random.default_rng(simulation.seed)
    library = simulation.tube or Library(None, None, None, None)
    weights: Weights = np.ones(strands)
    weights[rng.permutation(strands)[: round(simulation.dropout * strands)]] = 0
    counted = strands if simulation.tube else np.count_nonzero(weights)
    clusters, even = round(simulation.coverage * counted), simulation.sampling == "even"
    if not even:
        weights *= rng.lognormal(-(simulation.bias**2) / 2, simulation.bias, strands)
        if library.abundance is not None:
            levels = rng.choice(ABUNDANCES, strands, p=library.abundance)
            weights *= levels / (ABUNDANCES @ library.abundance)
    copies = None
    if mean := simulation.molecules or library.molecules:
        copies = rng.poisson(mean * weights)
        if not even:
            weights = rng.gamma(library.evenness * copies) if library.evenness else copies * 1.0
    if not weights.any():
        chosen = np.zeros(0, np.int64)
    elif even:
        chosen = np.resize(rng.permutation(np.flatnonzero(weights)), clusters)
    else:
        chosen = np.repeat(np.arange(strands), rng.multinomial(clusters, weights / weights.sum()))
    foreign = simulation.fitted.instrument.foreign if simulation.fitted else 0
    chosen = np.append(chosen, np.full(round(len(chosen) * foreign / (1 - foreign)), FOREIGN))
    rng.shuffle(chosen)
    molecules = np.arange(len(chosen))
    if copies is not None:
        copies = np.maximum(copies, 1)
        shared = len(chosen) + (np.cumsum(copies) - copies)[chosen] + rng.integers(copies[chosen])
        molecules = np.where(chosen == FOREIGN, molecules, shared)
    return Draw(chosen.astype(np.int32), molecules)


@kernel
def _synthesise(
    pool: Sequences,
    draw: Draw,
    edits: Edits,
    rates: Rates,
    seed: int,
    state: RandomState,
    canvas: Canvas,
    draft: Bases,
    touched: Mask,
    made: Sequences,
    counts: Counts,
) -> None:
    for index in range(len(draw.strands)):
        start_stream(state, seed, _MOLECULE_STREAMS + draw.molecules[index])
        number = max(0, draw.strands[index])
        strand = pool.bases[pool.starts[number] : pool.starts[number] + pool.lengths[number]]
        if draw.strands[index] == FOREIGN:
            length = len(strand)
            for position in range(length):
                draft[position] = below(state, 4)
        else:
            expected = prepare(canvas, edits, strand) * MULTIPLIERS[pick(state, edits.spread)]
            wipe(canvas)
            scatter(canvas, edits, len(strand), poisson(state, expected), state)
            length = apply(canvas, edits, strand, 4, state, draft, touched, counts[index])
        target = made.bases[made.starts[index] : made.starts[index] + len(draft)]
        made.lengths[index] = edit_randomly(draft[:length], 4, rates, state, target, counts[index])


def synthesise(pool: Sequences, draw: Draw, simulation: Simulation) -> tuple[Sequences, Counts]:
    """Return the molecule of each cluster, and its deletions, insertions and substitutions."""
    edits = (simulation.tube and simulation.tube.edits) or Edits.none()
    longest, count = int(pool.lengths.max()), len(draw.strands)
    room = with_room(longest, simulation.synthesis_insertion) + LONGEST_BURST
    nothing = np.zeros(count, np.int64)
    bases, names = np.zeros(count * room, np.uint8), np.zeros(0, np.uint8)
    made = Sequences(bases, room * np.arange(count), nothing.copy(), names, nothing, nothing)
    counts = np.zeros((count, 3), np.int32)
    _synthesise(
        pool,
        draw,
        edits,
        simulation.synthesis_rates,
        simulation.seed,
        np.zeros(2, np.int64),
        Canvas.create(longest),
        np.zeros(room, np.uint8),
        np.zeros(room, np.bool_),
        made,
        counts,
    )
    return made, counts
