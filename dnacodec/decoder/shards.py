"""A decoding spread over processes: split the batches, decode each shard, join copies, gather.

Each shard deals its failures into as many buckets as there are shards, by a key that most copies
share. One process works through each bucket, and only what is left then comes together.

Shards are scratch files between steps of one run of one version, not a stored format.
"""

import heapq
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import cycle
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np

from dnacodec import __version__
from dnacodec.arrays import Bodies, Indices
from dnacodec.decoder.discovery.trimming import Frame
from dnacodec.decoder.errors.model import Profile
from dnacodec.decoder.ledger import Ledger, Settled
from dnacodec.decoder.options import Options
from dnacodec.decoder.plan import Plan
from dnacodec.decoder.rounds import FEW, Rounds, keyed
from dnacodec.decoder.streaming import Decoded, decode_batch, numbered
from dnacodec.decoder.waiting import Waiting
from dnacodec.errors import InputError
from dnacodec.outputs import whole_files
from dnacodec.parallel import ordered_map, silent
from dnacodec.pool.bases import Primers
from dnacodec.pool.strand import CODES, layout_for
from dnacodec.readsets.batch import Batch
from dnacodec.spool import at_end, load_arrays, save_arrays

T = TypeVar("T", bound=tuple[Any, ...])
_FINDINGS, _DECODED = "findings", "decoded"
_LINE_BITS = 24  # enough for the lines of one batch


def plan_as_json(plan: Plan) -> dict[str, Any]:
    return {
        "version": __version__,
        "options": asdict(plan.options),
        "layout": plan.layout and [plan.layout.length, CODES[plan.layout.code]],
        "checks": plan.layout and plan.layout.version == 2 and plan.layout.inner[2:4],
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
        layout = layout.with_checks(*stored["checks"]) if stored["checks"] else layout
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


class _Findings(NamedTuple):
    """What a shard tells the buckets."""

    bodies: Bodies
    profile: Profile
    waiting: int


def _stored(path: Path, kind: type[T]) -> Iterator[T]:
    with _ours(path) as file:
        while not at_end(file):
            yield load_arrays(file, kind)


def decode_shard(plan: Plan, shard: Path, folder: Path, buckets: int, threads: int) -> None:
    """Write the decoded batches into a folder, and their failures apart, by bucket."""

    def batches() -> Iterator[tuple[int, Batch]]:
        with _ours(shard) as file:
            while not at_end(file):
                yield int(np.lib.format.read_array(file)), load_arrays(file, Batch)

    def work(item: tuple[int, Batch]) -> tuple[Decoded, Waiting, Indices]:
        batch = decode_batch(plan, *item)
        # Only `gather` knows a line's place, so it gets the batch's first cluster and the rest.
        places = (item[0] << _LINE_BITS) + batch.waiting
        failures = Waiting(batch.failures, batch.lines[batch.waiting], places)
        bare = batch._replace(
            waiting=places[:0], failures=batch.failures.select(slice(0)).compact()
        )
        return bare, *keyed(failures, ledger.length, 0)

    ledger, waiting = Ledger(plan.layout.length if plan.layout else 0), 0
    names = [*(f"{number}.waiting" for number in range(buckets)), _FINDINGS, _DECODED]
    with whole_files(*(folder / name for name in names)) as (*piles, findings, decoded):
        for batch, failures, keys in ordered_map(work, batches(), threads):
            save_arrays(decoded, batch)
            ledger.store.add(batch.bodies)
            ledger.profile.add(batch.profile)
            waiting += failures.size
            for number, file in enumerate(piles):
                if (own := failures.select(keys % buckets == number)).size:
                    save_arrays(file, own._replace(reads=own.reads.compact()))
        save_arrays(findings, _Findings(ledger.store.bodies, ledger.profile, waiting))


def join_bucket(
    plan: Plan, shards: Sequence[Path], number: int, clusters: int, output: Path, threads: int
) -> None:
    """Write what the cheap rounds settle of one bucket, and then what they leave."""
    ledger, waiting = Ledger(plan.layout.length if plan.layout else 0), 0
    with whole_files(output) as (file,):
        if plan.layout is None:
            save_arrays(file, ledger.all_settled())
            return
        prior = Profile(*map(np.copy, plan.prior))
        for findings in (
            found for shard in shards for found in _stored(shard / _FINDINGS, _Findings)
        ):
            ledger.store.add(findings.bodies)
            prior.add(findings.profile)
            waiting += findings.waiting
        rounds = Rounds(replace(plan, prior=prior), plan.layout, ledger, threads, silent)
        for shard in shards:
            for part in _stored(shard / f"{number}.waiting", Waiting):
                rounds.pile.add(part)
        if waiting > FEW and plan.options.decoder == "auto":
            rounds.thin_out(clusters, few=FEW // (4 * len(shards)))
        save_arrays(file, ledger.all_settled())
        for part in rounds.pile:
            save_arrays(file, part)


class Gathered:
    """The work of all shards and buckets, for `pipeline.gather`. Draw the batches first."""

    def __init__(self, shards: Sequence[Path], joined: Sequence[Path], clusters: int) -> None:
        self._shards, self._joined, self._clusters = shards, joined, clusters
        self._firsts: list[int] = []  # of each batch: its first cluster,
        self._places = [0]  # and the place of its first line

    def batches(self) -> Iterator[Decoded]:
        """Yield the decoded batches in the order of the read set."""
        done, sources = 0, [_stored(shard / _DECODED, Decoded) for shard in self._shards]
        for batch in heapq.merge(*sources, key=lambda batch: batch.lines["number"][0]):
            if batch.lines["number"][0] != done:
                break
            self._firsts.append(done)
            self._places.append(self._places[-1] + len(batch.lines))
            done = batch.lines["number"][-1] + 1
            yield batch
        if done != self._clusters:
            raise InputError(
                f"a shard is missing or given twice: cluster {done + 1:,} is not next."
            )

    def failures(self) -> Iterator[Settled | Waiting]:
        firsts, places = np.array(self._firsts, np.int64), np.array(self._places)
        for path in self._joined:
            with _ours(path) as file:
                kind: Any = Settled
                while not at_end(file):
                    item, kind = load_arrays(file, kind), Waiting
                    batches, lines = np.divmod(item.places, 1 << _LINE_BITS)
                    yield item._replace(places=places[np.searchsorted(firsts, batches)] + lines)
