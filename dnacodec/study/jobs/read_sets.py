"""Runs on the user's own reads: those in reads/, and those that the config names.

A broken read set gets a job like any other. The job finds the cause, and the report names it.
"""

import contextlib
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from dnacodec.errors import InputError
from dnacodec.pool.bases import Primers
from dnacodec.readsets.files.finding import _folder_members, find_read_files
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
    pool = project.located(read_set["pool"]) if "pool" in read_set else None
    files = _files([project.located(path) for path in read_set["reads"]], [pool] if pool else [])
    Primers.parse(",".join(read_set["primers"]) if "primers" in read_set else None)
    size = sum(path.stat().st_size for path in files if os.path.isfile(path))
    job = run_job(
        project,
        safe_name(name),
        {"run": name, "kind": "read_set"},
        {key: read_set[key] for key in _CHOOSING if key in read_set},
        size // _FILE_BYTES_PER_CLUSTER,
    )
    job.reads, job.scoring_pool = list(map(str, files)), str(pool or "")
    return job


def _files(paths: list[Path], ignore: list[Path]) -> list[Path]:
    """Return the read files that paths stand for, or the paths if that cannot be told."""
    try:
        return find_read_files(paths, ignore)
    except (InputError, OSError):
        return paths


def _found_read_sets(project: Project) -> Config:
    """Take each folder in reads/ as a read set, and its loose files by their names."""
    folder, found = project.path.parent / "reads", defaultdict(list)
    if not folder.is_dir():
        return {}
    taken = {
        os.path.realpath(path)
        for read_set in project.section("read_sets").values()
        for text in read_set["reads"]
        for path in _files([project.located(text)], [])
    }
    members = [(_loose_name(path), path) for path in _loose_files(folder)]
    for entry in sorted(folder.iterdir()):
        if os.path.isdir(entry) and not entry.name.startswith((".", "__MACOSX")):
            members += [(entry.name, path) for path in _files([entry], [])]
    for name, path in members:
        if (real := os.path.realpath(path)) not in taken:
            taken.add(real)
            found[name].append(str(Path("reads", path.relative_to(folder))))
    return {name: {"reads": paths} for name, paths in found.items()}


def _loose_files(folder: Path) -> Iterator[Path]:
    with contextlib.suppress(InputError):  # of a folder below, which comes after them all
        yield from takewhile(lambda path: path.parent == folder, _folder_members(folder))


def _loose_name(path: Path) -> str:
    """Return a file's name less its partition, lane and endings, and unlike any folder's."""
    name = _ENDINGS_AND_LANES.sub("", Path(file_hint(path)[1]).name).strip("._- ") or "reads"
    return f"{name}-loose" if (path.parent / name).is_dir() else name
