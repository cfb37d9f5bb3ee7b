"""All that a decoding found."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Addresses, Bodies, Counts, Indices, Lengths, Mask, Outcomes, Table, Text
from dnacodec.codes.bits import words_for
from dnacodec.decoder.errors.model import Profile
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.results.outcomes import MATCHED, OUTCOMES, is_decoded
from dnacodec.decoder.results.store import Store
from dnacodec.decoder.streaming import LINE, Decoded
from dnacodec.pool.header import Header
from dnacodec.spool import Spool


class Logged(NamedTuple):
    names: Text
    name_lengths: Lengths
    lines: Table


@dataclass
class Decoding:
    """Each stage adds to this."""

    plan: Plan
    store: Store
    profile: Profile
    failures: Counts  # clusters with no strand, by outcome
    log: Spool | None
    late_lines: Table = field(
        default_factory=lambda: np.zeros(0, LINE)
    )  # those that may change after they were logged, in order
    late_places: Indices = field(default_factory=lambda: np.zeros(0, np.int64))  # among all lines
    lines: int = 0
    tested: int = 0
    bases_read: int = 0  # a triplet counts once
    # These three have an entry for each strand of the store.
    addresses: Addresses = field(default_factory=lambda: np.zeros(0, np.int64))
    numbers: Indices = field(default_factory=lambda: np.zeros(0, np.int64))  # in the pool
    dismissed: Outcomes = field(
        default_factory=lambda: np.zeros(0, np.uint8)
    )  # 0, or why the strand is not part of the result
    header: Header | None = None
    data: bytes | None = None
    more_needed: int | None = None  # unknown without the header
    solved_blocks: Mask = field(default_factory=lambda: np.zeros(0, np.bool_))
    warnings: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)

    @classmethod
    def start(cls, plan: Plan, keep_log: bool) -> "Decoding":
        length, failures = (
            plan.layout.length if plan.layout else 0,
            np.zeros(len(OUTCOMES), np.int64),
        )
        log = Spool() if keep_log else None
        return cls(
            plan,
            Store(words_for(length)),
            Profile.empty(length),
            failures,
            log,
            warnings=[*plan.warnings],
        )

    def add(self, batch: Decoded) -> None:
        lines = batch.lines
        settled = is_decoded(lines["outcome"])
        lines["strand"][settled] = self.store.add(batch.bodies)
        self.store.count(lines[settled])
        settled[batch.waiting] = True
        self.failures += np.bincount(lines["outcome"][~settled], minlength=len(OUTCOMES))
        self.lines += len(lines)
        self.tested += batch.tested
        self.bases_read += batch.bases_read
        self.profile.add(batch.profile)
        if self.log:
            self.log.add(Logged(batch.names, batch.name_lengths, lines))

    def close(self) -> None:
        """Count the clusters that stayed open, once no more strands can come."""
        still_open = self.late_lines["outcome"][self.late_lines["strand"] < 0]
        self.failures += np.bincount(still_open, minlength=len(OUTCOMES))
        self.addresses = self.numbers = np.full(len(self.bodies), -1)
        self.dismissed = np.zeros(len(self.bodies), np.uint8)

    @property
    def bodies(self) -> Bodies:
        return self.store.bodies

    @property
    def tallies(self) -> Table:
        return self.store.tallies

    @property
    def outcome_counts(self) -> dict[str, int]:
        counts, clusters = self.failures.copy(), self.tallies["clusters"]
        counts[: MATCHED + 1] += clusters[self.dismissed == 0].sum(0)
        for outcome in np.unique(self.dismissed[self.dismissed > 0]):
            counts[outcome] += clusters[self.dismissed == outcome].sum()
        order = [*range(1, MATCHED + 1), 0, *range(MATCHED + 1, len(OUTCOMES))]
        return {OUTCOMES[outcome]: int(counts[outcome]) for outcome in order}

    @property
    def expected_wrong_strands(self) -> float:
        """A bound on the mean number of wrong strands that pass the checks and fit the header."""
        if self.plan.layout is None:
            return 0.0
        share = 1.0 if self.header is None else self.header.span / 2**30
        return self.tested * share / 2**self.plan.layout.check_bits

    def logged(self) -> Iterator[Logged]:
        """Yield every cluster's final line, in the order of the read set."""
        first = 0
        for names, name_lengths, lines in self.log.replay(Logged) if self.log else ():
            low, high = np.searchsorted(self.late_places, [first, first + len(lines)])
            lines[self.late_places[low:high] - first] = self.late_lines[low:high]
            first += len(lines)
            held = np.flatnonzero(lines["strand"] >= 0)
            verdicts = self.dismissed[lines["strand"][held]]
            lines["outcome"][held[verdicts > 0]] = verdicts[verdicts > 0]
            yield Logged(names, name_lengths, lines)
