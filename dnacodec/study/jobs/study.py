"""Every job of a config, by kind and by name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dnacodec.errors import InputError
from dnacodec.study.config import load_config
from dnacodec.study.harness.entries import EncodingJob
from dnacodec.study.jobs.encoding.designs import design_jobs
from dnacodec.study.jobs.encoding.orders import order_jobs, wants_orders
from dnacodec.study.jobs.encoding.pools import PoolJob
from dnacodec.study.jobs.fits import fit_jobs
from dnacodec.study.jobs.project import Project
from dnacodec.study.jobs.read_sets import read_set_runs
from dnacodec.study.jobs.runs import simulated_runs
from dnacodec.study.jobs.sweep import trial_jobs


class Study:
    """The jobs of some config files. Creating one raises InputError if the config is invalid.

    Paths in the config are relative to the folder of the last file.
    """

    def __init__(self, paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> None:
        self.config = load_config(paths, overrides)
        self.threads: int = self.config.get("threads", 4)
        project = Project(self.config, paths[-1])
        _check_simulation(project)
        self.runs = {job.name: job for job in (*simulated_runs(project), *read_set_runs(project))}
        self.fits = {job.name: job for job in fit_jobs(project)}
        self.designs = {job.name: job for job in design_jobs(project)}
        self.trials = {job.name: job for job in trial_jobs(project)}
        self.orders = {job.name: job for job in order_jobs(project)}
        self.tubes = {run.tube: run for run in self.runs.values() if run.tube}
        pools = [run.pool for run in self.runs.values() if run.pool]
        sources = [batch.codec.source for batch in self.trials.values()]
        pools += [job for job in sources if isinstance(job, PoolJob)]
        self.pools = {pool.name: pool for pool in pools}
        self.encodings = {job.name: job for job in sources if isinstance(job, EncodingJob)}
        self.archives = {job.stored.name: job.stored for job in sources if job.stored.archived}
        if not (self.runs or self.trials or self.fits or self.orders):
            raise InputError(
                f"{project.path}: there is nothing to do. Give payloads and channels, or reads."
            )


def _check_simulation(project: Project) -> None:
    only_orders = wants_orders(project) and not project.section("channels")
    if (
        (project.section("payloads") and not only_orders)
        or project.section("codecs")
        or "sweep" in project.config
    ):
        for key, example in [("payloads", "note: note.txt"), ("channels", "flow: {coverage: 5}")]:
            if not project.section(key):
                raise InputError(f"{project.path}: a simulation needs {key}, such as `{example}`.")
