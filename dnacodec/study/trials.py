"""Runs the trials of a sweep: many small simulations and decodings in one job.

Each finished trial is saved, so an interrupted or extended sweep runs only the trials that are
missing. A trial's result is its line of summary.tsv, without the labels that its job adds.
"""

import json
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from dnacodec.channel.run import SimulatedRun
from dnacodec.channel.settings import Simulation
from dnacodec.decoder.options import Options
from dnacodec.decoder.pipeline import Pipeline
from dnacodec.decoder.plan import make_plan
from dnacodec.outputs import write_whole
from dnacodec.pool.bases import Primers
from dnacodec.readsets.batch import Batch
from dnacodec.readsets.sequences import Sequences, read_sequences
from dnacodec.report.charts import Row
from dnacodec.report.decoding.order import Order
from dnacodec.report.decoding.truth import pool_truth
from dnacodec.report.study.sweep import blank_row, scored_row
from dnacodec.study import bisection
from dnacodec.study.chosen_primers import chosen_primers
from dnacodec.study.harness import outside, own
from dnacodec.study.jobs.channels import point_labels, point_name, with_changes
from dnacodec.study.jobs.naming import safe_name
from dnacodec.study.paths import ENCODING_FIGURES, ENCODING_STRANDS
from dnacodec.study.stamps import content_hash, file_stamp, package_stamp


def simulate_batches(pool: Sequences, simulation: Simulation) -> list[Batch]:
    """Return the reads that `dnacodec simulate` would write."""
    return list(SimulatedRun(pool, simulation).batches())


class FinishedTrials:
    """The saved trials of one point of a sweep. One is reused only if its conditions match.

    `of_decoders` has the further conditions of single decoders.
    """

    def __init__(self, folder: Path, conditions: list[Any], of_decoders: Row) -> None:
        self._folder, self._shared, self._of_decoders = folder, conditions, of_decoders

    def _path(self, seed: int, decoder: str) -> Path:
        return self._folder / f"{safe_name(decoder)}.s{seed}.json"

    def _conditions(self, decoder: str) -> list[Any]:
        return [*self._shared, self._of_decoders.get(decoder)]

    def get(self, seed: int, decoder: str) -> Row | None:
        try:
            kept = json.loads(self._path(seed, decoder).read_bytes())
            return kept["row"] if kept["conditions"] == self._conditions(decoder) else None
        except (OSError, ValueError, KeyError, TypeError):  # absent or damaged
            return None

    def keep(self, seed: int, decoder: str, row: Row) -> None:
        kept = {"conditions": self._conditions(decoder), "row": row}
        write_whole(self._path(seed, decoder), json.dumps(kept).encode())


