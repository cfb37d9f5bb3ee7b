"""Turns a pair of primers into a read structure: how each is oriented, and where the body lies."""

from itertools import product

import numpy as np

from dnacodec.decoder.discovery.trimming import ReadStructure, trim
from dnacodec.pool.bases import Primers, reverse_complement
from dnacodec.readsets.batch import Reads

_SAMPLE = 1024  # reads, each of which is trimmed four times
_SHORT = 0.9  # of the room between the primers; a body that measures less is checked
_AS_TYPED = 2  # A primer is turned only if that multiplies the evidence by more than this.


def orient_primers(reads: Reads, given: Primers) -> tuple[Primers, list[str]]:
    """Return the primers as the reads have them, and a warning for each that had to be turned."""
    sample = reads.spread(_SAMPLE)

    def evidence(primers: Primers) -> float:
        table = trim(sample, ReadStructure(primers)).table
        # The cube lets a few reads with both primers outweigh many with one.
        total = float((table["score"][table["primed"]] ** 3.0).sum() + 1)
        return total * (_AS_TYPED if primers == given else 1)

    both_ways = ([primer, reverse_complement(primer)] for primer in (given.forward, given.reverse))
    best = max((Primers(*pair) for pair in product(*both_ways)), key=evidence)
    return best, [
        f"the {name} primer was given reverse-complemented. As ordered, it is {letters}."
        for name, letters in vars(best).items()
        if letters != getattr(given, name)
    ]


def measure_structure(reads: Reads, primers: Primers) -> ReadStructure | None:
    """Return where the body lies in the reads that have the primers, if any do.

    In very noisy reads, a chance match within the body often beats the true primer. So what was
    measured is compared with the primers lying at the ends of the reads.
    """
    measured = _median_structure(reads, primers)
    if not (measured and primers.forward and primers.reverse):
        return measured
    body = int(np.median(reads.typical_lengths)) - len(primers.forward + primers.reverse)
    if measured.body_length > _SHORT * body:
        return measured

    def score(structure: ReadStructure) -> int:
        table = trim(reads.spread(_SAMPLE), structure).table
        return int(table["score"][table["primed"]].sum())

    return max(measured, ReadStructure(primers, body, len(primers.forward)), key=score)


def _median_structure(reads: Reads, primers: Primers) -> ReadStructure | None:
    segments = trim(reads, ReadStructure(primers))
    wanted = bool(primers.forward) + bool(primers.reverse)
    segments = segments.select(segments.primers_seen().sum(1) == wanted)
    if not segments.reads.size:
        return None
    sources = reads.select(segments.table["read"])
    longest = np.arange(sources.size), sources.lengths.argmax(1)  # the track of each read
    offsets = (segments.reads.starts - sources.starts)[longest]
    lengths = segments.reads.typical_lengths
    if wanted == 1:  # the read's own end bounds the body on the other side
        primer_first = segments.table["mismatch"][:, 0] >= 0
        lengths = np.where(primer_first, sources.lengths[longest] - offsets, lengths + offsets)
        offsets = np.where(primer_first, offsets, 0)
    return ReadStructure(primers, int(np.median(lengths)), int(np.median(offsets)))
