"""Turns a config into the workflow's jobs, each with a name that is safe as a folder's.

A job's name and flags hold only what its result depends on, so that pools and reads are shared
and a changed setting reruns no more than it must.
"""

import hashlib
import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from dnacodec.channel.settings import CHANNELS, Simulation
from dnacodec.errors import InputError
from dnacodec.pool.bases import Primers
from dnacodec.pool.encoder import DEFAULT_REDUNDANCY, Design
from dnacodec.readsets.files.finding import find_read_files
from dnacodec.readsets.parsing.names import file_hint
from dnacodec.study.config import Config, load_config, nearest

_SHARD_CLUSTERS, _MOST_SHARDS = 2_000_000, 64
_BATCH_CLUSTERS = 500_000  # of the trials in one job
_FILE_BYTES_PER_CLUSTER = 300  # gzipped
_KINDS = ("deletion", "insertion", "substitution")
_CHOOSING = ("primers", "partitions", "skip_bad_records", "pool_id", "length", "code")


@dataclass
class PoolJob:
    payload: Path
    flags: list[str]
    labels: Config
    strands: int  # roughly
    primers: list[str] | None


@dataclass
class RunJob:
    """One read set to decode: simulated from `pool`, or the files in `reads`."""

    labels: Config
    decode_flags: list[str]
    clusters: int  # roughly
    shards: int
    pool: str = ""
    simulate_flags: list[str] = field(default_factory=list)
    reads: list[str] = field(default_factory=list)
    scoring_pool: str = ""
    suffix: str = ".bin"


@dataclass
class TrialJob:
    labels: Config
    pool: str
    settings: str  # JSON
    clusters: int  # roughly, in one trial


def flags(settings: Mapping[str, Any]) -> list[str]:
    """Spell settings as options: the keys of the config are the commands' options."""
    words = []
    for key, value in sorted(settings.items()):
        option = "--" + key.replace("_", "-")
        if isinstance(value, bool):
            words += [option] * value
        elif value is not None:
            words.append(
                f"{option}={','.join(map(str, value)) if isinstance(value, list) else value}"
            )
    return words


def safe_name(name: str) -> str:
    """Return a plain name as it is, and any other as plain letters with a mark of the original."""
    if re.fullmatch(r"[A-Za-z0-9][\w-]{0,49}", name, re.ASCII):
        return name
    mark = hashlib.sha256(name.encode("utf-8", "surrogateescape")).hexdigest()[:6]
    return f"{re.sub('[^A-Za-z0-9]+', '_', name).strip('_')[:40] or 'x'}-{mark}"


