"""Reads one file of any supported format into records, and counts all that it held.

The file is decompressed, its format is detected, and SAM, BAM, CRAM and order sheets are converted
to FASTQ or FASTA text. That text is scanned in chunks, so memory does not grow with the file.
"""

import codecs
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from dnacodec.arrays import Counts, Text
from dnacodec.errors import InputError
from dnacodec.readsets.files.alignments import (
    BAM_MAGIC,
    CRAM_MAGIC,
    Tags,
    bam_as_fastq,
    cram_as_fastq,
    sam_as_fastq,
)
from dnacodec.readsets.files.forms import HEAD_BYTES, form_of, quality_offset
from dnacodec.readsets.files.notation import (
    ANY_LETTER,
    LEAST_STRAND,
    BadSequence,
    shows_notation,
    without_notation,
)
from dnacodec.readsets.files.sheets import may_be_row, sheet_as_fasta
from dnacodec.readsets.files.streams import STDIN, DamagedStream, Stream, whole_lines
from dnacodec.readsets.files.workbooks import ZIP_MAGIC, Workbook, zipped_sheet
from dnacodec.readsets.parsing import scanner
from dnacodec.readsets.parsing.records import LONGEST_READ, Records, to_records
from dnacodec.readsets.parsing.scanner import OTHER_LETTERS, ScannedRecords

CHUNK_BYTES = 1 << 21
_LEAST_HEAD = 1 << 14  # bytes to await from a slow pipe; enough to detect the format
LARGEST_RECORD = 1 << 27  # bytes; keeps a file without record boundaries from filling the memory
_QUALITY_SAMPLE = 2000  # records from which the quality offset is detected
_FORMS = dict.fromkeys(["FASTA", "CSV", "TSV", "XLSX"], scanner.FASTA) | {"lines": scanner.LINES}
_DAMAGE_ADVICE = "Copy the file again, or pass --skip-bad-records to use the intact records."
_OTHER_WORKBOOK = (
    "is an .xls, .xlsb, .ods or password-protected workbook, which dnacodec does not read. Save "
    "its sheet as CSV, or as a plain .xlsx."
)


@dataclass
class FileStats:
    """What one file held. The fields are the keys of an entry of `inputs` in summary.json."""

    file: str
    format: str = ""
    compression: str = ""
    encoding: str = ""
    quality_offset: int | None = None
    title_lines: int = 0
    records: int = 0
    empty: int = 0
    too_long: int = 0
    foreign: int = 0  # reads of no known alphabet, such as proteins
    skipped_lines: int = 0
    stray_lines: int = 0  # single lines between two valid records
    damage: list[str] = field(default_factory=list)
    skipped_records: int = 0
    notes: list[str] = field(default_factory=list)  # on the sheets and formulas of a workbook

    def warnings(self) -> list[str]:
        counts = [
            (self.title_lines, "title line(s) above the first record"),
            (self.stray_lines, "stray line(s) between records"),
            (self.too_long, f"read(s) of over {LONGEST_READ:,} letters"),
            (self.foreign, "read(s) whose letters are neither bases nor those of a binary read"),
        ]
        notes = [f"{self.file}: ignored {count:,} {what}." for count, what in counts if count]
        if self.skipped_lines:
            notes.append(
                f"{self.file}: skipped {self.skipped_records:,} bad record(s), "
                f"{self.skipped_lines:,} line(s) in all, and kept {self.records:,}."
            )
        return notes + [f"{self.file}: {note}" for note in self.notes] + self.damage


