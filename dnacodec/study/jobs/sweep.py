"""Expands the config's `sweep` section into jobs that each run a batch of trials.

A *series* is one payload, codec, design and channel. A *point* of it has an error rate, a
breakage and a coverage. A *trial* is one seed and one decoder at a point.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, product

from dnacodec.channel.fragments import MAX_BREAKAGE
from dnacodec.channel.settings import Simulation
from dnacodec.decoder.options import DEFAULT_EFFORT
from dnacodec.errors import InputError
from dnacodec.study.config import Config
from dnacodec.study.harness.entries import OURS, Codec, check_codecs, codecs_of, is_ours
from dnacodec.study.jobs.channels import Channel, named_channel, point_name
from dnacodec.study.jobs.encoding.payloads import named_payload
from dnacodec.study.jobs.encoding.pools import PoolJob
from dnacodec.study.jobs.naming import safe_name
from dnacodec.study.jobs.project import Project
from dnacodec.study.jobs.runs import MOST_JOBS

_BATCH_READS = 500_000  # per job. More saves start-up time, and leaves fewer parallel jobs.
# Larger sweeps are refused, since the report holds every trial in memory.
_MOST_TRIALS = 1_000_000
_DESIGN_KEYS = ("code", "length", "redundancy", "strand_density")
_POINT_KEYS = ("error_rate", "breakage", "coverage")
# The range and resolution of a search, unless the config gives them. Halving a resolution costs
# about one more trial for each seed.
_SEARCHES = {
    "error_rate": (0, 0.25, 0.0025),
    "breakage": (0, MAX_BREAKAGE, 0.001),
    "coverage": (0.1, 30, 0.1),
}
_FRAGMENT_COVERAGES = (1, 200, 1)  # instead of those, since a strand needs many fragments
_MOST_STEPS = 100_000  # in a search's range


@dataclass
class TrialJob:
    name: str
    series: str
    labels: Config
    codec: Codec
    channel: Channel
    settings: str  # JSON
    clusters: int  # the estimated reads in one trial
    files: list[str]  # the user's files that its results depend on
    threshold: str | None = None  # the setting that it searches over


def trial_jobs(project: Project) -> Iterator[TrialJob]:
    """Yield the jobs of each point and, if the sweep has a `threshold`, a search from each."""
    if "sweep" not in project.config and not project.section("codecs"):
        return
    check_codecs(project)
    sweep, threshold = _swept_values(project), project.section("sweep").get("threshold")
    with project.at("sweep"):
        _check_size(sweep)
        Simulation(seed=max(sweep["seeds"]))  # refuses a seed that is out of range
        if threshold and (key := threshold["of"]) in sweep:
            raise InputError(f"`threshold` searches for the {key}, so remove the list `{key}`.")
    _check_error_rates(project, sweep, threshold)
    compares = not all(is_ours(project, name) for name in sweep["codec"])
    designs = _combinations(sweep, *_DESIGN_KEYS)
    payloads = [part for name in sweep["payload"] for part in named_payload(project, name).parts]
    for payload, name in product(payloads, sweep["codec"]):
        for codec in codecs_of(project, name, payload, designs):
            for channel, point in product(sweep["channel"], _combinations(sweep, *_POINT_KEYS)):
                job, settings = _point(project, sweep, codec, channel, point, compares)
                yield from _batches(job, settings, sweep["seeds"])
                if threshold and (job.channel.max_error_rate or threshold["of"] != "error_rate"):
                    search = _search(project, threshold, channel, job.channel)
                    yield _search_job(job, settings | {"seeds": sweep["seeds"]}, search)


def _check_error_rates(project: Project, sweep: Config, threshold: Config | None) -> None:
    """Refuse to vary the error rate if no channel has one."""
    if "error_rate" in sweep or (threshold and threshold["of"] == "error_rate"):
        channels = (named_channel(project, name, {}) for name in sweep["channel"])
        if not any(channel.max_error_rate for channel in channels):
            raise InputError(
                f"{project.path}: sweep: no channel has an error rate to vary. Give your "
                "channel's function a parameter `error_rate`."
            )


def _swept_values(project: Project) -> Config:
    """Return the sweep's lists without repeats, and the defaults of those that it leaves out."""
    defaults = {
        "payload": project.section("payloads"),
        "codec": [OURS, *project.section("codecs")],
        "channel": project.section("channels"),
        "decoder": [project.section("decode").get("decoder", "auto")],
        "seeds": [1],
    }
    lists = defaults | project.section("sweep")
    lists.pop("threshold", None)
    return {key: list(dict.fromkeys(values)) for key, values in lists.items()}


