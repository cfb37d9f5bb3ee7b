"""Measures a matched run before any model is fitted: its errors, and its reads per strand.

The aligner's costs are learnt from the run by Viterbi training: align, set the costs from the error
rates found, and repeat.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Counts
from dnacodec.fitting import coverage
from dnacodec.fitting.abundance import amplified_strands
from dnacodec.fitting.events import Aligned, align_sample
from dnacodec.fitting.mapping.alignment import Aligner, Costs
from dnacodec.fitting.mapping.matching import Match, Matches
from dnacodec.fitting.mapping.reference import Reference

# Above this many edits per base, the aligner merges enough neighbouring errors to bias the rates.
# Correcting that takes a few more simulations.
_BIASED_RATE = 0.01
_TRAINING_READS, _MAX_TRAINING_ROUNDS = 9000, 4  # More give steadier costs, and take longer.
_CONVERGED = 0.01  # Training stops when no cost changes by more than this fraction.


class Run(NamedTuple):
    """What was measured, before any model."""

    matches: Matches
    aligner: Aligner
    ends: coverage.Ends
    aligned: Aligned
    matched: int  # reads
    counts: Counts  # the reads of each strand, without the sub-pools that were not amplified

    @property
    def needs_rate_correction(self) -> bool:
        return bool(self.aligned.by_kind().sum() > _BIASED_RATE)


def measure_run(matches: Matches, reference: Reference) -> Run:
    """Learn what the reads cover and what each kind of error costs, then align the sample."""
    aligner, sample, counts = matches.aligner, matches.sample, matches.counts
    stride = len(sample) * len(matches.tracks) // _TRAINING_READS + 1
    ends = coverage.examine_ends(align_sample(aligner, sample[::stride]))
    if ends.overhanging:
        aligner = aligner._replace(trimmed=False)
    if ends.partial:
        counts = counts + matches.fragment_counts
        # Neighbouring reads of a strand are compared, and a file may keep duplicates together.
        draws = np.random.default_rng(0).random(len(sample))
        strands = np.array([match.strand for match in sample])
        sample = [sample[at] for at in np.lexsort((draws, strands))]
    else:  # An occasional fragment is of no more use to a decoder than an off-target read.
        sample = [match for match in sample if not match.fragment]

    def align(some: list[Match]) -> Aligned:
        aligned = align_sample(aligner, some)
        return coverage.within_cores(aligned) if ends.partial else aligned

    for _ in range(_MAX_TRAINING_ROUNDS):  # Viterbi training
        rates = align(sample[::stride]).by_kind()
        costs = Costs.from_rates(rates, 2 if matches.triplets else 4)
        if np.allclose(costs, aligner.costs, rtol=_CONVERGED):
            break
        aligner = aligner._replace(costs=costs)
    amplified = amplified_strands(counts, reference.primer_groups())
    return Run(matches, aligner, ends, align(sample), int(counts.sum()), counts[amplified])
