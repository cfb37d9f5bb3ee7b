"""Runs decoding stages on one part of the queue of undecoded reads, which is in memory.

Each read's record, its *line*, notes which decoders have failed on it, so that none is repeated.
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Counts, Indices, Mask, Outcomes
from dnacodec.decoder.budget import Budget, run_while_worthwhile
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.clustering.linkage import cluster_reads
from dnacodec.decoder.clustering.matching import NO_STRAND, StrandIndex, confirm_copies
from dnacodec.decoder.clustering.packing import Packed, pack_by_read_type
from dnacodec.decoder.clustering.ranking import ranks_in_group
from dnacodec.decoder.discovery.trimming import is_bare
from dnacodec.decoder.inner.base import ErrorModel, InnerDecoder
from dnacodec.decoder.inner.validator import Results
from dnacodec.decoder.inner.viterbi.trellis import is_whole_triplet
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.queue import Queued
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.results.candidates import Candidates, Shortlist
from dnacodec.decoder.results.ledger import Assigned, Ledger
from dnacodec.decoder.results.log import StageLog
from dnacodec.decoder.stages import Clustering, Stage, decode_each
from dnacodec.decoder.streaming import is_profiled
from dnacodec.error_model.alignment import count_edits
from dnacodec.error_model.rates import Profile, learn, upweight_hard_reads
from dnacodec.parallel import Progress, ordered_map, silent, spans
from dnacodec.pool.formats.layout import Layout

# Of a group that failed, reads are decoded alone in turns, up to these ranks. The strands that one
# turn finds are matched against the other reads, which saves searching them.
_TURNS = (1, 2, 6)
_ONE_ORIENTATION = 100  # reads that must all be forward, for a search to leave out the reverse
_ALWAYS_BOTH = 70  # microseconds; decoders this cheap always try the reverse, and so would see it
_JOB_MICROSECONDS = 100_000  # of one thread's job, so that Ctrl-C is prompt
_LARGEST_COUNT = 255  # that a line's group size and rank can hold


class Context(NamedTuple):
    """What is known when a runner starts."""

    layout: Layout
    first_pass: list[InnerDecoder]
    decoders: list[InnerDecoder]  # of all stages, which numbers them for the lines' records
    profile: Profile  # of the errors seen so far
    hard: Profile  # of the reads among those that needed a search
    called: Profile  # as in `ErrorModel`; runners add to it
    strands: int  # found so far
    orientations: Counts  # the reads so far that were forward, and reversed
    needed: int | None  # as in `Budget`
    queued: int  # reads in this part and all others
    log: StageLog


class Runner:
    """Call any of its steps, and then `result`."""

    def __init__(
        self, context: Context, part: Queued, threads: int = 1, on_progress: Progress = silent
    ) -> None:
        self._context, self._threads, self._on_progress = context, threads, on_progress
        self._layout, self._part = context.layout, part._replace(lines=part.lines.copy())
        self._reads, self._lines = part.reads, self._part.lines
        self._budget = Budget(context.needed, part.size / max(1, context.queued))
        self._ledger = Ledger(self._layout.length)  # of this part alone

    def result(self) -> tuple[Assigned, Queued]:
        """Return the reads that got a strand, and the others."""
        done, own = self._lines["strand"] >= 0, self._ledger
        found = self._part.places[done], self._lines[done], own.store.bodies
        return Assigned(*found, own.profile, own.tested, own.risk), self._part.select(~done)

    def run(self, stages: Sequence[Stage]) -> None:
        """Run stages that all have the same clustering."""
        if clustering := stages[0].clustering:
            self._run_jointly(clustering, stages)
        else:
            for stage in stages:
                self._run_singly(stage)

    def match(self, index: StrandIndex) -> None:
        """Assign the reads that resemble a known strand to it, without decoding them."""
        started, reads = time.thread_time(), self._undecoded
        strands, flipped = index.match(self._reads.select(reads))
        own = strands != NO_STRAND
        self._context.log.record("matching to known strands", len(reads), own.sum(), started)
        self._assign(reads[own], index.bodies[strands[own]], flipped[own], outcomes.MATCHED)

    def restart(self, reads: Indices | None = None) -> None:
        """Repeat the first pass on reads, by default all, whose layout or trimming has changed."""
        reads = self._undecoded if reads is None else reads
        self._lines["tried"][reads] = self._lines["tried_jointly"][reads] = 0
        results = decode_each(self._layout, self._reads.select(reads), self._context.first_pass)
        self._assign_singles(reads, results)

    def trim_again(self, plan: Plan) -> None:
        """Trim the reads that fitted no read structure so far by that of another plan."""
        reads, length = self._reads, self._layout.length
        untrimmed = np.flatnonzero(~self._lines["primed"] & ~is_bare(reads, length))
        segments = plan.bodies(reads.select(untrimmed))
        sources, firsts = np.unique(segments.table["read"], return_index=True)
        fits = is_bare(segments.reads, length)[firsts]
        trimmed, bodies = untrimmed[sources[fits]], segments.reads.select(firsts[fits])
        reads.starts[trimmed], reads.lengths[trimmed] = bodies.starts, bodies.lengths
        self._lines["outcome"][trimmed] = outcomes.TOO_NOISY
        self.restart(trimmed)

    def propose(self, stage: Stage, shortlist: Shortlist, required: float) -> bool:
        """Search for candidates while that promises this part's share of `required` right ones.

        Tell whether all reads were searched. None gets a strand, so none adds to the risk.
        """
        places = self._part.places
        eligible = _eligible(self._layout, stage, self._part) & (self._lines["rank"] == 0)

        def search(some: Indices) -> float:
            results = self._search(stage.decoder, Groups.singles(some))
            found = Candidates(
                places[some], results.bodies, results.reversed, 1 / (1 + results.risk)
            )
            return shortlist.update(found.places, found.select(results.outcomes > 0))

        due = np.flatnonzero(eligible & ~shortlist.is_settled(places))
        return run_while_worthwhile(due, search, required * self._budget.part)

    def accept(self, confirmed: Candidates) -> None:
        """Give reads the candidates that the outer code has confirmed."""
        _, reads, own = np.intersect1d(self._part.places, confirmed.places, return_indices=True)
        self._assign(reads, confirmed.bodies[own], confirmed.reversed[own], outcomes.LIST)

    @property
    def _undecoded(self) -> Indices:
        return np.flatnonzero(self._lines["strand"] < 0)

    def _required(self, stage: Stage, count: int) -> float:
        strands = self._context.strands + len(self._ledger.store.bodies)
        return self._budget.required_strands(stage, count, strands)

    def _run_singly(self, stage: Stage) -> None:
        lines, decoder = self._lines, stage.decoder
        bit = 1 << self._context.decoders.index(decoder)
        eligible = _eligible(self._layout, stage, self._part)

        def decode(some: Indices) -> int:
            lines["tried"][some] |= bit
            return self._assign_singles(some, self._decode(decoder, Groups.singles(some)))

        for turn in _TURNS:
            untried = (lines["strand"] < 0) & (lines["tried"] & bit == 0)
            due = np.flatnonzero(eligible & untried & (lines["rank"] < turn))
            before = len(self._ledger.store.bodies)
            completed = run_while_worthwhile(due, decode, self._required(stage, len(due)))
            if not lines["rank"].any():
                break
            if len(found := self._ledger.store.bodies[before:]):
                self.match(StrandIndex(found, self._layout.length))
            if not completed:
                break

    def _run_jointly(self, clustering: Clustering, stages: Sequence[Stage]) -> None:
        started, undecoded = time.thread_time(), self._undecoded
        for own, packed in pack_by_read_type(self._reads.select(undecoded), self._layout.length):
            reads, groups = undecoded[own], cluster_reads(packed, clustering.sensitivity)
            self._lines["rank"][reads] = np.minimum(ranks_in_group(packed, groups), _LARGEST_COUNT)
            groups = groups.select(np.flatnonzero(groups.sizes > 1))
            self._context.log.record(clustering.name, len(reads), len(groups.members), started)
            for stage in stages:
                groups = self._run_on_groups(stage, packed, reads, groups)
            started = time.thread_time()

    def _run_on_groups(
        self, stage: Stage, packed: Packed, reads: Indices, groups: Groups
    ) -> Groups:
        """Return the groups that are still undecoded. Their members count among `reads`."""
        lines, number = self._lines, self._context.decoders.index(stage.decoder) + 1
        failed = np.ones(len(groups.sizes), np.bool_)
        in_part = groups._replace(members=reads[groups.members])

        def decode(some: Indices) -> int:
            chosen = in_part.select(some)
            lines["tried_jointly"][chosen.members] = number
            lines["group_size"][chosen.members] = _sizes(chosen)
            results = self._decode(stage.decoder, chosen)
            solved = np.flatnonzero(results.outcomes)
            failed[some[solved]] = False
            self._assign_groups(packed, reads, groups.select(some[solved]), results.select(solved))
            return len(solved)

        # A group gets a decoder again only if its size has changed since that decoder failed.
        members = lines[in_part.members]
        untried = (members["group_size"] != _sizes(in_part)) | (members["tried_jointly"] < number)
        due = np.unique(groups.of_members[untried])
        run_while_worthwhile(due, decode, self._required(stage, len(due)))
        return groups.select(np.flatnonzero(failed))

    def _decode(self, decoder: InnerDecoder, groups: Groups) -> Results:
        """Run a decoder whose strands will be accepted, and account for the risk of wrong ones."""
        results = self._search(decoder, groups)
        self._ledger.tested += int(results.tested.sum())
        self._ledger.risk += float(results.risk.sum())
        return results

    def _search(self, decoder: InnerDecoder, groups: Groups) -> Results:
        """Run a decoder on all threads, with the error rates learnt so far."""
        context, own, count = self._context, self._ledger, len(groups.sizes)
        forward, reverse = context.orientations + own.orientations
        alone = len(groups.members) == count
        all_forward = forward >= _ONE_ORIENTATION and not reverse
        both = not (all_forward and alone and decoder.cost > _ALWAYS_BOTH)
        hard = Profile(*map(np.add, context.hard, own.profile))
        model = ErrorModel(learn(upweight_hard_reads(context.profile, hard)), both, context.called)
        name = decoder.name if alone else f"{decoder.name}, on groups"

        def work(span: slice) -> tuple[Indices, Results]:
            started, entries = time.thread_time(), np.arange(span.start, span.stop)
            found = decoder.decode(self._layout, self._reads, some := groups.select(entries), model)
            decoded = some.sizes[found.outcomes > 0].sum()
            context.log.record(name, len(some.members), decoded, started)
            return entries, found

        size = int(_JOB_MICROSECONDS / decoder.cost)
        size = size if self._threads == 1 else min(size, count // (4 * self._threads) + 8)
        results = Results.blank(self._layout, count)
        for entries, found in ordered_map(work, spans(count, max(1, size)), self._threads):
            results.put(entries, found)
            self._on_progress("Searching the reads that failed", len(entries))
        for profile in model.newly_called:
            context.called.add(profile)
        return results

    def _assign_singles(self, reads: Indices, results: Results) -> int:
        """Return how many of the reads got a strand."""
        decoded = np.flatnonzero(results.outcomes)
        found = results.select(decoded)
        self._assign(reads[decoded], found.bodies, found.reversed, found.outcomes)
        return len(decoded)

    def _assign_groups(
        self, packed: Packed, reads: Indices, groups: Groups, found: Results
    ) -> None:
        """A member that does not resemble its group's strand was misclustered, and stays queued."""
        strands = groups.of_members
        flipped = found.reversed[strands] ^ groups.reversed
        length = self._layout.length
        alike = confirm_copies(packed, found.bodies, length, groups.members, strands, flipped)
        members = reads[groups.members[alike]]
        self._assign(members, found.bodies[strands[alike]], flipped[alike], outcomes.JOINT)

    def _assign(
        self, reads: Indices, bodies: Bodies, reverse: Mask, outcome: Outcomes | int
    ) -> None:
        """Give reads their strands, and learn from their errors."""
        lines, length = self._lines[reads], self._layout.length
        lines["strand"] = self._ledger.store.add(bodies)
        lines["reversed"] = reverse
        lines["outcome"] = outcome
        self._ledger.orientations += np.bincount(reverse, minlength=2)
        profiled = is_profiled(lines["number"])

        def align(span: slice) -> tuple[slice, tuple[Counts, Profile]]:
            own = self._reads.select(reads[span])
            return span, count_edits(own, bodies[span], reverse[span], length, profiled[span])

        for span, (edits, profile) in ordered_map(align, spans(len(lines), 4096), self._threads):
            lines["edits"][span] = edits
            self._ledger.profile.add(profile)
        self._lines[reads] = lines


