"""The clusters that failed so far. They wait packed, and on disk once they are many."""

import contextlib
import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Mask, Table
from dnacodec.decoder.results.outcomes import LINE
from dnacodec.readsets.batch import Reads, join_reads

_HELD_BYTES = 1 << 24  # by the piles of one shelf


class Waiting(NamedTuple):
    reads: Reads
    lines: Table  # of LINE
    places: Indices  # of those among all lines of the read set

    @property
    def size(self) -> int:
        return len(self.places)

    def select(self, which: Indices | Mask | slice) -> "Waiting":
        return Waiting(self.reads.select(which), self.lines[which], self.places[which])


def join_waiting(parts: Sequence[Waiting]) -> Waiting:
    lines = np.concatenate([np.zeros(0, LINE), *(part.lines for part in parts)])
    places = np.concatenate([np.zeros(0, np.int64), *(part.places for part in parts)])
    return Waiting(join_reads([part.reads for part in parts]), lines, places)


class Shelf:
    """Keeps bytes in memory up to a bound, and the rest in a temporary file. For one thread."""

    def __init__(self) -> None:
        self._room = _HELD_BYTES
        self._file: IO[bytes] | None = None

    def put(self, content: bytes) -> bytes | slice:
        if len(content) <= self._room:
            self._room -= len(content)
            return content
        self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
        start = self._file.seek(0, 2)
        return slice(start, start + self._file.write(content))

    def get(self, ticket: bytes | slice) -> bytes:
        if isinstance(ticket, bytes):
            return ticket
        assert self._file
        self._file.seek(ticket.start)
        return self._file.read(ticket.stop - ticket.start)

    def __del__(self) -> None:
        if self._file:
            with contextlib.suppress(OSError):
                self._file.close()


class Pile:
    def __init__(self, parts: Iterable[Waiting] = (), shelf: Shelf | None = None) -> None:
        self._shelf, self._tickets, self.size = shelf or Shelf(), list[bytes | slice](), 0
        for part in parts:
            self.add(part)

    def add(self, part: Waiting) -> None:
        if part.size:
            calls, _, lengths = part.reads.compact()
            packed = calls, lengths.astype(np.int16), part.lines, part.places
            self._tickets.append(self._shelf.put(pickle.dumps(packed, pickle.HIGHEST_PROTOCOL)))
            self.size += part.size

    def __iter__(self) -> Iterator[Waiting]:
        for ticket in self._tickets:
            calls, short, lines, places = pickle.loads(self._shelf.get(ticket))
            lengths = short.astype(np.int64)
            sizes = np.maximum(lengths, 0)
            yield Waiting(
                Reads(calls, np.cumsum(sizes).reshape(sizes.shape) - sizes, lengths), lines, places
            )

    def parts(self, size: int) -> Iterator[Waiting]:
        """Yield all clusters, `size` at a time."""
        held: list[Waiting] = []
        count = 0
        for part in self:
            while part.size:
                held.append(part.select(slice(size - count)))
                part, count = part.select(slice(size - count, None)), count + held[-1].size
                if count == size:
                    yield join_waiting(held) if len(held) > 1 else held[0]
                    held, count = [], 0
        if held:
            yield join_waiting(held)

    def sample(self, count: int) -> Waiting:
        """Return about `count` clusters from all over."""
        rng, share = np.random.default_rng(0), count / max(1, self.size)
        chosen = (part.select(rng.random(part.size) < share) for part in self)
        return join_waiting([part._replace(reads=part.reads.compact()) for part in chosen])


def deal(keyed: Iterable[tuple[Waiting, Indices]], count: int) -> list[Pile]:
    """Sort clusters into piles by their keys."""
    shelf = Shelf()
    piles = [Pile(shelf=shelf) for _ in range(count)]
    for part, keys in keyed:
        order = np.argsort(keys % count, kind="stable")
        ends = np.searchsorted(keys[order] % count, np.arange(1, count))
        for pile, own in zip(piles, np.split(order, ends), strict=True):
            pile.add(part.select(own))
    return piles
