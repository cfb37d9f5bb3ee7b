"""Decodes batches of reads into a file, in five steps.

1. `plan`: from a sample, find the *layout* (length, code, check bits), primers and error rates.
2. `streaming`: try the fastest decoders on every read, and queue the reads that fail.
3. `assembly`: if many of those are fragments, join them.
4. `scheduler`: take the queue through the table of `stages`.
5. Choose the pool, and run its outer code. If it lacks strands, offer it `candidates` as well.
"""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dnacodec.arrays import Counts, Table
from dnacodec.decoder.assembly.assembler import assemble_strands, has_fragments
from dnacodec.decoder.decoding import UNSOLVED, Decoding
from dnacodec.decoder.discovery.missed_pools import missed_pool
from dnacodec.decoder.options import Options
from dnacodec.decoder.plan import Plan, make_plan
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.results.candidates import Shortlist
from dnacodec.decoder.results.pools import DOMINANCE, choose_pool, other_layout_warning
from dnacodec.decoder.runner import lacks_a_search
from dnacodec.decoder.scheduler import Scheduler
from dnacodec.decoder.stages import early_stages, share_stages, stages_for
from dnacodec.decoder.streaming import Decoded, decode_batch, numbered
from dnacodec.error_model.rates import Profile
from dnacodec.errors import InputError
from dnacodec.parallel import Progress, ordered_map, silent
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.recovery import recover_pool
from dnacodec.readsets.batch import Batch
from dnacodec.readsets.files.streams import PAUSE

_SAMPLED_FAILURES = 8192  # among which a second pool is looked for
_AMPLE = 1.1  # times the strands needed. With so many after the first pass, none is assembled.
_GROWTH = 1.25  # of the input, between two tries at stopping early


def decode(
    batches: Iterable[Batch],
    options: Options,
    threads: int = 1,
    keep_log: bool = False,
    on_progress: Progress = silent,
) -> Decoding:
    """Return all that can be decoded from the reads, with the file if they are enough for it.

    `keep_log` keeps what `Decoding` says a report needs. Raises InputError if the reads hold
    several pools and the options do not choose one, or only a pool that this release cannot read.
    """
    plan, batches = make_plan(batches, options, threads, on_progress)
    return Pipeline(plan, threads, keep_log, on_progress).decode(batches)


