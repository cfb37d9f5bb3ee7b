"""The last resort: strands that are only likely, and count if the outer code confirms them."""

import logging

import numpy as np
import pytest

from dnacodec.channel.settings import Simulation
from dnacodec.decoder import stages
from dnacodec.decoder.inner.beam.checked import CandidateBeam, CheckedBeam
from dnacodec.decoder.options import Options
from dnacodec.decoder.pipeline import Pipeline
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.results import outcomes
from dnacodec.decoder.stages import Stage
from dnacodec.error_model.rates import Profile
from dnacodec.pool.contents import exact_layout
from dnacodec.pool.design import Design
from dnacodec.pool.outer import blocks
from dnacodec.study.trials import simulate_batches
from tests.support import as_sequences, library, payload

DATA = payload(2500)
DESIGN = {"length": 100, "strand_density": 0.9}


@pytest.fixture(autouse=True)
def narrow_beams(monkeypatch):
    """Narrow beams fail as wide ones do, at fewer errors and in less time."""
    monkeypatch.setitem(stages.STAGES, 2, [Stage(CheckedBeam(8, 8)), Stage(CheckedBeam(64, 12))])
    wider = [Stage(CandidateBeam(width, 14)) for width in (64, 512)]
    monkeypatch.setitem(stages.CANDIDATE_STAGES, 2, wider)


def noisy(redundancy):
    settings = {"channel": "base", "coverage": 1, "sampling": "even", "both_orientations": True}
    return library(DATA, Design(**DESIGN, redundancy=redundancy), error_rate=0.06, **settings)


def decoded(pool, batches, threads=1):
    """Return the decoding, after seeing that it holds no wrong strand."""
    plan = Plan(Options(), exact_layout(pool.layout, pool.header), prior=Profile.empty(100))
    decoding = Pipeline(plan, threads).decode(batches)
    found = {body.tobytes() for body in decoding.bodies[decoding.dismissed == 0]}
    assert found <= {body.tobytes() for body in pool.bodies}
    assert outcomes.REJECTED not in decoding.dismissed
    return decoding


def without_candidates(pool, batches, monkeypatch):
    monkeypatch.setitem(stages.CANDIDATE_STAGES, 2, [])
    return decoded(pool, batches)


@pytest.mark.parametrize(("largest_block", "threads"), [(8192, 1), (80, 2)])
def test_candidates_complete_the_file_and_add_no_risk(largest_block, threads, monkeypatch):
    monkeypatch.setattr(blocks, "LARGEST_BLOCK", largest_block)
    pool, batches = noisy(redundancy=0.25)
    decoding = decoded(pool, batches, threads)
    assert decoding.data == DATA
    assert sum(decoding.outcome_counts.values()) == len(pool.bodies)
    plain = without_candidates(pool, batches, monkeypatch)
    assert plain.data is None and plain.more_needed > 10
    assert plain.expected_wrong_strands == pytest.approx(decoding.expected_wrong_strands)


def test_candidates_that_complete_no_block_are_not_strands(monkeypatch, caplog):
    pool, batches = noisy(redundancy=0.04)
    with caplog.at_level(logging.INFO, "dnacodec.decoder"):
        decoding = decoded(pool, batches)
    assert any(own.args[0].startswith("candidates") and own.args[2] for own in caplog.records)
    plain = without_candidates(pool, batches, monkeypatch)
    assert decoding.data is None and decoding.outcome_counts == plain.outcome_counts
    assert decoding.more_needed == plain.more_needed


def test_the_search_stops_after_a_sample_if_the_file_is_out_of_reach(caplog, rng):
    pool, few = library(DATA, Design(**DESIGN), channel="base", error_rate=0.01, coverage=0.6)
    random = as_sequences(rng.integers(0, 4, (400, 100), np.uint8))
    off_target = simulate_batches(random, Simulation(channel="base", coverage=1))
    with caplog.at_level(logging.INFO, "dnacodec.decoder"):
        decoding = decoded(pool, [*few, *off_target])
    searched = [own.args[1] for own in caplog.records if own.args[0].startswith("candidates")]
    assert decoding.header and decoding.data is None and len(searched) == 1 and searched[0] <= 64


def test_no_stage_that_accepts_strands_gives_candidates(monkeypatch):
    monkeypatch.undo()
    assert not any(isinstance(stage.decoder, CandidateBeam) for stage in stages.STAGES[2])
