"""config.yaml as people type it, checked against the workflow's schema."""

import contextlib
import difflib
import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

from dnacodec.errors import InputError
from dnacodec.outputs import write_whole
from dnacodec.readsets.files.streams import encoding_of
from dnacodec.study import BUNDLED

Config = dict[str, Any]

_STAND_IN, _STANDS_FOR = ".stand-in.json", "stands_for"
_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class _Loader(yaml.BaseLoader):
    """Leaves every value as text for the schema to type, so that a name like 007 or no survives."""

    def construct_scalar(self, node: Any) -> Any:
        return None if node.style is None and node.value in ("", "~", "null") else node.value

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        merged, own = {}, {}
        for key_node, value_node in node.value:
            key, value = str(key_node.value), self.construct_object(value_node, deep=True)
            if key == "<<" and isinstance(value, dict):
                merged.update(value)
            elif key in own:
                raise yaml.MarkedYAMLError(
                    problem=f"{key!r} is set twice", problem_mark=key_node.start_mark
                )
            else:
                own[key] = value
        return merged | own


def stand_in(path: Path, folder: Path) -> Path:
    """Return a config file that Snakemake, which opens it too and knows only UTF-8, can read."""
    if (content := path.read_bytes()).decode(errors="replace") == _text(content):
        return path
    text = json.dumps({_STANDS_FOR: str(path.absolute())}).encode()
    other = folder / ".snakemake" / f"{hashlib.sha256(text).hexdigest()[:16]}{_STAND_IN}"
    other.parent.mkdir(parents=True, exist_ok=True)
    write_whole(other, text)
    return other


def original_of(path: Path) -> Path:
    return (
        Path(json.loads(path.read_bytes())[_STANDS_FOR]) if path.name.endswith(_STAND_IN) else path
    )


def load_config(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Return the files, each laid over the last, checked and typed as the schema says."""
    schema = yaml.safe_load((BUNDLED / "workflow/schemas/config.schema.yaml").read_bytes())
    try:
        config: Any = {}
        for path in paths:
            config = _merged(config, _read(path))
        config = _typed(_merged(config, overrides or {}), schema, "")
        if error := best_match(Draft202012Validator(schema).iter_errors(config)):
            raise InputError(
                f"{'.'.join(map(str, error.absolute_path))}: {error.message}.".lstrip(": ")
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return config


def _read(path: Path) -> Any:
    try:
        content = yaml.load(_text(path.read_bytes()), _Loader)
    except FileNotFoundError:
        raise InputError("there is no such file. `dnacodec init` writes one.") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}.") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"line {line} is not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(
            "it is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8."
        ) from None
    return {} if content is None else content


def _text(content: bytes) -> str:
    encoding = encoding_of(content)
    try:
        return content.decode(encoding)
    except UnicodeError:
        return content.decode("cp1252" if encoding == "utf-8" else encoding)


def _merged(base: Any, overrides: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(overrides, Mapping)):
        return overrides if overrides != {} else base
    return base | {str(key): _merged(base.get(str(key)), value) for key, value in overrides.items()}


def nearest(name: str, known: list[str]) -> str:
    """Return advice on a name that is not among the known ones."""
    close = difflib.get_close_matches(name.lower().replace("-", "_"), known, n=1, cutoff=0.4)
    return (
        f"Did you mean {close[0]!r}?"
        if close
        else f"Use one of: {', '.join(known) or 'none is defined'}."
    )


def _typed(value: Any, schema: Config, where: str) -> Any:
    kind = schema.get("type")
    if kind == "object":
        return _typed_object(value, schema, where)
    if kind == "array":
        if isinstance(value, str) and schema.get("commas"):
            value = value.split(",")
        values = value if isinstance(value, list) else [value]
        return [_typed(item, schema["items"], where) for item in values]
    if isinstance(value, dict | list) or value is None:
        return value
    text = str(value).strip()
    if kind == "boolean":
        return _WORDS.get(text.lower(), value)
    if kind in ("number", "integer"):
        with contextlib.suppress(ValueError):
            return int(text)
        with contextlib.suppress(ValueError):
            number = round(float(text[:-1]) / 100, 12) if text.endswith("%") else float(text)
            if math.isfinite(number):
                return int(number) if number.is_integer() else number
        lists = " A list needs brackets: [2, 3]." * ("," in text)
        raise InputError(f"{where}: {text!r} is not a number, such as 5, 0.01, 1e-3 or 1%.{lists}")
    if "enum" in schema and text.lower() not in schema["enum"]:
        raise InputError(f"{where}: unknown value {text!r}. {nearest(text, schema['enum'])}")
    return text.lower() if "enum" in schema else text


def _typed_object(value: Any, schema: Config, where: str) -> Any:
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
            raise InputError(f"unknown key {place!r}. {nearest(str(key), list(known))}")
        if item is not None or str(key) not in known:  # a known key left empty is left out
            typed[str(key)] = _typed(item, child, place)
    return typed
