"""The `Channel` that `dnacodec.fit` returns, and the conversion of channel arguments."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from dnacodec.api.arguments import PathLike, as_path, public
from dnacodec.channel.fitted.model import KINDS, FittedChannel
from dnacodec.channel.fitted.storage import channel_text, parse_channel
from dnacodec.channel.settings import Simulation
from dnacodec.errors import InputError
from dnacodec.outputs import check_outputs, write_whole
from dnacodec.plugins import Function
from dnacodec.suffixes import OutputFormat, output_format


def channel_format(path: Path) -> OutputFormat:
    return output_format(path, "a channel", ("JSON",))


class Channel:
    """A channel fitted by `dnacodec.fit`. Pass it as `channel=` or `library=`.

    `measured` holds its figures. `notes` say what the run could not show, and `warnings` say where
    the model differs from the run.
    """

    def __init__(self, fitted: FittedChannel) -> None:
        self._text = channel_text(fitted)
        self._fitted = parse_channel(self._text, "the fit")  # rounded as its file is
        self.measured: dict[str, Any] = self._fitted.measured
        self.notes: list[str] = self._fitted.notes
        self.warnings: list[str] = list(self._fitted.warnings)

    def __repr__(self) -> str:
        return f"<Channel: {self.describe().splitlines()[0]}>"

    def describe(self) -> str:
        """Return what `dnacodec fit` prints."""
        measured = self.measured
        kinds = ", ".join(f"{measured[kind]:.2%} {kind}s" for kind in KINDS)
        total = sum(measured[kind] for kind in KINDS)
        lines = [
            "Matched {matched:,} of {reads:,} reads to {strands_seen:,} of {strands:,} strands.",
            f"Errors:    {total:.2%} edits per base ({kinds}); "
            "{error_free:.1%} of reads have none",
        ]
        for key, line in [
            ("synthesis", "Synthesis: {synthesis:.2%} edits per base are in the molecules"),
            ("dropout", "Library:   {dropout:.1%} dropout, bias {bias:.2f}"),
            ("molecules", "Molecules: about {molecules:.2g} per strand"),
            (
                "breakage",
                "Breakage:  {breakage:.2%} per base; matched fragments have "
                "{fragment_length:.0f} of {strand_length:.0f} bases on average",
            ),
        ]:
            lines += [line] if measured[key] is not None else []
        return "\n".join(lines).format(**measured)

    @public
    def write(self, path: PathLike) -> None:
        """Save the channel as a JSON file. Raises InputError if the path cannot be used."""
        output = as_path(path)
        form = channel_format(output)
        check_outputs([output], [])
        write_whole(output, form.compress(self._text) + form.ending)


ChannelLike = PathLike | Channel


def as_channel(channel: Any, option: str) -> str | FittedChannel | Function:
    """Return a `channel` or `library` argument as `Simulation` takes it, or raise InputError."""
    if isinstance(channel, Channel):
        return channel._fitted
    if callable(channel) and option == "channel":
        return channel
    if not isinstance(channel, str | os.PathLike):
        raise InputError(f"{option} must be a name, a path or what `fit` returns, not {channel!r}.")
    return os.fspath(channel) if isinstance(channel, str) else str(as_path(channel).absolute())


def as_simulation(keywords: dict[str, Any]) -> Simulation:
    """Pick the simulator's settings from among a function's keywords."""
    settings = {field.name: keywords[field.name] for field in fields(Simulation)}
    settings["channel"] = as_channel(settings["channel"], "channel")
    if settings["library"] is not None:
        settings["library"] = as_channel(settings["library"], "library")
    return Simulation(**settings)
