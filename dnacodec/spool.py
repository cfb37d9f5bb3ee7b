"""Sequences of array bundles on disk, for what must not pile up in memory."""

import contextlib
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO, Any, TypeVar

import numpy as np

T = TypeVar("T", bound=tuple[Any, ...])


def save_arrays(file: IO[bytes], arrays: Iterable[Any]) -> None:
    """Write a tuple of arrays, numbers and further tuples."""
    for item in arrays:
        if isinstance(item, tuple):
            save_arrays(file, item)
        else:
            np.lib.format.write_array(file, np.asarray(item), allow_pickle=False)


def load_arrays(file: IO[bytes], kind: type[T]) -> T:
    """Read a named tuple that `save_arrays` wrote."""

    def load(field: Any) -> Any:
        if hasattr(field, "_fields"):
            return load_arrays(file, field)
        array = np.lib.format.read_array(file)
        return array.item() if field in (int, float) else array

    return kind(*map(load, kind.__annotations__.values()))


def at_end(file: IO[bytes]) -> bool:
    if file.read(1):
        file.seek(-1, 1)
        return False
    return True


class Spool:
    """A temporary file of bundles, which vanishes however the process ends."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def add(self, arrays: Iterable[Any]) -> None:
        save_arrays(self._file, arrays)

    def replay(self, kind: type[T]) -> Iterator[T]:
        self._file.seek(0)
        while not at_end(self._file):
            yield load_arrays(self._file, kind)

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            with contextlib.suppress(OSError):
                self._file.close()
