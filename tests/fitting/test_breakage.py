"""`fit` measures breakage, and does not take trimmed or cut reads for it."""

import random
from itertools import pairwise
from pathlib import Path

import pytest
from Bio.Seq import reverse_complement

import dnacodec
from tests.fitting.distortions import bases, noisy

RATES = (0.002, 0.002, 0.002)


def broken(rng, strand, rate):
    """Return the fragments of one molecule, with those that hold its ends first and last."""
    breaks = [at for at in range(len(strand)) if rng.random() < rate]
    return [strand[a + 1 : b] for a, b in pairwise([-1, *breaks, len(strand)])]


def fitted(fragments_of, length=150, copies=8, **options):
    rng = random.Random(0)
    pool = [bases(rng, length) for _ in range(120)]
    molecules = [own for strand in pool * copies for own in fragments_of(rng, strand)]
    return dnacodec.fit([noisy(rng, own, RATES) for own in molecules if own], pool, **options)


def test_the_rate_comes_back_whatever_the_size_selection():
    rate = 0.025

    def selected(rng, strand):
        return [own for own in broken(rng, strand, rate) if len(own) > rng.uniform(20, 100)]

    channel = fitted(selected, copies=16)
    assert channel.measured["breakage"] == pytest.approx(rate, rel=0.15)
    assert not channel.warnings and channel.measured["molecules"] is None


def test_a_tagmented_library_loses_the_ends_of_its_strands_in_the_model_too():
    channel = fitted(lambda rng, strand: broken(rng, strand, 0.015)[1:-1], length=300, copies=4)
    assert channel.measured["breakage"] == pytest.approx(0.015, rel=0.2)
    assert any("tagmentation" in note for note in channel.notes)
    strand = bases(random.Random(1), 300)
    reads = dnacodec.simulate([strand], channel=channel, coverage=300, error_rate=0)
    assert sum(map(strand.startswith, reads)) < 0.05 * len(reads)


def test_the_read_length_does_not_add_to_the_breakage():
    def cut(rng, strand):
        strand = rng.choice([strand, reverse_complement(strand)])
        return [own[:75] for own in broken(rng, strand, 0.01)]

    channel = fitted(cut)
    assert channel.measured["breakage"] == pytest.approx(0.01, rel=0.2)
    assert ["cut short by the read length" in text for text in channel.warnings] == [True]


@pytest.mark.parametrize("side", [0, 1])
def test_reads_that_lack_one_end_are_not_breakage(side):
    channel = fitted(
        lambda rng, strand: [
            strand[rng.randrange(90) :] if side else strand[: rng.randint(60, 150)]
        ],
        copies=3,
    )
    assert channel.measured["breakage"] is None and "do not span" in channel.warnings[0]


def test_molecules_are_counted_from_duplicates_even_if_the_file_keeps_those_together(tmp_path):
    rng = random.Random(0)
    pool = [bases(rng, 150) for _ in range(100)]
    molecules = rng.choices(pool, k=4 * len(pool))
    fragments = [own for strand in molecules for own in broken(rng, strand, 0.02) if len(own) >= 20]
    channel = dnacodec.fit(sorted(rng.choices(fragments, k=1200)), pool, report=tmp_path)
    assert channel.measured["molecules"] == pytest.approx(4, rel=0.35)
    assert "Breakage:  " in channel.describe()
    assert "breakage per base" in Path(tmp_path, "report.html").read_text()
    assert "Fragment lengths" in Path(tmp_path, "curves.tsv").read_text()
