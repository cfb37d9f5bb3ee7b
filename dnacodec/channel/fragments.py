"""Breaks molecules into fragments, and draws the fragment behind each read.

Whether a base of a molecule breaks is a hash of the molecule's ID and the position, so fragments
are never stored, and all reads of a molecule agree on its breaks. Every fragment that survives size
selection is equally likely to be read. A read finds its fragment by rejection sampling: it proposes
a molecule of its strand and a position, until a surviving fragment starts there.

Positions are those of the designed strand, in forward orientation, counted from 0.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Counts, Indices, Mask, Offsets, Weights
from dnacodec.channel.random import RandomState, below, pick, start_stream, uniform
from dnacodec.errors import InputError
from dnacodec.jit import helper, inlined, kernel
from dnacodec.readsets.sequences import Sequences

MAX_BREAKAGE = 0.1  # per base. Above it, so few fragments survive that drawing one takes long.
SHORTEST_FRAGMENT = 20  # bases. A library's clean-up loses shorter ones.
LEAST_FRAGMENTS = 1e-3  # that a molecule must leave on average, for the same reason as MAX_BREAKAGE
_UNLIMITED = 1 << 31  # molecules of a strand: so many that no two reads share one
_COUNTED = 64  # molecules of a strand whose fragments are counted. They stand for any others.
# Offsets that keep these random streams apart from those of reads, hotspots and molecules.
_BREAK_STREAMS, _CHOICE_STREAMS = 3 << 61, 1 << 60
_OFF_TARGET_IDS = 1 << 58


class Fragmentation(NamedTuple):
    """How molecules break, and which of their fragments reach the sequencer."""

    rate: float  # breaks per base of random sequence. The broken base is lost.
    by_base: Weights  # (A, C, G, T): multiples of the rate
    # The size selection. Survival rises linearly from 0 at the first length to 1 at the second.
    selection: Weights
    end_survival: float  # a factor for each end of the strand that a fragment holds
    lost_ends: Weights  # (bases): the probability that an end of a molecule lacks that many
    reverse: float  # the fraction of fragments from the complementary strand, which breaks apart

    @classmethod
    def plain(cls, rate: float = 0.0) -> "Fragmentation":
        """Return a breakage that treats all bases alike, and loses only the shortest fragments."""
        selection = np.array([SHORTEST_FRAGMENT - 1.0, SHORTEST_FRAGMENT])
        return cls(rate, np.ones(4), selection, 1.0, np.ones(1), 0.0)


def fragment_weights(model: Fragmentation, length: int) -> Weights:
    """Return [strand ends held, length]: the probability that a given fragment forms and survives.

    This is for a strand of `length` random bases, and leaves out `lost_ends`.
    """
    sizes, held = np.arange(length + 1), np.arange(3)[:, None]
    lost = min(model.selection[0], length // 2)
    survival = np.clip((sizes - lost) / (model.selection[1] - model.selection[0]), 0, 1)
    return (
        model.rate ** (2 - held) * model.end_survival**held * (1 - model.rate) ** sizes * survival
    )


def check_survival(model: Fragmentation, pool: Sequences) -> None:
    """Raise InputError if the shortest or the longest strands leave almost no fragment to read."""
    for length in (int(pool.lengths.min()), int(pool.lengths.max())):
        inner, outer, whole = fragment_weights(model, length)
        places = length - 1 - np.arange(length)
        if inner[:-1] @ places + 2 * outer[:-1].sum() + whole[-1] < LEAST_FRAGMENTS:
            raise InputError(
                f"at a breakage of {model.rate:g}, almost no fragment of a strand of {length} "
                "bases passes this channel's size selection. Give another --breakage."
            )


class Fragments(NamedTuple):
    """The fragment behind each read of a batch."""

    molecules: Indices  # IDs
    spans: Offsets  # (read, 2): the first position, and the one after the last
    reverse: Mask

    @property
    def ids(self) -> Indices:
        """A number for each fragment, which two fragments almost never share."""
        return self.molecules * 40_009 + 2 * self.spans[:, 0] + self.reverse


@inlined
def _draw(state: RandomState, number: int) -> float:
    """Return the random number at one place of a stream."""
    state[1] = number
    return uniform(state)


@inlined
def _breaks(
    model: Fragmentation, strand: Bases, reverse: int, position: int, state: RandomState
) -> bool:
    base = 3 - strand[position] if reverse else strand[position]
    return _draw(state, 4 * position + 2 + reverse) < model.rate * model.by_base[base]


@inlined
def _extent(model: Fragmentation, length: int, state: RandomState) -> tuple[int, int]:
    """Return the span that a molecule has before it breaks. It keeps at least one base."""
    if len(model.lost_ends) == 1:
        return 0, length
    state[1] = 0
    first = min(pick(state, model.lost_ends), length - 1)
    return first, max(first + 1, length - pick(state, model.lost_ends))


@helper
def _fragment_end(
    model: Fragmentation, strand: Bases, reverse: int, start: int, last: int, state: RandomState
) -> tuple[int, bool]:
    """Return the end of the fragment that begins at `start`, and whether the fragment survives."""
    end = start if model.rate else last
    while end < last and not _breaks(model, strand, reverse, end, state):
        end += 1
    # A strand that is itself too short for the selection would otherwise never be read.
    lost = min(model.selection[0], len(strand) // 2)
    survival = min(1.0, (end - start - lost) / (model.selection[1] - model.selection[0]))
    survival *= model.end_survival ** ((start == 0) + (end == len(strand)))
    return end, _draw(state, 4 * start + 4 + reverse) < survival


@kernel
def _count(
    model: Fragmentation,
    pool: Sequences,
    copies: Counts,
    seed: int,
    state: RandomState,
    means: Weights,
) -> None:
    for number in range(len(copies)):
        strand = pool.bases[pool.starts[number] : pool.starts[number] + pool.lengths[number]]
        counted = min(copies[number], _COUNTED)
        for copy in range(counted):
            start_stream(state, seed, _BREAK_STREAMS + number * _UNLIMITED + copy)
            first, last = _extent(model, len(strand), state)
            for reverse in range(2):
                start, share = first, model.reverse if reverse else 1 - model.reverse
                while start < last and share > 0:
                    end, survives = _fragment_end(model, strand, reverse, start, last, state)
                    means[number] += survives * share / counted
                    start = end + 1


def fragments_per_molecule(
    model: Fragmentation, pool: Sequences, seed: int, copies: Counts
) -> Weights:
    """Return, for each strand, the mean number of surviving fragments of its `copies` molecules."""
    means = np.zeros(len(copies))
    _count(model, pool, copies, seed, np.zeros(2, np.int64), means)
    return means


@kernel
def _choose(
    model: Fragmentation,
    pool: Sequences,
    strands: Indices,
    copies: Counts,
    first_read: int,
    seed: int,
    states: RandomState,
    out: Fragments,
) -> None:
    choice, state = states[0], states[1]
    for index in range(len(strands)):
        start_stream(choice, seed, _CHOICE_STREAMS + first_read + index)
        number = max(0, strands[index])
        strand = pool.bases[pool.starts[number] : pool.starts[number] + pool.lengths[number]]
        first_id = number * _UNLIMITED if strands[index] >= 0 else _OFF_TARGET_IDS
        survives = False
        while not survives:
            molecule = first_id + below(choice, copies[index])
            reverse = int(uniform(choice) < model.reverse)
            start_stream(state, seed, _BREAK_STREAMS + molecule)
            first, last = _extent(model, len(strand), state)
            start = below(choice, len(strand)) if model.rate else first
            if start == first or (
                first < start < last and _breaks(model, strand, reverse, start - 1, state)
            ):
                end, survives = _fragment_end(model, strand, reverse, start, last, state)
                out.molecules[index], out.reverse[index] = molecule, reverse
                out.spans[index, 0], out.spans[index, 1] = start, end


def choose_fragments(
    model: Fragmentation,
    pool: Sequences,
    strands: Indices,
    copies: Counts | None,
    first_read: int,
    seed: int,
) -> Fragments:
    """Draw a fragment of each of `strands`, for the reads that are numbered from `first_read`.

    `copies` gives the molecules of each strand of the pool, or is None if they are unlimited. With
    it, `fragments_per_molecule` must have found a fragment of every strand that is asked for.
    """
    count = len(strands)
    own = np.full(count, _UNLIMITED)
    if copies is not None:
        own = np.where(strands >= 0, copies[strands], own)
    out = Fragments(
        np.zeros(count, np.int64), np.zeros((count, 2), np.int64), np.zeros(count, np.bool_)
    )
    _choose(model, pool, strands, own, first_read, seed, np.zeros((2, 2), np.int64), out)
    return out
