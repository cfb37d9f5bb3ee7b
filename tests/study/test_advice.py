"""Advice comes true, says what it costs, and names what stands in its way."""

import json
import math
import shlex
from pathlib import Path

import numpy as np
import pytest

import dnacodec
from dnacodec.channel.settings import Simulation
from dnacodec.study.advice.measuring import LossCounts
from dnacodec.study.advice.model import binomial_tail
from dnacodec.study.advice.summary import reads_in_words
from tests.study.projects import project, workflow
from tests.support import ROOT, fasta, payload, run, table


@pytest.fixture(autouse=True)
def smaller_measurements(monkeypatch):
    for name, value in {
        "_FIRST_STRANDS": 80,
        "_ROUND_STRANDS": (150, 200),
        "_CONFIRMATION_STRANDS": 1000,
    }.items():
        monkeypatch.setattr(f"dnacodec.study.advice.search.{name}", value)
    monkeypatch.setattr("dnacodec.study.advice.model._SIMULATED_STRANDS", 20_000)


def test_the_advice_holds_and_two_thirds_of_its_coverage_do_not():
    Path("my file").write_bytes(data := payload(8000))
    channel = ["--channel=flow", "--dropout=0.05"]
    summary = json.loads(run("design", "my file", *channel, "--length=100:150", "--json"))
    advice = summary["advice"]
    assert {"channel": "flow", "dropout": 0.05, "seed": 0}.items() <= summary["simulation"].items()
    run(*shlex.split(summary["command"])[1:])
    strands = list(fasta("pool.fasta").values())
    assert advice["length"] <= 150 and 0.99 <= advice["recovery_probability"] <= 1
    assert advice["bases_written"] == sum(map(len, strands))
    assert advice["cost"] == pytest.approx(
        advice["bases_written"] * (1 + 0.095 * advice["coverage"]), rel=0.001
    )
    assert (
        len(summary["runners_up"]) >= 2
        and summary["noisier"]["as_advised"]["share_read"] <= advice["share_read"] + 0.01
    )

    def recovered(coverage):
        settings = {"channel": "flow", "dropout": 0.05, "coverage": coverage}
        reads = (dnacodec.simulate(strands, seed=seed, **settings) for seed in range(12))
        return sum(dnacodec.decode(each).data == data for each in reads)

    assert recovered(advice["coverage"]) == 12 and recovered(advice["coverage"] * 2 / 3) < 4


def test_advice_for_broken_molecules_holds_and_would_not_with_far_less_coverage(monkeypatch):
    monkeypatch.setattr("dnacodec.study.advice.search._MOST_TRIALS", 2)
    data, channel = payload(2000), {"channel": "base", "error_rate": 0.002, "breakage": 0.004}
    fixed = {"length": 100, "strand_density": 1.6, "code": "two-deletion", "coverage": (3, 4)}
    found = dnacodec.design(data, **fixed, **channel, threads=1)
    assert "0.40% breakage" in found.describe() and "error rate and breakage" in found.describe()
    pool = dnacodec.encode(data, **found.summary["encode"])
    for share, recovered in [(1, True), (0.4, False)]:
        reads = dnacodec.simulate(pool, coverage=share * found.advice["coverage"], **channel)
        assert (dnacodec.decode(reads, threads=1).data == data) == recovered


def test_too_few_fragments_are_named_as_the_cause():
    fixed = {"length": 200, "strand_density": 1.6, "coverage": 1, "redundancy": (0, 1)}
    found = dnacodec.design(bytes=10**6, channel="decay", molecules=0.1, **fixed)
    assert found.advice is None and "Missing fragments are to blame" in found.describe()


def test_expensive_reads_buy_redundancy_and_a_huge_file_needs_no_pool():
    cheap, expensive = (
        dnacodec.design(
            bytes=10**9, length=150, strand_density=1.4, read_cost=cost, code="two-deletion"
        ).advice
        for cost in (0.01, 2)
    )
    assert (
        expensive["redundancy"] > 3 * cheap["redundancy"]
        and expensive["coverage"] < cheap["coverage"] / 2
    )
    assert cheap["strands"] > 10**9 / 27 and cheap["strand_density"] == 1.4


def test_a_fit_bounds_the_length_and_the_report_shows_the_frontier():
    text = run("design", "--bytes=5000", "--channel=deposition-2", "--report=report")
    summary = json.loads(Path("report/advice.json").read_text())
    cost = "{cost:,.6g} cost units: {bases_written:,} bases written at 1 each, plus {bases_read:,}"
    assert f"{cost.format(**summary['advice'])} bases read at 0.1 each" in text
    assert summary["advice"]["length"] <= 129 and summary["advice"]["redundancy"] > 0.25
    assert (
        summary["command"] in text and summary["command"] in Path("report/report.html").read_text()
    )


