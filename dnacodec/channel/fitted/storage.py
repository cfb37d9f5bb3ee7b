"""Reads, checks and writes channel files, which are JSON with a format version of their own.

`_FIELDS` gives the shape and range of every number, since compiled code uses them unchecked. The
files in tests/golden pin both versions.

Version 2 adds `breaks`. A reader of version 1 would ignore that key, and simulate whole molecules
without a word. So only a channel with breaks is written as version 2, which such a reader refuses.
"""

import codecs
import json
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dnacodec.channel.fitted import model
from dnacodec.channel.fitted.model import Breaks, Edits, FittedChannel, Instrument, Library
from dnacodec.channel.fragments import MAX_BREAKAGE
from dnacodec.errors import InputError
from dnacodec.readsets.files.streams import DamagedStream, Stream

FORMAT, VERSION = "dnacodec channel", 2
_NAMED = Path(__file__).with_name("named")
_MAX_FILE_BYTES = 1 << 20  # Reading stops here. A real channel file has under 50 kB.


class _Field(NamedTuple):
    shape: tuple[int, ...]
    least: float
    most: float
    shares: bool = False  # the last axis sums to one


_SHARE = _Field((), 0, 1)
_COUNT, _RATE = _Field((), 0, 1e15), _Field((), 0, 100)
_MEASURED = {
    **dict.fromkeys(["reads", "matched", "strands", "strands_seen", "depth"], _COUNT),
    **dict.fromkeys(model.KINDS, _RATE),
    "error_free": _SHARE,
    "strand_length": _Field((), 1, 1e9),
}
# These are null where the run was too small to estimate them.
_MEASURED_OR_NULL = {
    "synthesis": _RATE,
    "dropout": _SHARE,
    "bias": _Field((), 0, 100),
    "molecules": _Field((), 0, 1e6),
}
# These may also be absent, as in the files of earlier releases.
_MEASURED_BREAKS = {"breakage": _SHARE, "fragment_length": _Field((), 0, 1e9)}
_FIELDS: dict[Any, dict[str, Any]] = {
    Edits: {
        "rates": _Field((3,), 0, 1),
        "spread": _Field(model.MULTIPLIERS.shape, 0, 1, shares=True),
        "sizes": _Field((3, model.LONGEST_BURST), 0, 1, shares=True),
        "places": _Field((3, model.PLACES), 1e-3, 1e3),
        "contexts": _Field((3, 4, model.RUNS), 1e-3, 1e3),
        "swaps": _Field((4, 4), 0, 1, shares=True),
        "follow": _SHARE,
        "repeat": _SHARE,
    },
    Library: {
        "abundance": _Field(model.ABUNDANCES.shape, 0, 1, shares=True),
        "molecules": _Field((), 1e-3, 1e6),
        "evenness": _Field((), 0.1, 1e6),
        "edits": Edits,
    },
    Breaks: {
        "rate": _Field((), 0, MAX_BREAKAGE),
        "selection": _Field((2,), 0, 1e5),
        "end_survival": _SHARE,
    },
    Instrument: {
        "triplets": bool,
        "edits": Edits,
        "hot_share": _SHARE,
        "heat": _Field((), 0.01, 1),
        "growth": _Field((2,), -1e5, 1e5),
        "reversed": _SHARE,
        "foreign": _Field((), 0, 0.99),
        "flanks": _Field((2, model.QUANTILES), 0, 1000),
        "qualities": _Field((model.GRADES, 2, model.QUALITY_BINS), 0, 1, shares=True),
    },
}


@cache
def named_channels() -> tuple[str, ...]:
    """Return the names of the fits that ship with the package."""
    return tuple(sorted(path.stem for path in _NAMED.glob("*.json")))


def channel_text(channel: FittedChannel) -> bytes:
    """Return the content of a channel's file."""
    content = {
        "format": FORMAT,
        "version": 2 if channel.breaks else 1,
        "credit": channel.credit,
        "measured": channel.measured,
        "notes": channel.notes,
        "warnings": channel.warnings,
        "library": _as_json_value(channel.library),
        "instrument": _as_json_value(channel.instrument),
    }
    if channel.breaks:
        content["breaks"] = _as_json_value(channel.breaks)
    return (_format_json(content, "") + "\n").encode()


def _as_json_value(value: Any) -> Any:
    """Convert a part of the model to plain lists and dicts, with five significant digits."""
    if hasattr(value, "_asdict"):
        return {name: _as_json_value(field) for name, field in value._asdict().items()}
    if value is None or isinstance(value, bool):
        return value
    if np.ndim(value):
        return [_as_json_value(item) for item in value]
    rounded = float(f"{value:.5g}") if abs(value) > 1e-9 else 0.0
    return int(rounded) if rounded.is_integer() else rounded


