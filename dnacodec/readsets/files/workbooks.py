"""Reads the order sheets that come in zip containers: Excel workbooks, and zipped text sheets.

Every visible worksheet that holds strands is read, with its own columns, which `sheets` infers.
"""

import io
import os
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import count, islice
from pathlib import Path
from typing import Any, BinaryIO

from dnacodec.messages import listed
from dnacodec.readsets.files.notation import LEAST_STRAND, BadSequence
from dnacodec.readsets.files.sheets import (
    STRAND_LENGTH_FRACTION,
    Row,
    Sheet,
    rows_as_fasta,
    sheet_of_rows,
)

ZIP_MAGIC = b"PK\x03\x04"
_TEXT_SHEETS = (".csv", ".tsv", ".tdt", ".txt")
# A zip file may expand by this factor, or to the floor if that is more. An order expands under 10
# times, and a zip bomb 1,000 times.
_EXPANSION_FACTOR, _EXPANSION_FLOOR_BYTES = 100, 20_000_000
_LARGEST_BYTES = 1 << 29  # of a workbook, which is held in memory
_MOST_ROWS = 1 << 20  # Excel's own limit
_MOST_CELLS = 50_000_000  # counting the empty ones to the left of each row's last
_BATCH_ROWS = 100
_RECALCULATE = "Open the workbook in a spreadsheet program, and save it again"


class _Uncalculated(str):
    """A formula whose value is not in the file, as when a script wrote the workbook."""


@contextmanager
def _reading(what: str) -> Iterator[None]:
    """Report damage, for which the libraries raise all kinds of errors, and hide their warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BadSequence, MemoryError):
        raise
    except Exception as error:
        detail = str(error.__cause__ or error)[:100]
        raise BadSequence(
            f"the {what} is damaged, or of a kind that dnacodec does not read ({detail!r}). Save "
            "its sheet as CSV, or again as .xlsx"
        ) from error


def _check_expansion(archive: zipfile.ZipFile, size: int, what: str) -> None:
    """zipfile stops at a member's declared size, but only inflates in bounded pieces."""
    members = archive.infolist()
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise zipfile.BadZipFile("unusual compression method")
    expanded = sum(member.file_size for member in members)
    if expanded > max(_EXPANSION_FLOOR_BYTES, _EXPANSION_FACTOR * size):
        raise BadSequence(
            f"the {what} would expand from {size:,} to {expanded:,} bytes, which is far more than "
            "an order does. If you trust it, save its sheet as CSV"
        )


