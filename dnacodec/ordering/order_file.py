"""Writes the oligos of an order as FASTA, as plain lines, or as an order sheet."""

import io
import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from dnacodec.errors import InputError
from dnacodec.ordering.vendors import Vendor, vendor_named
from dnacodec.outputs import STDOUT
from dnacodec.suffixes import XLSX, OutputFormat, output_format

_DELIMITERS = {"CSV": b",", "TSV": b"\t"}
_HEADINGS = ("Name", "Sequence")
_EXCEL_ROWS = 1 << 20  # in a worksheet, the headings included
_COLUMN_WIDTHS = (28, 100)  # characters
_FIXED_DATE = (1980, 1, 1, 0, 0, 0)  # so that the same order always gives the same bytes


class OrderFile:
    """The file that an order goes to. Its name gives its format, and is checked at once.

    `lines` asks for one sequence a line, and `vendor` for the columns of one of `VENDORS`.
    """

    def __init__(self, path: Path, lines: bool = False, vendor: str | None = None) -> None:
        self.path, self._lines = path, lines
        self._vendor = None if vendor is None else vendor_named(vendor)
        self._is_zip = path.suffix.lower() == ".zip"
        if self._vendor and lines:
            raise InputError("--lines and --vendor ask for different formats. Give one of them.")
        if self._vendor:
            self._format = self._vendor_format(self._vendor)
        elif lines:
            self._format = output_format(path, "one sequence a line", ("plain text",))
        else:
            self._format = output_format(path, "a pool", ("FASTA", *_DELIMITERS, XLSX))

    def _vendor_format(self, vendor: Vendor) -> OutputFormat:
        formats = {".zip": "CSV"} | vendor.formats if vendor.zipped else vendor.formats
        name = "CSV" if self.path == STDOUT else formats.get(self.path.suffix.lower())
        if name is None:
            raise InputError(
                f"cannot write an order for {vendor.product} to {self.path}. End the name in "
                f"{' or '.join(formats)}."
            )
        return OutputFormat(name)

    @property
    def is_sheet(self) -> bool:
        return self._format.name in (*_DELIMITERS, XLSX)

    def check(self, strands: int, longest_oligo: int) -> list[str]:
        """Raise InputError if the order breaks a limit of the format or vendor. Return warnings.

        `longest_oligo` is in bases, primers included.
        """
        if self._format.name == XLSX and strands >= _EXCEL_ROWS:
            raise InputError(
                f"cannot write {strands:,} strands to {self.path}: an Excel sheet holds at most "
                f"{_EXCEL_ROWS - 1:,} below its headings. End the name in .csv."
            )
        if not (vendor := self._vendor):
            return []
        if not vendor.shortest <= longest_oligo <= vendor.longest:
            excess = longest_oligo - vendor.longest
            advice = f"Lower --length by at least {excess}." if excess > 0 else "Raise --length."
            raise InputError(
                f"{vendor.product} take oligos of {vendor.shortest} to {vendor.longest} bases, "
                f"and these have {longest_oligo}, counting any primers. {advice}"
            )
        if vendor.zipped and not self._is_zip:
            return [
                f"the sheet for {vendor.product} must be uploaded inside a .zip file. Zip it, or "
                "end the output's name in .zip."
            ]
        return []

    def write(self, file: BinaryIO, fasta: Iterable[bytes]) -> None:
        """Write oligos that are given as pieces of FASTA, each of whole two-line records."""
        if self._format.name == XLSX:
            file.write(self._workbook(fasta))
        elif self._is_zip:
            file.write(_zipped("order.csv", self._text(fasta)))
        else:
            file.writelines(map(self._format.compress, self._text(fasta)))
            file.write(self._format.ending)

    def _text(self, fasta: Iterable[bytes]) -> Iterator[bytes]:
        if delimiter := _DELIMITERS.get(self._format.name):
            vendor = self._vendor
            headings, constants = (vendor.headings, vendor.constants) if vendor else (_HEADINGS, ())
            yield delimiter.join(map(str.encode, headings)) + b"\n"
            ending = b"".join(delimiter + cell.encode() for cell in constants) + b"\n"
            for piece in fasta:  # No name or sequence needs quoting.
                yield re.sub(rb">(.*)\n", rb"\1" + delimiter, piece).replace(b"\n", ending)
        elif self._lines:
            yield from (re.sub(rb">.*\n", b"", piece) for piece in fasta)
        else:
            yield from fasta

    def _workbook(self, fasta: Iterable[bytes]) -> bytes:
        from xlsxwriter import Workbook
        from xlsxwriter.exceptions import FileCreateError

        content = io.BytesIO()
        with tempfile.TemporaryDirectory(prefix="dnacodec-") as folder:
            book = Workbook(content, {"constant_memory": True, "tmpdir": folder})
            book.set_properties({"created": datetime(*_FIXED_DATE)})
            sheet = book.add_worksheet("Order")
            for column, width in enumerate(_COLUMN_WIDTHS):
                sheet.set_column(column, column, width)
            sheet.write_row(0, 0, _HEADINGS)
            for row, (name, sequence) in enumerate(_records(fasta), 1):
                self.check(row, len(sequence))  # The library drops rows past the last silently.
                sheet.write_string(row, 0, name)
                sheet.write_string(row, 1, sequence)
            try:
                book.close()
            except FileCreateError as error:
                raise error.args[0] from None  # the OSError that it wraps
        return content.getvalue()


def _records(fasta: Iterable[bytes]) -> Iterator[tuple[str, str]]:
    for piece in fasta:
        yield from re.findall(r">(.*)\n(.*)", piece.decode())


def _zipped(name: str, pieces: Iterable[bytes]) -> bytes:
    content, member = io.BytesIO(), zipfile.ZipInfo(name, _FIXED_DATE)
    member.external_attr = 0o644 << 16
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(member, b"".join(pieces), zipfile.ZIP_DEFLATED)
    return content.getvalue()
