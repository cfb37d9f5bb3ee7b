"""The pool is found wherever its bodies lie, and a failure is explained."""

import random

import pytest
from Bio.Seq import reverse_complement
from hypothesis import given, settings
from hypothesis import strategies as st

import dnacodec
from dnacodec.decoder.discovery.primers.consensus import consensus_primers
from dnacodec.decoder.discovery.primers.structure import measure_structure
from dnacodec.pool.design import Design
from tests.deliveries import (
    ADAPTER,
    DATA,
    FORWARD,
    PAIR,
    REVERSE,
    fastq,
    letters,
    mates,
    molecules,
    recovered,
    seeded,
    strands,
)
from tests.support import OTHER_PRIMERS, PRIMERS, library, payload, run

SURROUNDINGS = {
    "umi and spacer": lambda rng, read: letters(rng, rng.randint(12, 19)) + read + ADAPTER,
    "cut primers": lambda rng, read: read[11:-8],
    "doubled primer": lambda rng, read: FORWARD * rng.randint(0, 1) + read,
    "raw and trimmed": lambda rng, read: rng.choice([read, read[20:-20]]),
    "truncated ends": lambda rng, read: read[rng.randint(0, 18) : -rng.randint(1, 18)],
    "either orientation": lambda rng, read: rng.choice([str, reverse_complement])(ADAPTER + read),
}


@pytest.mark.parametrize("primers", [None, PAIR])
@pytest.mark.parametrize("kind", SURROUNDINGS)
def test_the_body_is_found_wherever_it_lies(kind, primers):
    rng = seeded()
    recovered([SURROUNDINGS[kind](rng, read) for read in molecules(rng)], primers=primers)


@pytest.mark.parametrize("primers", [None, PAIR])
def test_every_strand_of_a_concatemer_is_read(primers):
    reads = molecules(seeded(), 1)
    recovered(["".join(reads[n : n + 3]) for n in range(0, len(reads), 3)], primers=primers)


def test_triplets_behind_a_umi_with_no_primers():
    rng = seeded()
    tagged = [letters(rng, 14) + strand for strand in strands(None)]
    recovered(list(dnacodec.simulate(tagged, coverage=2, sampling="even", error_rate=0.004)))


def test_primers_that_end_alike_are_reported_whole():
    primers = "ACACGACGCTCTTCCGATCT,AGACGTGTGCTCTTCCGATC"
    reads = dnacodec.simulate(strands(primers), error_rate=0.005, both_orientations=True)
    assert dnacodec.decode(reads).summary["pool"]["primers"] == primers


@pytest.mark.parametrize(
    ("design", "count", "error_rate"),
    [({"strand_density": 1.75}, 20, 0.005), ({}, 600, 0.06)],
    ids=["few dense strands", "too noisy for the first pass"],
)
def test_the_layout_is_found_from_one_triplet_a_strand(design, count, error_rate):
    some = seeded().sample(list(dnacodec.encode(payload(60_000), **design)), count)
    reads = dnacodec.simulate(some, error_rate=error_rate, coverage=1, sampling="even")
    assert dnacodec.decode(reads, effort=0).summary["pool"]["length"] == 150


def test_primers_may_be_typed_with_an_overhang_or_reverse_complemented():
    reads = molecules(seeded())
    assert recovered(reads, primers=(ADAPTER + FORWARD, "TCGTCGGCAGCGTC" + REVERSE)) == ""
    turned = FORWARD, reverse_complement(REVERSE)
    assert f"reverse-complemented. As ordered, it is {REVERSE}" in recovered(reads, primers=turned)


def test_the_pool_is_found_behind_low_complexity_reads_and_spike_in():
    rng = seeded()
    genome = letters(rng, 3000)
    spike = [genome[at : at + 160] for at in rng.choices(range(2800), k=500)]
    artefacts = ["G" * 160, FORWARD + reverse_complement(REVERSE)] * 5000
    assert recovered(artefacts + spike + molecules(rng)) == ""


def test_reads_too_noisy_to_decode_alone_are_found_in_the_order_of_their_strands():
    rng, errors = seeded(), {"deletion": 0.07, "insertion": 0.01, "substitution": 0.025}
    reads = [read for one in strands(None) for read in molecules(rng, 30, [one], **errors)]
    assert dnacodec.decode([read + ADAPTER for read in reads]).data == DATA


@settings(max_examples=8)
@given(
    st.integers(0, 99),
    st.lists(
        st.sampled_from(["a_R1", "a_R2", "1", "mk", "x.L2"]), min_size=2, max_size=2, unique=True
    ),
    st.integers(0, 400),
)
def test_order_names_and_off_target_reads_do_not_lose_the_file(seed, names, off_target):
    rng = random.Random(seed)
    reads = molecules(seeded()) + [letters(rng, rng.randint(120, 200)) for _ in range(off_target)]
    rng.choice([rng.shuffle, list.sort])(reads)
    files = [fastq(f"{name}.fq", half) for name, half in zip(names, mates(reads), strict=True)]
    recovered(files, effort=1)  # more effort only searches the off-target reads for longer


def _joined(reads):
    return [fastq("r.fq", map(str.__add__, *mates(reads, 130)))]


def _pair(first, second):
    return [fastq("s_R1.fq", first), fastq("s_R2.fq", second)]


@pytest.mark.parametrize("command", [["decode", "-o", "out", "--exit-zero"], ["inspect"]])
@pytest.mark.parametrize(
    "files, primers, diagnosis",
    [
        (lambda reads: _pair(*mates(reads, 70)), PAIR, "The mates do not overlap"),
        (lambda reads: [fastq("r.fq", mates(reads)[0])], PAIR, "end before the second primer"),
        (lambda reads: _pair(*[mates(reads)[0]] * 2), PAIR, "Both files hold first mates"),
        (lambda reads: [fastq("r.fq", reads)], OTHER_PRIMERS, "are in none of the reads"),
        (lambda reads: _joined([r[:80] + r[100:] for r in reads]), PAIR, "two mates joined"),
    ],
)
def test_a_failure_is_diagnosed(command, files, primers, diagnosis):
    message = run(*command, *files(molecules(seeded(), 1)), "--primers", primers)
    assert diagnosis in message and "--primers" not in message


@pytest.mark.parametrize(("channel", "primers"), [("indel", PRIMERS), ("base", OTHER_PRIMERS)])
def test_primers_and_the_body_between_them_show_in_few_reads_with_14_percent_errors(
    channel, primers
):
    settings = {"error_rate": 0.14, "coverage": 1, "sampling": "even", "both_orientations": True}
    design = Design(400, strand_density=0.6, redundancy=0.6, primers=primers)
    reads = next(iter(library(payload(1200), design, channel=channel, **settings)[1])).reads
    found = consensus_primers(reads)
    assert {found.forward, found.reverse} == {primers.forward, primers.reverse}
    structure = measure_structure(reads, found)
    assert abs(structure.body_length - 400) < 30 and abs(structure.offset - 20) <= 1
    bare = library(payload(1200), Design(400, strand_density=0.6), channel=channel, **settings)[1]
    assert not consensus_primers(next(iter(bare)).reads)
