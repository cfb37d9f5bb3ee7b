"""`dnacodec.encode`, and the `Pool` of strands that it returns."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, cast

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
    public,
)
from dnacodec.errors import InputError
from dnacodec.ordering.description import NO_PRIMERS, describe_order, order_warnings
from dnacodec.ordering.order import Order, check_design, make_order, manifest_path
from dnacodec.ordering.order_file import OrderFile
from dnacodec.ordering.payloads import Payload, read_payloads
from dnacodec.outputs import STDOUT, check_outputs, whole_files, write_whole
from dnacodec.pool.design import Design
from dnacodec.suffixes import check_folder_name

Data = bytes | bytearray | memoryview | PathLike | Sequence[PathLike]


class Pool:
    """The strands of one order. Iterating gives them as strings, primers included.

    `manifest["pools"]` lists the name, id, primers and size of each pool in the order, of which
    there is one unless it was made with `separate`.
    """

    def __init__(self, order: Order) -> None:
        self._order, self._encoded = order, order.pools[0]
        self.warnings: list[str] = order_warnings(order)

    def __len__(self) -> int:
        return self._order.strands

    def __iter__(self) -> Iterator[str]:
        return iter(self.strands)

    def __repr__(self) -> str:
        count = len(self._order.pools)
        name = self._encoded.header.name if count == 1 else f"of {count} files"
        return f"<Pool {name}: {len(self):,} strands of {self._encoded.layout.length} bases>"

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return self._order.manifest()

    @cached_property
    def strands(self) -> Sequence[str]:
        return tuple(word for piece in self.fasta() for word in piece.decode().split()[1::2])

    @cached_property
    def names(self) -> Sequence[str]:
        return tuple(word[1:] for piece in self.fasta() for word in piece.decode().split()[::2])

    def fasta(self) -> Iterator[bytes]:
        """Yield the text of the FASTA file in chunks of whole records."""
        return self._order.fasta()

    def describe(self) -> str:
        """Return what `dnacodec encode` prints."""
        return "\n".join(describe_order(self._order))

    @public
    def write(self, path: PathLike, *, lines: bool = False, vendor: str | None = None) -> None:
        """Write the strands as FASTA, or as an order sheet if `path` ends in .xlsx, .csv or .tsv.

        `lines` gives one sequence a line instead, without names, and `vendor` gives a vendor's
        columns. A further .gz, .bz2, .xz or .zst compresses. If `encode` chose the primers, the
        manifest is written beside the file. Raises InputError if a file cannot be written.
        """
        file = OrderFile(as_path(path), lines, vendor)
        OrderOutputs(file, self._order.has_chosen_primers).write(self)


class OrderOutputs:
    """The files of an order: its oligos, its manifest and its report. All are checked at once."""

    def __init__(
        self,
        file: OrderFile,
        chooses_primers: bool,
        report: Path | None = None,
        inputs: Sequence[Path] = (),
    ) -> None:
        path = file.path
        is_stream = path == STDOUT or (os.path.exists(path) and not os.path.isfile(path))
        self._file, self._beside = file, None if is_stream else manifest_path(path)
        self.manifest = self._beside if chooses_primers else None
        self.page = _report_page(report) if report else None
        _check_outputs([path, *filter(None, [self.manifest, self.page])], inputs)

    def write(self, pool: Pool) -> None:
        """Write all of the files or none, and add to the pool's warnings."""
        order, contents = pool._order, {}
        warnings = self._file.check(order.strands, order.oligo_length)
        if self._file.is_sheet and not order.design.primers:
            warnings.append(NO_PRIMERS)
        if self.manifest:
            contents[self.manifest] = json.dumps(pool.manifest, indent=1).encode() + b"\n"
        elif self._beside and os.path.lexists(self._beside):
            warnings.append(f"{self._beside} is from an earlier order, and was left as it is.")
        elif len(order.pools) > 1:
            warnings.append(
                "no manifest was written, because the output is not a file. `dnacodec inspect` "
                "lists the pools of an order with their primers."
            )
        pool.warnings += [warning for warning in warnings if warning not in pool.warnings]
        if self.page:
            contents[self.page] = _report(pool)
        with whole_files(self._file.path, *contents) as (file, *others):
            self._file.write(file, order.fasta())
            for other, content in zip(others, contents.values(), strict=True):
                other.write(content)