class Study:
    """All the jobs of a config. Paths in it are relative to the folder of its last file."""

    def __init__(self, paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> None:
        self.config, self._path = load_config(paths, overrides), paths[-1]
        self.threads: int = self.config.get("threads", 4)
        self.pools: dict[str, PoolJob] = {}
        self.runs: dict[str, RunJob] = {}
        self.trials: dict[str, TrialJob] = {}
        self._decode = dict(self.config.get("decode", {}))
        self._shards = self._decode.pop("shards", 0)
        if self.config.get("payloads") or "sweep" in self.config:
            for key, example in [
                ("payloads", "note: note.txt"),
                ("channels", "flow: {coverage: 5}"),
            ]:
                if not self.config.get(key):
                    raise InputError(
                        f"{self._path}: a simulation needs {key}, such as `{example}`."
                    )
        for payload, channel in product(
            self.config.get("payloads", {}), self.config.get("channels", {})
        ):
            self._add_simulated(payload, channel)
        for name, read_set in (self._found_read_sets() | self.config.get("read_sets", {})).items():
            with self._at(f"read_sets.{name}"):
                self._add_given(name, read_set)
        if "sweep" in self.config:
            self._add_sweep(self.config["sweep"])
        if not self.runs and not self.trials:
            raise InputError(
                f"{self._path}: there is nothing to do. Give payloads and channels, or reads."
            )

    @contextmanager
    def _at(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._path}: {key}: {error}") from None

    def _located(self, text: str) -> Path:
        typed = Path(text).expanduser() if text.startswith("~/") else Path(text)
        for path in (self._path.parent / typed, self._path.parent / text.replace("\\", "/")):
            if path.exists():
                return path.absolute() if str(path).startswith("-") else path
        raise InputError(f"{self._path.parent / typed} does not exist.")

    def _located_file(self, text: str) -> Path:
        if not (path := self._located(text)).is_file():
            raise InputError(f"{path} is not a file.")
        return path

    def _named(self, section: str, name: str) -> Any:
        known = self.config.get(section, {})
        if name not in known:
            raise InputError(
                f"{self._path}: sweep: {name!r} is not in {section}. {nearest(name, list(known))}"
            )
        return known[name]

    def _add_pool(self, payload: str, changes: Config) -> str:
        text = self._named("payloads", payload)
        with self._at(f"payloads.{payload}"):
            path = self._located_file(text)
        settings = {"length": Design.length, "code": Design.code} | self.config.get("encode", {})
        if "redundancy" in changes:
            settings.pop("density", None)
        settings |= changes
        if "density" not in settings:
            settings.setdefault("redundancy", DEFAULT_REDUNDANCY)
        primers, redundancy = settings.get("primers"), settings.get("redundancy")
        with self._at("encode"):
            design = Design(**settings | {"primers": Primers.parse(primers and ",".join(primers))})
            layout, _ = design.check()
        spares = f"d{design.density}" if redundancy is None else f"r{redundancy}"
        name = f"{safe_name(payload)}.{design.code}.{design.length}nt.{spares}"
        labels = {
            "payload": payload,
            "code": design.code,
            "length": design.length,
            "redundancy": redundancy,
        }
        size = path.stat().st_size
        strands = (
            8 * size / design.density / design.length
            if design.density
            else size / layout.symbol_bytes * (1 + (redundancy or 0))
        )
        self.pools[name] = PoolJob(path, flags(settings), labels, int(strands) + 50, primers)
        return name

    def _channel(self, name: str, changes: Config) -> tuple[Config, Config]:
        """Return a channel's settings, with `changes`, and its labels."""
        settings = dict(self._named("channels", name))
        unnamed = "indel" if {*_KINDS, "exact_indels"} & set(settings) else "flow"
        settings.setdefault("channel", name if name in CHANNELS else unnamed)
        if "error_rate" in changes and (named := sum(settings.get(kind, 0) for kind in _KINDS)):
            scale = changes["error_rate"] / named  # a mix of one's own is scaled to the rate
            settings |= {kind: settings.get(kind, 0) * scale for kind in _KINDS}
            changes = {key: value for key, value in changes.items() if key != "error_rate"}
        settings |= changes
        with self._at(f"sweep, with channels.{name}" if changes else f"channels.{name}"):
            simulation = Simulation(**settings)
        rates = {"error_rate": simulation.total_rate, "coverage": simulation.coverage}
        return settings, {"simulated": True, "channel": name, **rates, "seed": simulation.seed}

    def _add_run(
        self, name: str, labels: Config, choices: Config, clusters: int, **more: Any
    ) -> None:
        shards = self._shards or min(_MOST_SHARDS, math.ceil((clusters + 1) / _SHARD_CLUSTERS))
        self.runs[name] = RunJob(labels, flags(self._decode | choices), clusters, shards, **more)

    def _add_simulated(self, payload: str, channel: str) -> None:
        name = self._add_pool(payload, {})
        pool, (settings, labels) = self.pools[name], self._channel(channel, {})
        suffix = pool.payload.suffix
        self._add_run(
            f"{safe_name(payload)}.{safe_name(channel)}",
            {"run": f"{payload}.{channel}", "kind": "run"} | pool.labels | labels,
            {"primers": pool.primers},
            int(pool.strands * labels["coverage"]),
            pool=name,
            simulate_flags=flags(settings),
            suffix=suffix if re.fullmatch(r"\.\w{1,8}", suffix, re.ASCII) else ".bin",
        )

    def _found_read_sets(self) -> Config:
        """Take each folder in reads/ as a read set, and its loose files by their names."""
        folder, found = self._path.parent / "reads", defaultdict(list)
        with self._at("read_sets"):
            listed = [
                self._located(p)
                for s in self.config.get("read_sets", {}).values()
                for p in s["reads"]
            ]
        try:
            files = find_read_files([folder], ignore=find_read_files(listed))
        except InputError:  # no such folder, or nothing new in it
            return {}
        for path in files:
            top, *below = path.relative_to(folder).parts
            stem = Path(file_hint(path)[1]).name
            stem = re.sub(
                r"(\.(f(ast)?[aq]|[sb]am|txt|b?gz|bz2|xz|zst))+$|[._-](L|[Ll]ane)\d+(?=[._-])|_001(?=\.)",
                "",
                stem,
            )
            name = top if below else stem.strip("._- ") or "reads"
            name += "-loose" * (not below and (folder / name).is_dir())
            found[name].append(str(Path("reads", top, *below)))
        return {name: {"reads": paths} for name, paths in found.items()}

    def _add_given(self, name: str, read_set: Config) -> None:
        pool = self._located_file(read_set["pool"]) if "pool" in read_set else None
        files = find_read_files(
            [self._located(path) for path in read_set["reads"]], [pool] if pool else []
        )
        Primers.parse(",".join(read_set["primers"]) if "primers" in read_set else None)
        self._add_run(
            safe_name(name),
            {"run": name, "kind": "read_set"},
            {key: read_set[key] for key in _CHOOSING if key in read_set},
            sum(path.stat().st_size for path in files) // _FILE_BYTES_PER_CLUSTER,
            reads=list(map(str, files)),
            scoring_pool=str(pool or ""),
        )

    def _add_sweep(self, sweep: Config) -> None:
        def axes(*keys: str) -> list[Config]:
            swept = [key for key in keys if key in sweep]
            return [
                dict(zip(swept, values, strict=True))
                for values in product(*(sweep[key] for key in swept))
            ]

        seeds = list(dict.fromkeys(sweep.get("seeds", [1])))
        decoders = list(dict.fromkeys(sweep.get("decoder", [self._decode.get("decoder", "auto")])))
        for payload, design, channel, point in product(
            sweep.get("payload") or self.config.get("payloads", {}),
            axes("code", "length", "redundancy"),
            sweep.get("channel") or self.config.get("channels", {}),
            axes("error_rate", "coverage"),
        ):
            pool_name = self._add_pool(payload, design)
            pool, (simulation, labels) = self.pools[pool_name], self._channel(channel, point)
            simulation.pop("seed", None)
            name = f"{pool_name}.{safe_name(channel)}.e{labels['error_rate']}.x{labels['coverage']}"
            labels = {"run": name, "kind": "trial"} | pool.labels | labels
            clusters = max(1, int(pool.strands * labels["coverage"]))
            size = max(1, _BATCH_CLUSTERS // clusters)
            for first in range(0, len(seeds), size):
                settings: Config = {
                    "simulation": simulation,
                    "seeds": seeds[first : first + size],
                    "decoders": decoders,
                }
                settings |= {"primers": pool.primers, "effort": self._decode.get("effort")}
                text = json.dumps(settings, sort_keys=True)
                self.trials[f"{name}.s{seeds[first]}"] = TrialJob(labels, pool_name, text, clusters)
