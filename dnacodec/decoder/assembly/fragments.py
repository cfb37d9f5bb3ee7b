"""Turns the reads that were not decoded into fragments: base reads without flanks or tails."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Counts, Indices, Mask, Table
from dnacodec.calling.caller import Model, call_bases
from dnacodec.codes.bits import mix
from dnacodec.decoder.assembly.flanks import CERTAIN, Flank, Library, Spans, inside_flank
from dnacodec.decoder.assembly.seeds import LONGEST_FRAGMENT
from dnacodec.decoder.queue import Queued
from dnacodec.error_model.rates import Rates
from dnacodec.jit import kernel
from dnacodec.parallel import Progress, ordered_map
from dnacodec.pool.bases import BASES, Primers, reverse_complement, to_values
from dnacodec.readsets.batch import UNKNOWN, Reads, gather

_SHORTEST_FRAGMENT = 16  # bases; a shorter one overlaps nothing reliably
_PRIMER_BASES = 12  # that a fragment must hold to count as having a primer


class Fragments(NamedTuple):
    """The distinct fragments, longest first, and the reads that they stand for."""

    spans: Spans
    copies: Counts
    places: Indices  # of each read, as in `Queued`
    lines: Table
    of_reads: Indices  # each read's fragment


def as_base_reads(reads: Reads, rates: Rates) -> Spans:
    """Return a copy of the base reads, with triplets called. An N becomes a base of quality 0."""
    calls, starts, lengths = reads.calls, reads.starts[:, BASES], reads.lengths[:, BASES]
    if (triplets := (reads.lengths > 0).sum(1) > 1).any():
        called = call_bases(reads.select(triplets), Model(rates)).as_reads()
        starts, lengths = starts.copy(), lengths.copy()
        starts[triplets] = len(calls) + called.starts[:, BASES]
        lengths[triplets] = called.lengths[:, BASES]
        calls = np.concatenate([calls, called.calls])
    lengths = lengths.clip(0, LONGEST_FRAGMENT)
    calls, starts = gather(calls, starts, lengths)
    calls = np.where(calls & UNKNOWN, 0, np.maximum(calls, calls & 3 | CERTAIN)).astype(np.uint8)
    return Spans(calls, starts, lengths)


def collect_fragments(
    parts: Iterable[Queued],
    library: Library,
    primers: Primers,
    rates: Rates,
    threads: int,
    progress: Progress,
) -> Fragments:
    """A read's line is marked as primed if the read holds one of the `primers`."""

    def work(part: Queued) -> tuple[Queued, Spans, Indices]:
        reads, lines = as_base_reads(part.reads, rates), part.lines.copy()
        lines["primed"] |= _hold_a_primer(reads, primers)
        library.cut(reads)
        reads = reads.select(usable := reads.lengths >= _SHORTEST_FRAGMENT)
        hashes = np.zeros(len(reads.starts), np.int64)
        _hash(reads, hashes)
        return part._replace(lines=lines).select(usable), reads, hashes

    calls, lengths, hashes, places, lines = [], [], [], [], []
    for part, reads, own in ordered_map(work, parts, threads):
        calls.append(gather(*reads)[0])
        lengths.append(reads.lengths)
        hashes.append(own)
        places.append(part.places)
        lines.append(part.lines)
        progress("Trimming fragments", part.size)
    sizes = np.concatenate(lengths)
    # Sorting by length and then by hash also makes the result independent of the reads' order.
    keys = (LONGEST_FRAGMENT - sizes) << 51 | np.concatenate(hashes) & (1 << 51) - 1
    _, firsts, of_reads, copies = np.unique(keys, True, True, True)
    every = Spans(np.concatenate(calls), np.cumsum(sizes) - sizes, sizes)
    return Fragments(
        every.select(firsts), copies, np.concatenate(places), np.concatenate(lines), of_reads
    )


def flanks_of(primers: Primers) -> list[Flank]:
    """Return each primer as a read starts with it, and as a read of the other strand ends in it."""
    return [
        Flank(to_values(letters.encode()), leads)
        for primer in filter(None, (primers.forward, primers.reverse))
        for letters, leads in [(primer, True), (reverse_complement(primer), False)]
    ]


def _hold_a_primer(reads: Spans, primers: Primers) -> Mask:
    holds = np.zeros(len(reads.starts), np.bool_)
    for flank in flanks_of(primers):
        cut = reads.lengths - inside_flank(reads, flank)
        holds |= cut >= min(_PRIMER_BASES, len(flank.bases))
    return holds


@kernel
def _hash(reads: Spans, hashes: Indices) -> None:
    for read in range(len(hashes)):
        state = word = 0
        for place in range(reads.lengths[read]):
            word = word << 2 | reads.calls[reads.starts[read] + place] & 3
            state = mix(state ^ word) if place & 31 == 31 else state
        hashes[read] = mix(state ^ word)
