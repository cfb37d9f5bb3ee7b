"""Unpacks a recovered .tar.xz into a folder, completely or not at all. The archive is not trusted.

A first pass checks every entry and writes nothing. A second extracts into a new, private folder, in
which there can be no link. Its top-level entries are then moved to names that do not exist yet, so
nothing that was in the destination is entered, followed or replaced.
"""

import os
import re
import tarfile
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from decimal import Decimal
from functools import partial
from itertools import accumulate, takewhile
from pathlib import Path
from tarfile import TarInfo
from typing import Any

from dnacodec.errors import InputError
from dnacodec.ordering.archive import (
    ENTRY_BYTES,
    LONGEST_NAME_BYTES,
    MOST_LEVELS,
    default_unpack_limit,
)
from dnacodec.ordering.tar_reader import RefusedArchive, TarReader, TooLarge
from dnacodec.outputs import STDOUT
from dnacodec.suffixes import check_folder_name

_REFUSED_KINDS = {
    tarfile.SYMTYPE: "a symbolic link",
    tarfile.LNKTYPE: "a hard link",
    tarfile.CHRTYPE: "a device",
    tarfile.BLKTYPE: "a device",
    tarfile.FIFOTYPE: "a pipe",
    tarfile.GNUTYPE_SPARSE: "a sparse file",
}
_SIZE = re.compile(r"(\d{1,20}(?:\.\d{1,20})?) ?(?:([kmgt])(i?))?b?", re.IGNORECASE)
_PADDING_BYTES = 1 << 20  # allowed after the last entry; tar pads to 10 KiB by default
_SHOWN_CHARACTERS = 100  # of a name in a message


def size_in_bytes(size: int | str) -> int:
    """Parse the value of --unpack-limit, such as 5000, "500MB" or "1.5GiB"."""
    if match := _SIZE.fullmatch(str(size).strip()):
        power = "kmgt".index(match[2].lower()) + 1 if match[2] else 0
        if count := int(Decimal(match[1]) * (1024 if match[3] else 1000) ** power):
            return count
    raise InputError(f"--unpack-limit must be a size above 0, such as 500MB or 2GB, not {size!r}.")


class Unpacker:
    """A folder to unpack into, which is checked before there is an archive.

    `limit` bounds the unpacked size. `outputs` are the other files that the command writes.
    """

    def __init__(
        self, folder: Path, limit: int | str | None = None, outputs: Iterable[Path] = ()
    ) -> None:
        self.folder, self._real = folder, Path(os.path.realpath(folder))
        self._limit = None if limit is None else size_in_bytes(limit)
        self._outputs = {Path(os.path.realpath(path)): path for path in outputs if path != STDOUT}
        if folder == STDOUT:
            raise InputError("--unpack needs a folder. For standard output, give -o - instead.")
        for real, path in self._outputs.items():
            if self._real.is_relative_to(real):
                raise InputError(f"{path} cannot be both an output file and a folder for --unpack.")
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        if not os.path.isdir(nearest):
            raise InputError(f"cannot unpack into {folder}: {nearest} is not a folder.")
        check_folder_name(folder)
        try:
            with tempfile.TemporaryFile(dir=nearest, prefix=".", buffering=0) as trial:
                trial.write(b"\0")
        except OSError as error:
            raise InputError(f"cannot unpack into {folder}: {error.strerror}.") from error

    def unpack(self, data: bytes) -> dict[str, Any]:
        """Unpack, and return the summary's `unpacked`. Raises RefusedArchive, leaving nothing."""
        limit = self._limit or default_unpack_limit(len(data))
        # Headers and padding take less than twice the `ENTRY_BYTES` that an entry is counted as.
        reader = partial(TarReader, data, 2 * limit + _PADDING_BYTES)
        try:
            is_folder, size = _survey(reader(), limit)
            tops = {name: kind for name, kind in is_folder.items() if "/" not in name}
            for name in tops:
                self._check_free(name)
            self._extract(reader(), is_folder, tops)
        except TooLarge:
            raise RefusedArchive(
                f"it expands past the limit of {limit:,} bytes. If you trust it, raise "
                "--unpack-limit"
            ) from None
        except OSError as error:
            where = f" ({_shown(str(error.filename))})" if error.filename else ""
            raise RefusedArchive(f"writing failed: {error.strerror}{where}") from error
        files = len(is_folder) - sum(is_folder.values())
        return {"folder": str(self.folder), "files": files, "bytes": size}

    def _check_free(self, name: str) -> None:
        target = self._real / name
        if any(output.is_relative_to(target) for output in self._outputs):
            cause = "is also needed for -o, --report or --partial"
        elif os.path.lexists(target):
            cause = "already exists there, and nothing is overwritten"
        else:
            return
        raise RefusedArchive(f"{_shown(name)} {cause}. Give --unpack a new or empty folder")

    def _extract(
        self, reader: TarReader, is_folder: dict[str, bool], tops: dict[str, bool]
    ) -> None:
        folder = self._real
        missing = [*takewhile(lambda path: not path.exists(), (folder, *folder.parents))]
        with ExitStack() as undo_folders:
            for path in reversed(missing):
                path.mkdir(exist_ok=True)
                undo_folders.callback(_remove_if_empty, path)
            with (
                tempfile.TemporaryDirectory(".part", ".unpack.", folder) as draft,
                ExitStack() as undo_moves,
            ):
                _write_entries(reader, [name for name in is_folder if is_folder[name]], draft)
                for name, kind in tops.items():
                    _move_to_new_name(Path(draft, name), folder / name, kind)
                    undo_moves.callback(os.rename, folder / name, Path(draft, name))
                undo_moves.pop_all()
            undo_folders.pop_all()


