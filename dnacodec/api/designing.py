"""`dnacodec.design`, and the `Advice` that it returns. The search is in `study/advice/`."""

import builtins
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dnacodec.api.arguments import (
    PathLike,
    PrimerPair,
    as_avoid,
    as_gc,
    as_gc_window,
    as_path,
    as_primers,
    as_threads,
    is_auto,
    paths_among,
    public,
)
from dnacodec.api.channels import ChannelLike, as_simulation
from dnacodec.decoder.options import DEFAULT_EFFORT, Options
from dnacodec.errors import InputError
from dnacodec.ordering.archive import pack
from dnacodec.outputs import check_outputs, whole_files
from dnacodec.parallel import Progress, silent
from dnacodec.plugins import Function
from dnacodec.pool.design import Design
from dnacodec.pool.formats.layout import CODES
from dnacodec.study.advice.feasibility import with_auto_primers
from dnacodec.study.advice.fragments import FragmentSearch
from dnacodec.study.advice.request import Request, search_bounds
from dnacodec.study.advice.search import Search
from dnacodec.study.advice.summary import describe, summarise
from dnacodec.suffixes import check_folder_name

Bound = float | str | Sequence[float | None] | None  # a value, (low, high) or "low:high"


@dataclass(frozen=True)
class Advice:
    """The result of `design`. `summary` is what `dnacodec design --json` prints."""

    summary: dict[str, Any] = field(repr=False)

    @property
    def advice(self) -> dict[str, Any] | None:
        """The best design with its coverage and cost, or None if none is reliable enough."""
        return self.summary["advice"]

    def describe(self) -> str:
        """Return what `dnacodec design` prints."""
        return describe(self.summary)

    def __repr__(self) -> str:
        return f"<Advice: {self.summary['verdict']}>"

    def _repr_html_(self) -> str:
        from dnacodec.report.advice import advice_charts
        from dnacodec.report.pages import page

        charts = advice_charts(self.summary)
        return page("notebook.html", run=None, text=self.describe(), figures=charts).decode()


@public
def design(
    file: PathLike | Sequence[PathLike] | builtins.bytes | None = None,
    *,
    bytes: int | None = None,
    archive: bool = False,
    reliability: float = 0.99,
    write_cost: float = 1.0,
    read_cost: float = 0.1,
    length: Bound = None,
    longest_oligo: int | None = None,
    strand_density: Bound = None,
    redundancy: Bound = None,
    coverage: Bound = None,
    code: str | None = None,
    format: int = 2,
    primers: PrimerPair = None,
    max_homopolymer: int = 4,
    gc: str | Sequence[float] = (0.4, 0.6),
    gc_window: str | Sequence[float] | None = None,
    avoid: str | Iterable[Any] | None = None,
    effort: int = DEFAULT_EFFORT,
    channel: ChannelLike | Function = "indel",
    library: ChannelLike | None = None,
    molecules: float | None = None,
    sampling: str = "random",
    bias: float | None = None,
    dropout: float = 0.0,
    breakage: float | None = None,
    error_rate: float | None = None,
    deletion: float | None = None,
    insertion: float | None = None,
    substitution: float | None = None,
    exact_indels: int = 0,
    synthesis_deletion: float = 0.0,
    synthesis_insertion: float = 0.0,
    synthesis_substitution: float = 0.0,
    both_orientations: bool = False,
    read_through: int = 0,
    constant_quality: bool = False,
    seed: int = 0,
    report: PathLike | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> Advice:
    """Find the cheapest pool design and coverage that recover a file through a simulated channel.

    Args:
        file: The path or the contents of the file to store. A folder or a list of paths
            counts as the compressed archive that `encode` makes of it.
        bytes: The size of the file, instead of `file`.
        reliability: The required probability of recovering the file.
        write_cost, read_cost: The prices per base synthesised and sequenced, in one currency.
        length, strand_density, redundancy, coverage: The ranges to search. Each is a fixed value,
            (low, high) or "low:high".
        longest_oligo: The most bases that a strand may have with its primers.
        report: A folder for report.html and advice.json.
        progress: Called with a stage's name and the number of further items done.

    The other keywords are the options that `dnacodec design --help` describes.

    Returns:
        An `Advice`, whose `advice` is None if no design in the ranges is reliable enough.

    Raises:
        InputError: An argument is invalid, or the report cannot be written.
    """
    given = dict(locals())
    simulation = as_simulation(given | {"coverage": 1.0})
    size, data, sources = _payload(file, bytes, archive, is_auto(primers))
    fixed = Design(
        max_homopolymer=max_homopolymer,
        gc=as_gc(gc),
        format=format,
        avoid=as_avoid(avoid),
        gc_window=as_gc_window(gc_window),
    )
    if is_auto(primers):
        fixed = with_auto_primers(fixed, data)
    else:
        fixed = replace(fixed, primers=as_primers(primers))
    bounds = search_bounds(given, simulation, fixed, longest_oligo)
    request = Request(
        size,
        simulation,
        reliability,
        write_cost,
        read_cost,
        bounds,
        CODES if code is None else (code,),
        fixed,
        Options(fixed.primers, effort=effort),
        longest_oligo,
    )
    paths = []
    if report is not None:
        from dnacodec.report.advice import advice_paths, advice_report  # Matplotlib loads slowly

        check_folder_name(as_path(report))
        paths = advice_paths(as_path(report))
    check_outputs(paths, [*sources, *paths_among(channel, library)])
    names = [os.path.join(".", p) if str(p).startswith("-") else str(p) for p in sources]
    search = FragmentSearch if request.measured_coverages else Search
    findings = search(request, as_threads(threads), progress).run()
    summary = summarise(request, findings, names or ["FILE"], archive)
    if paths:
        with whole_files(*paths) as files:
            for target, content in zip(files, advice_report(summary), strict=True):
                target.write(content)
    return Advice(summary)


def _payload(
    file: Any, size: int | None, archive: bool, needs_data: bool
) -> tuple[int, builtins.bytes | None, list[Path]]:
    """Return the size of what `encode` would store, its bytes if they are at hand, and its paths.

    A plain file is read only if `needs_data`.
    """
    if (file is None) == (size is None):
        raise InputError("give either a file, or its size in bytes.")
    if size is not None or isinstance(file, builtins.bytes | bytearray | memoryview):
        if archive:
            raise InputError("the size of an archive depends on its files, so give their paths.")
        data = None if file is None else builtins.bytes(file)
        return size or len(data or b""), data, []
    paths = list(map(as_path, file if isinstance(file, list | tuple) else [file]))
    if len(paths) == 1 and not (archive or paths[0].is_dir()):
        if not (path := paths[0]).is_file():
            raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
        return path.stat().st_size, path.read_bytes() if needs_data else None, paths
    data = pack(paths).data
    return len(data), data, paths
