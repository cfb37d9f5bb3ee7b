"""Designed strands as people type them: every strand is read, or the file is refused."""

import csv
from pathlib import Path

import pytest

import dnacodec
from dnacodec.pool.bases import to_letters
from dnacodec.readsets.batch import split_names
from dnacodec.readsets.files.notation import (
    DEFINITE,
    BadSequence,
    plain_letters,
    shows_notation,
    strand_length,
)
from dnacodec.readsets.sequences import read_sequences
from tests.deliveries import letters, recovered, seeded, strands

RNG = seeded()
STRANDS = [letters(RNG, 80) for _ in range(6)]
NAMES = [f"oligo_{n}" for n in range(6)]
ROWS = [list(pair) for pair in zip(NAMES, STRANDS, strict=True)]
HEAD = ["Name", "Sequence"]


def sheet(rows, **options):
    with open("order.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, **options).writerows(rows)
    return "order.csv"


def listing(form, sequences):
    """Write sequences as a sheet, as FASTA or as plain lines."""
    pairs = list(zip(NAMES, sequences, strict=True))
    if form == "sheet":
        return sheet([HEAD, *pairs])
    title = ">{}\r\n" if form == "fasta" else ""
    Path("order.txt").write_text("".join(f"{title.format(n)}{s}\r\n" for n, s in pairs), "utf-8")
    return "order.txt"


def read(path):
    found = read_sequences(Path(path))
    text = to_letters(found.bases).tobytes().decode()
    places = zip(found.starts, found.lengths, strict=True)
    return split_names(found.names, found.name_lengths), [text[a : a + n] for a, n in places]


def refusal(path):
    with pytest.raises(dnacodec.InputError, match=path) as caught:
        read(path)
    return str(caught.value)


LAYOUTS = {
    "blank second row": [HEAD, ROWS[0], ["", ""], *ROWS[1:]],
    "blank rows, no headings": [row for each in ROWS for row in (each, ["", ""], [])],
    "titles": [["Order 12", ""], ["Forward primer", "ACGT" * 6], [], HEAD, ["", ""], *ROWS],
    "well first": [["Well Position", *HEAD], *([f"A{n + 1}", *r] for n, r in enumerate(ROWS))],
    "well first, no headings": [[f"B{n + 1:02}", *row] for n, row in enumerate(ROWS)],
    "numbered": [["#", "Pos", "Bezeichnung", "Sequenz"]]
    + [[n, f"A{n + 1}", *row] for n, row in enumerate(ROWS)],
    "unused wells": [["Well", *HEAD], *(["A1", *row] for row in ROWS), ["H12", "", ""]],
    "name last": [HEAD[::-1], *(row[::-1] for row in ROWS)],
    "headings repeated": [HEAD, *ROWS[:2], HEAD, *ROWS[2:]],
    "headings sorted down": [*ROWS[:2], HEAD, *ROWS[2:]],
    "many blank rows": [HEAD, *[["", ""]] * 400, *ROWS],
    "breaks in notes": [["Note\n(free)", *HEAD], *(["one,\n>two\n\nN", *row] for row in ROWS)],
    "breaks in strands": [HEAD, *([n, f"{s[:9]}\r\n{s[9:50]}\n{s[50:]}"] for n, s in ROWS)],
    "primer and insert columns": [["Primer", "Insert", *HEAD]]
    + [[s[:20], s[10:70], n, s] for n, s in ROWS],
    "other strand beside": [[*HEAD, "Reverse complement"], *([n, s, s[::-1]] for n, s in ROWS)],
}


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_strand_of_a_sheet_is_read_under_its_name(layout, delimiter):
    assert read(sheet(LAYOUTS[layout], delimiter=delimiter)) == (NAMES, STRANDS)


@pytest.mark.parametrize("form", ["sheet", "fasta", "lines"])
@pytest.mark.parametrize(
    "spell",
    [
        lambda s: f"/5Phos/{s}/3InvdT/",
        lambda s: "*".join(s[:4]) + s[4:-3] + "*" + "*".join(s[-3:]),
        lambda s: "5'-" + " ".join(s[at : at + 3] for at in range(0, 80, 3)).lower() + "-3'",
        lambda s: f"[PHO]{s}[BIO]",
        lambda s: s.replace("C", "/iMe-dC/", 2).replace("T", "/ideoxyU/", 1),
        lambda s: f"/5Me-d{s[0]}/{s[1:-1]}/3dd{s[-1]}/",
        lambda s: f"+{s[0]}m{s[1]}r{s[2:]}",
    ],
)
def test_a_vendor_s_notation_gives_the_bases_that_would_be_read(form, spell):
    assert read(listing(form, map(spell, STRANDS)))[1] == STRANDS


@pytest.mark.parametrize("form", ["sheet", "fasta", "lines"])
@pytest.mark.parametrize("index", [0, 1, 5])
@pytest.mark.parametrize(
    ("typo", "cause"),
    [
        ("X", "'X' at position 31"),
        ("7", "'7' at position 31"),
        ("/iSp18/", "modification /iSp18/, and what"),
    ],
)
def test_a_typo_is_refused_with_its_place_wherever_it_is(form, index, typo, cause):
    typed = [s[:30] + typo * (n == index) + s[30:] for n, s in enumerate(STRANDS)]
    where = {
        "sheet": f"row {index + 2} (oligo_{index})",
        "fasta": f"line {2 * index + 2} (oligo_{index})",
        "lines": f"line {index + 1} ",
    }
    message = refusal(listing(form, typed))
    assert where[form] in message and cause in message


@pytest.mark.parametrize("headings", [[], [HEAD]])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["first", STRANDS[0] + "?"], "'?' at position 81"),
        (["first", "QZ" * 40], "'Q' at position 1"),
        (["first", ""], "(first) has no sequence"),
        (["first", "", STRANDS[0]], "outside column 2"),
        (["first", STRANDS[0][:70], STRANDS[0][70:]], "cuts it in two"),
    ],
)
def test_a_bad_first_row_is_not_taken_for_a_title(headings, row, cause):
    if headings or any(row[1:]):
        assert cause in refusal(sheet([*headings, row, *ROWS]))
    else:  # it cannot be told from a title, and is reported as one
        reads = dnacodec.simulate(sheet([row, *ROWS]))
        assert reads.warnings == ["order.csv: ignored 1 title line(s) above the first record."]


