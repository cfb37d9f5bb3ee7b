"""An order is written in the format that its name and vendor ask for."""

import gzip
import io
import time
import zipfile
from pathlib import Path

import openpyxl
import pytest

from dnacodec import InputError
from dnacodec.ordering import order_file
from dnacodec.ordering.order_file import OrderFile

A, B = "ACGT" * 10, "GGCA" * 10
PIECES = [f">a_1\n{A}\n".encode(), f">007\n{B}\n".encode()]
AGILENT = f"SequenceName,Sequence,Replication\na_1,{A},1\n007,{B},1\n"


def written(name, **options):
    file = io.BytesIO()
    OrderFile(Path(name), **options).write(file, iter(PIECES))
    return file.getvalue()


@pytest.mark.parametrize(
    "name, options, text, is_sheet",
    [
        ("o", {}, f">a_1\n{A}\n>007\n{B}\n", False),
        ("o.txt", {"lines": True}, f"{A}\n{B}\n", False),
        ("o.csv", {}, f"Name,Sequence\na_1,{A}\n007,{B}\n", True),
        ("o.TSV", {}, f"Name\tSequence\na_1\t{A}\n007\t{B}\n", True),
        ("o.csv", {"vendor": "Agilent"}, AGILENT, True),
        ("o.txt", {"vendor": "agilent"}, AGILENT.replace(",", "\t"), True),
    ],
)
def test_text_formats(name, options, text, is_sheet):
    assert written(name, **options).decode() == text
    assert OrderFile(Path(name), **options).is_sheet == is_sheet


def test_compressed_formats():
    assert gzip.decompress(written("o.csv.gz")) == written("o.csv")
    with zipfile.ZipFile(io.BytesIO(written("o.zip", vendor="agilent"))) as archive:
        assert [archive.read(name).decode() for name in archive.namelist()] == [AGILENT]


def test_a_workbook_holds_text_and_no_trace_of_the_time():
    content = written("o.xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert list(book.active.values) == [("Name", "Sequence"), ("a_1", A), ("007", B)]
    years = {member.date_time[0] for member in zipfile.ZipFile(io.BytesIO(content)).infolist()}
    assert time.gmtime().tm_year not in {*years, book.properties.modified.year}
    assert content == written("other.XLSX")


@pytest.mark.parametrize(
    "name, options, cause",
    [
        ("o.xls", {}, "End the name in .xlsx or .csv"),
        ("o.xlsx.gz", {}, "compressed already"),
        ("o.zip", {}, ".zip means an archive"),
        ("o.xlsx", {"lines": True}, "End the name in .txt"),
        ("o.xlsx", {"vendor": "agilent"}, "End the name in .zip or .csv"),
        ("o.txt", {"vendor": "agilent", "lines": True}, "Give one of them"),
        ("o.csv", {"vendor": "acme"}, "must be agilent, not 'acme'"),
    ],
)
def test_an_unfit_name_or_vendor_is_refused(name, options, cause):
    with pytest.raises(InputError, match=cause):
        OrderFile(Path(name), **options)


def test_the_rows_of_a_workbook_are_limited(monkeypatch):
    assert OrderFile(Path("o.xlsx")).check(1_048_575, 1000) == []
    assert OrderFile(Path("o.csv")).check(1_048_576, 1000) == []
    with pytest.raises(InputError, match="at most 1,048,575"):
        OrderFile(Path("o.xlsx")).check(1_048_576, 150)
    monkeypatch.setattr(order_file, "_EXCEL_ROWS", 2)
    with pytest.raises(InputError, match="at most 1 below"):
        written("o.xlsx")


def test_a_vendors_limits_are_checked():
    zipped = OrderFile(Path("o.zip"), vendor="agilent")
    assert zipped.check(100, 230) == []
    with pytest.raises(InputError, match=r"30 to 230 bases.*Lower --length by at least 10"):
        zipped.check(100, 240)
    assert "inside a .zip" in OrderFile(Path("o.csv"), vendor="agilent").check(100, 150)[0]
