"""Format 2 from end to end. The decoder is told nothing."""

from itertools import count
from pathlib import Path

import pytest

import dnacodec
from dnacodec.codes import TwoDeletionCode
from tests.deliveries import ADAPTER, PAIR, letters, seeded
from tests.support import payload, run, stored, write_fasta

ONE_EACH = {"coverage": 1, "sampling": "even"}


def scored(pool, reads, **options):
    summary = dnacodec.decode(reads, pool=pool, **options).summary
    assert summary["strands"]["wrong"] == 0 and not summary["warnings"]
    return summary


@pytest.mark.parametrize(
    ("design", "settings", "least"),
    [
        ({"strand_density": 1.6}, {"error_rate": 0.03}, 0.96),
        ({"strand_density": 1.6}, {"channel": "dephased", "both_orientations": True}, 0.975),
        ({"strand_density": 1.2}, {"error_rate": 0.06}, 0.93),
        ({"strand_density": 1.2}, {"channel": "flow", "library": "electrochemical-5"}, 0.9),
        ({"strand_density": 1.0, "code": "single-edit", "length": 70}, {"error_rate": 0.06}, 0.9),
        ({"strand_density": 0.5}, {"channel": "base", "error_rate": 0.1}, 0.9),
        ({"strand_density": 1.75}, {"channel": "base", "error_rate": 0.001}, 0.97),
        ({"strand_density": 1.75}, {"error_rate": 0.005}, 0.97),
        ({"format": 2, "length": 400}, {"error_rate": 0.015}, 0.95),
    ],
    ids=str,
)
def test_one_noisy_cluster_is_enough(design, settings, least):
    pool = dnacodec.encode(payload(int(7000 * design.get("strand_density", 2))), **design)
    summary = scored(pool, dnacodec.simulate(pool, **ONE_EACH, **settings))
    assert summary["strand_recovery"] >= least and summary["pool"]["format"] == 2
    assert 0 <= summary["pool"]["strand_density"] - design.get("strand_density", 1.6) < 0.1


@pytest.mark.parametrize("density", [0.5, 1.6, 1.75])
def test_any_two_indels_are_corrected_by_the_paper_alone(density):
    pool = dnacodec.encode(payload(4000), strand_density=density)
    reads = dnacodec.simulate(pool, exact_indels=2, both_orientations=True, **ONE_EACH)
    assert scored(pool, reads, decoder="algebraic")["strand_recovery"] == 1


def test_every_body_is_a_codeword_and_passes_the_screen():
    code = TwoDeletionCode(2, 101, misalignment=15)
    for strand in dnacodec.encode(bytes(2000), strand_density=1.1, length=101, max_homopolymer=3):
        assert code.contains([[int(base in ones) for base in strand] for ones in ("GT", "CT")])
        assert not any(4 * base in strand for base in "ACGT")
        assert 41 <= strand.count("G") + strand.count("C") <= 60


@pytest.mark.parametrize("primers", [None, PAIR])
@pytest.mark.parametrize("density", [1.0, 1.75])
def test_bodies_are_found_between_adapters_and_among_strangers(density, primers):
    rng, pool = seeded(), dnacodec.encode(payload(3000), strand_density=density, primers=primers)
    tube = [letters(rng, 9) + s + ADAPTER for s in pool] + [letters(rng, 200) for _ in range(100)]
    reads = dnacodec.simulate(tube, channel="base", error_rate=0.002, both_orientations=True)
    # More effort only searches the off-target reads for longer, which the next test covers.
    assert dnacodec.decode(reads, effort=1).data == payload(3000)


def test_strangers_give_no_strand():
    rng, pool = seeded(), dnacodec.encode(payload(3000), format=2)
    tube = [*pool, *(letters(rng, 150) for _ in range(500))]
    summary = scored(pool, dnacodec.simulate(tube, error_rate=0.02, **ONE_EACH))
    assert summary["recovered"] and summary["outcomes"]["too_many_errors"] >= 500


def test_a_plan_from_low_addresses_alone_is_put_right_by_the_header(monkeypatch):
    monkeypatch.setattr("dnacodec.pool.contents.safe_zeros", lambda seen: int(seen.min()) + 3)
    pool = dnacodec.encode(payload(20_000), format=2)
    assert scored(pool, list(pool))["strand_recovery"] == 1


