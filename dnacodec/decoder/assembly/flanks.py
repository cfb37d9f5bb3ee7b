"""Learns what a library adds to the ends of its fragments, and cuts it off.

A *flank* is a sequence that many reads share, such as an adapter or a primer. A *tail* is a run of
one or two kinds of base, as a terminal transferase adds to single strands. Both would make reads
overlap where their strands do not.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Calls, Counts, Indices, Lengths, Mask, Offsets
from dnacodec.codes.bits import low_mask, popcount
from dnacodec.jit import kernel
from dnacodec.pool.bases import LONGEST_PRIMER, to_letters

CERTAIN = 8  # A call below this has the quality 0: it may belong to a tail.
_K = 12  # the k-mers that are counted; shorter ones would be frequent by chance
# A k-mer of a flank is in this fraction and number of reads, and in this many times as many as a
# k-mer of a strand. Less would take the strands of a tiny pool for flanks.
_LEAST_SHARE, _LEAST_READS, _OVER_STRANDS = 0.03, 20, 6
_GOES_ON = 0.7  # A flank grows while this fraction of its reads agree. Into a tail, half do.
_MOST_FLANKS = 8
_FIXED_PLACE = 8  # bases. A flank whose place varies less than this comes before the insert.
_SOUGHT, _LEAST_OVERLAP, _BASES_PER_MISMATCH = 16, 6, 6  # in the search for a flank
_TESTED_RUN, _LONGEST_TAIL = 5, 48  # bases
_LEAST_TAILED, _NEARLY_ALL = 0.15, 0.8  # fractions of the reads
_ODD_BITS = 0x5555555555555555


class Spans(NamedTuple):
    """Base reads, as spans of one array. Cutting changes `starts` and `lengths` in place."""

    calls: Calls
    starts: Offsets
    lengths: Lengths

    def select(self, which: Indices | Mask | slice) -> "Spans":
        return Spans(self.calls, self.starts[which].copy(), self.lengths[which].copy())

    def certain(self) -> "Spans":
        """Return the reads without the bases of quality 0 at their ends."""
        sure = np.flatnonzero(np.append(self.calls >= CERTAIN, True))
        starts = sure[np.searchsorted(sure, self.starts)]
        ends = sure[np.searchsorted(sure, self.starts + self.lengths) - 1] + 1
        return Spans(self.calls, starts, np.minimum(self.lengths, ends - starts).clip(0))

    def bases(self, read: int) -> Bases:
        return self.calls[self.starts[read] : self.starts[read] + self.lengths[read]] & np.uint8(3)


class Flank(NamedTuple):
    bases: Bases
    leads: bool  # it comes before the insert

    def __str__(self) -> str:
        return to_letters(self.bases).tobytes().decode()


class Tail(NamedTuple):
    letters: int  # a bit for each of A, C, G and T
    shortest: int  # bases
    longest: int
    leads: bool  # it is at the read's start, as in a second mate
    errors: int  # other letters that are allowed in it
    beside: int  # the flank that it lies next to, or -1 for the read's own end

    def __str__(self) -> str:
        letters = " or ".join(base for bit, base in enumerate("ACGT") if self.letters >> bit & 1)
        most = f" to {self.longest}" * (self.longest > self.shortest)
        return f"{self.shortest}{most} {letters}"


class Library(NamedTuple):
    flanks: list[Flank]
    tails: list[Tail]

    @classmethod
    def learn(cls, sample: Spans, known: Sequence[Flank] = ()) -> "Library":
        _cut_flanks(rest := sample.select(slice(None)), known)
        flanks = [*_frequent_sequences(rest), *known]
        beside = _cut_flanks(sample := sample.select(slice(None)), flanks)
        tails = [
            _learn_tail(sample.select(beside[int(leads)] == flank), leads, flank)
            for leads in (False, True)
            for flank in np.unique(beside[int(leads)]).tolist()
        ]
        return cls(flanks, list(filter(None, tails)))

    def cut(self, reads: Spans) -> None:
        """Cut the reads in place. Bases that may or may not be of a tail get the quality 0."""
        beside = _cut_flanks(reads, self.flanks)
        for tail in self.tails:
            _cut_tail(reads, beside[int(tail.leads)] == tail.beside, tail)
        if self.tails:  # A tail may have hidden the first few bases of a primer.
            _cut_flanks(reads, self.flanks)


def _frequent_sequences(sample: Spans) -> list[Flank]:
    """Grow the most frequent k-mers into flanks, and see on which side of the insert each lies."""
    reads = [sample.bases(read) for read in np.flatnonzero(sample.lengths >= _K).tolist()]
    if len(reads) < _LEAST_READS:
        return []
    bases = np.concatenate(reads).astype(np.int64)
    places = np.concatenate([np.arange(len(read)) for read in reads])
    codes = sum(np.roll(bases, back) << 2 * back for back in range(_K))[places >= _K - 1]  # type: ignore[index]
    places = places[places >= _K - 1]
    kmers, counts = np.unique(codes, return_counts=True)
    usual = np.median(np.repeat(counts, counts))
    least = max(_LEAST_READS, _LEAST_SHARE * len(reads), _OVER_STRANDS * usual)
    known = dict(zip(kmers[counts > least / 2].tolist(), counts[counts > least / 2], strict=True))
    flanks, covered = list[Flank](), set[int]()
    for kmer in sorted((own for own in known if known[own] >= least), key=lambda k: -known[k]):
        path = _grown(kmer, known)
        if len(flanks) == _MOST_FLANKS or covered.intersection(path):
            continue
        covered.update(path)
        letters = [path[0] >> 2 * back & 3 for back in range(_K - 1, 0, -1)] + [k & 3 for k in path]
        low, high = np.quantile(places[codes == kmer], [0.25, 0.75])
        leads = high - low < _FIXED_PLACE and 2 * high < np.quantile(sample.lengths, 0.9) + _K
        flanks.append(Flank(np.array(letters, np.uint8), bool(leads)))
    return flanks


def _grown(kmer: int, counts: dict[int, int]) -> list[int]:
    path, mask = [kmer], 4**_K - 1
    for backward in (False, True):
        while len(path) < LONGEST_PRIMER:
            end = path[0] if backward else path[-1]
            options = [
                base << 2 * _K - 2 | end >> 2 if backward else (end << 2 | base) & mask
                for base in range(4)
            ]
            best = max(options, key=lambda option: counts.get(option, 0))
            if counts.get(best, 0) < _GOES_ON * counts[end] or best in path:
                break
            path.insert(0 if backward else len(path), best)
    return path


@kernel
def _find_flank(reads: Spans, code: int, size: int, leads: bool, kept: Lengths) -> None:
    """Find how many bases lie inside the flank, searching from the read's other end.

    `code` has the flank's innermost bases. At the read's end, its first few are enough.
    """
    for read in range(len(kept)):
        length, seen = reads.lengths[read], 0
        kept[read], step = length, -1 if leads else 1
        first = reads.starts[read] + (length - 1) * leads
        for done in range(1, length + size - _LEAST_OVERLAP + 1):
            beyond = max(0, done - length)
            seen = seen << 2 | (0 if beyond else reads.calls[first + step * (done - 1)] & 3)
            differing = ((seen ^ code) & low_mask(2 * size)) >> 2 * beyond
            errors = popcount((differing | differing >> 1) & _ODD_BITS)
            if done >= size and errors <= (size - beyond - 1) // _BASES_PER_MISMATCH:
                kept[read] = done - size
                break


def inside_flank(reads: Spans, flank: Flank) -> Lengths:
    """Return each read's length without the flank and what lies beyond it."""
    sought = (flank.bases[::-1] if flank.leads else flank.bases)[:_SOUGHT].astype(np.int64)
    code, kept = int(sought @ 4 ** np.arange(len(sought))[::-1]), np.zeros_like(reads.lengths)
    _find_flank(reads, code, len(sought), flank.leads, kept)
    return kept