@pytest.mark.parametrize("form", ["sheet", "lines"])
def test_a_short_first_strand_is_a_strand(form):
    typed = [STRANDS[0][:12], *STRANDS[1:]]
    assert read(listing(form, typed))[1] == typed


@pytest.mark.parametrize("title", ["Primers: {0}, {0}", "adapter {0}", "# {0}{0}{0}"])
def test_a_title_may_name_primers(title):
    records = "".join(f">{name}\n{strand}\n" for name, strand in ROWS)
    Path("pool.fa").write_text(f"{title.format(STRANDS[0][:34])}\n{records}")
    assert read("pool.fa") == (NAMES, STRANDS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"a\n{STRANDS[0]}\n>b\n{STRANDS[1]}\n", "line 3 is a FASTA title, but the sequence above"),
        ("Name,Sequence\n,\n", "has a sheet's headings, but no row"),
    ],
)
def test_a_missing_title_or_missing_rows_are_named(text, cause):
    Path("order.txt").write_text(text)
    assert cause in refusal("order.txt")


def test_an_open_quote_cannot_swallow_rows():
    rows = [f"{n},{s},{chr(34) * (n == 'oligo_1')}note\n" for n, s in ROWS]
    Path("order.csv").write_text("Name,Sequence,Note\n" + "".join(rows))
    assert "row 3 (oligo_1) has a quote that is not closed" in refusal("order.csv")


def test_two_plates_side_by_side_are_refused():
    rows = [HEAD * 2, *(a + b for a, b in zip(ROWS[:3], ROWS[3:], strict=True))]
    assert "columns 2 and 4 both hold strands" in refusal(sheet(rows))


def test_an_annotated_pool_decodes_as_reads():
    Path("pool.fa").write_text("".join(f">s\n/5Phos/{s[0]}*{s[1:]}\n" for s in strands()))
    assert recovered("pool.fa") == ""


def test_a_bad_row_of_reads_may_be_skipped_and_counts_as_one():
    rows = [HEAD, ["bad", "ACGT" * 30 + "?"], *enumerate(strands())]
    said = recovered(sheet(rows), skip_bad_records=True)
    assert f"skipped 1 bad record(s), 1 line(s) in all, and kept {len(strands())}." in said


def test_a_universal_base_on_an_end_is_not_dropped_as_a_label():
    with pytest.raises(BadSequence, match="/5deoxyI/"):
        plain_letters("/5deoxyI/ACGT", DEFINITE)
    assert plain_letters("/5Phos/ACGT/3InvdT/", DEFINITE) == "ACGT"
    assert strand_length("5'-" + "ACGT" * 5 + "-3'") == 20 and shows_notation(b"AC[+G]T\n")