@pytest.mark.parametrize(
    ("options", "blame"),
    [
        (["--coverage=1", "--redundancy=:0.3"], "The coverage, limited to 1, is to blame"),
        (
            ["--dropout=0.3", "--redundancy=:0.2"],
            "The redundancy, limited to 0 to 0.2, is to blame",
        ),
        (["--dropout=0.995"], "Lost strands are to blame"),
        (["--strand-density=1.9:"], "can address a file this large"),
        (
            [
                "--channel=base",
                "--error-rate=0.45",
                "--strand-density=1.5",
                "--coverage=:3",
                "--effort=0",
            ],
            "errors are to blame",
        ),
    ],
)
def test_where_nothing_works_the_cause_is_named(options, blame):
    assert blame in run("design", "--bytes=4000", "--length=100", *options, expect=1)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"file": "absent"},
        {"bytes": -1},
        {"bytes": 9, "length": "200:100"},
        {"bytes": 9, "length": 99.5},
        {"bytes": 9, "coverage": "a"},
        {"bytes": 9, "reliability": 1},
        {"bytes": 9, "read_cost": math.nan},
        {"bytes": 9, "code": "none"},
        {"bytes": 9, "format": 1, "strand_density": 1},
    ],
    ids=str,
)
def test_a_senseless_question_is_refused(keywords):
    with pytest.raises(dnacodec.InputError):
        dnacodec.design(**keywords)


@pytest.mark.parametrize(
    ("trials", "chance", "most"), [(800, 0.1, 102), (60, 0.02, 5), (9000, 0.4, 3750)]
)
def test_the_binomial_tail_is_near_the_exact_one(trials, chance, most):
    def log_term(k):
        ways = math.lgamma(trials + 1) - math.lgamma(k + 1) - math.lgamma(trials - k + 1)
        return ways + k * math.log(chance) + (trials - k) * math.log1p(-chance)

    exact = sum(math.exp(log_term(k)) for k in range(most + 1, trials + 1))
    assert binomial_tail(most, trials, np.array([chance]))[0] == pytest.approx(exact, rel=0.2)


def test_a_rare_wrong_strand_does_not_rule_a_design_out(monkeypatch):
    def measured(*_):
        return LossCounts(np.full(8, 400), np.full(8, 20), 2)

    monkeypatch.setattr("dnacodec.study.advice.search.quick_trial", measured)
    monkeypatch.setattr("dnacodec.study.advice.search.whole_trial", lambda *_: (measured(), True))
    advice = dnacodec.design(bytes=20_000, length=77, strand_density=1.35).advice
    assert 0.06 < advice["redundancy"] < 0.25


def test_fewer_measurements_leave_more_uncertainty():
    few, many = (
        LossCounts(np.full(8, n), np.full(8, n // 10), 0).losses(200)[:, 0] for n in (50, 5000)
    )
    assert few.std() > 5 * many.std() and many.mean() == pytest.approx(0.1, abs=0.002)


def test_a_payload_takes_its_design_from_the_advice_and_the_report_opens_with_it():
    project()
    Path("config.yaml").write_text(
        "payloads: {note: my folder, stuck: note.bin}\nchannels: {indel: {coverage: 99}}\n"
        "encode: {primers: auto, sheet: tsv, report: false}\ndesign:\n"
        "  note: {channel: indel, length: 100, strand_density: 1.2, code: two-deletion}\n"
        "  stuck: {channel: indel, length: 100, strand_density: 1.95}\n"
    )
    Path("my folder").mkdir()
    Path("my folder/note.bin").write_bytes(payload(100))
    output = workflow(expect=2)
    assert "note: Order " in output and "stuck.indel: Failed: No design is reliable" in output
    advice = json.loads(Path("results/designs/note/advice.json").read_text())["advice"]
    row = table("results/summary.tsv")[0]
    assert (row["recovered"], row["length"], row["strands"]) == (
        "true",
        "100",
        str(advice["strands"]),
    )
    assert float(row["coverage"]) == pytest.approx(advice["coverage"], abs=0.05)
    page = Path("results/report.html").read_text()
    assert 0 < page.index("Advice for note") < page.index("The file was recovered")
    assert Path("results/runs/note.indel/unpacked/my folder/note.bin").read_bytes() == payload(100)
    ordered = {row["Name"]: row["Sequence"] for row in table("results/orders/note/order.tsv")}
    assert ordered == fasta("results/designs/note/pool.fasta")
    assert "stuck: No order was written: No design is reliable" in output


def test_advice_gives_a_fit_the_error_rate_that_fit_gave_and_repeats_its_warnings():
    content = json.loads((ROOT / "tests/golden/channel-1.json").read_text())
    Path("c.json").write_text(json.dumps(content | {"warnings": ["the reads are short."]}))
    fixed = ["--length=100", "--strand-density=1", "--code=two-deletion", "--report=advice"]
    said = run("design", "--bytes=2000", "--channel=c.json", *fixed)
    warning = "in the run that the channel was fitted to, the reads are short."
    assert "c.json reads with 1.66% errors;" in said and f"warning: {warning}" in said
    summary = json.loads(Path("advice/advice.json").read_text())
    assert summary["simulation"]["error_rate"] == pytest.approx(0.01655, abs=1e-5)
    assert warning in Path("advice/report.html").read_text()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"channel": "nanopore-clusters"}, "5.78% errors"),
        ({"channel": "flow", "library": "electrochemical-5"}, "1.90% errors, plus 1.20% from"),
        ({"channel": "electrochemical-5", "error_rate": 0.01}, "1.00% errors, plus 1.20% from"),
    ],
)
def test_advice_names_the_errors_of_synthesis_that_its_error_rate_leaves_out(options, words):
    assert words in reads_in_words(Simulation(**options))
