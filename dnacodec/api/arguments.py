"""Checks the arguments of the public functions, and converts them to the types used inside.

Every check raises InputError, so that a Python caller gets the same message as the command.
"""

import numbers
import os
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, get_args

import numpy as np

from dnacodec.errors import InputError
from dnacodec.parallel import available_cores
from dnacodec.pool.bases import Primers
from dnacodec.pool.motifs import GcWindow, Motif, parse_motifs
from dnacodec.readsets.sequences import Sequences, read_sequences, sequences_of
from dnacodec.spool import describe_os_error

P = ParamSpec("P")
R = TypeVar("R")

PathLike = str | os.PathLike
PrimerPair = str | Sequence[str] | None
Strands = PathLike | Iterable[Any]  # a FASTA file, a `Pool`, or strings or Biopython records

_KINDS: dict[Any, tuple[Any, str]] = {
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    bool: ((bool, np.bool_), "True or False"),
    str: (str, "a string"),
    os.PathLike: (os.PathLike, "a path"),
    NoneType: (NoneType, "None"),
}


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a public function: type-check its keywords, and turn OSError into InputError."""

    @wraps(function)
    def checked(*args: P.args, **keywords: P.kwargs) -> R:
        for name, value in keywords.items():
            keywords[name] = _checked(name, value, function.__annotations__.get(name))
        try:
            return function(*args, **keywords)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(describe_os_error(error)) from error

    return checked


def _checked(name: str, value: Any, annotation: Any) -> Any:
    """Check a keyword whose annotation is a simple type, and unwrap a NumPy scalar."""
    kinds = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    if not all(kind in _KINDS for kind in kinds):
        return value
    if not any(isinstance(value, _KINDS[kind][0]) for kind in kinds):
        wanted = " or ".join(_KINDS[kind][1] for kind in kinds)
        raise InputError(f"{name} must be {wanted}, not {value!r}.")
    return value.item() if isinstance(value, np.generic) else value


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"{path!r} is not a path.")
    return Path(os.fsdecode(path))


def as_commas(value: Any) -> str | None:
    """Join a sequence with commas, as the command line gives it. Strings and None pass through."""
    if value is None or isinstance(value, str):
        return value
    return ",".join(map(str, value)) if isinstance(value, Iterable) else str(value)


def as_primers(primers: PrimerPair) -> Primers:
    if is_auto(primers):
        raise InputError(
            "--primers auto chooses primers when encoding. Here, give the pair as FWD,REV, as the "
            "order's manifest lists it, or leave the option out."
        )
    return Primers.parse(as_commas(primers))


def is_auto(primers: PrimerPair) -> bool:
    return isinstance(primers, str) and primers.strip().lower() == "auto"


def as_threads(threads: int | None) -> int:
    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"threads must be from 1 to 1024, not {threads}.")
    return threads or available_cores()


def as_strands(
    pool: Strands, ambiguous: bool = False, warnings: list[str] | None = None
) -> tuple[Sequences, str]:
    """Read designed strands. Return them, and a name for their source to use in messages.

    If `ambiguous`, IUPAC codes are allowed. Warnings about the file are appended to `warnings`.
    """
    if isinstance(pool, str | os.PathLike):
        return read_sequences(as_path(pool), ambiguous, warnings), str(pool)
    return sequences_of(pool.fasta() if hasattr(pool, "fasta") else pool, ambiguous), "the pool"


def paths_among(*values: Any) -> list[Path]:
    """Return those of the values that are paths."""
    return [as_path(value) for value in values if isinstance(value, str | os.PathLike)]


def as_gc(gc: str | Sequence[float]) -> tuple[float, float]:
    try:
        low, high = map(float, str(as_commas(gc)).split(","))
    except ValueError:
        raise InputError(f"--gc must be two fractions, such as 0.4,0.6, not {gc!r}.") from None
    return low, high


def as_avoid(avoid: str | Iterable[Any] | None) -> tuple[Motif, ...]:
    """Parse motifs and enzymes. Biopython's enzymes and sequences serve as their names."""
    text = str(avoid) if type(avoid).__module__.startswith("Bio.Seq") else as_commas(avoid)
    return parse_motifs(text) if text else ()


def as_gc_window(window: str | Sequence[float] | None) -> GcWindow | None:
    text = as_commas(window)
    return None if text is None else GcWindow.parse(text)
