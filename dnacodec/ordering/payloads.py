"""Turns the paths that `encode` is given into payloads: the bytes that each pool stores."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dnacodec.errors import InputError
from dnacodec.ordering.archive import Archive, pack, stored_name

MOST_POOLS = 256  # in one order, so that each can have a tag of its own in format 2


class Payload(NamedTuple):
    data: bytes
    name: str | None = None  # None for bytes that come from no file
    archive: Archive | None = None  # if `data` is one


def read_payloads(paths: Sequence[Path], archive: bool, separate: bool) -> list[Payload]:
    """Return one payload, or with `separate` one for each path. One plain file is not packed."""
    if separate and paths:
        return _separate_archives(paths)
    if len(paths) == 1 and not archive and not paths[0].is_dir():
        return [Payload(paths[0].read_bytes(), paths[0].name)]
    packed = pack(paths)
    return [Payload(packed.data, ", ".join(sorted(map(stored_name, paths))), packed)]


def _separate_archives(paths: Sequence[Path]) -> list[Payload]:
    if len(paths) > MOST_POOLS:
        raise InputError(
            f"--separate takes at most {MOST_POOLS} paths, not {len(paths):,}. Put files that "
            "are read together into one folder, and give the folders."
        )
    path, times = Counter(path.absolute() for path in paths).most_common(1)[0]
    if times > 1:
        raise InputError(f"{path} is given {times} times.")
    uses, payloads = Counter(map(stored_name, paths)), []
    for path in paths:
        packed, name = pack([path]), stored_name(path)
        payloads.append(Payload(packed.data, name if uses[name] == 1 else str(path), packed))
    return payloads