class ReadFile:
    """Iterates once over a file, and yields its records in chunks.

    Damage raises InputError, whose message ends with `advice`. If `lenient`, it is noted in `stats`
    instead. With `tags`, comments and SAM tags are kept after the names. An `alphabet` says that
    the file holds designed strands, which may have only those letters and a vendor's notation.
    """

    def __init__(
        self,
        path: Path,
        lenient: bool,
        advice: str = _DAMAGE_ADVICE,
        tags: Tags | None = None,
        alphabet: str | None = None,
    ) -> None:
        self.path, self._lenient, self._advice = path, lenient, advice
        self._tags, self._alphabet = tags, alphabet
        self.stats = FileStats("standard input" if path == STDIN else str(path))
        self._damage: DamagedStream | None = None

    def reopened(self) -> "ReadFile":
        return ReadFile(self.path, self._lenient, self._advice, self._tags, self._alphabet)

    @property
    def can_reopen(self) -> bool:
        return self.path != STDIN and self.path.is_file()

    def __iter__(self) -> Iterator[Records]:
        stream = Stream(self.path)
        try:
            yield from self._records(self._text(stream))
        except BadSequence as error:
            if not self._damage:  # a damaged stream is the real cause, and is reported below
                raise InputError(f"{self.stats.file}: {error}.") from None
        finally:
            stream.close()
        if self._damage:
            place = f"after record {self.stats.records:,}"
            self._fail(f"{self._damage}, {place}.", "What follows was skipped.")

    def _fail(self, problem: str, outcome: str = "It was skipped.", advise: bool = True) -> None:
        if not self._lenient:
            raise InputError(f"{self.stats.file} {problem} {self._advice * advise}".strip())
        self.stats.damage.append(f"{self.stats.file} {problem} {outcome}")

    def _chunks(self, pieces: Iterator[bytes], stream: Stream) -> Iterator[bytes]:
        """Join pieces into chunks, and keep what came before any damage."""
        held: list[bytes] = []
        count, least, since = 0, _LEAST_HEAD, 0.0
        try:
            for piece in pieces:
                since = since if held else time.monotonic()
                held.append(piece)
                count += len(piece)
                if count >= CHUNK_BYTES or (count >= least and stream.is_slow(since)):
                    yield b"".join(held)
                    held, count, least = [], 0, 1
        except DamagedStream as damage:
            self._damage = self._damage or damage
        yield b"".join(held)

    def _text(self, stream: Stream) -> Iterator[bytes]:
        """Yield the file from its first record as FASTQ, FASTA or lines."""
        stats = self.stats
        chunks = self._chunks(stream.pieces(), stream)
        head = next(chunks)
        stats.compression, stats.encoding = stream.compression, stream.encoding
        if head.startswith(BAM_MAGIC):
            stats.format, stats.quality_offset = "BAM", 33
            direct = self.can_reopen and stream.is_bgzf and not self._damage
            records = bam_as_fastq(self.path if direct else None, chain([head], chunks), self._tags)
            yield from self._chunks(records, stream)
            return
        if head.startswith(CRAM_MAGIC):
            stats.format, stats.quality_offset = "CRAM", 33
            direct = self.can_reopen and stream.compression == "plain"
            records = cram_as_fastq(
                self.path if direct else None, chain([head], chunks), self._tags
            )
            yield from self._chunks(records, stream)
            return
        if _is_other_workbook(head):
            self._fail(_OTHER_WORKBOOK, advise=False)
            return
        if head.startswith(ZIP_MAGIC) and (b"xl/workbook." in head or b"xl/worksheets/" in head):
            yield from self._chunks(self._workbook(chain([head], chunks)), stream)
            return
        if head.startswith(ZIP_MAGIC) and self.can_reopen and (sheet := zipped_sheet(self.path)):
            stats.compression, head, chunks = "zip", b"", self._chunks(sheet, stream)
        text = _plain_text(chain([head], chunks))
        head, blank_lines = next(text), 0
        while not head.strip() and (more := next(text, None)) is not None:
            head, blank_lines = more, blank_lines + head.count(b"\n")
        top = head.rfind(b"\n", 0, len(head) - len(head.lstrip())) + 1  # of the first line of text
        form = form_of(head[top : top + HEAD_BYTES])
        if form is None:
            if not self._damage:
                self._fail(_no_reads(head), advise=False)
            return
        stats.format, stats.title_lines = form.name, form.title_lines
        start = top + form.start
        line, text = blank_lines + head.count(b"\n", 0, start) + 1, chain([head[start:]], text)
        alphabet, lenient = self._alphabet or ANY_LETTER, self._lenient
        if form.name == "SAM":
            stats.quality_offset = 33
            text = sam_as_fastq(text, lenient, self._tags)
        elif form.sheet:
            text = sheet_as_fasta(form.sheet, whole_lines(text), alphabet, line, lenient)
        elif form.name != "FASTQ" and (
            self._alphabet or shows_notation(head[start:][:_LEAST_HEAD])
        ):
            text = without_notation(
                whole_lines(text), form.name == "FASTA", alphabet, line, lenient
            )
        else:
            yield from text
            return
        yield from self._chunks(text, stream)

    def _workbook(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        stats = self.stats
        try:
            book = Workbook(chunks)
            stats.format = "XLSX"
            yield from book.as_fasta(self._alphabet or ANY_LETTER, self._lenient)
            stats.title_lines, stats.notes = book.title_rows, book.notes
        except BadSequence as error:
            if not self._lenient:
                raise
            stats.damage.append(f"{stats.file}: {error}. The rest was skipped.")

    def _records(self, chunks: Iterator[bytes]) -> Iterator[Records]:
        stats, held, final = self.stats, b"", False
        skips = np.zeros(scanner.SKIP_FIELDS, np.int64)
        while not final:
            wanted = 2 * len(held)  # doubling keeps the rescans of a huge record linear
            parts = [held]
            while not final and sum(map(len, parts)) <= min(wanted, LARGEST_RECORD):
                parts.append(next(chunks, None))  # type: ignore[arg-type]
                final = parts[-1] is None
                parts[-1] = parts[-1] or b""
            text = np.frombuffer(bytearray().join(parts), np.uint8)
            form, status = _FORMS.get(stats.format, scanner.FASTQ), scanner.FINE
            whole = final and (not self._damage or form == scanner.FASTQ)
            while status == scanner.FINE:
                scanned = np.empty((1 << 15, scanner.FIELDS), np.int64)
                count, used, status = scanner.scan(text, form, whole, self._lenient, scanned, skips)
                self._note_skips(skips)
                if count:
                    yield self._converted(text, scanned[:count])
                text = text[used:]
            held = text.tobytes()
            self._check(status, len(held))
            if len(held) > LARGEST_RECORD:
                return
        if not stats.records and stats.format and not self._damage:
            self._fail("holds no intact records.", advise=False)

    def _note_skips(self, skips: Counts) -> None:
        stats = self.stats
        stats.skipped_records = int(skips[scanner.BAD_RECORDS])
        stats.stray_lines = int(skips[scanner.STRAY_LINES])
        # The scanner sees SAM and sheets after conversion, where each row has become several lines.
        converted = stats.format not in ("FASTQ", "FASTA")
        stats.skipped_lines = int(skips[scanner.BAD_RECORDS if converted else scanner.BAD_LINES])

    def _check(self, status: int, unfinished: int) -> None:
        record = f"record {self.stats.records + 1:,}"
        if status == scanner.CUT and not self._damage:
            self._fail(f"ends inside {record}.")
        elif status in scanner.PROBLEMS and not self._damage:
            self._fail(f"is malformed: {record} {scanner.PROBLEMS[status]}.")
        elif unfinished > LARGEST_RECORD:
            limit = f"{LARGEST_RECORD >> 20} MiB"
            self._fail(f"is malformed: {record} is longer than {limit}.", "The rest was skipped.")

    def _converted(self, text: Text, scanned: ScannedRecords) -> Records:
        stats = self.stats
        if stats.quality_offset is None and stats.format == "FASTQ":
            stats.quality_offset = _quality_offset(text, scanned)
        records = to_records(text, scanned, stats.quality_offset or 33, bool(self._tags))
        letters = scanned[:, scanner.LETTERS]
        stats.records += len(scanned)
        stats.empty += int((letters == 0).sum())
        stats.too_long += int((letters > LONGEST_READ).sum())
        stats.foreign += int(
            ((records.table["letters"] == OTHER_LETTERS) & (letters <= LONGEST_READ)).sum()
        )
        return records


def _plain_text(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Convert line ends to LF, and drop byte-order marks, even inside concatenated files."""
    held, after_return = b"", False
    for chunk in chunks:
        chunk, held = held + chunk, b""
        if not chunk.isascii():
            for size in (2, 1):
                if chunk.endswith(codecs.BOM_UTF8[:size]):
                    chunk, held = chunk[:-size], chunk[-size:]
                    break
            chunk = chunk.replace(codecs.BOM_UTF8, b"")
        if after_return and chunk:
            chunk, after_return = chunk.removeprefix(b"\n"), False
        if b"\r" in chunk:
            after_return = chunk.endswith(b"\r")
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield chunk
    yield held


def _quality_offset(text: Text, scanned: ScannedRecords) -> int:
    spans = scanned[:_QUALITY_SAMPLE, [scanner.QUALITY, scanner.LETTERS]]
    qualities = np.concatenate([text[start : start + count + 1] for start, count in spans])
    qualities = qualities[qualities > 32]
    return quality_offset(qualities.min(), qualities.max()) if len(qualities) else 33


def _is_other_workbook(head: bytes) -> bool:
    if head.startswith(ZIP_MAGIC):
        return b"xl/workbook.bin" in head or b"opendocument.spreadsheet" in head[:100]
    return head.startswith(b"\xd0\xcf\x11\xe0")  # the container of .xls, and of an encrypted .xlsx


def _no_reads(head: bytes) -> str:
    if not head.strip():
        return "is empty: it has no first record."
    if head.startswith(ZIP_MAGIC) or head[257:262] == b"ustar":
        return "is an archive. Unpack it, and give the files or their folder."
    if head.startswith((b"\x8bPOD", b"\x89HDF")):
        return "holds raw signal. Call its bases first, and give the FASTQ or BAM files."
    if may_be_row(head.lstrip()[:_LEAST_HEAD].split(b"\n")[0]):
        return (
            f"has a sheet's headings, but no row with a sequence of {LEAST_STRAND} bases or more."
        )
    start = head.lstrip()[:24].split(b"\n")[0].decode(errors="replace").expandtabs(1)
    seen = f'starts with "{start}"' if start.isprintable() and start.isascii() else "is not text"
    return (
        "is not FASTQ, FASTA, SAM, BAM, CRAM, an order sheet or one sequence per line: where "
        f"record 1 should be, it {seen}."
    )