def _report_page(folder: Path) -> Path:
    check_folder_name(folder)
    return folder / "report.html"


def _report(pool: Pool) -> bytes:
    from dnacodec.report.order import order_report

    return order_report(pool._order, pool.warnings)


def _check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    check_outputs(outputs, inputs)
    folders = {path.resolve(): path for path in inputs if os.path.isdir(path)}
    for output in filter(os.path.isfile, outputs):
        for folder in filter(folders.__contains__, output.resolve().parents):
            raise InputError(
                f"{output} exists inside {folders[folder]}, so it would be stored as well. Delete "
                "it, or write the outputs elsewhere."
            )


def as_inputs(data: Any, packs: bool) -> list[Path] | None:
    """Return the paths that `data` names, or None for bytes. `packs` says that it must be paths."""
    if isinstance(data, bytes | bytearray | memoryview):
        if packs:
            raise InputError("--archive and --separate store names, so they need paths.")
        return None
    # A string is more often text than the name of a plain file, and must not be taken for one.
    if isinstance(data, os.PathLike) or (isinstance(data, str) and (packs or os.path.isdir(data))):
        return [as_path(data)]
    if isinstance(data, Iterable) and not isinstance(data, str):
        paths = list(data)
        if paths and all(isinstance(path, str | os.PathLike) for path in paths):
            return [as_path(path) for path in paths]
    raise InputError(
        f"data must be bytes, a Path or a list of paths, not {type(data).__name__}. Use "
        "text.encode() or Path(name)."
    )


@public
def encode(
    data: Data,
    *,
    length: int = 150,
    code: str = "two-deletion",
    redundancy: float | None = None,
    density: float | None = None,
    primers: PrimerPair = None,
    max_homopolymer: int = 4,
    gc: str | Sequence[float] = (0.4, 0.6),
    strand_density: float | None = None,
    format: int | None = None,
    avoid: str | Iterable[str] | None = None,
    gc_window: str | Sequence[float] | None = None,
    archive: bool = False,
    separate: bool = False,
    report: PathLike | None = None,
    threads: int | None = None,
) -> Pool:
    """Encode bytes, files or folders as a pool of DNA strands.

    Args:
        data: The bytes to store, or a `Path`, or a list of paths. Folders and several files are
            stored as an archive.
        primers: The forward and reverse primers, 5' to 3', as a pair or as "FWD,REV"; or "auto".
        gc: The lowest and highest GC fraction of a strand without its primers.
        avoid: Motifs and names of restriction enzymes.
        gc_window: A window's size in bases, and its lowest and highest GC fraction.
        report: A folder for the page to check the order on.

    The other keywords are the options that `dnacodec encode --help` describes.

    Returns:
        The `Pool`, in memory. `Pool.write` saves it.

    Raises:
        InputError: An argument is invalid, or no pool can meet the density or the constraints.
    """
    paths, auto = as_inputs(data, archive or separate), is_auto(primers)
    if separate and not (auto or primers is None):
        raise InputError("--separate chooses a primer pair for each path. Leave out --primers.")
    design = Design(
        length,
        code,
        redundancy,
        density,
        as_primers(None if auto else primers),
        max_homopolymer,
        as_gc(gc),
        strand_density,
        format,
        as_avoid(avoid),
        as_gc_window(gc_window),
    )
    check_design(design, auto or separate)
    page = None if report is None else _report_page(as_path(report))
    _check_outputs([page] if page else [], paths or [])
    if paths is None:
        payloads = [Payload(bytes(cast(bytes, data)))]
    else:
        payloads = read_payloads(paths, archive, separate)
    pool = Pool(make_order(payloads, design, auto, separate, as_threads(threads)))
    if page:
        write_whole(page, _report(pool))
    return pool
