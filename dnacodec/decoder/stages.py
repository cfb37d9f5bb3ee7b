"""The table of decoding stages: for each format and effort, which decoders run, in which order.

To add an inner decoder, give it a module in `inner` and a row here. `benchmarks/ablation.py`
switches off each row in turn; docs/benchmarks.md has what each is worth.
"""

import time
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.inner.algebraic import Algebraic
from dnacodec.decoder.inner.base import ErrorModel, InnerDecoder
from dnacodec.decoder.inner.beam.called import CalledBeam
from dnacodec.decoder.inner.beam.checked import CandidateBeam, CheckedBeam
from dnacodec.decoder.inner.beam.listing import ListBeam
from dnacodec.decoder.inner.beam.noisier import NoisierBeam
from dnacodec.decoder.inner.best_first import BestFirst
from dnacodec.decoder.inner.single_edit import SingleEdit
from dnacodec.decoder.inner.validator import Results
from dnacodec.decoder.inner.viterbi.listing import ListViterbi
from dnacodec.decoder.inner.viterbi.stack import StackViterbi
from dnacodec.decoder.options import Options
from dnacodec.decoder.results.log import StageLog
from dnacodec.pool.formats.layout import Layout
from dnacodec.readsets.batch import Reads


class Clustering(NamedTuple):
    """How reads are grouped for joint decoding."""

    name: str
    sensitivity: int  # each step shortens the shared k-mers by one bit, and doubles the comparisons
    most_reads: int  # that are clustered together; more are first split into buckets by MinHash


FAST = Clustering("fast clustering", sensitivity=0, most_reads=20_000)
SENSITIVE = Clustering("sensitive clustering", sensitivity=3, most_reads=100_000)


class Stage(NamedTuple):
    decoder: InnerDecoder
    effort: int = 0  # the least --effort at which the stage runs
    clustering: Clustering | None = None  # None to decode each read alone
    # The stage runs only while it decodes this share of its reads. That lets a decoder go early
    # where it suits the channel, and otherwise wait for its later row.
    least_yield: float = 0.0
    skips_triplets: bool = False  # because another stage does better on them, or takes less time


# These take microseconds, and run on every read as it arrives. The keys are those of --decoder.
FIRST_PASS: dict[str, list[InnerDecoder]] = {
    "auto": [Algebraic(), BestFirst(), SingleEdit()],
    "algebraic": [Algebraic()],
    "uncorrected": [Algebraic(corrects=False)],
}

# By format: what is tried on the reads that the first pass left, with --decoder auto.
STAGES: dict[int, list[Stage]] = {
    1: [
        Stage(ListBeam(width=4, prune_nats=18, list_size=32, most_reads=9), clustering=FAST),
        Stage(ListBeam(width=8, prune_nats=40, list_size=64), clustering=FAST),
        Stage(ListViterbi(list_size=512, prune_nats=14)),
        Stage(ListViterbi(list_size=32768, prune_nats=18), effort=2, least_yield=0.25),
        Stage(ListBeam(width=8, prune_nats=40, list_size=64), clustering=SENSITIVE),
        Stage(ListBeam(width=64, prune_nats=40, list_size=2048), effort=2, clustering=SENSITIVE),
        Stage(ListBeam(width=256, prune_nats=40, list_size=8192), effort=3, clustering=SENSITIVE),
        Stage(ListBeam(width=1024, prune_nats=40, list_size=32768), effort=4, clustering=SENSITIVE),
        Stage(ListBeam(width=8, prune_nats=8, list_size=32), skips_triplets=True),
        Stage(ListBeam(width=32, prune_nats=12, list_size=512), effort=1),
        Stage(ListViterbi(list_size=524288, prune_nats=20), effort=2),
        Stage(ListBeam(width=128, prune_nats=14, list_size=32768), effort=2),
        Stage(ListBeam(width=256, prune_nats=18, list_size=524288), effort=2, skips_triplets=True),
        Stage(ListBeam(width=16, prune_nats=9, list_size=1, with_base_edit=True), effort=1),
        Stage(ListBeam(width=16, prune_nats=9, list_size=4, with_base_edit=True), effort=2),
        Stage(ListBeam(width=16, prune_nats=9, list_size=16, with_base_edit=True), effort=3),
        Stage(ListViterbi(list_size=8388608, prune_nats=24), effort=3),
        Stage(ListBeam(width=256, prune_nats=18, list_size=524288), effort=3),
        Stage(ListBeam(width=16, prune_nats=9, list_size=64, with_base_edit=True), effort=4),
        Stage(ListBeam(width=1536, prune_nats=20, list_size=2097152), effort=4),
    ],
    2: [
        Stage(CheckedBeam(width=4, prune_nats=18, most_reads=9), clustering=FAST),
        Stage(CheckedBeam(width=8, prune_nats=40), clustering=FAST),
        Stage(StackViterbi(sidetracks=256, prune_nats=14)),
        Stage(CheckedBeam(width=8, prune_nats=8), skips_triplets=True),
        Stage(CheckedBeam(width=40, prune_nats=10), effort=1, least_yield=0.25),
        Stage(StackViterbi(sidetracks=8192, prune_nats=20), effort=1, least_yield=0.25),
        Stage(CheckedBeam(width=8, prune_nats=40), clustering=SENSITIVE),
        Stage(CheckedBeam(width=128, prune_nats=40), effort=2, clustering=SENSITIVE),
        Stage(CheckedBeam(width=512, prune_nats=40), effort=3, clustering=SENSITIVE),
        Stage(CheckedBeam(width=2048, prune_nats=40), effort=4, clustering=SENSITIVE),
        Stage(CheckedBeam(width=40, prune_nats=10), effort=1),
        Stage(CalledBeam(width=40, prune_nats=10), effort=1),
        Stage(StackViterbi(sidetracks=8192, prune_nats=20), effort=1),
        Stage(CheckedBeam(width=256, prune_nats=14), effort=1, skips_triplets=True),
        Stage(NoisierBeam(width=400, prune_nats=14), effort=1),
        Stage(CalledBeam(width=256, prune_nats=14), effort=1),
        Stage(NoisierBeam(width=2048, prune_nats=17), effort=2),
        Stage(CheckedBeam(width=2048, prune_nats=19), effort=2, skips_triplets=True),
        Stage(CalledBeam(width=2048, prune_nats=19), effort=2),
        Stage(StackViterbi(sidetracks=131072, prune_nats=24), effort=3),
        Stage(CheckedBeam(width=8192, prune_nats=23), effort=3),
        Stage(CalledBeam(width=8192, prune_nats=23), effort=3),
        Stage(CheckedBeam(width=32768, prune_nats=26), effort=4),
        Stage(CalledBeam(width=32768, prune_nats=26), effort=4),
    ],
}

