"""Takes the queue of undecoded reads through a table of stages, in bounded memory.

Neighbouring stages with the same clustering form a *pass* over the queue. Between passes, reads of
the strands found so far are taken off the queue by matching, which is far cheaper than decoding.
The reads alone fix how the queue is divided, so the number of threads cannot change the result.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain, groupby

import numpy as np

from dnacodec.decoder.budget import required_candidates
from dnacodec.decoder.clustering.linkage import minhash_keys
from dnacodec.decoder.clustering.matching import StrandIndex
from dnacodec.decoder.options import DEFAULT_EFFORT
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.queue import Queued, ReadQueue, partition
from dnacodec.decoder.results.candidates import Shortlist
from dnacodec.decoder.results.ledger import Assigned, Ledger
from dnacodec.decoder.results.outcomes import TOO_NOISY
from dnacodec.decoder.results.pools import wanted_pools
from dnacodec.decoder.runner import Context, Runner, decoders_of
from dnacodec.decoder.stages import CANDIDATE_STAGES, Clustering, Stage, early_stages, stages_for
from dnacodec.error_model.rates import Profile
from dnacodec.error_model.weights import is_alignable
from dnacodec.parallel import Progress, ordered_map
from dnacodec.pool.contents import find_pools, layout_for_pools
from dnacodec.pool.formats.header import Header
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.mixture import rank_pools, unclaimed_by

_PART = 4096  # reads in one thread's job, for a step that needs no other reads
_LARGEST_PART = 100_000  # reads in memory together
_MOST_BUCKETS = 128
_LEAST_SHRINKAGE = 0.2  # of the queue, for a round of buckets to be followed by another
_NEARLY_ENOUGH = 0.98  # of the strands needed, from which on the stages that were cut short resume
# Coverage counts as over 1 if the strands have this many decoded reads each, or the pool has this
# many reads for each strand. Below that, the early stages skip clustering and matching.
_REPEATED, _OVERSAMPLED = 1.03, 1.3
_HEADER_SAMPLE = 20_000  # strands among which the header is looked for first


class Scheduler:
    """Takes reads from `queue`, and enters them in the ledger once they have a strand."""

    def __init__(self, plan: Plan, ledger: Ledger, threads: int, on_progress: Progress) -> None:
        assert plan.layout
        self.queue, self.layout = ReadQueue(), plan.layout
        self.header: Header | None = None  # of the pool with the most reads, once it is read
        self._plan, self._ledger = plan, ledger
        self._threads, self._on_progress = threads, on_progress
        self._header_is_confirmed, self._cuts_short = False, plan.options.effort <= DEFAULT_EFFORT
        self._rounds = 0  # of buckets, each with a hash function of its own
        self._hard, self._called = Profile.empty(ledger.length), Profile.empty(ledger.length)

    @property
    def stages(self) -> list[Stage]:
        return stages_for(self.layout, self._plan.options)

    @property
    def candidate_stages(self) -> list[Stage]:
        return stages_for(self.layout, self._plan.options, CANDIDATE_STAGES)

    def run(self, stages: list[Stage], total_reads: int) -> None:
        """Run some of `stages`, in their order. `total_reads` counts the read set so far."""
        matched, early = 0, early_stages(stages)
        for _, numbered in groupby(enumerate(stages), key=lambda row: row[1].clustering):
            numbers, own = zip(*numbered, strict=True)
            self.read_header()
            has_copies = numbers[0] >= len(early) or self._coverage_exceeds_one(total_reads)
            if has_copies:
                matched = self._match(matched)
            if own[0].clustering is None:
                # Among very noisy reads the header comes late, and its exact checks help the rest.
                while len(own) > 1 and numbers[0] >= len(early) and not self._header_is_confirmed:
                    self._run_in_turn(own[:1], self.queue.parts(_LARGEST_PART))
                    self.read_header()
                    own = own[1:]
                self._run_in_turn(own, self.queue.parts(_LARGEST_PART))
            elif has_copies:
                matched = self._run_clustered(own, own[0].clustering, matched)
        if stages:
            self._match(matched)

    def resume(self, total_reads: int) -> bool:
        """Run the stages in full, if that might complete the file; tell whether it found more."""
        before, cut_short, self._cuts_short = self._strands, self._cuts_short, False
        if cut_short and self.header and before > _NEARLY_ENOUGH * self.header.blocks.needed:
            self.run(self.stages, total_reads)
        return self._strands > before

    def try_candidates(self, shortlist: Shortlist) -> bool:
        """Offer the outer code the likeliest strands of failed reads; tell whether it took any.

        Ever wider searches add candidates, until they complete the file or promise too few.
        """
        before, stages = self._strands, self.candidate_stages
        for number, stage in enumerate(stages):
            required = required_candidates(shortlist.shortfall, len(stages) - number)
            runners = (
                Runner(self._context, _in_order(part), self._threads, self._on_progress)
                for part in self.queue.parts(_LARGEST_PART)
            )
            completed = [runner.propose(stage, shortlist, required) for runner in runners]
            self._on_progress("Running the outer code", 0)
            if len((confirmed := shortlist.confirm()).places):
                self.for_each_part(partial(Runner.accept, confirmed=confirmed))
            self._ledger.stage_log.flush()
            if shortlist.is_complete or not any(completed):
                break
        self._match(before)
        return self._strands > before

    def take_on(self, parts: Iterable[Queued]) -> None:
        """Queue reads that arrived before the layout was known, and give them the first pass."""
        for part in parts:
            part = part.select(is_alignable(part.reads.typical_lengths, self.layout.length))
            part.lines["outcome"] = TOO_NOISY
            self.queue.add(part)
        self.for_each_part(Runner.restart)

    def for_each_part(
        self, step: Callable[[Runner], None], parts: Iterable[Queued] | None = None
    ) -> None:
        """Take a step on the parts of the queue side by side, each on one thread."""
        context = self._context

        def work(part: Queued) -> tuple[Assigned, Queued]:
            step(runner := Runner(context, part))
            return runner.result()

        self._requeue(ordered_map(work, parts or self.queue.parts(_PART), self._threads))

    def read_header(self) -> None:
        """Follow the header of the pool that will be chosen, as far as the strands so far tell.

        It tells how many strands are needed, and may tell of more check bits than the plan assumed.
        """
        store, options = self._ledger.store, self._plan.options
        if self._header_is_confirmed:
            return
        for step in dict.fromkeys([min(8, len(store.bodies) // _HEADER_SAMPLE + 1), 1]):
            support = np.maximum(1, store.tallies["clusters"][::step].sum(1))
            ranked = rank_pools(find_pools(self.layout, store.bodies[::step], support), support)
            if (pools := wanted_pools(ranked, options)) and pools[0].established:
                break
        pools = [pool for pool in pools if pool.established] or pools
        # A contaminant's header must not narrow the checks, and so shut out the main pool.
        if pools and (options.pool_id or unclaimed_by(pools, len(support)).mean() < 0.5):
            self.change_layout(layout_for_pools(self.layout, [pool.header for pool in pools]))
            self.header, self._header_is_confirmed = pools[0].header, pools[0].confirmed

    def change_layout(self, layout: Layout) -> None:
        """Go on in another layout, and try again the reads that the last one may have refused."""
        old, self.layout = self.layout, layout
        self.header, self._header_is_confirmed = None, False
        if layout.accepts_more_than(old):
            self.for_each_part(Runner.restart)

    def _run_clustered(self, stages: Sequence[Stage], clustering: Clustering, matched: int) -> int:
        """Cluster a long queue in buckets, round after round, and a short one whole."""
        while (size := self.queue.size) > clustering.most_reads:
            self._rounds += 1
            count = min(_MOST_BUCKETS, 2 * size // clustering.most_reads + 1)
            keyed = ordered_map(
                lambda part: (part, minhash_keys(part.reads, self.layout.length, self._rounds)),
                self.queue.parts(2 * _PART),
                self._threads,
            )
            buckets = (queue.parts(_LARGEST_PART) for queue in partition(keyed, count))
            self.for_each_part(lambda runner: runner.run(stages), chain.from_iterable(buckets))
            matched = self._match(matched)
            self.read_header()
            if self.queue.size > max(clustering.most_reads, (1 - _LEAST_SHRINKAGE) * size):
                return matched
        self._run_in_turn(stages, self.queue.parts(_LARGEST_PART))
        return matched

    def _run_in_turn(self, stages: Sequence[Stage], parts: Iterable[Queued]) -> None:
        """Run stages on one part after another, each on all threads."""

        def work(part: Queued) -> tuple[Assigned, Queued]:
            runner = Runner(self._context, _in_order(part), self._threads, self._on_progress)
            runner.run(stages)
            assigned, rest = runner.result()
            self._hard.add(assigned.profile)
            return assigned, rest

        self._requeue(map(work, parts))

    def _requeue(self, results: Iterable[tuple[Assigned, Queued]]) -> None:
        left = ReadQueue()
        for assigned, rest in results:
            self._ledger.enter(assigned)
            left.add(rest)
            self._on_progress(
                "Going through the reads that failed", len(assigned.lines) + rest.size
            )
        self.queue = left
        self._ledger.stage_log.flush()

    def _match(self, first: int) -> int:
        """Match the queue to the strands found from `first` on; return where the next will be."""
        if len(bodies := self._ledger.store.bodies[first:]) and self.queue.size:
            index = StrandIndex(bodies, self.layout.length)
            self.for_each_part(lambda runner: runner.match(index))
        return self._strands

    def _coverage_exceeds_one(self, total_reads: int) -> bool:
        if self._ledger.store.tallies["clusters"].sum() > _REPEATED * self._strands:
            return True
        return self.header is None or total_reads > _OVERSAMPLED * self.header.strands

    @property
    def _strands(self) -> int:
        return len(self._ledger.store.bodies)

    @property
    def _context(self) -> Context:
        ledger, header = self._ledger, self.header
        needed = (
            header.blocks.needed + header.header_strands if header and self._cuts_short else None
        )
        return Context(
            self.layout,
            self._plan.first_pass,
            decoders_of(self.stages),
            Profile(*map(np.add, ledger.profile, self._plan.prior)),
            self._hard,
            self._called,
            self._strands,
            ledger.orientations.copy(),
            needed,
            self.queue.size,
            ledger.stage_log,
        )


def _in_order(part: Queued) -> Queued:
    """Sort reads as they were in the read set. Shards give them in another order."""
    return part.select(np.argsort(part.places))
