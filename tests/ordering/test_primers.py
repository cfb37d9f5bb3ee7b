import re
from itertools import combinations
from pathlib import Path

import edlib
import pytest
from Bio.Seq import reverse_complement

import dnacodec
from dnacodec.ordering.primer_choice import choose_primers
from dnacodec.ordering.primer_rules import melting_temperature, primer_warnings
from dnacodec.pool.bases import Primers
from dnacodec.pool.design import Design
from dnacodec.pool.motifs import parse_motifs
from tests.support import run

SOUND = "ACACGACGCTCTTCCGATCT"


def test_the_melting_temperature_is_that_of_the_nearest_neighbour_model():
    # SantaLucia's sums for this primer, in Primer3's manual: -128.8 kcal/mol and -345.2 cal/K/mol.
    # With 50 + 120 * sqrt(1.5 - 0.6) mM of salt and 50 nM of DNA, they give 55.9 °C.
    assert melting_temperature("CGTGACGTGACGGACT") == pytest.approx(55.9, abs=0.1)


@pytest.mark.parametrize(
    ("reverse", "fault"),
    [
        ("ATATATATATATATATATAT", "has 0% GC"),
        ("ATATATATATATATATATAT", "repeats AT 10 times"),
        ("GTAAAACGACGGCCAGT", "has 17 bases"),
        ("CAGGAAACAGCTATGACA", "melts at 51.5 °C"),
        ("CAGGAAACAGCTATGACA", "°C apart"),
        ("TCAGTAAAAACGTCGGCACTG", "the homopolymer AAAAA"),
        ("TACAGTTCAGTACATGCGCC", "has 5 G or C in its last five"),
        ("CGCACTGTTTACAGTGCGAAC", "hairpin of 7 base pairs"),
        ("TGGCACTTGGTCAGGAATTC", "6 base pairs at a 3' end with itself"),
        ("TGGTCAGATCGGTACTTGGC", "7 base pairs at a 3' end with each other"),
        ("TGGAAGAGCGTCATCTTGGC", "dimer of 11 base pairs with each other"),
        (SOUND, "are the same"),
    ],
)
def test_each_rule_gives_a_warning(reverse, fault):
    assert fault in " ".join(primer_warnings(Primers(SOUND, reverse)))


def test_only_unsound_or_missing_primers_are_warned_of():
    Path("file").write_bytes(b"x")

    def said(*options):
        return run("encode", "file", *options)

    assert "warning" not in said("-o", "a.csv", "--primers", f"{SOUND},AGACGTGTGCTCTTCCGATCT")
    assert "warning" not in said("-o", "a.fasta") + said("-o", "b.xlsx", "--primers", "auto")
    assert "could not be amplified" in said("-o", "a.xlsx")
    assert "may amplify poorly" in said("-o", "a.fasta", "--primers", f"{'AT' * 10},{'AT' * 10}")
    assert "b.manifest.json is from an earlier order" in said("-o", "b.fasta")


def test_chosen_primers_are_sound_distant_and_meet_the_constraints():
    pairs = choose_primers(Design(avoid=parse_motifs("GATC"), max_homopolymer=2), 12, b"seed")
    primers = [primer for pair in pairs for primer in (pair.forward, pair.reverse)]
    assert not any(map(primer_warnings, pairs))
    for primer in primers:
        assert len(primer) == 20 and 9 <= sum(base in "GC" for base in primer) <= 11
        assert not re.search(r"GATC|(.)\1\1|[AT]$", primer)
    for one, other in combinations(primers, 2):
        for turned in other, reverse_complement(other):
            assert edlib.align(one, turned)["editDistance"] >= 8


def test_the_same_contents_get_the_same_primers_and_others_get_others():
    first, again, other = (dnacodec.encode(data, primers="auto") for data in (b"a", b"a", b"b"))
    assert first.strands == again.strands and first.strands[0][:20] != other.strands[0][:20]
