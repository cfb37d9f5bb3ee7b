import gzip
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from tests.study.projects import planned, wait_for, workflow, workflow_process
from tests.support import COMMAND, ROOT, fasta, payload, run, stored, table

NAME = "é [1] {x} $(touch hacked) 'a"
CONFIG = f"""\
payloads:
  "=<i>{NAME}": "{NAME}.bin"
channels:
  good: {{coverage: 6, error_rate: 0.04}}
  starved: {{coverage: 0.5}}
decode: {{effort: 1}}
sweep:
  channel: good
  coverage: [0.5, 6]
  error_rate: 0.01
  decoder: [auto, uncorrected]
  seeds: [1, 2]
"""


def test_a_run_that_is_killed_resumes_and_a_change_reruns_only_what_it_must():
    Path(f"{NAME}.bin").write_bytes(payload(3000))
    Path("config.yaml").write_text(CONFIG)
    shutil.copytree(ROOT / "reads/example", f"reads/{NAME}")
    process = subprocess.Popen(
        [*COMMAND, "run", "--cores=2"], stderr=subprocess.DEVNULL, start_new_session=True
    )
    wait_for("logs/decode/*good*.log", process)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert not Path("results/report.html").exists()
    assert "unrecognized arguments: --mistyped" in run("run", "--mistyped", expect=2)

    lines = workflow_process().splitlines()
    assert len(lines) <= 14 and lines[-6].endswith("jobs done")
    assert lines[-5].startswith(f"=<i>{NAME}.good: Recovered") and lines[-3].startswith(NAME)
    assert re.fullmatch(
        r"Sweep of 8 simulated trials\. With 1% errors, every seed recovered the file at coverage "
        r"6\. Fewest bases read \(\d\.\d+ per bit\): full decoder\.",
        lines[-2],
    )
    assert "two reads, no correction" in Path("results/tables/sweep.svg").read_text()
    assert lines[-1] == f"The report is in {Path('results/report.html').absolute()}"
    assert "rule overview:" in Path("logs/snakemake.log").read_text()
    rows = table("results/summary.tsv")
    assert [row["recovered"] for row in rows] == ["true", "false", "true"] + ["false"] * 4 + [
        "true",
        "false",
    ] * 2
    assert rows[0]["payload"] == f"'=<i>{NAME}" and rows[2]["run"] == NAME
    (good,), (pool,) = Path("results/runs").glob("*.good"), Path("results/pools").iterdir()
    assert (good / "recovered.bin").read_bytes() == payload(3000)
    run("simulate", pool, "-o", "again", "--channel=flow", "--coverage=6", "--error-rate=0.04")
    run("decode", "again", "-o", "out", "--report=report", "--effort=1", "--pool", pool)
    assert table(good / "strands.tsv") == table("report/strands.tsv")
    assert [row["least_coverage"] for row in table("results/tables/least_coverage.tsv")] == [
        "6",
        "",
    ]
    page = Path("results/report.html").read_text()
    assert "recovered in 2 of 3 runs" in page and "<i>" not in page
    assert not Path("hacked").exists() and not list(Path("results").glob("simulated/*"))

    Path("config.yaml").write_text(CONFIG.replace("[0.5, 6]", "[0.5, 3, 6]"))
    assert planned() == ["all", "manifest", "overview", "trials"]


def test_a_broken_read_set_is_a_named_failure_beside_the_other_results():
    shutil.copytree(ROOT / "reads/example", "reads/good")
    Path("reads/cut <i>.fq.gz").write_bytes(gzip.compress(b"@r\nACGT\n+\nIIII\n" * 99)[:-9])
    Path("config.yaml").write_text("decode: {effort: 0}\nread_sets: {lost: lost.fq}")
    first = workflow("--report=snakemake.zip", "--report-after-run", expect=2)
    assert "cut <i>: Failed: reads/cut <i>.fq.gz" in first and "good: Recovered" in first
    assert Path("snakemake.zip").stat().st_size > 10_000
    cut, good, lost = table("results/summary.tsv")
    assert [row["recovered"] for row in (cut, good, lost)] == ["false", "true", "false"]
    assert (good["failure"], lost["failure"]) == ("", "lost.fq does not exist.")
    assert int(good["clusters_list"]) > 0 and cut["clusters_list"] == ""
    page = Path("results/report.html").read_text()
    assert "recovered in 1 of 3 runs" in page and "Failed: reads/cut &lt;i&gt;.fq.gz" in page

    again = workflow("--show-snakemake", expect=2)
    assert "Nothing to be done" in again and "lost: Failed: lost.fq does not exist." in again
    Path("lost.fq").touch()
    assert planned() == ["all", "decode", "overview"]


def test_a_broken_read_set_in_shards_is_a_named_failure_too():
    Path("reads/empty").mkdir(parents=True)
    Path("config.yaml").write_text("decode: {shards: 2}")
    output = workflow("results/runs/empty", expect=2)
    assert "empty: Failed: the folder reads/empty holds no read files." in output


def test_a_sharded_run_through_a_cluster_executor_gives_the_unsharded_result():
    stored(payload(40_000))
    run("simulate", "pool.fasta", "-o", "reads/lab", "--error-rate=0.025", "--coverage=5")
    Path("config.yaml").write_text("decode: {shards: 2, effort: 1}")
    submit = Path("submit").absolute()
    submit.write_text('#!/bin/sh\necho "$1" >> submitted\nsh "$1" >> jobs.log 2>&1\necho $$\n')
    submit.chmod(0o755)
    options = ["--executor=cluster-generic", f"--cluster-generic-submit-cmd={submit}", "--jobs=2"]
    workflow(*options, "--seconds-between-status-checks=1", "results/runs/lab")
    assert len(Path("submitted").read_text().splitlines()) == 6
    run("decode", "reads/lab", "-o", "out", "--report=report", "--effort=1")
    assert Path("results/runs/lab/recovered.bin").read_bytes() == payload(40_000)
    assert fasta("results/runs/lab/strands.fasta") == fasta("report/strands.fasta")


def test_init_never_overwrites_and_the_workflow_passes_lint():
    run("init")
    lint = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "workflow/Snakefile", "--lint"]
    ran = subprocess.run(lint, capture_output=True, text=True)
    findings = set(re.findall(r"^ +\* (.*):$", ran.stdout + ran.stderr, re.MULTILINE))
    # Every rule runs the package that Snakemake itself was installed with.
    assert findings == {"Specify a conda environment or container for each rule."}
    Path("config.yaml").write_text("mine")
    assert "exists already" in run("init", expect=2) and Path("config.yaml").read_text() == "mine"
