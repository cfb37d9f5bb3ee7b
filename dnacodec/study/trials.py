"""Many small simulations and decodings in one process, with no read files in between."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dnacodec.channel.sequencer import as_reads, sample_strands, sequence
from dnacodec.channel.settings import Simulation
from dnacodec.decoder.options import DEFAULT_EFFORT, Options
from dnacodec.decoder.pipeline import decode_planned
from dnacodec.decoder.plan import make_plan
from dnacodec.parallel import spans
from dnacodec.pool.bases import Primers
from dnacodec.readsets.batch import Batch
from dnacodec.readsets.sequences import Sequences, read_sequences
from dnacodec.report.decoding.strands import StrandTable
from dnacodec.report.decoding.summary import Summary, summarise
from dnacodec.report.decoding.truth import pool_truth

_LEFT_OUT = ("errors", "composition", "seconds")


def simulate_batches(pool: Sequences, simulation: Simulation) -> list[Batch]:
    """Return the clusters that `dnacodec simulate` would write, without their names."""
    chosen, batches = sample_strands(len(pool.lengths), simulation), []
    for span in spans(len(chosen), 2048):
        reads = as_reads(sequence(pool, chosen[span], span.start, simulation), simulation)
        batches.append(Batch(*reads, np.zeros(0, np.uint8), np.zeros(reads.size, np.int64)))
    return batches


def run_trials(
    pool: Path,
    simulation: dict[str, Any],
    seeds: list[int],
    decoders: list[str],
    primers: list[str] | None = None,
    effort: int | None = None,
    threads: int = 1,
) -> list[Summary]:
    """Give each seed's reads to every decoder. The pool is used only to simulate and to score."""
    strands = read_sequences(pool)
    truth, summaries = pool_truth(strands, pool), []
    options = Options(Primers(*primers or ()), effort=DEFAULT_EFFORT if effort is None else effort)
    for seed in seeds:
        batches = simulate_batches(strands, Simulation(**simulation, seed=seed))
        plan, _ = make_plan(batches, options)
        for decoder in decoders:
            own = replace(plan, options=replace(options, decoder=decoder))
            summary = summarise(
                StrandTable.of(decode_planned(own, batches, threads), truth), [], []
            )
            summaries.append(
                {"seed": seed} | {k: v for k, v in summary.items() if k not in _LEFT_OUT}
            )
    return summaries
