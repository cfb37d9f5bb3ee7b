"""Called reads as FASTQ or as unaligned BAM, in pieces that threads can make side by side.

BAM is packed here, as the SAM specification's section 4 has it, since pysam writes only through a
handle of its own, one read at a time under the GIL.
"""

import re
import struct
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from isal import isal_zlib

from dnacodec import __version__
from dnacodec.outputs import gzip_member
from dnacodec.readsets.files.alignments import PHRED_TEXT

_NIBBLES = str.maketrans("ACGT", "1248")
_NOT_IN_NAME, _LONGEST_NAME = re.compile("[^!-?A-~]"), 254
_RECORD = struct.Struct("<iiiBBHHHiiii")
_UNMAPPED, _NO_BIN, _BLOCK = 4, 4680, 0xF000


class Call(NamedTuple):
    name: str
    bases: str
    qualities: bytes  # Phred scores


class Writer(NamedTuple):
    opening: bytes
    records: Callable[[list[Call]], bytes]
    closing: bytes = b""


def writer_for(path: Path) -> Writer:
    if path.suffix.lower() == ".bam":
        text = (
            f"@HD\tVN:1.6\tSO:unknown\n@PG\tID:dnacodec\tPN:dnacodec\tVN:{__version__}\n".encode()
        )
        return Writer(
            _blocks(b"BAM\1" + struct.pack("<i", len(text)) + text + bytes(4)), _bam, _block(b"")
        )
    if path.suffix.lower() == ".gz":
        return Writer(b"", lambda calls: gzip_member(_fastq(calls)))
    return Writer(b"", _fastq)


def _fastq(calls: list[Call]) -> bytes:
    return b"".join(
        b"@%b\n%b\n+\n%b\n" % (name.encode(), bases.encode(), qualities.translate(PHRED_TEXT))
        for name, bases, qualities in calls
    )


def _bam(calls: list[Call]) -> bytes:
    records = []
    for name, bases, qualities in calls:
        title = _NOT_IN_NAME.sub("_", name[:_LONGEST_NAME]).encode() + b"\0"
        rest = title + bytes.fromhex(bases.translate(_NIBBLES) + "0" * (len(bases) % 2)) + qualities
        fields = -1, -1, len(title), 0, _NO_BIN, 0, _UNMAPPED, len(bases), -1, -1, 0
        records += [_RECORD.pack(_RECORD.size - 4 + len(rest), *fields), rest]
    return _blocks(b"".join(records))


def _blocks(content: bytes) -> bytes:
    return b"".join(_block(content[at : at + _BLOCK]) for at in range(0, len(content), _BLOCK))


def _block(content: bytes) -> bytes:
    """Return one BGZF block. An empty one is the end marker, whose bytes are prescribed."""
    packed = isal_zlib.compress(content, 1, wbits=-15) if content else b"\3\0"
    head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
    return head + packed + struct.pack("<II", isal_zlib.crc32(content), len(content))
