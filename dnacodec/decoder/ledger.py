"""The strands found so far, and what has become of the clusters that had to wait."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Table
from dnacodec.codes.bits import words_for
from dnacodec.decoder.errors.model import Profile
from dnacodec.decoder.results.outcomes import LINE
from dnacodec.decoder.results.store import Store


class Settled(NamedTuple):
    """Waiting clusters that got a strand."""

    places: Indices  # of their lines among all
    lines: Table  # whose strands count among `bodies`
    bodies: Bodies
    profile: Profile
    tested: int
    risk: float


@dataclass
class Ledger:
    length: int
    tested: int = 0
    risk: float = 0.0
    late: list[tuple[Indices, Table]] = field(default_factory=list)  # places, and their lines

    def __post_init__(self) -> None:
        self.store, self.profile = Store(words_for(self.length)), Profile.empty(self.length)
        self.orientations = np.zeros(2, np.int64)  # clusters read forward, and reversed

    def count(self, lines: Table) -> None:
        self.store.count(lines)
        self.orientations += np.bincount(lines["reversed"], minlength=2)

    def enter(self, settled: Settled) -> None:
        lines = settled.lines
        lines["strand"] = self.store.add(settled.bodies)[lines["strand"]]
        self.count(lines)
        self.late.append((settled.places, lines))
        self.profile.add(settled.profile)
        self.tested, self.risk = self.tested + settled.tested, self.risk + settled.risk

    def all_settled(self) -> Settled:
        """Return all that was entered, in the order of the read set."""
        places = np.concatenate([np.zeros(0, np.int64), *(places for places, _ in self.late)])
        lines = np.concatenate([np.zeros(0, LINE), *(lines for _, lines in self.late)])
        self.late.clear()
        order = np.argsort(places)
        self.late.append((places[order], lines[order]))
        return Settled(*self.late[0], self.store.bodies, self.profile, self.tested, self.risk)