def decoders_of(stages: Sequence[Stage]) -> list[InnerDecoder]:
    return list(dict.fromkeys(stage.decoder for stage in stages))


def lacks_a_search(layout: Layout, stages: Sequence[Stage], part: Queued) -> Mask:
    """Tell for each undecoded read whether a stage was cut short before its turn.

    The two columns are for the stages on single reads, and for those on groups. A read of a group
    counts in the first only if it is the group's first read.
    """
    lines, decoders = part.lines, decoders_of(stages)
    lacks = np.zeros((part.size, 2), np.bool_)
    for stage in stages:
        number = decoders.index(stage.decoder)
        if stage.clustering:
            lacks[:, 1] |= (lines["group_size"] > 0) & (lines["tried_jointly"] <= number)
        else:
            untried = (lines["rank"] == 0) & (lines["tried"] >> number & 1 == 0)
            lacks[:, 0] |= untried & _eligible(layout, stage, part)
    return lacks


def _eligible(layout: Layout, stage: Stage, part: Queued) -> Mask:
    """Tell which reads a stage without clustering is for."""
    eligible = stage.decoder.applies(layout, part.reads)
    if stage.skips_triplets:
        eligible = eligible & ~is_whole_triplet(layout, part.reads)
    return eligible & (part.lines["outcome"] == outcomes.TOO_NOISY)


def _sizes(groups: Groups) -> Counts:
    """Return the size of each member's group, as a line records it."""
    return np.minimum(groups.sizes, _LARGEST_COUNT)[groups.of_members]
