"""Writes a simulated run as FASTQ files, one for each track or mate, and a truth table.

The truth table gives each read's strand, its orientation, and the edits that were applied to it.
If molecules are not whole, it also gives the part of the strand that was read.
"""

from collections.abc import Callable
from itertools import chain
from pathlib import Path

import numpy as np

from dnacodec.channel.base import MATE_NAMES, SYNTHESIS, Sequenced
from dnacodec.channel.fastq import NAME_DIGITS, as_fastq
from dnacodec.channel.fitted.library import OFF_TARGET
from dnacodec.channel.run import SimulatedRun
from dnacodec.outputs import gzip_member, whole_files
from dnacodec.parallel import ordered_map
from dnacodec.pool.bases import TRACK_NAMES
from dnacodec.readsets.batch import gather, split_names
from dnacodec.tables import text_cells


def _reads_path(folder: Path, name: str, track: str, plain: bool) -> Path:
    return folder / f"{name}.{track}.{'fastq' if plain else 'fastq.gz'}"


def simulated_paths(folder: Path, name: str, run: SimulatedRun, plain: bool) -> list[Path]:
    """Return the paths of a run's read files, followed by that of its truth table."""
    reads = [_reads_path(folder, name, row, plain) for row in run.simulation.model.row_names]
    return [*reads, folder / f"{name}.truth.tsv.gz"]


def leftovers(folder: Path, name: str, paths: list[Path]) -> list[Path]:
    """Return the read files of an earlier run of this name, which `paths` do not replace."""
    possible = (
        _reads_path(folder, name, track, plain)
        for track in (*TRACK_NAMES, *MATE_NAMES)
        for plain in (True, False)
    )
    return [path for path in possible if path not in paths and path.exists()]


def _truth(run: SimulatedRun, span: slice, out: Sequenced) -> bytes:
    """Return the lines of the truth table for a batch."""
    pool, chosen, first = run.pool, run.strands[span], span.start
    tracks = range(2) if run.simulation.model.paired else run.tracks
    lengths = np.where(chosen == OFF_TARGET, 0, pool.name_lengths[chosen])
    strands = split_names(gather(pool.names, pool.name_starts[chosen], lengths)[0], lengths)
    counts = out.edits[:, [SYNTHESIS, *tracks]].reshape(len(chosen), -1)
    if fragments := run.fragments(span):
        inclusive = fragments.spans + np.array([1, 0])  # counted from 1
        counts = np.hstack([counts, inclusive * (chosen != OFF_TARGET)[:, None]])
    pattern = f"c%0{NAME_DIGITS}d\t%s\t%s" + "\t%d" * counts.shape[1] + "\n"
    rows = zip(
        range(first + 1, first + 1 + len(chosen)),
        text_cells(strands),
        np.where(out.reversed, "reverse", "forward").tolist(),
        *counts.T.tolist(),
        strict=True,
    )
    return "".join(pattern % row for row in rows).encode()


def write_simulation(
    run: SimulatedRun, paths: list[Path], threads: int, advance: Callable[[int], None]
) -> None:
    """Write the files that `simulated_paths` names, calling `advance` with each batch's size."""
    names, tracks = run.simulation.model.row_names, run.row_tracks

    def encoded(texts: list[bytes]) -> list[bytes]:
        return [
            gzip_member(t) if p.suffix == ".gz" else t for t, p in zip(texts, paths, strict=True)
        ]

    def work(span: slice) -> tuple[int, list[bytes]]:
        out = run.sequence(span)
        texts = [as_fastq(out, row, track, span.start) for row, track in enumerate(tracks)]
        return len(out.lengths), encoded([*texts, _truth(run, span, out)])

    columns = ["read", "strand", "orientation"] + [
        f"{source}_{kind}"
        for source in ["synthesis", *names]
        for kind in ("deletions", "insertions", "substitutions")
    ]
    columns += ["start", "end"] if run.simulation.fragmentation else []
    heading = encoded([b""] * len(tracks) + [("\t".join(columns) + "\n").encode()])
    with whole_files(*paths) as files:
        for count, pieces in chain([(0, heading)], ordered_map(work, run.spans(), threads)):
            for file, piece in zip(files, pieces, strict=True):
                file.write(piece)
            advance(count)
