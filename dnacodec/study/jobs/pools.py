"""Jobs that encode a payload with one design."""

from dataclasses import dataclass
from pathlib import Path

from dnacodec.pool.bases import Primers
from dnacodec.pool.encoder import DEFAULT_REDUNDANCY, Design
from dnacodec.study.config import Config
from dnacodec.study.jobs.naming import flags, safe_name
from dnacodec.study.jobs.project import Project


@dataclass
class PoolJob:
    name: str
    payload: Path
    flags: list[str]
    labels: Config
    strands: int  # roughly
    primers: list[str] | None


def pool_job(project: Project, payload: str, changes: Config) -> PoolJob:
    """Return the job that encodes a payload as the `encode` section says, but for `changes`."""
    text = project.named("payloads", payload)
    with project.at(f"payloads.{payload}"):
        path = project.located_file(text)
    settings: Config = {"length": Design.length, "code": Design.code} | project.section("encode")
    if "redundancy" in changes:
        settings.pop("density", None)
    settings |= changes
    if "density" not in settings:
        settings.setdefault("redundancy", DEFAULT_REDUNDANCY)
    primers, redundancy = settings.get("primers"), settings.get("redundancy")
    with project.at("encode"):
        parsed: Config = {"primers": Primers.parse(primers and ",".join(primers))}
        design = Design(**settings | parsed)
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
    return PoolJob(name, path, flags(settings), labels, int(strands) + 50, primers)
