"""Finds a pool's layout and read structure from a sample of reads alone.

Each candidate read structure gives a view of the sample: its reads, trimmed. The steps of `layouts`
and then the rounds of `escalation` run on the views, each on all views before a slower one on any,
until strands decode.
"""

import time
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases
from dnacodec.calling.caller import call_bases
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.discovery.escalation import PROGRESS, Escalation, rounds
from dnacodec.decoder.discovery.layouts import FEW_READS, QUICK_STEPS, Evidence, LayoutSearch
from dnacodec.decoder.discovery.low_complexity import is_low_complexity
from dnacodec.decoder.discovery.primers.consensus import consensus_primers
from dnacodec.decoder.discovery.primers.kmers import infer_primers, oriented
from dnacodec.decoder.discovery.primers.structure import measure_structure
from dnacodec.decoder.discovery.screening import evidence_bits
from dnacodec.decoder.discovery.sliding import (
    CONCATEMER,
    FIRST_MODEL,
    LONGEST_MOLECULE,
    Hit,
    Molecules,
    are_callable,
    call_molecules,
    cut_exact_bodies,
)
from dnacodec.decoder.discovery.trimming import ReadStructure, Segments, trim
from dnacodec.decoder.stages import decode_each, has_adjustable_checks
from dnacodec.error_model.rates import Profile, learn
from dnacodec.pool.bases import Primers
from dnacodec.pool.formats.layout import CODES, LONGEST, SHORTEST, Layout
from dnacodec.readsets.batch import Reads, spread_over

# Sample sizes in reads, which trade time for rarer pools: to count k-mers, to search at every
# offset, to measure a read structure, and to compare two.
_KMER_SAMPLE, _SLIDING_SAMPLE, _MEASURING_SAMPLE, _COMPARING_SAMPLE = 600, 160, 2048, 256
# The first two samples also end at this many bases, since long reads take longer.
_KMER_BASES, _SLIDING_BASES = 120_000, 32_000
_CALLED_BASES = 16_000  # of the triplets that are also searched as base calls
# If this fraction of the reads, the longest, is _LONGER times as long as the median, it is searched
# apart. The others may be fragments, which would mislead both the k-mers and the lengths.
_LONGEST_SHARE, _LONGER, _LEAST_LONGEST = 0.02, 1.15, 48
# Molecules up to _SHORT bases are searched for all bodies at once, and longer ones first for those
# within _NEAR_FLANKS of their length. The search for the others takes this many bases.
_SHORT, _NEAR_FLANKS, _FAR_BASES = 450, 64, 12_000
_OTHER_VIEWS = 0.3  # the fraction of the slow search's work that the likeliest view leaves them
_MOST_OVERRUN = 4  # bases of the body that an inferred primer may have
_MORE_BODIES = 1.3  # times as many must be found without primers, for those to be dropped
_SWAPPED = 0.6  # The primers change places if this fraction of strands starts with the reverse one.
_TOLERANCE = 0.95  # Longer primers are preferred if they decode this fraction as many reads.


class Found(NamedTuple):
    layout: Layout
    structure: ReadStructure | None  # None if the reads are bare bodies
    profile: Profile  # the errors of the few reads that were decoded
    share: float  # a lower bound on the fraction of the sample that is of this pool


class _View(NamedTuple):
    structure: ReadStructure | None
    segments: Segments
    is_called: bool = False  # its reads are the base calls of triplets


