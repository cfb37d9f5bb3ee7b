import contextlib
import os
import re
import resource
import signal
import subprocess
import sys
import threading
import time
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import dnacodec
from dnacodec.cli.commands.decode import _describe_reads
from dnacodec.decoder.results.outcomes import OUTCOMES
from dnacodec.outputs import whole_files
from tests.support import (
    COMMAND,
    PRIMERS,
    ROOT,
    SHARED,
    fasta,
    payload,
    run,
    stored,
    summary,
    table,
)

PAPER = SHARED / "paper/sum-channel.tex"


@pytest.mark.parametrize("source", [PAPER, Path("/bin/sh")], ids=lambda path: path.name)
def test_real_files_survive_two_indels_in_every_triplet_and_lost_strands(source):
    if not source.exists():
        pytest.skip("not on this machine")
    run("encode", source, "-o", "pool.fasta.gz")
    run(
        "simulate",
        "pool.fasta.gz",
        "-o",
        "sim",
        "--exact-indels=2",
        "--dropout=0.08",
        "--coverage=1",
        "--sampling=even",
    )
    run("decode", *Path("sim").glob("*.fastq.gz"), "-o", "out", "--decoder=algebraic")
    assert Path("out").read_bytes() == source.read_bytes()


def test_a_file_goes_through_a_pipeline_of_processes():
    def piped(content, *arguments):
        return subprocess.run(
            [*COMMAND, *arguments], input=content, capture_output=True, check=True
        ).stdout

    assert piped(
        piped(payload(500), "encode", "-", "-o", "-"), "decode", "-", "-o", "-"
    ) == payload(500)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("encode absent -o new", "absent: No such file"),
        ("encode - . -o new", "standard input has no name"),
        ("encode pool.bin -o new --length 20", "too short"),
        ("encode pool.bin -o new --code vt", "no code 'vt'"),
        ("encode pool.bin -o new --max-homopolymer 1", "constraints are too strict"),
        ("encode pool.bin -o new --gc 0.9,1", "constraints are too strict"),
        ("encode pool.bin -o new --gc 40,60", "shares"),
        ("encode pool.bin -o new --gc half", "'half'"),
        ("encode pool.bin -o new --density 1.9", "at most"),
        ("encode pool.bin -o new --density 1 --redundancy 1", "not both"),
        ("encode pool.bin -o new --redundancy nan", "nan"),
        ("encode pool.bin -o new --primers ACGT", "FWD,REV"),
        ("encode pool.bin -o new --primers ACGT,ACXT", "ACXT"),
        ("encode pool.bin -o ./pool.bin", "also an input"),
        ("encode pool.bin -o link", "also an input"),
        ("encode pool.bin -o pool.fasta/new", "not a folder"),
        ("simulate pool.bin -o new", "pool.bin is not FASTQ"),
        ("simulate pool.fasta -o new --dropout 2", "dropout"),
        ("simulate pool.fasta -o new --channel flow --deletion 0.1", "only an error rate"),
        ("simulate pool.fasta -o new --name ../up", "plain file name"),
        ("decode absent -o new", "absent does not exist"),
        ("decode pool.fasta -o pool.fasta", "also an input"),
        ("decode pool.fasta -o new/summary.json --report new", "twice"),
        ("decode pool.fasta -o new --report pool.bin", "not a folder"),
        ("decode pool.fasta -o new --report new", "folder"),
        ("decode pool.fasta -o new --decoder best", "'best'"),
        ("decode pool.fasta -o new --pool-id 12345678", "no pool with the id"),
        ("bounds --rows 9 --length 9", "less than"),
        ("run", "dnacodec init"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(command, cause):
    stored(payload(900))
    Path("link").symlink_to("pool.bin")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    error = run(*command.split(), expect=2)
    assert error.startswith("error: ") and error.count("\n") == 1 and cause in error
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_full_disk_leaves_the_old_output():
    stored(payload(90_000))
    Path("out").write_text("old")

    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    command = [*COMMAND, "encode", "pool.bin", "-o", "out"]
    ran = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_files)
    assert (ran.returncode, ran.stderr) == (2, "error: cannot write out: File too large.\n")
    assert Path("out").read_text() == "old" and len(os.listdir()) == 3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_the_old_outputs(number):
    stored(payload(900))
    run("simulate", "pool.fasta", "-o", "sim")
    before = {path: path.read_bytes() for path in Path("sim").iterdir()}
    process = subprocess.Popen(
        [*COMMAND, "simulate", "pool.fasta", "-o", "sim", "--coverage=100000"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while (
        not any(path.stat().st_size for path in Path("sim").glob(".*")) and process.poll() is None
    ):
        time.sleep(0.02)
    process.send_signal(number)
    assert b"Traceback" not in process.communicate()[1] and process.returncode in (128 + number, -9)
    assert {path: path.read_bytes() for path in Path("sim").glob("[!.]*")} == before
    assert number == signal.SIGKILL or not list(Path("sim").glob(".*"))


def test_files_written_together_appear_together():
    with pytest.raises(KeyboardInterrupt), whole_files(Path("a"), Path("b")) as (a, _):
        a.write(b"done")
        raise KeyboardInterrupt
    assert os.listdir() == []


def test_bounds_come_as_text_tsv_and_a_plot():
    assert run("bounds", "--rows=8", "--length=4096").split()[-6:] == [
        "single-edit",
        "4096",
        "3.17",
        "4.00",
        "4",
        "104",
    ]
    Path("bounds.tsv").write_text(run("bounds", "--tsv", "--over-lengths", "--plot=plot.png"))
    lines = table("bounds.tsv")
    assert (lines[0]["length"], lines[-1]["length"]) == ("8", "150")
    assert all(float(line["lower_bound"]) <= int(line["encoder"]) for line in lines)
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_raid_example_recovers_its_file():
    Path("file").write_bytes(payload(20_000))
    output = subprocess.check_output(
        [sys.executable, ROOT / "examples/raid.py", "file", "5"], text=True
    )
    assert "Recovered all 20,000 bytes" in output


@pytest.mark.parametrize("options", [["--channel=flow"], ["--channel=base", "--error-rate=0.06"]])
def test_stopping_early_reads_part_and_says_so(options, monkeypatch):
    monkeypatch.setattr("dnacodec.readsets.parsing.readfile.CHUNK_BYTES", 1 << 18)
    strands = stored(payload(6000), "--format=2")
    run("simulate", "pool.fasta", "-o", "sim", "--coverage=80", *options)
    assert "stopped early" in run("decode", "sim", "-o", "out", "--stop-early", "--report=report")
    assert Path("out").read_bytes() == payload(6000) and summary()["stopped_early"]
    assert len(table("report/reads.tsv.gz")) == summary()["clusters"] < 20 * len(strands)


def test_stopping_early_does_not_wait_for_a_pipe_to_close():
    strands = stored(payload(6000))
    text = "".join(f"{strand}\n" for strand in strands.values())
    command = [*COMMAND, "decode", "-", "-o", "out", "--stop-early"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0
    ) as process:
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(text.encode() * 3)
        assert process.wait(300) == 0
    assert Path("out").read_bytes() == payload(6000)


def test_a_pipe_that_never_pauses_is_passed_on_before_a_chunk_is_full(monkeypatch):
    monkeypatch.setattr("dnacodec.readsets.files.streams.select.select", lambda *_: [[True]])
    monkeypatch.setattr("time.monotonic", count(step=0.1).__next__)
    monkeypatch.setattr("dnacodec.readsets.files.streams._PIECE", 64)
    strands = stored(payload(6000))
    os.mkfifo("pipe")

    def write():
        with contextlib.suppress(BrokenPipeError):
            Path("pipe").write_text("".join(f"{strand}\n" for strand in strands.values()) * 10)

    threading.Thread(target=write, daemon=True).start()
    stages = []
    result = dnacodec.decode("pipe", stop_early=True, progress=lambda s, _: stages.append(s))
    assert result.data == payload(6000) and result.summary["clusters"] < 2 * len(strands)
    assert any(stage.startswith("Reading on, with") for stage in stages)


def test_stopping_early_looks_for_the_pool_again_soon(monkeypatch):
    monkeypatch.setattr("dnacodec.readsets.parsing.readfile.CHUNK_BYTES", 1 << 14)
    monkeypatch.setattr("dnacodec.readsets.files.streams._PIECE", 1 << 10)
    strands, rng = stored(payload(6000)), np.random.default_rng(0)
    others = ["".join(rng.choice([*"ACGT"], 150)) for _ in range(300)]
    Path("run.txt").write_text("\n".join([*others, *[*strands.values()] * 30]))
    summary = dnacodec.decode("run.txt", stop_early=True).summary
    assert summary["recovered"] and summary["inputs"][0]["records"] < 2000


def test_simulating_beside_the_reads_of_another_run_gives_a_warning():
    stored(payload(100))
    assert "warning" not in run("simulate", "pool.fasta", "-o", "sim")
    assert "warning" not in run("simulate", "pool.fasta", "-o", "sim", "--seed=1")
    said = run("simulate", "pool.fasta", "-o", "sim", "--channel=base")
    assert "still holds pool.mk.fastq.gz, pool.ry.fastq.gz, pool.ws.fastq.gz" in said


def test_too_few_reads_are_all_read_in_spite_of_stop_early():
    stored(payload(6000))
    run("simulate", "pool.fasta", "-o", "sim", "--coverage=1.2")
    run("decode", "sim", "-o", "out", "--stop-early", "--report=report", expect=1)
    assert not summary()["stopped_early"] and summary()["more_strands_needed"] > 0


def test_encode_says_what_would_be_ordered():
    Path("file").write_bytes(payload(5000))
    said = run("encode", "file", "-o", "pool.fasta", f"--primers={PRIMERS}")
    strands = fasta("pool.fasta")
    assert f"{len(strands)} strands of 150 bases (190 with primers)" in said
    kinds = re.search(r"(\d+) data strands, (\d+) repair strands and (\d+) header strands", said)
    assert sum(map(int, kinds.groups())) == len(strands)
    assert int(kinds[3]) == sum(name.startswith("header") for name in strands)


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_decode_s_summary_accounts_for_every_outcome(outcome):
    lines = _describe_reads(dict.fromkeys(OUTCOMES, 0) | {outcome: 1234})
    assert lines[0].startswith("Reads:    1,234 total") and lines[0].count("1,234") == 2
    assert len(lines) == (1 if outcome == "matched" else 2) and "_" not in lines[-1]