def _format_json(value: Any, indent: str) -> str:
    """Return JSON with a line for each key."""
    if not isinstance(value, dict):
        return json.dumps(value, allow_nan=False)
    inner = indent + " "
    lines = (
        f"{inner}{json.dumps(key)}: {_format_json(item, inner)}" for key, item in value.items()
    )
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def load_channel(name: str) -> FittedChannel:
    """Return a shipped fit by its name, or the one in a file. Raise InputError for a bad file."""
    path = _NAMED / f"{name}.json" if name in named_channels() else Path(name)
    text = b""
    try:
        with closing(Stream(path.absolute())) as stream:  # it may be compressed
            for piece in stream.pieces():
                if len(text := text + piece) >= _MAX_FILE_BYTES:
                    break
    except InputError as error:
        cause = getattr(error.__cause__, "strerror", error)
        raise InputError(f"cannot read the channel file {name}: {cause}.") from None
    except DamagedStream as error:
        raise InputError(f"the channel file {name} {error}.") from None
    return parse_channel(text, name)


def parse_channel(text: bytes, name: str) -> FittedChannel:
    """Return the channel in `text`, or raise an InputError that gives `name` and the bad field."""
    try:
        content = json.loads(text.removeprefix(codecs.BOM_UTF8))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a whole channel file: {error}. Fit it again.") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{name} is not a channel file. `dnacodec fit` writes one.")
    version = content.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{name} is a channel file of version {version}, newer than the version {VERSION} "
            "that this dnacodec reads. Upgrade dnacodec."
        )
    try:
        return _channel(content)
    except ValueError as error:
        raise InputError(f"{name} is a damaged channel file: {error}. Fit it again.") from None


def _channel(content: dict[str, Any]) -> FittedChannel:
    if isinstance(version := _required(content, "version", ""), bool) or version not in (1, 2):
        raise ValueError("version must be 1 or 2")
    measured = _measured(_required(content, "measured", ""))
    notes, warnings = (_strings(content, key) for key in ("notes", "warnings"))
    if not isinstance(credit := content.get("credit", ""), str):
        raise ValueError("credit must be text")
    library = _parse_field(content.get("library"), Library, "library")
    instrument = _parse_field(content.get("instrument"), Instrument, "instrument")
    if library.abundance is not None and not library.abundance[1:].any():
        raise ValueError("library.abundance leaves no strand")
    if instrument.growth[0] > instrument.growth[1]:
        raise ValueError("instrument.growth must give its minimum before its maximum")
    if (np.diff(instrument.flanks) < 0).any():
        raise ValueError("instrument.flanks must be quantiles, in ascending order")
    breaks = _parse_field(content.get("breaks"), Breaks, "breaks") if version == 2 else None
    if breaks and breaks.selection[0] >= breaks.selection[1]:
        raise ValueError("breaks.selection must give a shorter length before a longer one")
    return FittedChannel(measured, library, instrument, notes, credit, warnings, breaks)


def _required(parent: dict[str, Any], key: str, prefix: str) -> Any:
    if key not in parent:
        raise ValueError(f"{prefix}{key} is missing")
    return parent[key]


def _measured(measured: Any) -> dict[str, Any]:
    if not isinstance(measured, dict):
        raise ValueError("measured is not a JSON object")
    for key, field in (_MEASURED | _MEASURED_OR_NULL).items():
        if (value := _required(measured, key, "measured.")) is not None or key in _MEASURED:
            _numbers(value, field, f"measured.{key}")
    _numbers(measured.get("covered", 1), _SHARE, "measured.covered")
    for key, field in _MEASURED_BREAKS.items():
        if measured.get(key) is not None:
            _numbers(measured[key], field, f"measured.{key}")
    return measured


def _strings(content: dict[str, Any], key: str) -> list[str]:
    texts = content.get(key, [])
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise ValueError(f"{key} must be a list of strings")
    # JSON can hold lone surrogates, which no report could be written with.
    return [text.encode(errors="replace").decode() for text in texts]


def _parse_field(value: Any, kind: Any, where: str) -> Any:
    if isinstance(kind, _Field):
        return _numbers(value, kind, where)
    if not isinstance(value, bool if kind is bool else dict):
        wanted = "true or false" if kind is bool else "a JSON object"
        raise ValueError(f"{where} is missing or is not {wanted}")
    if isinstance(value, bool):
        return value
    parts = {}
    for name, field in _FIELDS[kind].items():
        part = _required(value, name, f"{where}.")
        unknown = part is None and kind is Library
        parts[name] = None if unknown else _parse_field(part, field, f"{where}.{name}")
    return kind(**parts)


def _has_shape(value: Any, shape: tuple[int, ...]) -> bool:
    if not shape:
        return type(value) in (int, float)
    is_row = isinstance(value, list) and len(value) == shape[0]
    return is_row and all(_has_shape(item, shape[1:]) for item in value)


def _numbers(value: Any, field: _Field, where: str) -> Any:
    if not _has_shape(value, field.shape):
        count = " × ".join(map(str, field.shape))
        raise ValueError(f"{where} must be {f'{count} numbers' if count else 'a number'}")
    cells = np.array(value, object)
    if not all(field.least <= cell <= field.most for cell in cells.flat):
        raise ValueError(f"{where} must be from {field.least:g} to {field.most:g}")
    array = cells.astype(np.float64)
    if field.shares:
        totals = array.sum(-1, keepdims=True)
        if (abs(totals - 1) > 0.01).any():
            raise ValueError(f"{where} must sum to 1")
        array /= totals
    return array if field.shape else float(array)
