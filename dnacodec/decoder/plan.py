"""Infers from a sample the strands' length and code, where they lie in a read, and the error rates.

Each batch is then decoded from the plan alone, so threads and shards cannot change the result.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from dnacodec.decoder.discovery.diagnosis import diagnose
from dnacodec.decoder.discovery.finder import Finder
from dnacodec.decoder.discovery.layouts import FEW_READS, LayoutSearch
from dnacodec.decoder.discovery.primers.structure import orient_primers
from dnacodec.decoder.discovery.sliding import CONCATEMER, cut_exact_bodies
from dnacodec.decoder.discovery.trimming import ReadStructure, Segments, trim
from dnacodec.decoder.inner.base import ErrorModel, InnerDecoder
from dnacodec.decoder.inner.function import FunctionDecoder
from dnacodec.decoder.options import Options
from dnacodec.decoder.stages import FIRST_PASS, decode_each, learning_decoders
from dnacodec.error_model.alignment import count_edits
from dnacodec.error_model.rates import Profile, Rates, learn
from dnacodec.parallel import Progress, silent
from dnacodec.pool.bases import Primers
from dnacodec.pool.formats.layout import Layout
from dnacodec.readsets.batch import Batch, Reads, join_reads
from dnacodec.spool import Spool

# The pool is sought in a window of the first reads, and then in ever larger windows of the next.
# Faster growth means fewer failed searches, and the largest sample bounds the memory.
_FIRST_WINDOW, _GROWTH, _LARGEST_SAMPLE = 1 << 13, 6, 1 << 19
_LEARNING_SAMPLE = 600  # reads; more would delay the start, and later stages learn further
_PRIMER_SAMPLE = 2048  # reads, enough that some are of the pool that was found


@dataclass(frozen=True)
class Plan:
    options: Options
    layout: Layout | None = None  # None if no strand could be found
    structure: ReadStructure | None = None  # None if the reads are bare bodies
    prior: Profile = field(default_factory=lambda: Profile.empty(0))  # the sample's errors
    warnings: list[str] = field(default_factory=list)
    diagnosis: list[str] = field(default_factory=list)  # why there is no layout

    @property
    def primers(self) -> Primers:
        """As given, or as found in the reads."""
        return self.structure.primers if self.structure else Primers()

    @property
    def rates(self) -> Rates:
        return learn(self.prior)

    @cached_property
    def first_pass(self) -> list[InnerDecoder]:
        """The decoders that run on every read as it arrives."""
        name, function = self.options.decoder_name, self.options.function
        return [FunctionDecoder(name, function)] if function else FIRST_PASS[name]

    def bodies(self, reads: Reads) -> Segments:
        """Trim the reads. Where neither primers nor an offset mark the bodies, search for them."""
        if self.structure is None or self.layout is None:
            return Segments.whole(reads)
        segments = trim(reads, self.structure)
        if not self.primers and (
            self.structure.offset_varies
            or (reads.typical_lengths > CONCATEMER * self.layout.length).any()
        ):
            return cut_exact_bodies(self.layout, reads, segments, self.rates)
        return segments


def make_plan(
    batches: Iterable[Batch], options: Options, threads: int = 1, on_progress: Progress = silent
) -> tuple[Plan, Iterator[Batch]]:
    """Return the plan, and all of the batches again. With no pool, the plan has a diagnosis."""
    rest: Iterator[Batch] = iter(batches)
    spool, window = Spool(), _FIRST_WINDOW
    search = LayoutSearch(
        options.length, options.code, threads, effort=options.effort, on_progress=on_progress
    )
    # With --stop-early, use as few reads as show the pool, as more may be long in coming.
    enough = 1 if options.stop_early else window
    while True:
        sample, held, ended = _next_sample(rest, window, enough, spool)
        plan = _plan_from(sample, options, search)
        if plan.layout or ended or sample.size >= window:
            break
        rest, enough = chain(held, rest), min(window, 2 * sample.size + 1)
    first, search = sample, replace(search, is_repeat=True)
    while not ended and _needs_more_reads(plan, window):
        rest, window = chain(held, rest), window * _GROWTH
        sample, held, ended = _next_sample(rest, window, window, spool)
        later = _plan_from(sample, options, search, only_primed=plan.layout is not None)
        plan = later if later.layout else plan
    if plan.layout is None and first.size > FEW_READS and not options.primers:
        # One distinct strand cannot establish a pool, but is reported if most reads are of it.
        finder = Finder(first.spread(FEW_READS), LayoutSearch(options.length, options.code))
        if (found := finder.find(deep=False)) and found.share >= 0.5:
            plan = Plan(options, found.layout, found.structure, found.profile)
    return plan, chain(spool.replay(), (held.pop(0) for _ in range(len(held))), rest)


def _needs_more_reads(plan: Plan, window: int) -> bool:
    """Strands found without the user's primers may be of another pool, so then keep looking."""
    unprimed = bool(plan.options.primers) and not plan.primers
    return plan.layout is None or (unprimed and window * _GROWTH < _LARGEST_SAMPLE)


