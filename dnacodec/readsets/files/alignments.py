"""SAM, BAM and CRAM as FASTQ text, so that one scanner checks every form."""

import contextlib
import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from dnacodec.readsets.files.streams import DamagedStream

BAM_MAGIC, CRAM_MAGIC = b"BAM\x01", (b"CRAM\x02", b"CRAM\x03")
_PAIRED, _REVERSED, _FIRST, _LAST, _COPIES = 0x1, 0x10, 0x40, 0x80, 0x100 | 0x800
_COMPLEMENT = bytes.maketrans(b"ACGTMKRYacgtmkry", b"TGCAKMYRtgcakmyr")
_LONGEST_LINE = 1 << 27
_SPOILED = b"@\n\x00\n+\n!\n"  # stands for a bad line, for the scanner to refuse or count


def _as_fastq(name: bytes, flag: int, letters: bytes, qualities: bytes | None) -> bytes:
    if flag & _COPIES:  # a further alignment of a read that is in the file already
        return b""
    qualities = qualities or b"I" * len(letters)
    if flag & _REVERSED:
        letters, qualities = letters.translate(_COMPLEMENT)[::-1], qualities[::-1]
    if flag & _PAIRED and bool(flag & _FIRST) != bool(flag & _LAST):
        name += b" 1:N:0" if flag & _FIRST else b" 2:N:0"
    return b"@%b\n%b\n+\n%b\n" % (name, letters, qualities)


def sam_as_fastq(pieces: Iterable[bytes], lenient: bool) -> Iterator[bytes]:
    """SAM is split here, not by pysam, which would turn 0/1 reads into other letters."""
    rest = b""
    for piece in pieces:
        *lines, rest = (rest + piece).split(b"\n")
        if len(rest) > _LONGEST_LINE:
            raise DamagedStream(f"has a line of over {_LONGEST_LINE >> 20} MiB")
        yield from _sam_records(lines, lenient)
    yield from _sam_records([rest], lenient)


def _sam_records(lines: list[bytes], lenient: bool) -> Iterator[bytes]:
    records = []
    for line in lines:
        if not line.strip() or line.startswith(b"@"):
            continue
        fields = line.strip().split(b"\t", 11)
        if len(fields) >= 11 and fields[1].isdigit() and len(fields[1]) < 6:
            letters, qualities = (b"" if field == b"*" else field for field in fields[9:11])
            if len(qualities) in (0, len(letters)):
                records.append(_as_fastq(fields[0], int(fields[1]), letters, qualities))
                continue
        if not lenient:
            yield b"".join(records)
            raise DamagedStream("has a line that is not a whole SAM record")
        records.append(_SPOILED)
    yield b"".join(records)


def bam_as_fastq(path: Path | None, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Read BAM from a file, or with no `path` from its decompressed bytes."""
    if path is not None:
        yield from _bam_records(path)
        return
    from pysam import BGZFile

    with tempfile.TemporaryDirectory() as folder:  # pysam wants a file
        copy, damage = Path(folder, "reads.bam"), None
        with BGZFile(str(copy), "wb") as file:
            try:
                for piece in pieces:
                    file.write(piece)
            except DamagedStream as error:
                damage = error
        yield from _bam_records(copy)
        if damage:
            raise damage


def cram_as_fastq(path: Path | None, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Read CRAM from a file, or with no `path` from its bytes."""
    # Without this, htslib asks a public server for a reference that it cannot find.
    os.environ.setdefault("REF_PATH", os.devnull)
    with tempfile.NamedTemporaryFile(suffix=".cram") as copy:
        if path is None:
            copy.writelines(pieces)
            copy.flush()
        try:
            yield from _bam_records(path or Path(copy.name))
        except DamagedStream as error:
            raise DamagedStream(
                "is CRAM that is cut, or whose reference is not where its header says (`samtools "
                "fastq --reference POOL.fasta` converts such a file)"
            ) from error


def _bam_records(path: Path) -> Iterator[bytes]:
    import pysam  # slow to import, and most read sets never need it

    pysam.set_verbosity(0)
    bam = None
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            bam = pysam.AlignmentFile(os.fsencode(path), check_sq=False, ignore_truncation=True)
        for read in bam.fetch(until_eof=True):
            name, letters = (read.query_name or "").encode(), (read.query_sequence or "").encode()
            qualities = bytes(read.query_qualities or b"").translate(PHRED_TEXT)
            yield _as_fastq(b"_".join(name.split()), read.flag, letters, qualities)
    except (OSError, ValueError, MemoryError, OverflowError, NotImplementedError) as error:
        raise DamagedStream(f"is cut or corrupt BAM ({error})") from error
    finally:
        if bam is not None:
            with contextlib.suppress(OSError):
                bam.close()
    if any("EOF marker" in str(complaint.message) for complaint in complaints):
        raise DamagedStream("is cut short: it lacks the BAM end marker")


PHRED_TEXT = bytes(min(value + 33, 126) for value in range(256))
