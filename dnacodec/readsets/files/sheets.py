"""Converts an oligo order sheet (CSV, TSV, or the rows of a worksheet) to FASTA text.

Vendors' sheets differ, so the delimiter, the heading row and the columns of sequences and names are
inferred. They are inferred from the first few hundred rows, so that one odd row cannot mislead.
Every row then gives a strand, is skipped as blank or a comment, or raises an error.
"""

import contextlib
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import count, islice
from statistics import median, mode
from typing import NamedTuple

from dnacodec.readsets.files.notation import (
    BadSequence,
    decoded,
    place,
    plain_letters,
    strand_length,
)

_DELIMITERS = {"\t": "TSV", ",": "CSV", ";": "CSV"}
_SAMPLED_ROWS = 300  # non-blank rows from which the columns are inferred
_SEQUENCE_HEADING = re.compile(r"seq|séq|bases|oligo|strand|insert|dna", re.IGNORECASE)
_PLAIN_HEADING = re.compile(r"(oligo |dna )?seq(uence)?s?\b[\W53to]*", re.IGNORECASE)
_NOT_SEQUENCE_HEADING = re.compile(r"name|\bid\b|rev|compl|anti|primer", re.IGNORECASE)
_NAME_HEADINGS = [  # the most reliable first
    re.compile(r"((seq(uence)?|oligo\w*?|strand|gene|item)\W*_?)?name\W*", re.IGNORECASE),
    re.compile(r"((seq(uence)?|oligo\w*?|strand|gene|item)\W*_?)?(id|label)\W*", re.IGNORECASE),
]
_PLACE_HEADING = re.compile(r"\b(well|position|plate|row|col(umn)?|pool|tube)", re.IGNORECASE)
_WELL = re.compile(r"[A-P][ :-]?(0?[1-9]|1\d|2[0-4])", re.IGNORECASE)
_NO_HEADING = re.compile(r"^[ACGT]+$|[ACGTacgt]{8}|[^\s_]{40}")  # a strand, however damaged
# A column holds strands, and not primers, if its sequences have this fraction of the main column's
# length. A lower value would refuse sheets that list their primers.
STRAND_LENGTH_FRACTION = 0.6

Row = list[str]


class Sheet(NamedTuple):
    """The inferred layout of an order sheet. Columns are counted from 0."""

    delimiter: str
    strands: int  # the column of sequences
    names: int | None  # the column of names
    width: int  # cells in a usual row
    headings: Row  # empty if there are none
    rows_above: int  # the number of rows above the first strand
    title_rows: int  # those of them that are neither blank nor the headings
    second_strands: int | None  # another column of strands, which makes the sheet ambiguous
    usual_length: float  # the median of the sampled strands, in bases

    @property
    def form(self) -> str:
        return _DELIMITERS[self.delimiter]


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return ([cell.strip() for cell in row] for row in rows)


def _first_rows(text: bytes, delimiter: str) -> list[Row]:
    return _sample(_rows(map(decoded, io.BytesIO(text)), delimiter))


def _sample(every_row: Iterable[Row]) -> list[Row]:
    rows: list[Row] = []
    filled = 0
    with contextlib.suppress(csv.Error):  # reported when the rows are read
        for row in every_row:
            rows.append(row)
            if (filled := filled + any(row)) == _SAMPLED_ROWS:
                break
    return rows


def _cell(row: Row, column: int | None) -> str:
    return row[column] if column is not None and column < len(row) else ""


def _is_sequence_heading(cell: str) -> bool:
    return bool(_SEQUENCE_HEADING.search(cell) and not _NOT_SEQUENCE_HEADING.search(cell))


def may_be_row(line: bytes) -> bool:
    """Return whether a line has several cells, one of them a strand or a sequence heading."""
    for delimiter in _DELIMITERS:
        for row in _first_rows(line.rstrip(), delimiter):
            has_cells = len(row) > 1 or line.startswith(b'"')
            if has_cells and any(strand_length(cell) or _is_sequence_heading(cell) for cell in row):
                return True
    return False


