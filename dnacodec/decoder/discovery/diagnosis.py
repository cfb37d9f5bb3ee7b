"""Explains to the user why no pool was found, from what a sample of the reads shows."""

import numpy as np

from dnacodec.decoder.discovery.low_complexity import SHORTEST_READ, is_low_complexity
from dnacodec.decoder.discovery.primers.kmers import infer_primers
from dnacodec.decoder.discovery.sliding import call_molecules
from dnacodec.decoder.discovery.trimming import ReadStructure, trim
from dnacodec.decoder.options import DEFAULT_EFFORT, MOST_EFFORT
from dnacodec.pool.bases import BASES, Primers
from dnacodec.pool.formats.layout import SHORTEST, Layout
from dnacodec.readsets.batch import Reads, read_of

_SAMPLE = 400  # reads, which give each fraction to within a few points
_TOO_FEW = 100  # With fewer reads than this, their number is named as a cause.
_SEEN = 0.1  # Primers count as present in this fraction of reads; fewer may match by chance.
_OVERLAP_K = 16  # the k-mers by which two mates are seen to overlap, too long to match by chance


def diagnose(reads: Reads, given: Primers, undecoded: Layout | None, effort: int) -> list[str]:
    """Return whole sentences. They never advise an option that was given.

    `undecoded` is a layout that the reads are known to have, though none of them was decoded.
    """
    count, reads = reads.size, reads.spread(_SAMPLE)
    if not count:
        return ["There are no reads."]
    length = int(np.median(reads.typical_lengths))
    if length < SHORTEST_READ:
        return [f"Most reads have about {length} letters, and the shortest strand has {SHORTEST}."]
    if (useless := is_low_complexity(reads)).mean() > 0.9:
        return ["Nearly all reads are short or of low complexity, such as poly-G or primer dimers."]
    reads = reads.select(np.flatnonzero(~useless))
    if _are_joined_mates(reads):
        return [
            "Each read seems to be two mates joined end to end, as its second half overlaps its "
            "first in reverse. Split them, as `fastq-dump --split-files` does."
        ]
    findings = _about_primers(reads, given, length)
    if count < _TOO_FEW:
        findings.append(f"There are too few reads ({count:,}), and none is clean enough alone.")
    if not findings or findings[0].startswith("Both") or (undecoded and count < _TOO_FEW):
        findings += [_appearance(reads), _about_noise(undecoded, effort)]
    if not reads.are_bases.any() and not undecoded:
        findings.append("With 0/1 reads, check which file is which partition.")
    return findings


def _appearance(reads: Reads) -> str:
    low, high = np.quantile(reads.typical_lengths, [0.05, 0.95], method="nearest").tolist()
    kind = "ACGT sequences" if reads.are_bases.mean() > 0.5 else "binary sequences"
    return f"Most reads are {kind} of {low:,}{f' to {high:,}' * (high > low)} letters."


def _about_noise(undecoded: Layout | None, effort: int) -> str:
    longer = f" --effort {max(effort, DEFAULT_EFFORT) + 1} searches longer." * (
        effort < MOST_EFFORT
    )
    if undecoded is None:
        return f"They may be too noisy for their depth, or not of a dnacodec pool.{longer}"
    return (
        f"Their first bases pass the checks of {undecoded.describe()}, so they are of a dnacodec "
        f"pool, but they are too noisy for their depth or cut short.{longer}"
    )


def _about_primers(reads: Reads, given: Primers, length: int) -> list[str]:
    primers = given or next(iter(infer_primers(call_molecules(reads))), None)
    if not primers:
        return []
    seen = trim(reads, ReadStructure(primers)).primers_seen()
    (near, far), both = seen.mean(0), seen.all(1).mean()
    if both >= max(_SEEN, near / 3):  # a few reads end like a primer by chance
        return [f"Both primers are in {both:.0%} of the reads."] if given else []
    if near >= 2 * _SEEN:
        return [
            f"The reads start with a primer, but end before the second primer, after about "
            f"{length} letters: they are too short for a strand. It takes longer reads, or mates "
            "that overlap."
        ]
    if far >= 2 * _SEEN:
        return ["The reads end in a primer but start with none, so their starts may be cut off."]
    return ["The primers given are in none of the reads."] if given else []


def _are_joined_mates(reads: Reads) -> bool:
    """Tell whether most reads' second halves overlap their first as reverse complements."""
    joined = 0
    for read in np.flatnonzero(reads.are_bases).tolist():
        bases = read_of(reads, read, BASES) & 3
        half = len(bases) // 2
        first, second = bases[:half].tobytes(), (3 - bases[half:][::-1]).astype(np.uint8).tobytes()
        # Start past the primer, whose reverse complement any read may have.
        starts = range(half // 2, half - _OVERLAP_K, _OVERLAP_K)
        joined += sum(first[at : at + _OVERLAP_K] in second for at in starts) > 1
    return joined > reads.size / 2
