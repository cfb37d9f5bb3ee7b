"""Running a table of stages over the queue."""

import logging
import re
from dataclasses import dataclass

import numpy as np
import pytest

import dnacodec
from dnacodec.decoder import stages
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.inner.algebraic import Algebraic
from dnacodec.decoder.inner.beam.checked import CheckedBeam
from dnacodec.decoder.inner.validator import Results
from dnacodec.decoder.options import Options
from dnacodec.decoder.pipeline import Pipeline, decode
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.results.outcomes import LINE
from dnacodec.decoder.runner import Runner
from dnacodec.decoder.stages import Stage
from dnacodec.error_model.rates import Profile
from dnacodec.pool.bases import BASES
from dnacodec.pool.contents import exact_layout
from dnacodec.pool.design import Design
from tests.support import (
    ROOT,
    library,
    payload,
    share_read,
)

SYNTHESIS = {
    "synthesis_deletion": 0.01,
    "synthesis_insertion": 0.002,
    "synthesis_substitution": 0.003,
}


def in_small_buckets(monkeypatch, size):
    """Make a small read set go the way of a large one: through the disk, a part at a time."""
    monkeypatch.setattr("dnacodec.decoder.queue._MEMORY_BYTES", 0)
    monkeypatch.setattr("dnacodec.decoder.scheduler._LARGEST_PART", 2 * size)
    monkeypatch.setattr(stages, "SENSITIVE", stages.SENSITIVE._replace(most_reads=size))
    for version, table in stages.STAGES.items():
        smaller = [
            stage._replace(
                clustering=stage.clustering and stage.clustering._replace(most_reads=size)
            )
            for stage in table
        ]
        monkeypatch.setitem(stages.STAGES, version, smaller)


@pytest.mark.parametrize(
    ("design", "settings"),
    [
        ({}, {"error_rate": 0.025, "coverage": 1.2}),
        ({}, {"channel": "base", "error_rate": 0.06, "coverage": 8, "both_orientations": True}),
        ({"format": 2}, {"channel": "flow", "coverage": 4, **SYNTHESIS}),
    ],
)
def test_buckets_on_disk_lose_no_strand_and_do_not_depend_on_threads(design, settings, monkeypatch):
    if design:  # The budget may stop a late stage on its first sample, and so lose up to 1%.
        monkeypatch.setattr("dnacodec.decoder.budget._MOST_SHARE", 0.001)
    pool, batches = library(payload(30_000), Design(**design), **settings)
    together = share_read(pool, batches)[0]
    in_small_buckets(monkeypatch, 200)
    apart, decoding = share_read(pool, batches)
    assert apart == pytest.approx(together, abs=0.005)
    assert decode(batches, Options(), threads=1).outcome_counts == decoding.outcome_counts


def test_no_more_reads_are_in_memory_than_the_limit(monkeypatch):
    pool, batches = library(
        payload(5000), Design(strand_density=1.2), channel="base", error_rate=0.05, coverage=2
    )
    together, sizes, run = share_read(pool, batches, effort=1)[0], [], Runner.run
    monkeypatch.setattr(
        Runner, "run", lambda own, some: sizes.append(own.result()[1].size) or run(own, some)
    )
    in_small_buckets(monkeypatch, 20)
    assert share_read(pool, batches, effort=1)[0] == pytest.approx(together, abs=0.03)
    assert len(sizes) > 10 and max(sizes) <= 40


class Failing:
    """An inner decoder that notes how many groups it is given."""

    name, cost = "failing", 1

    def __init__(self):
        self.groups = 0

    def applies(self, layout, reads):
        return np.ones(reads.size, bool)

    def decode(self, layout, reads, groups, model):
        self.groups += len(groups.sizes)
        return Results.blank(layout, len(groups.sizes))


