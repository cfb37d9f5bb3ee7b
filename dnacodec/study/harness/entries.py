"""Turns the config's `codecs` section into the codecs of a sweep, each with its encoding job."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from dnacodec.errors import InputError
from dnacodec.study.config import Config
from dnacodec.study.harness.shell import PLACEHOLDERS, check_command, named_files
from dnacodec.study.jobs.encoding.payloads import Payload
from dnacodec.study.jobs.encoding.pools import PoolJob, pool_job
from dnacodec.study.jobs.naming import safe_name
from dnacodec.study.jobs.project import Project

OURS = "dnacodec"
_DEFAULT_TIME_LIMIT = 600  # seconds for each call of an outside codec
_GUESSED_BYTES_PER_STRAND = 15  # of an outside codec, to plan memory and batches


@dataclass
class EncodingJob:
    """Encodes a payload with an outside codec."""

    name: str
    stored: Payload
    command: str  # JSON: the fields of `outside.Command`
    files: list[str]  # those that the command depends on
    strands: int  # an estimate

    @property
    def payload(self) -> Path:
        return self.stored.file


@dataclass
class Codec:
    """One payload as one codec encodes it."""

    name: str  # which starts the names of its trials
    labels: Config
    source: PoolJob | EncodingJob
    settings: Config = field(default_factory=dict)  # keywords of `run_trials`
    files: list[str] = field(default_factory=list)  # those that its decoding depends on


def check_codecs(project: Project) -> None:
    for name, entry in project.section("codecs").items():
        with project.at(f"codecs.{name}"):
            if name == OURS:
                raise InputError("this name stands for the `encode` section. Choose another.")
            if OURS in entry:
                if extra := entry.keys() - {OURS, "time_limit", "family"}:
                    raise InputError(f"a design of dnacodec takes no `{min(extra)}`.")
                continue
            for stage in PLACEHOLDERS:
                if stage not in entry:
                    raise InputError(f"it needs the command `{stage}`.")
                check_command(entry[stage], stage)
            for text in entry.get("files", []):
                project.located_file(text)


def is_ours(project: Project, name: str) -> bool:
    return name == OURS or OURS in project.named("codecs", name)


def codecs_of(
    project: Project, name: str, payload: Payload, designs: list[Config]
) -> Iterator[Codec]:
    """Yield the codec of this name. `dnacodec` itself yields one for each of the swept designs."""
    if name == OURS:
        for design in designs:
            pool = pool_job(project, payload, design)
            yield Codec(pool.name, pool.labels | {"codec": OURS, "family": OURS}, pool)
    elif OURS in (entry := project.named("codecs", name)):
        pool = pool_job(project, payload, entry[OURS], f"codecs.{name}")
        labels = pool.labels | {"codec": name, "family": entry.get("family", OURS)}
        limit = {key: entry[key] for key in entry.keys() & {"time_limit"}}
        yield Codec(f"{safe_name(name)}.{pool.name}", labels, pool, limit)
    else:
        yield _outside(project, name, entry, payload)


def _outside(project: Project, name: str, entry: Config, payload: Payload) -> Codec:
    folder = project.path.parent
    listed = list(map(project.located, entry.get("files", [])))
    encode, decode = (
        {
            "text": entry[stage],
            "folder": str(folder),
            "time_limit": entry.get("time_limit", _DEFAULT_TIME_LIMIT),
        }
        for stage in PLACEHOLDERS
    )
    encode_files, decode_files = (
        [str(file) for file in named_files(entry[stage], folder) + listed] for stage in PLACEHOLDERS
    )
    job = EncodingJob(
        f"{payload.name}.{safe_name(name)}",
        payload,
        json.dumps(encode),
        encode_files,
        sum(payload.sizes) // _GUESSED_BYTES_PER_STRAND + 1,
    )
    labels = {"payload": payload.label, "codec": name, "family": entry.get("family", name)}
    decode["reads"] = entry.get("reads", "bases")
    return Codec(job.name, labels, job, {"command": decode}, decode_files)
