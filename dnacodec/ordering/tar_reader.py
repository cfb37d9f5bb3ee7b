"""Reads an untrusted .tar.xz entry by entry, in bounded memory.

`tarfile` parses each header, but does not drive the reading: it would load an extended header or a
sparse map of any size, and take a damaged header for the end of the archive.
"""

import lzma
import os
import re
import tarfile
from collections.abc import Iterator
from contextlib import suppress
from tarfile import BLOCKSIZE, TarInfo

_XZ_MAGIC = b"\xfd7zXZ\0"
_XZ_MEMORY_BYTES = 1 << 27  # twice what an archive made with `xz -9` needs
_PIECE_BYTES = 1 << 16
_EXTENSION_BYTES = 1 << 20  # of long names and pax records, for one entry
_PAX_RECORD = re.compile(rb"(\d{1,9}) ([^=\n]+)=")
_EXTENSIONS = (tarfile.GNUTYPE_LONGNAME, tarfile.GNUTYPE_LONGLINK, tarfile.XHDTYPE, tarfile.XGLTYPE)


class RefusedArchive(Exception):
    """An archive is not unpacked. The message is a clause that gives the cause."""


class TooLarge(RefusedArchive):
    """An archive expands past its limit."""


def is_archive(data: bytes) -> bool:
    """Return whether data starts as a .tar.xz does."""
    with suppress(RefusedArchive):
        return data.startswith(_XZ_MAGIC) and bool(_parsed(TarReader(data, BLOCKSIZE).block()))
    return False


class TarReader:
    """Iterates once over an archive's headers. `contents` reads the file of the latest header.

    Raises RefusedArchive for damage, and TooLarge once over `most_bytes` have been decompressed.
    """

    def __init__(self, data: bytes, most_bytes: int) -> None:
        if not data.startswith(_XZ_MAGIC):
            raise RefusedArchive("it is not a .tar.xz archive")
        self._pieces, self._held = _decompressed(data), memoryview(b"")
        self._allowed, self._unread = most_bytes, 0

    def __iter__(self) -> Iterator[TarInfo]:
        count = 0
        while header := self._next_header(is_first=not count):
            count += 1
            self._unread = header.size if header.isreg() else 0
            padding = -self._unread % BLOCKSIZE
            yield header
            for _ in self._exactly(self._unread + padding):
                pass
        while piece := self._take(_PIECE_BYTES):  # Reading to the end also checks xz's checksum.
            if piece.strip(b"\0"):
                raise RefusedArchive("it has more data after the end of the tar archive")

    def contents(self) -> Iterator[bytes]:
        size, self._unread = self._unread, 0
        return self._exactly(size)

    def block(self) -> bytes:
        """Return the next block, which is short only at the end of the data."""
        block = b""
        while len(block) < BLOCKSIZE and (piece := self._take(BLOCKSIZE - len(block))):
            block += piece
        return block

    def _next_header(self, is_first: bool) -> TarInfo | None:
        """Return the next entry's header with its extensions applied, or None at the end."""
        fields: dict[bytes, bytes] = {}
        extension_bytes = 0
        while (block := self.block()).strip(b"\0") or is_first:
            if (header := _parsed(block)) is None:
                raise RefusedArchive(
                    "it is compressed with xz, but is not a tar archive"
                    if is_first
                    else "one of its tar headers is damaged"
                )
            if header.type not in _EXTENSIONS:
                return _extended(header, fields)
            is_first, extension_bytes = False, extension_bytes + BLOCKSIZE + header.size
            if extension_bytes > _EXTENSION_BYTES:
                raise RefusedArchive(f"an entry has over {_EXTENSION_BYTES >> 20} MiB of headers")
            content = b"".join(self._exactly(header.size + -header.size % BLOCKSIZE))[: header.size]
            if header.type == tarfile.GNUTYPE_LONGNAME:
                fields[b"path"] = content.partition(b"\0")[0]
            elif header.type == tarfile.XHDTYPE:
                fields.update(_pax_records(content))
        return None

    def _exactly(self, size: int) -> Iterator[bytes]:
        while size:
            if not (piece := self._take(size)):
                raise RefusedArchive("its tar archive is cut short")
            size -= len(piece)
            yield piece

    def _take(self, most: int) -> bytes:
        self._held = self._held or memoryview(next(self._pieces, b""))
        piece, self._held = bytes(self._held[:most]), self._held[most:]
        self._allowed -= len(piece)
        if self._allowed < 0:
            raise TooLarge
        return piece


def _decompressed(data: bytes) -> Iterator[bytes]:
    """Yield the contents of one or more xz streams in small pieces, none of them empty."""
    stream = None
    for start in range(0, len(data), _PIECE_BYTES):
        given = data[start : start + _PIECE_BYTES]
        while True:
            if stream is None:
                if not (given := given.lstrip(b"\0")):  # xz allows padding after a stream
                    break
                stream = lzma.LZMADecompressor(lzma.FORMAT_XZ, _XZ_MEMORY_BYTES)
            try:
                piece, given = stream.decompress(given, _PIECE_BYTES), b""
            except lzma.LZMAError as error:
                raise RefusedArchive(
                    f"its xz dictionary needs over {_XZ_MEMORY_BYTES >> 20} MiB of memory"
                    if "Memory usage limit" in str(error)
                    else "its xz data is corrupt"
                ) from error
            if piece:
                yield piece
            if stream.eof:
                given, stream = stream.unused_data, None
            elif not piece:
                break
    if stream is not None:
        raise RefusedArchive("its xz data is cut short")


def _parsed(block: bytes) -> TarInfo | None:
    try:
        header = TarInfo.frombuf(block, "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return None
    return header if header.size >= 0 else None


def _pax_records(content: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Parse records of the form "LENGTH KEY=VALUE\\n" (POSIX, pax Extended Header)."""
    start = 0
    while start < len(content):
        record = _PAX_RECORD.match(content, start)
        if not record or not record.end() < (start := start + int(record[1])) <= len(content):
            raise RefusedArchive("one of its pax headers is damaged")
        yield record[2], content[record.end() : start - 1]


def _extended(header: TarInfo, fields: dict[bytes, bytes]) -> TarInfo:
    stored = header.name.encode("utf-8", "surrogateescape")
    header.name = os.fsdecode(fields.get(b"GNU.sparse.name") or fields.get(b"path") or stored)
    if any(key.startswith(b"GNU.sparse.") for key in fields):
        header.type = tarfile.GNUTYPE_SPARSE
    if size := fields.get(b"size"):
        if not re.fullmatch(rb"\d{1,30}", size):
            raise RefusedArchive("one of its pax headers is damaged")
        header.size = int(size)
    return header
