"""Makes the most of `--primers`, however they were typed."""

from itertools import product
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Mask
from dnacodec.decoder.discovery.trimming import Frame, Pieces, trim
from dnacodec.pool.bases import Primers, reverse_complement
from dnacodec.readsets.batch import Reads

# The most edits, in percent of a primer's symbols, for it to count as found. A random place
# needs about 22 in binary reads and 42 in base reads.
_MOST_MISMATCH = (16, 30)
_SAMPLE = 1024


class Hint(NamedTuple):
    primers: Primers  # 5' to 3' as ordered
    warnings: list[str]


def found_sides(pieces: Pieces) -> Mask:
    """Tell for each piece whether its near and its far primer were seen."""
    limits = np.where(pieces.reads.are_bases, *_MOST_MISMATCH[::-1])[:, None]
    mismatch = pieces.table["mismatch"]
    return (mismatch >= 0) & (mismatch <= limits) & pieces.table["primed"][:, None]


def read_hint(reads: Reads, given: Primers) -> Hint:
    """Turn each primer whichever way the reads hold it."""
    sample, typed = reads.spread(_SAMPLE), (given.forward, given.reverse)

    def turned(flips: tuple[bool, ...]) -> Primers:
        return Primers(
            *(reverse_complement(p) if f else p for p, f in zip(typed, flips, strict=True))
        )

    def evidence(flips: tuple[bool, ...]) -> float:
        table = trim(sample, Frame(turned(flips), 0)).table
        return float((table["score"][table["primed"]] ** 3.0).sum() + 1) * (1 if any(flips) else 2)

    flips = max(product([False, True], repeat=2), key=evidence)
    primers = turned(flips)
    warnings = [
        f"the {name} primer was given reverse-complemented. As ordered, it is {letters}."
        for name, letters, flip in zip(
            ("forward", "reverse"), (primers.forward, primers.reverse), flips, strict=True
        )
        if flip
    ]
    return Hint(primers, warnings)


def measured_frame(reads: Reads, primers: Primers) -> Frame | None:
    """Return the frame with the lengths that the reads show, if any read shows its primers."""
    if not primers:
        return None
    pieces = trim(reads, Frame(primers, 0))
    sides, wanted = found_sides(pieces), bool(primers.forward) + bool(primers.reverse)
    pieces = pieces.select(sides.sum(1) == wanted)
    if not pieces.reads.size:
        return None
    sources = reads.select(pieces.table["cluster"])
    tracks = np.arange(sources.size), sources.lengths.argmax(1)
    leads = (pieces.reads.starts - sources.starts)[tracks]
    lengths = pieces.reads.typical_lengths
    if wanted == 1:  # the read's own end bounds the body on the other side
        beyond = sources.lengths[tracks] - leads
        lengths = np.where(pieces.table["mismatch"][:, 0] >= 0, beyond, lengths + leads)
        leads = np.where(pieces.table["mismatch"][:, 0] >= 0, leads, 0)
    return Frame(primers, int(np.median(lengths)), int(np.median(leads)))
