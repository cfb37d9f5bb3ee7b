"""Finds the strand length, the code and the primers from the reads alone.

A strand can be checked without the header, so each layout near the reads' length is simply
tried, with ever stronger decoders, until a few clusters pass its 30 bits of checks.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnacodec.decode.efforts import STREAMING, joint_ladder
from dnacodec.decode.flanks import Hit, Molecules, guess_molecules
from dnacodec.decode.grouping import known_strands, link, pack_reads
from dnacodec.decode.judge import Verdicts
from dnacodec.decode.model import Profile, learn
from dnacodec.decode.quick import decode_quickly
from dnacodec.decode.search import Effort, Groups, search
from dnacodec.decode.trimming import trim
from dnacodec.jit import Array
from dnacodec.pool.bases import Primers
from dnacodec.pool.strand import CODES, LONGEST, SHORTEST, Layout, layout_for
from dnacodec.readsets.batch import Reads

_TINY = 8  # in a read set this small, one strand is proof enough
_WIDE = Effort(32, 12.0, 256)


class Found(NamedTuple):
    layout: Layout
    primers: Primers  # to trim, if any
    body: int  # the usual length of a body as read, if the reads need trimming; else 0


def typical_lengths(reads: Reads) -> Array:
    """Return the middle length of each cluster's reads, or the longer of two."""
    ordered = np.sort(reads.lengths, axis=1)
    return np.maximum(0, np.where(ordered[:, 1] > 0, ordered[:, 2], ordered[:, 3]))


def spread_over(count: int, wanted: int) -> Array:
    return np.unique(np.linspace(0, count - 1, min(count, wanted)).astype(np.int64))


@dataclass(frozen=True)
class Finder:
    """`length` and `code`, if given, narrow the search."""

    length: int | None = None
    code: str | None = None

    def find(self, reads: Reads, primers: Primers) -> Found | None:
        reads = reads.select(np.flatnonzero(typical_lengths(reads) >= SHORTEST * 3 // 4))
        if not reads.size:
            return None
        if primers:
            trimmed, mismatch, found = trim(reads, primers, 0)
            # Other pools' reads may slip through, but not into the better half.
            found &= mismatch <= np.median(mismatch[found]) if found.any() else False
            if found.any():
                body = int(np.median(typical_lengths(trimmed)[found]))
                trimmed, _, found = trim(reads, primers, body)
                bodies = trimmed.select(np.flatnonzero(found))
                if layout := self._alone(bodies) or self._together(bodies):
                    return Found(layout, primers, body)
        if layout := self._alone(reads):
            return Found(layout, Primers(), 0)
        if flanked := self._inside(reads):
            return flanked._replace(primers=primers or flanked.primers)
        layout = self._together(reads)
        return Found(layout, Primers(), 0) if layout else None

    def _layouts(self, lengths: list[int]) -> Iterator[Layout]:
        for length in [self.length] if self.length else dict.fromkeys(lengths):
            for code in [self.code] if self.code else CODES:
                if SHORTEST <= length <= LONGEST:
                    yield layout_for(length, code)

    def _best(
        self, reads: Reads, lengths: list[int], decode: Callable[[Layout], Verdicts]
    ) -> Layout | None:
        """Return the first length at which clusters decode, with the code that decodes most."""
        best, most = None, int(reads.size > _TINY)
        for layout in self._layouts(lengths):
            if best is not None and layout.length != best.length:
                break
            if (count := np.count_nonzero(decode(layout).outcomes)) > most:
                best, most = layout, int(count)
        return best

    def _alone(self, reads: Reads) -> Layout | None:
        if not reads.size:
            return None
        sample, lengths = reads.select(spread_over(reads.size, 256)), _likely_lengths(reads)
        if layout := self._best(reads, lengths, lambda layout: decode_quickly(layout, sample)):
            return layout
        few = Groups.singles(spread_over(reads.size, 24))
        effort, rates = _WIDE if reads.size <= 100 else STREAMING, _default_rates()
        return self._best(
            reads, lengths[:16], lambda layout: search(layout, reads, few, rates, effort)
        )

    def _together(self, reads: Reads) -> Layout | None:
        """Decode the largest groups of copies, or failing any, lone clusters with a wide beam."""
        if not reads.size:
            return None
        reads = reads.select(np.flatnonzero(reads.are_bases == (reads.are_bases.mean() > 0.5)))
        lengths, rates = _likely_lengths(reads), _default_rates()
        packed = pack_reads(reads, min(2 * LONGEST, lengths[0] * 5 // 4))
        groups, _, _ = link(packed, known_strands(np.zeros((0, 2, 2), np.int64), 0, packed.bases))
        ranked = np.argsort(-groups.sizes, kind="stable")
        copies = groups.select(ranked[groups.sizes[ranked] > 1][:64][::-1][:16])
        effort = joint_ladder(1)[0]
        if layout := self._best(
            reads, lengths, lambda layout: search(layout, reads, copies, rates, effort)
        ):
            return layout
        lone = Groups.singles(spread_over(reads.size, 96))
        return self._best(
            reads, lengths[:5], lambda layout: search(layout, reads, lone, rates, _WIDE)
        )

    def _inside(self, reads: Reads) -> Found | None:
        sample = reads.select(spread_over(reads.size, 160))
        molecules = Molecules(guess_molecules(sample, _default_rates()))
        if not len(molecules.sizes):
            return None
        best, hits = None, list[Hit]()
        for layout in self._layouts(list(range(int(np.median(molecules.sizes)), 0, -1))):
            if len(found := molecules.find(layout)) > max(len(hits), reads.size > _TINY):
                best, hits = layout, found
            if 3 * len(hits) > len(molecules.sizes):
                break
        return Found(best, molecules.primers(hits, best.length), best.length) if best else None

    def other_layout(self, reads: Reads, layout: Layout) -> tuple[Layout, int] | None:
        """Return another layout among failed clusters, and about how many of them have it."""
        sample = reads.select(spread_over(reads.size, 512))
        lengths, counts = np.unique(typical_lengths(sample), return_counts=True)
        for other in Finder()._layouts(lengths[np.argsort(-counts)][:4].tolist()):
            if (
                other is not layout
                and (hits := np.count_nonzero(decode_quickly(other, sample).outcomes)) > 1
            ):
                return other, int(hits) * reads.size // sample.size
        return None


def _default_rates() -> Array:
    return learn(Profile.empty(0))


def _likely_lengths(reads: Reads) -> list[int]:
    """Return lengths outward from the commonest, and further up, as deletions are the rule."""
    counts = np.convolve(np.bincount(typical_lengths(reads)), [1, 2, 3, 2, 1])[2:-2]
    mode = int(counts.argmax())
    near = range(mode - 3 - mode // 12, mode + 4 + mode // 6)
    return sorted(near, key=lambda length: (length - mode) * (1 if length > mode else -2))
