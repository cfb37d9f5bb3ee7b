"""The table of built-in channels, by the names that options and configs give them.

To add a channel, write a subclass of `base.ChannelModel` in a module of `builtin/`, and add one
entry here under a lower-case name. The commands, their help and the workflow all read this table.
A class is imported only when it is used, so that listing the channels loads no NumPy or Numba.
"""

from pkgutil import resolve_name
from typing import Any, NamedTuple


class ChannelEntry(NamedTuple):
    """Where a channel is defined, and how `--help` describes it."""

    location: str  # module:Class
    summary: str  # one line

    def load(self) -> Any:
        """Import the channel's class, and return an instance of it."""
        return resolve_name(self.location)()


CHANNELS: dict[str, ChannelEntry] = {
    "indel": ChannelEntry(
        "dnacodec.channel.builtin.independent:IndelChannel",
        "ECC read triplets with independent insertions and deletions",
    ),
    "flow": ChannelEntry(
        "dnacodec.channel.builtin.flow:FlowChannel",
        "ECC read triplets from a flow sequencer that miscounts run lengths",
    ),
    "dephased": ChannelEntry(
        "dnacodec.channel.builtin.dephased:DephasedChannel",
        "ECC read triplets from a flow sequencer with dephasing, which can also lose runs",
    ),
    "base": ChannelEntry(
        "dnacodec.channel.builtin.independent:BaseReadChannel",
        "ordinary ACGT reads with independent substitutions and indels",
    ),
    "decay": ChannelEntry(
        "dnacodec.channel.builtin.challenges:DecayChannel",
        "2 x 150 mates of aged, broken DNA, as in the challenge of Gimpel et al.",
    ),
    "photolithography": ChannelEntry(
        "dnacodec.channel.builtin.challenges:PhotolithographyChannel",
        "2 x 150 mates of a very noisy synthesis, as in the challenge of Gimpel et al.",
    ),
}
