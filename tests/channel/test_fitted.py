"""Channel files, and the reads that they give. tests/golden/channel-*.json are for good."""

import json
from collections import Counter, defaultdict
from pathlib import Path

import edlib
import pytest

import dnacodec
from dnacodec.channel.fitted.storage import (
    channel_text,
    load_channel,
    named_channels,
    parse_channel,
)
from tests.support import ROOT, payload, run, stored, table

GOLDEN = ROOT / "tests/golden/channel-1.json"


def simulated(**options):
    """Return each read with its true strand, which is None for an off-target one."""
    pool = dnacodec.encode(payload(15_000))
    reads, strands = dnacodec.simulate(pool, **options), dict(zip(pool.names, pool, strict=True))
    truth = table(reads.write("sim")[-1])
    return pool, [
        (read, strands.get(line["strand"]), line) for read, line in zip(reads, truth, strict=True)
    ]


def test_the_golden_channel_file_opens_whole_and_means_what_it_did():
    stored_, again = (
        json.loads(GOLDEN.read_text()),
        json.loads(channel_text(load_channel(str(GOLDEN)))),
    )
    assert again["measured"] == stored_["measured"]
    assert again["library"]["abundance"] == pytest.approx(stored_["library"]["abundance"], abs=1e-4)
    pool, reads = simulated(channel=GOLDEN, coverage=30)
    distances = [edlib.align(read, strand)["editDistance"] for read, strand, _ in reads]
    assert len(reads) == 30 * len(pool)
    assert sum(distances) / 150 / len(reads) == pytest.approx(0.0166, rel=0.08)
    assert len({strand for _, strand, _ in reads}) / len(pool) == pytest.approx(0.95, abs=0.03)


def test_the_golden_file_of_version_2_breaks_molecules_and_only_such_files_have_that_version():
    golden = GOLDEN.with_name("channel-2.json")
    again = json.loads(channel_text(load_channel(str(golden))))
    assert again["version"] == 2 and again["breaks"] == json.loads(golden.read_text())["breaks"]
    assert json.loads(channel_text(load_channel(str(GOLDEN))))["version"] == 1
    for options, length in [
        ({"channel": golden}, 75),
        ({"channel": "flow", "library": golden}, 75),
        ({"channel": golden, "breakage": 0}, 150),
        ({"channel": golden, "library": GOLDEN}, 150),
    ]:
        lines = [line for _, strand, line in simulated(coverage=3, **options)[1] if strand]
        sizes = [int(line.get("end", 150)) - int(line.get("start", 1)) + 1 for line in lines]
        assert sum(sizes) / len(sizes) == pytest.approx(length, abs=4)


@pytest.mark.parametrize(
    ("breaks", "cause"),
    [
        (None, "breaks is missing"),
        ({"rate": 0.5, "selection": [19, 20], "end_survival": 1}, "breaks.rate must be from"),
        ({"rate": 0.01, "selection": [20, 20], "end_survival": 1}, "breaks.selection"),
        ({"rate": 1e-6, "selection": [19, 20], "end_survival": 0}, "almost no fragment"),
    ],
)
def test_breaks_that_cannot_be_simulated_are_refused(breaks, cause):
    content = json.loads(GOLDEN.read_text()) | {"version": 2, "breaks": breaks}
    Path("c.json").write_text(json.dumps(content))
    with pytest.raises(dnacodec.InputError, match=cause):
        dnacodec.simulate(["ACGT" * 30], channel="c.json")


def test_the_shipped_channels_are_small_and_carry_their_credit():
    assert len(named_channels()) == 5
    for name in named_channels():
        channel = load_channel(name)
        assert "arXiv" in channel.credit or "doi" in channel.credit or "Sci. Adv" in channel.credit
        assert len(channel_text(channel)) < 50_000 and name in run("simulate", "-h").replace(
            "\n", ""
        ).replace(" ", "")


