"""Sequence constraints: limits on homopolymers, GC content and motifs that every strand meets.

The primers are the same in every strand. So a limit that spans the join with a primer is turned
into one on the body alone, and the compiled check sees only bodies.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Counts, Lookup, PackedRows
from dnacodec.codes.bits import bit_at, low_mask, popcount, window
from dnacodec.errors import InputError
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.bases import Primers, reverse_complement, to_values
from dnacodec.pool.motifs import (
    IUPAC_MASKS,
    LONGEST_MOTIF,
    GcWindow,
    Motif,
    count_gc,
    gc_counts,
    site_matches,
)

PRIMER_END = 12  # bases at a chosen primer's 3' end, which no body of the order may hold
# A motif, or the part of one that a primer leaves to the body, and the columns where it may start.
_SITE = np.dtype(
    [("first", np.int64), ("last", np.int64), ("size", np.int64), ("masks", "i8", LONGEST_MOTIF)],
    align=True,
)
# The part of a window that lies in the body, and the least and the most G and C in that part.
_WINDOW = np.dtype([(name, np.int64) for name in ("start", "stop", "least", "most")], align=True)


class Constraints(NamedTuple):
    """Limits on a body. The primers' runs that touch it count toward its homopolymers."""

    longest_run: int
    least_gc: int
    most_gc: int
    head_base: int  # the forward primer's last base, or -1,
    head_run: int  # and how often it repeats there
    tail_base: int  # the same for the first base after the body
    tail_run: int
    sites: Lookup = np.zeros(0, _SITE)
    windows: Lookup = np.zeros(0, _WINDOW)  # in the order of their starts
    primer_ends: Lookup = np.zeros(0, np.int64)  # a bit for each sequence of PRIMER_END bases


def make_constraints(
    length: int,
    longest_run: int,
    gc: tuple[float, float],
    primers: Primers,
    avoid: tuple[Motif, ...] = (),
    gc_window: GcWindow | None = None,
    order_primers: tuple[str, ...] = (),
) -> Constraints:
    """Raises InputError for a limit that is invalid, or that one of the primers breaks."""
    if longest_run < 1:
        raise InputError(f"the longest homopolymer must be at least 1, not {longest_run}.")
    if not 0 <= gc[0] <= gc[1] <= 1:
        raise InputError(f"GC limits must be shares, low then high, such as 0.4,0.6, not {gc}.")
    for name, primer in vars(primers).items():
        if fault := primer_fault(primer, avoid, gc_window):
            raise InputError(f"the {name} primer {primer} {fault}, or change the primer.")
    return Constraints(
        min(longest_run, 2 * length),
        *gc_counts(length, gc),
        *_opening_run(primers.forward[::-1]),
        *_opening_run(primers.tail),
        _sites(length, primers, avoid),
        _windows(length, primers, gc_window),
        _primer_ends(order_primers),
    )


def primer_fault(primer: str, avoid: tuple[Motif, ...], gc_window: GcWindow | None) -> str | None:
    """Say which constraint a primer breaks by itself, if any."""
    for motif in avoid:
        if motif.occurs_in(primer):
            return f"holds {motif.describe()} on one of its strands. Take that out of --avoid"
    if gc_window and not gc_window.holds_in(primer):
        return f"is outside --gc-window {gc_window}. Relax that"
    return None


def _sites(length: int, primers: Primers, avoid: tuple[Motif, ...]) -> Lookup:
    head, tail, parts = primers.forward, primers.tail, []
    for site in sorted({site for motif in avoid for site in motif.orientations}):
        parts.append((0, length - len(site), site))
        for overlap in range(1, len(site)):
            if overlap <= len(head) and site_matches(site[:overlap], head[-overlap:]):
                parts.append((0, 0, site[overlap:]))
            if overlap <= len(tail) and site_matches(site[-overlap:], tail[:overlap]):
                start = length - len(site) + overlap
                parts.append((start, start, site[:-overlap]))
    rows = [
        (first, last, len(site), [IUPAC_MASKS[letter] for letter in site.ljust(LONGEST_MOTIF, "N")])
        for first, last, site in parts
    ]
    return np.array(rows, _SITE)


