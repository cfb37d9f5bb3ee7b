"""Matches every read of a run to its strand, counts the reads, and keeps a sample to align.

The k-mer index proposes a strand, and the edit distance confirms it. A read that fails may still
match as a fragment, by local alignment. A read long enough to hold several strands (a concatemer)
is split into copies, and one of them is used.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices
from dnacodec.fitting.mapping.alignment import Aligner
from dnacodec.fitting.mapping.reference import Reference
from dnacodec.parallel import Progress, ordered_map
from dnacodec.pool.bases import BASES, complement_mask
from dnacodec.readsets.batch import MISSING, TRACKS, UNKNOWN, Batch, Reads
from dnacodec.tracing.index import Index, build_index, propose
from dnacodec.tracing.local import Placement, align_locally

SAMPLE = 40_000  # reads that are aligned in full; more give steadier estimates, and take longer
_LEAST_KEPT = 40  # The cap on the sampled reads of one strand is never lower than this.
# The most edits per symbol in a match, for base reads and for binary reads. Higher limits would
# admit unrelated reads, which have about 0.5 and 0.29.
_MOST_EDITS = {False: 0.3, True: 0.2}
# The least local score of a fragment, outside the primers, for base reads and for binary reads.
# Unrelated reads that were proposed for a chance k-mer score about 10 less.
LEAST_FRAGMENT_SCORE = {False: 26, True: 38}
_SHORT_STRAND_SCORE = 0.7  # per base, where a strand is too short to reach those scores
_PROBES = 300  # reads from which to learn whether the run was trimmed
_PRIMERS_CUT = 0.75  # If reads lack this share of the primers' bases, strands are taken without.
_ROOM_FOR_COPY = 0.85  # of a strand's length: less than this is not searched for another copy
_WHOLE_COPY = 0.97  # of a strand's length: a shorter copy at the end of a read was cut off
_COPY_MARGIN = 10  # bases kept on each side of a copy that is cut from a read with adapters
_COMPLEMENTS = [
    bytes(call if call & UNKNOWN else call ^ complement_mask(track) for call in range(256))
    for track in range(TRACKS)
]


class Match(NamedTuple):
    """One ACGT read or triplet, and the strand that it came from."""

    strand: int
    reversed: bool
    reads: dict[int, bytes]  # by track: the calls, in the strand's orientation
    fragment: dict[int, Placement] | None = None  # by track, if only a part of the strand aligns


def oriented_match(reads: Reads, text: bytes, cluster: int, choice: int, tracks: range) -> Match:
    """Return a cluster as a match to `choice`, which is 2 × strand + reversed.

    `text` is `reads.calls` as bytes.
    """
    own = {}
    for track in tracks:
        start, length = reads.starts.item(cluster, track), reads.lengths.item(cluster, track)
        if length > 0:
            calls = text[start : start + length]
            own[track] = calls[::-1].translate(_COMPLEMENTS[track]) if choice & 1 else calls
    return Match(choice >> 1, bool(choice & 1), own)


def _as_reads(matches: list[Match]) -> Reads:
    lengths = np.array(
        [[len(match.reads.get(track, b"")) for track in range(TRACKS)] for match in matches]
    )
    text = bytearray().join(calls for match in matches for calls in match.reads.values())
    starts = (np.cumsum(lengths) - lengths.ravel()).reshape(lengths.shape)
    return Reads(np.frombuffer(text, np.uint8), starts, np.where(lengths, lengths, MISSING))


class Matches:
    """Accumulates the read counts, the error totals and the sample during one pass over a run.

    A fragment aligns to only part of a strand. It enters `fragment_counts` and the sample, but none
    of the other totals.
    """

    def __init__(self, reference: Reference, triplets: bool) -> None:
        self.triplets, self.tracks = triplets, range(BASES) if triplets else range(BASES, TRACKS)
        self.aligner, self._trimming_known = Aligner(reference, True), False
        self.counts = np.zeros(reference.size, np.int64)
        self.reads = self.other_kind = self.error_free = self.edits = self.symbols = 0
        self.reversed, self.fragment_counts = 0, np.zeros_like(self.counts)
        self.concatemers = self.copies = 0  # reads that hold several strands, and those strands
        self._rng = np.random.default_rng(0)
        # Whole strands are sampled, as shared errors show only between the reads of one.
        self._ranks = self._rng.permutation(reference.size).tolist()
        self._kept: dict[int, list[Match]] = defaultdict(list)
        self._kept_ranks, self._kept_reads = reference.size, 0
        self._most_kept = max(_LEAST_KEPT, SAMPLE // reference.size)

    @property
    def sample(self) -> list[Match]:
        """The sampled matches, strand by strand."""
        return [match for strand in sorted(self._kept) for match in self._kept[strand]]

    def add(self, reads: Reads, choices: Indices, index: Index) -> None:
        """Match a batch of reads, given the candidates that `propose` found for them."""
        self.reads += reads.size
        self.other_kind += int((reads.are_bases == self.triplets).sum())
        if not self._trimming_known:
            self._detect_trimming(reads, choices)
        strand_lengths = self.aligner.reference.strands.lengths
        may_hold_copies = (
            reads.typical_lengths >= 2 * _ROOM_FOR_COPY * strand_lengths[choices[:, 0] >> 1]
        )
        long_reads = []
        for cluster, match, edits in self._best_matches(reads, choices, fragments=True):
            if may_hold_copies[cluster] and not match.fragment:
                long_reads.append(match)
            else:
                self._count(match, edits)
        for match, copies in zip(long_reads, self._copies(long_reads, index), strict=True):
            if len(copies) > 1:
                # The copy that was found first is the best one. A random one is typical.
                match = copies[self._rng.integers(len(copies))]
                self.concatemers += 1
                self.copies += len(copies)
            if (edits := self._distance(match)) >= 0:
                self._count(match, edits)

    def _best_matches(
        self, reads: Reads, choices: Indices, fragments: bool
    ) -> Iterator[tuple[int, Match, int]]:
        """Yield the number, the match and the edit distance of each read that has a strand."""
        text, proposed = reads.calls.tobytes(), np.flatnonzero(choices[:, 0] >= 0).tolist()
        for cluster, pair in zip(proposed, choices[proposed].tolist(), strict=True):
            best, least = None, 0
            for choice in pair if pair[1] >= 0 else pair[:1]:
                match = oriented_match(reads, text, cluster, choice, self.tracks)
                edits = self._distance(match)
                if edits >= 0 and (best is None or edits < least):
                    best, least = match, edits
            if best is None and fragments:
                best = self._as_fragment(oriented_match(reads, text, cluster, pair[0], self.tracks))
            if best is not None:
                yield cluster, best, least

    def _as_fragment(self, match: Match) -> Match | None:
        """Return the match with its local alignments, if these are beyond chance."""
        reference, placements, total = self.aligner.reference, {}, 0
        head, tail = reference.primer_lengths
        for track, calls in match.reads.items():
            row = reference.rows(track)[match.strand]
            score, placed = align_locally(row, calls, track)
            if not score:
                return None
            in_primers = max(0, head - placed.strand_start)
            in_primers += max(0, placed.strand_end - (len(row) - tail))
            placements[track], total = placed, total + score - in_primers
        body = reference.strands.lengths.item(match.strand) - head - tail
        least = min(LEAST_FRAGMENT_SCORE[self.triplets], _SHORT_STRAND_SCORE * body)
        enough = total >= least * len(placements)
        return match._replace(fragment=placements) if enough else None

    def _copies(self, matches: list[Match], index: Index) -> list[list[Match]]:
        """Return the whole strands in each read, by matching again what lies beside each one."""
        copies: list[list[Match]] = [[] for _ in matches]
        pending, margin = list(enumerate(matches)), 0 if self.aligner.trimmed else _COPY_MARGIN
        reference = self.aligner.reference
        while pending:
            owners, remainders = [], []
            for owner, match in pending:
                length = reference.strands.lengths.item(match.strand)
                before, copy, after, whole = {}, {}, {}, True
                for track, (start, end) in self._locate_copy(match).items():
                    calls = match.reads[track]
                    before[track], after[track] = calls[:start], calls[end:]
                    copy[track] = calls[max(0, start - margin) : end + margin]
                    whole &= end - start >= _WHOLE_COPY * length or 0 < start < end < len(calls)
                if whole:
                    copies[owner].append(match._replace(reads=copy))
                for rest in (before, after):
                    if min(map(len, rest.values())) >= _ROOM_FOR_COPY * length:
                        owners.append(owner)
                        remainders.append(match._replace(reads=rest))
            if not remainders:
                break
            reads = _as_reads(remainders)
            found = self._best_matches(reads, propose(index, reads, reference.size)[0], False)
            pending = [
                (owners[rest], match._replace(reversed=match.reversed != remainders[rest].reversed))
                for rest, match, _ in found
            ]
        return copies

    def _locate_copy(self, match: Match) -> dict[int, tuple[int, int]]:
        """Return the range of one and the same copy of the strand in each read of a match."""
        aligner = self.aligner._replace(trimmed=False)
        ranges: dict[int, tuple[int, int]] = {}
        low, high = 0, None
        for track, calls in match.reads.items():
            if low >= len(calls):
                low, high = 0, None
            _, start, end = aligner.locate(match.strand, track, calls[low:high])
            ranges[track] = start, end = low + start, low + end
            low, high = max(0, start - (end - start) // 3), end + (end - start) // 3 + 1
        return ranges

    def _detect_trimming(self, reads: Reads, choices: Indices) -> None:
        """Learn from the first matches whether the reads include primers or adapters."""
        whole, text = self.aligner.reference, reads.calls.tobytes()
        proposed = np.flatnonzero(choices[:, 0] >= 0).tolist()
        head, tail = whole.shared_ends
        lacking, excesses = [], []
        for cluster in proposed[:: len(proposed) // _PROBES + 1]:
            match = oriented_match(reads, text, cluster, choices.item(cluster, 0), self.tracks)
            length, placed = whole.strands.lengths.item(match.strand), self._as_fragment(match)
            for track, place in (placed.fragment or {}).items() if placed else ():
                lacking.append(min(head, place.strand_start) + min(tail, length - place.strand_end))
                excesses.append(len(match.reads[track]) - length)
        self._trimming_known = bool(excesses)
        if not excesses:
            self.aligner = Aligner(whole, False)
            return
        bare = np.median(lacking) > _PRIMERS_CUT * (head + tail)
        reference = whole.without_ends() if bare else whole
        excess = np.median(excesses) + bare * (head + tail)
        self.aligner = Aligner(reference, excess <= 2 + 0.02 * np.median(reference.strands.lengths))

    def _distance(self, match: Match) -> int:
        """Return the edits of all of a cluster's reads, or -1 if they are too many."""
        reference = self.aligner.reference
        informative = reference.strands.lengths.item(match.strand) - sum(reference.shared_ends) // 2
        left = allowed = int(_MOST_EDITS[self.triplets] * informative * len(match.reads))
        for track, calls in match.reads.items():
            edits = self.aligner.distance(match.strand, track, calls, left)
            if edits < 0:
                return -1
            left -= edits
        return allowed - left

    def _count(self, match: Match, edits: int) -> None:
        """Add a match to the totals and perhaps to the sample, which shrinks when it is full."""
        if match.fragment:
            self.fragment_counts[match.strand] += 1
        else:
            self.counts[match.strand] += 1
            self.reversed += match.reversed
            length = self.aligner.reference.strands.lengths.item(match.strand)
            self.edits += edits
            self.symbols += length * len(match.reads)
            self.error_free += edits == 0
        if self._ranks[match.strand] >= self._kept_ranks:
            return
        if len(kept := self._kept[match.strand]) < self._most_kept:
            kept.append(match)
            self._kept_reads += len(match.reads)
        if self._kept_reads > SAMPLE:
            self._kept_ranks = self._kept_ranks * 3 // 4 + 1
            for strand in [s for s in self._kept if self._ranks[s] >= self._kept_ranks]:
                self._kept_reads -= sum(len(match.reads) for match in self._kept.pop(strand))


def match_run(
    batches: Iterable[Batch], reference: Reference, threads: int, progress: Progress
) -> Matches:
    """Match all reads. Whether the run has triplets or ACGT reads is told from its first batch."""
    rest: Iterator[Reads] = (batch.reads for batch in batches)
    first = next(rest, None)
    matches = Matches(reference, triplets=first is not None and bool(first.are_bases.mean() < 0.5))
    if first is None:
        return matches
    index = build_index(reference.strands, matches.triplets)
    for reads, choices in ordered_map(
        lambda reads: (reads, propose(index, reads, reference.size)[0]),
        chain([first], rest),
        threads,
    ):
        matches.add(reads, choices, index)
        progress("Matching reads", reads.size)
    return matches
