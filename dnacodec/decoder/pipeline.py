"""Batches of reads to a file. The stages read from top to bottom:

1. plan: find the layout, the primers and the error rates in the first reads
2. stream: decode each cluster alone, and collect the strands and the failures
3. rescue: group the failures, decode them jointly, and search the lone ones deeper
4. choose the pool, and run the outer code
"""

import time
from collections.abc import Iterable

import numpy as np

from dnacodec.arrays import Counts, Table
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.discovery.finder import Finder
from dnacodec.decoder.options import Options
from dnacodec.decoder.plan import Plan, make_plan
from dnacodec.decoder.rescue import Rescue
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.results.pools import choose_pool, other_layout_warning
from dnacodec.decoder.streaming import Decoded, decode_batch, numbered
from dnacodec.parallel import Progress, ordered_map, silent
from dnacodec.pool.recovery import recover
from dnacodec.pool.strand import Layout, open_bodies
from dnacodec.readsets.batch import Batch, Reads, join_reads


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
    piles, late = [], [decoding.late_lines]
    for batch in batches:
        decoding.add(batch)
        piles.append(batch.failures)
        late.append(batch.lines[batch.waiting])
        on_progress("Decoding clusters", len(batch.lines))
    decoding.late_lines = np.concatenate(late)
    return join_reads(piles)


def _rescue(
    decoding: Decoding, layout: Layout, failures: Reads, threads: int, on_progress: Progress
) -> None:
    options, store = decoding.plan.options, decoding.store
    if other := Finder().other_pool(failures, layout):
        clusters = int(store.tallies["clusters"].sum())
        decoding.warnings.append(other_layout_warning(layout, clusters, *other, options))
    if options.decoder == "auto":
        lines, profile = decoding.late_lines, decoding.profile
        rescue = Rescue(
            layout, failures, lines, store, profile, options.effort, threads, on_progress
        )
        rescue.run()
        decoding.tested += rescue.tested


def _recover_file(decoding: Decoding, layout: Layout) -> None:
    plan = decoding.plan
    decoding.addresses, symbols = open_bodies(layout, decoding.bodies)
    header, numbers, warnings = choose_pool(
        layout,
        plan.options,
        decoding.addresses,
        symbols,
        decoding.tallies,
        decoding.expected_wrong_strands,
    )
    decoding.warnings += warnings
    if plan.options.primers and not plan.primers:
        decoding.warnings.append("the reads carry no primers, so --primers picked nothing out.")
    if header is None:
        return
    decoding.header, decoding.numbers = header, numbers
    decoding.dismissed[numbers < 0] = outcomes.OTHER_POOL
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