@pytest.mark.parametrize("clustering", [None, stages.FAST])
def test_a_decoder_gets_the_same_reads_again_only_if_the_layout_has_changed(
    clustering, monkeypatch
):
    settings = {"channel": "base", "error_rate": 0.08, "coverage": 2, "sampling": "even"}
    pool, batches = library(payload(3000), Design(strand_density=1.7), **settings)
    first, second = Failing(), Failing()
    table = [Stage(decoder, clustering=clustering) for decoder in (first, first, second)]
    monkeypatch.setitem(stages.STAGES, 2, table)
    pipeline = Pipeline(Plan(Options(), pool.layout, prior=Profile.empty(150)))
    list(pipeline.first_pass(batches))
    for _ in range(2):
        pipeline.scheduler.run(table, pipeline.decoding.lines)
    assert 50 < first.groups == second.groups <= pipeline.scheduler.queue.size
    once = first.groups
    pipeline.scheduler.change_layout(pool.layout.for_any_pool())
    pipeline.scheduler.run(table, pipeline.decoding.lines)
    assert first.groups == 2 * once


@dataclass(frozen=True)
class UndoSwappedHalves:
    """A whole new inner decoder, for base reads whose two halves have changed places."""

    name = "swapped halves"
    cost = 10

    def applies(self, layout, reads):
        return reads.lengths[:, BASES] == layout.length

    def decode(self, layout, reads, groups, model):
        own = reads.select(groups.members).compact()
        own.calls[:] = np.roll(own.calls.reshape(own.size, -1), layout.length // 2, axis=1).ravel()
        return Algebraic().decode(layout, own, Groups.singles(np.arange(own.size)), model)


@pytest.mark.parametrize("version", [1, 2])
def test_a_new_inner_decoder_takes_one_class_and_one_row(version, monkeypatch, caplog):
    pool = dnacodec.encode(payload(3000), format=version)
    reads = [*pool.strands[:30], *(strand[75:] + strand[:75] for strand in pool.strands[30:])]
    assert dnacodec.decode(reads, effort=0).data is None
    monkeypatch.setitem(
        stages.STAGES, version, [Stage(UndoSwappedHalves()), *stages.STAGES[version]]
    )
    with caplog.at_level(logging.INFO, "dnacodec.decoder"):
        assert dnacodec.decode(reads, effort=0).data == payload(3000)
    assert (
        f"swapped halves: {len(pool) - 30} reads in, {len(pool) - 30} out (100.0%)" in caplog.text
    )


def test_each_read_can_record_every_decoder_of_a_table():
    for table in stages.STAGES.values():
        assert len({stage.decoder for stage in table}) <= 8 * LINE["tried"].itemsize


def test_only_the_table_of_stages_tests_for_the_format():
    for path in ROOT.glob("dnacodec/decoder/**/*.py"):
        tests = re.findall(r"\.version\b|HeaderV\d|Format\d|len\([\w.]*inner", path.read_text())
        assert bool(tests) == (path.name == "stages.py"), path


def test_a_header_that_one_search_finds_gives_the_next_its_exact_checks(monkeypatch):
    design = Design(length=100, strand_density=0.9)
    settings = {"channel": "base", "error_rate": 0.07, "coverage": 1, "sampling": "even"}
    pool, batches = library(payload(1000), design, **settings)
    exact, seen, search = exact_layout(pool.layout, pool.header), {}, CheckedBeam.decode

    def recording(self, layout, *given):
        seen[self.width] = layout.check_bits
        return search(self, layout, *given)

    monkeypatch.setattr(CheckedBeam, "decode", recording)
    table = [Stage(CheckedBeam(8, 40), clustering=stages.SENSITIVE)]
    table += [Stage(CheckedBeam(width, 14)) for width in (128, 256)]
    monkeypatch.setitem(stages.STAGES, 2, table)
    estimated = exact.with_checks(exact.inner.zeros - 5, exact.inner.tag)
    Pipeline(Plan(Options(effort=1), estimated, prior=Profile.empty(100))).decode(batches)
    assert (seen[128], seen[256]) == (exact.check_bits - 5, exact.check_bits)
