"""Decodes contigs to strands, under the same checks and the same account as any read."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Mask, Offsets
from dnacodec.decoder.assembly.ends import locate_bodies
from dnacodec.decoder.assembly.flanks import Spans
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.inner.validator import Results
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.scheduler import Scheduler
from dnacodec.decoder.streaming import decode_batch
from dnacodec.error_model.rates import Profile
from dnacodec.parallel import Progress, ordered_map, spans
from dnacodec.pool.bases import BASES, Primers
from dnacodec.pool.formats.layout import Layout
from dnacodec.readsets.batch import MISSING, TRACKS, Batch

_SLACK = 8  # bases by which a contig may differ from a body, for the inner decoders to try it
_SHARED = 24  # bases that two strands in one contig may have in common
_JOB = 2048  # contigs


class Found(NamedTuple):
    """Strands, of which several may be in one contig and one in several."""

    layout: Layout
    bodies: Bodies
    contigs: Indices
    starts: Offsets  # of each body in its contig
    reversed: Mask
    tested: int
    risk: float


class _Pieces(NamedTuple):
    """Parts of contigs that have given no strand yet."""

    spans: Spans
    contigs: Indices

    def select(self, which: Indices | Mask | slice) -> "_Pieces":
        return _Pieces(self.spans.select(which), self.contigs[which])

    def with_spans(self, *bounds: tuple[Offsets, Offsets]) -> "_Pieces":
        """Return a piece of each of these for each pair of starts and lengths."""
        starts, lengths = map(np.concatenate, zip(*bounds, strict=True))
        return _Pieces(Spans(self.spans.calls, starts, lengths), np.tile(self.contigs, len(bounds)))


def _both(first: _Pieces, second: _Pieces) -> _Pieces:
    columns = (np.append(*pair) for pair in zip(first.spans[1:], second.spans[1:], strict=True))
    return _Pieces(Spans(first.spans.calls, *columns), np.append(first.contigs, second.contigs))


def as_batch(contigs: Spans) -> Batch:
    starts, lengths = np.zeros((2, len(contigs.starts), TRACKS), np.int64)
    lengths[:] = MISSING
    starts[:, BASES], lengths[:, BASES] = contigs.starts, contigs.lengths
    no_names = np.zeros(0, np.uint8), np.zeros(len(starts), np.int64)
    return Batch(contigs.calls, starts, lengths, *no_names)


def decode_contigs(
    outer: Decoding, layout: Layout, contigs: Spans, threads: int, progress: Progress
) -> Found:
    """`outer` is the decoding of the reads, whose strands may hold the header."""
    decoder = _ContigDecoder(outer, layout, contigs, threads, progress)
    left = decoder.locate(_Pieces(contigs, np.arange(len(contigs.starts))), guesses=False)
    decoder.search(decoder.locate(left, guesses=True))
    return decoder.found()


class _ContigDecoder:
    def __init__(
        self, outer: Decoding, layout: Layout, contigs: Spans, threads: int, progress: Progress
    ) -> None:
        options = replace(outer.plan.options, primers=Primers(), reads_to_show=0)
        self._plan = Plan(options, layout, None, Profile.empty(layout.length))
        self._decoding = Decoding(self._plan, keep_log=False)
        self._decoding.stage_log = outer.stage_log
        self._scheduler = Scheduler(self._plan, self._decoding, threads, progress)
        self._contigs, self._threads, self._progress = contigs, threads, progress
        self._parts: list[tuple[Bodies, Indices, Offsets, Mask]] = []
        if outer.plan.layout:
            self._decoding.store.add(outer.bodies)

    def found(self) -> Found:
        bodies, contigs, places, reverse = map(np.concatenate, zip(*self._parts, strict=True))
        starts = np.maximum(0, places - self._contigs.starts[contigs])
        account = self._decoding.tested, self._decoding.risk
        return Found(self._scheduler.layout, bodies, contigs, starts, reverse, *account)

    def locate(self, pieces: _Pieces, guesses: bool) -> _Pieces:
        """Take the error-free bodies out of the pieces, and return what is left of them.

        A chance overlap at a strand's end joins two strands, so the rest is searched again.
        """
        length, started, count = self._decoding.length, time.thread_time(), len(pieces.contigs)
        left, found = pieces.select(slice(0)), 0
        while len(pieces.contigs) or not self._parts:
            results, offsets = self._locate(pieces, guesses)
            hit, missed = pieces.select(results.outcomes > 0), pieces.select(results.outcomes == 0)
            own, offsets = results.select(results.outcomes > 0), offsets[results.outcomes > 0]
            _, starts, lengths = hit.spans
            self._parts.append((own.bodies, hit.contigs, starts + offsets, own.reversed))
            self._decoding.store.add(own.bodies)
            found, left = found + len(starts), _both(left, missed)
            # The two strands share the bases of that overlap.
            before, after = offsets + _SHARED, offsets + length - _SHARED
            pieces = hit.with_spans((starts, before), (starts + after, lengths - after))
            pieces = pieces.select(pieces.spans.lengths > max(length // 2, 2 * _SHARED))
        name = "guessing the ends of contigs" if guesses else "error-free contigs"
        self._decoding.stage_log.record(name, count, found, started)
        self._scheduler.read_header()  # With it, there are more checks to guess with.
        return left

    def _locate(self, pieces: _Pieces, guesses: bool) -> tuple[Results, Offsets]:
        layout, count = self._scheduler.layout, len(pieces.contigs)
        results, offsets = Results.blank(layout, count), np.zeros(count, np.int64)

        def work(span: slice) -> int:
            found, offsets[span] = locate_bodies(layout, pieces.spans.select(span), guesses)
            results.put(np.arange(span.start, span.stop), found)
            return span.stop - span.start

        for done in ordered_map(work, spans(count, _JOB), self._threads):
            self._progress("Checking contigs", done)
        self._decoding.tested += int(results.tested.sum())
        self._decoding.risk += float(results.risk.sum())
        return results, offsets

    def search(self, pieces: _Pieces) -> None:
        """Run the inner decoders. Of a contig that is too long, they get either end."""
        length, decoding, scheduler = self._decoding.length, self._decoding, self._scheduler
        cores = pieces._replace(spans=pieces.spans.certain())
        long = cores.select(cores.spans.lengths > length + _SLACK)
        _, starts, lengths = long.spans
        full = np.full_like(lengths, length)
        pieces = _both(
            cores.select(abs(cores.spans.lengths - length) <= _SLACK),
            long.with_spans((starts, full), (starts + lengths - length, full)),
        )
        if not len(pieces.contigs):
            return
        plan = replace(self._plan, layout=scheduler.layout)
        batch = decode_batch(plan, 0, as_batch(pieces.spans), decoding.stage_log)
        scheduler.queue.add(batch.to_queue(0))
        decoding.add(batch)
        scheduler.run(scheduler.stages, decoding.lines)
        lines, late = batch.lines, decoding.all_assigned()
        lines[late.places] = late.lines
        pieces, lines = pieces.select(lines["strand"] >= 0), lines[lines["strand"] >= 0]
        bodies = decoding.bodies[lines["strand"]]
        self._parts.append((bodies, pieces.contigs, pieces.spans.starts, lines["reversed"]))
