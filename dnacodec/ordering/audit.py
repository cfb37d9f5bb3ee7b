"""Measures the finished oligos of an order, as text and apart from the encoder's own checks."""

import re
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Counts
from dnacodec.ordering.order import Order
from dnacodec.pool.bases import reverse_complement, to_values
from dnacodec.pool.constraints import PRIMER_END
from dnacodec.pool.motifs import IUPAC_MASKS, Motif

DEFAULT_WINDOW = 50  # bases, over which local GC is shown if the order does not bound it


class Audit(NamedTuple):
    """Each histogram counts oligos by a number of bases."""

    gc: Counts  # G and C in the body
    homopolymers: Counts  # the longest run in the body, with its part in a primer
    window: int  # bases
    lowest_window: Counts  # G and C in the oligo's poorest window
    highest_window: Counts
    bases: Counts  # of A, C, G and T, in all oligos together
    motifs: dict[Motif, int]  # oligos that hold each on either strand
    primer_ends: int  # bodies that hold the 3' end of a chosen primer, on either strand


def audit(order: Order) -> Audit:
    design, size, head = order.design, order.oligo_length, len(order.design.primers.forward)
    window = design.gc_window.size if design.gc_window else DEFAULT_WINDOW
    histograms, bases = np.zeros((4, size + 1), np.int64), np.zeros(4, np.int64)
    motifs, body, primer_ends = dict.fromkeys(design.avoid, 0), slice(head, head + design.length), 0
    ends = [primer[-PRIMER_END:] for primer in design.order_primers]
    ends += [reverse_complement(end) for end in ends]
    end_codes = _kmers(to_values("".join(ends).encode()).reshape(-1, PRIMER_END))
    for piece in order.fasta():
        lines = piece.split()[1::2]
        oligos = to_values(b"".join(lines)).reshape(-1, size)
        gc = np.pad((oligos == 1) | (oligos == 2), ((0, 0), (1, 0))).cumsum(1, dtype=np.int16)
        local = gc[:, window:] - gc[:, :-window]
        in_body = gc[:, body.stop] - gc[:, body.start]
        values = in_body, _run_lengths(oligos)[:, body].max(1), local.min(1), local.max(1)
        histograms += [np.bincount(own, minlength=size + 1) for own in values]
        bases += np.bincount(oligos.ravel(), minlength=4)
        for motif in motifs:
            motifs[motif] += sum(map(bool, map(_pattern(motif).search, lines)))
        if ends:
            primer_ends += int(np.isin(_kmers(oligos[:, body]), end_codes).any(1).sum())
    body_gc, runs, lowest, highest = histograms
    return Audit(body_gc, runs, window, lowest, highest, bases, motifs, primer_ends)


def _run_lengths(oligos: Bases) -> Counts:
    """Return for each base the length of the homopolymer that it is in."""
    starts = np.pad(oligos[:, 1:] != oligos[:, :-1], ((0, 0), (1, 0)), constant_values=True)
    lengths = np.diff(np.flatnonzero(starts), append=starts.size).astype(np.int16)
    return np.repeat(lengths, lengths).reshape(oligos.shape)


def _kmers(sequences: Bases) -> Counts:
    count = sequences.shape[1] - PRIMER_END + 1
    codes = np.zeros((len(sequences), count), np.int32)
    for offset in range(PRIMER_END):
        codes = codes << 2 | sequences[:, offset : offset + count]
    return codes


def _pattern(motif: Motif) -> re.Pattern[bytes]:
    def choices(letter: str) -> str:
        return "[" + "".join(b for b in "ACGT" if IUPAC_MASKS[b] & IUPAC_MASKS[letter]) + "]"

    return re.compile("|".join("".join(map(choices, site)) for site in motif.orientations).encode())
