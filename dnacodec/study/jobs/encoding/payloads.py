"""The config's payloads. Each is a file, or the archive of a folder or of several paths."""

import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from dnacodec.errors import InputError
from dnacodec.ordering.archive import stored_name
from dnacodec.study.jobs.naming import safe_name
from dnacodec.study.jobs.project import Project
from dnacodec.study.paths import ARCHIVE, REPORT


@dataclass(frozen=True)
class Payload:
    label: str
    sources: tuple[Path, ...]  # the user's files and folders
    sizes: tuple[int, ...]  # of each source in bytes, before compression
    archived: bool
    separate: bool = False  # whether it has several sources, each with a pool of its own

    @property
    def name(self) -> str:
        return safe_name(self.label)

    @property
    def file(self) -> Path:
        """The file with the bytes that are stored. A job writes an archive if a sweep needs it."""
        return Path(ARCHIVE.format(archive=self.name)) if self.archived else self.sources[0]

    @property
    def given_file(self) -> list[str]:
        """`file`, if it is the user's own."""
        return [] if self.archived else [str(self.file)]

    @property
    def made_file(self) -> list[str]:
        """`file`, if a job makes it."""
        return [str(self.file)] if self.archived else []

    @property
    def options(self) -> dict[str, bool]:
        """The keywords that tell `encode` how to store the sources."""
        return {"separate" if self.separate else "archive": True} if self.archived else {}

    @property
    def parts(self) -> list["Payload"]:
        """A payload for each pool."""
        if not self.separate:
            return [self]
        names = list(map(stored_name, self.sources))
        return [
            Payload(
                f"{self.label}/{path if names.count(name) > 1 else name}", (path,), (size,), True
            )
            for name, path, size in zip(names, self.sources, self.sizes, strict=True)
        ]


def named_payload(project: Project, name: str) -> Payload:
    """Return an entry of `payloads`. Raises InputError if one of its paths cannot be stored."""
    entry, encode = project.named("payloads", name), project.section("encode")
    with project.at(f"payloads.{name}"):
        texts = entry if isinstance(entry, list) else [entry]
        sources = tuple(_located(project, text) for text in texts)
        several, separate = len(sources) > 1, encode.get("separate", False)
        name_in_order = str if separate else stored_name
        ((commonest, times),) = Counter(map(name_in_order, sources)).most_common(1)
        if times > 1:
            raise InputError(f"{times} paths have the name {commonest}. Rename or remove some.")
    archived = several or separate or encode.get("archive", False) or sources[0].is_dir()
    return Payload(name, sources, tuple(map(_size, sources)), archived, several and separate)


def _located(project: Project, text: str) -> Path:
    if not os.path.isdir(path := project.located(text)):
        return project.located_file(text)
    for written in (Path(REPORT).parent, Path("logs")):
        if written.resolve().is_relative_to(path.resolve()):
            raise InputError(
                f"the folder {path} holds the workflow's own {written}/, so it would change with "
                "every run. Move the files to store into a folder of their own."
            )
    return path


def _size(path: Path) -> int:
    if not path.is_dir():
        return path.stat().st_size
    files = (Path(folder, name) for folder, _, names in os.walk(path) for name in names)
    return sum(file.stat().st_size for file in files if os.path.isfile(file))