def sheet_of(head: bytes) -> Sheet | None:
    """Infer a sheet's layout from its first bytes, or return None if the text is not a sheet."""
    first_lines = head.split(b"\n", _SAMPLED_ROWS)[:_SAMPLED_ROWS]
    quoted = sum(line.startswith(b'"') for line in first_lines)  # one column needs no delimiter
    best: tuple[int, int] = (0, 0)
    for delimiter in _DELIMITERS:
        rows = _first_rows(head, delimiter)
        # With the wrong delimiter a row stays whole, and may still look like a strand.
        held = [row for row in rows if any(map(strand_length, row))]
        split_rows = sum(len(row) > 1 for row in held)
        if 2 * max(split_rows, quoted) > len(held) and (split_rows, len(held)) > best:
            best, chosen = (split_rows, len(held)), (delimiter, rows)
    return _columns(*chosen) if any(best) else None


def sheet_of_rows(every_row: Iterable[Row]) -> Sheet | None:
    """Infer the layout of a worksheet, or return None if its first rows hold no strand."""
    rows = _sample(every_row)
    has_strands = any(strand_length(cell) for row in rows for cell in row)
    return _columns("\t", rows) if has_strands else None


def _columns(delimiter: str, rows: list[Row]) -> Sheet:
    """Choose the column with the most bases as the strands, then the headings and the names."""
    lengths = [[strand_length(cell) for cell in row] for row in rows]
    columns: dict[int, list[int]] = {}
    for row_lengths in lengths:
        for column, length in enumerate(row_lengths):
            if length:
                columns.setdefault(column, []).append(length)
    strands = max(columns, key=lambda column: sum(columns[column]))
    least = STRAND_LENGTH_FRACTION * median(columns[strands])
    first = next(n for n, own in enumerate(lengths) if max(own, default=0) >= least)
    heading = _heading_row(rows[:first], strands)
    headings = [] if heading is None else rows[heading]
    if heading is not None:
        first = heading + 1
    else:  # a truncated first strand must not be skipped as a title
        width = len(rows[first])
        first = next(n for n, row in enumerate(rows) if n == first or _is_data(row, width, strands))
    long = [column for column, own in sorted(columns.items()) if median(own) >= least]
    long = [column for column in long if column == strands or _adds_strands(rows, column, strands)]
    labelled = [column for column in long if _is_sequence_heading(_cell(headings, column))]
    if len(labelled) == 1 and all(_cell(headings, column) for column in long):
        strands, long = labelled[0], labelled
    second_strands = next((column for column in long if column != strands), None)
    data = [row for row in rows[first:] if strand_length(_cell(row, strands))]
    sequences = {column for column, own in columns.items() if 2 * len(own) > len(data)}
    names = _name_column(headings, data, sequences)
    # A heading row with no recognised word may be data, so it is counted in the title warning.
    known = _is_sequence_heading(_cell(headings, strands)) or any(
        pattern.fullmatch(cell) for pattern in _NAME_HEADINGS for cell in headings
    )
    titles = sum(map(any, rows[:first])) - known
    return Sheet(
        delimiter,
        strands,
        names,
        mode([*map(len, data)] or [0]),
        headings,
        first,
        titles,
        second_strands,
        median(columns[strands]),
    )


def _heading_row(rows: list[Row], strands: int) -> int | None:
    """Return which of the rows above the first whole strand names the columns."""
    cells = {n: _cell(row, strands) for n, row in enumerate(rows)}
    words = [
        n
        for n, cell in cells.items()
        if cell and not strand_length(cell) and not _NO_HEADING.search(cell)
    ]

    def score(n: int) -> tuple[bool, bool, int]:
        return bool(_PLAIN_HEADING.fullmatch(cells[n])), _is_sequence_heading(cells[n]), n

    return max(words, key=score, default=None)


def _is_data(row: Row, width: int, strands: int) -> bool:
    return len(row) == width and bool(_NO_HEADING.search(_cell(row, strands)))


def _adds_strands(rows: list[Row], column: int, strands: int) -> bool:
    """Return whether a column has strands of its own, and not parts of the main column's."""
    pairs = [(_cell(row, column), _cell(row, strands)) for row in rows]
    beside = [own.upper() in other.upper() for own, other in pairs if strand_length(own) and other]
    return 2 * sum(beside) < len(beside)


