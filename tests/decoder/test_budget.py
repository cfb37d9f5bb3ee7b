"""The rule that cuts a stage short."""

import logging

import numpy as np
import pytest

from dnacodec.decoder import budget, scheduler
from dnacodec.decoder.budget import Budget, run_while_worthwhile
from dnacodec.decoder.inner.beam.checked import CheckedBeam
from dnacodec.decoder.inner.beam.noisier import NoisierBeam
from dnacodec.decoder.stages import Stage
from dnacodec.pool.design import Design
from tests.support import (
    library,
    payload,
    share_read,
)

ONE_EACH = {"coverage": 1, "sampling": "even"}


def tried(items, successes, required):
    """Return how many items are decoded, if those below `successes` succeed."""
    seen = []

    def decode(some):
        seen.extend(some)
        return int((some < successes).sum())

    completed = run_while_worthwhile(np.arange(items), decode, required)
    assert completed == (len(set(seen)) == len(seen) == items)
    return len(seen)


def test_a_stage_goes_on_only_while_its_sample_promises_enough():
    assert tried(10_000, 5000, required=2000) == 10_000
    assert tried(10_000, 100, required=2000) == 16
    assert tried(10_000, 20, required=100) <= 400
    assert tried(50, 50, required=51) == 0


def test_a_stage_that_need_promise_nothing_stops_only_if_it_finds_nothing():
    assert tried(10_000, 100, required=0) == 10_000
    assert tried(10_000, 0, required=0) == 400


def test_what_a_stage_must_promise_grows_with_its_cost_up_to_a_cap():
    cheap, costly = Stage(CheckedBeam(194, 10)), Stage(CheckedBeam(100_000, 10))
    assert cheap.decoder.cost == 1000
    assert Budget(needed=9000).required_strands(cheap, 500, 10_000) == pytest.approx(10)
    assert Budget(needed=9000).required_strands(costly, 500, 10_000) == pytest.approx(100)
    assert Budget(needed=11_000).required_strands(costly, 500, 10_000) == pytest.approx(20)
    assert Budget(needed=9000).required_strands(cheap, 50, 10_000) == 0
    assert Budget(needed=None).required_strands(costly._replace(least_yield=0.1), 500, 10_000) == 50


@pytest.mark.parametrize(("effort", "redundancy"), [(2, 1.0), (2, 0.005), (3, 1.0)])
def test_expensive_stages_are_cut_short_unless_asked_for_or_needed(effort, redundancy, caplog):
    design = Design(strand_density=1.6, redundancy=redundancy)
    reads = library(payload(round(100_000 / (1 + redundancy))), design, error_rate=0.03, **ONE_EACH)
    with caplog.at_level(logging.INFO, "dnacodec.decoder"):
        assert share_read(*reads, effort=effort)[0] > 0.98
    given = sum(
        line.args[1] for line in caplog.records if line.args[0] == NoisierBeam(2048, 17).name
    )
    assert (given <= 16) == ((effort, redundancy) == (2, 1.0))


def test_a_stage_that_was_cut_short_costs_no_file(monkeypatch):
    data, design = payload(50_000), Design(strand_density=1.6, redundancy=0.04)
    monkeypatch.setattr(scheduler, "_NEARLY_ENOUGH", 0.2)
    monkeypatch.setattr(scheduler.Scheduler, "candidate_stages", [])
    monkeypatch.setattr(budget, "_FREE_MICROSECONDS", 0)
    for name in ("_SHARE_PER_MICROSECOND", "_MOST_SHARE_WHILE_SHORT"):
        monkeypatch.setattr(budget, name, 10)
    reads = library(data, design, error_rate=0.02, **ONE_EACH)
    assert share_read(*reads)[1].data == data
    monkeypatch.setattr(scheduler.Scheduler, "resume", lambda *_: False)
    assert share_read(*reads)[1].data is None
