"""The input paths, options and memory of each job, for the Snakefile's rules to look up.

Snakemake calls these functions with a job's wildcards. Keeping them here leaves the rules as plain
declarations. A function named `given_...` returns files that the user supplied.
"""

import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from dnacodec.errors import InputError
from dnacodec.ordering.order import manifest_path
from dnacodec.report.study.failure import failure_in
from dnacodec.report.study.fits_and_designs import fit_warnings, read_fit
from dnacodec.report.study.orders import order_warnings, read_order
from dnacodec.study import DNACODEC
from dnacodec.study.config import original_of
from dnacodec.study.harness.entries import EncodingJob
from dnacodec.study.jobs.encoding.payloads import Payload
from dnacodec.study.jobs.naming import flags
from dnacodec.study.jobs.runs import RunJob
from dnacodec.study.jobs.study import Study
from dnacodec.study.jobs.sweep import TrialJob
from dnacodec.study.paths import (
    ADVISED_POOL,
    DECODED_SHARD,
    DESIGN,
    ENCODING,
    ENCODING_FIGURES,
    FINISHED_TRIALS,
    FIT,
    JOINED_BUCKET,
    ORDER,
    POOL,
    POOL_COST,
    REPORT,
    RUN,
    SIMULATED,
    TRIALS,
)
from dnacodec.study.stamps import file_stamp, package_stamp

_BASE_MB = 1000  # Python, and the compiler on a first run
_UNPACK_LIMIT = "1000GB"  # A run unpacks only the user's own payload, however well it compressed.
_CLOCK_SLACK_SECONDS = 1  # between a file server and this machine; no job is quicker than this


def open_study(config_files: Sequence[Any], overrides: Mapping[str, Any]) -> Study:
    """Return the study of the --configfile options or of config.yaml, or exit with one message."""
    paths = [original_of(Path(name)).absolute() for name in config_files or ["config.yaml"]]
    paths = [p.relative_to(Path.cwd()) if p.is_relative_to(Path.cwd()) else p for p in paths]
    try:
        return Study(paths, overrides)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def any_of(names: Iterable[str]) -> str:
    """Return a wildcard constraint that matches exactly these names."""
    return "|".join(map(re.escape, names)) or "(?!)"


def dnacodec(wildcards: Any, input: Any) -> list[str]:
    """Return the command that starts dnacodec, as a param whose change triggers no rerun.

    Snakemake does not record a param that takes `input`. `stamps` tracks changes to dnacodec
    itself.
    """
    return DNACODEC


Paths = Callable[[Any], list[str]]


def as_inputs(given: Paths) -> Paths:
    """Keep only those of the user's files that Snakemake can track. `stamps` tracks them all.

    Snakemake takes {x} and <x> in a path for variables, and it stops the whole workflow at a file
    that it cannot read. It also fails a job whose input is dated later than its output.
    """
    return lambda wildcards: [
        path
        for path in given(wildcards)
        if not re.search("[{<]", path)
        and os.path.isfile(path)
        and os.access(path, os.R_OK)
        and not _is_dated_ahead(path)
    ]


def _is_dated_ahead(path: str) -> bool:
    """Tell whether a file, or the link to it, was given a date that then lay in the future.

    The answer stays the same when that date has passed, so that nothing is rerun then.
    """
    return any(
        status.st_mtime > min(status.st_ctime, time.time()) + _CLOCK_SLACK_SECONDS
        for status in (os.stat(path), os.lstat(path))
    )


def after(folders: Paths) -> Paths:
    """Return the options that make a job report the failure of an earlier job as its own."""
    return lambda wildcards: [f"--after={folder}" for folder in folders(wildcards)]


def manifest_of(wildcards: Any) -> str:
    """Return where `encode` lists a pool's primers, if it chose them."""
    return str(manifest_path(Path(POOL.format(pool=wildcards.pool))))


def stamps(*given: Paths) -> Callable[[Any], list[str]]:
    """Return a param that changes with dnacodec, and with these files of the user's."""
    stamp = cache(file_stamp)  # so Snakemake records the stamp from before the job ran
    return lambda wildcards: [
        package_stamp(),
        *(stamp(Path(path)) for paths in given for path in paths(wildcards)),
    ]


def _is_outside(job: TrialJob) -> bool:
    return isinstance(job.codec.source, EncodingJob)


def _source_of(job: TrialJob) -> str:
    """Return the pool of a sweep's job, or the folder of its outside codec's encoding."""
    name = job.codec.source.name
    return ENCODING.format(encoding=name) if _is_outside(job) else POOL.format(pool=name)


def _encoding_figures(job: TrialJob) -> str:
    if _is_outside(job):
        return f"{_source_of(job)}/{ENCODING_FIGURES}"
    return POOL_COST.format(pool=job.codec.source.name)


