"""The simulator's settings for a named channel, as runs and trials use them."""

from typing import NamedTuple

from dnacodec.channel.settings import CHANNELS, Simulation
from dnacodec.study.config import Config
from dnacodec.study.jobs.project import Project

_KINDS = ("deletion", "insertion", "substitution")


class Channel(NamedTuple):
    settings: Config
    labels: Config


def named_channel(project: Project, name: str, changes: Config) -> Channel:
    """Return a channel of the config, with a sweep's `changes`."""
    settings = dict(project.named("channels", name))
    unnamed = "indel" if {*_KINDS, "exact_indels"} & set(settings) else "flow"
    settings.setdefault("channel", name if name in CHANNELS else unnamed)
    with project.at(f"channels.{name}"):
        own = _rates(Simulation(**settings))
    # Sweeping over the channel's own value must give the very job that not sweeping does.
    changes = {key: value for key, value in changes.items() if value != own[key]}
    if "error_rate" in changes and (named := sum(settings.get(kind, 0) for kind in _KINDS)):
        scale = changes["error_rate"] / named  # a mix of one's own is scaled to the rate
        settings |= {kind: settings.get(kind, 0) * scale for kind in _KINDS}
        changes = {key: value for key, value in changes.items() if key != "error_rate"}
    settings |= changes
    with project.at(f"sweep, with channels.{name}"):
        simulation = Simulation(**settings)
    labels = {"simulated": True, "channel": name, **_rates(simulation), "seed": simulation.seed}
    return Channel(settings, labels)


def _rates(simulation: Simulation) -> Config:
    """Return what a sweep can change. A whole coverage is an integer, as it is in a config."""
    coverage = simulation.coverage
    return {
        "error_rate": simulation.total_rate,
        "coverage": int(coverage) if coverage == int(coverage) else coverage,
    }