def _name_column(headings: Row, rows: list[Row], sequences: set[int]) -> int | None:
    """Choose the column of names by its heading, or else as the first whose cells differ.

    Columns of plate wells and of numbers are chosen last.
    """
    cells = {
        column: [_cell(row, column) for row in rows]
        for column in range(max(map(len, rows), default=0))
        if column not in sequences
    }
    distinct = [c for c, own in cells.items() if any(own) and len(set(own)) >= min(2, len(own))]
    for pattern in _NAME_HEADINGS:
        for column in distinct:
            if pattern.fullmatch(_cell(headings, column)):
                return column

    def penalty(column: int) -> tuple[bool, ...]:
        own = cells[column]
        is_place = _PLACE_HEADING.search(_cell(headings, column)) or all(map(_WELL.fullmatch, own))
        return 2 * len(set(own)) <= len(own), bool(is_place), all(map(str.isdigit, own))

    return min(distinct, key=penalty, default=None)


def sheet_as_fasta(
    sheet: Sheet, pieces: Iterable[bytes], alphabet: str, row: int, lenient: bool
) -> Iterator[bytes]:
    """Convert a sheet, given in chunks of whole lines that start at row `row` of the file.

    A bad row raises BadSequence, or if `lenient` becomes a record that the scanner counts as bad.
    """
    lines = (decoded(line) for piece in pieces for line in io.BytesIO(piece))
    return rows_as_fasta(sheet, _rows(lines, sheet.delimiter), alphabet, row, lenient, count(1))


def rows_as_fasta(
    sheet: Sheet,
    rows: Iterable[Row],
    alphabet: str,
    row: int,
    lenient: bool,
    numbers: Iterator[int],
) -> Iterator[bytes]:
    """Like `sheet_as_fasta`, for rows of cells. `numbers` counts strands, to name unnamed ones."""
    if sheet.second_strands is not None:
        first, second = sorted([sheet.strands + 1, sheet.second_strands + 1])
        raise BadSequence(
            f"columns {first} and {second} both hold strands. Put all strands in one column"
        )
    row += sheet.rows_above
    try:
        for cells in islice(rows, sheet.rows_above, None):
            name = "_".join(_cell(cells, sheet.names).split())
            try:
                strand = _strand_of(sheet, cells, alphabet)
            except BadSequence as error:
                if not lenient:
                    raise BadSequence(f"{place('row', row, name)} {error}") from None
                strand = "?"
            if strand:
                number = next(numbers)
                yield f">{name or f'row{number}'}\n{strand}\n".encode()
            row += 1
    except csv.Error:  # only a cell over the library's size limit gets here
        raise BadSequence(f"row {row:,} has a quote that is not closed, or a huge cell") from None


def _strand_of(sheet: Sheet, cells: Row, alphabet: str) -> str:
    """Return the strand of a row, or nothing for a blank row, a comment or repeated headings."""
    if not any(cell.strip(",;") for cell in cells):
        return ""
    text = _cell(cells, sheet.strands)
    for cell in cells:
        later_lines = cell.partition("\n")[2]
        if sheet.delimiter in later_lines and any(
            map(strand_length, re.split(f"[\n{sheet.delimiter}]", later_lines))
        ):
            raise BadSequence("has a quote that is not closed, and so includes the rows below it")
    if not text:
        if any(map(strand_length, cells)):
            raise BadSequence(f"has its sequence outside column {sheet.strands + 1}")
        name = _cell(cells, sheet.names)
        if name and not _WELL.fullmatch(name) and not cells[0].startswith("#"):
            raise BadSequence("has no sequence")
        return ""
    if text == _cell(sheet.headings, sheet.strands) or _PLAIN_HEADING.fullmatch(text):
        return ""
    if len(cells) > sheet.width and re.fullmatch("[ACGT]+", _cell(cells, sheet.strands + 1)):
        raise BadSequence(f"has {sheet.delimiter!r} inside its sequence, which cuts it in two")
    try:
        strand = plain_letters(text, alphabet)
    except BadSequence as error:
        raise BadSequence(f"has a sequence that {error}") from None
    if not strand:
        raise BadSequence("has no sequence")
    return strand