def _check_size(sweep: Config) -> None:
    sizes = {key: len(values) for key, values in sweep.items()}
    trials = math.prod(sizes.values())
    settings = trials // (sizes["seeds"] * sizes["decoder"])
    factors = " x ".join(f"{size:,} {key}" for key, size in sizes.items() if size > 1)
    problem = f"its lists give {trials:,} trials ({factors})"
    remedy = "Shorten the lists, or split the sweep over several folders."
    if trials > _MOST_TRIALS:
        raise InputError(f"{problem}, and the limit is {_MOST_TRIALS:,}. {remedy}")
    if settings > MOST_JOBS:
        raise InputError(
            f"{problem} in {settings:,} jobs or more, and the limit is {MOST_JOBS:,} jobs. {remedy}"
        )


def _combinations(sweep: Config, *keys: str) -> list[Config]:
    swept = [key for key in keys if key in sweep]
    return [
        dict(zip(swept, values, strict=True)) for values in product(*(sweep[key] for key in swept))
    ]


def _point(
    project: Project, sweep: Config, codec: Codec, channel: str, point: Config, compares: bool
) -> tuple[TrialJob, Config]:
    """Return a point's job and its settings, both without seeds.

    If the sweep `compares` dnacodec with outside codecs, it is measured as they are.
    """
    source = named_channel(project, channel, point)
    source.settings.pop("seed", None)
    series = f"{codec.name}.{safe_name(channel)}"
    trials = {"payload": str(codec.source.payload)} | codec.settings
    decoders = {"": codec.files}  # An outside codec has one decoder, with no name.
    if isinstance(codec.source, PoolJob):
        with project.at("sweep.decoder"):
            decoders = {name: project.code_files(name, "decoder") for name in sweep["decoder"]}
        trials |= {
            "primers": codec.source.primers,
            "effort": project.section("decode").get("effort", DEFAULT_EFFORT),
            "as_process": compares or "time_limit" in trials,
        }
    settings = {
        "trials": trials,
        "simulation": source.settings,
        "decoders": list(decoders),
        "files": {"channel": source.files, "decoders": decoders},
    }
    files = [*codec.source.stored.given_file, *source.files, *chain(*decoders.values())]
    labels = {"kind": "trial"} | codec.labels | source.labels
    clusters = max(1, int(codec.source.strands * labels["coverage"]))
    name = point_name(series, labels)
    return TrialJob(name, series, labels, codec, source, "", clusters, files), settings


def _batches(job: TrialJob, settings: Config, seeds: list[int]) -> Iterator[TrialJob]:
    """Yield the jobs of one point, with its seeds divided among them."""
    size = max(1, _BATCH_READS // job.clusters)
    for first in range(0, len(seeds), size):
        text = json.dumps(settings | {"seeds": seeds[first : first + size]}, sort_keys=True)
        yield replace(job, name=f"{job.name}.s{seeds[first]}", settings=text)


def _search(project: Project, threshold: Config, name: str, channel: Channel) -> Config:
    """Return the keywords of `bisection.grid`, or raise InputError if a channel refuses them."""
    key = threshold["of"]
    low, high, resolution = _SEARCHES[key]
    if key == "coverage" and channel.has_fragments:
        low, high, resolution = _FRAGMENT_COVERAGES
    high = min(high, channel.max_error_rate or high) if key == "error_rate" else high
    low, high = threshold.get("range", (low, high))
    resolution = threshold.get("resolution", resolution)
    with project.at("sweep.threshold"):
        if low >= high:
            raise InputError(f"the range must go from low to high, not from {low} to {high}.")
        if high - low > _MOST_STEPS * resolution:
            raise InputError(f"the range has over {_MOST_STEPS:,} steps of {resolution}.")
    for end in (low, high):
        named_channel(project, name, {key: end})  # refuses a value that the channel does not take
    return {"key": key, "low": low, "high": high, "resolution": resolution}


def _search_job(job: TrialJob, settings: Config, search: Config) -> TrialJob:
    key = search["key"]
    most = int(job.codec.source.strands * search["high"]) if key == "coverage" else job.clusters
    text = json.dumps(settings | {"threshold": search}, sort_keys=True)
    return replace(job, name=f"{job.name}.{key}", settings=text, clusters=most, threshold=key)
