"""Order sheets in Excel workbooks and zip files: every strand is read, or the file is refused."""

import gzip
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

import dnacodec
from dnacodec.ordering.order_file import OrderFile
from dnacodec.readsets.sequences import read_sequences
from tests.deliveries import recovered, strands
from tests.readsets.test_sheets import HEAD, LAYOUTS, NAMES, ROWS, STRANDS, read, refusal

SHEET = "xl/worksheets/sheet1.xml"


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save("order.xlsx")
    return "order.xlsx"


def edited(path, change):
    """Rewrite the first worksheet's XML. If `change` returns None, the worksheet is left out."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[SHEET] = change(members[SHEET])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            if content is not None:
                archive.writestr(name, content)
    return path


def warnings_of(path):
    read_sequences(Path(path), warnings=(warnings := []))
    return " ".join(warnings)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_worksheet_is_read_as_its_csv_would_be(layout):
    assert read(workbook(Order=LAYOUTS[layout])) == (NAMES, STRANDS)


@pytest.mark.parametrize(
    "name, vendor", [("o.xlsx", None), *((f"o.{end}", "agilent") for end in ("zip", "csv", "tdt"))]
)
def test_what_we_write_reads_back(name, vendor):
    with open(name, "wb") as file:
        OrderFile(Path(name), vendor=vendor).write(file, [f">{n}\n{s}\n".encode() for n, s in ROWS])
    assert (*read(name), warnings_of(name)) == (NAMES, STRANDS, "")


def test_a_workbook_is_reads_or_a_pool_under_any_name():
    path = workbook(Order=[[strand] for strand in strands()])
    Path("copy.gz").write_bytes(gzip.compress(Path(path).read_bytes()))
    assert recovered("copy.gz", pool=path) == ""


def test_all_visible_sheets_of_strands_are_read():
    path = workbook(
        Notes=[["Please ship dry."]],
        Primers=[HEAD, ["fwd", "ACGT" * 5]],
        One=[HEAD, *ROWS[:2]],
        Old=[HEAD, *ROWS],
        Two=[["Plate 2"], HEAD[::-1], *(row[::-1] for row in ROWS[2:])],
        hidden=["Old"],
    )
    assert read(path) == (NAMES, STRANDS)
    assert re.search("1 title line.*2 sheets: 'One', 'Two'.*'Primers', 'Old'", warnings_of(path))


def test_numbers_are_names_and_formulas_give_their_saved_values():
    with xlsxwriter.Workbook("order.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["ID", "Insert", "Sequence"])
        for row, strand in enumerate(STRANDS, 3):
            sheet.write_row(row, 1, [row / 2, strand[10:]])
            sheet.write_formula(row, 3, f'="{strand[:10]}"&C{row + 1}', value=strand)
    edited("order.xlsx", lambda xml: re.sub(rb'dimension ref="[^"]*', b'dimension ref="A1', xml))
    assert read("order.xlsx") == (["1.5", "2", "2.5", "3", "3.5", "4"], STRANDS)


def test_a_formula_without_a_saved_value_is_never_passed_over_silently():
    path = workbook(Order=[HEAD, *([*row, "=LEN(B2)"] for row in ROWS)])
    assert read(path) == (NAMES, STRANDS) and "cell C2 of sheet 'Order'" in warnings_of(path)
    assert "row 8 is a formula" in refusal(workbook(Order=[HEAD, *ROWS, [None, "=B2"]]))
    assert "save it again" in refusal(workbook(Order=[HEAD, ["a", "=C2&D2"]]))


def test_a_bad_row_is_named_with_its_sheet():
    path = workbook(Order=[HEAD, *ROWS, [], ["bad", "#REF!"]])
    assert "in sheet 'Order', row 9 (bad) has a sequence that has '#'" in refusal(path)
    assert "no sheet has a sequence" in refusal(workbook(Order=[HEAD]))


@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda xml: xml[: len(xml) // 2], "is damaged"),
        (lambda xml: None, "a worksheet is missing"),
        (lambda xml: xml + b" " * 21_000_000, "would expand from"),
        (lambda xml: xml.replace(b'<row r="6"', b'<row r="999999999999"'), "over 1,000 rows"),
    ],
)
def test_a_damaged_or_swollen_workbook_is_refused(change, cause, monkeypatch):
    monkeypatch.setattr("dnacodec.readsets.files.workbooks._MOST_ROWS", 1000)
    assert cause in refusal(edited(workbook(Order=ROWS), change))


def test_a_truncated_or_old_workbook_is_refused_or_skipped():
    Path("cut.xlsx").write_bytes(Path(workbook(Order=ROWS)).read_bytes()[:-200])
    Path("old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    assert "is damaged" in refusal("cut.xlsx") and "Save its sheet as CSV" in refusal("old.xls")
    Path("good.txt").write_text("\n".join(strands()))
    assert "cut.xlsx: the workbook" in recovered(["good.txt", "cut.xlsx"], skip_bad_records=True)


def test_a_zip_file_of_several_files_is_refused():
    with zipfile.ZipFile("two.zip", "w") as archive:
        archive.writestr("a.csv", STRANDS[0]), archive.writestr("b.csv", STRANDS[1])
    with pytest.raises(dnacodec.InputError, match="is an archive"):
        read("two.zip")
