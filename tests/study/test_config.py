from pathlib import Path

import pytest

from dnacodec.errors import InputError
from dnacodec.study.jobs.study import Study
from tests.support import ROOT

CLEAN = """\
payloads: {note: note.txt}
encode: {gc: [0.45, 0.55]}
channels: {indel: {channel: indel, deletion: 0.001, both_orientations: true}}
sweep: {coverage: [3], code: [single-edit]}
"""


def study(content, name="config.yaml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).with_name("note.txt").write_text("a note")
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Study([Path(name)])


def jobs(found):
    return found.pools, found.runs, found.trials


@pytest.mark.parametrize(
    "typed",
    [
        CLEAN.replace("0.001", "1e-3"),
        CLEAN.replace("0.001", "0.1%"),
        CLEAN.replace("[3]", "3.0").replace("[single-edit]", "Single-Edit"),
        CLEAN.replace("{note: note.txt}", "./note.txt"),
        CLEAN.replace("[0.45, 0.55]", "'0.45, 0.55'").replace("true", "Yes"),
        CLEAN + "decode:\nread_sets:\n",
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
    ],
    ids=range(8),
)
def test_a_config_as_people_type_it_gives_the_same_jobs(typed):
    assert jobs(study(typed)) == jobs(study(CLEAN))


def test_paths_are_relative_to_the_config():
    (pool, _) = study(CLEAN, "project/config.yaml").pools.values()
    assert pool.payload == Path("project/note.txt")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("payloads", "paylods", "unknown key 'paylods'. Did you mean 'payloads'"),
        ("deletion", "Deletions", "'channels.indel.Deletions'. Did you mean 'deletion'"),
        ("[single-edit]", "single_edit", "Did you mean 'single-edit'"),
        ("0.001", "'0,001'", "'0,001' is not a number"),
        ("0.001", "2", "deletion: 2 is greater"),
        ("note.txt", "lost.txt", "payloads.note: lost.txt does not exist"),
        ("sweep: {", "sweep: {channel: indl, ", "Did you mean 'indel'"),
        ("sweep", "encode", "line 4 is not valid YAML: 'encode' is set twice"),
        ("sweep", "\tsweep", "line 4"),
        (CLEAN, "", "nothing to do"),
        (CLEAN, "payloads: note.txt\nsweep: {coverage: 2}", "needs channels"),
        (CLEAN, "- a list", "key: value"),
    ],
)
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(InputError, match=f"^config.yaml: .*{message}"):
        study(CLEAN.replace(old, new))


def test_a_sweep_shares_its_pools_and_batches_its_trials():
    lists = (
        "length: [100, 150], error_rate: [0.01, 0.02], decoder: [auto, algebraic], seeds: [1, 2, 3]"
    )
    found = study(CLEAN.replace("code: [single-edit]", lists))
    assert (len(found.pools), len(found.runs), len(found.trials)) == (2, 1, 4)
    assert all('"deletion": 0.0' in job.settings for job in found.trials.values())
    assert {job.labels["error_rate"] for job in found.trials.values()} == {0.01, 0.02}


def test_read_sets_are_found_by_folder_and_by_name():
    for name in [
        "a/x.fq",
        "a/y.fq",
        "b.mk.fastq.gz",
        "b.ry.fastq.gz",
        "c_L001_R1_001.fq",
        "c_L002_R1_001.fq",
        "README.md",
    ]:
        Path("reads", name).parent.mkdir(parents=True, exist_ok=True)
        Path("reads", name).write_text(">r\nACGT\n")
    assert {name: len(job.files) for name, job in study("").runs.items()} == {
        "a": 2,
        "b": 2,
        "c": 2,
    }
    assert set(study("read_sets: {007: reads/a}").runs) == {"007", "b", "c"}


def test_loose_files_are_grouped_across_partitions_and_lanes():
    Path("reads/x").mkdir(parents=True)
    for n in "123":
        for name in [f"q_{n}.fq", f"s_read{n}.fq", f"y.lane{n}.mk.fq", f"x/{n}.fq", f"x.R{n}.fq"]:
            Path("reads", name).write_text(">r\nACGT\n")
    sizes = {name: len(job.files) for name, job in study("").runs.items()}
    assert sizes == dict.fromkeys(["q", "s", "y", "x", "x-loose"], 3)


def test_a_read_set_that_cannot_be_listed_hides_no_other():
    for name in ["empty", "good", "dangling"]:
        Path("reads", name).mkdir(parents=True)
    Path("reads/good/x.fq").write_text(">r\nACGT\n")
    Path("reads/dangling/x.fq").symlink_to("nowhere")
    assert {name: job.files for name, job in study("read_sets: {lost: x.fq}").runs.items()} == {
        "dangling": ["reads/dangling/x.fq"],
        "empty": ["reads/empty"],
        "good": ["reads/good/x.fq"],
        "lost": ["x.fq"],
    }


@pytest.mark.parametrize("name", ["config.yaml", "examples/sweep.yaml"])
def test_the_shipped_configs_are_valid(name):
    assert Study([ROOT / name]).trials
