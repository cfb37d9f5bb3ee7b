"""The errors of a sample of reads, as a table of events."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Calls, Counts, Indices, Mask, Table
from dnacodec.channel.fitted.model import DELETION, INSERTION, RUNS, SUBSTITUTION, place_of
from dnacodec.fitting.matching import Aligner, Match
from dnacodec.readsets.batch import SYMBOL_MASK

_STEP = re.compile(r"(\d+)(.)")
_KINDS = {"I": DELETION, "D": INSERTION, "X": SUBSTITUTION}  # the strand is edlib's query

READ = np.dtype(
    [
        ("cluster", np.int64),
        ("strand", np.int64),
        ("track", np.int64),
        ("reversed", np.bool_),
        ("row_start", np.int64),  # in `rows`
        ("row_length", np.int64),
        ("start", np.int64),  # in `calls`, of the part that is aligned
        ("length", np.int64),
        ("before", np.int64),  # symbols outside that part, in the strand's orientation
        ("after", np.int64),
    ]
)
EVENT = np.dtype(
    [
        ("read", np.int64),
        ("position", np.int64),  # in the strand
        ("kind", np.int64),
        ("size", np.int64),
        ("offset", np.int64),  # in the aligned part of the read
        ("symbol", np.int64),  # the first new one, or 0 for a deletion
    ]
)


class Aligned(NamedTuple):
    """Reads in the order of their strands, and their events in the order of the reads."""

    reads: Table
    events: Table
    rows: Bases  # each read's strand, on its track
    calls: Calls

    @property
    def event_counts(self) -> Counts:
        return np.bincount(self.events["read"], minlength=len(self.reads))

    @property
    def edit_counts(self) -> Counts:
        return np.bincount(self.events["read"], self.events["size"], len(self.reads))

    @property
    def event_columns(self) -> Indices:
        """The place of each event in `rows`."""
        return self.reads["row_start"][self.events["read"]] + self.events["position"]

    def by_kind(self) -> Counts:
        """Return the edits of each kind for each symbol of the strands."""
        return np.bincount(self.events["kind"], self.events["size"], 3) / len(self.rows)

    def only(self, events: Mask) -> "Aligned":
        return self._replace(events=self.events[events])


class Columns(NamedTuple):
    """What is known of each symbol in `Aligned.rows`."""

    places: Indices
    contexts: Indices  # symbol × RUNS + the length of its run - 1
    run_starts: Indices
    run_ends: Indices


def columns_of(aligned: Aligned) -> Columns:
    rows, lengths = aligned.rows, aligned.reads["row_length"].tolist()
    by_length = {n: np.array([place_of(p, n) for p in range(n)], np.int8) for n in set(lengths)}
    opens = np.append(True, rows[1:] != rows[:-1])
    opens[aligned.reads["row_start"]] = True
    starts = np.flatnonzero(opens).astype(np.int32)
    sizes = np.diff(starts, append=np.int32(len(rows)))
    runs = np.repeat(np.minimum(sizes, RUNS).astype(np.uint8), sizes)
    return Columns(
        np.concatenate([by_length[n] for n in lengths]),
        (rows & 3) * RUNS + runs - 1,
        np.repeat(starts, sizes),
        np.repeat(starts + sizes, sizes),
    )


def align_sample(aligner: Aligner, sample: Sequence[Match]) -> Aligned:
    reads: list[tuple[int, ...]] = []
    events: list[tuple[int, ...]] = []
    rows, texts = bytearray(), bytearray()
    for cluster, match in enumerate(sample):
        for track, calls in match.reads.items():
            row = aligner.reference.rows(track)[match.strand]
            found = aligner.align(match.strand, track, calls, "path")
            first, last = found["locations"][0]
            part = calls[first or 0 : last + 1]
            if found["editDistance"]:
                events += _events(len(reads), found["cigar"], row, part)
            outside = first or 0, len(calls) - last - 1
            spans = len(rows), len(row), len(texts), len(part)
            reads.append((cluster, match.strand, track, match.reversed, *spans, *outside))
            rows += row
            texts += part
    return Aligned(
        np.array(reads, READ),
        np.array(events, EVENT),
        np.frombuffer(rows, np.uint8),
        np.frombuffer(texts, np.uint8),
    )


def _events(read: int, cigar: str, row: bytes, calls: bytes) -> list[tuple[int, ...]]:
    events: list[tuple[int, ...]] = []
    position = offset = 0
    for digits, operation in _STEP.findall(cigar):
        size, kind = int(digits), _KINDS.get(operation)
        if kind is not None:
            symbol = 0 if kind == DELETION else calls[offset] & SYMBOL_MASK
            # An insertion belongs to the run that it lengthens.
            behind = kind == INSERTION and position and row[position - 1] == symbol
            at = min(position - bool(behind), len(row) - 1)
            events.append((read, at, kind, size, min(offset, len(calls) - 1), symbol))
        position += size * (kind != INSERTION)
        offset += size * (kind != DELETION)
    return events
