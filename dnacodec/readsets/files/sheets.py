"""A vendor's order sheet, as FASTA text."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_DELIMITERS = {"\t": "TSV", ",": "CSV", ";": "CSV"}
_DECORATION = re.compile(r"\s|/\w[\w-]*/|[35]['\u2032]-|-[35]['\u2032]")  # such as /5Phos/ and 5'-
_STRAND = re.compile(r"[ACGTUNMKRYWSBDHV]{20,}", re.IGNORECASE)


class Sheet(NamedTuple):
    delimiter: str
    strands: int  # the column that holds them
    names: int | None

    @property
    def form(self) -> str:
        return _DELIMITERS[self.delimiter]


def _cells(line: bytes, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.decode(errors="replace")], delimiter=delimiter), [])
    except csv.Error:
        return []


def _strand_sizes(cells: list[str]) -> list[int]:
    bare = (_DECORATION.sub("", cell) for cell in cells)
    return [len(cell) if _STRAND.fullmatch(cell) else 0 for cell in bare]


def sheet_of(line: bytes, following: bytes) -> Sheet | None:
    """Return the columns, if a line and the next, or none, are rows with a strand each."""
    for delimiter in _DELIMITERS:
        first, second = _cells(line, delimiter), _cells(following or line, delimiter)
        sizes = list(map(min, _strand_sizes(first), _strand_sizes(second)))
        if any(sizes) and (len(first) > 1 or line.startswith(b'"')):
            names = (n for n, size in enumerate(sizes) if not size)
            distinct = (n for n in names if first[n] != second[n] or not following)
            return Sheet(delimiter, sizes.index(max(sizes)), next(distinct, None))
    return None


def sheet_as_fasta(sheet: Sheet, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """A row without a strand becomes a record that the scanner refuses, unless it is blank."""
    for number, line in enumerate(_lines(pieces), 1):
        cells = dict(enumerate(_cells(line, sheet.delimiter)))
        if line.strip(b'\t,;" '):
            name = "_".join(cells.get(-1 if sheet.names is None else sheet.names, "").split())
            strand = _DECORATION.sub("", cells.get(sheet.strands, "")).replace(">", "?")
            yield f">{name or f'row{number}'}\n{strand or '?'}\n".encode()


def _lines(pieces: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for piece in pieces:
        *lines, rest = (rest + piece).split(b"\n")
        yield from filter(None, lines)
    yield rest
