"""Jobs that decode one read set, which is either the user's or simulated first."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

from dnacodec.errors import InputError
from dnacodec.study.config import Config
from dnacodec.study.jobs.channels import Channel, named_channel
from dnacodec.study.jobs.encoding.payloads import Payload, named_payload
from dnacodec.study.jobs.encoding.pools import AUTO, PoolJob, pool_job
from dnacodec.study.jobs.naming import flags, safe_name
from dnacodec.study.jobs.project import Project
from dnacodec.study.paths import DESIGN

# By default a decoding is split into one job (shard) for this many reads, up to a limit. Smaller
# shards run on more nodes at once, and each pays the cost of starting.
_SHARD_CLUSTERS, _MOST_SHARDS = 2_000_000, 64
# Snakemake plans all jobs before it starts one, and again for each job on a cluster.
MOST_JOBS = 50_000


@dataclass
class RunJob:
    """One read set to decode: simulated from `pool`, or the files in `reads`."""

    name: str
    labels: Config
    decode_flags: list[str]
    clusters: int  # the estimated number of reads or read triplets
    shards: int
    decoder_files: list[str]  # the modules of a user's decoder
    pool: PoolJob | None = None
    channel: Channel | None = None
    design: str = ""  # the folder of the design job whose pool is read instead of `pool`
    at_advised_coverage: bool = False
    reads: list[str] = field(default_factory=list)  # files and folders
    files: list[str] = field(default_factory=list)  # the read files among and inside those
    scoring_pool: str = ""
    suffix: str = ".bin"
    tube: str = ""  # the name of its simulated reads, which the runs of separate pools share
    chosen_primers: int | None = None  # its place in an order whose primers `encode` chose
    unpacks: bool = False


def run_job(project: Project, name: str, labels: Config, choices: Config, clusters: int) -> RunJob:
    """Return a decoding with the `decode` section's settings and `choices`, and no reads yet."""
    settings = project.section("decode")
    by_size = min(_MOST_SHARDS, math.ceil((clusters + 1) / _SHARD_CLUSTERS))
    shards = settings.pop("shards", by_size)
    explain = [f"--explain={strand}" for strand in settings.pop("explain", [])]
    with project.at("decode.decoder"):
        modules = project.code_files(settings.get("decoder", ""), "decoder")
    return RunJob(name, labels, flags(settings | choices) + explain, clusters, shards, modules)


def simulated_runs(project: Project) -> Iterator[RunJob]:
    """Yield a run of each payload through each channel, or one for each of its separate pools."""
    payloads, channels = project.section("payloads"), project.section("channels")
    if (runs := len(payloads) * len(channels)) > MOST_JOBS:
        raise InputError(
            f"{project.path}: {len(payloads):,} payloads through {len(channels):,} channels give "
            f"{runs:,} runs, and the limit is {MOST_JOBS:,}. Split them over several folders."
        )
    pools = {name: pool_job(project, named_payload(project, name), {}) for name in payloads}
    for (payload, pool), name in product(pools.items(), channels):
        channel = named_channel(project, name, {})
        job = run_job(
            project,
            f"{safe_name(payload)}.{safe_name(name)}",
            {"run": f"{payload}.{name}", "kind": "run"} | pool.labels | channel.labels,
            {} if pool.primers == AUTO else {"primers": pool.primers},
            int(pool.strands * channel.labels["coverage"]),
        )
        job.pool, job.channel, job.tube = pool, channel, job.name
        job.chosen_primers = 0 if pool.primers == AUTO else None
        if wanted := project.section("design").get(payload):
            job.pool, job.design = None, DESIGN.format(design=safe_name(payload))
            job.at_advised_coverage = wanted["channel"] == name
            advised = ["code", "length", "strand_density"] + ["coverage"] * job.at_advised_coverage
            job.labels = {key: value for key, value in job.labels.items() if key not in advised}
            job.labels["redundancy"] = None
        if pool.stored.archived:
            job.suffix, job.unpacks = ".tar.xz", True
        elif re.fullmatch(r"\.\w{1,8}", pool.payload.suffix, re.ASCII):
            job.suffix = pool.payload.suffix
        yield from _run_of_each_pool(job, pool.stored, name) if pool.stored.separate else [job]


def _run_of_each_pool(tube: RunJob, payload: Payload, channel: str) -> Iterator[RunJob]:
    """Yield runs that each pick one pool out of the same reads, by its primers."""
    for place, part in enumerate(payload.parts):
        yield replace(
            tube,
            name=f"{tube.name}.{safe_name(part.label.removeprefix(f'{payload.label}/'))}",
            labels=tube.labels | {"run": f"{part.label}.{channel}", "payload": part.label},
            chosen_primers=place,
        )
