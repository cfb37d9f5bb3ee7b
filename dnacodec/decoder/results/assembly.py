"""What the assembly of fragments saw and found, for the report."""

from typing import NamedTuple

from dnacodec.arrays import Counts


class Assembly(NamedTuple):
    lengths: Counts  # a histogram of the reads, by their bases without adapters, primers and tails
    flanks: list[str]  # the adapters and primers that were cut off
    tails: list[str]
    contigs: int
