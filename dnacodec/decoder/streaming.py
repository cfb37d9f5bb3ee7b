"""The pass over all reads: each batch is decoded alone, and only its failures are kept whole."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Lengths, Mask, Table, Text
from dnacodec.decoder.discovery.finder import typical_lengths
from dnacodec.decoder.errors.alignment import count_edits
from dnacodec.decoder.errors.model import Profile
from dnacodec.decoder.plan import Plan, decode_alone
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.search.drift import in_reach
from dnacodec.readsets.batch import TRACKS, Batch, Reads

_ALL_PROFILED, _PROFILE_STRIDE = 8192, 16

LINE = np.dtype(
    [
        ("number", np.int64),  # of the cluster in the read set
        ("strand", np.int32),  # its place in the store, or -1
        ("edits", np.int16, TRACKS),
        ("outcome", np.uint8),
        ("reversed", np.bool_),
        ("mismatch", np.uint8),  # of its worse primer, in percent
    ]
)


class Decoded(NamedTuple):
    """One batch after the streaming decoders."""

    names: Text
    name_lengths: Lengths
    lines: Table
    bodies: Bodies  # of the decoded lines
    tested: int  # candidates
    bases_read: int
    waiting: Indices  # the lines that later stages may yet decode
    failures: Reads  # of those lines
    profile: Profile


def is_profiled(numbers: Indices) -> Mask:
    """Choose the clusters whose errors are studied: all of a small set, a share of a large one."""
    return (numbers < _ALL_PROFILED) | (numbers % _PROFILE_STRIDE == 0)


def numbered(batches: Iterable[Batch]) -> Iterator[tuple[int, Batch]]:
    """Yield each batch with the number of its first cluster."""
    first = 0
    for batch in batches:
        yield first, batch
        first += len(batch.lengths)


def decode_batch(plan: Plan, first: int, batch: Batch) -> Decoded:
    reads, mismatch, wanted = plan.bodies(batch.reads)
    lines = np.zeros(reads.size, LINE)
    lines["number"], lines["mismatch"] = first + np.arange(reads.size), mismatch
    lines["strand"] = lines["edits"] = -1
    tested, bases_read = 0, int(typical_lengths(batch.reads).sum())
    layout, nothing = plan.layout, np.zeros(0, np.int64)
    if layout is None:
        lines["outcome"] = outcomes.NO_LAYOUT
        bodies, waiting, profile = nothing, nothing, Profile.empty(0)
    else:
        present = (reads.lengths > 0).sum(1)
        sized = in_reach(typical_lengths(reads), layout.length)
        lines["outcome"] = np.select(
            [(batch.lengths <= 0).all(1), ~wanted, (present < 2) & ~reads.are_bases, ~sized],
            [
                outcomes.TOO_FEW_READS,
                outcomes.NO_PRIMERS,
                outcomes.TOO_FEW_READS,
                outcomes.WRONG_LENGTH,
            ],
            outcomes.TOO_NOISY,
        )
        tried = np.flatnonzero(wanted & (present > 0))
        verdicts = decode_alone(layout, reads.select(tried), plan.options.decoder, plan.rates)
        passed = verdicts.outcomes > 0
        read, bodies, reverse = tried[passed], verdicts.bodies[passed], verdicts.reversed[passed]
        edits, profile = count_edits(
            reads.select(read), bodies, reverse, layout.length, is_profiled(first + read)
        )
        clean = (edits <= 0).all(1)
        lines["outcome"][read] = np.where(clean, outcomes.CLEAN, verdicts.outcomes[passed])
        lines["edits"][read], lines["reversed"][read] = edits, reverse
        tested, waiting = int(verdicts.tested.sum()), tried[~passed]
        if plan.options.decoder != "auto":  # a few are enough to notice a second pool
            waiting = waiting[is_profiled(first + waiting)]
    failures = reads.select(waiting).compact()
    return Decoded(
        batch.names,
        batch.name_lengths,
        lines,
        bodies,
        tested,
        bases_read,
        waiting,
        failures,
        profile,
    )
