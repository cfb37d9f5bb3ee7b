"""Jobs that each run a batch of a sweep's trials."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from dnacodec.decoder.options import DEFAULT_EFFORT
from dnacodec.study.config import Config
from dnacodec.study.jobs.channels import Channel, named_channel
from dnacodec.study.jobs.naming import safe_name
from dnacodec.study.jobs.pools import PoolJob, pool_job
from dnacodec.study.jobs.project import Project

_BATCH_CLUSTERS = 500_000  # of the trials in one job


@dataclass
class TrialJob:
    name: str
    point: str  # the name less the seeds
    labels: Config
    pool: PoolJob
    channel: Channel
    settings: str  # JSON
    clusters: int  # roughly, in one trial


def trial_jobs(project: Project) -> Iterator[TrialJob]:
    if "sweep" not in project.config:
        return
    sweep = project.section("sweep")
    for payload, design, channel, point in product(
        sweep.get("payload") or project.section("payloads"),
        _combinations(sweep, "code", "length", "redundancy", "strand_density"),
        sweep.get("channel") or project.section("channels"),
        _combinations(sweep, "error_rate", "coverage"),
    ):
        yield from _batches(project, pool_job(project, payload, design), channel, point)


def _combinations(sweep: Config, *keys: str) -> list[Config]:
    swept = [key for key in keys if key in sweep]
    return [
        dict(zip(swept, values, strict=True)) for values in product(*(sweep[key] for key in swept))
    ]


def _batches(project: Project, pool: PoolJob, channel: str, point: Config) -> Iterator[TrialJob]:
    """Yield the jobs of one error rate and coverage, which share out the seeds."""
    sweep, decode = project.section("sweep"), project.section("decode")
    seeds = list(dict.fromkeys(sweep.get("seeds", [1])))
    source = named_channel(project, channel, point)
    simulation, labels = source.settings, source.labels
    simulation.pop("seed", None)
    name = f"{pool.name}.{safe_name(channel)}.e{labels['error_rate']}.x{labels['coverage']}"
    labels = {"run": name, "kind": "trial"} | pool.labels | labels
    settings = {
        "simulation": simulation,
        "decoders": list(dict.fromkeys(sweep.get("decoder", [decode.get("decoder", "auto")]))),
        "primers": pool.primers,
        "effort": decode.get("effort", DEFAULT_EFFORT),
    }
    clusters = max(1, int(pool.strands * labels["coverage"]))
    size = max(1, _BATCH_CLUSTERS // clusters)
    for first in range(0, len(seeds), size):
        text = json.dumps(settings | {"seeds": seeds[first : first + size]}, sort_keys=True)
        yield TrialJob(f"{name}.s{seeds[first]}", name, labels, pool, source, text, clusters)
