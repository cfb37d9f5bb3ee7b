"""The one rule for whether a stage is worth going on with.

A stage takes its reads in random order. After each of a few sample sizes, its yield so far predicts
how many strands it will find in all, and it stops if those are fewer than its cost requires.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices
from dnacodec.decoder.stages import Stage

_CHECKPOINTS = (16, 64, 400, 2000)  # reads tried; the error rates are learnt again at each
_FRUITLESS = 400  # a stage that decodes none of this many reads always stops, as on a spike-in
_PLAIN_CHECKPOINTS = (64, _FRUITLESS)  # for a stage that need promise nothing
_EXTRA_SUCCESSES = 2  # assumed in a sample; fewer let an unlucky one stop a useful stage
_FREE_MICROSECONDS = 100_000  # a stage that costs no more in all need only meet its `least_yield`,
_NEGLIGIBLE = 2e-4  # unless its reads are fewer than this share of the strands found
# A stage must promise this share of the strands for each microsecond that a failed read costs it.
_SHARE_PER_MICROSECOND = 1e-6
# That share is capped, more tightly while the strands are too few for the file. The cap bounds the
# strands that one stage is expected to lose by stopping.
_MOST_SHARE, _MOST_SHARE_WHILE_SHORT = 0.01, 0.002

# A stage of candidates must promise this share of the strands that the file lacks, divided among it
# and the wider stages to come. A lower share completes more files, and spends longer on the others.
_SHARE_OF_SHORTFALL = 0.5


class Budget(NamedTuple):
    needed: int | None  # strands that the file takes; None if no stage is to be cut short for cost
    part: float = 1.0  # the share of all undecoded reads that this budget is for

    def required_strands(self, stage: Stage, reads: int, strands: int) -> float:
        """Return how many strands a stage must promise from some reads, with `strands` found."""
        cost, least = stage.decoder.cost, stage.least_yield * reads
        if self.needed is None or _NEGLIGIBLE * strands < reads <= _FREE_MICROSECONDS / cost:
            return least
        cap = _MOST_SHARE if strands > self.needed else _MOST_SHARE_WHILE_SHORT
        return max(least, self.part * strands * min(cap, _SHARE_PER_MICROSECOND * cost))


def required_candidates(shortfall: float, stages_left: int) -> float:
    """Return how many right candidates the first of the remaining stages must promise."""
    return _SHARE_OF_SHORTFALL * shortfall / stages_left


def run_while_worthwhile(
    items: Indices, decode: Callable[[Indices], float], required: float
) -> bool:
    """Decode reads, or groups, while they promise `required` strands; tell whether all were tried.

    `decode` returns how many of those given to it yielded a strand.
    """
    order, tried, found = np.random.default_rng(0).permutation(items), 0, 0.0
    for sample in np.split(order, _CHECKPOINTS if required else _PLAIN_CHECKPOINTS):
        if not len(sample):
            break
        promised = min(1, (found + _EXTRA_SUCCESSES) / max(1, tried)) * len(order)
        if promised < required or (tried >= _FRUITLESS and not found):
            return False
        tried, found = tried + len(sample), found + decode(np.sort(sample))
    return True
