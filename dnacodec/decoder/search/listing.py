"""Format 1's search, of lone clusters and of groups of copies: beam, list, check."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Matrices
from dnacodec.codes.bits import words_for
from dnacodec.decoder.errors.model import Rates
from dnacodec.decoder.quick.mending import accept_with_edit
from dnacodec.decoder.results.judge import Judge, Verdicts, accept
from dnacodec.decoder.results.outcomes import LIST
from dnacodec.decoder.search.beam import Beam, build_lattice
from dnacodec.decoder.search.drift import Drifts
from dnacodec.decoder.search.efforts import Effort
from dnacodec.decoder.search.groups import Groups, weigh_group
from dnacodec.decoder.search.lattice import NONE, Lattice, list_band
from dnacodec.jit import helper, kernel
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads

_BAND = 1.0  # candidates come in order of likelihood to within this many nats
_RAREST = 1 << 17  # a candidate is checked if its chance is one in this many
_MOST_LISTED = 1 << 16  # in one band, of those that have the paper's signatures
_MISFIT = 0.05  # the chance that the strand is in no list, as after an error of synthesis


class _Work(NamedTuple):
    beam: Beam
    drifts: Drifts
    lattice: Lattice
    listed: Matrices

    @classmethod
    def create(cls, groups: Groups, length: int, effort: Effort) -> "_Work":
        reads, words = groups.most_reads(effort), words_for(length)
        return cls(
            Beam.create(effort.width, reads),
            Drifts.create(reads, length + 1),
            Lattice.create(effort.width, length + 1),
            np.empty((min(effort.candidates, _MOST_LISTED), 3, words), np.int64),
        )


@helper
def _check_list(
    judge: Judge, work: _Work, end: int, columns: int, effort: Effort, line: int
) -> bool:
    """Check candidates while the next has a fair chance: a hopeless cluster has too many alike."""
    left, low, mass = effort.candidates, 0.0, work.lattice.nodes[end]["mass"]
    modulus = 0 if effort.mend else judge.layout.spec.modulus
    unlisted, rarest = mass, max(_RAREST, 4 * left)
    while left and np.exp(-low) * rarest > max(0, unlisted) + _MISFIT * mass:
        each = np.exp(-low - _BAND / 2)
        count, seen, low = list_band(
            work.lattice, end, columns, modulus, low, low + _BAND, left, work.listed
        )
        judge.verdicts.tested[line] += 2 * (seen - count)
        for index in range(count):
            if effort.mend:
                if accept_with_edit(judge, work.listed[index], columns, line):
                    return True
            elif accept(judge, work.listed[index], line, LIST):
                return True
        left, unlisted = left - seen, unlisted - seen * each
    return False


@kernel
def _search(
    judge: Judge, work: _Work, reads: Reads, groups: Groups, rates: Rates, effort: Effort
) -> None:
    length = judge.layout.spec.length
    for group in range(len(groups.starts) - 1):
        count = weigh_group(work.drifts, reads, groups, group, False, rates)
        for growth in (0, -1, 1):
            if count == 0 or (growth and not effort.mend):
                break
            columns = length + growth
            end = build_lattice(work.beam, work.drifts, work.lattice, count, columns, effort.depth)
            if end != NONE and _check_list(judge, work, end, columns, effort, group):
                break


def search_list(
    layout: Layout, reads: Reads, groups: Groups, rates: Rates, effort: Effort
) -> Verdicts:
    """Return a verdict for each group."""
    judge = Judge.create(layout, len(groups.sizes))
    _search(judge, _Work.create(groups, layout.length, effort), reads, groups, rates, effort)
    return judge.verdicts


@kernel
def _list(
    work: _Work, reads: Reads, groups: Groups, rates: Rates, length: int, depth: float
) -> int:
    count = weigh_group(work.drifts, reads, groups, 0, False, rates)
    end = build_lattice(work.beam, work.drifts, work.lattice, count, length, depth)
    listed, low = 0, 0.0
    while end != NONE and listed < len(work.listed) and low < np.inf:
        rest = work.listed[listed:]
        count, _, low = list_band(work.lattice, end, length, 0, low, low + 1e-4, len(rest), rest)
        listed += count
    return listed


def likeliest(reads: Reads, group: Groups, rates: Rates, length: int, effort: Effort) -> Bodies:
    """Return one group's likeliest strands in order, packed and unchecked."""
    work = _Work.create(group, length, effort)
    return work.listed[: _list(work, reads, group, rates, length, effort.depth), :2]
