"""Simulates the library: which molecule each read comes from, and its synthesis errors.

Each strand gets an abundance and a Poisson number of molecules, and reads are drawn from those. A
molecule's errors come from a random stream keyed by its ID, so all its reads share them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Counts, Indices, Mask, Offsets, Weights
from dnacodec.channel.edits import Rates, edit_randomly, padded_length
from dnacodec.channel.fitted.events import (
    EventPlan,
    apply_events,
    clear_events,
    draw_events,
    weigh_sites,
)
from dnacodec.channel.fitted.model import ABUNDANCES, LONGEST_BURST, MULTIPLIERS, Edits, Library
from dnacodec.channel.random import RandomState, below, pick, poisson, start_stream
from dnacodec.channel.settings import Simulation
from dnacodec.jit import kernel
from dnacodec.readsets.sequences import Sequences

OFF_TARGET = -1  # the strand number of a read that is not from the pool
_MOLECULE_STREAMS = 1 << 62  # an offset that keeps these streams apart from those of the reads


class LibrarySample(NamedTuple):
    """For each read, its strand and the ID of its molecule."""

    strands: Indices
    molecules: Indices
    copies: Counts | None  # the molecules of each strand of the pool, if they are limited


def sample_library(
    strands: int, simulation: Simulation, fragments: Callable[[Counts], Weights] | None = None
) -> LibrarySample:
    """Draw the reads of a run from a pool of `strands` strands, in shuffled order.

    If molecules break, `fragments` turns each strand's copies into its fragments per molecule.
    """
    rng = np.random.default_rng(simulation.seed)
    library = simulation.library_model or Library(None, None, None, None)
    weights: Weights = np.ones(strands)
    weights[rng.permutation(strands)[: round(simulation.dropout * strands)]] = 0
    counted = strands if simulation.library_model else np.count_nonzero(weights)
    reads, even = round(simulation.coverage * counted), simulation.sampling == "even"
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
        copies = np.maximum(copies, 1)
        if fragments:
            weights = weights * fragments(copies)
    if not weights.any():
        chosen = np.zeros(0, np.int64)
    elif even:
        chosen = np.resize(rng.permutation(np.flatnonzero(weights)), reads)
    else:
        chosen = np.repeat(np.arange(strands), rng.multinomial(reads, weights / weights.sum()))
    off_target = simulation.fitted.instrument.foreign if simulation.fitted else 0
    chosen = np.append(
        chosen, np.full(round(len(chosen) * off_target / (1 - off_target)), OFF_TARGET)
    )
    rng.shuffle(chosen)
    molecules = np.arange(len(chosen))
    if copies is not None:
        shared = len(chosen) + (np.cumsum(copies) - copies)[chosen] + rng.integers(copies[chosen])
        molecules = np.where(chosen == OFF_TARGET, molecules, shared)
    return LibrarySample(chosen.astype(np.int32), molecules, copies)


@kernel
def _synthesise(
    pool: Sequences,
    strands: Indices,
    ids: Indices,
    spans: Offsets,
    edits: Edits,
    rates: Rates,
    seed: int,
    state: RandomState,
    plan: EventPlan,
    draft: Bases,
    at_event: Mask,
    molecules: Sequences,
    counts: Counts,
) -> None:
    for index in range(len(strands)):
        start_stream(state, seed, _MOLECULE_STREAMS + ids[index])
        number, tally = max(0, strands[index]), counts[index]
        strand = pool.bases[pool.starts[number] : pool.starts[number] + pool.lengths[number]]
        planned = 0
        if strands[index] == OFF_TARGET:
            length = len(strand)
            for position in range(length):
                draft[position] = below(state, 4)
        else:
            expected = weigh_sites(plan, edits, strand) * MULTIPLIERS[pick(state, edits.spread)]
            clear_events(plan)
            draw_events(plan, edits, len(strand), poisson(state, expected), state)
            planned = state[1]
            length = apply_events(plan, edits, strand, 4, state, draft, at_event, tally)
        target = molecules.bases[molecules.starts[index] : molecules.starts[index] + len(draft)]
        drafted = state[1]
        molecules.lengths[index] = edit_randomly(draft[:length], 4, rates, state, target, tally)
        if not len(spans):
            continue
        # Replaying the edits of a prefix of the strand tells where that prefix ends in the
        # molecule. The fragment, and its edits, are the difference between two prefixes.
        tally[0] = tally[1] = tally[2] = start = end = 0
        for prefix in spans[index]:
            tally[0], tally[1], tally[2], start = -tally[0], -tally[1], -tally[2], end
            length, state[1] = prefix, planned
            if strands[index] != OFF_TARGET:
                length = apply_events(
                    plan, edits, strand[:prefix], 4, state, draft, at_event, tally
                )
            state[1] = drafted
            end = edit_randomly(draft[:length], 4, rates, state, target, tally) if prefix else 0
        for position in range(end - start):
            target[position] = target[start + position]
        molecules.lengths[index] = end - start


def synthesise(
    pool: Sequences, strands: Indices, ids: Indices, spans: Offsets | None, simulation: Simulation
) -> tuple[Sequences, Counts]:
    """Return each read's molecule, in rows of equal width, and its counts of synthesis errors.

    With `spans`, only that part of each strand is returned and counted.
    """
    edits = simulation.synthesis_edits or Edits.none()
    longest, count = int(pool.lengths.max()), len(strands)
    room = padded_length(longest, simulation.synthesis_insertion) + LONGEST_BURST
    nothing = np.zeros(count, np.int64)
    bases, names = np.zeros(count * room, np.uint8), np.zeros(0, np.uint8)
    molecules = Sequences(bases, room * np.arange(count), nothing.copy(), names, nothing, nothing)
    counts = np.zeros((count, 3), np.int32)
    _synthesise(
        pool,
        strands,
        ids,
        np.zeros((0, 2), np.int64) if spans is None else spans,
        edits,
        simulation.synthesis_rates,
        simulation.seed,
        np.zeros(2, np.int64),
        EventPlan.create(longest),
        np.zeros(room, np.uint8),
        np.zeros(room, np.bool_),
        molecules,
        counts,
    )
    return molecules, counts
