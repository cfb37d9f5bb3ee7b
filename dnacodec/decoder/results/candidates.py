"""Candidates: the likeliest strands of reads that no search could decode with the required odds.

Most candidates are right, but none counts as read unless the outer code confirms it. That happens
when they complete a block which then passes its hash, and so gives every symbol of that block.
"""

from typing import Any, NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Counts, Indices, Mask, Symbols, Weights
from dnacodec.pool.contents import contents_of
from dnacodec.pool.formats.header import Header
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.recovery import confirm_candidates

# A read is not searched again once its candidate has this probability. A higher value takes more
# searches, and leaves the outer code fewer wrong candidates to locate.
_SETTLED = 0.98


class Candidates(NamedTuple):
    """Each array has an entry for each read that has a candidate."""

    places: Indices  # of the reads in the read set
    bodies: Bodies
    reversed: Mask
    probabilities: Weights  # that the candidate is the read's strand

    def select(self, which: Indices | Mask) -> "Candidates":
        columns: list[Any] = [column[which] for column in self]
        return Candidates(*columns)


class Shortlist:
    """Keeps each read's latest candidate, if that would fill an empty slot of an unsolved block."""

    def __init__(
        self, layout: Layout, header: Header, bodies: Bodies, support: Counts, solved: Mask
    ) -> None:
        """`bodies` are the strands read so far, and `solved` marks the blocks that they gave."""
        self._layout, self._header = layout, header
        slots, symbols = self._open(bodies)
        order = np.argsort(-support, kind="stable")
        order = order[slots[order] >= 0]
        self._read_slots, self._read_symbols = slots[order], symbols[order]
        filled = np.bincount(np.unique(self._read_slots) % len(solved), minlength=len(solved))
        # The strands that each block lacks. This is 0 only for a solved block.
        self._lacking = np.maximum(1, header.blocks.symbols - filled) * ~solved
        nothing = np.zeros(0, np.int64)
        self._held = Candidates(nothing, bodies[:0], nothing > 0, np.zeros(0))
        self._slots, self._symbols = slots[:0], symbols[:0]

    @property
    def is_complete(self) -> bool:
        """Whether every block is solved."""
        return not self._lacking.any()

    @property
    def shortfall(self) -> float:
        """The expected number of strands that the blocks lack, even with the candidates."""
        return float(np.maximum(0, self._lacking - self._expected_right()).sum())

    def is_settled(self, places: Indices) -> Mask:
        """Tell which reads need no further search."""
        return np.isin(places, self._held.places[self._held.probabilities >= _SETTLED])

    def update(self, searched: Indices, found: Candidates) -> float:
        """Replace the candidates of the reads at the places `searched` with those found.

        Return the rise in the expected number of slots that have a right candidate.
        """
        before, (slots, symbols) = self._expected_right().sum(), self._open(found.bodies)
        new = self._is_unsolved(slots) & ~np.isin(slots, self._read_slots)
        old = ~np.isin(self._held.places, searched)
        pairs = zip(self._held.select(old), found.select(new), strict=True)
        self._held = Candidates(*map(np.concatenate, pairs))
        self._slots = np.concatenate([self._slots[old], slots[new]])
        self._symbols = np.concatenate([self._symbols[old], symbols[new]])
        return max(0.0, float(self._expected_right().sum() - before))

    def confirm(self) -> Candidates:
        """Run the outer code with the candidates; remove and return those that it proves right."""
        read, held = (self._read_slots, self._read_symbols), self._held
        right = confirm_candidates(
            self._header, *read, self._slots, self._symbols, held.probabilities
        )
        self._lacking[self._slots[right] % len(self._lacking)] = 0
        left = self._is_unsolved(self._slots)
        self._held = held.select(left)
        self._slots, self._symbols = self._slots[left], self._symbols[left]
        return held.select(right)

    def _open(self, bodies: Bodies) -> tuple[Indices, Symbols]:
        """Return slots and symbols. The slot is negative unless the body is a data strand."""
        contents = contents_of(self._header, self._layout, bodies)
        return contents.numbers - self._header.header_strands, contents.symbols

    def _is_unsolved(self, slots: Indices) -> Mask:
        return (slots >= 0) & (self._lacking[slots % len(self._lacking)] > 0)

    def _expected_right(self) -> Weights:
        """Return for each block the summed probability of the best candidate of each slot."""
        order = np.argsort(-self._held.probabilities)
        slots, best = np.unique(self._slots[order], return_index=True)
        blocks = len(self._lacking)
        return np.bincount(slots % blocks, self._held.probabilities[order[best]], blocks)
