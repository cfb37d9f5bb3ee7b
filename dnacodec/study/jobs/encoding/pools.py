"""Jobs that encode a payload with one design. Runs and trials with equal designs share one."""

import math
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from dnacodec.errors import InputError
from dnacodec.ordering.primer_choice import choose_primers
from dnacodec.pool.bases import Primers
from dnacodec.pool.design import DEFAULT_REDUNDANCY, Design
from dnacodec.pool.motifs import GcWindow, Motif, parse_motifs
from dnacodec.study.config import Config
from dnacodec.study.jobs.encoding.payloads import Payload
from dnacodec.study.jobs.naming import flags
from dnacodec.study.jobs.project import Project

AUTO = "auto"  # the `primers` of a pool for which `encode` chooses them
_NOT_OF_A_DESIGN = ("archive", "separate", "sheet", "vendor", "report")


@dataclass
class PoolJob:
    name: str
    stored: Payload
    settings: Config  # keywords of `dnacodec.encode`, without those of the payload
    labels: Config
    strands: int  # an estimate, to plan memory
    primers: list[str] | str | None  # a pair, or AUTO

    @property
    def payload(self) -> Path:
        return self.stored.file

    @property
    def flags(self) -> list[str]:
        return flags(self.settings)


def encode_settings(project: Project) -> Config:
    """Return the keys of the `encode` section that make a design."""
    section = project.section("encode")
    settings = {key: value for key, value in section.items() if key not in _NOT_OF_A_DESIGN}
    primers = settings.get("primers", [AUTO] if section.get("separate") else [])
    if [primer.lower() for primer in primers] == [AUTO]:
        settings["primers"] = AUTO
    elif section.get("separate"):
        raise InputError(
            f"{project.path}: encode: `separate` chooses a primer pair for each pool. Remove "
            "`primers`, or set it to auto."
        )
    elif len(primers) == 1:
        raise InputError(
            f"{project.path}: encode.primers: give auto or two sequences, FWD,REV, not "
            f"{primers[0]!r}."
        )
    if isinstance(window := settings.get("gc_window"), list):
        settings["gc_window"] = ",".join(window)
    return {key: value for key, value in settings.items() if value != []}


def checked_design(settings: Config) -> Design:
    """Return the design of some settings, with an example of the primers that `auto` chooses."""
    primers, avoid, window = map(settings.get, ("primers", "avoid", "gc_window"))
    parsed: Config = {
        "primers": Primers.parse(",".join(primers) if primers and primers != AUTO else None),
        "avoid": parse_motifs(",".join(avoid)) if avoid else (),
        "gc_window": window and GcWindow.parse(window),
    }
    design = Design(**settings | parsed)
    if primers == AUTO:
        limits = design.max_homopolymer, design.avoid, design.gc_window
        design = replace(design, primers=_example_primers(*limits))
    design.check()
    return design


@cache
def _example_primers(run: int, avoid: tuple[Motif, ...], window: GcWindow | None) -> Primers:
    return choose_primers(Design(max_homopolymer=run, avoid=avoid, gc_window=window), 1, b"")[0]


def pool_job(project: Project, payload: Payload, changes: Config, key: str = "encode") -> PoolJob:
    """Return the job that encodes a payload as the `encode` section and `changes` say.

    An invalid design is reported at `key` of the config.
    """
    settings: Config = {"length": Design.length, "code": Design.code} | encode_settings(project)
    if "redundancy" in changes:
        settings.pop("density", None)
    if "density" in changes:
        settings.pop("redundancy", None)
    settings |= changes
    if "density" not in settings:
        settings.setdefault("redundancy", DEFAULT_REDUNDANCY)
    primers, redundancy = settings.get("primers"), settings.get("redundancy")
    with project.at(key):
        design = checked_design(settings)
    overhead = f"d{design.density}" if redundancy is None else f"r{redundancy}"
    name = f"{payload.name}.{design.code}.{design.length}nt.{overhead}"
    # Settings that give the same pool must give the same job.
    strand_density = (
        round(8 * design.symbol_bytes / design.length, 4) if design.version == 2 else None
    )
    name += f".s{strand_density}" * (design.version == 2)
    if design.version == 2:
        settings.pop("format", None)
        settings["strand_density"] = math.floor(8e4 * design.symbol_bytes / design.length) / 1e4
    labels = {
        "payload": payload.label,
        "code": design.code,
        "length": design.length,
        "redundancy": redundancy,
        "strand_density": strand_density,
    }
    size = sum(payload.sizes)
    strands = (
        8 * size / design.density / design.length
        if design.density
        else size / design.symbol_bytes * (1 + (redundancy or 0))
    )
    return PoolJob(name, payload, settings, labels, int(strands) + 50 * len(payload.parts), primers)
