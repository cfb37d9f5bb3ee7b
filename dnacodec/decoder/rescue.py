"""The dear work, kept for clusters that failed alone and are not copies of a known strand."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dnacodec.arrays import Counts, Indices, Mask, Outcomes, Table
from dnacodec.decoder.copies.grouping import (
    UNKNOWN_STRAND,
    confirm,
    known_strands,
    link,
    pack_reads,
)
from dnacodec.decoder.discovery.trimming import is_bare
from dnacodec.decoder.errors.alignment import count_edits
from dnacodec.decoder.errors.model import GAINED, Profile, Rates, learn
from dnacodec.decoder.plan import Plan, decode_alone
from dnacodec.decoder.quick.mending import mend_two_deletions
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.results.judge import Verdicts
from dnacodec.decoder.results.store import Store
from dnacodec.decoder.search.efforts import joint_ladder, lone_ladder
from dnacodec.decoder.search.listing import Effort, Groups, search
from dnacodec.decoder.streaming import is_profiled
from dnacodec.parallel import ordered_map, spans
from dnacodec.pool.bases import BASES
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads, spread_over

_SMALL_POOL = 50_000 * 150**2  # strands times their length squared
_PILOT_GROUPS = 64  # decoded first, to learn the errors of reads that never decode alone
_SAMPLE = 64  # lone clusters searched to choose the order of the steps,
_WORTH_SAMPLING = 8 * _SAMPLE  # if there are this many
_GOOD_CHANCES = 50_000  # symbols: what the easy clusters count for in the rates of hard ones
_FRUITLESS = 1000  # clusters in a row that a search must fail on, for it to be given up
_JOB = 1 << 14  # prefixes times groups in one thread's job, small enough for Ctrl-C to be prompt


@dataclass
class Rescue:
    """Fills in `lines`, and adds to `store` and `profile`, for the failed `reads`."""

    layout: Layout
    reads: Reads
    lines: Table
    store: Store
    profile: Profile
    prior: Profile  # the plan's, for where few reads have decoded yet
    effort: int
    threads: int
    on_progress: Callable[[str, int], None]
    tested: int = 0

    def __post_init__(self) -> None:
        self._rescued = Profile.empty(self.layout.length)

    def reframe(self, plan: Plan) -> None:
        """Cut the reads that the first frame did not fit by a second, and decode them alone."""
        loose = np.flatnonzero(~self.lines["primed"] & ~is_bare(self.reads, self.layout.length))
        pieces = plan.bodies(self.reads.select(loose))
        clusters, firsts = np.unique(pieces.table["cluster"], return_index=True)
        fitted = is_bare(pieces.reads, self.layout.length)[firsts]
        clusters, bodies = loose[clusters[fitted]], pieces.reads.select(firsts[fitted])
        self.reads.starts[clusters], self.reads.lengths[clusters] = bodies.starts, bodies.lengths
        self.lines["outcome"][clusters] = outcomes.TOO_NOISY
        verdicts = self._spread(
            lambda lines: decode_alone(self.layout, bodies.select(lines), "auto", plan.rates),
            len(clusters),
            1024,
        )
        self._settle_lone(clusters, verdicts)

    def run(self) -> None:
        ladder = lone_ladder(self.effort)
        has_copies = self.store.tallies["clusters"].sum() > 1.25 * len(self.store.bodies)
        easy = bool(ladder) and self._mostly_decode_alone(ladder[0])
        if has_copies or not easy:
            self._join_copies(sensitivity=0, ladder=joint_ladder(self.effort)[:1])
        if easy:
            self._search_alone(self._lone, ladder.pop(0))
        self._join_copies(sensitivity=3, ladder=joint_ladder(self.effort))
        before = len(self.store.bodies)
        for effort in ladder:
            self._search_alone(self._lone, effort)
        self._mend_two_deletions()
        if len(self.store.bodies) > before:
            self._join_copies(sensitivity=0, ladder=[], known_from=before)

    @property
    def _open(self) -> Indices:
        return np.flatnonzero(self.lines["strand"] < 0)

    @property
    def _lone(self) -> Indices:
        return self._open[self.lines["outcome"][self._open] == outcomes.TOO_NOISY]

    @property
    def _rates(self) -> Rates:
        """Return the rates of bad clusters: those rescued so far, and a share of all others."""
        seen = Profile(*map(np.add, self.profile, self.prior))
        share = min(1.0, _GOOD_CHANCES / max(1, seen.chances[..., GAINED].sum()))
        return learn(
            Profile(*(own + share * rest for own, rest in zip(self._rescued, seen, strict=True)))
        )

    def _mostly_decode_alone(self, effort: Effort) -> bool:
        """Try a sample. Where a search mostly succeeds, it is cheaper than a hunt for copies."""
        lone = self._lone
        if len(lone) < _WORTH_SAMPLING:
            return False
        sample = lone[:: len(lone) // _SAMPLE]
        self._search_alone(sample, effort)
        return bool((self.lines["strand"][sample] >= 0).mean() > 0.4)

    def _search_alone(self, clusters: Indices, effort: Effort) -> None:
        if effort.mend:  # a base read is its own molecule, and has been mended as such
            clusters = clusters[~self.reads.are_bases[clusters]]
        self._while_it_pays(clusters, lambda some: self._search(Groups.singles(some), effort))

    def _while_it_pays(self, clusters: Indices, decode: Callable[[Indices], Verdicts]) -> None:
        """Decode a sample, and the rest only if that gave a strand: spike-in never does."""
        sampled = np.zeros(len(clusters), np.bool_)
        sampled[spread_over(len(clusters), _FRUITLESS)] = True
        for some in (clusters[sampled], clusters[~sampled]):
            verdicts = decode(some)
            self._settle_lone(some, verdicts)
            if not verdicts.outcomes.any():
                break

    def _spread(self, decode: Callable[[Indices], Verdicts], count: int, most: int) -> Verdicts:
        """Decode `count` lines on all threads, in jobs of at most `most`."""
        verdicts, size = (
            Verdicts.blank(self.layout, count),
            min(most, count // (4 * self.threads) + 8),
        )
        jobs = [np.arange(span.start, span.stop) for span in spans(count, size)]
        for lines, part in zip(jobs, ordered_map(decode, jobs, self.threads), strict=True):
            verdicts.put(lines, part)
            self.on_progress("Searching deeper", len(lines))
        self.tested += int(verdicts.tested.sum())
        return verdicts

    def _search(self, groups: Groups, effort: Effort) -> Verdicts:
        rates = self._rates
        return self._spread(
            lambda lines: search(self.layout, self.reads, groups.select(lines), rates, effort),
            len(groups.sizes),
            min(_JOB // effort.width, 256),
        )

    def _mend_two_deletions(self) -> None:
        """So many candidates are safe only for a small pool, whose few addresses check them too."""
        layout = self.layout
        if self.effort < 2 or len(self.store.bodies) * layout.length**2 > _SMALL_POOL:
            return
        short = self._open[self.reads.lengths[self._open, BASES] == layout.length - 2]

        def mend(some: Indices) -> Verdicts:
            reads = self.reads.select(some)
            return self._spread(
                lambda lines: mend_two_deletions(layout, reads.select(lines)), len(some), 16
            )

        self._while_it_pays(short, mend)

    def _settle_lone(self, clusters: Indices, verdicts: Verdicts) -> None:
        read = verdicts.outcomes > 0
        strands = self.store.add(verdicts.bodies[read])
        self._settle(clusters[read], strands, verdicts.reversed[read], verdicts.outcomes[read])

    def _join_copies(self, sensitivity: int, ladder: list[Effort], known_from: int = 0) -> None:
        for bases in (False, True):
            clusters = self._open[self.reads.are_bases[self._open] == bases]
            if len(clusters):
                self._join_kind(clusters, sensitivity, ladder, known_from)

    def _join_kind(
        self, clusters: Indices, sensitivity: int, ladder: list[Effort], known_from: int
    ) -> None:
        length = self.layout.length
        packed = pack_reads(self.reads.select(clusters), length * 4 // 3)

        def settle_groups(groups: Groups, strands: Indices, flipped: Mask, outcome: int) -> None:
            """Give the members that resemble it their group's strand; strays stay open."""
            strands = np.repeat(strands, groups.sizes).astype(np.int64)
            flipped = np.repeat(flipped, groups.sizes) ^ groups.reversed
            known = known_strands(self.store.bodies, length, packed.bases)
            own = confirm(packed, known, groups.members, strands, flipped)
            self._settle(clusters[groups.members[own]], strands[own], flipped[own], outcome)

        known = known_strands(self.store.bodies[known_from:], length, packed.bases)
        groups, strands, flipped = link(packed, known, sensitivity)
        old = np.flatnonzero(strands != UNKNOWN_STRAND)
        settle_groups(groups.select(old), known_from + strands[old], flipped[old], outcomes.MATCHED)
        new = np.flatnonzero((strands == UNKNOWN_STRAND) & (groups.sizes > 1))
        for effort in ladder:
            failed = []
            for some in np.split(new, [_PILOT_GROUPS]):
                chosen = groups.select(some)
                verdicts = self._search(chosen._replace(members=clusters[chosen.members]), effort)
                read = verdicts.outcomes > 0
                found = self.store.add(verdicts.bodies[read])
                settle_groups(
                    groups.select(some[read]), found, verdicts.reversed[read], outcomes.JOINT
                )
                failed.append(some[~read])
            new = np.concatenate(failed)

    def _settle(
        self, clusters: Indices, strands: Indices, reverse: Mask, outcome: Outcomes | int
    ) -> None:
        lines, bodies = self.lines[clusters], self.store.bodies[strands]
        lines["strand"], lines["reversed"], lines["outcome"] = strands, reverse, outcome
        profiled = is_profiled(lines["number"])

        def work(span: slice) -> tuple[slice, tuple[Counts, Profile]]:
            reads = self.reads.select(clusters[span])
            return span, count_edits(
                reads, bodies[span], reverse[span], self.layout.length, profiled[span]
            )

        for span, (edits, profile) in ordered_map(work, spans(len(lines), 8192), self.threads):
            lines["edits"][span] = edits
            self.profile.add(profile)
            self._rescued.add(profile)
        self.lines[clusters] = lines
        self.store.count(lines)
