"""The usual rules for PCR primers. docs/ordering.md gives their sources."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dnacodec.messages import counted
from dnacodec.pool.bases import Primers, reverse_complement
from dnacodec.pool.motifs import count_gc

_END_BASES = 5  # at the 3' end, of which some but not all should be G or C
_LEAST_LOOP = 3  # bases between the two halves of a hairpin's stem
SHORTEST_DUPLEX = 8  # bases; the melting temperature of a shorter primer means nothing


class Limits(NamedTuple):
    """What a sound primer meets. A pair of numbers is the least and the most."""

    length: tuple[int, int] = (18, 27)  # bases
    gc: tuple[float, float] = (0.4, 0.6)
    melting: tuple[float, float] = (57, 63)  # °C
    melting_difference: float = 5  # °C, between the two primers
    end_gc: tuple[int, int] = (1, 3)  # G and C among the last five bases
    homopolymer: int = 4  # bases
    repeats: int = 4  # of a dinucleotide
    hairpin: int = 4  # consecutive base pairs in a stem
    dimer: int = 8  # consecutive base pairs between two primers
    end_dimer: int = 4  # the same, if they include a 3' end


USUAL_LIMITS = Limits()


def melting_temperature(primer: str) -> float:
    """Return the nearest-neighbour Tm in °C, in Primer3's default PCR buffer."""
    from Bio.SeqUtils.MeltingTemp import Tm_NN

    return float(Tm_NN(primer, Na=50, Mg=1.5, dNTPs=0.6, dnac1=25, dnac2=25))


def primer_faults(primer: str, limits: Limits = USUAL_LIMITS) -> Iterator[str]:
    """Yield each rule that one primer breaks, as words that follow "it"."""
    if not limits.length[0] <= len(primer) <= limits.length[1]:
        yield "has {}, not {} to {}".format(counted(len(primer), "base"), *limits.length)
    if not limits.gc[0] <= (gc := count_gc(primer) / len(primer)) <= limits.gc[1]:
        yield "has {:.0%} GC, not {:.0%} to {:.0%}".format(gc, *limits.gc)
    if not limits.end_gc[0] <= (count := count_gc(primer[-_END_BASES:])) <= limits.end_gc[1]:
        yield "has {} G or C in its last five bases, not {} to {}".format(count, *limits.end_gc)
    if run := re.search(rf"(.)\1{{{limits.homopolymer},}}", primer):
        yield f"has the homopolymer {run[0]}"
    if run := re.search(rf"((.)(?!\2).)\1{{{limits.repeats},}}", primer):
        yield f"repeats {run[1]} {len(run[0]) // 2} times"
    if (stem := _hairpin(primer)) > limits.hairpin:
        yield f"can fold into a hairpin of {stem} base pairs"
    yield from (f"can {fault} with itself" for fault in _dimer_faults(primer, primer, limits))
    tm = round(melting_temperature(primer), 1)
    if len(primer) >= SHORTEST_DUPLEX and not limits.melting[0] <= tm <= limits.melting[1]:
        yield "melts at {:.1f} °C, not {} to {} °C".format(tm, *limits.melting)


def pair_faults(primers: Primers, limits: Limits = USUAL_LIMITS) -> Iterator[str]:
    """Yield each rule that two primers break together, as words that follow "they"."""
    forward, reverse = primers.forward, primers.reverse
    if forward == reverse:
        yield "are the same, so each strand can fold on itself from end to end"
        return
    yield from (f"can {fault} with each other" for fault in _dimer_faults(forward, reverse, limits))
    difference = abs(melting_temperature(forward) - melting_temperature(reverse))
    has_tm = min(len(forward), len(reverse)) >= SHORTEST_DUPLEX
    if has_tm and difference > limits.melting_difference:
        yield f"melt {difference:.1f} °C apart, not within {limits.melting_difference} °C"


def primer_warnings(primers: Primers) -> list[str]:
    """Return a warning for each of a user's primers that breaks a rule, and for the pair."""
    subjects = {
        f"the forward primer {primers.forward} may amplify poorly: it": primer_faults(
            primers.forward
        ),
        f"the reverse primer {primers.reverse} may amplify poorly: it": primer_faults(
            primers.reverse
        ),
        "the two primers may amplify poorly together: they": pair_faults(primers),
    }
    found = {subject: "; ".join(faults) for subject, faults in subjects.items()}
    return [f"{subject} {faults}." for subject, faults in found.items() if faults]


def _hairpin(primer: str) -> int:
    """Return the most consecutive base pairs that a primer can form with itself around a loop."""
    other, size = reverse_complement(primer), 0
    while any(
        primer[at : at + size + 1] in other[: max(0, len(primer) - at - size - 1 - _LEAST_LOOP)]
        for at in range(len(primer) - size)
    ):
        size += 1
    return size


def _dimer_faults(first: str, second: str, limits: Limits) -> Iterator[str]:
    other, size = reverse_complement(second), 0
    while any(first[at : at + size + 1] in other for at in range(len(first) - size)):
        size += 1
    at_end = max(_paired_end(first, second), _paired_end(second, first))
    if at_end > limits.end_dimer:
        yield f"form a dimer of {at_end} base pairs at a 3' end"
    elif size > limits.dimer:
        yield f"form a dimer of {size} base pairs"


def _paired_end(primer: str, template: str) -> int:
    other = reverse_complement(template)
    return max(size for size in range(len(primer) + 1) if primer[len(primer) - size :] in other)