def _next_sample(
    rest: Iterator[Batch], window: int, enough: int, spool: Spool
) -> tuple[Reads, list[Batch], bool]:
    """Return a sample of the next reads, their batches unless spooled, and whether that was all."""
    share = min(1.0, _LARGEST_SAMPLE / window)
    parts, held, count = [], [], 0
    while count < enough and (batch := next(rest, None)):
        wanted = min(window - count, int(share * len(batch.lengths)) + 1)
        count += len(batch.lengths)
        if window == _FIRST_WINDOW:
            held.append(batch)
            parts.append(batch.reads.select(slice(wanted)))
        else:
            spool.add(batch)
            parts.append(batch.reads.select(slice(wanted if share < 1 else None)).compact())
    return join_reads(parts), held, count < enough


def _plan_from(
    sample: Reads, options: Options, search: LayoutSearch, only_primed: bool = False
) -> Plan:
    finder = Finder(sample, search)
    given = options.primers
    given, warnings = orient_primers(sample, given) if given else (given, [])
    found = finder.between(given) or (None if only_primed else finder.find())
    search.log.flush()
    if found is None:
        causes = [] if only_primed else diagnose(sample, given, finder.undecoded, options.effort)
        return Plan(options, diagnosis=causes)
    # The pool that --pool-id means may be a rarer one than this.
    layout = found.layout.for_any_pool() if options.pool_id else found.layout
    plan = Plan(options, layout, found.structure, found.profile, warnings)
    if given and plan.primers and not _has_either_primer(plan, sample, given):
        message = (
            f"The primers given are in none of the reads. These hold a pool of {layout.length} "
            f"bases between other primers, {plan.primers}: to decode it, leave the primers out."
        )
        return Plan(options, diagnosis=[message])
    return with_errors_learnt(plan, sample)


def _has_either_primer(plan: Plan, sample: Reads, given: Primers) -> bool:
    """Tell whether most reads of the plan's pool have one of the primers given."""
    reads = sample.spread(_PRIMER_SAMPLE)
    table = plan.bodies(reads).table
    own = reads.select(table["read"][table["primed"]])
    return own.size > 0 and trim(own, ReadStructure(given)).primers_seen().any(1).mean() > 0.5


def with_errors_learnt(plan: Plan, sample: Reads, count: int = _LEARNING_SAMPLE) -> Plan:
    """Decode `count` reads of the sample, each alone, and add their errors to the plan's prior."""
    layout, reads = plan.layout, plan.bodies(sample.spread(count)).reads
    assert layout
    results = decode_each(layout, reads, learning_decoders(layout), ErrorModel(plan.rates))
    read = np.flatnonzero(results.outcomes)
    bodies, reverse = results.bodies[read], results.reversed[read]
    _, profile = count_edits(reads.select(read), bodies, reverse, layout.length)
    profile.add(plan.prior)
    return replace(plan, prior=profile)
