"""Infers from the lengths of reads which lengths their strands may have.

Deletions and insertions move a read's length in opposite directions, but both add to its variance.
For d deletions and i insertions in a read on average, the mean is short by d - i and the variance
is d + i. So the strand's length is within one variance of the mean.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dnacodec.arrays import Counts, Lengths, Mask, Weights
from dnacodec.pool.formats.layout import LONGEST, SHORTEST

# More peaks would get past more contaminants, in more time. A spike is a narrow peak that may be
# far lower than the highest, as whole strands are among fragments.
_HIGHEST_PEAKS, _SPIKES = 3, 2
_SPIKE_SIGMAS, _BACKGROUND = 4.0, 9  # above the median of so many counts on either side
_MOST_LOST, _MOST_GAINED = 0.18, 0.07  # fractions of a strand's length
_SIGMA_PER_MAD = 1.48  # of a normal distribution


class Peak(NamedTuple):
    """A peak in the histogram of read lengths."""

    mode: int
    mean: float
    variance: float
    reach: float  # the greatest distance from the mode of a read that belongs to it

    def holds(self, lengths: Lengths) -> Mask:
        return abs(lengths - self.mode) <= self.reach

    def nearest_lengths(self, shrinkage: float) -> list[int]:
        """Return lengths outward from the mode; further upward, as most errors are deletions."""
        reach = 3 + round(self.mode * shrinkage * 1.2)
        near = range(max(SHORTEST, self.mode - 2 - reach // 3), min(LONGEST, self.mode + reach) + 1)
        return sorted(near, key=lambda at: (at - self.mode) * (1 if at > self.mode else -2))

    def strand_lengths(self) -> dict[int, float]:
        """Return the probability of each length of strand, the likeliest first."""
        lowest, highest = self.mean / (1 + _MOST_GAINED), self.mean / (1 - _MOST_LOST)
        lengths = np.arange(math.floor(lowest), math.ceil(highest) + 1)
        lost, variance = lengths - self.mean, self.variance

        def bell(centre: float, sigma: float) -> Weights:
            curve = np.exp(-0.5 * ((lost - centre) / sigma) ** 2)
            return curve / max(curve.sum(), 1.0)

        chances = (
            0.3 * bell(0, 0.7 + variance / 25)  # as many insertions as deletions
            + 0.25 * bell(0.9 * variance, 0.7 + variance / 6)  # almost only deletions
            + 0.3 * bell(0.1 * variance, 1.5 + variance / 2.5)  # any other mixture
            + 0.15 / len(lengths)  # ends that were cut off, or a variance that misleads
        )
        order = np.argsort(-chances, kind="stable")
        order = order[(lengths[order] >= SHORTEST) & (lengths[order] <= LONGEST)]
        chances = chances[order] / chances[order].sum()
        return dict(zip(lengths[order].tolist(), chances.tolist(), strict=True))


def find_peaks(lengths: Lengths) -> list[Peak]:
    """Return the highest peaks, the highest first, and then any spikes."""
    counts = np.bincount(lengths[(lengths > 0) & (lengths < 2 * LONGEST)], minlength=1)
    peaks, left = list[Peak](), counts.copy()
    for _ in range(_HIGHEST_PEAKS):
        if left.any():
            smooth = np.convolve(left, [1, 2, 4, 2, 1])[2:-2]
            peaks.append(peak := _peak_at(int(smooth.argmax()), left))
            left[peak.holds(np.arange(len(left)))] = 0
    medians = np.median(sliding_window_view(np.pad(counts, _BACKGROUND), _BACKGROUND), axis=1)
    background = np.maximum(medians[: len(counts)], medians[-len(counts) :])
    sigmas = (counts - background) / np.sqrt(background + 1)
    for peak in peaks:
        sigmas[max(0, peak.mode - 3) : peak.mode + 4] = 0
    for _ in range(_SPIKES):
        if sigmas[mode := int(sigmas.argmax())] >= _SPIKE_SIGMAS:
            peaks.append(Peak(mode, mode, variance=1.0, reach=3.0))
            sigmas[max(0, mode - 3) : mode + 4] = 0
    return peaks


def _peak_at(mode: int, counts: Counts) -> Peak:
    """Measure a peak. Its width is taken from the median deviation, which ignores outliers."""
    distances = abs(np.arange(len(counts)) - mode)
    near = distances <= 4 + mode * _MOST_LOST / 2
    within = np.cumsum(np.bincount(distances[near], counts[near]))
    sigma = _SIGMA_PER_MAD * (0.5 + int(np.searchsorted(within, within[-1] / 2)))
    reach = 1 + 3 * sigma
    own = np.flatnonzero(distances <= reach)
    mean = float(np.average(own, weights=counts[own]))
    return Peak(mode, mean, float(np.average((own - mean) ** 2, weights=counts[own])), reach)
