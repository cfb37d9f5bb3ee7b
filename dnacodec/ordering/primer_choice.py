"""Chooses the primer pairs of an order, by drawing random sequences until they meet every rule."""

import hashlib
from collections.abc import Iterator
from itertools import count as counter
from itertools import islice

from dnacodec.errors import InputError
from dnacodec.ordering.primer_rules import Limits, pair_faults, primer_faults
from dnacodec.pool.bases import Primers, reverse_complement
from dnacodec.pool.constraints import PRIMER_END, primer_fault
from dnacodec.pool.design import Design
from dnacodec.pool.formats.layout import LONGEST, SHORTEST
from dnacodec.pool.formats.v1 import pass_rate
from dnacodec.pool.motifs import GcWindow

PRIMER_LENGTH = 20  # bases
_FEW_PAIRS = 120  # Random draws seldom find more primers than these at the larger distance.
# These lie inside the usual limits. All pairs melt alike, so one PCR programme serves every pool.
CHOSEN_LIMITS = Limits(
    gc=(0.45, 0.55),
    melting=(61, 63),
    melting_difference=2,
    end_gc=(2, 3),
    homopolymer=3,
    repeats=2,
    hairpin=3,
    dimer=4,
    end_dimer=3,
)
_MOST_DRAWS = 100_000  # for one primer, before the constraints are taken for impossible
# The GC windows across the joins make some pairs far harder to encode with than others. A pair is
# passed over if a smaller fraction of bodies fits it, and each time that fraction is lowered.
_EASY, _CONCESSION, _LEAST_EASY = 0.1, 0.9, 0.002
_TO_BASES = bytes.maketrans(bytes(range(256)), b"ACGT" * 64)


def least_distance(pairs: int) -> int:
    """Return the edits between any two primers of an order, in either orientation."""
    return 8 if pairs <= _FEW_PAIRS else 7


def choose_primers(design: Design, count: int, seed: bytes) -> list[Primers]:
    """Return pairs that meet the design's constraints. The same seed gives the same pairs."""
    from Bio.Align import PairwiseAligner

    aligner = PairwiseAligner(mode="global", match_score=0, mismatch_score=-1, gap_score=-1)
    limits = CHOSEN_LIMITS._replace(
        homopolymer=min(CHOSEN_LIMITS.homopolymer, design.max_homopolymer)
    )
    draws, taken, unpaired, pairs = _draws(seed), list[str](), list[str](), list[Primers]()

    def is_distinct(primer: str, other: str) -> bool:
        overlaps = primer[-PRIMER_END:] in other or other[-PRIMER_END:] in primer
        return not overlaps and -aligner.score(primer, other) >= least_distance(count)

    def is_usable(primer: str) -> bool:
        return (
            primer[-1] in "GC"
            and not any(primer_faults(primer, limits))
            and not primer_fault(primer, design.avoid, design.gc_window)
            # A motif that one more base completes would limit how a body can begin.
            and not any(m.occurs_in(primer + base) for m in design.avoid for base in "ACGT")
            and all(is_distinct(primer, other) for other in [reverse_complement(primer), *taken])
        )

    easy = _EASY

    def is_good_pair(pair: Primers) -> bool:
        nonlocal easy
        if any(pair_faults(pair, limits)):
            return False
        if design.gc_window and _LEAST_EASY < easy > _join_pass_rate(pair, design.gc_window):
            easy *= _CONCESSION
            return False
        return True

    while len(pairs) < count:
        if (primer := next(filter(is_usable, islice(draws, _MOST_DRAWS)), None)) is None:
            raise InputError(
                "no sound primers meet the sequence constraints. Relax --avoid, --gc-window or "
                "--max-homopolymer."
            )
        taken += [primer, reverse_complement(primer)]
        options = (Primers(other, primer) for other in unpaired)
        if pair := next(filter(is_good_pair, options), None):
            pairs.append(pair)
            unpaired.remove(pair.forward)
        else:
            unpaired.append(primer)
    return pairs


def _join_pass_rate(pair: Primers, window: GcWindow) -> float:
    """Measure on short bodies, so that the choice of primers does not depend on the length."""
    length = min(LONGEST, max(SHORTEST, window.size))
    return pass_rate(*Design(length, primers=pair, gc_window=window).check())


def _draws(seed: bytes) -> Iterator[str]:
    """Yield random sequences from a hash, which no upgrade of a library can change."""
    for number in counter():
        digest = hashlib.sha256(seed + number.to_bytes(8, "little")).digest()
        yield digest[:PRIMER_LENGTH].translate(_TO_BASES).decode()