def _cut_flanks(reads: Spans, flanks: Sequence[Flank]) -> Counts:
    """Return which flank was cut from each read's end (row 0) and start (row 1), or -1."""
    beside = np.full((2, len(reads.starts)), -1, np.int8)
    for number, flank in enumerate(flanks):
        lost = reads.lengths - inside_flank(reads, flank)
        beside[int(flank.leads), lost > 0] = number
        reads.starts[:] += lost * flank.leads
        reads.lengths[:] -= lost
    return beside


def _learn_tail(reads: Spans, leads: bool, beside: int) -> Tail | None:
    """Find letters of which the reads end in longer runs than chance gives."""
    reads = reads.select(reads.lengths > _TESTED_RUN)
    if len(reads.starts) < _LEAST_READS:
        return None
    depths = np.minimum(np.arange(_LONGEST_TAIL), reads.lengths[:, None] - 1)
    places = depths if leads else reads.lengths[:, None] - 1 - depths
    ends = reads.calls[reads.starts[:, None] + places] & 3
    best, tail = _LEAST_TAILED, None
    for letters in [*combinations(range(4), 1), *combinations(range(4), 2)]:
        chance = len(letters) / 4
        reached = np.append(1, np.isin(ends, letters).cumprod(1).mean(0))  # by the run's length
        tailed = reached[_TESTED_RUN] - chance**_TESTED_RUN
        if tailed > best * 1.1 + 1 / len(ends):  # Two letters must explain clearly more than one.
            excess = reached - (1 - tailed) * chance ** np.arange(len(reached))
            shortest = int(np.flatnonzero(excess >= 0.9 * tailed)[-1])
            # A run that goes on no more often than chance has left the tail.
            goes_on = reached[1:] > (chance + 0.08) * reached[:-1] + 0.01 * tailed
            longest = shortest + int(np.append(goes_on[shortest:], False).argmin())
            mask, errors = sum(1 << letter for letter in letters), int(tailed > _NEARLY_ALL)
            best, tail = tailed, Tail(mask, shortest, longest, leads, errors, beside)
    return tail


@kernel
def _cut_tail(reads: Spans, chosen: Mask, tail: Tail) -> None:
    for read in range(len(chosen)):
        length, step = reads.lengths[read], 1 if tail.leads else -1
        if not chosen[read] or length <= tail.longest:
            continue
        end, errors = reads.starts[read] + (0 if tail.leads else length - 1), 0
        for depth in range(tail.shortest):
            errors += 1 - (tail.letters >> (reads.calls[end + step * depth] & 3) & 1)
        if errors > tail.errors:
            continue
        for depth in range(tail.shortest, tail.longest):
            if not tail.letters >> (reads.calls[end + step * depth] & 3) & 1:
                break
            reads.calls[end + step * depth] &= 3
        reads.starts[read] += tail.shortest * tail.leads
        reads.lengths[read] -= tail.shortest
