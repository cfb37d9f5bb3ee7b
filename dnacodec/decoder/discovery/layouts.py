"""Finds the layout (length, code and check bits) of reads that are trimmed to about the body.

A strand can be checked without the pool's header. So each layout near the reads' lengths is tried
until a few distinct strands pass its checks. This module tries the decoders of the first pass, and
`escalation` goes on with those of the later stages.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Lengths, Mask
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.discovery.lengths import find_peaks
from dnacodec.decoder.inner.base import InnerDecoder
from dnacodec.decoder.inner.validator import Results
from dnacodec.decoder.options import DEFAULT_EFFORT
from dnacodec.decoder.results.log import StageLog
from dnacodec.decoder.stages import FIRST_PASS, decode_each
from dnacodec.error_model.alignment import count_edits
from dnacodec.error_model.rates import Profile
from dnacodec.parallel import Progress, ordered_map, silent
from dnacodec.pool.contents import recognise
from dnacodec.pool.formats.layout import CODES, LONGEST, SHORTEST, Layout, layout_for
from dnacodec.pool.formats.v2_body import CODE_BITS, LEAST_CHECK_BITS
from dnacodec.readsets.batch import Reads, spread_over

FEW_READS = 8  # Up to this many reads, one strand shows a layout; among more it may be off-target.
SAFE_BITS = 22  # The check bits that a trial assumes. Fewer let wrong strands pass in a search.


class Step(NamedTuple):
    """One quick way to find the layout. A larger sample finds rarer pools, and fails slower."""

    name: str
    decoders: Sequence[InnerDecoder]
    triplets: int  # the sample size for each length, if the reads are triplets
    base_reads: int  # and if they are base reads
    shrinkage: float = 0.0  # the fraction by which reads may be shorter than their strand
    check_bits: int = SAFE_BITS
    least_yield: float = 0.0  # If a smaller fraction of the reads decodes, the next step decides.


QUICK_STEPS = [
    # A small sample is enough for clean reads, and saves most of the next step's time.
    Step("first look", FIRST_PASS["auto"], 256, 256, least_yield=0.25),
    Step("first pass", FIRST_PASS["auto"], 512, 768, shrinkage=0.02),
    # This takes about a microsecond a read, and tests so few candidates that any checks will do.
    Step("exact reads", FIRST_PASS["algebraic"], 1 << 19, 1 << 19, check_bits=LEAST_CHECK_BITS),
]


class Evidence(NamedTuple):
    """A layout, and the reads that were decoded in it."""

    layout: Layout
    reads: Indices
    reversed: Mask  # which of them are reverse complements
    profile: Profile  # their errors
    share: float  # the fraction of the reads that would decode in the same way
    strands: int  # that are distinct


class Trial:
    """Collects the strands that pass a trial layout, over any number of attempts."""

    def __init__(self, layout: Layout, reads: Reads, least_strands: int) -> None:
        self.layout, self._reads, self._least = layout, reads, least_strands
        self.chance = 0.0  # the expected number of wrong strands among those that passed
        self._tried, self._passed = 0, list[tuple[Indices, Mask, Results]]()

    def add(self, groups: Groups, results: Results, layout: Layout | None = None) -> int:
        """Record an attempt, which may have used a stricter `layout`; return how many passed."""
        self._tried += len(groups.members)
        self.chance += math.ldexp(results.tested.sum(), -(layout or self.layout).check_bits)
        if len(passed := np.flatnonzero(results.outcomes)):
            decoded = groups.select(passed)
            each = results.select(np.repeat(passed, decoded.sizes))
            self._passed.append((decoded.members, each.reversed ^ decoded.reversed, each))
        return len(passed)

    def evidence(self) -> Evidence | None:
        """Return the layout that the strands so far show, if they are too many to be wrong."""
        if not self._passed:
            return None
        members, reverse, bodies = (
            np.concatenate(parts)
            for parts in zip(*((*own[:2], own[2].bodies) for own in self._passed), strict=True)
        )
        if not (shown := recognise(self.layout, bodies, self.chance, self._least)):
            return None
        layout, own = shown
        members, reverse, bodies = members[own], reverse[own], bodies[own]
        _, profile = count_edits(self._reads.select(members), bodies, reverse, layout.length)
        strands = len({body.tobytes() for body in bodies})
        # The trial may have passed only strands with checks to spare.
        layout = layout.without_checks_within(SAFE_BITS)
        return Evidence(layout, members, reverse, profile, len(members) / self._tried, strands)


@dataclass(frozen=True)
class LayoutSearch:
    """The settings of a search. `length` and `code`, if given, narrow it."""

    length: int | None = None
    code: str | None = None
    threads: int = 1
    least_strands: int | None = None  # that show a layout; by default 2, or 1 in FEW_READS
    effort: int = DEFAULT_EFFORT
    is_repeat: bool = False  # A search of earlier reads has failed, so this one gets less time.
    log: StageLog = field(default_factory=StageLog)
    on_progress: Progress = silent

    @property
    def codes(self) -> Sequence[str]:
        return [self.code] if self.code else CODES

    def trials(self, length: int, check_bits: int = SAFE_BITS) -> Iterator[Layout]:
        if SHORTEST <= length <= LONGEST and self.length in (None, length):
            yield from (trial_layout(length, code, check_bits) for code in self.codes)

    def begin(self, layout: Layout, reads: Reads) -> Trial:
        return Trial(layout, reads, self.least_strands or 1 + (reads.size > FEW_READS))

    def run(self, step: Step, reads: Reads) -> Evidence | None:
        """Return the evidence for the first length at which the step decodes enough strands."""
        observed = reads.typical_lengths
        kinds = ((reads.lengths > 0).sum(1) > 1, step.triplets), (reads.are_bases, step.base_reads)

        def attempt(length: int) -> Evidence | None:
            slack = 2 + length * step.shrinkage
            fits = (length - slack <= observed) & (observed <= length + 2 + slack / 3)
            if (share := np.count_nonzero(fits) / reads.size) <= step.least_yield:
                return None
            drawn = np.concatenate([_draw(fits & kind, size) for kind, size in kinds])
            found = self._best_trial(step, reads, drawn, length)
            return found and found._replace(share=found.share * share)

        lengths = self._lengths(observed, step.shrinkage) if reads.size else []
        # The first length is mostly right, and should not wait for threads that try others.
        others = ordered_map(attempt, lengths[1:], self.threads)
        found = next(filter(None, chain(map(attempt, lengths[:1]), others)), None)
        return found if found and found.share >= step.least_yield else None

    def _lengths(self, observed: Lengths, shrinkage: float) -> list[int]:
        if self.length:
            return [self.length]
        near = (peak.nearest_lengths(shrinkage) for peak in find_peaks(observed))
        return list(dict.fromkeys(chain.from_iterable(near)))

    def _best_trial(self, step: Step, reads: Reads, drawn: Indices, length: int) -> Evidence | None:
        found = []
        for layout in self.trials(length, step.check_bits):
            started, trial = time.thread_time(), self.begin(layout, reads)
            results = decode_each(layout, reads.select(drawn), step.decoders)
            passed = trial.add(Groups.singles(drawn), results)
            self.log.record(f"discovery, {step.name}", len(drawn), passed, started)
            if evidence := trial.evidence():
                found.append(evidence)
                if evidence.share > 0.5:  # no other code can decode more
                    break
        return max(found, key=lambda evidence: evidence.share, default=None)


def trial_layout(length: int, code: str, check_bits: int) -> Layout:
    """Return a layout that passes the strands of either format with at least these check bits."""
    layout = layout_for(length, code)
    return layout.with_checks(check_bits - CODE_BITS[layout.code])


def _draw(wanted: Mask, count: int) -> Indices:
    own = np.flatnonzero(wanted)
    return own if len(own) <= count else own[spread_over(len(own), count)]