class Finder:
    """Searches one sample of reads. Its methods return None if they find no pool."""

    def __init__(self, reads: Reads, search: LayoutSearch) -> None:
        self._size, self._search = max(1, reads.size), search
        self._reads = reads.select(np.flatnonzero(~is_low_complexity(reads)))
        self.undecoded: Layout | None = None  # that the reads have, though none of them decoded

    def between(self, primers: Primers) -> Found | None:
        """Find the pool that has these primers, whatever else the reads hold."""
        views = self._views([primers])
        return self._run(views) or self._escalate(views + self._called(views[0])) if views else None

    def find(self, deep: bool = True) -> Found | None:
        """Find the commonest pool and its primers, if any. Unless `deep`, skip the slow steps."""
        found = next(filter(None, self._attempts(deep)), None) if self._reads.size else None
        return found and self._for_concatemers(found)

    def _attempts(self, deep: bool) -> Iterator[Found | None]:
        longest = self._longest_reads() if deep else None
        yield self._refined(self._run([self._bare]))
        yield self._refined(self._run(self._pairs))
        if longest:
            yield longest.find(deep=False)
        # Error-free bodies show both flanks, so they are a better guide than a single primer.
        yield self._slide(self._search)
        yield self._run(self._singles)
        if deep:
            # Noisy reads have few intact k-mers, so those of both orientations are pooled.
            best = infer_primers(oriented(self._molecules))[:1]
            views = self._views([p for p in best if p.forward and p.reverse]) or self._pairs[:1]
            views = self._with_consensus(views)
            views += [*self._pairs[1:], *self._singles, self._bare]
            views += self._called(views[0])
            if longest:
                views += longest._pairs or [longest._bare]
            yield self._refined(self._without_overrun(self._escalate(views)))
            if not (self.undecoded or self._search.is_repeat):
                yield self._slide(self._search, far=True)

    def _with_consensus(self, views: list[_View]) -> list[_View]:
        """Put the view of the consensus primers first, unless they are only outer adapters.

        They are if most reads also have the other view's primers, further inside.
        """
        own = self._views([consensus_primers(self._reads)])
        if not own or not views:
            return own or views
        (outer, _, _), (other, segments, _) = own[0], views[0]
        assert outer and other
        is_inside = other.offset > outer.offset + _MOST_OVERRUN
        if outer == other or (is_inside and 2 * segments.reads.size > self._reads.size):
            return views
        return own + views

    def _longest_reads(self) -> "Finder | None":
        """Return a finder for the longest reads, if most reads are far shorter."""
        lengths = self._reads.typical_lengths
        count = max(_LEAST_LONGEST, int(_LONGEST_SHARE * len(lengths)))
        longest = np.sort(np.argsort(-lengths, kind="stable")[:count])
        if np.median(lengths[longest]) < _LONGER * np.median(lengths):
            return None
        finder = Finder(self._reads.select(longest), self._search)
        finder._size = self._size
        return finder

    @cached_property
    def _molecules(self) -> list[Bases]:
        count = int(_KMER_BASES / self._reads.typical_lengths.mean()) + 1
        return call_molecules(self._reads.spread(min(_KMER_SAMPLE, count)))

    @cached_property
    def _primers(self) -> list[Primers]:
        return infer_primers(self._molecules)

    @cached_property
    def _bare(self) -> _View:
        return _View(None, Segments.whole(self._reads))

    @cached_property
    def _pairs(self) -> list[_View]:
        return self._views([p for p in self._primers if p.forward and p.reverse])

    @cached_property
    def _singles(self) -> list[_View]:
        return self._views([p for p in self._primers if not (p.forward and p.reverse)])

    def _views(self, candidates: list[Primers]) -> list[_View]:
        """Return a view for each pair of primers that some read has."""
        views = []
        for primers in filter(None, candidates):
            structure = measure_structure(self._reads.spread(_MEASURING_SAMPLE), primers)
            if structure := structure or measure_structure(self._reads, primers):  # a rare pool
                segments = trim(self._reads, structure)
                seen = segments.primers_seen().sum(1)  # another pool may share one of the primers
                views.append(_View(structure, segments.select(seen == seen.max())))
        return views

    def _called(self, view: _View) -> list[_View]:
        """Return a view of some triplets' base calls, in which errors of synthesis count once."""
        reads = view.segments.reads
        triplets = np.flatnonzero(are_callable(reads))
        if not len(triplets) or self._search.is_repeat:
            return []
        count = int(_CALLED_BASES / reads.typical_lengths[triplets].mean())
        some = view.segments.select(triplets[spread_over(len(triplets), count)])
        called = call_bases(some.reads, FIRST_MODEL).as_reads()
        return [_View(view.structure, Segments(called, some.table), is_called=True)]

    def _run(self, views: list[_View]) -> Found | None:
        for step in QUICK_STEPS:
            for view in views:
                if evidence := self._search.run(step, view.segments.reads):
                    return self._found(view, evidence)
        return None

    def _escalate(self, views: list[_View]) -> Found | None:
        """Run the slow search on views, of which the first is the likeliest."""
        searches = [Escalation(self._search, view.segments.reads) for view in views]
        others = len(views) - 1
        shares = [1 - _OTHER_VIEWS, *[_OTHER_VIEWS / others] * others] if others else [1.0]
        for work in rounds(
            self._search, max(int(v.segments.reads.typical_lengths.sum()) for v in views)
        ):
            for view, search, share in zip(views, searches, shares, strict=True):
                if evidence := search.run(work * share):
                    return self._found(view, evidence)
                self.undecoded = self.undecoded or search.undecoded
        return None

    def _found(self, view: _View, evidence: Evidence) -> Found:
        (structure, segments, is_called), layout = view, evidence.layout
        swapped = segments.table["swapped"][evidence.reads] ^ evidence.reversed
        if structure and swapped.mean() > _SWAPPED:
            primers = Primers(structure.primers.reverse, structure.primers.forward)
            structure = structure._replace(primers=primers)
        if structure and abs(structure.body_length - layout.length) <= 1:
            structure = structure._replace(body_length=layout.length)
        share = evidence.share * segments.reads.size / self._size
        profile = Profile.empty(layout.length) if is_called else evidence.profile
        return Found(layout, structure, profile, share)

    def _for_concatemers(self, found: Found) -> Found:
        """Drop primers that mark few of the bodies, as when each join has an adapter of its own."""
        layout, own, lengths = found.layout, found.structure, self._reads.typical_lengths
        if not (own and own.primers) or np.median(lengths) < CONCATEMER * layout.length:
            return found
        sample = self._reads.spread(int(_FAR_BASES / lengths.mean()) + 1)
        trimmed = trim(sample, own)
        exact = cut_exact_bodies(layout, sample, trimmed, learn(found.profile))
        with_primers, without = (_decodable(layout, some.reads) for some in (trimmed, exact))
        if without <= _MORE_BODIES * with_primers:
            return found
        return found._replace(structure=ReadStructure(Primers(), layout.length, 0, True))

    def _without_overrun(self, found: Found | None) -> Found | None:
        """Take the body's first bases off an inferred forward primer.

        At a low strand density, check bits make those bases the same in most strands of a pool.
        """
        if not (found and has_adjustable_checks(found.layout) and (own := found.structure)):
            return found
        (layout, _, profile, _), (forward, reverse) = found, vars(own.primers).values()
        sample, bits = self._reads.spread(_COMPARING_SAMPLE), layout.for_any_pool().check_bits

        def evidence(structure: ReadStructure) -> float:
            bodies = trim(sample, structure).reads
            each = Groups.singles(np.arange(bodies.size))
            return float(evidence_bits(layout, [bits], bodies, each, learn(profile)).sum())

        shortened = (
            own._replace(
                primers=Primers(forward[:-cut], reverse), body_length=own.body_length + cut
            )
            for cut in range(1, _MOST_OVERRUN + 1)
            if len(forward) > 2 * _MOST_OVERRUN
        )
        return found._replace(structure=max([own, *shortened], key=evidence))

    def _refined(self, found: Found | None) -> Found | None:
        """Take the read structure that error-free bodies show, if it is the better one.

        A flank of a base or two passes for insertions. And where two primers end alike, as
        Illumina's do, k-mers show only their common end.
        """
        if found is None:
            return None
        layout, own, sample = found.layout, found.structure, self._reads.spread(_COMPARING_SAMPLE)
        if own is None and np.median(sample.typical_lengths) <= layout.length:
            return found
        other = self._slide(LayoutSearch(layout.length, CODES[layout.code]))
        if other is None or (new := other.structure) is None:
            return found

        def decoded(structure: ReadStructure | None) -> int:
            return _decodable(layout, trim(sample, structure).reads if structure else sample)

        if own is None:
            return other if decoded(new) > decoded(own) else found
        is_longer = len(str(new.primers)) > len(str(own.primers))
        if new.primers != own.primers and decoded(new) >= decoded(own) * (
            _TOLERANCE if is_longer else 1 / _TOLERANCE
        ):
            return found._replace(structure=new)
        return found

    def _slide(self, search: LayoutSearch, far: bool = False) -> Found | None:
        """Try every layout at every offset of some molecules, for the most error-free bodies.

        In long molecules, bodies that are far shorter, as those of a concatemer, take long to find.
        They are tried only if `far`, and in a few molecules.
        """
        started, sizes = (
            time.thread_time(),
            [min(len(m), LONGEST_MOLECULE) for m in self._molecules],
        )
        size = int(np.quantile(sizes, 0.9))
        longest = min(LONGEST, size)
        border = SHORTEST - 1 if size <= _SHORT else min(longest, size - _NEAR_FLANKS)
        lengths = range(SHORTEST, border + 1) if far else range(longest, border, -1)
        if search.length:
            lengths = range(search.length, search.length + (not far))
        if not lengths:
            return None
        bases = (_FAR_BASES if far else _SLIDING_BASES) // (4 if search.is_repeat else 1)
        stride = max(len(sizes) // _SLIDING_SAMPLE, sum(sizes) // bases) + 1
        molecules = Molecules(self._molecules[::stride])
        best, hits, count = None, list[Hit](), len(molecules.sizes)
        for length in lengths:
            search.on_progress(PROGRESS, 0)
            for trial in search.trials(length):
                layout, found = molecules.recognise(trial, 1 + (self._reads.size > FEW_READS))
                if len(found) > len(hits):
                    best, hits = layout, found
            if 3 * len(hits) > count:  # a pool this common will do
                break
        search.log.record("discovery, sliding windows", count, len(hits), started)
        if best is None:
            return None
        share = len(hits) / count * self._reads.size / self._size
        structure = molecules.structure(hits, best.length)
        return Found(best, structure, Profile.empty(best.length), share)


def _decodable(layout: Layout, bodies: Reads) -> int:
    return int(np.count_nonzero(decode_each(layout, bodies).outcomes))