@dataclass
class Trials:
    """The trials of one encoded payload. The strands are used only to simulate and to score."""

    source: Path  # a pool, or the folder of an outside codec's encoding
    payload: Path
    primers: list[str] | str | None = None  # a pair, or AUTO for those of the pool's strands
    effort: int = Options.effort
    command: Row | None = None  # an outside codec's `decode`: the fields of `outside.Command`
    as_process: bool = False  # whether dnacodec is measured like an outside codec
    time_limit: float | None = None  # for such a process
    threads: int = 1

    def at_point(
        self, folder: Path, simulation: Row, seeds: Iterable[int], decoders: list[str], files: Row
    ) -> list[Row]:
        """Decode each seed's reads with every decoder, unless `folder` has that trial already.

        `files` lists the user's files that the `channel` and each of the `decoders` depend on.
        """
        sources = [Path(simulation.get(key, "")) for key in ("channel", "library")]
        hashes = [content_hash(path) for path in sources if path.is_file()]
        conditions = [*self._conditions, *hashes, simulation, _stamps(files.get("channel", []))]
        of_decoders = {name: _stamps(paths) for name, paths in files.get("decoders", {}).items()}
        finished, rows = FinishedTrials(folder, conditions, of_decoders), []
        for seed in seeds:
            settings = Simulation(**simulation, seed=seed)
            labels = point_labels(settings) | {
                "seed": seed,
                "file_bytes": self.payload.stat().st_size,
            }
            if self.failure:
                rows.append(blank_row() | labels | self.failure)
                continue
            known = {name: kept for name in decoders if (kept := finished.get(seed, name))}
            if missing := [name for name in decoders if name not in known]:
                batches = simulate_batches(self._strands, settings)
                for name, row in zip(missing, self._decode(batches, seed, missing), strict=True):
                    known[name] = blank_row() | row | self._sizes(batches, settings) | labels
                    known[name] |= {
                        "decoder": name or None,
                        "recovered": row["result"] == "recovered",
                    }
                    finished.keep(seed, name, known[name])
            rows += [known[name] for name in decoders]
        return rows

    @cached_property
    def failure(self) -> Row | None:
        """The `result` and `failure` of an outside codec that could not encode."""
        figures = json.loads((self.source / ENCODING_FIGURES).read_bytes()) if self.command else {}
        return figures if "result" in figures else None

    @property
    def _pool(self) -> Path:
        return self.source / ENCODING_STRANDS if self.command else self.source

    @cached_property
    def _strands(self) -> Sequences:
        return read_sequences(self._pool)

    @cached_property
    def _primers(self) -> list[str] | None:
        if isinstance(self.primers, str):
            return list(astuple(chosen_primers(self._pool)))
        return self.primers

    @cached_property
    def _conditions(self) -> list[Any]:
        paths = (
            [] if self.failure else [self._pool, self.payload, *outside.state_files(self.source)]
        )
        ours = [self.primers, self.effort, self.as_process, self.time_limit]
        return [package_stamp(), *map(content_hash, paths), self.command or ours]

    def _sizes(self, batches: list[Batch], simulation: Simulation) -> Row:
        """Count the bases written and read in the same way for every codec."""
        bits, written = 8 * self.payload.stat().st_size, int(self._strands.lengths.sum())
        read = sum(int(batch.reads.typical_lengths.sum()) for batch in batches)
        if simulation.model.paired:  # Merging has dropped the overlaps and the adapters.
            read = (
                2 * simulation.model.mate_length * SimulatedRun(self._strands, simulation).clusters
            )
        return {
            "strands": len(self._strands.lengths),
            "clusters": sum(batch.reads.size for batch in batches),
            "bits_per_base": bits / written,
            "bases_written_per_bit": written / bits if bits else None,
            "bases_read_per_bit": read / bits if bits else None,
        }

    def _decode(self, batches: list[Batch], seed: int, decoders: list[str]) -> Iterator[Row]:
        if self.command:
            command = outside.Command(**self.command)
            yield outside.decode(command, self.source, self._strands, self.payload, batches, seed)
        elif self.as_process:
            for decoder in decoders:
                options = {"primers": self._primers, "effort": self.effort, "decoder": decoder}
                yield own.decode(options, self.time_limit, self._pool, self.payload, batches)
        else:
            yield from self._decode_in_memory(batches, decoders)

    def _decode_in_memory(self, batches: list[Batch], decoders: list[str]) -> Iterator[Row]:
        """Find the pool's layout once, and count that time for each decoder."""
        options = Options(Primers(*self._primers or ()), effort=self.effort)
        started = time.process_time()
        plan, _ = make_plan(batches, options)
        planning = time.process_time() - started
        for decoder in decoders:
            chosen = replace(plan, options=replace(options, decoder=decoder))
            started = time.process_time()
            decoding = Pipeline(chosen, self.threads).decode(batches)
            seconds = round(planning + time.process_time() - started, 3)
            yield scored_row(decoding, self._truth) | {"decode_seconds": seconds}

    @cached_property
    def _truth(self) -> Order:
        return pool_truth(self._strands, self._pool)


def _stamps(paths: list[str]) -> list[str]:
    return [file_stamp(Path(path)) for path in paths]


def run_trials(
    trials: Trials,
    finished: Path,
    simulation: Row,
    seeds: list[int],
    decoders: list[str],
    files: Row,
    threshold: Row | None = None,
) -> list[Row]:
    """Return the rows of one point's trials, or of all the trials of a search for a `threshold`.

    The trials of a point are kept in a folder that is named `finished` and the point.
    """
    base, rows = Simulation(**simulation), list[Row]()

    def run(changes: Row, seeds: Sequence[int], decoders: list[str]) -> bool:
        settings = with_changes(simulation, base, changes)
        point = point_name(finished.name, point_labels(Simulation(**settings)))
        found = trials.at_point(finished.with_name(point), settings, seeds, decoders, files)
        rows.extend(row | {"run": point} for row in found)
        return bool(found[0]["recovered"])

    def succeeds(key: str, decoder: str, value: float, seed: int) -> bool:
        return run({key: value}, [seed], [decoder])

    if not threshold or trials.failure:
        run({}, seeds, decoders)
        return rows
    key = threshold["key"]
    values, start = bisection.grid(**threshold), point_labels(base)[key]
    for decoder in decoders:
        bisection.search(partial(succeeds, key, decoder), values, start, seeds)
    return rows