class Pipeline:
    """Call `decode`; or give it every batch, through `first_pass` or `add`, and then `finish`."""

    def __init__(
        self, plan: Plan, threads: int = 1, keep_log: bool = False, on_progress: Progress = silent
    ) -> None:
        self.decoding = Decoding(plan, keep_log)
        self.scheduler = plan.layout and Scheduler(plan, self.decoding, threads, on_progress)
        self._plan, self._threads, self._on_progress = plan, threads, on_progress
        self._first_decoder = plan.first_pass[0]  # made here, so that all threads share it
        self._started, self._outer_seconds = time.perf_counter(), 0.0

    def decode(self, batches: Iterable[Batch]) -> Decoding:
        deque(self.first_pass(batches), maxlen=0)
        return self.finish()

    def first_pass(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Decode the batches, and yield each when it is done. --stop-early may cut this short."""
        plan, decoding = self._plan, self.decoding

        def work(item: tuple[int, Batch]) -> tuple[Batch, Decoded]:
            return item[1], decode_batch(plan, *item, decoding.stage_log)

        # Threads would read ahead, and so wait on a pipe for reads that may not be needed.
        threads = 1 if plan.options.stop_early else self._threads
        next_try, asked = 0.0, time.monotonic()
        for batch, decoded in ordered_map(work, numbered(batches), threads):
            is_slow = time.monotonic() - asked >= PAUSE  # then the next batch may be long in coming
            self.add(decoded)
            is_due = plan.options.stop_early and (is_slow or decoding.lines >= next_try)
            if is_due and self.scheduler:
                next_try = _GROWTH * decoding.lines
                decoding.stopped_early = self._try_early(self.scheduler)
            yield batch
            if decoding.stopped_early:
                break
            asked = time.monotonic()
        decoding.stage_log.flush()

    def add(self, batch: Decoded) -> None:
        """Record the first pass's results for the next batch, and queue its failures."""
        if self.scheduler:
            self.scheduler.queue.add(batch.to_queue(self.decoding.lines))
        self.decoding.add(batch)
        self._on_progress("Decoding reads", len(batch.lines))

    def finish(self) -> Decoding:
        decoding = self.decoding
        if not decoding.stopped_early:
            self.assemble()
        if (scheduler := self.scheduler) and not decoding.stopped_early:
            if other := self.adapt_to_missed_pool(scheduler):
                scheduler.read_header()
                options, reads = self._plan.options, int(decoding.tallies["clusters"].sum())
                chosen = bool(options.pool_id and scheduler.header)
                warning = other_layout_warning(scheduler.layout, reads, *other, options, chosen)
                decoding.warnings.append(warning)
            scheduler.run(scheduler.stages, decoding.lines)
            warnings = self._recover_file(scheduler.layout)
            if decoding.data is None and scheduler.resume(decoding.lines):
                warnings = self._recover_file(scheduler.layout)
            if decoding.data is None and self.assemble(last_resort=True):
                warnings = self._recover_file(scheduler.layout)
            if decoding.data is None and self._try_candidates(scheduler):
                warnings = self._recover_file(scheduler.layout)
            decoding.warnings += warnings
        if malformed := getattr(self._first_decoder, "malformed", None):
            decoding.warnings.append(
                f"the decoder {self._first_decoder.name} offered candidates that are not strings "
                f"of A, C, G and T, such as {malformed[0]}. They were ignored."
            )
        if scheduler and decoding.log:
            decoding.unsolved = _unsolved(scheduler)
        seconds = time.perf_counter() - self._started - self._outer_seconds
        decoding.seconds = {"reads": seconds, "outer_code": self._outer_seconds}
        return decoding

    def assemble(self, last_resort: bool = False) -> bool:
        """Assemble the failed reads, if they are fragments; tell whether that gave strands."""
        decoding, scheduler = self.decoding, self.scheduler
        if scheduler:
            scheduler.read_header()
        header = scheduler.header if scheduler else None
        is_ample = header and len(decoding.bodies) > _AMPLE * header.blocks.needed
        is_due = self._plan.options.decoder == "auto" and (last_resort or not is_ample)
        if decoding.assembly or not (is_due and has_fragments(decoding, last_resort)):
            return False
        found = assemble_strands(decoding, self._threads, self._on_progress)
        decoding.assembly = found.summary
        if found.layout is None or found.strands is None:
            return False
        if scheduler is None:
            prior = Profile.empty(found.layout.length)
            self._plan = replace(self._plan, layout=found.layout, prior=prior, diagnosis=[])
            decoding.adopt(self._plan)
            self.scheduler = Scheduler(self._plan, decoding, self._threads, self._on_progress)
            self.scheduler.take_on(decoding.kept.without(found.settled) if decoding.kept else ())
        else:
            scheduler.queue = scheduler.queue.without(found.settled)
        decoding.enter(found.strands)
        return True

    def adapt_to_missed_pool(self, scheduler: Scheduler) -> tuple[Layout, int] | None:
        """Accept more strands, or trim other primers, if the failed reads show a second pool.

        If that pool cannot be decoded alongside, return its layout and about how many reads it has.
        """
        plan, layout, options = self._plan, scheduler.layout, self._plan.options
        sample = scheduler.queue.sample(_SAMPLED_FAILURES)
        primed = sample.lines["primed"]
        found = sample.size and missed_pool(layout, plan.structure, sample.reads, primed)
        if not found:
            return None
        if not layout.covers(found.layout):
            widened = layout.widened_for(found.layout)
            reads = int(found.share * scheduler.queue.size)
            matters = options.pool_id or DOMINANCE * reads > self.decoding.tallies["clusters"].sum()
            # Widening may change the decoders and lower the main pool's yield. That is accepted
            # only if the second pool is large, or may be the one that --pool-id names.
            if not widened or not (matters or share_stages(layout, widened)):
                return found.layout, reads
            scheduler.change_layout(widened)
        if found.structure and scheduler.stages:
            other = replace(plan, layout=scheduler.layout, structure=found.structure)
            scheduler.for_each_part(lambda runner: runner.trim_again(other))
        return None

    def _try_early(self, scheduler: Scheduler) -> bool:
        """Try for the file with the early stages alone; tell whether it came back."""
        decoding = self.decoding
        scheduler.read_header()
        if scheduler.header is None or decoding.lines >= scheduler.header.blocks.needed:
            scheduler.run(early_stages(scheduler.stages), decoding.lines)
            scheduler.read_header()
        if (header := scheduler.header) is None:
            return False
        if len(decoding.bodies) >= header.blocks.needed:
            with suppress(InputError):  # more reads may show which of several pools is meant
                warnings = self._recover_file(scheduler.layout)
                if decoding.data is not None:
                    decoding.warnings += warnings
                    return True
        needed = header.blocks.needed + header.header_strands
        found = f"{len(decoding.bodies):,} strands of about {needed:,} needed"
        self._on_progress(f"Reading on, with {found}", 0)
        return False

    def _try_candidates(self, scheduler: Scheduler) -> bool:
        """Take the last resort for the chosen pool's file; tell whether that gave more strands."""
        decoding = self.decoding
        if (header := decoding.header) is None or not scheduler.candidate_stages:
            return False
        if (decoding.more_needed or 0) > scheduler.queue.size:
            return False
        kept = decoding.dismissed == 0
        read = decoding.bodies[kept], _support(decoding.tallies)[kept], decoding.solved_blocks
        return scheduler.try_candidates(Shortlist(scheduler.layout, header, *read))

    def _recover_file(self, layout: Layout) -> list[str]:
        """Choose the pool and run the outer code; return warnings."""
        decoding, bodies, started = self.decoding, self.decoding.bodies, time.perf_counter()
        self._on_progress("Running the outer code", 0)
        decoding.plan, decoding.more_needed = replace(self._plan, layout=layout), None
        decoding.numbers = np.full(len(bodies), -1)
        decoding.dismissed, decoding.header = np.zeros(len(bodies), np.uint8), None
        options, tallies = self._plan.options, decoding.tallies
        choices = choose_pool(layout, options, bodies, tallies, decoding.chance_strands)
        support, warnings = _support(tallies), choices[0].warnings
        for pool, other_outcome, own_warnings in choices:
            if pool is None or decoding.data is not None:
                break
            recovery = recover_pool(layout, pool, bodies, support)
            if pool is choices[0].pool or recovery.data is not None:
                decoding.header, decoding.numbers = pool.header, pool.numbers
                decoding.dismissed[:] = np.where(pool.numbers < 0, other_outcome, 0)
                decoding.dismissed[recovery.rejected] = outcomes.REJECTED
                decoding.data, decoding.more_needed, decoding.solved_blocks = recovery[:3]
                decoding.rebuilt, decoding.solved_sources = recovery.rebuilt, recovery.sources
                warnings = own_warnings
        self._outer_seconds += time.perf_counter() - started
        return warnings


def _support(tallies: Table) -> Counts:
    """Rank strands: one that rests on one read and a search is the likeliest to be wrong."""
    return tallies["clusters"].sum(1) + tallies["clusters"][:, outcomes.GUARANTEED].any(1)


def _unsolved(scheduler: Scheduler) -> Table:
    """Describe the reads that are left in the queue, in the order of the read set."""
    layout, parts = scheduler.layout, [np.zeros(0, UNSOLVED)]
    is_partial = len(scheduler.stages) < len(stages_for(layout, Options()))
    for part in scheduler.queue:
        parts.append(own := np.zeros(part.size, UNSOLVED))
        own["place"], own["group_size"] = part.places, part.lines["group_size"]
        own["skipped"] = is_partial or lacks_a_search(layout, scheduler.stages, part)
    unsolved = np.concatenate(parts)
    return unsolved[np.argsort(unsolved["place"])]
