"""Batches of reads to a file: plan, stream, rescue, choose the pool, run the outer code."""

import time
from collections.abc import Callable, Iterable

import numpy as np

from dnacodec.arrays import Counts, Table
from dnacodec.codes.bits import words_for
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.discovery.finder import Finder
from dnacodec.decoder.errors.model import Profile
from dnacodec.decoder.options import Options
from dnacodec.decoder.plan import Plan, make_plan
from dnacodec.decoder.rescue import Rescue
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.results.pools import choose_pool, other_layout_warning
from dnacodec.decoder.results.store import Store
from dnacodec.decoder.streaming import LINE, Decoded, decode_batch, numbered
from dnacodec.parallel import ordered_map
from dnacodec.pool.recovery import recover
from dnacodec.pool.strand import Layout, open_bodies
from dnacodec.readsets.batch import Batch, Reads, join_reads
from dnacodec.spool import Spool

Progress = Callable[[str, int], None]  # a stage, and how many more items it has done


def _silent(stage: str, count: int) -> None:
    pass


def decode(
    batches: Iterable[Batch],
    options: Options,
    threads: int = 1,
    keep_log: bool = False,
    on_progress: Progress = _silent,
) -> Decoding:
    return decode_planned(*make_plan(batches, options), threads, keep_log, on_progress)


def decode_planned(
    plan: Plan,
    batches: Iterable[Batch],
    threads: int = 1,
    keep_log: bool = False,
    on_progress: Progress = _silent,
) -> Decoding:
    decoded = ordered_map(lambda item: decode_batch(plan, *item), numbered(batches), threads)
    return gather(plan, decoded, threads, keep_log, on_progress)


def gather(
    plan: Plan,
    batches: Iterable[Decoded],
    threads: int = 1,
    keep_log: bool = False,
    on_progress: Progress = _silent,
) -> Decoding:
    """Finish a decoding from all of its batches, in order, wherever they were decoded."""
    started, layout = time.perf_counter(), plan.layout
    length = layout.length if layout else 0
    store, profile, log = (
        Store(words_for(length)),
        Profile.empty(length),
        Spool() if keep_log else None,
    )
    failures, tested, bases_read = np.zeros(len(outcomes.OUTCOMES), np.int64), 0, 0
    piles: list[Reads] = []
    late = [np.zeros(0, LINE)]
    for batch in batches:
        lines = batch.lines
        read = outcomes.is_decoded(lines["outcome"])
        lines["strand"][read] = store.add(batch.bodies)
        store.count(lines[read])
        read[batch.waiting] = True
        failures += np.bincount(lines["outcome"][~read], minlength=len(failures))
        tested, bases_read = tested + batch.tested, bases_read + batch.bases_read
        profile.add(batch.profile)
        piles.append(batch.failures)
        late.append(lines[batch.waiting])
        if log:
            log.add([batch.names, batch.name_lengths, lines])
        on_progress("Decoding clusters", len(lines))

    pile, late_lines = join_reads(piles), np.concatenate(late)
    del piles, late
    warnings = []
    if layout and (other := Finder().other_pool(pile, layout)):
        clusters = int(store.tallies["clusters"].sum())
        warnings.append(other_layout_warning(layout, clusters, *other, plan.options))
    if layout and plan.options.decoder == "auto":
        rescue = Rescue(
            layout, pile, late_lines, store, profile, plan.options.effort, threads, on_progress
        )
        rescue.run()
        tested += rescue.tested
    del pile
    failures += np.bincount(
        late_lines["outcome"][late_lines["strand"] < 0], minlength=len(failures)
    )

    unknown, dismissed = np.full(len(store.bodies), -1), np.zeros(len(store.bodies), np.uint8)
    decoding = Decoding(
        plan,
        store.bodies,
        store.tallies,
        unknown,
        unknown,
        dismissed,
        failures,
        profile,
        tested=tested,
        bases_read=bases_read,
        warnings=warnings,
        log=log,
        late_lines=late_lines,
    )
    decoded = time.perf_counter()
    if layout:
        on_progress("Running the outer code", 0)
        _recover_file(decoding, layout)
    decoding.seconds = {"reads": decoded - started, "outer_code": time.perf_counter() - decoded}
    return decoding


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