def _survey(reader: TarReader, limit: int) -> tuple[dict[str, bool], int]:
    """Check every entry. Return which paths are folders, parents first, and the total size."""
    is_folder: dict[str, bool] = {}
    size = entries = 0
    for header in reader:
        name, known = _checked_name(header), len(is_folder)
        for path in accumulate(name.split("/") if name else (), "{}/{}".format):
            wants_folder = path != name or header.isdir()
            if path in is_folder and not (is_folder[path] and wants_folder):
                clash = (
                    "as both a file and a folder" if is_folder[path] != wants_folder else "twice"
                )
                raise RefusedArchive(f"it holds {_shown(path)} {clash}")
            is_folder[path] = wants_folder
        size += header.size if header.isreg() else 0
        entries += max(1, len(is_folder) - known)
        if size + ENTRY_BYTES * entries > limit:
            raise TooLarge
    return is_folder, size


def _checked_name(header: TarInfo) -> str:
    """Return the path of a plain file or folder, which is empty for the destination itself."""
    parts = [part for part in header.name.split("/") if part not in ("", ".")]
    name = "/".join(parts)
    if header.name.startswith("/"):
        problem = "an absolute path"
    elif ".." in parts:
        problem = "a path with .. in it"
    elif header.type in _REFUSED_KINDS or not (header.isreg() or header.isdir()):
        kind = _REFUSED_KINDS.get(header.type, "of an unknown kind")
        problem = f"{kind}, and only plain files and folders are unpacked"
    elif "\0" in name or not (name or header.isdir()):
        problem = "not a valid file name"
    elif len(parts) > MOST_LEVELS or len(os.fsencode(name)) > LONGEST_NAME_BYTES:
        problem = f"a path of over {MOST_LEVELS} levels or {LONGEST_NAME_BYTES:,} bytes"
    else:
        return name
    raise RefusedArchive(f"its entry {_shown(header.name)} is {problem}")


def _write_entries(reader: TarReader, folders: list[str], draft: str) -> None:
    """Paths are opened relative to the draft, so that its own length does not count."""
    root = os.open(draft, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        for name in folders:
            os.mkdir(name, dir_fd=root)
        opener = partial(os.open, mode=0o666, dir_fd=root)
        for header in filter(TarInfo.isreg, reader):
            with open(_checked_name(header), "xb", opener=opener) as file:
                file.writelines(reader.contents())
    finally:
        os.close(root)


def _move_to_new_name(source: Path, target: Path, is_folder: bool) -> None:
    """A rename replaces its target, so first claim the name in a way that fails if it is taken."""
    if is_folder:
        target.mkdir()
    else:
        target.touch(exist_ok=False)
    try:
        source.rename(target)
    finally:
        if source.exists():
            (target.rmdir if is_folder else target.unlink)()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _shown(name: str) -> str:
    """Quote a name from an archive, with unprintable characters escaped."""
    return repr(name[:_SHOWN_CHARACTERS]) + "..." * (len(name) > _SHOWN_CHARACTERS)
