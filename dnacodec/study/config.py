"""Loads config.yaml and validates it against the workflow's JSON schema.

The file is read with every value as text, and the schema then decides each value's type. That lets
users write 1%, a single value in place of a list, or a name such as 007.
"""

import contextlib
import difflib
import hashlib
import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

from dnacodec.errors import InputError
from dnacodec.outputs import write_whole
from dnacodec.plugins import is_reference
from dnacodec.study import BUNDLED
from dnacodec.study.yaml_file import check_expanded_size, read_yaml

Config = dict[str, Any]

_POINTER_SUFFIX, _POINTER_KEY = ".stand-in.json", "stands_for"
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LONGEST_MESSAGE = 400  # characters, since a message may quote a value of any size
_NOT_IN_TEXT = re.compile("[\0\ud800-\udc7f\udd00-\udfff]")  # no path or argument can hold these


def snakemake_readable(path: Path, folder: Path) -> Path:
    """Return `path` if Snakemake can parse it, or else a small file that points to it.

    Snakemake opens every --configfile itself. It reads only UTF-8, and it fails on values that look
    like numbers or dates but are not valid ones.
    """
    from snakemake.common.configfile import load_configfile

    with contextlib.suppress(Exception):  # its parsers raise errors of many classes
        load_configfile(path)
        return path
    text = json.dumps({_POINTER_KEY: str(path.absolute())}).encode()
    other = folder / ".snakemake" / f"{hashlib.sha256(text).hexdigest()[:16]}{_POINTER_SUFFIX}"
    other.parent.mkdir(parents=True, exist_ok=True)
    write_whole(other, text)
    return other


def original_of(path: Path) -> Path:
    """Return the config file behind a path that `snakemake_readable` gave."""
    return (
        Path(json.loads(path.read_bytes())[_POINTER_KEY])
        if path.name.endswith(_POINTER_SUFFIX)
        else path
    )


def load_config(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Return the validated config. Later files override earlier ones, and `overrides` all of them.

    Raises InputError, with the file and the key, for any mistake.
    """
    schema = yaml.safe_load((BUNDLED / "workflow/schemas/config.schema.yaml").read_bytes())
    try:
        config: Any = {}
        for path in paths:
            check_expanded_size(content := read_yaml(path))
            config = _merged(config, content)
        check_expanded_size(overrides)
        config = _typed(_merged(config, overrides or {}), schema, "")
        if error := best_match(Draft202012Validator(schema).iter_errors(config)):
            raise InputError(
                f"{'.'.join(map(str, error.absolute_path))}: {error.message}.".lstrip(": ")
            )
    except InputError as error:
        raise InputError(f"{path}: {_shortened(str(error))}") from None
    return config


def _shortened(message: str) -> str:
    half = _LONGEST_MESSAGE // 2
    return message if len(message) <= 2 * half else f"{message[:half]} ... {message[-half:]}"


def _merged(base: Any, overrides: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(overrides, Mapping)):
        return overrides if overrides != {} else base
    return base | {str(key): _merged(base.get(str(key)), value) for key, value in overrides.items()}


def suggestion(name: str, known: list[str]) -> str:
    """Return a sentence that suggests the closest known name, or lists them all."""
    close = difflib.get_close_matches(name.lower().replace("-", "_"), known, n=1, cutoff=0.4)
    return (
        f"Did you mean {close[0]!r}?"
        if close
        else f"Use one of: {', '.join(known) or 'none is defined'}."
    )


def _typed(value: Any, schema: Config, where: str) -> Any:
    """Convert a value from text to the type that its schema gives. `where` is its key."""
    kind = schema.get("type")
    if kind == ["string", "array"]:
        kind = "array" if isinstance(value, list) else "string"
    if kind == "object":
        return _typed_object(value, schema, where)
    if kind == "array":
        if isinstance(value, str) and schema.get("commas"):
            value = value.split(",")
        values = value if isinstance(value, list) else [value]
        return [_typed(item, schema["items"], where) for item in values]
    if isinstance(value, dict | list) or value is None:
        return value
    text = _checked_text(str(value).strip(), where)
    if kind == "boolean":
        return _BOOLEANS.get(text.lower(), value)
    if kind in ("number", "integer"):
        return _number(text, where)
    names = schema.get("enum") or (not is_reference(text) and schema.get("built_in"))
    if names and text.lower() not in names:
        own = " A function of your own is written module:function." * ("built_in" in schema)
        raise InputError(f"{where}: unknown value {text!r}. {suggestion(text, names)}{own}")
    return text.lower() if names else text


def _checked_text(text: str, where: str) -> str:
    if found := _NOT_IN_TEXT.search(text):
        raise InputError(
            f"{where}: {text!r} has the character {found[0]!r}, which is not allowed. A backslash "
            "starts an escape inside double quotes, so use single quotes for a Windows path."
        )
    return text


def _number(text: str, where: str) -> int | float:
    try:
        number = round(float(text[:-1]) / 100, 12) if text.endswith("%") else float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        lists = " A list needs brackets: [2, 3]." * ("," in text)
        raise InputError(f"{where}: {text!r} is not a number, such as 5, 0.01, 1e-3 or 1%.{lists}")
    if math.isinf(number):
        raise InputError(f"{where}: {text!r} is too large a number.")
    with contextlib.suppress(ValueError):
        return int(text)  # A float would round a long seed.
    return int(number) if number.is_integer() else number


def _typed_object(value: Any, schema: Config, where: str) -> Any:
    """Convert a mapping, after expanding the schema's `shorthand` and `named_by_file` forms."""
    if value is None:
        value = {}
    elif not isinstance(value, dict) and "shorthand" in schema:
        value = {schema["shorthand"]: value}
    elif not isinstance(value, dict) and schema.get("named_by_file"):
        paths = [str(path) for path in (value if isinstance(value, list) else [value])]
        value = {Path(path).name.split(".")[0] or Path(path).name: path for path in paths}
        if len(value) < len(paths):
            raise InputError(f"{where}: two files have one name. Write them as `name: path` lines.")
    elif not isinstance(value, dict):
        raise InputError(f"{where or 'the file'} must be `key: value` lines, not {value!r}.")
    known, typed = schema.get("properties", {}), {}
    for key, item in value.items():
        place, child = (
            f"{where}.{key}".lstrip("."),
            known.get(str(key), schema["additionalProperties"]),
        )
        if not child:
            raise InputError(f"unknown key {place!r}. {suggestion(str(key), list(known))}")
        if item is not None or str(key) not in known:  # a known key left empty is left out
            typed[_checked_text(str(key), where)] = _typed(item, child, place)
    return typed
