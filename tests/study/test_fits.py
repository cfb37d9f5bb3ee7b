"""A read set with a pool is fitted, and the fit is a channel."""

import json
from pathlib import Path

import pytest

import dnacodec
from dnacodec.study.jobs.study import Study
from tests.deliveries import fastq, letters, molecules, seeded
from tests.study.projects import planned, project, workflow
from tests.support import write_fasta

CONFIG = """
payloads: note.bin
read_sets:
  pilot: {reads: pilot.fq, pool: theirs.fasta}
  broken: {reads: absent.fq, pool: theirs.fasta}
channels:
  pilot: {coverage: 12}
  lost: {channel: flow, library: broken}
sweep: {coverage: 10}
"""


def test_a_fit_is_a_channel_of_runs_and_sweeps_and_a_broken_one_stops_no_other():
    project()
    rng = seeded()
    theirs = [letters(rng, 140) for _ in range(150)]
    write_fasta("theirs.fasta", theirs)
    fastq("pilot.fq", molecules(rng, 8, theirs, deletion=0.01, substitution=0.01))
    Path("config.yaml").write_text(CONFIG)
    output = workflow(expect=2)
    assert "pilot: Fitted to 1,200 of 1,200 reads" in output
    assert "note.pilot: Recovered" in output
    assert "note.lost: Failed: absent.fq does not exist" in output
    rows = json.loads(Path("results/summary.json").read_text())["runs"]
    (trial,) = [row for row in rows if row["kind"] == "trial"]
    assert trial["recovered"] and trial["error_rate"] == pytest.approx(0.02, abs=0.003)

    Path("config.yaml").write_text("payloads: note.bin\nchannels: {pilot: own.json}")
    Path("own.json").write_bytes(Path("results/fits/pilot/channel.json").read_bytes())
    assert "simulate" in planned()


@pytest.mark.parametrize(
    "text, cause",
    [
        ("channels: {a: nanopore-rav}", "Did you mean 'nanopore-raw'"),
        ("channels: {a: b}\nread_sets: {b: b.fq}", "the read set 'b' needs `pool`"),
        ("channels: {a: flow}\nread_sets: {b: {reads: b.fq, fit: yes}}", "a fit needs `pool`"),
    ],
)
def test_a_channel_that_cannot_be_had_is_refused(text, cause):
    project()
    Path("config.yaml").write_text(f"payloads: note.bin\n{text}")
    with pytest.raises(dnacodec.InputError, match=cause):
        Study([Path("config.yaml")])
