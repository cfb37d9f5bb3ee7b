"""What every channel promises: those of the table, fitted ones, and one that is newly added."""

import json
import random
from pathlib import Path
from typing import NamedTuple

import edlib
import numpy as np
import pytest
from Bio.Seq import reverse_complement

import dnacodec
from dnacodec.channel.settings import Simulation
from dnacodec.channel.table import CHANNELS
from tests.channel import toy_channel
from tests.support import ROOT, table

LETTERS = {"mk": "MMKK", "ry": "RYRY", "ws": "WSSW", "bases": "ACGT"}
KINDS = ("deletions", "insertions", "substitutions")
LENGTH = 150
POOL = {f"s{n}": "".join(random.Random(n).choices("ACGT", k=LENGTH)) for n in range(200)}

# Mates run into their adapters, so test_fragments.py holds paired channels to their own promises.
UNPAIRED = [name for name, entry in CHANNELS.items() if not entry.load().paired]


@pytest.fixture(params=[*UNPAIRED, "added", "fitted-bases", "fitted-triplets"])
def channel(request, monkeypatch, in_empty_folder):
    Path("pool.fasta").write_text("".join(f">{name}\n{text}\n" for name, text in POOL.items()))
    if request.param == "added":
        monkeypatch.setitem(CHANNELS, "added", toy_channel.ENTRY)
    if request.param in CHANNELS:
        return request.param
    # Synthesis errors and adapters are removed, so that reads differ from strands by errors only.
    content = json.loads((ROOT / "tests/golden/channel-1.json").read_text())
    content["library"]["edits"] = None
    content["instrument"] |= {
        "triplets": request.param == "fitted-triplets",
        "flanks": [[0] * 21] * 2,
        "reversed": 0,
        "foreign": 0,
    }
    Path("fit.json").write_text(json.dumps(content))
    return "fit.json"


class Row(NamedTuple):
    """An ACGT read, or one read of a triplet, with what the truth table says of it."""

    read: str
    expected: str  # what a read without errors would be
    edits: list[int]
    synthesis: list[int]
    reverse: bool


def rows(channel, coverage=2, **options):
    reads = dnacodec.simulate("pool.fasta", channel=channel, coverage=coverage, **options)
    found = []
    for read, line in zip(reads, table(reads.write("sim", plain=True)[-1]), strict=True):
        strand, reverse = POOL[line["strand"]], line["orientation"] == "reverse"
        strand = strand[int(line.get("start", 1)) - 1 : int(line.get("end", LENGTH))]
        strand = reverse_complement(strand) if reverse else strand
        tracks = (
            {"bases": read} if isinstance(read, str) else dict(zip(LETTERS, read, strict=False))
        )
        for track, text in tracks.items():
            expected = strand.translate(str.maketrans("ACGT", LETTERS[track]))
            counts = ([int(line[f"{of}_{kind}"]) for kind in KINDS] for of in (track, "synthesis"))
            found.append(Row(str(text), expected, *counts, reverse))
    return found


def distances(found):
    return np.array([edlib.align(row.expected, row.read)["editDistance"] for row in found])


def written(channel, **options):
    options |= {"both_orientations": True, "read_through": 4, "synthesis_insertion": 0.01}
    reads = dnacodec.simulate("pool.fasta", channel=channel, coverage=1, **options)
    *fastq, truth = reads.write("sim", plain=True)
    return [path.read_bytes() for path in fastq], table(truth)


def test_the_seed_decides_the_reads(channel):
    assert written(channel, seed=5) == written(channel, seed=5) != written(channel, seed=6)


@pytest.mark.parametrize("options", [{}, {"molecules": 2}, {"molecules": 2, "breakage": 0.02}])
def test_threads_and_batches_do_not_change_the_reads(channel, options, monkeypatch):
    in_one_batch = written(channel, **options, threads=1)
    monkeypatch.setattr("dnacodec.channel.run._BATCH_BASES", 37 * LENGTH)
    assert written(channel, **options, threads=3) == in_one_batch


def test_reads_are_of_the_declared_kind_and_have_qualities(channel):
    triplets = Simulation(channel).model.triplets
    tracks = ["mk", "ry", "ws"] if triplets else ["bases"]
    reads = dnacodec.simulate("pool.fasta", channel=channel, coverage=1)
    assert [path.name.split(".")[1] for path in reads.write("sim")] == [*tracks, "truth"]
    assert len(reads) == len(POOL)
    for read in reads:
        for track, text in zip(tracks, read if triplets else [read], strict=True):
            assert set(text) <= set(LETTERS[track]) and len(text.qualities) == len(text)


@pytest.mark.parametrize("rate", [None, 0.03])
def test_the_error_rate_is_near_the_one_asked_for(channel, rate):
    wanted = rate or Simulation(channel).model.default_error_rate
    found = rows(channel, coverage=8, error_rate=rate)
    assert distances(found).mean() / LENGTH == pytest.approx(wanted, rel=0.15)


def test_the_truth_table_accounts_for_the_edits(channel):
    found = rows(channel, error_rate=0.02)
    edits, actual = np.array([row.edits for row in found]), distances(found)
    assert [len(row.read) for row in found] == (LENGTH - edits[:, 0] + edits[:, 1]).tolist()
    assert (actual <= edits.sum(1)).all() and actual.sum() > 0.8 * edits.sum() > 0


def test_an_error_rate_of_zero_gives_exact_reads(channel):
    for row in rows(channel, error_rate=0):
        assert row.read == row.expected and not any(row.edits) and not row.reverse


def test_half_of_the_reads_are_reverse_complements_on_request(channel):
    found = rows(channel, error_rate=0, both_orientations=True, read_through=5)
    assert all(row.read.startswith(row.expected) for row in found)
    assert np.mean([row.reverse for row in found]) == pytest.approx(0.5, abs=0.1)
    assert {len(row.read) - LENGTH for row in found} == set(range(6))


def test_synthesis_errors_reach_the_reads_and_the_truth_table(channel):
    found = rows(channel, error_rate=0, synthesis_deletion=0.02)
    assert all(len(row.read) == LENGTH - row.synthesis[0] for row in found)
    assert np.mean([row.synthesis[0] for row in found]) == pytest.approx(3, rel=0.15)


def test_reads_of_broken_molecules_are_the_fragments_that_the_truth_table_gives(channel):
    found = rows(channel, error_rate=0, breakage=0.02, both_orientations=True)
    assert all(row.read == row.expected for row in found)
    assert min(len(row.read) for row in found) == 20
    assert np.mean([len(row.read) for row in found]) == pytest.approx(55, abs=6)
    assert np.mean([row.reverse for row in found]) == pytest.approx(0.5, abs=0.1)


def test_options_that_a_channel_does_not_take_are_refused(channel):
    model = Simulation(channel).model
    for accepted, options in [
        (False, {"error_rate": 1.01 * model.max_error_rate}),
        (model.accepts_rates_by_kind, {"deletion": 0.02}),
        (model.accepts_exact_indels, {"exact_indels": 2}),
    ]:
        if accepted:
            assert distances(rows(channel, **options)).any()
        else:
            with pytest.raises(dnacodec.InputError):
                Simulation(channel, **options)
