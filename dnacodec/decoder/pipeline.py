"""Batches of reads to a file. The stages read from top to bottom:

1. plan: find the layout, the primers and the error rates in the first reads
2. stream: decode each cluster alone, and collect the strands and the failures
3. rescue: group the failures, decode them jointly, and search the lone ones deeper
4. choose the pool, and run the outer code
"""

import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dnacodec.arrays import Counts, Table
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.discovery.finder import Finder, Found
from dnacodec.decoder.discovery.layouts import TINY, Layouts
from dnacodec.decoder.discovery.trimming import is_bare
from dnacodec.decoder.errors.model import Profile
from dnacodec.decoder.options import Options
from dnacodec.decoder.plan import Plan, make_plan
from dnacodec.decoder.quick.ladder import decode_quickly
from dnacodec.decoder.rescue import Rescue
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.results.pools import choose_pool, other_layout_warning
from dnacodec.decoder.streaming import Decoded, decode_batch, numbered
from dnacodec.parallel import Progress, ordered_map, silent
from dnacodec.pool.recovery import recover
from dnacodec.pool.strand import Layout, open_bodies
from dnacodec.readsets.batch import Batch, Reads, join_reads

_LOOKED_AT, _WORTH_A_LOOK = 512, 0.02


def decode(
    batches: Iterable[Batch],
    options: Options,
    threads: int = 1,
    keep_log: bool = False,
    on_progress: Progress = silent,
) -> Decoding:
    return decode_planned(*make_plan(batches, options), threads, keep_log, on_progress)


def decode_planned(
    plan: Plan,
    batches: Iterable[Batch],
    threads: int = 1,
    keep_log: bool = False,
    on_progress: Progress = silent,
) -> Decoding:
    decoded = ordered_map(lambda item: decode_batch(plan, *item), numbered(batches), threads)
    return gather(plan, decoded, threads, keep_log, on_progress)


def gather(
    plan: Plan,
    batches: Iterable[Decoded],
    threads: int = 1,
    keep_log: bool = False,
    on_progress: Progress = silent,
) -> Decoding:
    """Finish a decoding from all of its batches, in order, wherever they were decoded."""
    started, decoding = time.perf_counter(), Decoding.start(plan, keep_log)
    failures = _collect(decoding, batches, on_progress)
    if plan.layout:
        _rescue(decoding, plan.layout, failures, threads, on_progress)
    del failures
    decoding.close()
    decoded = time.perf_counter()
    if plan.layout:
        on_progress("Running the outer code", 0)
        _recover_file(decoding, plan.layout)
    decoding.seconds = {"reads": decoded - started, "outer_code": time.perf_counter() - decoded}
    return decoding


def _collect(decoding: Decoding, batches: Iterable[Decoded], on_progress: Progress) -> Reads:
    """Record what each batch gave; return the reads that wait for the rescue."""
    piles, late, places = [], [decoding.late_lines], [decoding.late_places]
    for batch in batches:
        places.append(decoding.lines + batch.waiting)
        decoding.add(batch)
        piles.append(batch.failures)
        late.append(batch.lines[batch.waiting])
        on_progress("Decoding clusters", len(batch.lines))
    decoding.late_lines, decoding.late_places = np.concatenate(late), np.concatenate(places)
    return join_reads(piles)


def _rescue(
    decoding: Decoding, layout: Layout, failures: Reads, threads: int, on_progress: Progress
) -> None:
    plan, store, lines = decoding.plan, decoding.store, decoding.late_lines
    options = plan.options
    rescue = Rescue(
        layout,
        failures,
        lines,
        store,
        decoding.profile,
        plan.prior,
        options.effort,
        threads,
        on_progress,
    )
    other = _missed_pool(plan, layout, failures, lines)
    if other and other.layout is not layout:
        clusters, others = int(store.tallies["clusters"].sum()), int(other.share * failures.size)
        decoding.warnings.append(
            other_layout_warning(layout, clusters, other.layout, others, options)
        )
    elif other and options.decoder == "auto":
        rescue.reframe(replace(plan, frame=other.frame))
    if options.decoder == "auto":
        rescue.run()
        decoding.tested += rescue.tested


def _missed_pool(plan: Plan, layout: Layout, failures: Reads, lines: Table) -> Found | None:
    """Look among the failures that the plan's frame does not fit: for another pool, or frame."""
    body = plan.frame.body if plan.frame else layout.length
    odd = failures.select(np.flatnonzero(~lines["primed"] & ~is_bare(failures, body)))
    if odd.size > max(TINY, _WORTH_A_LOOK * failures.size) and (
        found := Finder(odd.spread(_LOOKED_AT), Layouts()).find(deep=False)
    ):
        return found._replace(share=found.share * odd.size / failures.size)
    sample = failures.spread(_LOOKED_AT)
    lengths, counts = np.unique(sample.typical_lengths, return_counts=True)
    for length in lengths[np.argsort(-counts)][:4].tolist():
        for other in Layouts().of_length(length):
            hits = (
                0 if other is layout else np.count_nonzero(decode_quickly(other, sample).outcomes)
            )
            if hits > 1:
                return Found(other, None, Profile.empty(length), hits / sample.size)
    return None


def _recover_file(decoding: Decoding, layout: Layout) -> None:
    plan = decoding.plan
    decoding.addresses, symbols = open_bodies(layout, decoding.bodies)
    header, numbers, stray_outcome, warnings = choose_pool(
        layout,
        plan.options,
        decoding.addresses,
        symbols,
        decoding.tallies,
        decoding.expected_wrong_strands,
    )
    decoding.warnings += warnings
    if header is None:
        return
    decoding.header, decoding.numbers = header, numbers
    decoding.dismissed[numbers < 0] = stray_outcome
    data = np.flatnonzero(numbers >= header.header_strands)
    slots = numbers[data] - header.header_strands
    recovery = recover(header, slots, symbols[data], _support(decoding.tallies)[data])
    decoding.dismissed[data[recovery.rejected]] = outcomes.REJECTED
    decoding.data, decoding.more_needed = recovery.data, recovery.more_needed
    decoding.solved_blocks = recovery.solved


def _support(tallies: Table) -> Counts:
    """Rank strands: one that rests on a single cluster and a search is the likeliest wrong."""
    clusters = tallies["clusters"]
    return np.minimum(clusters.sum(1), 2) + (clusters[:, outcomes.GUARANTEED].sum(1) > 0)
