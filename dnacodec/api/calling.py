"""`dnacodec.call`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dnacodec.api.arguments import PathLike, as_path, as_threads, public
from dnacodec.api.sources import ReadsLike, Source
from dnacodec.decoder.calling.caller import Called, call_bases, learn_model
from dnacodec.decoder.streaming import numbered
from dnacodec.errors import InputError
from dnacodec.outputs import check_outputs, whole_files
from dnacodec.parallel import Progress, ordered_map, silent, spans
from dnacodec.pool.bases import to_letters
from dnacodec.readsets.batch import Batch, gather, join_reads, split_names
from dnacodec.report.calls import Call, writer_for

_SAMPLE, _JOB = 20_000, 1024  # clusters


@dataclass
class Calls:
    """`reads` has a name, bases and Phred qualities for each cluster, unless they were written."""

    reads: list[Call] = field(default_factory=list, repr=False)
    clusters: int = 0
    called: int = 0
    incomplete: int = 0  # clusters with fewer than three reads
    bases: int = 0
    expected_errors: float = 0.0
    warnings: list[str] = field(default_factory=list)

    def describe(self) -> str:
        """Return what `dnacodec call` prints."""
        lacking = f" {self.incomplete:,} lack a read, and are poor." if self.incomplete else ""
        return (
            f"Called {self.called:,} of {self.clusters:,} clusters: {self.bases:,} bases, with "
            f"{self.expected_errors / max(1, self.bases):.2%} errors expected.{lacking}"
        )


class _Part(NamedTuple):
    calls: Calls
    written: bytes


@public
def call(
    reads: ReadsLike,
    *,
    output: PathLike | None = None,
    skip_bad_records: bool = False,
    partitions: str | Sequence[str] | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> Calls:
    """Turn triplets of any DNA into ACGT reads. The keywords are the options of `dnacodec call`."""
    source, cores = Source(reads, skip_bad_records, partitions), as_threads(threads)
    paths = [] if output is None else [as_path(output)]
    check_outputs(paths, source.files)
    writer, batches = writer_for(paths[0] if paths else Path()), source.batches()
    head = _first_batches(batches)
    sample = join_reads([batch.reads for batch in head])
    if sample.are_bases.all():
        names = ", ".join(map(str, source.files[:3])) or "the input"
        raise InputError(f"{names}: these are ACGT reads already. `call` takes binary reads.")
    progress("Learning the error rates", 0)
    model = learn_model(sample, cores)

    def work(job: tuple[int, Batch]) -> _Part:
        calls = _named(call_bases(job[1].reads, model), *job)
        return _Part(calls, writer.records(calls.reads) if paths else b"")

    total = Calls()
    with whole_files(*paths) as files:
        for file in files:
            file.write(writer.opening)
        for calls, written in ordered_map(work, numbered(_jobs(chain(head, batches))), cores):
            for name in ("clusters", "called", "incomplete", "bases", "expected_errors"):
                setattr(total, name, getattr(total, name) + getattr(calls, name))
            total.reads += [] if paths else calls.reads
            for file in files:
                file.write(written)
            progress("Calling clusters", calls.clusters)
        for file in files:
            file.write(writer.closing)
    total.warnings = source.warnings
    return total


def _first_batches(batches: Iterator[Batch]) -> list[Batch]:
    head: list[Batch] = []
    while sum(len(batch.lengths) for batch in head) < _SAMPLE and (batch := next(batches, None)):
        head.append(batch)
    return head


def _jobs(batches: Iterator[Batch]) -> Iterator[Batch]:
    for batch in batches:
        ends = np.append(0, np.cumsum(batch.name_lengths))
        for span in spans(len(batch.lengths), _JOB):
            names = batch.names[ends[span.start] : ends[span.stop]]
            yield Batch(*batch.reads.select(span), names, batch.name_lengths[span])


def _named(called: Called, first: int, batch: Batch) -> Calls:
    """A cluster without a name gets its number, as in a decoding's report."""
    bases, starts = gather(called.bases, called.starts, called.lengths)
    qualities = gather(called.qualities, called.starts, called.lengths)[0]
    letters, scores = to_letters(bases).tobytes().decode(), qualities.tobytes()
    names = split_names(batch.names, batch.name_lengths)
    places = zip(names, starts.tolist(), (starts + called.lengths).tolist(), strict=True)
    reads = [
        Call(name or str(number), letters[start:end], scores[start:end])
        for number, (name, start, end) in enumerate(places, first + 1)
        if end > start
    ]
    incomplete = int((((batch.lengths > 0).sum(1) < 3) & ~batch.reads.are_bases).sum())
    errors = float(np.bincount(qualities, minlength=256) @ 10 ** (-np.arange(256) / 10))
    return Calls(reads, len(names), len(reads), incomplete, len(letters), errors)
