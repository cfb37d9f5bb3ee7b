"""The pool is found whenever the decoders could read it, however noisy or rare its reads."""

import random

import numpy as np
import pytest
from Bio.Seq import reverse_complement

import dnacodec
from dnacodec.api.sources import Source
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.discovery.lengths import find_peaks
from dnacodec.decoder.discovery.screening import evidence_bits
from dnacodec.decoder.options import Options
from dnacodec.decoder.plan import make_plan
from dnacodec.error_model.rates import guessed_rates
from dnacodec.pool.formats.layout import layout_for
from tests.deliveries import DATA, PAIR, letters, noisy, seeded, strands
from tests.support import payload


def batches_of(reads):
    return list(Source(reads, False, None).batches())


def plan_of(reads, threads=1):
    return make_plan(batches_of(reads), Options(), threads)[0]


def simulated(pool, channel, error_rate, coverage=1):
    settings = {"sampling": "even", "both_orientations": True, "threads": 1}
    return dnacodec.simulate(
        pool, channel=channel, error_rate=error_rate, coverage=coverage, **settings
    )


@pytest.mark.parametrize(
    ("length", "strand_density", "channel", "error_rate", "coverage"),
    [
        (150, 0.7, "base", 0.1, 1),
        (1000, 0.5, "base", 0.03, 1),
        (60, 0.6, "indel", 0.08, 1),
        (150, 1.75, "base", 0.05, 6),
    ],
)
def test_noisy_reads_give_the_file_with_no_clean_read_among_them(
    length, strand_density, channel, error_rate, coverage
):
    data = payload(int(3 * length * strand_density))
    pool = dnacodec.encode(data, length=length, strand_density=strand_density, redundancy=0.6)
    assert dnacodec.decode(simulated(pool, channel, error_rate, coverage), threads=1).data == data


def test_at_14_percent_errors_the_tag_and_exact_primers_are_found_on_any_number_of_threads():
    pool = dnacodec.encode(payload(1800), strand_density=0.6, primers=PAIR)
    exact, reads = plan_of(list(pool)).layout.inner, simulated(pool, "base", 0.14)
    plan = plan_of(reads)
    assert str(plan.primers) == PAIR and plan.layout.inner.tag == exact.tag
    assert abs(plan.layout.inner.zeros - exact.zeros) <= 7
    assert plan_of(reads, threads=3).layout.as_json() == plan.layout.as_json()


def test_screening_tells_a_layout_from_its_neighbours_by_reads_too_noisy_to_decode():
    pool = dnacodec.encode(payload(500), strand_density=0.5)
    reads = batches_of(simulated(pool, "base", 0.16))[0].reads
    each, rates = Groups.singles(np.arange(reads.size)), guessed_rates(0.1, 0.07)
    own, *others = (
        evidence_bits(layout_for(length, code), [170], reads, each, rates).max()
        for length, code in [(150, "two-deletion"), (149, "two-deletion"), (150, "single-edit")]
    )
    assert own > 40 and max(others) < 14


def test_reads_whose_ends_are_lost_are_said_to_be_of_a_pool():
    pool, rng = dnacodec.encode(payload(60), strand_density=0.6), seeded()
    reads = [strand[:110] + letters(rng, 40) for strand in pool]
    said = " ".join(plan_of(reads).diagnosis)
    assert "ACGT sequences of 150 letters" in said and "--effort 3" in said
    assert "pass the checks of 150-base two-deletion strands in format 2" in said


@pytest.mark.parametrize(("deleted", "inserted"), [(0.03, 0), (0.015, 0.015), (0.01, 0.025)])
def test_the_strand_length_is_likely_whichever_way_the_reads_drift(deleted, inserted, rng):
    observed = 800 - rng.binomial(800, deleted, 500) + rng.binomial(800, inserted, 500)
    assert find_peaks(observed)[0].strand_lengths()[800] > 0.004  # an even spread gives 0.004


def test_a_dense_pool_is_found_among_500_times_as_many_random_strands(rng):
    pool = list(dnacodec.encode(payload(300), strand_density=1.75))
    others = np.frombuffer(b"ACGT", np.uint8)[rng.integers(0, 4, (500 * 16, 150))]
    layout = plan_of(pool[-16:] + [row.tobytes().decode() for row in others]).layout
    assert (layout.length, layout.inner.tag) == (150, plan_of(pool).layout.inner.tag)


@pytest.mark.parametrize("primers", [None, PAIR])
def test_one_whole_read_in_100_shows_the_pool_among_fragments_with_tails(primers):
    rng, pool, reads = seeded(), strands(primers), []
    for number in range(3000):
        strand, size = rng.choice(pool), min(110, 45 + int(rng.expovariate(1 / 25)))
        start = rng.randrange(len(strand) - size)
        piece = strand[start : start + size] if number % 100 else strand
        tail = "".join(rng.choices("CT", k=rng.randint(6, 8)))
        reads.append(rng.choice([str, reverse_complement])(noisy(rng, piece) + tail))
    assert plan_of(reads).layout.length == 120


@pytest.mark.parametrize(
    ("primers", "count", "adapter"), [(PAIR, 16, 16), (None, 10, 16), (None, 3, 0)]
)
def test_concatemers_give_the_file_with_no_primers_given(primers, count, adapter):
    rng = random.Random(count)
    sample, adapters = list(strands(primers)) * 6, [letters(rng, adapter) for _ in range(count)]
    rng.shuffle(sample)
    arrays = [
        noisy(rng, "".join(map(str.__add__, adapters, sample[at : at + count])), 0.0005, 0, 0.001)
        for at in range(0, len(sample), count)
    ]
    assert dnacodec.decode(arrays, threads=1).data == DATA
