"""Finds the strands behind the reads that a decoding could not assign."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Table
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.queue import Queued
from dnacodec.decoder.results.outcomes import NO_PRIMERS
from dnacodec.decoder.streaming import is_profiled
from dnacodec.error_model.alignment import count_edits
from dnacodec.error_model.rates import Profile
from dnacodec.parallel import Progress, ordered_map
from dnacodec.readsets.batch import TRACKS
from dnacodec.tracing.mapping import Mapper, cropped

# One failed read whose strand was found.
TRACED = np.dtype(
    [
        ("place", np.int64),  # of its line in the read set
        ("target", np.int32),  # the body that it resembles
        ("edits", np.int16, TRACKS),
        ("reversed", np.bool_),
        ("fragment", np.bool_),
    ]
)
_TUBE = 0.8  # of the reads. If more lack the primers, tracing them would take most of the time.
_PART = 2048  # reads in one thread's job
# The decoder has already matched the failed reads against the strands that it read. A second, more
# sensitive search is made only if those strands are at most so many, plus so many for each read.
_FEW_STRANDS, _STRANDS_PER_READ = 5000, 10


class Tracing(NamedTuple):
    reads: Table  # of dtype TRACED, in the order of the read set
    profile: Profile  # of the errors of those reads that are not fragments


def trace_failed_reads(
    decoding: Decoding, targets: Bodies, unread: int, length: int, threads: int, progress: Progress
) -> Tracing:
    """Map the failed reads to `targets`, of which the first `unread` were not decoded."""
    parts, profile = [np.zeros(0, TRACED)], Profile.empty(length)
    done, left = decoding.all_assigned().places, decoding.unassigned
    for first, last, was_read in [(0, unread, False), (unread, len(targets), True)]:
        is_costly = was_read and last - first > _FEW_STRANDS + _STRANDS_PER_READ * left
        if first == last or not left or is_costly:
            continue
        mapper = Mapper(targets[first:last], length)
        for traced, errors, tried in _map_all(decoding, mapper, length, done, threads):
            traced["target"] += first
            parts.append(traced)
            profile.add(errors)
            left -= len(traced)
            progress("Tracing the reads that failed", tried)
        done = np.union1d(done, np.concatenate([part["place"] for part in parts]))
    reads = np.concatenate(parts)
    return Tracing(reads[np.argsort(reads["place"])], profile)


def _map_all(
    decoding: Decoding, mapper: Mapper, length: int, done: Indices, threads: int
) -> Iterator[tuple[Table, Profile, int]]:
    """Map the failed reads that are not at the sorted places `done`, part by part."""

    # In the reads of a whole tube, those without the primers are of its other pools.
    is_tube = decoding.failures[NO_PRIMERS] > _TUBE * decoding.lines and not decoding.assembly
    skipped = NO_PRIMERS if is_tube and decoding.data is not None else -1

    def failed() -> Iterator[Queued]:
        for part in decoding.kept or ():
            part = part.select(part.lines["outcome"] != skipped)
            rest = np.flatnonzero((part.lines["strand"] < 0) & ~part.is_at(done))
            for start in range(0, len(rest), _PART):
                yield part.select(rest[start : start + _PART])

    def work(part: Queued) -> tuple[Table, Profile, int]:
        found, tried = mapper.map(part.reads), part.size
        part, found = part.select(found["strand"] >= 0), found[found["strand"] >= 0]
        traced = np.zeros(part.size, TRACED)
        traced["place"], traced["target"] = part.places, found["strand"]
        for field in ("edits", "reversed", "fragment"):
            traced[field] = found[field]
        counted = is_profiled(part.lines["number"]) & ~found["fragment"]
        reads, found = part.reads.select(counted), found[counted]
        bodies, reverse = mapper.bodies[found["strand"]], found["reversed"].copy()
        return traced, count_edits(cropped(reads, found), bodies, reverse, length)[1], tried

    return ordered_map(work, failed(), threads)
