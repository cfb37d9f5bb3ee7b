"""Turns an entry of the config's `channels` section into the simulator's settings.

An entry's `channel` and `library` may each name a built-in channel or fit, a read set that the
workflow fits first, or a channel file. `channel` may also be a user's `module:function`.
"""

import os
from typing import NamedTuple

from dnacodec.channel.fitted.storage import named_channels
from dnacodec.channel.settings import Simulation
from dnacodec.channel.table import CHANNELS
from dnacodec.errors import InputError
from dnacodec.plugins import is_reference
from dnacodec.study.config import Config, suggestion
from dnacodec.study.jobs.fits import fitted_read_sets
from dnacodec.study.jobs.naming import safe_name
from dnacodec.study.jobs.project import Project
from dnacodec.study.paths import FIT

_KINDS = ("deletion", "insertion", "substitution")
_SOURCES = ("channel", "library")


class Channel(NamedTuple):
    settings: Config  # keywords of `Simulation`
    labels: Config  # columns of summary.tsv
    fits: list[str]  # the folders of the fit jobs that must run first
    files: list[str]  # the user's channel files and modules
    max_error_rate: float | None  # None for a user's function that has no error rate
    has_fragments: bool  # whether the reads are of parts of strands, as far as is known yet


def named_channel(project: Project, name: str, changes: Config) -> Channel:
    """Return a channel of the config with a sweep's `changes`, or raise InputError."""
    settings, fitted = dict(project.named("channels", name)), fitted_read_sets(project)
    known = [*CHANNELS, *named_channels()]
    unnamed = "indel" if {*_KINDS, "exact_indels"} & set(settings) else "flow"
    settings.setdefault("channel", name if name in known + fitted else unnamed)
    fits, files = [], []
    placeholders: Config = {}
    with project.at(f"channels.{name}"):
        for key in filter(settings.__contains__, _SOURCES):
            if (source := settings[key]).lower() in known:
                settings[key] = source.lower()
            elif source in fitted:  # Until it is fitted, any fit serves to check the other keys.
                fits.append(FIT.format(fit=safe_name(source)))
                settings[key], placeholders[key] = f"{fits[-1]}/channel.json", named_channels()[0]
            elif key == "channel" and is_reference(source):
                files += project.code_files(source, key)
            else:
                files.append(_channel_file(project, key, source, known + fitted))
                settings[key] = files[-1]
        base = Simulation(**settings | placeholders)
    settings = with_changes(settings, base, changes)
    with project.at(f"sweep, with channels.{name}"):
        simulation = Simulation(**settings | placeholders)
    labels = {
        "simulated": True,
        "channel": name,
        **point_labels(simulation),
        "seed": simulation.seed,
    }
    if "channel" in placeholders and simulation.error_rate is None:  # The fit does not exist yet.
        labels |= {"error_rate": None, "sequencing_error_rate": None}
    if placeholders and simulation.breakage is None:
        labels["breakage"] = None
    most = base.model.max_error_rate if base.model.has_error_rate else None
    return Channel(settings, labels, fits, files, most, simulation.fragmentation is not None)


def with_changes(settings: Config, base: Simulation, changes: Config) -> Config:
    """Return the settings that gave `base`, with another error rate, breakage or coverage.

    A channel without an error rate stays as it is, so that it can be swept beside others.
    """
    # Sweeping over the channel's own value must give the same job as not sweeping. A fit is the
    # exception: without an `error_rate` it is reported by its measured rate, which is no setting.
    own = {
        "error_rate": base.error_rate if base.fitted else base.total_rate,
        "breakage": base.breakage if base.fits else base.breakage_rate,
        "coverage": base.coverage,
    }
    changes = {key: value for key, value in changes.items() if value != own[key]}
    if not base.model.has_error_rate:
        changes.pop("error_rate", None)
    if "error_rate" in changes and (named := sum(settings.get(kind, 0) for kind in _KINDS)):
        scale = changes.pop("error_rate") / named  # The user's mix of errors keeps its ratios.
        changes |= {kind: settings.get(kind, 0) * scale for kind in _KINDS}
    return settings | changes


def point_labels(simulation: Simulation) -> Config:
    """Return the columns of summary.tsv that a sweep can change.

    The two rates differ only for a fit at its own rate. A whole coverage is an integer, as it is in
    a config.
    """
    coverage = simulation.coverage
    return {
        "error_rate": simulation.reported_rate,
        "sequencing_error_rate": simulation.total_rate if simulation.model.has_error_rate else None,
        "breakage": simulation.breakage_rate,
        "coverage": int(coverage) if coverage == int(coverage) else coverage,
    }


def point_name(series: str, labels: Config) -> str:
    breakage = f".b{labels['breakage']}" if labels["breakage"] else ""
    return f"{series}.e{labels['error_rate']}{breakage}.x{labels['coverage']}"


def _channel_file(project: Project, key: str, text: str, known: list[str]) -> str:
    if text in project.section("read_sets"):
        raise InputError(f"{key}: to be fitted, the read set {text!r} needs `pool`.")
    if not os.path.isfile(path := project.located(text)):
        raise InputError(f"{key}: unknown value {text!r}, and no file. {suggestion(text, known)}")
    return str(path)