class Wiring:
    """The lookups for one study. Most methods take a rule's wildcards."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.whole_runs = any_of(name for name, run in study.runs.items() if run.shards == 1)
        self.sharded_runs = any_of(name for name, run in study.runs.items() if run.shards > 1)
        self.run_folders = [RUN.format(run=name) for name in study.runs]
        self.trial_files = [TRIALS.format(batch=name) for name in study.trials]
        self.encodings = sorted(
            {
                (_source_of if _is_outside(job) else _encoding_figures)(job)
                for job in study.trials.values()
            }
        )
        self.fit_folders = [FIT.format(fit=name) for name in study.fits]
        fits = zip(self.fit_folders, study.fits.values(), strict=True)
        self.design_folders = [DESIGN.format(design=name) for name in study.designs]
        designs = zip(self.design_folders, study.designs.values(), strict=True)
        self.order_folders = [ORDER.format(order=name) for name in study.orders]
        orders = zip(self.order_folders, study.orders.values(), strict=True)
        runs = zip(self.run_folders, study.runs.values(), strict=True)
        trials = zip(self.trial_files, study.trials.values(), strict=True)
        self.manifest = json.dumps(
            {
                "config": study.config,
                "fits": [{"path": path, "name": job.label} for path, job in fits],
                "designs": [{"path": path, "name": job.label} for path, job in designs],
                "orders": [{"path": path, "name": job.payload.label} for path, job in orders],
                "runs": [{"path": path, "labels": job.labels} for path, job in runs],
                "trials": [
                    {
                        "path": path,
                        "labels": job.labels,
                        "encoding": _encoding_figures(job),
                        "threshold": job.threshold,
                    }
                    for path, job in trials
                ],
            }
        )

    def _run(self, wildcards: Any) -> RunJob:
        """Return a decoding, or for simulated reads one of the decodings that use them."""
        if tube := wildcards.get("tube"):
            return self._study.tubes[tube]
        return self._study.runs[wildcards.run]

    def _payload(self, wildcards: Any) -> Payload:
        study = self._study
        if name := wildcards.get("pool"):
            return study.pools[name].stored
        if name := wildcards.get("design"):
            return study.designs[name].payload
        if name := wildcards.get("order"):
            return study.orders[name].payload
        if name := wildcards.get("encoding"):
            return study.encodings[name].stored
        if name := wildcards.get("batch"):
            return study.trials[name].codec.source.stored
        return study.archives[wildcards.archive]

    def given_sources(self, wildcards: Any) -> list[str]:
        return list(map(str, self._payload(wildcards).sources))

    def payload_file(self, wildcards: Any) -> str:
        return str(self._payload(wildcards).file)

    def given_payload(self, wildcards: Any) -> list[str]:
        return self._payload(wildcards).given_file

    def archive(self, wildcards: Any) -> list[str]:
        return self._payload(wildcards).made_file

    def encode_flags(self, wildcards: Any) -> list[str]:
        return self._study.pools[wildcards.pool].flags + flags(self._payload(wildcards).options)

    def design_of_order(self, wildcards: Any) -> list[str]:
        return list(filter(None, [self._study.orders[wildcards.order].design]))

    def encoded_pool(self, wildcards: Any) -> list[str]:
        """Return the pool's file, or the folder of the design job that makes the pool."""
        pool = self._run(wildcards).pool
        return [POOL.format(pool=pool.name)] if pool else self._design_of(wildcards)

    def _design_of(self, wildcards: Any) -> list[str]:
        return list(filter(None, [self._run(wildcards).design]))

    def pool_file(self, wildcards: Any) -> list[str]:
        return [f"{d}/{ADVISED_POOL}" for d in self._design_of(wildcards)] or self.encoded_pool(
            wildcards
        )

    def pool_with_primers(self, wildcards: Any) -> list[str]:
        """Return `encoded_pool`, if a decoding takes its primers from there."""
        return [] if self._run(wildcards).chosen_primers is None else self.encoded_pool(wildcards)

    def before_decoding(self, wildcards: Any) -> list[str]:
        """Return the options that pass on a failed simulation and the chosen primers."""
        options = [f"--after={folder}" for folder in self.simulated_reads(wildcards)]
        if (place := self._run(wildcards).chosen_primers) is not None:
            options += ["--primers-from", *self.pool_file(wildcards), str(place)]
        return options

    def before_simulating(self, wildcards: Any) -> list[str]:
        """Return the options that pass on earlier jobs' failures and the advised coverage."""
        advised = self._design_of(wildcards) * self._run(wildcards).at_advised_coverage
        earlier = self.fits(wildcards) + self._design_of(wildcards)
        return [*(f"--after={f}" for f in earlier), *(f"--coverage-from={f}" for f in advised)]

    def given_pool(self, wildcards: Any) -> list[str]:
        path = self._run(wildcards).scoring_pool
        return [path] if path else []

    def codec_files(self, wildcards: Any) -> list[str]:
        return self._study.encodings[wildcards.encoding].files

    def source_of_trials(self, wildcards: Any) -> str:
        return _source_of(self._study.trials[wildcards.batch])

    def files_of_trials(self, wildcards: Any) -> list[str]:
        return self._study.trials[wildcards.batch].files

    def finished_trials(self, wildcards: Any) -> str:
        return FINISHED_TRIALS.format(series=self._study.trials[wildcards.batch].series)

    def simulated_reads(self, wildcards: Any) -> list[str]:
        return [SIMULATED.format(tube=tube)] if (tube := self._run(wildcards).tube) else []

    def given_reads(self, wildcards: Any) -> list[str]:
        return self._run(wildcards).files

    def decoder_files(self, wildcards: Any) -> list[str]:
        return self._run(wildcards).decoder_files

    def reads(self, wildcards: Any) -> list[str]:
        return self._run(wildcards).reads + self.simulated_reads(wildcards)

    def fitted_files(self, wildcards: Any) -> list[str]:
        return self._study.fits[wildcards.fit].files

    def _channel(self, wildcards: Any) -> Any:
        if design := wildcards.get("design"):
            return self._study.designs[design].channel
        if batch := wildcards.get("batch"):
            return self._study.trials[batch].channel
        return self._run(wildcards).channel

    def fits(self, wildcards: Any) -> list[str]:
        return self._channel(wildcards).fits

    def channel_files(self, wildcards: Any) -> list[str]:
        return self._channel(wildcards).files

    def simulate_flags(self, wildcards: Any) -> list[str]:
        return flags(self._channel(wildcards).settings)

    def decoded_shards(self, wildcards: Any) -> list[str]:
        shards = range(self._run(wildcards).shards)
        return [DECODED_SHARD.format(run=wildcards.run, shard=shard) for shard in shards]

    def joined_buckets(self, wildcards: Any) -> list[str]:
        shards = range(self._run(wildcards).shards)
        return [JOINED_BUCKET.format(run=wildcards.run, shard=shard) for shard in shards]

    def output_flags(self, wildcards: Any) -> list[str]:
        """Return a decoding's output options. It exits 0 even if the file is not recovered."""
        folder, run = RUN.format(run=wildcards.run), self._run(wildcards)
        pools = self.given_pool(wildcards) + self.pool_file(wildcards)
        return [
            f"--output={folder}/recovered{run.suffix}",
            f"--report={folder}",
            "--exit-zero",
            *[f"--unpack={folder}/unpacked", f"--unpack-limit={_UNPACK_LIMIT}"] * run.unpacks,
            *(f"--pool={path}" for path in pools),
        ]

    def encode_mb(self, wildcards: Any) -> int:
        pool = self._study.pools[wildcards.pool]
        return _BASE_MB + pool.strands * pool.labels["length"] * 3 // 10**6

    def order_mb(self, wildcards: Any) -> int:
        """Return an order's memory in MB, allowing 100 bytes for each byte to store."""
        return _BASE_MB + sum(self._payload(wildcards).sizes) * 100 // 10**6

    def run_mb(self, wildcards: Any, attempt: int) -> int:
        """Return a run's memory in MB: 600 bytes per read, and more on each retry."""
        return (_BASE_MB + self._run(wildcards).clusters * 600 // 10**6) * attempt

    def trials_mb(self, wildcards: Any, attempt: int) -> int:
        return (_BASE_MB + self._study.trials[wildcards.batch].clusters * 2500 // 10**6) * attempt

    def announce_report(self) -> None:
        """Print failures, warnings and the report's path, for users of plain `snakemake`."""
        for folder in (
            self.fit_folders + self.design_folders + self.order_folders + self.run_folders
        ):
            if cause := failure_in(Path(folder)):
                print(f"{folder} failed: {cause!a}", file=sys.stderr)
        fits = zip(self._study.fits.values(), map(Path, self.fit_folders), strict=True)
        orders = zip(self._study.orders.values(), map(Path, self.order_folders), strict=True)
        for line in fit_warnings(
            [read_fit(job.label, path) for job, path in fits if path.exists()]
        ) + order_warnings(
            [read_order(job.payload.label, path) for job, path in orders if path.exists()]
        ):
            print(line.encode("ascii", "backslashreplace").decode(), file=sys.stderr)
        if Path(REPORT).exists():
            print(f"The report is in {Path(REPORT).absolute()}", file=sys.stderr)
