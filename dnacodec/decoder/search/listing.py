"""List decoding of lone clusters and of groups of copies: beam, list, check."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Lengths, Mask, Matrices, Offsets, PackedRows
from dnacodec.codes.bits import words_for
from dnacodec.decoder.errors.model import Rates
from dnacodec.decoder.quick.mending import accept_with_edit
from dnacodec.decoder.results.judge import Judge, Verdicts, accept
from dnacodec.decoder.results.outcomes import LIST
from dnacodec.decoder.search.beam import Beam, build_lattice
from dnacodec.decoder.search.drift import Drifts, in_reach, weigh_read
from dnacodec.decoder.search.lattice import NONE, Lattice, list_band
from dnacodec.jit import helper, kernel
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import TRACKS, Reads, read_of

MOST_READS = 48  # of one group; more add time and next to nothing else
_BAND = 1.0  # candidates come in order of likelihood to within this many nats
_RAREST = 1 << 17  # a candidate is checked if its chance is one in this many
_MISFIT = 0.05  # the chance that the strand is in no list, as after an error of synthesis


class Effort(NamedTuple):
    width: int  # prefixes in the beam
    depth: float  # nats below the best prefix at which others are dropped
    candidates: int
    mend: bool = False  # take candidates as molecules with one synthesis error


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


class _Work(NamedTuple):
    beam: Beam
    drifts: Drifts
    lattice: Lattice
    matrix: PackedRows
    listed: Matrices

    @classmethod
    def create(cls, groups: Groups, length: int, effort: Effort) -> "_Work":
        reads, words = min(MOST_READS, 3 * int(groups.sizes.max(initial=1))), words_for(length)
        return cls(
            Beam.create(effort.width, reads),
            Drifts.create(reads, length + 1),
            Lattice.create(effort.width, length + 1),
            np.zeros((3, words), np.int64),
            np.zeros((effort.candidates, 3, words), np.int64),
        )


@helper
def _weigh_group(
    drifts: Drifts, reads: Reads, groups: Groups, group: int, length: int, rates: Rates
) -> int:
    count = 0
    for place in range(groups.starts[group], groups.starts[group + 1]):
        for track in range(TRACKS):
            calls = read_of(reads, groups.members[place], track)
            if count < len(drifts.tracks) and in_reach(len(calls), length):
                weigh_read(drifts, count, calls, track, groups.reversed[place], rates)
                count += 1
    return count


@helper
def _check_list(judge: Judge, work: _Work, end: int, columns: int, mend: bool, line: int) -> bool:
    """Check candidates while the next has a fair chance: a hopeless cluster has too many alike."""
    left, low, mass = len(work.listed), 0.0, work.lattice.nodes[end]["mass"]
    unlisted, rarest = mass, max(_RAREST, 4 * left)
    while left and np.exp(-low) * rarest > max(0, unlisted) + _MISFIT * mass:
        each = np.exp(-low - _BAND / 2)
        count, low = list_band(
            work.lattice, end, columns, low, low + _BAND, work.matrix, work.listed[:left]
        )
        for index in range(count):
            if mend:
                if accept_with_edit(judge, work.listed[index], columns, line):
                    return True
            elif accept(judge, work.listed[index], line, LIST):
                return True
        left, unlisted = left - count, unlisted - count * each
    return False


@kernel
def _search(
    judge: Judge, work: _Work, reads: Reads, groups: Groups, rates: Rates, effort: Effort
) -> None:
    length = judge.layout.spec.length
    for group in range(len(groups.starts) - 1):
        count = _weigh_group(work.drifts, reads, groups, group, length, rates)
        for growth in (0, -1, 1):
            if count == 0 or (growth and not effort.mend):
                break
            columns = length + growth
            end = build_lattice(work.beam, work.drifts, work.lattice, count, columns, effort.depth)
            if end != NONE and _check_list(judge, work, end, columns, effort.mend, group):
                break


def search(layout: Layout, reads: Reads, groups: Groups, rates: Rates, effort: Effort) -> Verdicts:
    """Return a verdict for each group."""
    judge = Judge.create(layout, len(groups.sizes))
    _search(judge, _Work.create(groups, layout.length, effort), reads, groups, rates, effort)
    return judge.verdicts


@kernel
def _list(
    work: _Work, reads: Reads, groups: Groups, rates: Rates, length: int, depth: float
) -> int:
    count = _weigh_group(work.drifts, reads, groups, 0, length, rates)
    end = build_lattice(work.beam, work.drifts, work.lattice, count, length, depth)
    listed, low = 0, 0.0
    while end != NONE and listed < len(work.listed) and low < np.inf:
        rest = work.listed[listed:]
        count, low = list_band(work.lattice, end, length, low, low + 1e-4, work.matrix, rest)
        listed += count
    return listed


def likeliest(reads: Reads, group: Groups, rates: Rates, length: int, effort: Effort) -> Bodies:
    """Return one group's likeliest strands in order, packed and unchecked."""
    work = _Work.create(group, length, effort)
    return work.listed[: _list(work, reads, group, rates, length, effort.depth), :2]
