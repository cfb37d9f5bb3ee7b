"""Parses the two optional sequence constraints: motifs to avoid, and bounds on GC in a window."""

import difflib
import math
import re
from functools import cache
from typing import NamedTuple

from dnacodec.errors import InputError
from dnacodec.pool.bases import reverse_complement

LONGEST_MOTIF = 60  # bases: no more than the shortest body, so no motif touches both primers
# The bases that each IUPAC letter allows, as a mask with A, C, G and T in bits 0 to 3.
IUPAC_MASKS = {letter: mask for mask, letter in enumerate("ACMGRSVTWYHKDBN", 1)}


class Motif(NamedTuple):
    """A sequence that no oligo may hold on either strand."""

    site: str  # in IUPAC letters
    enzyme: str | None = None

    def __str__(self) -> str:
        return self.enzyme or self.site

    def describe(self) -> str:
        return f"{self.enzyme} ({self.site})" if self.enzyme else self.site

    @property
    def orientations(self) -> list[str]:
        return sorted({self.site, reverse_complement(self.site)})

    def occurs_in(self, sequence: str) -> bool:
        return any(
            site_matches(site, sequence[start : start + len(site)])
            for site in self.orientations
            for start in range(len(sequence) - len(site) + 1)
        )


def site_matches(site: str, bases: str) -> bool:
    """Tell whether IUPAC letters allow the bases, which are as many."""
    return all(IUPAC_MASKS[a] & IUPAC_MASKS[b] for a, b in zip(site, bases, strict=True))


def parse_motifs(text: str) -> tuple[Motif, ...]:
    """Parse a list of enzyme names and IUPAC sequences, with commas between them."""
    if not (words := text.replace(",", " ").split()):
        raise InputError("--avoid needs motifs or enzyme names, such as EcoRI,GGTCTC.")
    motifs = {motif for word in words for motif in _motifs_named(word)}
    return tuple(sorted(motifs, key=Motif.describe))


def _motifs_named(word: str) -> list[Motif]:
    letters = word.upper()
    # One enzyme, DrdV, is spelt in IUPAC letters. Its mixed case tells it from a motif.
    if set(letters) <= set(IUPAC_MASKS) and word in (letters, word.lower()):
        return [_sequence_motif(letters)]
    # Suppliers add a suffix, as in BsaI-HFv2, for a variant with the same site.
    if found := _enzymes().get(re.sub(r"-?(HF)?(V2)?$", "", letters)):
        return [Motif(site, found[0]) for site in found[1].split("|")]
    if set(letters) <= set(IUPAC_MASKS):
        return [_sequence_motif(letters)]
    close = difflib.get_close_matches(letters.replace("1", "I"), _enzymes(), 1, 0.75)
    raise InputError(
        f"--avoid: {word!r} is neither a restriction enzyme that Biopython knows nor a sequence "
        f"of the IUPAC letters ACGTRYKMSWBDHVN."
        + "".join(f" Did you mean {_enzymes()[name][0]}?" for name in close)
    )


def _sequence_motif(letters: str) -> Motif:
    if len(letters) > LONGEST_MOTIF:
        raise InputError(f"--avoid: {letters} is longer than the limit of {LONGEST_MOTIF} bases.")
    return Motif(letters)


@cache
def _enzymes() -> dict[str, tuple[str, str]]:
    """Return each enzyme's name and site, from Biopython's copy of REBASE, by upper-case name."""
    from Bio.Restriction.Restriction_Dictionary import rest_dict

    return {name.upper(): (name, str(entry["site"])) for name, entry in rest_dict.items()}


class GcWindow(NamedTuple):
    """Bounds on the GC fraction of every `size` consecutive bases of an oligo."""

    size: int
    low: float
    high: float

    @classmethod
    def parse(cls, text: str) -> "GcWindow":
        try:
            size, low, high = re.split("[:,]", text)
            window = cls(int(size), float(low), float(high))
        except ValueError:
            window = None
        if window is None or window.size < 1 or not 0 <= window.low <= window.high <= 1:
            raise InputError(
                "--gc-window must be a size in bases and two fractions from 0 to 1, low then high, "
                f"such as 50:0.3,0.7, not {text!r}."
            )
        return window

    def __str__(self) -> str:
        return f"{self.size}:{self.low},{self.high}"

    @property
    def counts(self) -> tuple[int, int]:
        return gc_counts(self.size, (self.low, self.high))

    def holds_in(self, sequence: str) -> bool:
        least, most = self.counts
        starts = range(len(sequence) - self.size + 1)
        return all(least <= count_gc(sequence[at : at + self.size]) <= most for at in starts)


def gc_counts(length: int, fractions: tuple[float, float]) -> tuple[int, int]:
    """Return the least and the most G and C among `length` bases."""
    return math.ceil(fractions[0] * length - 1e-9), math.floor(fractions[1] * length + 1e-9)


def count_gc(sequence: str) -> int:
    return sequence.count("G") + sequence.count("C")
