"""Finds the strand length, the code and the primers from the reads alone.

A strand can be checked without the header, so each layout near the reads' length is simply
tried, with ever stronger decoders, until a few clusters pass its 30 bits of checks.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Lengths
from dnacodec.decoder.copies.grouping import known_strands, link, pack_reads
from dnacodec.decoder.discovery.flanks import LONGEST_FLANKS, Hit, Molecules, guess_molecules
from dnacodec.decoder.discovery.trimming import trim
from dnacodec.decoder.errors.model import Profile, Rates, learn
from dnacodec.decoder.quick.ladder import decode_quickly
from dnacodec.decoder.results.judge import Verdicts
from dnacodec.decoder.search.efforts import STREAMING, joint_ladder
from dnacodec.decoder.search.listing import Effort, Groups, search
from dnacodec.pool.bases import Primers
from dnacodec.pool.strand import CODES, LONGEST, SHORTEST, Layout, layout_for
from dnacodec.readsets.batch import Reads

_TINY = 8  # in a read set this small, one strand is proof enough
_MANY, _ODD = 50, 0.05
_WIDE = Effort(32, 12.0, 256)


class Found(NamedTuple):
    layout: Layout
    primers: Primers  # to trim, if any
    body: int  # the usual length of a body as read, if the reads need trimming; else 0


def typical_lengths(reads: Reads) -> Lengths:
    """Return the middle length of each cluster's reads, or the longer of two."""
    ordered = np.sort(reads.lengths, axis=1)
    return np.maximum(0, np.where(ordered[:, 1] > 0, ordered[:, 2], ordered[:, 3]))


def spread_over(count: int, wanted: int) -> Indices:
    return np.unique(np.linspace(0, count - 1, min(count, wanted)).astype(np.int64))


@dataclass(frozen=True)
class Finder:
    """`length` and `code`, if given, narrow the search."""

    length: int | None = None
    code: str | None = None

    def between(self, reads: Reads, primers: Primers) -> Found | None:
        """Find the pool that has these primers, whatever else the reads hold."""
        reads = _long_enough(reads)
        trimmed, mismatch, found = trim(reads, primers, 0)
        if found.any():
            # Other pools' reads may slip through, but not into the better half.
            best = found & (mismatch <= np.median(mismatch[found]))
            if result := self._trimmed(
                reads, primers, int(np.median(typical_lengths(trimmed)[best]))
            ):
                return result
        flanked = self._inside(reads)  # the reads may end before the second primer does
        return self._trimmed(reads, primers, flanked[0].body) if flanked else None

    def _trimmed(self, reads: Reads, primers: Primers, body: int) -> Found | None:
        trimmed, _, found = trim(reads, primers, body)
        bodies = _long_enough(trimmed.select(np.flatnonzero(found)))
        layout = self._alone(bodies) or self._together(bodies)
        return Found(layout, primers, body) if layout else None

    def find(self, reads: Reads) -> Found | None:
        """Find the commonest pool, and its primers if it has any."""
        reads = _long_enough(reads)
        layout = self._alone(reads)
        if layout and np.median(typical_lengths(reads)) <= layout.length:
            return Found(layout, Primers(), 0)
        finder = Finder(layout.length, CODES[layout.code]) if layout else self
        if flanked := finder._inside(reads):
            found, sample = flanked[0], reads.select(spread_over(reads.size, 256))
            bodies = trim(sample, found.primers, found.body)[0]
            # Reads that are a little long may have flanks, or just more insertions than deletions.
            if _decoded(found.layout, bodies) > _decoded(found.layout, sample):
                return found
        layout = layout or self._together(reads)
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
        copies = _modest_groups(groups)
        effort = joint_ladder(1)[0]
        if layout := self._best(
            reads, lengths, lambda layout: search(layout, reads, copies, rates, effort)
        ):
            return layout
        lone = Groups.singles(spread_over(reads.size, 96))
        return self._best(
            reads, lengths[:5], lambda layout: search(layout, reads, lone, rates, _WIDE)
        )

    def _inside(self, reads: Reads) -> tuple[Found, float] | None:
        """Return what lies inside longer reads, and the share of them in which it is whole."""
        sample = reads.select(spread_over(reads.size, 160))
        molecules = Molecules(guess_molecules(sample, _default_rates()))
        if not len(molecules.sizes):
            return None
        best, hits, size = None, list[Hit](), int(np.median(molecules.sizes))
        for layout in self._layouts(list(range(size, size - LONGEST_FLANKS, -1))):
            if len(found := molecules.find(layout)) > max(len(hits), reads.size > _TINY):
                best, hits = layout, found
            if 3 * len(hits) > len(molecules.sizes):
                break
        if best is None:
            return None
        return Found(best, molecules.primers(hits, best.length), best.length), len(
            hits
        ) / sample.size

    def other_pool(self, reads: Reads, layout: Layout) -> tuple[Layout, int] | None:
        """Return a pool among failed clusters that the plan misses, and about how many it has."""
        sample = reads.select(spread_over(reads.size, 512))
        lengths, counts = np.unique(typical_lengths(sample), return_counts=True)
        for other in self._layouts(lengths[np.argsort(-counts)][:4].tolist()):
            if other is not layout and (hits := _decoded(other, sample)) > 1:
                return other, hits * reads.size // sample.size
        odd = _long_enough(
            reads.select(abs(typical_lengths(reads) - layout.length) > _ODD * layout.length)
        )
        if odd.size > _TINY and (flanked := self._inside(odd.select(spread_over(odd.size, 32)))):
            found, share = flanked
            # Reads of the plan's own pool end up here too, when errors hide their primers.
            if found.layout is not layout or (found.primers and odd.size > _MANY and share > 0.25):
                return found.layout, int(share * odd.size)
        return None


def _modest_groups(groups: Groups) -> Groups:
    """Return 16 large groups, but not the very largest, which are dear and often junk."""
    ranked = np.argsort(-groups.sizes, kind="stable")
    largest = ranked[groups.sizes[ranked] > 1][:64]
    return groups.select(largest[::-1][:16])


def _decoded(layout: Layout, reads: Reads) -> int:
    return int(np.count_nonzero(decode_quickly(layout, reads).outcomes))


def _long_enough(reads: Reads) -> Reads:
    return reads.select(np.flatnonzero(typical_lengths(reads) >= SHORTEST * 3 // 4))


def _default_rates() -> Rates:
    return learn(Profile.empty(0))


def _likely_lengths(reads: Reads) -> list[int]:
    """Return lengths outward from the commonest, and further up, as deletions are the rule."""
    counts = np.convolve(np.bincount(typical_lengths(reads)), [1, 2, 3, 2, 1])[2:-2]
    mode = int(counts.argmax())
    near = range(mode - 3 - mode // 12, mode + 4 + mode // 6)
    return sorted(near, key=lambda length: (length - mode) * (1 if length > mode else -2))
