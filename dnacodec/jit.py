"""How kernels are compiled.

Kernels never allocate: their callers hand them every array. That lets Numba drop reference
counting, which otherwise costs more than the work in the short helpers.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def helper(function: F) -> F:
    """Mark a function that only compiled code calls."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """Mark a small helper of an inner loop, which must not cost a call."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def view(function: F) -> F:
    """Mark a helper that returns part of an array, which Numba allows only by pasting it in."""
    return cast(F, register_jitable(inline="always", _nrt=True)(function))


def kernel(function: F) -> F:
    """Compile an entry point that Python calls. It is cached on disk and releases the GIL."""
    compiled = njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    # Numba checks only the kernel's own file for changes, yet the cache holds its helpers too.
    index = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
    if index is not None:
        index._source_stamp = tuple(sorted(_source_stamps(function.__module__)))
    return cast(F, compiled)


@cache
def _source_stamps(name: str) -> frozenset[tuple[str, bytes]]:
    """Return the hashes of a module and of all of ours that it draws on."""
    module = sys.modules[name]
    stamps = {(name, hashlib.sha256(Path(str(module.__file__)).read_bytes()).digest())}
    for value in list(vars(module).values()):
        source = getattr(value, "__module__", None) or getattr(value, "__name__", None)
        if isinstance(source, str) and source.startswith("dnacodec.") and source != name:
            stamps |= _source_stamps(source)
    return frozenset(stamps)
