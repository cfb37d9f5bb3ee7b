"""Draws the reads, and the groups of reads, on which the slower decoders try to find a layout."""

import math
import time
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Lengths
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.clustering.linkage import cluster_reads
from dnacodec.decoder.clustering.packing import pack_reads
from dnacodec.decoder.discovery.layouts import LayoutSearch
from dnacodec.decoder.discovery.lengths import Peak, find_peaks
from dnacodec.decoder.stages import SENSITIVE
from dnacodec.error_model.rates import Rates, guessed_rates
from dnacodec.error_model.weights import is_alignable
from dnacodec.pool.formats.layout import LONGEST
from dnacodec.readsets.batch import Reads

_MOST_GROUPS = 4096  # that are drawn; no search has the time for more
# Groups are drawn by the cube of their copies, up to this cap. Large groups decode best, but the
# very largest may all be of a contaminant. Reads beyond _GROUP_READS add only time.
_COPIES_CAP, _GROUP_READS = 12, 16
_ERROR_RATES = 0.03, 0.15  # the least and the most that a decoder is told to assume


class Sample(NamedTuple):
    """Single reads or groups of about one length, in random order."""

    groups: Groups
    peak: Peak
    lengths: dict[int, float]  # the probability of each length of strand, the likeliest first
    weight: float  # its part of the search's time, relative to other samples

    @property
    def is_clustered(self) -> bool:
        return len(self.groups.members) > len(self.groups.sizes)

    def rates(self, length: int, errors: float | None = None) -> Rates:
        """Guess the error rates. Lengths show only indels, taken to be two thirds of all errors."""
        errors = errors or float(np.clip(1.5 * self.peak.variance / length, *_ERROR_RATES))
        return guessed_rates(errors, 1 - self.peak.mean / length)


def single_reads(search: LayoutSearch, reads: Reads) -> list[Sample]:
    usable = np.flatnonzero(((reads.lengths > 0).sum(1) > 1) | reads.are_bases)
    return _by_length(search, reads, Groups.singles(np.random.default_rng(0).permutation(usable)))


def clustered_reads(search: LayoutSearch, reads: Reads) -> list[Sample]:
    if not reads.size:
        return []
    started = time.thread_time()
    alike = np.flatnonzero(reads.are_bases == (reads.are_bases.mean() > 0.5))
    longest = min(2 * LONGEST, int(np.quantile(reads.typical_lengths, 0.9)) * 5 // 4)
    sensitivity = SENSITIVE.sensitivity - search.is_repeat  # later samples are far larger
    groups = cluster_reads(pack_reads(reads.select(alike), longest), sensitivity)
    linked = groups.sizes[groups.sizes > 1].sum()
    search.log.record("discovery, clustering", len(alike), linked, started)
    if not linked:
        return []
    weights = np.minimum(groups.sizes - 1, _COPIES_CAP) ** 3.0
    size = min(_MOST_GROUPS, int(np.count_nonzero(weights)))
    chosen = np.random.default_rng(0).choice(len(weights), size, False, weights / weights.sum())
    drawn = groups._replace(members=alike[groups.members]).select(chosen).cut_to(_GROUP_READS)
    return _by_length(search, reads, drawn)


def _by_length(search: LayoutSearch, reads: Reads, groups: Groups) -> list[Sample]:
    """Return a sample for each peak in the lengths of the groups' reads."""
    if not len(groups.members):
        return []
    observed = _first_lengths(reads)[groups.members]
    means, samples = np.add.reduceat(observed, groups.starts[:-1]) / groups.sizes, []
    for peak in find_peaks(observed):
        if not len(near := np.flatnonzero(peak.holds(means))):
            continue
        own = groups.select(near[:_MOST_GROUPS])
        if search.length:
            lengths = {search.length: 1.0} if is_alignable(peak.mode, search.length) else {}
        else:
            lengths = peak.strand_lengths()
            if len(own.members) > len(own.sizes):  # A few groups suffice, so each length gets some.
                lengths = {at: (chance + 1 / len(lengths)) / 2 for at, chance in lengths.items()}
        if lengths:
            samples.append(Sample(own, peak, lengths, math.sqrt(len(near) / len(means))))
    return samples


def _first_lengths(reads: Reads) -> Lengths:
    """Return the length of one row of each read, as the median of three would vary too little."""
    return reads.lengths[np.arange(reads.size), (reads.lengths > 0).argmax(1)]
