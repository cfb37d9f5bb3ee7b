"""`fit` gets the rates right, or warns, when reads are not simply whole strands with errors."""

import json
import random
from pathlib import Path

import pytest

import dnacodec
from tests.fitting.distortions import (
    ADAPTERS,
    DISTORTIONS,
    KINDS,
    bases,
    distorted_run,
    noisy,
    pool_with_primers,
    triplet,
)
from tests.support import run, write_fasta

ILLUMINA = (0.001, 0.001, 0.004)
WARNINGS = {
    "short reads": "do not span",
    "short reads from either end": "do not span",
    "a few fragments": "do not span",
    "rolling circle": "end to end",
    "hairpin": "end to end",
    "ligated strands": "end to end",
    "sub-pool": "200 of the 350 strands have other primers",
}


def rates_of(channel):
    return [channel.measured[kind] for kind in KINDS]


@pytest.mark.parametrize(
    ("name", "triplets"),
    [(name, False) for name in [*DISTORTIONS, "sub-pool"]]
    + [(name, True) for name in ("partly cut primers", "fragments", "rolling circle")],
)
def test_known_rates_come_back_within_a_fifth_and_only_what_the_model_lacks_is_warned_of(
    name, triplets
):
    rng = random.Random(name)
    rates = [rng.uniform(0.002, 0.0033) for _ in KINDS]
    reads, pool = distorted_run(name, rates, rng.random(), triplets, depth=4 if triplets else 10)
    channel = dnacodec.fit(reads, pool)
    assert rates_of(channel) == pytest.approx(rates, rel=0.2)
    assert bool(channel.measured["breakage"]) == name.startswith("fragments")
    assert channel.measured["matched"] >= 0.99 * len(reads) and channel.measured["dropout"] < 0.05
    assert [WARNINGS.get(name, "no warning") in text for text in channel.warnings] == [True] * (
        name in WARNINGS
    )


def test_noisy_short_reads_are_measured_in_what_they_cover():
    channel = dnacodec.fit(*distorted_run("short reads", (0.03, 0.02, 0.01), seed=1, depth=4))
    assert rates_of(channel) == pytest.approx([0.03, 0.02, 0.01], rel=0.2)
    assert channel.measured["covered"] == pytest.approx(150 / 190, abs=0.03)


def test_the_errors_of_molecules_are_found_in_reads_that_overlap_in_part():
    rng = random.Random(0)
    pool = pool_with_primers(rng)
    molecules = [noisy(rng, strand, (0, 0, 0.015)) for strand in rng.choices(pool, k=450)]
    reads = [
        noisy(rng, DISTORTIONS["fragments"](rng, molecule, pool), (0, 0, 0.003))
        for molecule in rng.choices(molecules, k=2500)
    ]
    found = dnacodec.fit(reads, pool).measured
    assert found["synthesis"] == pytest.approx(0.015, rel=0.25)


@pytest.mark.parametrize("triplets", [False, True])
def test_substitutions_alone_give_neither_indels_nor_errors_of_synthesis(triplets):
    reads, pool = distorted_run("none", (0, 0, 0.05), seed=1, triplets=triplets, depth=3)
    channel = dnacodec.fit(reads, pool)
    assert rates_of(channel) == pytest.approx([0, 0, 0.05], rel=0.1, abs=1e-5)
    assert not channel.measured["synthesis"] and not channel.warnings
    again = dnacodec.simulate(pool, channel=channel)
    assert {len(read) for reads in again for read in (reads if triplets else [reads])} == {190}


def test_errors_of_synthesis_are_told_from_chance_hits_in_noisy_triplets():
    rng = random.Random(0)
    pool = pool_with_primers(rng)
    reads = [triplet(rng, noisy(rng, strand, (0, 0, 0.01)), (0, 0, 0.03)) for strand in pool * 5]
    assert dnacodec.fit(reads, pool).measured["synthesis"] == pytest.approx(0.01, rel=0.2)


@pytest.mark.parametrize("end", [0, -1])
def test_a_substitution_beside_an_adapter_is_not_a_deletion(end):
    rng = random.Random(0)
    pool, reads = [bases(rng, 150) for _ in range(100)], []
    for letters in map(list, pool * 3):
        letters[end] = rng.choice("ACGT".replace(letters[end], ""))
        reads.append("".join(letters).join(ADAPTERS))
    assert rates_of(dnacodec.fit(reads, pool)) == pytest.approx([0, 0, 1 / 150], rel=0.01, abs=2e-4)


def test_strands_that_are_lost_at_random_are_dropout_and_not_a_sub_pool():
    rng = random.Random(0)
    pool = pool_with_primers(rng)
    channel = dnacodec.fit([noisy(rng, strand, ILLUMINA) for strand in pool[:75] * 10], pool)
    assert channel.measured["dropout"] == pytest.approx(0.5, abs=0.03) and not channel.warnings


def test_a_run_that_reads_each_strand_equally_often_gets_no_warning():
    pool = pool_with_primers(random.Random(0))
    assert dnacodec.fit(pool * 2, pool).warnings == []


def test_the_check_names_a_partition_that_is_worse_than_the_model():
    rng = random.Random(0)
    pool = pool_with_primers(rng)
    reads = [
        (*triplet(rng, strand, (0, 0, 0.002))[:2], triplet(rng, strand, (0, 0, 0.015))[2])
        for strand in pool * 3
    ]
    (warning,) = dnacodec.fit(reads, pool).warnings
    assert "differ from the run's" in warning and "errors per base in ws reads (1.4" in warning


def test_the_check_sees_indels_that_come_in_pairs():
    rng = random.Random(0)
    pool = pool_with_primers(rng)
    reads = [strand[:50] + strand[51:120] + bases(rng, 1) + strand[120:] for strand in pool * 3]
    (warning,) = dnacodec.fit(reads, pool).warnings
    assert "reads of a wrong length (0% in the run" in warning


@pytest.mark.parametrize(
    "options",
    [
        {"channel": "dephased"},
        {"channel": "nanopore-raw"},
        {"channel": "illumina-merged"},
        {"channel": "electrochemical-5"},
        {"channel": "base", "molecules": 2, "synthesis_deletion": 0.005, "bias": 1, "dropout": 0.2},
    ],
    ids=lambda options: options["channel"],
)
def test_reads_that_the_model_describes_get_no_warning(options):
    rng = random.Random(0)
    pool = [bases(rng, 120) for _ in range(150)]
    assert dnacodec.fit(dnacodec.simulate(pool, **options), pool).warnings == []


def test_a_warning_reaches_the_terminal_the_report_the_file_and_its_users():
    reads, pool = distorted_run("short reads", ILLUMINA, seed=1, depth=3)
    write_fasta("reads.fasta", reads)
    write_fasta("pool.fasta", pool)
    said = run("fit", "reads.fasta", "--pool=pool.fasta", "-o", "c.json", "--report=report")
    (warning,) = json.loads(Path("c.json").read_text())["warnings"]
    assert warning.startswith("100% of the matched reads do not span their strand")
    assert f"warning: {warning}" in said and warning in Path("report/report.html").read_text()
    for options in (["--channel=c.json"], ["--channel=c.json", "--library=c.json"]):
        assert run("simulate", "pool.fasta", "-o", "again", *options).count(warning) == 1
