"""Design advice and the workflow, with folders, chosen primers, constraints and order sheets."""

import json
import os
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dnacodec
from dnacodec.errors import InputError
from dnacodec.pool.design import Design
from dnacodec.pool.encoder import encode_pool
from dnacodec.pool.motifs import GcWindow
from dnacodec.study import paths, wiring
from dnacodec.study.advice import feasibility
from dnacodec.study.advice.measuring import LossCounts
from dnacodec.study.chosen_primers import chosen_primers
from dnacodec.study.jobs.study import Study
from dnacodec.study.launch.arguments import Request
from dnacodec.study.launch.verdicts import findings
from dnacodec.study.stamps import file_stamp
from tests.support import PRIMERS, fasta, payload, run, table

FOLDER = "my 'notes' $HOME"


class Job(dict):
    """A rule's wildcards."""

    __getattr__ = dict.__getitem__


@pytest.fixture
def perfect_decoder(monkeypatch):
    """With no errors to correct, the advice is the densest design that `encode` can make."""
    losses = LossCounts(np.full(8, 4000), np.zeros(8, np.int64), 0)
    monkeypatch.setattr("dnacodec.study.advice.search.quick_trial", lambda *_: losses)
    monkeypatch.setattr("dnacodec.study.advice.search.whole_trial", lambda *_: (losses, True))


@pytest.fixture(autouse=True)
def files():
    Path(FOLDER, "inner").mkdir(parents=True)
    Path(FOLDER, "inner/a.bin").write_bytes(payload(600))
    Path("b.txt").write_text("text " * 200)


def study(text):
    Path("config.yaml").write_text(text.replace("FOLDER", json.dumps(FOLDER)))
    return Study([Path("config.yaml")])


def test_the_printed_command_makes_the_advised_pool_under_strict_constraints(perfect_decoder):
    strict = "--primers=auto", "--avoid=EcoRI,GGTCTC", "--gc-window=20:0.4,0.6"
    fixed = "--longest-oligo=300", "--coverage=5", "--code=two-deletion"
    summary = json.loads(run("design", FOLDER, "b.txt", *strict, *fixed, "--json"))
    run(*shlex.split(summary["command"])[1:])
    advice, oligos = summary["advice"], list(fasta("pool.fasta").values())
    (pool,) = json.loads(Path("pool.manifest.json").read_text())["pools"]
    assert "--primers auto --avoid EcoRI,GGTCTC --gc-window 20:0.4,0.6" in summary["command"]
    assert (advice["strands"], summary["file_bytes"]) == (len(oligos), pool["bytes"])
    assert set(map(len, oligos)) == {advice["oligo_length"]} == {advice["length"] + 40}
    assert f"with primers, {sum(map(len, oligos)):,} bases to order" in summary["oligos"]
    # The constraints rule out 0.45 of the allowed 260 bases, the shortest that is usually tried.
    assert 60 < advice["length"] < 117


def test_design_uses_the_primers_that_encode_will_choose():
    chosen = feasibility.with_auto_primers(Design(), b"data").primers
    (pool,) = dnacodec.encode(b"data", primers="auto").manifest["pools"]
    assert (chosen.forward, chosen.reverse) == (pool["forward"], pool["reverse"])


@pytest.mark.parametrize("size", [0, 300, 5000])
def test_the_densest_design_that_is_allowed_has_addresses_for_its_header_too(size):
    strict = Design(gc_window=GcWindow(50, 0.4, 0.6), redundancy=1)
    rate = feasibility.constraint_pass_rate(strict)
    designs = (replace(strict, strand_density=8 * symbol / 150) for symbol in range(36, 20, -1))
    densest = next(
        design
        for design in designs
        if feasibility.has_enough_addresses(design, design.counts(size, rate), size)
    )
    header = encode_pool(payload(size), densest).header
    assert 0 <= densest.address_room - header.address_bits <= 9


def test_the_longest_oligo_bounds_the_length_and_missing_primers_are_named(perfect_decoder):
    fixed = {"coverage": 5, "code": "two-deletion", "strand_density": 1.2, "length": "200:"}
    own = dnacodec.design(bytes=10**6, longest_oligo=250, primers=str(PRIMERS), **fixed)
    assert own.summary["bounds"]["length"] == [200, 210] and not own.summary["warnings"]
    bare = dnacodec.design("b.txt", longest_oligo=200, archive=True, **fixed)
    assert "Oligos:   200 bases each, " in bare.describe()
    assert "No primers were given, and they will add about 40 bases" in bare.describe()
    assert "leaves no room for primers" in bare.summary["warnings"][0]
    assert bare.summary["command"].endswith(" --archive") and bare.summary["file_bytes"] < 300


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--longest-oligo=99 --primers=auto", 2, "60 bases and 40 bases of primers. Raise"),
        ("--longest-oligo=120 --length=150", 2, "to 150 or more, or lower --length"),
        ("--archive", 2, "give their paths"),
        (f"--primers={PRIMERS} --avoid=GCTCTTC", 2, "the forward primer .* holds GCTCTTC"),
        ("--avoid=EcoRI,AS", 1, "Relax --avoid AS"),
    ],
)
def test_design_names_the_option_that_cannot_be_met(options, status, message):
    assert re.search(message, run("design", "--bytes=900", *options.split(), expect=status))


def test_a_folders_stamp_follows_names_and_contents_and_not_dates():
    folder = Path(FOLDER)
    stamps, file = [file_stamp(folder)], folder / "inner/a.bin"
    os.utime(file, (1, 1))
    assert file_stamp(folder) == stamps[0]
    for change in (
        lambda: file.write_bytes(payload(600, seed=1)),
        lambda: (folder / "empty").mkdir(),
        lambda: (folder / ".new").touch(),
        lambda: (folder / ".new").rename(folder / "new"),
        file.unlink,
    ):
        change()
        stamps.append(file_stamp(folder))
    assert len(set(stamps)) == len(stamps)


