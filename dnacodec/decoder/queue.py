"""The reads that are not decoded yet. They wait in compact form, and on disk once they are many."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Mask, Table
from dnacodec.decoder.results.outcomes import LINE
from dnacodec.readsets.batch import Reads, join_reads
from dnacodec.spool import Spool

_MEMORY_BYTES = 1 << 24  # that one queue, or all buckets made from one, may keep in memory


class Queued(NamedTuple):
    """Some undecoded reads, in memory."""

    reads: Reads
    lines: Table  # a record for each read, of dtype LINE
    places: Indices  # each record's index among those of the whole read set

    @property
    def size(self) -> int:
        return len(self.places)

    def select(self, which: Indices | Mask | slice) -> "Queued":
        return Queued(self.reads.select(which), self.lines[which], self.places[which])

    def is_at(self, places: Indices) -> Mask:
        """Tell which reads are at one of some sorted places."""
        return np.searchsorted(places, self.places) < np.searchsorted(places, self.places, "right")

    def compact(self) -> "Queued":
        return self._replace(reads=self.reads.compact())


def _join(parts: Sequence[Queued]) -> Queued:
    if len(parts) == 1:
        return parts[0]
    lines = np.concatenate([np.zeros(0, LINE), *(part.lines for part in parts)])
    places = np.concatenate([np.zeros(0, np.int64), *(part.places for part in parts)])
    return Queued(join_reads([part.reads for part in parts]), lines, places)


class ReadQueue:
    """For one thread. Several queues may share a spool, and so one temporary file."""

    def __init__(self, spool: Spool | None = None) -> None:
        self._spool, self._keys, self.size = spool or Spool(_MEMORY_BYTES), list[int](), 0

    def add(self, part: Queued) -> None:
        if part.size:
            calls, _, lengths = part.reads.compact()
            packed = calls, lengths.astype(np.int16), part.lines, part.places
            self._keys.append(self._spool.add(packed))
            self.size += part.size

    def __iter__(self) -> Iterator[Queued]:
        for calls, short, lines, places in map(self._spool.get, self._keys):
            lengths = short.astype(np.int64)
            sizes = np.maximum(lengths, 0)  # a missing binary read has the length -1
            starts = np.cumsum(sizes).reshape(sizes.shape) - sizes
            yield Queued(Reads(calls, starts, lengths), lines, places)

    def parts(self, size: int) -> Iterator[Queued]:
        """Yield all reads, `size` at a time."""
        held, count = list[Queued](), 0
        for part in self:
            while part.size:
                held.append(part.select(slice(size - count)))
                part, count = part.select(slice(size - count, None)), count + held[-1].size
                if count == size:
                    yield _join(held)
                    held, count = [], 0
        if held:
            yield _join(held)

    def at(self, places: Indices) -> Queued:
        """Return those of the reads at `places` that are here, in the queue's order."""
        places = np.sort(places)
        return _join(
            [part.select(own).compact() for part in self if (own := part.is_at(places)).any()]
        )

    def without(self, places: Indices) -> "ReadQueue":
        places, rest = np.sort(places), ReadQueue()
        for part in self:
            rest.add(part.select(~part.is_at(places)))
        return rest

    def sample(self, count: int) -> Queued:
        """Return about `count` reads, drawn at random."""
        rng, share = np.random.default_rng(0), count / max(1, self.size)
        return _join([part.select(rng.random(part.size) < share).compact() for part in self])


def split_by_key(part: Queued, keys: Indices, count: int) -> Iterator[Queued]:
    """Yield the reads of each of `count` buckets."""
    order = np.argsort(keys % count, kind="stable")
    ends = np.searchsorted(keys[order] % count, np.arange(1, count))
    return map(part.select, np.split(order, ends))


def partition(keyed: Iterable[tuple[Queued, Indices]], count: int) -> list[ReadQueue]:
    """Sort reads into `count` queues by their keys."""
    spool = Spool(_MEMORY_BYTES)
    queues = [ReadQueue(spool) for _ in range(count)]
    for part, keys in keyed:
        for queue, own in zip(queues, split_by_key(part, keys, count), strict=True):
            queue.add(own)
    return queues
