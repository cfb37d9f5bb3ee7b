"""The first pass: trim each read and try the fastest decoders. The failures are queued."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Lengths, Mask, Outcomes, Table, Text
from dnacodec.decoder.discovery.low_complexity import is_low_complexity
from dnacodec.decoder.discovery.trimming import Segments, is_bare
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.queue import Queued
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.results.log import StageLog
from dnacodec.decoder.results.outcomes import LINE
from dnacodec.decoder.stages import decode_each
from dnacodec.error_model.alignment import count_edits
from dnacodec.error_model.rates import Profile
from dnacodec.error_model.weights import is_alignable
from dnacodec.pool.formats.layout import Layout
from dnacodec.readsets.batch import Batch, Reads, gather

# Errors are counted in the first reads, and then in one of every so many, which saves time.
_ALL_PROFILED, _PROFILE_STRIDE = 8192, 16
# A primer is another pool's if its mismatch exceeds a multiple of the error rate by some percentage
# points. Lower values would lose noisy reads, and higher ones search more reads in vain.
_PRIMER_ERROR_FACTOR, _PRIMER_SLACK = 3, 8


class Decoded(NamedTuple):
    """One batch after the first pass."""

    names: Text
    name_lengths: Lengths
    lines: Table
    bodies: Bodies  # of the decoded lines
    tested: int  # as in `Results`, summed
    risk: float
    bases_read: int
    kept: Indices  # the lines that failed, and any others that the report may show
    reads: Reads  # of those lines
    queued: Indices  # those among `kept` that later stages may yet decode
    profile: Profile

    def to_keep(self, first_line: int) -> Queued:
        return Queued(self.reads, self.lines[self.kept], first_line + self.kept)

    def to_queue(self, first_line: int) -> Queued:
        return self.to_keep(first_line).select(self.queued)


def is_profiled(numbers: Indices) -> Mask:
    """Tell from their numbers which reads the error model and the report learn from."""
    return (numbers < _ALL_PROFILED) | (numbers % _PROFILE_STRIDE == 0)


def numbered(batches: Iterable[Batch]) -> Iterator[tuple[int, Batch]]:
    """Yield each batch with the number of its first read."""
    first = 0
    for batch in batches:
        yield first, batch
        first += len(batch.lengths)


def decode_batch(plan: Plan, first: int, batch: Batch, log: StageLog | None = None) -> Decoded:
    """Decode each read of a batch alone. `first` is the number of its first read."""
    segments, layout, nothing = plan.bodies(batch.reads), plan.layout, np.zeros(0, np.int64)
    reads, sources = segments.reads, segments.table["read"]
    lines = np.zeros(reads.size, LINE)
    lines["number"], lines["primed"] = first + sources, segments.table["primed"]
    lines["mismatch"] = segments.table["mismatch"].max(1).clip(0, 100)
    lines["strand"] = lines["edits"] = -1
    name_lengths = batch.name_lengths[sources]
    name_starts = (np.cumsum(batch.name_lengths) - batch.name_lengths)[sources]
    decoded = Decoded(
        gather(batch.names, name_starts, name_lengths)[0],
        name_lengths,
        lines,
        bodies=nothing,
        tested=0,
        risk=0.0,
        bases_read=int(batch.reads.typical_lengths.sum()),
        kept=np.arange(reads.size),
        reads=reads,
        queued=nothing,
        profile=Profile.empty(0),
    )
    if layout is None:
        lines["outcome"] = lines["undecoded"] = outcomes.NO_LAYOUT
        return decoded._replace(reads=reads.compact())
    lines["outcome"] = lines["undecoded"] = _outcomes_if_undecoded(plan, layout, segments)
    tried = np.flatnonzero((lines["outcome"] != outcomes.NO_PRIMERS) & (reads.lengths > 0).any(1))
    results = decode_each(layout, reads.select(tried), plan.first_pass, log=log)
    passed = results.outcomes > 0
    read, bodies, reverse = tried[passed], results.bodies[passed], results.reversed[passed]
    profiled = is_profiled(lines["number"][read])
    edits, profile = count_edits(reads.select(read), bodies, reverse, layout.length, profiled)
    lines["outcome"][read] = np.where((edits <= 0).all(1), outcomes.CLEAN, results.outcomes[passed])
    lines["edits"][read], lines["reversed"][read] = edits, reverse
    failed = tried[~passed]
    is_foreign = _has_other_primers(plan, segments.table[failed])
    lines["outcome"][failed[is_foreign]] = outcomes.NO_PRIMERS
    queued = failed[~is_foreign & ~is_low_complexity(reads.select(failed))]
    if plan.options.decoder != "auto":  # a few are enough to notice a second pool
        queued = queued[is_profiled(lines["number"][queued])]
    shown = lines["number"] < plan.options.reads_to_show
    kept = np.flatnonzero(shown | ~outcomes.is_decoded(lines["outcome"]))
    return decoded._replace(
        bodies=bodies,
        tested=int(results.tested.sum()),
        risk=float(results.risk.sum()),
        kept=kept,
        reads=_untrimmed_fragments(batch.reads, reads, lines, sources).select(kept).compact(),
        queued=np.searchsorted(kept, queued),
        profile=profile,
    )


def _untrimmed_fragments(raw: Reads, trimmed: Reads, lines: Table, sources: Indices) -> Reads:
    """Undo the trimming of reads that hold no whole body, since it may have cut into the strand."""
    is_alone = np.bincount(sources)[sources] == 1
    undone = (is_alone & (lines["outcome"] == outcomes.WRONG_LENGTH))[:, None]
    if not undone.any():
        return trimmed
    starts = np.where(undone, raw.starts[sources], trimmed.starts)
    return Reads(raw.calls, starts, np.where(undone, raw.lengths[sources], trimmed.lengths))


def _has_other_primers(plan: Plan, segments: Table) -> Mask:
    """Tell which reads match the given primers only by chance, as some do in a tube of many pools.

    Both primers then have far more errors than the pool's reads. Searching them is slow and futile.
    """
    if not plan.options.primers:
        return np.zeros(len(segments), np.bool_)
    counts = plan.prior.by_position.sum((0, 1))
    limit = _PRIMER_SLACK + _PRIMER_ERROR_FACTOR * 100 * counts[:3].sum() / max(1, counts[3])
    is_poor, is_cut_off = segments["mismatch"] > limit, segments["mismatch"] < 0
    return (is_poor | is_cut_off).all(1) & is_poor.any(1)


def _outcomes_if_undecoded(plan: Plan, layout: Layout, segments: Segments) -> Outcomes:
    """Return the reason that each read will be given, unless a decoder succeeds on it."""
    reads = segments.reads
    present, off_target = (reads.lengths > 0).sum(1), np.zeros(reads.size, np.bool_)
    if plan.options.primers and plan.structure and plan.primers:  # reads may have been trimmed
        off_target = ~segments.table["primed"] & ~is_bare(reads, plan.structure.body_length)
    cases = [
        (present == 0, outcomes.TOO_FEW_READS),
        (off_target, outcomes.NO_PRIMERS),
        ((present < 2) & ~reads.are_bases, outcomes.TOO_FEW_READS),
        (~is_alignable(reads.typical_lengths, layout.length), outcomes.WRONG_LENGTH),
    ]
    masks, reasons = zip(*cases, strict=True)
    return np.select(masks, reasons, outcomes.TOO_NOISY).astype(np.uint8)