def test_separate_pools_are_simulated_once_and_each_decoded_by_its_primers():
    found = study(
        "payloads: {tube: [FOLDER, b.txt]}\nchannels: {indel: {coverage: 4}}\n"
        "encode: {separate: true, avoid: EcoRI}"
    )
    jobs, (pool,), (tube,) = wiring.Wiring(found), found.pools, found.tubes
    order, reads = paths.POOL.format(pool=pool), paths.SIMULATED.format(tube=tube)
    run(
        "encode",
        *jobs.given_sources(Job(pool=pool)),
        "-o",
        order,
        *jobs.encode_flags(Job(pool=pool)),
    )
    run("step", "attempt", reads, "--", "simulate", order, "-o", reads, "--coverage=4")
    for name, original in zip(found.runs, [f"{FOLDER}/inner/a.bin", "b.txt"], strict=True):
        job, folder = Job(run=name), Path(paths.RUN.format(run=name))
        outputs = [flag for flag in jobs.output_flags(job) if not flag.startswith("--report")]
        decode = "decode", *jobs.reads(job), *found.runs[name].decode_flags, *outputs
        run("step", "attempt", folder, *jobs.before_decoding(job), "--", *decode)
        assert (folder / "unpacked" / original).read_bytes() == Path(original).read_bytes()
        assert len(os.listdir(folder / "unpacked")) == 1 and (folder / "recovered.tar.xz").exists()
    pools = json.loads(Path(wiring.manifest_of(Job(pool=pool))).read_text())["pools"]
    assert str(chosen_primers(Path(order), 1)) == "{forward},{reverse}".format(**pools[1])


def test_the_keys_reach_sweeps_and_designs():
    found = study(
        "payloads: {notes: FOLDER}\nchannels: {indel: }\nsweep: {length: 100}\n"
        "encode: {primers: Auto, avoid: 'EcoRI, BsaI', gc_window: [50, 0.3, 0.7], "
        "vendor: agilent}\n"
        "design: {notes: indel}"
    )
    keys = {"primers": "auto", "avoid": ["EcoRI", "BsaI"], "gc_window": "50,0.3,0.7"}
    design = json.loads(found.designs["notes"].settings)
    assert (keys | {"archive": True, "longest_oligo": 230}).items() <= design.items()
    ((name, pool),), (trial,) = found.pools.items(), found.trials.values()
    assert keys.items() <= pool.settings.items()
    jobs, archive = wiring.Wiring(found), "results/archives/notes.tar.xz"
    assert jobs.archive(Job(batch=trial.name)) == [archive] and trial.files == []
    run("step", "pack", *jobs.given_sources(Job(archive="notes")), "-o", archive)
    run("encode", FOLDER, "-o", "pool.fasta", *jobs.encode_flags(Job(pool=name)))
    run("step", "trials", "pool.fasta", trial.settings, "finished", "-o", "rows.json")
    (row,) = json.loads(Path("rows.json").read_text())
    assert row["recovered"] and row["file_bytes"] == Path(archive).stat().st_size


def test_an_order_needs_no_channel_and_its_warnings_and_failures_are_shown():
    found = study("payloads: {<i>: FOLDER, b: b.txt}\nencode: {sheet: tsv}")
    Path("b.txt").unlink()
    for name, job in found.orders.items():
        folder = paths.ORDER.format(order=name)
        step = "step", "order", *job.payload.sources, job.settings, "-o", folder
        run("step", "attempt", folder, "--", *step)
    Path(paths.MANIFEST).write_text(wiring.Wiring(found).manifest)
    run("step", "report", paths.MANIFEST, "-o", "results")
    lines, any_failed = findings(Request([], Path(), [], True, False, False))
    sheet = Path(lines[0].removeprefix("<i>: The order is in "))
    assert [row["Sequence"] for row in table(sheet)] == list(dnacodec.encode(Path(FOLDER)))
    assert any_failed and lines[1].startswith("b: No order was written: ")
    assert lines[2].startswith("warning: order of <i>: ") and "primers" in lines[2]
    assert sheet.with_name("report.html").exists() and "<i>" not in Path(paths.REPORT).read_text()


@pytest.mark.parametrize(
    ("payloads", "rest", "message"),
    [
        (".", "", "payloads.p: the folder . holds the workflow's own results/"),
        ("[b.txt, lost]", "", "payloads.p: lost does not exist"),
        ("[b.txt, ./b.txt]", "", "2 paths have the name b.txt"),
        ("[]", "", "payloads.p: .* should be non-empty"),
        ("b.txt", "encode: {primers: atuo}", "encode.primers: give auto or two sequences"),
        ("b.txt", "encode: {avoid: EcoR1}", "encode: .* Did you mean EcoRI"),
        ("b.txt", "encode: {gc_window: 50}", "encode: --gc-window must be"),
        ("b.txt", "encode: {sheet: xls}", "encode.sheet: .* Did you mean 'xlsx'"),
        ("b.txt", "encode: {sheet: xlsx, vendor: agilent}", "encode: cannot write an order for"),
        ("b.txt", f"encode: {{separate: true, primers: '{PRIMERS}'}}", "Remove `primers`"),
        ("[b.txt, FOLDER]", "encode: {separate: true}\ndesign: {p: indel}", "is for one pool"),
    ],
)
def test_a_mistake_in_the_config_is_named(payloads, rest, message):
    with pytest.raises(InputError, match=f"^config.yaml: .*{message}"):
        study(f"payloads: {{p: {payloads}}}\nchannels: {{indel: }}\n{rest}")
