"""All that a decoding found."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Addresses, Bodies, Counts, Indices, Lengths, Mask, Outcomes, Table, Text
from dnacodec.decoder.errors.model import Profile
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.results.outcomes import MATCHED, OUTCOMES
from dnacodec.pool.header import Header
from dnacodec.spool import Spool


class Logged(NamedTuple):
    names: Text
    name_lengths: Lengths
    lines: Table


@dataclass
class Decoding:
    """The arrays from `bodies` to `dismissed` have a line for each distinct strand decoded."""

    plan: Plan
    bodies: Bodies
    tallies: Table
    addresses: Addresses
    numbers: Indices  # in the pool, or -1 if unknown
    dismissed: Outcomes  # 0, or the outcome that says why the strand is not part of the result
    failures: Counts  # clusters with no strand, by outcome
    profile: Profile
    tested: int = 0
    bases_read: int = 0  # a triplet counts once
    header: Header | None = None
    data: bytes | None = None
    more_needed: int | None = None  # unknown without the header
    solved_blocks: Mask = field(default_factory=lambda: np.zeros(0, np.bool_))
    warnings: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    log: Spool | None = None
    late_lines: Table | None = None  # those that changed after they were logged, in order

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
        for names, name_lengths, lines in self.log.replay(Logged) if self.log else ():
            if self.late_lines is not None and len(lines):
                first = lines["number"][0]
                low, high = np.searchsorted(self.late_lines["number"], [first, first + len(lines)])
                lines[self.late_lines["number"][low:high] - first] = self.late_lines[low:high]
            held = np.flatnonzero(lines["strand"] >= 0)
            verdicts = self.dismissed[lines["strand"][held]]
            lines["outcome"][held[verdicts > 0]] = verdicts[verdicts > 0]
            yield Logged(names, name_lengths, lines)