def zipped_sheet(path: Path) -> Iterator[bytes] | None:
    """Return the text of a zip file's only member, if that is named as a sheet."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX/" not in n]
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return None
    is_sheet = len(names) == 1 and names[0].lower().endswith(_TEXT_SHEETS)
    return _member(path, names[0]) if is_sheet else None


def _member(path: Path, name: str) -> Iterator[bytes]:
    with _reading("zip file"), zipfile.ZipFile(path) as archive:
        _check_expansion(archive, os.path.getsize(path), "zip file")
        member = archive.open(name)
    with member:
        while True:
            with _reading("zip file"):
                piece = member.read(1 << 20)
            if not piece:
                return
            yield piece


class Workbook:
    """An .xlsx file. `notes` and `title_rows` are complete once `as_fasta` has finished."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        content = io.BytesIO()
        for piece in pieces:
            if content.tell() + content.write(piece) > _LARGEST_BYTES:
                raise BadSequence(
                    f"the workbook is over {_LARGEST_BYTES >> 20} MiB. Save it as CSV"
                )
        self._content = content.getvalue()
        self.notes: list[str] = []
        self.title_rows = 0
        self._cells, self._uncalculated = 0, ""  # the place of the first such formula
        with _reading("workbook"), zipfile.ZipFile(self._file()) as archive:
            _check_expansion(archive, len(self._content), "workbook")
        self._worksheets = self._opened(formulas=True)

    def _file(self) -> BinaryIO:
        return io.BytesIO(self._content)

    def _opened(self, formulas: bool) -> list[Any]:
        from openpyxl.reader.excel import ExcelReader

        with _reading("workbook"):
            reader = ExcelReader(
                self._file(), read_only=True, data_only=not formulas, keep_links=False
            )
            reader.read()
            if len(reader.wb.sheetnames) < len(reader.parser.sheets):  # openpyxl skips it silently
                raise ValueError("a worksheet is missing")
            for worksheet in reader.wb.worksheets:
                worksheet.reset_dimensions()  # Some programs declare too few rows.
            return list(reader.wb.worksheets)

    @cached_property
    def _calculated(self) -> list[Any]:
        """The worksheets with the saved values of formulas, which openpyxl gives separately."""
        return self._opened(formulas=False)

    def as_fasta(self, alphabet: str, lenient: bool) -> Iterator[bytes]:
        """Yield the strands of all worksheets that hold some. Raises BadSequence."""
        numbers = count(1)
        for index, sheet in self._chosen().items():
            self.title_rows += sheet.title_rows
            try:
                rows = _without_uncalculated(self._rows(index), sheet)
                yield from rows_as_fasta(sheet, rows, alphabet, 1, lenient, numbers)
            except BadSequence as error:
                raise BadSequence(f"in sheet {self._titles([index])}, {error}") from None
        if self._uncalculated:
            self.notes.append(
                f"ignored formulas that have no saved value, first in {self._uncalculated}."
            )

    def _chosen(self) -> dict[int, Sheet]:
        """Return the layouts of the worksheets to read. One of primers is not among them."""
        every = range(len(self._worksheets))
        found = {index: sheet for index in every if (sheet := sheet_of_rows(self._rows(index)))}
        if not found and self._uncalculated:
            raise BadSequence(
                f"the workbook has formulas with no saved value, first in {self._uncalculated}, "
                f"and no other sequences. {_RECALCULATE}"
            )
        if not found:
            raise BadSequence(f"no sheet has a sequence of {LEAST_STRAND} bases or more")
        shown = [i for i in found if self._worksheets[i].sheet_state == "visible"] or [*found]
        least = STRAND_LENGTH_FRACTION * max(found[index].usual_length for index in shown)
        chosen = {index: found[index] for index in shown if found[index].usual_length >= least}
        if len(chosen) > 1:
            self.notes.append(f"read the strands of {len(chosen)} sheets: {self._titles(chosen)}.")
        if others := [index for index in found if index not in chosen]:
            self.notes.append(
                "ignored sheets that are hidden, or whose sequences are much shorter than the "
                f"strands: {self._titles(others)}."
            )
        return chosen

    def _titles(self, indices: Iterable[int]) -> str:
        return listed([repr(self._worksheets[index].title[:60]) for index in indices])

    def _rows(self, index: int) -> Iterator[Row]:
        rows = enumerate(self._worksheets[index].rows)
        calculated = self._calculated_rows(index)
        while True:
            with _reading("workbook"):
                batch = [self._row(index, *row, calculated) for row in islice(rows, _BATCH_ROWS)]
            if not batch:
                return
            yield from batch

    def _calculated_rows(self, index: int) -> Iterator[tuple[int, Any]]:
        """A generator, so that the workbook is opened again only if it has a formula."""
        yield from enumerate(self._calculated[index].rows)

    def _row(
        self, index: int, number: int, cells: Any, calculated: Iterator[tuple[int, Any]]
    ) -> Row:
        self._cells += 1 + len(cells)
        if number >= _MOST_ROWS or self._cells > _MOST_CELLS:
            raise BadSequence(
                f"the workbook has over {_MOST_ROWS:,} rows in a sheet, or {_MOST_CELLS:,} cells"
            )
        row = [_text(cell.value) for cell in cells]
        if formulas := [column for column, cell in enumerate(cells) if cell.data_type == "f"]:
            values = next(values for own, values in calculated if own == number)
            for column in formulas:
                if values[column].value is not None or values[column].data_type == "str":
                    row[column] = _text(values[column].value)
                    continue
                row[column] = _Uncalculated(row[column])
                place = f"cell {cells[column].coordinate} of sheet {self._titles([index])}"
                self._uncalculated = self._uncalculated or place
        while row and not row[-1]:
            row.pop()
        return row


def _text(value: Any) -> str:
    """Return a cell as a spreadsheet shows it. Excel stores a carriage return as _x000D_."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value).replace("_x000D_", "").strip()


def _without_uncalculated(rows: Iterable[Row], sheet: Sheet) -> Iterator[Row]:
    for number, row in enumerate(rows, 1):
        unknown = [isinstance(cell, _Uncalculated) for cell in row]
        if number > sheet.rows_above and any(unknown[sheet.strands : sheet.strands + 1]):
            raise BadSequence(
                f"the sequence in row {number:,} is a formula with no saved value. {_RECALCULATE}"
            )
        yield ["" if is_unknown else cell for cell, is_unknown in zip(row, unknown, strict=True)]