# By format: the last resort while the file lacks strands. These stages only offer candidates to the
# outer code, and run only while they promise to complete the file, so they can afford wider beams.
CANDIDATE_STAGES: dict[int, list[Stage]] = {
    1: [],
    2: [
        Stage(CandidateBeam(width=2048, prune_nats=17), effort=2),
        Stage(CandidateBeam(width=8192, prune_nats=17), effort=2),
        Stage(CandidateBeam(width=32768, prune_nats=17), effort=3),
        Stage(CandidateBeam(width=131072, prune_nats=19), effort=4),
    ],
}

# By format: what decodes a sample, after the first pass, to learn the first error rates.
_LEARNING: dict[int, InnerDecoder] = {
    1: ListBeam(width=8, prune_nats=8, list_size=32),
    2: CheckedBeam(width=8, prune_nats=8),
}


def stages_for(
    layout: Layout, options: Options, tables: dict[int, list[Stage]] = STAGES
) -> list[Stage]:
    """Return the stages that the options select, by default those that follow the first pass."""
    table = tables[layout.version] if options.decoder == "auto" else []
    return [stage for stage in table if stage.effort <= options.effort]


def has_adjustable_checks(layout: Layout) -> bool:
    """Tell whether the check bits lie along the strand, and their number depends on the pool."""
    return layout.version == 2


def share_stages(layout: Layout, other: Layout) -> bool:
    return layout.version == other.version


def early_stages(stages: list[Stage]) -> list[Stage]:
    """Return the stages that are cheap enough to run on a shard, or while reads still arrive."""
    return list(takewhile(lambda stage: stage.clustering != SENSITIVE, stages))


def learning_decoders(layout: Layout) -> list[InnerDecoder]:
    return [*FIRST_PASS["auto"], _LEARNING[layout.version]]


def decode_each(
    layout: Layout,
    reads: Reads,
    decoders: Sequence[InnerDecoder] | None = None,
    model: ErrorModel | None = None,
    log: StageLog | None = None,
) -> Results:
    """Try decoders in turn on each read alone, by default those of the first pass."""
    results, model = Results.blank(layout, reads.size), model or ErrorModel()
    for decoder in FIRST_PASS["auto"] if decoders is None else decoders:
        started = time.thread_time()
        if len(due := np.flatnonzero((results.outcomes == 0) & decoder.applies(layout, reads))):
            results.put(due, found := decoder.decode(layout, reads, Groups.singles(due), model))
            if log:
                log.record(decoder.name, len(due), int(np.count_nonzero(found.outcomes)), started)
    return results
