"""All that a decoding found."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Lengths, Symbols, Table, Text
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.queue import ReadQueue
from dnacodec.decoder.results.assembly import Assembly
from dnacodec.decoder.results.ledger import Ledger
from dnacodec.decoder.results.outcomes import MATCHED, NO_LAYOUT, OUTCOMES, WRONG_LENGTH, is_decoded
from dnacodec.decoder.streaming import Decoded
from dnacodec.pool.formats.header import Header
from dnacodec.spool import Spool

# The log and the kept reads may each take this many bytes of memory, and then move to disk.
_MEMORY_BYTES = 1 << 23
# The record of a read that no stage decoded or matched.
UNSOLVED = np.dtype(
    [
        ("place", np.int64),  # the index of the read's record in the read set
        ("group_size", np.uint8),  # the reads with which joint decoding last failed, or 0
        ("skipped", np.bool_, 2),  # whether a single-read, and a joint, search was skipped
    ]
)


class Logged(NamedTuple):
    names: Text
    name_lengths: Lengths
    lines: Table


class Decoding(Ledger):
    """The state of a decoding, and in the end its result: `data` is the file, or None.

    `kept` has the reads that failed in the first pass, for assembly and the report, with some that
    did not. With `keep_log`, `log` has every read's outcome. Either may be lost if the temporary
    folder fills up.
    """

    def __init__(self, plan: Plan, keep_log: bool) -> None:
        super().__init__(plan.layout.length if plan.layout else 0)
        self.plan, self.warnings = plan, [*plan.warnings]
        self.log = Spool(_MEMORY_BYTES, optional=True) if keep_log else None
        self._kept_spool = Spool(_MEMORY_BYTES, optional=True)
        self._kept, self.unsolved = ReadQueue(self._kept_spool), np.zeros(0, UNSOLVED)
        self.failures = np.zeros(len(OUTCOMES), np.int64)  # of the first pass, by outcome
        self.lines = 0  # reads so far, or strands where a read holds several
        self.bases_read = 0  # a triplet counts once
        self.stopped_early = False
        # These two get an entry for each strand of the store.
        self.numbers = np.zeros(0, np.int64)  # in the pool
        self.dismissed = np.zeros(0, np.uint8)  # 0, or why the strand is not part of the result
        self.header: Header | None = None
        self.data: bytes | None = None
        self.more_needed: int | None = None  # unknown without the header
        self.solved_blocks = np.zeros(0, np.bool_)
        self.rebuilt: list[tuple[Indices, Symbols]] = []  # these two are as in `Recovery`
        self.solved_sources: dict[int, Symbols] = {}
        self.assembly: Assembly | None = None
        self.seconds: dict[str, float] = {}

    def add(self, batch: Decoded) -> None:
        """Record what the first pass made of the next batch."""
        lines = batch.lines
        decoded = is_decoded(lines["outcome"])
        lines["strand"][decoded] = self.store.add(batch.bodies)
        self.count(lines[decoded])
        self.failures += np.bincount(lines["outcome"][~decoded], minlength=len(OUTCOMES))
        self.tested, self.risk = self.tested + batch.tested, self.risk + batch.risk
        self.bases_read += batch.bases_read
        self.profile.add(batch.profile)
        if self.log:
            self.log.add(Logged(batch.names, batch.name_lengths, lines))
        self._kept.add(batch.to_keep(self.lines))
        self.lines += len(lines)

    def adopt(self, plan: Plan) -> None:
        """Go on with the layout that assembly found, where the reads alone showed none."""
        assert plan.layout and not self.plan.layout
        self.plan, self.length, log = plan, plan.layout.length, self.stage_log
        self.__post_init__()
        self.stage_log = log

    @property
    def unassigned(self) -> int:
        """The number of reads that no stage gave a strand."""
        return int(self.failures.sum()) - sum(len(places) for places, _ in self.late)

    @property
    def kept(self) -> ReadQueue | None:
        return self._kept if not self._kept_spool.failure else None

    def drop_kept_reads(self) -> None:
        self._kept_spool = Spool(optional=True)
        self._kept = ReadQueue(self._kept_spool)

    @property
    def bodies(self) -> Bodies:
        return self.store.bodies

    @property
    def tallies(self) -> Table:
        return self.store.tallies

    @property
    def outcome_counts(self) -> dict[str, int]:
        """The number of reads with each outcome, the decoded ones first."""
        counts, clusters = self.failures.copy(), self.tallies["clusters"]
        for _, lines in self.late:
            counts -= np.bincount(lines["undecoded"], minlength=len(OUTCOMES))
        counts[: MATCHED + 1] += clusters[self.dismissed == 0].sum(0)
        for outcome in np.unique(self.dismissed[self.dismissed > 0]):
            counts[outcome] += clusters[self.dismissed == outcome].sum()
        if self.plan.layout:
            counts[[WRONG_LENGTH, NO_LAYOUT]] = counts[WRONG_LENGTH] + counts[NO_LAYOUT], 0
        order = [*range(1, MATCHED + 1), 0, *range(MATCHED + 1, len(OUTCOMES))]
        return {OUTCOMES[outcome]: int(counts[outcome]) for outcome in order}

    @property
    def chance_strands(self) -> float:
        """The mean number of wrong strands that pass their own checks."""
        layout = self.plan.layout
        return self.risk + self.tested / 2**layout.check_bits if layout else 0.0

    @property
    def expected_wrong_strands(self) -> float:
        """A bound on the mean number of wrong strands that fit the header too."""
        return self.chance_strands * (self.header.address_share if self.header else 1)

    def logged(self) -> Iterator[Logged]:
        """Yield every read's final line, in the order of the read set."""
        first, late = 0, self.all_assigned()
        for names, name_lengths, lines in self.log.replay() if self.log else ():
            low, high = np.searchsorted(late.places, [first, first + len(lines)])
            lines[late.places[low:high] - first] = late.lines[low:high]
            first += len(lines)
            if self.plan.layout:  # It came from assembly, so these reads are fragments.
                lines["outcome"][lines["outcome"] == NO_LAYOUT] = WRONG_LENGTH
            held = np.flatnonzero(lines["strand"] >= 0)
            reasons = self.dismissed[lines["strand"][held]]
            lines["outcome"][held[reasons > 0]] = reasons[reasons > 0]
            yield Logged(names, name_lengths, lines)