def test_a_library_is_read_by_another_sequencer_and_molecules_share_their_errors():
    _, reads = simulated(
        channel="indel", error_rate=0, library="electrochemical-5", molecules=1, coverage=20
    )
    versions = defaultdict(set)
    for triplet, strand, _ in reads:
        versions[strand].add(triplet)
    assert 0.45 < len(versions) / 620 < 0.65  # one molecule on average, unevenly spread
    assert 1.3 < sum(map(len, versions.values())) / len(versions) < 2
    kinds = ("deletions", "insertions", "substitutions")
    made = sum(int(line[f"synthesis_{kind}"]) for *_, line in reads for kind in kinds)
    assert made / 150 / len(reads) == pytest.approx(0.012, rel=0.25)


def test_off_target_reads_adapters_orientations_and_qualities_are_simulated():
    pool, reads = simulated(channel="nanopore-raw", coverage=2)
    own = [(read, line) for read, strand, line in reads if strand]
    assert len(own) == 2 * len(pool) and len(own) / len(reads) == pytest.approx(
        4080 / 8966, abs=0.01
    )
    assert min(Counter(line["orientation"] for _, line in own).values()) > 0.4 * len(own)
    assert 230 < sorted(len(read) for read, _ in own)[len(own) // 2] < 280
    assert len(set(own[0][0].qualities)) > 10


def test_an_error_rate_scales_a_fitted_instrument():
    _, reads = simulated(channel="illumina-merged", error_rate=0.02, coverage=8)
    made = sum(
        int(line[f"bases_{kind}s"])
        for *_, line in reads
        for kind in ("deletion", "insertion", "substitution")
    )
    assert made / 150 / len(reads) == pytest.approx(0.02, rel=0.15)


def changed(*keys, to):
    content = place = json.loads(GOLDEN.read_text())
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = to
    return json.dumps(content)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GOLDEN.read_text()[:900], "not a whole channel file"),
        ("[]", "not a channel file"),
        (changed("version", to=3), "newer"),
        (changed("instrument", to=None), "instrument is missing"),
        (changed("instrument", "edits", "rates", to=[0.1, 0.1]), "rates must be 3 numbers"),
        (changed("instrument", "heat", to=float("nan")), "heat must be from"),
        (changed("library", "molecules", to="5"), "must be a number"),
        (changed("library", "abundance", 0, to=1), "must sum to 1"),
    ],
    ids=range(8),
)
def test_a_bad_channel_file_is_named_and_leaves_nothing(text, cause):
    stored(payload(500))
    Path("c.json").write_text(text)
    for option in ("--channel", "--library"):
        error = run("simulate", "pool.fasta", "-o", "sim", option, "c.json", expect=2)
        assert "c.json" in error and cause in error and not Path("sim").exists()


def fields(content, *keys):
    """Yield the keys that lead to each value of a channel file, with the value."""
    for key, value in content.items():
        yield (*keys, key), value
        if isinstance(value, dict):
            yield from fields(value, *keys, key)


def test_every_missing_or_mistyped_field_is_refused_by_name():
    golden = json.loads(GOLDEN.read_text())
    golden["warnings"], golden["measured"]["covered"] = [], 1
    optional = {"credit", "notes", "warnings", "measured.covered"}
    unknowable = {f"measured.{key}" for key in ("synthesis", "dropout", "bias", "molecules")}
    unknowable |= {f"library.{key}" for key in golden["library"]}
    for keys, value in fields(golden):
        name = ".".join(keys)
        if name == "format":
            continue
        wrong = [-1, float("nan"), float("inf"), [[1, [2]], 3], [None], [[[[[0.5]]]]]]
        wrong += [10**400] * (name != "version") + [None] * (name not in unknowable)
        wrong += [other for other in ("5", True, {}) if type(other) is not type(value)]
        if isinstance(value, list) and value:
            wrong += [value[1:], [*value[1:], "5"], [*value[1:], float("nan")], [*value[1:], 1e99]]
        texts = [changed(*keys, to=other) for other in wrong]
        if name not in optional:
            texts.append(changed(*keys, to="gone").replace(f'"{keys[-1]}": "gone"', '"other": 0'))
        for text in texts:
            with pytest.raises(dnacodec.InputError, match=rf"^c\.json is a damaged .*: {name} "):
                parse_channel(text.encode(), "c.json")
