"""Constraints are checked on whole oligos, by a plain search that is not the encoder's."""

import random
import re
from pathlib import Path

import pytest
from Bio import Restriction
from Bio.Data.IUPACData import ambiguous_dna_values
from Bio.Seq import reverse_complement

import dnacodec
from dnacodec.ordering.audit import audit
from dnacodec.report.order import order_report
from tests.support import PRIMERS, payload, run

SITES = {"EcoRI": "GAATTC", "BsaI": "GGTCTC", "SfiI": "GGCCNNNNNGGCC", "AvaI": "CYCGRG"}


def holds(site, sequence):
    pattern = "".join(f"[{ambiguous_dna_values[letter]}]" for letter in site)
    return any(re.search(pattern, own) for own in (sequence, reverse_complement(sequence)))


def gc(sequence):
    return sum(base in "GC" for base in sequence) / len(sequence)


@pytest.mark.parametrize("seed", range(16))
def test_every_oligo_meets_every_constraint(seed):
    rng = random.Random(seed)
    forward, reverse = ("".join(rng.sample("ACGT" * 5, 20)) for _ in range(2))
    # Motifs that a primer nearly completes, so that they would be common across the joins.
    motifs = [forward[-5:] + rng.choice("ACGT") + "W", "AR" + reverse_complement(reverse)[:5]]
    motifs.append("AS" + "N" * seed + "CGCGY")
    avoid = [*rng.sample(sorted(SITES), 2), *motifs]
    avoid = [m for m in avoid if not any(holds(SITES.get(m, m), p) for p in (forward, reverse))]
    size, run_limit = rng.choice([24, 50, 70]), rng.choice([4, 5])
    low, high = (0.25, 0.75) if size < 50 else (0.38, 0.62)
    length, data = rng.choice([60, 64, 127, 128, 150]), payload(2500, seed)
    pool = dnacodec.encode(
        data,
        length=length,
        format=1 + seed % 2,
        primers="auto" if seed % 8 > 5 else (forward, reverse),
        avoid=avoid,
        gc_window=(size, low, high),
        max_homopolymer=run_limit,
        gc=(0.44, 0.58),
    )
    for oligo in pool:
        assert len(oligo) == length + 40 and 0.44 <= gc(oligo[20:-20]) <= 0.58
        assert not any(holds(SITES.get(motif, motif), oligo) for motif in avoid)
        assert not re.search(rf"(.)\1{{{run_limit}}}", oligo[20 - run_limit : run_limit - 20])
        assert all(low <= gc(oligo[at : at + size]) <= high for at in range(len(oligo) - size + 1))
    assert dnacodec.decode(pool.strands).data == data


def test_the_report_measures_the_oligos_and_would_show_a_broken_constraint():
    strict = dnacodec.encode(payload(9000), avoid="EcoRI", gc_window="30:0.3,0.7", report="page")
    assert "Every sequence constraint is met" in Path("page/report.html").read_text()
    loose = dnacodec.encode(payload(9000), max_homopolymer=7)
    mislabelled = loose._order._replace(design=strict._order.design)
    found = audit(mislabelled)
    assert sum(found.motifs.values()) == sum("GAATTC" in oligo for oligo in loose) > 0
    assert found.homopolymers[7] == sum(bool(re.search(r"(.)\1{6}", own)) for own in loose) > 0
    page = order_report(mislabelled, []).decode()
    assert "do not order" in page and page.count("<td class=no>no</td>") == 3


def test_enzymes_go_by_any_usual_name():
    spellings = ["BsaI,EcoRI", ["ecori", "BsaI-HFv2"], [Restriction.EcoRI, Restriction.BsaI]]
    assert len({dnacodec.encode(b"x", avoid=own).strands for own in spellings}) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--avoid EcoRI,CG", "Relax --avoid CG, which is the strictest"),
        ("--avoid EcoRI --gc-window 12:0.45,0.55", "Relax --gc-window 12:0.45,0.55"),
        ("--avoid EcoRI --max-homopolymer 1", "Relax --max-homopolymer 1"),
        ("--gc 0.8,0.9 --primers auto", "Relax --gc 0.8,0.9"),
        (f"--avoid DpnII --primers {PRIMERS}", f"primer {PRIMERS.forward} holds DpnII (GATC)"),
        (f"--avoid GTCGTG --primers {PRIMERS}", f"primer {PRIMERS.forward} holds GTCGTG"),
        (f"--gc-window 8:0.5,0.6 --primers {PRIMERS}", "is outside --gc-window 8:0.5,0.6"),
        ("--gc-window 200:0.4,0.6", "longer than the oligos"),
        ("--gc-window 50:30,70", "two fractions from 0 to 1"),
        ("--gc-window 50", "such as 50:0.3,0.7"),
        ("--avoid EcoR1", "Did you mean EcoRI?"),
    ],
)
def test_a_constraint_that_cannot_be_met_is_named(options, message):
    Path("file").write_bytes(b"x")
    assert message in " ".join(
        run("encode", "file", "-o", "o.csv", *options.split(), expect=2).split()
    )
    assert [path.name for path in Path().iterdir()] == ["file"]


def test_strict_constraints_cost_check_bits():
    plain, strict = (
        dnacodec.encode(payload(9000), format=2, gc_window=window)._encoded.layout.check_bits
        for window in (None, "30:0.4,0.6")
    )
    assert plain - strict >= 5
