"""The pass over all reads: the quick decoders, whose failures alone are kept whole."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Lengths, Mask, Outcomes, Table, Text
from dnacodec.decoder.discovery.junk import is_junk
from dnacodec.decoder.discovery.trimming import Pieces, is_bare
from dnacodec.decoder.errors.alignment import count_edits
from dnacodec.decoder.errors.model import Profile
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.quick.ladder import decode_quickly
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.results.outcomes import LINE
from dnacodec.decoder.search.drift import in_reach
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Batch, Reads, gather

_ALL_PROFILED, _PROFILE_STRIDE = 8192, 16


class Decoded(NamedTuple):
    """One batch after the streaming decoders."""

    names: Text
    name_lengths: Lengths
    lines: Table
    bodies: Bodies  # of the decoded lines
    tested: int  # candidates
    risk: float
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
    pieces, layout, nothing = plan.bodies(batch.reads), plan.layout, np.zeros(0, np.int64)
    reads, clusters = pieces.reads, pieces.table["cluster"]
    lines = np.zeros(reads.size, LINE)
    lines["number"], lines["primed"] = first + clusters, pieces.table["primed"]
    lines["mismatch"] = pieces.table["mismatch"].max(1).clip(0, 100)
    lines["strand"] = lines["edits"] = -1
    name_lengths = batch.name_lengths[clusters]
    name_starts = (np.cumsum(batch.name_lengths) - batch.name_lengths)[clusters]
    decoded = Decoded(
        gather(batch.names, name_starts, name_lengths)[0],
        name_lengths,
        lines,
        bodies=nothing,
        tested=0,
        risk=0.0,
        bases_read=int(batch.reads.typical_lengths.sum()),
        waiting=nothing,
        failures=reads.select(nothing).compact(),
        profile=Profile.empty(0),
    )
    if layout is None:
        lines["outcome"] = outcomes.NO_LAYOUT
        return decoded
    lines["outcome"] = lines["on_sight"] = _outcomes_on_sight(plan, layout, pieces)
    tried = np.flatnonzero((lines["outcome"] != outcomes.NO_PRIMERS) & (reads.lengths > 0).any(1))
    verdicts = decode_quickly(layout, reads.select(tried), plan.options.decoder)
    passed = verdicts.outcomes > 0
    read, bodies, reverse = tried[passed], verdicts.bodies[passed], verdicts.reversed[passed]
    profiled = is_profiled(lines["number"][read])
    edits, profile = count_edits(reads.select(read), bodies, reverse, layout.length, profiled)
    lines["outcome"][read] = np.where(
        (edits <= 0).all(1), outcomes.CLEAN, verdicts.outcomes[passed]
    )
    lines["edits"][read], lines["reversed"][read] = edits, reverse
    waiting = tried[~passed][~is_junk(reads.select(tried[~passed]))]
    if plan.options.decoder != "auto":  # a few are enough to notice a second pool
        waiting = waiting[is_profiled(lines["number"][waiting])]
    return decoded._replace(
        bodies=bodies,
        tested=int(verdicts.tested.sum()),
        risk=float(verdicts.risk.sum()),
        waiting=waiting,
        failures=reads.select(waiting).compact(),
        profile=profile,
    )


def _outcomes_on_sight(plan: Plan, layout: Layout, pieces: Pieces) -> Outcomes:
    """Return what each piece fails of, unless a decoder does better."""
    reads = pieces.reads
    present, foreign = (reads.lengths > 0).sum(1), np.zeros(reads.size, np.bool_)
    if plan.options.primers and plan.frame and plan.primers:  # reads may have been trimmed
        foreign = ~pieces.table["primed"] & ~is_bare(reads, plan.frame.body)
    cases = [
        (present == 0, outcomes.TOO_FEW_READS),
        (foreign, outcomes.NO_PRIMERS),
        ((present < 2) & ~reads.are_bases, outcomes.TOO_FEW_READS),
        (~in_reach(reads.typical_lengths, layout.length), outcomes.WRONG_LENGTH),
    ]
    masks, verdicts = zip(*cases, strict=True)
    return np.select(masks, verdicts, outcomes.TOO_NOISY).astype(np.uint8)
