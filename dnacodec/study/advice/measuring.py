"""Measures with the real decoder how often a strand is lost, by its number of reads.

`quick_trial` gives the decoder the pool's layout, and is used to compare designs. `whole_trial`
runs everything that a user would, and is used to confirm the chosen one.

A strand's number of reads says little if they are fragments: it also matters how many molecules
they come from, and assembly works on all reads at once. So there every trial is a whole decoding,
and losses are counted by the coverage of the run instead.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Counts, Indices, Weights
from dnacodec.channel.run import SimulatedRun
from dnacodec.channel.settings import Simulation
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.pipeline import Pipeline, decode
from dnacodec.decoder.plan import Plan, with_errors_learnt
from dnacodec.error_model.rates import Profile
from dnacodec.errors import InputError
from dnacodec.pool.bases import Primers, to_bases, to_values
from dnacodec.pool.design import Design
from dnacodec.pool.encoder import Pool, encode_pool, sample_pool
from dnacodec.readsets.batch import Batch, join_reads
from dnacodec.readsets.sequences import Sequences
from dnacodec.study.advice.request import Request

DEPTHS = np.array([1, 2, 3, 4, 6, 9, 14, 24])  # the fewest reads of a strand in each bin
# A quick trial divides the coverage of half its strands by this, to fill more bins.
_SHALLOWER = 2.0
_LEARNT_FROM = 150  # reads from which a quick trial learns the error rates; more take longer
_MIN_BIN_STRANDS = 20  # A bin with fewer strands is too noisy to rely on.


class LossCounts(NamedTuple):
    """How many strands were tried and lost in each bin: of DEPTHS, or of measured coverages."""

    strands: Counts  # in each bin
    lost: Counts  # of those
    wrong: int  # strands that were decoded wrongly and still passed their checks

    @classmethod
    def perfect(cls) -> "LossCounts":
        """Return the counts of an ideal decoder, which loses no strand that has a read."""
        return cls(np.ones(len(DEPTHS), np.int64), np.zeros(len(DEPTHS), np.int64), 0)

    def plus(self, other: "LossCounts") -> "LossCounts":
        return LossCounts(
            self.strands + other.strands, self.lost + other.lost, self.wrong + other.wrong
        )

    def filled_from(self, other: "LossCounts") -> "LossCounts":
        """Add the counts of `other` to the bins that have too few strands."""
        sparse = self.strands < _MIN_BIN_STRANDS
        return self.plus(LossCounts(other.strands * sparse, other.lost * sparse, 0))

    def losses(self, draws: int) -> Weights:
        """Return [draw, bin]: the probability of losing a strand, drawn from its beta posterior.

        With no draws, return one row of the observed fractions. The result is capped so that more
        reads never do worse.
        """
        shares = np.where(self.strands > 0, self.lost / np.maximum(1, self.strands), 1)[None]
        if draws:
            drawn = np.random.default_rng(0).beta(
                self.lost + 0.4, self.strands - self.lost + 0.4, (draws, len(self.strands))
            )
            shares = np.where(self.strands > 0, drawn, 1)
        # A sparse bin may look good by chance, so it must not cap the deeper ones.
        limits = np.where(self.strands >= _MIN_BIN_STRANDS, shares, 1)
        limits = np.minimum.accumulate(
            np.hstack([np.ones((len(shares), 1)), limits[:, :-1]]), axis=1
        )
        return np.minimum(shares, limits)


def as_sequences(pool: Pool, primers: Primers, which: slice = slice(None)) -> Sequences:
    """Return strands of a pool with their primers, as the simulator takes them."""
    bodies = to_bases(pool.bodies[which], pool.layout.length)
    head, tail = (
        np.tile(to_values(ends.encode()), (len(bodies), 1))
        for ends in (primers.forward, primers.tail)
    )
    strands, nothing = np.hstack([head, bodies, tail]), np.zeros(len(bodies), np.int64)
    starts = np.arange(len(bodies)) * strands.shape[1]
    return Sequences(
        strands.ravel(), starts, nothing + strands.shape[1], np.zeros(0, np.uint8), nothing, nothing
    )


def _count_losses(pool: Pool, bins: Indices, size: int, decoding: Decoding | None) -> LossCounts:
    """Compare a decoding with the pool. Each strand is in one of `size` bins, or has -1."""
    kept = (
        decoding.bodies[decoding.numbers >= 0] if decoding and decoding.header else pool.bodies[:0]
    )
    if decoding and decoding.header is None and decoding.plan.layout:
        kept = decoding.bodies
    found, own = {body.tobytes() for body in kept}, [body.tobytes() for body in pool.bodies]
    lost = np.array([body not in found for body in own])
    counted = (bins >= 0) & (pool.numbers >= pool.header.header_strands)
    strands, missing = (
        np.bincount(bins[some], minlength=size) for some in (counted, counted & lost)
    )
    return LossCounts(strands, missing, len(found - set(own)))


def _depth_bins(clusters: Counts) -> tuple[Indices, int]:
    """Return the bin of each strand, given its number of reads, and the number of bins."""
    return np.searchsorted(DEPTHS, clusters, side="right") - 1, len(DEPTHS)


def _without_adapters(simulation: Simulation) -> Simulation:
    """Leave out adapters and off-target reads, which matter only for finding the pool."""
    if fit := simulation.fitted:
        bare = fit.instrument._replace(foreign=0.0, flanks=np.zeros_like(fit.instrument.flanks))
        simulation = replace(simulation, channel=replace(fit, instrument=bare))
    return replace(simulation, read_through=0)


def quick_trial(
    request: Request, design: Design, coverage: float, strands: int, seed: int, threads: int
) -> LossCounts:
    """Measure losses around one coverage, without primers and with the layout known."""
    if request.measured_coverages:
        pool = sample_pool(design, request.file_bytes, strands, seed)
        return _decoded(request, pool, design, coverage, seed, threads)[0]
    pool, simulation = (
        sample_pool(design, request.file_bytes, strands, seed),
        _without_adapters(request.simulation),
    )
    data = pool.numbers >= pool.header.header_strands
    pool = pool._replace(numbers=pool.numbers[data], bodies=pool.bodies[data])
    clusters, batches = np.zeros(len(pool.bodies), np.int64), list[Batch]()
    for half, depth in enumerate([coverage, max(min(1.0, coverage), coverage / _SHALLOWER)]):
        own, settings = (
            slice(half, None, 2),
            replace(simulation, coverage=depth, seed=2 * seed + half),
        )
        run = SimulatedRun(as_sequences(pool, Primers(), own), settings)
        clusters[own] = np.bincount(run.strands, minlength=len(clusters[own]))
        batches += run.batches()
    plan = Plan(
        replace(request.options, primers=Primers()), pool.layout, None, Profile.empty(design.length)
    )
    plan = with_errors_learnt(plan, join_reads([batch.reads for batch in batches]), _LEARNT_FROM)
    return _count_losses(pool, *_depth_bins(clusters), Pipeline(plan, threads).decode(batches))


def whole_trial(
    request: Request, design: Design, coverage: float, most: int, seed: int, threads: int
) -> tuple[LossCounts, bool]:
    """Encode, simulate and decode as a user would. Return the losses, and whether it succeeded.

    If the pool has over `most` strands, only a sample is tried, and success means finding its
    header.
    """
    data = None
    if request.file_bytes / design.symbol_bytes * (1 + (design.redundancy or 0)) <= most:
        pool = encode_pool(data := np.random.default_rng(seed).bytes(request.file_bytes), design)
    else:
        pool = sample_pool(design, request.file_bytes, most, seed)
    losses, decoding = _decoded(request, pool, design, coverage, seed, threads)
    if decoding is None:
        return losses, False
    return losses, decoding.header is not None if data is None else decoding.data == data


def _decoded(
    request: Request, pool: Pool, design: Design, coverage: float, seed: int, threads: int
) -> tuple[LossCounts, Decoding | None]:
    """Simulate a run of a pool, and decode it with nothing known but the primers."""
    settings = replace(request.simulation, coverage=coverage, seed=seed)
    run = SimulatedRun(as_sequences(pool, design.primers), settings)
    clusters = np.bincount(run.strands[run.strands >= 0], minlength=len(pool.bodies))
    bins = _depth_bins(clusters)
    if coverages := request.measured_coverages:
        bins = np.full(len(clusters), coverages.index(coverage)), len(coverages)
    try:
        decoding = decode(run.batches(), request.options, threads)
    except InputError:  # reads so noisy that they seem to be of something else
        decoding = None
    return _count_losses(pool, *bins, decoding), decoding