@pytest.mark.parametrize("other", [["--format=2"], ["--strand-density=1"], ["--format=1"]])
@pytest.mark.parametrize("shuffled", [False, True])
def test_pools_of_one_length_are_told_apart_and_either_can_be_chosen(other, shuffled, monkeypatch):
    monkeypatch.setattr("dnacodec.decoder.plan._FIRST_WINDOW", 150)
    files = {"a": payload(4000, 1), "b": payload(4000, 2)}
    tube = [
        *stored(files["a"], *other, name="a").values(),
        *stored(files["b"], "--format=2", name="b").values(),
    ]
    if shuffled:
        seeded().shuffle(tube)
    write_fasta("tube.fasta", tube)
    assert "two pools were seen" in run("decode", "tube.fasta", "-o", "out", expect=2)
    for name, data in files.items():
        pool_id = dnacodec.decode(f"{name}.fasta").summary["pool"]["id"]
        run("decode", "tube.fasta", "-o", "out", "--pool-id", pool_id)
        assert Path("out").read_bytes() == data


@pytest.fixture(params=[{"strand_density": 1.6}, {"length": 60, "strand_density": 0.8}], ids=str)
def twins(request):
    """Two files of one size, and their pools, which share a tag."""
    by_tag = {}
    for seed in count():
        data = payload(600, seed)
        pool = dnacodec.encode(data, **request.param)
        name = pool._encoded.header.name
        if name[-2:] in by_tag:
            return by_tag[name[-2:]], (data, pool, name)
        by_tag[name[-2:]] = data, pool, name


def test_of_pools_with_one_tag_the_commoner_is_read_and_never_passes_for_the_other(twins):
    (data, common, name), (_, rare, rare_name) = twins
    tube = [*rare] * 2 + [*common] * 10
    for pool_id in (None, name):
        result = dnacodec.decode(tube, pool_id=pool_id)
        assert result.data == data and result.summary["pool"]["id"] == name
    result = dnacodec.decode(tube, pool_id=rare_name)
    assert result.data is None and f"shares its tag with {name}" in result.summary["warnings"][-1]
    with pytest.raises(dnacodec.InputError, match="two pools were seen"):
        dnacodec.decode([*rare] * 2 + [*common] * 3)


def test_one_pools_header_does_not_open_the_data_of_another(twins):
    (_, first, name), (_, second, _) = twins
    heads = [s for n, s in zip(first.names, first, strict=True) if n.startswith("header")]
    body = [s for n, s in zip(second.names, second, strict=True) if n.startswith("data")]
    result = dnacodec.decode(heads + body)
    assert result.summary["pool"]["id"] == name and result.data is None


@pytest.mark.parametrize("size", [0, 1, 40])
@pytest.mark.parametrize(
    "design", [{"length": 60, "strand_density": 0.5}, {"length": 1000, "format": 2}]
)
def test_the_smallest_files_come_back(size, design):
    pool = dnacodec.encode(payload(size), **design)
    result = dnacodec.decode(list(pool), pool=pool)
    assert result.data == payload(size) and result.summary["strand_recovery"] == 1


@pytest.mark.parametrize(
    ("size", "design", "message"),
    [
        (9, {"strand_density": 0.4}, "must be 0.5 to 2"),
        (9, {"strand_density": 1.95}, "Use 1.76 or less"),
        (400_000, {"strand_density": 1.75}, "too few bits to address 14,.*Use 1.7 or less"),
        (9, {"strand_density": 1.5, "format": 1}, "format 1 has no choice"),
        (9, {"format": 3}, "must be 1 or 2"),
    ],
)
def test_a_density_out_of_reach_is_refused_with_the_best_that_fits(size, design, message):
    with pytest.raises(dnacodec.InputError, match=message):
        dnacodec.encode(bytes(size), **design)


def test_encode_says_what_the_pool_survives_and_warns_of_no_spares():
    Path("data").write_bytes(payload(19_456))
    assert "survives the loss of up to about 16." in run("encode", "data", "-o", "a", "--format=2")
    assert "no repair strand" in run("encode", "data", "-o", "b", "--density=1.5", "--length=126")
