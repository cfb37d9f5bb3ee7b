"""The assembly stage: from the reads that the first pass left, to strands and their reads."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Counts, Indices, Mask, Table
from dnacodec.decoder.assembly.contig_decoder import Found, as_batch, decode_contigs
from dnacodec.decoder.assembly.contigs import assemble
from dnacodec.decoder.assembly.flanks import Library, Spans
from dnacodec.decoder.assembly.fragments import (
    Fragments,
    as_base_reads,
    collect_fragments,
    flanks_of,
)
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.plan import make_plan
from dnacodec.decoder.queue import Queued
from dnacodec.decoder.results.assembly import Assembly
from dnacodec.decoder.results.ledger import Assigned
from dnacodec.decoder.results.outcomes import ASSEMBLED
from dnacodec.error_model.rates import Profile
from dnacodec.parallel import Progress
from dnacodec.pool.bases import Primers
from dnacodec.pool.formats.layout import SHORTEST, Layout
from dnacodec.readsets.batch import Reads, join_reads

_GLANCE, _SAMPLE = 500, 4000  # reads: to tell whether there are fragments, and to learn flanks from
# A read is a fragment if it is shorter than this fraction of a body; the second is for a last
# resort. A higher first one would send reads with many deletions through assembly in vain.
_WHOLE, _NEARLY_WHOLE = 0.8, 0.95
_LEAST_FRAGMENTS = 0.25  # of the failed reads, for an assembly
_LAYOUT_SAMPLE = 4096  # contigs
_NEARLY_ALL_PRIMED = 0.8  # Below this fraction, the contigs without them are of another pool.


class Assembled(NamedTuple):
    summary: Assembly
    layout: Layout | None = None  # None if no pool was found in the contigs
    strands: Assigned | None = None
    settled: Indices = np.zeros(0, np.int64)  # places of reads that no other stage can use


def has_fragments(decoding: Decoding, last_resort: bool) -> bool:
    """Tell whether many of the reads that failed may be shorter than their strands."""
    sample, layout = _sample(decoding, _GLANCE), decoding.plan.layout
    if not sample.size or layout is None:
        return sample.size > 1
    lengths = sample.typical_lengths
    if sample.are_bases.all():  # A short insert may be followed by an adapter.
        reads = as_base_reads(sample, decoding.plan.rates)
        Library.learn(reads).cut(reads)
        lengths = reads.lengths
    whole = _NEARLY_WHOLE if last_resort else _WHOLE
    return bool((lengths < whole * layout.length).mean() > _LEAST_FRAGMENTS)


def assemble_strands(decoding: Decoding, threads: int, progress: Progress) -> Assembled:
    """Assemble the failed reads, without changing the decoding. It need not have a layout."""
    plan, started = decoding.plan, time.thread_time()
    given = plan.options.primers
    sample = as_base_reads(_sample(decoding, _SAMPLE), plan.rates)
    library = Library.learn(sample, flanks_of(given))
    fragments = collect_fragments(_failed(decoding), library, given, plan.rates, threads, progress)
    batches, placements = assemble(fragments.spans, fragments.copies)
    parts = []
    for contigs, done in batches:
        parts.append(contigs)
        progress("Assembling fragments", done)
    contigs, sizes = _joined(parts), fragments.spans.lengths[fragments.of_reads]
    names = [str(flank) for flank in library.flanks], [str(tail) for tail in library.tails]
    summary = Assembly(np.bincount(sizes), *names, len(contigs.starts))
    placed = placements[fragments.of_reads]
    decoding.stage_log.record("assembly", len(placed), (placed["contig"] >= 0).sum(), started)
    decoding.stage_log.flush()
    members = np.bincount(placements["contig"] + 1, minlength=len(contigs.starts) + 1)[1:]
    is_wanted = _have_given_primers(fragments, placed, members) if given else members >= 0
    contigs = contigs._replace(lengths=contigs.lengths * is_wanted)
    if not (layout := plan.layout or _find_layout(decoding, contigs.select(members > 1), threads)):
        return Assembled(summary)
    found = decode_contigs(decoding, layout, contigs, threads, progress)
    if not (own := (owners := _owners(found, placed)) >= 0).any():
        return Assembled(summary)
    lines = fragments.lines[own]
    kept, lines["strand"] = np.unique(owners[own], return_inverse=True)
    lines["outcome"], lines["primed"], lines["mismatch"] = ASSEMBLED, bool(given), 0
    lines["reversed"] = placed["flipped"][own] ^ found.reversed[owners[own]]
    account = Profile.empty(layout.length), found.tested, found.risk
    strands = Assigned(fragments.places[own], lines, found.bodies[kept], *account)
    is_foreign = np.append(~is_wanted, False)[placed["contig"]]
    settled = fragments.places[own | is_foreign | (sizes < _WHOLE * layout.length)]
    return Assembled(summary, found.layout, strands, settled)


def _failed(decoding: Decoding) -> Iterator[Queued]:
    assigned = decoding.all_assigned().places
    for part in decoding.kept or ():
        yield part.select((part.lines["strand"] < 0) & ~part.is_at(assigned))


def _sample(decoding: Decoding, count: int) -> Reads:
    """Return about so many of the failed reads, from no more of the queue than it takes."""
    rng, share, parts = np.random.default_rng(0), count / max(1, decoding.unassigned), []
    for part in _failed(decoding):
        parts.append(part.reads.select(rng.random(part.size) < max(share, 0.02)).compact())
        if sum(own.size for own in parts) >= count:
            break
    return join_reads(parts)


def _joined(parts: list[Spans]) -> Spans:
    sizes = np.concatenate([np.zeros(0, np.int64), *(part.lengths for part in parts)])
    calls = np.concatenate([np.zeros(0, np.uint8), *(part.calls for part in parts)])
    return Spans(calls, np.cumsum(sizes) - sizes, sizes)


def _find_layout(decoding: Decoding, contigs: Spans, threads: int) -> Layout | None:
    """Run discovery on contigs of several fragments. It has failed on single reads already."""
    if not len(joined := np.flatnonzero(contigs.lengths >= SHORTEST)):
        return None
    sample = contigs.select(joined[:: len(joined) // _LAYOUT_SAMPLE + 1])
    options = replace(decoding.plan.options, primers=Primers(), stop_early=False)
    return make_plan([as_batch(sample.certain())], options, threads)[0].layout


def _owners(found: Found, placed: Table) -> Indices:
    """Return for each read which of the strands holds its centre, or -1."""
    keys = found.contigs.astype(np.int64) << 16 | found.starts
    order, own = np.argsort(keys), placed["contig"].astype(np.int64) << 16 | placed["centre"]
    if not len(order):
        return np.full(len(placed), -1)
    owners = order[np.maximum(0, np.searchsorted(keys[order], own, "right") - 1)]
    is_inside = (own >= keys[owners]) & (own < keys[owners] + found.layout.length)
    return np.where(is_inside & (placed["contig"] >= 0), owners, -1)


def _have_given_primers(fragments: Fragments, placed: Table, members: Counts) -> Mask:
    """Tell which contigs are of the pool with the primers. Only their end fragments hold one."""
    primed = np.zeros(len(members), np.bool_)
    primed[placed["contig"][fragments.lines["primed"] & (placed["contig"] >= 0)]] = True
    is_one_pool = primed[members > 1].sum() > _NEARLY_ALL_PRIMED * (members > 1).sum()
    return primed | is_one_pool
