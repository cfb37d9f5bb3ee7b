"""Paths to streams of plain text bytes, whatever their compression and encoding."""

import bz2
import codecs
import io
import lzma
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from isal.igzip_lib import DECOMP_GZIP, IgzipDecompressor, IsalError

from dnacodec.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

STDIN = Path("-")
_PIECE = 1 << 16  # small, so that little is lost just before damage to a compressed file
_MAGIC = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bzip2",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # the skippable frame with which pzstd starts
}
_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "gzip": partial(IgzipDecompressor, DECOMP_GZIP),
    "bzip2": bz2.BZ2Decompressor,
    "xz": lzma.LZMADecompressor,
    "zstd": zstd.ZstdDecompressor,
}
_CORRUPTIONS: Any = (OSError, IsalError, lzma.LZMAError, zstd.ZstdError)


class DamagedStream(Exception):
    """The bytes cannot be read to their end. The message completes "FILE ..."."""


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, as a pipe cannot be rewound."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        piece = self._head[: len(target)] or self._rest.read(len(target))
        self._head = self._head[len(piece) :]
        target[: len(piece)] = piece
        return len(piece)


class Stream:
    """One opened input. `compression` and `encoding` are told from its content."""

    def __init__(self, path: Path) -> None:
        try:
            self._file: BinaryIO = sys.stdin.buffer if path == STDIN else path.open("rb")
            head = self._file.read(8)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}.") from error
        self.raw: BinaryIO = io.BufferedReader(_Rejoined(head, self._file))
        self.compression = next((name for m, name in _MAGIC.items() if head.startswith(m)), "plain")
        self.encoding = "utf-8"

    def close(self) -> None:
        if self._file is not getattr(sys.stdin, "buffer", None):
            self._file.close()

    def pieces(self) -> Iterator[bytes]:
        """Yield the decompressed bytes, as UTF-8 if they are text."""
        pieces = self._decompressed()
        head = b""
        while len(head) < 8 and (piece := next(pieces, None)) is not None:
            head += piece
        self.encoding = _encoding_of(head)
        if self.encoding == "utf-8":
            yield head
            yield from pieces
            return
        decoder = codecs.getincrementaldecoder(self.encoding)()
        try:
            yield decoder.decode(head).encode()
            for piece in pieces:
                yield decoder.decode(piece).encode()
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            raise DamagedStream(f"is cut or damaged {self.encoding.upper()} text") from error

    def _decompressed(self) -> Iterator[bytes]:
        try:
            if self.compression == "plain":
                yield from iter(lambda: self.raw.read(16 * _PIECE), b"")
            else:
                yield from _joined_streams(self.raw, _DECOMPRESSORS[self.compression])
        except EOFError as error:
            raise DamagedStream(f"is cut short: its {self.compression} data ends early") from error
        except _CORRUPTIONS as error:
            raise DamagedStream(f"holds corrupt {self.compression} data ({error})") from error


def _joined_streams(raw: BinaryIO, start: Callable[[], Any]) -> Iterator[bytes]:
    """Decompress streams that lie end to end; the libraries' file objects would not do.

    They stop silently at a bad later stream, or drop the last data before a cut.
    """
    decompressor, data = start(), b""
    while True:
        if decompressor.eof:
            data = decompressor.unused_data.lstrip(b"\0")  # xz allows padding
            while not data:
                if not (data := raw.read(_PIECE)):
                    return
                data = data.lstrip(b"\0")
            decompressor = start()
        elif decompressor.needs_input and not (data := raw.read(_PIECE)):
            if not (rest := decompressor.decompress(b"", _PIECE)) and not decompressor.eof:
                raise EOFError
            yield rest
            continue
        yield decompressor.decompress(data, _PIECE)
        data = b""


def _encoding_of(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in head[:8]]
    if zeros == [False, True] * 4:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False] * 4 else "utf-8"
