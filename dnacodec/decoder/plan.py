"""Settles, from the first reads, everything that decoding a batch depends on.

After this each batch is decoded on its own, so threads and shards cannot change the result.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from dnacodec.arrays import Counts, Mask
from dnacodec.decoder.discovery.finder import Finder
from dnacodec.decoder.discovery.trimming import trim
from dnacodec.decoder.errors.alignment import count_edits
from dnacodec.decoder.errors.model import Profile, Rates, learn
from dnacodec.decoder.options import Options
from dnacodec.decoder.quick.ladder import decode_quickly
from dnacodec.decoder.results.judge import Verdicts
from dnacodec.decoder.search.efforts import STREAMING
from dnacodec.decoder.search.listing import Groups, search
from dnacodec.pool.bases import Primers
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Batch, Reads, join_reads

# Clusters in which the layout is sought: more only while it is not found.
_SAMPLES = (1 << 13, 1 << 16, 1 << 19)
_LEARNING_SAMPLE = 600


@dataclass(frozen=True)
class Plan:
    options: Options
    layout: Layout | None  # None if no strand could be found
    primers: Primers  # as given, or as found in the reads
    body: int  # see `Found`
    rates: Rates

    def bodies(self, reads: Reads) -> tuple[Reads, Counts, Mask]:
        """Return the reads less primers, their mismatch, and which clusters are to be decoded."""
        if not self.body:
            return reads, np.zeros(reads.size, np.uint8), np.ones(reads.size, np.bool_)
        trimmed, mismatch, found = trim(reads, self.primers, self.body)
        if self.options.primers:
            return trimmed, mismatch, found
        # Primers that were only inferred pick nothing out, so that a second pool is noticed.
        trimmed.starts[~found], trimmed.lengths[~found] = (
            reads.starts[~found],
            reads.lengths[~found],
        )
        return trimmed, mismatch, np.ones(reads.size, np.bool_)


def decode_alone(layout: Layout, reads: Reads, decoder: str, rates: Rates) -> Verdicts:
    """Run the decoders that every cluster gets, the cheapest first."""
    verdicts = decode_quickly(layout, reads, decoder)
    left = np.flatnonzero((verdicts.outcomes == 0) & ((reads.lengths > 0).sum(1) > 1))
    if decoder == "auto" and len(left):
        verdicts.put(left, search(layout, reads, Groups.singles(left), rates, STREAMING))
    return verdicts


def make_plan(batches: Iterable[Batch], options: Options) -> tuple[Plan, Iterator[Batch]]:
    """Return the plan, and all of the batches again."""
    rest, held = iter(batches), list[Batch]()
    plan = Plan(options, None, options.primers, 0, learn(Profile.empty(0)))
    finder, primers = Finder(options.length, options.code), options.primers
    for wanted in _SAMPLES:
        while sum(len(b.lengths) for b in held) < wanted and (batch := next(rest, None)):
            held.append(batch)
        sample = join_reads([batch.reads for batch in held]).select(slice(wanted))
        found = finder.between(sample, primers) if primers else finder.find(sample)
        if found or sample.size < wanted:
            break
    # If no read has the primers, then either they were trimmed off or the pool is another.
    if primers and not found and (found := finder.find(sample.select(slice(_SAMPLES[1])))):
        found = found._replace(primers=primers) if found.body else found
    if found:
        plan = replace(plan, layout=found.layout, primers=found.primers, body=found.body)
        if options.decoder == "auto":
            plan = replace(plan, rates=_learn_rates(plan, found.layout, sample))
    return plan, chain((held.pop(0) for _ in range(len(held))), rest)


def _learn_rates(plan: Plan, layout: Layout, sample: Reads) -> Rates:
    reads, _, wanted = plan.bodies(sample)
    reads = reads.select(np.flatnonzero(wanted)[:_LEARNING_SAMPLE])
    verdicts = decode_alone(layout, reads, "auto", plan.rates)
    read = np.flatnonzero(verdicts.outcomes)
    everything = np.ones(len(read), np.bool_)
    bodies, reverse = verdicts.bodies[read], verdicts.reversed[read]
    return learn(count_edits(reads.select(read), bodies, reverse, layout.length, everything)[1])
