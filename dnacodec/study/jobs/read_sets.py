"""Runs on the user's own reads: those in reads/, and those that the config names."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from dnacodec.errors import InputError
from dnacodec.pool.bases import Primers
from dnacodec.readsets.files.finding import find_read_files
from dnacodec.readsets.parsing.names import file_hint
from dnacodec.study.config import Config
from dnacodec.study.jobs.naming import safe_name
from dnacodec.study.jobs.project import Project
from dnacodec.study.jobs.runs import RunJob, run_job

_FILE_BYTES_PER_CLUSTER = 300  # gzipped
_CHOOSING = ("primers", "partitions", "skip_bad_records", "pool_id", "length", "code")
_ENDINGS_AND_LANES = re.compile(
    r"(\.(f(ast)?[aq]|[sb]am|txt|b?gz|bz2|xz|zst))+$|[._-](L|[Ll]ane)\d+(?=[._-])|_001(?=\.)"
)


def read_set_runs(project: Project) -> Iterator[RunJob]:
    for name, read_set in (_found_read_sets(project) | project.section("read_sets")).items():
        with project.at(f"read_sets.{name}"):
            job = _read_set_run(project, name, read_set)
        yield job


def _read_set_run(project: Project, name: str, read_set: Config) -> RunJob:
    pool = project.located_file(read_set["pool"]) if "pool" in read_set else None
    files = find_read_files(
        [project.located(path) for path in read_set["reads"]], [pool] if pool else []
    )
    Primers.parse(",".join(read_set["primers"]) if "primers" in read_set else None)
    job = run_job(
        project,
        safe_name(name),
        {"run": name, "kind": "read_set"},
        {key: read_set[key] for key in _CHOOSING if key in read_set},
        sum(path.stat().st_size for path in files) // _FILE_BYTES_PER_CLUSTER,
    )
    job.reads, job.scoring_pool = list(map(str, files)), str(pool or "")
    return job


def _found_read_sets(project: Project) -> Config:
    """Take each folder in reads/ as a read set, and its loose files by their names."""
    folder, found = project.path.parent / "reads", defaultdict(list)
    with project.at("read_sets"):
        listed = [
            project.located(path)
            for read_set in project.section("read_sets").values()
            for path in read_set["reads"]
        ]
    try:
        files = find_read_files([folder], ignore=find_read_files(listed))
    except InputError:  # no such folder, or nothing new in it
        return {}
    for path in files:
        top, *below = path.relative_to(folder).parts
        found[top if below else _loose_name(path)].append(str(Path("reads", top, *below)))
    return {name: {"reads": paths} for name, paths in found.items()}


def _loose_name(path: Path) -> str:
    """Return a file's name less its partition, lane and endings, and unlike any folder's."""
    name = _ENDINGS_AND_LANES.sub("", Path(file_hint(path)[1]).name).strip("._- ") or "reads"
    return f"{name}-loose" if (path.parent / name).is_dir() else name
