"""The streaming pass spread over processes: split the batches, decode each shard, gather.

Shards are scratch files between steps of one run of one version, not a stored format.
"""

import heapq
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from itertools import cycle
from pathlib import Path
from typing import IO, Any

import numpy as np

from dnacodec import __version__
from dnacodec.decoder.discovery.trimming import Frame
from dnacodec.decoder.errors.model import Profile
from dnacodec.decoder.options import Options
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.streaming import Decoded, decode_batch, numbered
from dnacodec.errors import InputError
from dnacodec.outputs import whole_files
from dnacodec.parallel import ordered_map
from dnacodec.pool.bases import Primers
from dnacodec.pool.strand import CODES, layout_for
from dnacodec.readsets.batch import Batch
from dnacodec.spool import at_end, load_arrays, save_arrays


def plan_as_json(plan: Plan) -> dict[str, Any]:
    return {
        "version": __version__,
        "options": asdict(plan.options),
        "layout": plan.layout and [plan.layout.length, CODES[plan.layout.code]],
        "frame": plan.frame and [asdict(plan.primers), *plan.frame[1:]],
        "prior": [counts.tolist() for counts in plan.prior],
        "plan_warnings": plan.warnings,
        "diagnosis": plan.diagnosis,
    }


@contextmanager
def _ours(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as file:
        try:
            yield file
        except (ValueError, KeyError, TypeError, EOFError) as error:
            raise InputError(
                f"{path} is not a whole shard of dnacodec {__version__}. Split the reads again."
            ) from error


def read_plan(path: Path) -> tuple[Plan, dict[str, Any]]:
    """Return the plan in a file, and all that the file holds."""
    with _ours(path) as file:
        stored = json.load(file)
        if stored["version"] != __version__:
            raise ValueError(stored["version"])
        options = Options(
            **stored["options"] | {"primers": Primers(**stored["options"]["primers"])}
        )
        layout = stored["layout"] and layout_for(*stored["layout"])
        frame = stored["frame"] and Frame(Primers(**stored["frame"][0]), *stored["frame"][1:])
        prior = Profile(*(np.array(counts, np.int64) for counts in stored["prior"]))
        plan = Plan(options, layout, frame, prior, stored["plan_warnings"], stored["diagnosis"])
        return plan, stored


def write_shards(batches: Iterable[Batch], files: Sequence[IO[bytes]]) -> int:
    """Deal the batches to the shards in turn; return the number of clusters."""
    clusters = 0
    for file, (first, batch) in zip(cycle(files), numbered(batches), strict=False):
        save_arrays(file, [np.array(first), *batch])
        clusters = first + len(batch.lengths)
    return clusters


def decode_shard(plan: Plan, shard: Path, output: Path, threads: int) -> None:
    def batches() -> Iterator[tuple[int, Batch]]:
        with _ours(shard) as file:
            while not at_end(file):
                yield int(np.lib.format.read_array(file)), load_arrays(file, Batch)

    with whole_files(output) as (file,):
        for decoded in ordered_map(lambda item: decode_batch(plan, *item), batches(), threads):
            save_arrays(file, decoded)


def read_decoded(paths: Sequence[Path], clusters: int) -> Iterator[Decoded]:
    """Yield the decoded batches of all shards in the order of the read set."""

    def batches(path: Path) -> Iterator[Decoded]:
        with _ours(path) as file:
            while not at_end(file):
                yield load_arrays(file, Decoded)

    done = 0
    for batch in heapq.merge(*map(batches, paths), key=lambda batch: batch.lines["number"][0]):
        if batch.lines["number"][0] != done:
            break
        done = batch.lines["number"][-1] + 1
        yield batch
    if done != clusters:
        raise InputError(f"a shard is missing or given twice: cluster {done + 1:,} is not next.")
