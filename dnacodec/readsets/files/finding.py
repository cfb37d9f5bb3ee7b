"""Paths as typed to the read files that they stand for."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from dnacodec.errors import InputError
from dnacodec.readsets.files.streams import STDIN

_NOT_READS = {
    *(".tsv", ".csv", ".json", ".yaml", ".yml", ".xml", ".md", ".html", ".pdf", ".png", ".log"),
    *(".md5", ".sha256", ".bai", ".fai", ".gzi", ".zip", ".xlsx", ".db", ".ini"),
}


def find_read_files(paths: Sequence[Path], ignore: Sequence[Path] = ()) -> list[Path]:
    """Replace folders by the read files in and below them, and drop repeats."""
    found: dict[Path, Path] = {}
    ignored = [path.resolve() for path in ignore]
    for path in paths:
        if path != STDIN and not path.exists():
            raise InputError(f"{path} does not exist.")
        members = [path]
        if path != STDIN and path.is_dir():
            members = [m for m in _folder_members(path) if m.resolve() not in ignored]
            if not members:
                raise InputError(f"the folder {path} holds no read files.")
        for member in members:
            found.setdefault(member.resolve(), member)
    return list(found.values())


def _folder_members(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}.")

    visited = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if Path(parent).resolve() in visited:
            folders.clear()
            continue
        visited.add(Path(parent).resolve())
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        if "summary.json" in names and "strands.fasta" in names:  # a report of ours
            names.remove("strands.fasta")
        for name in sorted(names):
            stem, suffix = os.path.splitext(name.lower())
            if suffix in (".gz", ".bz2", ".xz", ".zst"):
                stem, suffix = os.path.splitext(stem)
            notes = stem in ("readme", "md5sum", "md5sums", "sha256sums", "license")
            if not name.startswith(".") and suffix not in _NOT_READS and not notes:
                yield Path(parent, name)
