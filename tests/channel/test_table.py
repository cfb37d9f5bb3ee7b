"""One class and one entry of the table make a channel that every command knows by name."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.study.projects import workflow_process
from tests.support import COMMAND, ROOT, payload, table


def test_the_table_is_listed_without_numpy():
    code = (
        "import sys; from dnacodec.channel.table import CHANNELS; "
        "assert all(len(entry.summary.splitlines()) == 1 for entry in CHANNELS.values()); "
        "assert not {'numpy', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.fixture
def with_new_channel(monkeypatch, in_empty_folder):
    """Add the entry in every Python process that the test starts, as an edit of the table would."""
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(
        "from dnacodec.channel.table import CHANNELS, ChannelEntry\n"
        "CHANNELS['transitions'] = ChannelEntry(\n"
        "    'tests.channel.toy_channel:Transitions', 'ACGT reads with transitions only'\n"
        ")\n"
    )
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(Path("site").absolute()), str(ROOT)]))


def command(*arguments):
    return subprocess.run([*COMMAND, *arguments], check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("name", ["simulate", "design"])
def test_a_new_channel_is_in_the_help(with_new_channel, name):
    assert "transitions" in command(name, "--help")


def test_a_new_channel_works_in_design(with_new_channel):
    fixed = ["--length=100", "--strand-density=1", "--code=two-deletion", "--coverage=3"]
    summary = json.loads(
        command("design", "--bytes=500", "--channel=transitions", *fixed, "--json")
    )
    assert summary["reads"] == "simulated transitions reads with 0.70% errors"
    assert summary["advice"]["recovery_probability"] >= 0.99


def test_a_new_channel_works_in_simulate_the_config_and_a_sweep(with_new_channel):
    Path("note.bin").write_bytes(payload(300))
    Path("config.yaml").write_text(
        "payloads: note.bin\nchannels: {transitions: {coverage: 8}}\nsweep: {error_rate: 0.002}\n"
    )
    assert "note.transitions: Recovered" in workflow_process("--notemp")
    results = [(r["kind"], r["error_rate"], r["recovered"]) for r in table("results/summary.tsv")]
    assert results == [("run", "0.007", "true"), ("trial", "0.002", "true")]
    truth = table("results/simulated/note.transitions/reads.truth.tsv.gz")
    assert {line["bases_deletions"] for line in truth} == {"0"}
    assert any(int(line["bases_substitutions"]) for line in truth)
