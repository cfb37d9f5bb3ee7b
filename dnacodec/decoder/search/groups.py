"""Groups of clusters, as the searches take them."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Lengths, Mask, Offsets
from dnacodec.decoder.errors.model import Rates
from dnacodec.decoder.search.drift import Drifts, in_reach, weigh_read
from dnacodec.decoder.search.efforts import Effort
from dnacodec.jit import helper
from dnacodec.readsets.batch import TRACKS, Reads, read_of


class Groups(NamedTuple):
    """Clusters that are thought to be copies: group g is members[starts[g]:starts[g + 1]]."""

    members: Indices
    reversed: Mask  # each member's orientation within its group
    starts: Offsets

    @classmethod
    def singles(cls, clusters: Indices) -> "Groups":
        return cls(clusters, np.zeros(len(clusters), np.bool_), np.arange(len(clusters) + 1))

    @property
    def sizes(self) -> Lengths:
        return np.diff(self.starts)

    def cut_to(self, most: int) -> "Groups":
        """Keep the first members of each group."""
        kept = np.arange(len(self.members)) - np.repeat(self.starts[:-1], self.sizes) < most
        starts = np.concatenate([[0], np.cumsum(np.minimum(self.sizes, most))])
        return Groups(self.members[kept], self.reversed[kept], starts)

    def select(self, which: Indices) -> "Groups":
        sizes = self.starts[which + 1] - self.starts[which]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        places = np.repeat(self.starts[which] - starts[:-1], sizes) + np.arange(starts[-1])
        return Groups(self.members[places], self.reversed[places], starts)

    def most_reads(self, effort: Effort) -> int:
        return min(effort.reads, 3 * int(self.sizes.max(initial=1)))


@helper
def weigh_group(
    drifts: Drifts, reads: Reads, groups: Groups, group: int, reverse: bool, rates: Rates
) -> int:
    """Ready a group's reads, or their reverse complements; return how many can be used."""
    count, length = 0, drifts.places.shape[1] - 1
    for place in range(groups.starts[group], groups.starts[group + 1]):
        for track in range(TRACKS):
            calls = read_of(reads, groups.members[place], track)
            if count < len(drifts.tracks) and in_reach(len(calls), length):
                weigh_read(drifts, count, calls, track, groups.reversed[place] ^ reverse, rates)
                count += 1
    return count
