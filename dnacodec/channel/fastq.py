"""Formats simulated reads as FASTQ, and parses simulated mates as if they came from files."""

from collections.abc import Iterator
from itertools import tee
from operator import itemgetter
from pathlib import Path

import numpy as np

from dnacodec.arrays import Text
from dnacodec.channel.base import MATE_NAMES, Sequenced
from dnacodec.jit import kernel
from dnacodec.pool.bases import BASES, TRACK_LETTERS
from dnacodec.readsets.batch import Batch
from dnacodec.readsets.parsing.readfile import ReadFile
from dnacodec.readsets.parsing.records import Records
from dnacodec.readsets.readset import ReadSet

NAME_DIGITS = 10  # A read is named c and its number, counted from 1.
_AT, _LETTER, _ZERO, _LF, _PLUS = b"@c0\n+"


@kernel
def _format(out: Sequenced, row: int, first: int, letters: Text, text: Text) -> None:
    """Write one row of every read of a batch into `text`, as FASTQ records."""
    at = 0
    for index in range(len(out.lengths)):
        length, number = out.lengths[index, row], first + index + 1
        text[at], text[at + 1] = _AT, _LETTER
        for digit in range(NAME_DIGITS):
            text[at + 1 + NAME_DIGITS - digit], number = _ZERO + number % 10, number // 10
        record = text[at + NAME_DIGITS + 2 :]
        record[0] = record[length + 1] = record[length + 3] = record[2 * length + 4] = _LF
        record[length + 2] = _PLUS
        for position in range(length):
            record[1 + position] = letters[out.symbols[index, row, position]]
            record[length + 4 + position] = 33 + out.qualities[index, row, position]
        at += NAME_DIGITS + 2 * length + 7


def as_fastq(out: Sequenced, row: int, track: int, first: int) -> bytes:
    """Return one row of a batch, whose reads are numbered from `first` in the run."""
    text = np.empty((NAME_DIGITS + 2 * out.lengths[:, row] + 7).sum(), np.uint8)
    _format(out, row, first, np.frombuffer(TRACK_LETTERS[track].encode(), np.uint8), text)
    return text.tobytes()


class _TextFile(ReadFile):
    """A FASTQ file whose text is at hand in pieces."""

    def __init__(self, name: str, pieces: Iterator[bytes]) -> None:
        super().__init__(Path(name), lenient=False, advice="")
        self._pieces = pieces

    @property
    def can_reopen(self) -> bool:
        return False

    def __iter__(self) -> Iterator[Records]:
        stats = self.stats
        stats.compression, stats.encoding = "plain", "utf-8"
        stats.format, stats.quality_offset = "FASTQ", 33
        return self._records(self._pieces)


def parse_mates(batches: Iterator[tuple[int, Sequenced]]) -> Iterator[Batch]:
    """Yield what the parser makes of these mates, which it merges where they overlap.

    Each batch comes with the number of its first read.
    """
    texts = ([as_fastq(out, mate, BASES, first) for mate in range(2)] for first, out in batches)
    files = [
        _TextFile(f"reads.{name}.fastq", map(itemgetter(mate), copy))
        for mate, (name, copy) in enumerate(zip(MATE_NAMES, tee(texts), strict=True))
    ]
    return iter(ReadSet(files))