def _windows(length: int, primers: Primers, gc_window: GcWindow | None) -> Lookup:
    if gc_window is None:
        return np.zeros(0, _WINDOW)
    size, (least, most), head = gc_window.size, gc_window.counts, len(primers.forward)
    oligo, rows = primers.forward + "-" * length + primers.tail, []
    if size > len(oligo):
        raise InputError(
            f"--gc-window {gc_window} is longer than the oligos, which have {len(oligo)} bases."
        )
    for at in range(max(0, head - size + 1), min(head + length, len(oligo) - size + 1)):
        known = count_gc(oligo[at : at + size])
        rows.append((max(0, at - head), min(length, at - head + size), least - known, most - known))
    return np.array(rows, _WINDOW)


@lru_cache(maxsize=1)  # The pools of an order share the table, which has 2 MB.
def _primer_ends(primers: tuple[str, ...]) -> Lookup:
    table = np.zeros(4**PRIMER_END // 64 if primers else 0, np.uint64)
    for primer in primers:
        for end in primer[-PRIMER_END:], reverse_complement(primer[-PRIMER_END:]):
            code = int(to_values(end.encode()) @ 4 ** np.arange(PRIMER_END)[::-1])
            table[code >> 6] |= np.uint64(1 << (code & 63))
    return table.view(np.int64)


def _opening_run(letters: str) -> tuple[int, int]:
    if not letters:
        return -1, 0
    return "ACGT".index(letters[0]), len(letters) - len(letters.lstrip(letters[0]))


@inlined
def _has_site(sites: Lookup, matrix: PackedRows) -> bool:
    """Search for each site at 64 starting columns at a time."""
    for site in sites:
        for start in range(site["first"], site["last"] + 1, 64):
            hits = low_mask(site["last"] + 1 - start)
            for offset in range(site["size"]):
                high, low = window(matrix[0], start + offset), window(matrix[1], start + offset)
                mask = site["masks"][offset]
                a_or_c = -(mask & 1) & ~low | -(mask >> 1 & 1) & low
                g_or_t = -(mask >> 2 & 1) & ~low | -(mask >> 3) & low
                hits &= a_or_c & ~high | g_or_t & high
            if hits:
                return True
    return False


@inlined
def _windows_hold(windows: Lookup, matrix: PackedRows) -> bool:
    start = stop = gc = 0
    for part in windows:
        while stop < part["stop"]:
            gc, stop = gc + bit_at(matrix[2], stop), stop + 1
        while start < part["start"]:
            gc, start = gc - bit_at(matrix[2], start), start + 1
        if not part["least"] <= gc <= part["most"]:
            return False
    return True


@inlined
def _has_primer_end(table: Lookup, matrix: PackedRows, length: int) -> bool:
    code = 0
    for column in range(length if len(table) else 0):
        base = 2 * bit_at(matrix[0], column) + bit_at(matrix[1], column)
        code = (code << 2 | base) & low_mask(2 * PRIMER_END)
        if column + 1 >= PRIMER_END and bit_at(table, code):
            return True
    return False


@helper
def meets_constraints(constraints: Constraints, matrix: PackedRows, length: int) -> bool:
    """`matrix` has the three packed rows of a body; the third has a 1 for each G or C."""
    gc = 0
    for word in matrix[2]:
        gc += popcount(word)
    if not constraints.least_gc <= gc <= constraints.most_gc:
        return False
    if not _windows_hold(constraints.windows, matrix):
        return False
    last, run = constraints.head_base, constraints.head_run
    for column in range(length):
        base = 2 * bit_at(matrix[0], column) + bit_at(matrix[1], column)
        last, run = base, 1 + run * (base == last)
        if run > constraints.longest_run:
            return False
    if last == constraints.tail_base and run + constraints.tail_run > constraints.longest_run:
        return False
    return not (
        _has_site(constraints.sites, matrix)
        or _has_primer_end(constraints.primer_ends, matrix, length)
    )


@kernel
def _count_composition(bodies: Bodies, length: int, counts: Counts) -> None:
    for body in bodies:
        gc = run = longest = last = 0
        for column in range(length):
            high, low = bit_at(body[0], column), bit_at(body[1], column)
            last, run = 2 * high + low, 1 + run * (2 * high + low == last)
            gc, longest = gc + (high ^ low), max(longest, run)
        counts[0, gc] += 1
        counts[1, longest] += 1


def composition(bodies: Bodies, length: int) -> Counts:
    """Return two histograms: of GC counts in row 0, and of longest homopolymers in row 1."""
    counts = np.zeros((2, length + 1), np.int64)
    _count_composition(bodies, length, counts)
    return counts
