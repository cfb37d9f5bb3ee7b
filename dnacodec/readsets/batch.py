"""Reads in flat arrays.

A *call* is one byte: a symbol in the low three bits (a bit, a base value, or UNKNOWN) under half
of its Phred quality. A cluster has a read on each of the tracks mk, ry and ws, less any that are
missing, or one on the track of bases.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Calls, Indices, Lengths, Mask, Offsets, Text
from dnacodec.jit import inlined, kernel, view
from dnacodec.pool.bases import BASES

UNKNOWN = 4
SYMBOL_MASK = 7
TRACKS = 4
MISSING = -1
NO_QUALITY = 40  # what reads without qualities are given


@inlined
def make_call(symbol: int, quality: int) -> int:
    return min(max(quality, 0) >> 1, 31) << 3 | symbol


@inlined
def quality_of(call: int) -> int:
    return call >> 3 << 1


@kernel
def _copy_spans(source: Text, starts: Offsets, lengths: Lengths, target: Text) -> None:
    at = 0
    for index in range(len(starts)):
        span = source[starts[index] : starts[index] + max(0, lengths[index])]
        into = target[at : at + len(span)]
        for offset in range(len(span)):
            into[offset] = span[offset]
        at += len(span)


def gather(source: Text, starts: Offsets, lengths: Lengths) -> tuple[Text, Offsets]:
    """Copy spans of bytes end to end; return them with their new starts."""
    sizes = np.maximum(lengths, 0).ravel().astype(np.int64)
    target = np.empty(sizes.sum(), np.uint8)
    _copy_spans(source, starts.ravel(), sizes, target)
    return target, (np.cumsum(sizes) - sizes).reshape(starts.shape)


def split_names(names: Text, lengths: Lengths) -> list[str]:
    """Return names that lie end to end as text."""
    joined = np.insert(names, np.cumsum(lengths), ord("\n")).tobytes()
    return joined.decode("utf-8", "backslashreplace").split("\n")[:-1]


def spread_over(count: int, wanted: int) -> Indices:
    """Pick from all over, and with no stride that could fall in step with the items."""
    return np.sort(np.random.default_rng(0).choice(count, min(count, wanted), replace=False))


class Reads(NamedTuple):
    """What kernels see of a batch."""

    calls: Calls
    starts: Offsets  # (clusters, TRACKS)
    lengths: Lengths  # (clusters, TRACKS), MISSING where there is no read

    @property
    def size(self) -> int:
        return len(self.lengths)

    @property
    def are_bases(self) -> Mask:
        return self.lengths[:, BASES] != MISSING

    @property
    def typical_lengths(self) -> Lengths:
        """The middle length of each cluster's reads, or the longer of two."""
        ordered = np.sort(self.lengths, axis=1)
        return np.maximum(0, np.where(ordered[:, 1] > 0, ordered[:, 2], ordered[:, 3]))

    def spread(self, count: int) -> "Reads":
        """Return at most `count` clusters from all over."""
        return self.select(spread_over(self.size, count))

    def select(self, which: Indices | Mask | slice) -> "Reads":
        """Return some of the clusters, sharing the calls."""
        return Reads(self.calls, self.starts[which], self.lengths[which])

    def compact(self) -> "Reads":
        """Return a copy that holds no calls but its own."""
        return Reads(*gather(*self), self.lengths.copy())


def join_reads(parts: Sequence[Reads]) -> Reads:
    if not parts:
        return Reads(np.zeros(0, np.uint8), *np.zeros((2, 0, TRACKS), np.int64))
    offsets = np.cumsum([0] + [len(part.calls) for part in parts])
    return Reads(
        np.concatenate([part.calls for part in parts]),
        np.concatenate([part.starts + at for part, at in zip(parts, offsets, strict=False)]),
        np.concatenate([part.lengths for part in parts]),
    )


@view
def read_of(reads: Reads, cluster: int, track: int) -> Calls:
    """Return the calls of one read; none if it is missing."""
    start = reads.starts[cluster, track]
    return reads.calls[start : start + max(0, reads.lengths[cluster, track])]


class Batch(NamedTuple):
    """Clusters with their names, which go to the report and never to a decoder."""

    calls: Calls
    starts: Offsets
    lengths: Lengths
    names: Text
    name_lengths: Lengths

    @property
    def reads(self) -> Reads:
        return Reads(self.calls, self.starts, self.lengths)
