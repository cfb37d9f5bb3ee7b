"""The `flow` channel: a model of the fluorogenic sequencer and of its caller.

A round flows its two classes in turn, so flow f measures the length L of the row's f-th run:

    signal = L·decay^f + noise·(FLOOR + L·decay^f)^½·z,    z standard normal

The floor is the camera's noise and the rest is shot noise. The caller divides by decay^f, rounds
to a length of at least 1, and gives the posterior error as a quality. It is not fitted to
instrument data; docs/channels.md says what it leaves out.
"""

import math
from functools import cache

import numpy as np

from dnacodec.arrays import Bases, Counts, Qualities
from dnacodec.channel.random import RandomState, normal
from dnacodec.jit import helper, inlined

DECAY = 0.995
FLOOR = 0.5
RAW_ACCURACY = 0.981  # Chen et al., Nature Biotechnology 35 (2017), read as a rate for each bit
REFERENCE_LENGTH = 150
_BEST_QUALITY = 45
_FAINTEST = 0.01


@inlined
def _spread(run: int, brightness: float, noise: float) -> float:
    """Return the standard deviation of a run's measured length."""
    return noise * math.sqrt(FLOOR + run * brightness) / brightness


@helper
def _quality(measured: float, called: int, brightness: float, noise: float) -> int:
    """Return the Phred quality that spreads a run's expected edits over its called bits."""
    total = edits = 0.0
    for run in range(max(1, called - 2), called + 3):
        spread = _spread(run, brightness, noise)
        weight = math.exp(-0.5 * ((measured - run) / spread) ** 2) / spread * 0.5**run
        total, edits = total + weight, edits + weight * abs(run - called)
    error = max(edits / max(total, 1e-300) / called, 10 ** (-_BEST_QUALITY / 10))
    return max(0, round(-10 * math.log10(error)))


@helper
def read_by_flows(
    row: Bases,
    noise: float,
    state: RandomState,
    target: Bases,
    qualities: Qualities,
    counts: Counts,
) -> int:
    """Write the called bits and qualities, cut to fit; count the edits; return the length."""
    brightness = 1.0 if len(row) == 0 or row[0] == 0 else DECAY  # the first flow may be dark
    start = length = 0
    while start < len(row):
        run = 1
        while start + run < len(row) and row[start + run] == row[start]:
            run += 1
        measured = run + _spread(run, brightness, noise) * normal(state)
        called = max(1, round(measured))
        quality = _quality(measured, called, brightness, noise) if noise else _BEST_QUALITY
        for _ in range(min(called, len(target) - length)):
            target[length], qualities[length] = row[start], quality
            length += 1
        counts[0 if called < run else 1] += abs(called - run)
        start, brightness = start + run, max(brightness * DECAY, _FAINTEST)
    return length


@cache
def noise_for(error_rate: float) -> float:
    """Return the noise at which uniform rows of 150 bits get `error_rate` edits for each bit."""
    low, high = 0.0, 2.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if _expected_rate(middle) < error_rate else (low, middle)
    return low


def _expected_rate(noise: float) -> float:
    runs, misses = np.arange(1, 13)[:, None, None], np.arange(1, 7)[:, None]
    brightness = DECAY ** np.arange(0.5, REFERENCE_LENGTH / 2, 5)
    spread = noise * np.sqrt(FLOOR + runs * brightness) / brightness
    tails = np.vectorize(math.erfc)((misses - 0.5) / spread / math.sqrt(2)) / 2
    edits = (tails * (1 + (misses < runs))).sum(1).mean(1) @ 0.5 ** runs.ravel()
    rate = float(edits) / 2  # a run has two bits on average
    return rate / (1 + _CANCELLED * rate)


_CANCELLED = 0.5  # nearby edits partly undo each other, so the edit distance is a little less
