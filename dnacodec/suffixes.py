"""Chooses an output's format and compression from the suffixes of its name.

A name that promises a format which we would not write, such as pool.pdf, is refused.
"""

import bz2
import lzma
import os
import struct
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from isal import isal_zlib

from dnacodec.errors import InputError
from dnacodec.outputs import gzip_member

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

XLSX = "an Excel workbook"
_OTHER_WORKBOOK = "a kind of workbook that dnacodec does not write"
# Most formats are listed only so that they can be refused. The usual suffix comes first.
_SUFFIXES = {
    "FASTA": ".fasta .fa .fna .fas .fsa .ffn",
    "FASTQ": ".fastq .fq",
    "SAM": ".sam",
    "BAM": ".bam .ubam",
    "CRAM": ".cram",
    "CSV": ".csv",
    "TSV": ".tsv .tab",
    "JSON": ".json",
    "YAML": ".yaml .yml",
    XLSX: ".xlsx",
    _OTHER_WORKBOOK: ".xls .xlsm .xlsb .ods .numbers",
    "an archive": ".zip .tar .tgz .tbz .tbz2 .txz .7z .rar",
    "a compression that dnacodec does not write": ".lz4 .lz .lzma .lzo .br .sz",
    "a document": ".pdf .html .htm .doc .docx .odt .rtf",
    "an image": ".png .svg .jpg .jpeg",
    "another sequence format": ".gb .gbk .genbank .embl .2bit .sra .sff .ab1 .pod5 .fast5",
    "another data format": ".xml .toml .jsonl .parquet .h5 .hdf5 .npy .npz .pkl .vcf .bcf .bed",
}
_FORMATS = {suffix: name for name, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_BGZF_BLOCK_BYTES = 0xF000  # leaves room for data that grows, within a block's 64 KiB


def _bgzf_block(content: bytes) -> bytes:
    packed = isal_zlib.compress(content, 1, wbits=-15) if content else b"\3\0"
    head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
    return head + packed + struct.pack("<II", isal_zlib.crc32(content), len(content))


BGZF_END = _bgzf_block(b"")


def bgzf_blocks(content: bytes) -> bytes:
    """Compress one piece of a BGZF file (SAM specification, 4.1), which ends with `BGZF_END`."""
    starts = range(0, len(content), _BGZF_BLOCK_BYTES)
    return b"".join(_bgzf_block(content[at : at + _BGZF_BLOCK_BYTES]) for at in starts)


class _Compression(NamedTuple):
    compress: Callable[[bytes], bytes]
    ending: bytes = b""


_BGZF = _Compression(bgzf_blocks, BGZF_END)
_COMPRESSIONS = {
    **dict.fromkeys([".gz", ".gzip"], _Compression(gzip_member)),
    **dict.fromkeys([".bgz", ".bgzf"], _BGZF),
    **dict.fromkeys([".bz2", ".bzip2"], _Compression(bz2.compress)),
    **dict.fromkeys([".zst", ".zstd"], _Compression(zstd.compress)),
    ".xz": _Compression(lambda content: lzma.compress(content, preset=1)),
}


class OutputFormat(NamedTuple):
    """How to write a file: pass each piece through `compress`, and write `ending` last.

    Every compression here allows concatenated streams, so threads can compress pieces in parallel.
    """

    name: str
    compressions: tuple[_Compression, ...] = ()  # from the inside out

    def compress(self, piece: bytes) -> bytes:
        for compression in self.compressions:
            piece = compression.compress(piece)
        return piece

    @property
    def ending(self) -> bytes:
        ending = b""
        for compression in self.compressions:
            ending = (compression.compress(ending) if ending else b"") + compression.ending
        return ending


def output_format(path: Path, content: str, formats: Sequence[str]) -> OutputFormat:
    """Return the format that a name asks for, or raise InputError if it is not in `formats`.

    A name without a known suffix gets the first of `formats`, which may also be "plain text".
    `content`, such as "a pool", is for the message.
    """
    name, compressions = path.name.lower(), list[_Compression]()
    while (suffix := _suffix(name)) in _COMPRESSIONS:
        compressions.insert(0, _COMPRESSIONS[suffix])
        name = name.removesuffix(suffix)
    wanted = _FORMATS.get(suffix, formats[0])
    if wanted not in formats:
        choices = " or ".join(_SUFFIXES.get(each, ".txt").split()[0] for each in formats)
        advice = f"End the name in {choices}."
        if wanted == _OTHER_WORKBOOK and XLSX in formats:
            advice = "End the name in .xlsx or .csv."
        raise InputError(f"cannot write {content} to {path}: {suffix} means {wanted}. {advice}")
    if wanted == XLSX and compressions:
        raise InputError(
            f"cannot write {content} to {path}: a workbook is compressed already. End the name in "
            ".xlsx."
        )
    return OutputFormat(wanted, (*[_BGZF] * (wanted == "BAM"), *compressions))


def check_folder_name(folder: Path) -> None:
    """Refuse to make an output folder under a file's name, such as reads.fastq or report.html."""
    if _suffix(folder.name.lower()) in {*_FORMATS, *_COMPRESSIONS} and not os.path.isdir(folder):
        raise InputError(
            f"{folder} is named like a file, but this output is a folder of several files. "
            "Give a name without that suffix, or make the folder first."
        )


def without_suffixes(name: str) -> str:
    """Return "order" for order.fasta.gz: the name without its compressions and its last suffix."""
    while _suffix(name.lower()) in _COMPRESSIONS:
        name = name[: name.rindex(".")]
    return Path(name).stem


def _suffix(name: str) -> str:
    return name[name.rindex(".") :] if "." in name else ""
