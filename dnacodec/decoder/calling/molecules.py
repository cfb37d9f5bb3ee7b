"""Format 2's search for errors of synthesis, which the sum relation cannot see.

The molecule is called first, with its qualities. That makes it a base read of the strand.
"""

import numpy as np

from dnacodec.decoder.calling.caller import Model, call_bases
from dnacodec.decoder.errors.alignment import count_edits
from dnacodec.decoder.errors.model import Profile, Rates, learn
from dnacodec.decoder.results.judge import Verdicts
from dnacodec.decoder.results.outcomes import MENDED
from dnacodec.decoder.search.efforts import Effort
from dnacodec.decoder.search.groups import Groups
from dnacodec.decoder.search.pruned import search_pruned
from dnacodec.pool.bases import BASES
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import MISSING, TRACKS, Reads


def called_reads(reads: Reads, rates: Rates) -> Reads:
    called = call_bases(reads, Model(rates))
    starts, lengths = (
        np.zeros((reads.size, TRACKS), np.int64),
        np.full((reads.size, TRACKS), MISSING),
    )
    starts[:, BASES], lengths[:, BASES] = called.starts, called.lengths
    return Reads((called.qualities >> 1 << 3 | called.bases).astype(np.uint8), starts, lengths)


class MoleculeSearch:
    """It has an error model of its own, of called molecules against their strands."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._profile = layout, Profile.empty(layout.length)
        self._fresh: list[Profile] = []

    def search(self, reads: Reads, rates: Rates, effort: Effort) -> Verdicts:
        """Search on any thread. What this shows counts from the next `learn` on."""
        molecules, each = called_reads(reads, rates), Groups.singles(np.arange(reads.size))
        verdicts = search_pruned(self._layout, molecules, each, learn(self._profile), effort)
        read = verdicts.outcomes > 0
        verdicts.outcomes[read] = MENDED
        found = molecules.select(read), verdicts.bodies[read], verdicts.reversed[read]
        self._fresh.append(count_edits(*found, self._layout.length, read[read])[1])
        return verdicts

    def learn(self) -> None:
        while self._fresh:
            self._profile.add(self._fresh.pop())
