"""Fingerprints of a job's input files and of dnacodec itself, which decide when it is rerun.

By itself, Snakemake reruns a job only if an input is newer than the output. It also reruns a job
whose params changed, so each rule has these fingerprints (stamps) as a param.
"""

import hashlib
import os
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_MOST_HASHED_BYTES = 8_000_000  # Hashing larger files would slow every start of the workflow.


def content_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_stamp(path: Path) -> str:
    """Return a small file's hash, a large one's size and times, or why it cannot be read.

    For a folder, return a hash of the names and stamps of all that is in it.
    """
    try:
        status = path.stat()
        if path.is_dir():
            return _folder_stamp(path)
        if path.is_file() and status.st_size <= _MOST_HASHED_BYTES:
            return content_hash(path)
    except OSError as error:
        return f"error {error.errno}"
    # A copy can keep the time of modification, but nothing can keep the time of change.
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _folder_stamp(folder: Path) -> str:
    entries: list[tuple[str, ...]] = []
    for name, folders, files in os.walk(folder, onerror=lambda e: entries.append((str(e),))):
        for path in (Path(name, own) for own in folders + files):
            stamp = "folder" if os.path.isdir(path) else file_stamp(path)
            link = os.readlink(path) if os.path.islink(path) else ""
            entries.append((str(path.relative_to(folder)), link, stamp))
    return hashlib.sha256(ascii(sorted(entries)).encode()).hexdigest()


@cache
def package_stamp(package: Path = _PACKAGE) -> str:
    """Return a hash of the package's sources and data, wherever it is installed."""
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*")):
        name = path.relative_to(package)
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts):
            digest.update(os.fsencode(f"{name} {content_hash(path)}\n"))
    return digest.hexdigest()[:16]
