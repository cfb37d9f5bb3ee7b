"""Finds every read's strand, counts them all, and keeps a bounded sample to study."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from statistics import median
from typing import Any, NamedTuple

import edlib
import numpy as np

from dnacodec.arrays import Indices
from dnacodec.fitting.index import build_index, propose
from dnacodec.fitting.reference import WILD, Reference
from dnacodec.parallel import Progress, ordered_map
from dnacodec.pool.bases import BASES, complement_mask
from dnacodec.readsets.batch import SYMBOL_MASK, TRACKS, UNKNOWN, Batch, Reads

SAMPLE = 40_000  # reads that are aligned in full
_LEAST_KEPT = 40  # of the reads of a sampled strand, where it has as many
# The most edits a symbol for a match. Unrelated bases need about 0.5, and unrelated bits 0.29.
_MOST_EDITS = {False: 0.3, True: 0.2}
_PROBES = 300
_SYMBOLS = bytes(call & SYMBOL_MASK for call in range(256))
_COMPLEMENTS = [
    bytes(call if call & UNKNOWN else call ^ complement_mask(track) for call in range(256))
    for track in range(TRACKS)
]
_WILD_PAIRS = [(chr(WILD), chr(symbol)) for symbol in range(4)]


class Match(NamedTuple):
    strand: int
    reversed: bool
    reads: dict[int, bytes]  # by track: the calls, turned to the strand's orientation


class Aligner(NamedTuple):
    """Aligns a whole strand to a read, end to end if the run's reads are trimmed."""

    reference: Reference
    trimmed: bool

    def align(self, strand: int, track: int, calls: bytes, task: str, most: int = -1) -> Any:
        row, read = self.reference.rows(track)[strand], calls.translate(_SYMBOLS)
        if row == read:
            return {"editDistance": 0, "locations": [(0, len(row) - 1)], "cigar": f"{len(row)}="}
        whole = self.trimmed and len(read) <= len(row) + max(10, len(row) // 10)
        pairs = _WILD_PAIRS if self.reference.has_wild else None
        return edlib.align(row, read, "NW" if whole else "HW", task, most, pairs)


def turned(reads: Reads, text: bytes, cluster: int, choice: int, tracks: range) -> Match:
    """Return a cluster as a match of `choice`. `text` is the calls of `reads`."""
    own = {}
    for track in tracks:
        start, length = reads.starts.item(cluster, track), reads.lengths.item(cluster, track)
        if length > 0:
            calls = text[start : start + length]
            own[track] = calls[::-1].translate(_COMPLEMENTS[track]) if choice & 1 else calls
    return Match(choice >> 1, bool(choice & 1), own)


class Matches:
    """The outcome of one pass over a run."""

    def __init__(self, reference: Reference, triplets: bool) -> None:
        self.triplets, self.tracks = triplets, range(BASES) if triplets else range(BASES, TRACKS)
        self.aligner, self._settled = Aligner(reference, True), False
        self.counts = np.zeros(reference.size, np.int64)
        self.reads = self.other_kind = self.error_free = self.edits = self.symbols = 0
        self.reversed = 0
        # Whole strands are sampled, as shared errors show only between the reads of one.
        self._ranks = np.random.default_rng(0).permutation(reference.size).tolist()
        self._kept: dict[int, list[Match]] = defaultdict(list)
        self._kept_ranks, self._kept_reads = reference.size, 0
        self._most_kept = max(_LEAST_KEPT, SAMPLE // reference.size)

    @property
    def sample(self) -> list[Match]:
        """The sampled matches, strand by strand."""
        return [match for strand in sorted(self._kept) for match in self._kept[strand]]

    def add(self, reads: Reads, choices: Indices) -> None:
        self.reads += reads.size
        self.other_kind += int((reads.are_bases == self.triplets).sum())
        text, proposed = reads.calls.tobytes(), np.flatnonzero(choices[:, 0] >= 0).tolist()
        if not self._settled:
            some = proposed[:: len(proposed) // _PROBES + 1]
            self._settle([turned(reads, text, c, choices.item(c, 0), self.tracks) for c in some])
        for cluster, pair in zip(proposed, choices[proposed].tolist(), strict=True):
            best, least = None, 0
            for choice in pair if pair[1] >= 0 else pair[:1]:
                match = turned(reads, text, cluster, choice, self.tracks)
                edits = self._distance(match)
                if edits >= 0 and (best is None or edits < least):
                    best, least = match, edits
            if best is not None:
                self._count(best, least)

    def _settle(self, probes: list[Match]) -> None:
        """Learn from the first matches whether the reads hold the strands' primers, or more."""
        whole = self.aligner.reference
        self.aligner = Aligner(whole.without_ends() if any(whole.shared_ends) else whole, False)
        probes = [match for match in probes if self._distance(match) >= 0]
        self._settled = bool(probes)
        if not probes:
            self.aligner = Aligner(whole, False)
            return
        bare = self.aligner.reference
        excess = median(
            len(calls) - int(bare.strands.lengths[match.strand])
            for match in probes
            for calls in match.reads.values()
        )
        primers = sum(whole.shared_ends)
        reference, excess = (bare, excess) if 2 * excess < primers else (whole, excess - primers)
        self.aligner = Aligner(reference, excess <= 2 + 0.02 * np.median(bare.strands.lengths))

    def _distance(self, match: Match) -> int:
        """Return the edits of all of a cluster's reads, or -1 if they are too many."""
        reference = self.aligner.reference
        telling = reference.strands.lengths.item(match.strand) - sum(reference.shared_ends) // 2
        left = allowed = int(_MOST_EDITS[self.triplets] * telling * len(match.reads))
        for track, calls in match.reads.items():
            edits = self.aligner.align(match.strand, track, calls, "distance", left)["editDistance"]
            if edits < 0:
                return -1
            left -= edits
        return allowed - left

    def _count(self, match: Match, edits: int) -> None:
        self.counts[match.strand] += 1
        self.edits += edits
        self.symbols += self.aligner.reference.strands.lengths.item(match.strand) * len(match.reads)
        self.error_free += edits == 0
        self.reversed += match.reversed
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
    rest: Iterator[Reads] = (batch.reads for batch in batches)
    first = next(rest, None)
    matches = Matches(reference, triplets=first is not None and bool(first.are_bases.mean() < 0.5))
    if first is None:
        return matches
    index = build_index(reference.strands, matches.triplets)
    for reads, choices in ordered_map(
        lambda reads: (reads, propose(index, reads, reference.size)), chain([first], rest), threads
    ):
        matches.add(reads, choices)
        progress("Matching reads", reads.size)
    return matches
