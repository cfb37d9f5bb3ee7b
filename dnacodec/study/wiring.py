"""The paths and resources of the jobs, for the Snakefile's rules to look up."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dnacodec.errors import InputError
from dnacodec.study.jobs.study import Study

# -P keeps a folder named dnacodec in the working directory from hiding the package.
DNACODEC = [sys.executable, "-P", "-m", "dnacodec"]

POOL = "results/pools/{pool}.fasta"
SIMULATED = "results/simulated/{run}"
SHARDS = "results/shards/{run}/split"
DECODED_SHARD = "results/shards/{run}/{shard}.decoded"
RUN = "results/runs/{run}"
TRIALS = "results/trials/{batch}.json"
MANIFEST = "results/manifest.json"

_BASE_MB = 1000  # Python, and the compiler on a first run


def open_study(config_files: Sequence[Any], overrides: Mapping[str, Any]) -> Study:
    """Return the study of the --configfile options or of config.yaml, or exit with one message."""
    paths = [Path(name).absolute() for name in config_files or ["config.yaml"]]
    paths = [p.relative_to(Path.cwd()) if p.is_relative_to(Path.cwd()) else p for p in paths]
    try:
        return Study(paths, overrides)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def any_of(names: Iterable[str]) -> str:
    """Return a wildcard constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


Paths = Callable[[Any], list[str]]


def as_inputs(paths: Paths) -> Paths:
    """Leave out paths with braces, which Snakemake takes for wildcards; see `stamps`."""
    return lambda wildcards: [path for path in paths(wildcards) if "{" not in path]


def stamps(*sources: Paths) -> Callable[[Any], list[int]]:
    """Return a param that changes with the files that `as_inputs` leaves out."""
    return lambda wildcards: [
        Path(path).stat().st_mtime_ns
        for paths in sources
        for path in paths(wildcards)
        if "{" in path
    ]


class Wiring:
    """Each method takes a rule's wildcards."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.whole_runs = any_of(name for name, run in study.runs.items() if run.shards == 1)
        self.sharded_runs = any_of(name for name, run in study.runs.items() if run.shards > 1)
        self.run_folders = [RUN.format(run=name) for name in study.runs]
        self.trial_files = [TRIALS.format(batch=name) for name in study.trials]
        runs = zip(self.run_folders, study.runs.values(), strict=True)
        trials = zip(self.trial_files, study.trials.values(), strict=True)
        self.manifest = json.dumps(
            {
                "config": study.config,
                "runs": [{"path": path, "labels": job.labels} for path, job in runs],
                "trials": [{"path": path, "labels": job.labels} for path, job in trials],
            }
        )

    def payload(self, wildcards: Any) -> list[str]:
        return [str(self._study.pools[wildcards.pool].payload)]

    def pool_of_run(self, wildcards: Any) -> list[str]:
        run = self._study.runs[wildcards.run]
        path = POOL.format(pool=run.pool.name) if run.pool else run.scoring_pool
        return [path] if path else []

    def pool_of_trials(self, wildcards: Any) -> str:
        return POOL.format(pool=self._study.trials[wildcards.batch].pool.name)

    def reads(self, wildcards: Any) -> list[str]:
        return self._study.runs[wildcards.run].reads or [SIMULATED.format(run=wildcards.run)]

    def decoded_shards(self, wildcards: Any) -> list[str]:
        shards = range(self._study.runs[wildcards.run].shards)
        return [DECODED_SHARD.format(run=wildcards.run, shard=shard) for shard in shards]

    def delivery_flags(self, wildcards: Any) -> list[str]:
        """An unrecovered file is a result, so the folder, not the file, is the output."""
        folder, run = RUN.format(run=wildcards.run), self._study.runs[wildcards.run]
        pool = [f"--pool={path}" for path in self.pool_of_run(wildcards)]
        return [
            f"--output={folder}/recovered{run.suffix}",
            f"--report={folder}",
            "--exit-zero",
            *pool,
        ]

    def encode_mb(self, wildcards: Any) -> int:
        pool = self._study.pools[wildcards.pool]
        return _BASE_MB + pool.strands * pool.labels["length"] * 3 // 10**6

    def run_mb(self, wildcards: Any, attempt: int) -> int:
        """Allow for a good share of the clusters failing alone, and for more on each retry."""
        return (_BASE_MB + self._study.runs[wildcards.run].clusters * 600 // 10**6) * attempt

    def trials_mb(self, wildcards: Any, attempt: int) -> int:
        return (_BASE_MB + self._study.trials[wildcards.batch].clusters * 2500 // 10**6) * attempt


def announce_report() -> None:
    if (report := Path("results/report.html")).exists():
        print(f"The report is in {report.absolute()}", file=sys.stderr)
