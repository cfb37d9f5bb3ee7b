"""Packs files and folders into a plain .tar.xz, which depends only on their names and contents.

Entries are sorted, and dates, owners and permissions are constants. Every byte is paid for in DNA,
so a folder has an entry only if it is empty, and the archive is not padded to tar's usual 10 KiB.
"""

import lzma
import os
import stat
import tarfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from dnacodec.errors import InputError
from dnacodec.messages import counted, listed
from dnacodec.suffixes import zstd

# The limits of `decode --unpack`, which `pack` has to know. By default an archive may expand by
# this factor, or to the floor if that is more. Text expands about 4 times, and zeros 7,000 times.
EXPANSION_FACTOR, EXPANSION_FLOOR_BYTES = 1000, 100_000_000
ENTRY_BYTES = 4096  # counted for each file and folder besides its contents: one block of a disk
LONGEST_NAME_BYTES = 4095  # the longest path that Linux accepts
MOST_LEVELS = 200  # of nested folders; far more would exceed Python's recursion limit

# A larger dictionary finds repeats that lie further apart, and takes 11 times its size to compress.
_DICTIONARY_LOG = 25
_LEAST_DICTIONARY_BYTES = 4096  # xz's minimum
_PIECE_BYTES = 1 << 20
# `packed_size` compresses this many samples of a larger file. More are slower and more accurate.
_SAMPLES, _SAMPLE_BYTES = 32, 8192


class Archive(NamedTuple):
    data: bytes
    files: int
    original_bytes: int  # of the files' contents
    warnings: list[str]


class _Source(NamedTuple):
    """A file or folder to store."""

    name: str  # in the archive
    path: Path
    status: os.stat_result  # of the target, if the path is a link
    is_link: bool = False
    is_empty_folder: bool = False


def default_unpack_limit(archive_bytes: int) -> int:
    return max(EXPANSION_FLOOR_BYTES, EXPANSION_FACTOR * archive_bytes)


def stored_name(path: Path) -> str:
    """Return the name that a path has in an archive: its last, or that of the folder . or .. is."""
    name = path.resolve().name if path.name in ("", "..") else path.name
    if not name:
        raise InputError(f"{path} has no name to store it under. Give the folders inside it.")
    return name


def pack(paths: Sequence[Path]) -> Archive:
    """Pack each path under its last name. Raises InputError for anything that cannot be stored."""
    named: dict[str, Path] = {}
    for path in paths:
        if (name := stored_name(path)) in named:
            raise InputError(
                f"{named[name]} and {path} would both be stored as {name}. Leave one out, rename "
                "it, or give a folder that holds both."
            )
        named[name] = path
    if not named:
        raise InputError("there is nothing to store. Give at least one file or folder.")
    try:
        roots = [Path(os.path.realpath(path)) for path in paths]
        sources = [
            source
            for name in sorted(named, key=os.fsencode)
            for source in _sources(name, named[name], roots)
        ]
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}.") from error
    files = [source for source in sources if stat.S_ISREG(source.status.st_mode)]
    size = sum(file.status.st_size for file in files)
    data = _compressed(_entries(sources), size, len(sources))
    warnings = _metadata_warnings(files)
    if (expanded := size + ENTRY_BYTES * len(sources)) > default_unpack_limit(len(data)):
        warnings.append(
            f"the archive of {len(data):,} bytes expands to more than `decode --unpack` allows by "
            f"default. To restore it, add --unpack-limit {-(-expanded // 10**6)}MB."
        )
    return Archive(data, len(files), size, warnings)


def packed_size(data: bytes, name: str) -> int:
    """Return the size of the archive of one file: exact up to 256 KiB, and estimated above that."""
    if len(data) <= _SAMPLES * _SAMPLE_BYTES:
        return len(_compressed(_file_entry(name, len(data), [data]), len(data), 1))
    stride = len(data) // _SAMPLES
    starts = range((stride - _SAMPLE_BYTES) // 2, _SAMPLES * stride, stride)
    sample = b"".join(data[start : start + _SAMPLE_BYTES] for start in starts)
    overhead = packed_size(b"", name)
    sampled = (packed_size(sample, name) - overhead) * len(data) // len(sample)
    return overhead + min(sampled, _size_without_repeats(data))


def _size_without_repeats(data: bytes) -> int:
    """Compress with zstd's fastest level, to find the distant repeats that samples cannot show."""
    options: dict[int, int] = {
        zstd.CompressionParameter.compression_level: 1,
        zstd.CompressionParameter.enable_long_distance_matching: 1,
        zstd.CompressionParameter.window_log: _DICTIONARY_LOG,
    }
    compressor, view = zstd.ZstdCompressor(options=options), memoryview(data)
    pieces = (view[start : start + _PIECE_BYTES] for start in range(0, len(data), _PIECE_BYTES))
    return sum(len(compressor.compress(piece)) for piece in pieces) + len(compressor.flush())


def _sources(name: str, path: Path, roots: list[Path]) -> Iterator[_Source]:
    """Yield a path and all below it, sorted. A link that the user named is simply followed."""
    if is_link := "/" in name and path.is_symlink():
        target = Path(os.path.realpath(path))
        if not (os.path.isfile(path) and any(map(target.is_relative_to, roots))):
            raise InputError(
                f"{path} is a symbolic link to {os.readlink(path)}, which is not one of the files "
                "to store. An archive holds no links: remove it, or replace it with a copy."
            )
    if len(os.fsencode(name)) > LONGEST_NAME_BYTES or name.count("/") >= MOST_LEVELS:
        raise InputError(
            f"cannot store {path}: a path in an archive may have at most {MOST_LEVELS} levels and "
            f"{LONGEST_NAME_BYTES:,} bytes."
        )
    status = path.stat()
    if stat.S_ISREG(status.st_mode):
        yield _Source(name, path, status, is_link)
    elif stat.S_ISDIR(status.st_mode):
        children = sorted(os.listdir(path), key=os.fsencode)
        yield _Source(name, path, status, is_empty_folder=not children)
        for child in children:
            yield from _sources(f"{name}/{child}", path / child, roots)
    else:
        raise InputError(
            f"{path} is a pipe, socket or device, and an archive holds only files and folders."
        )


def _metadata_warnings(files: list[_Source]) -> list[str]:
    warnings = []
    if links := [file.path for file in files if file.is_link]:
        warnings.append(
            f"{counted(len(links), 'symbolic link')} will come back as a copy of the target: "
            f"{listed(links)}."
        )
    if programs := [file.path for file in files if file.status.st_mode & stat.S_IXUSR]:
        warnings.append(
            f"permissions are not stored, so {counted(len(programs), 'file')} will come back "
            f"without the executable bit: {listed(programs)}."
        )
    return warnings


def _entries(sources: list[_Source]) -> Iterator[bytes]:
    for source in sources:
        if source.is_empty_folder:
            yield _header(source.name, tarfile.DIRTYPE, 0o755, 0)
        elif stat.S_ISREG(source.status.st_mode):
            yield from _file_entry(source.name, source.status.st_size, _contents(source))


def _contents(source: _Source) -> Iterator[bytes]:
    left = source.status.st_size
    try:
        with source.path.open("rb") as file:
            while left >= 0 and (piece := file.read(_PIECE_BYTES)):
                left -= len(piece)
                yield piece
    except OSError as error:
        raise InputError(f"cannot read {source.path}: {error.strerror}.") from error
    if left:
        raise InputError(f"{source.path} changed in size while it was being read.")


def _file_entry(name: str, size: int, contents: Iterable[bytes]) -> Iterator[bytes]:
    yield _header(name, tarfile.REGTYPE, 0o644, size)
    yield from contents
    yield bytes(-size % tarfile.BLOCKSIZE)


def _header(name: str, kind: bytes, mode: int, size: int) -> bytes:
    """GNU's format stores a name's bytes as they are, and needs no extra header for non-ASCII."""
    header = tarfile.TarInfo(os.fsencode(name).decode("utf-8", "surrogateescape"))
    header.type, header.mode, header.size = kind, mode, size
    return header.tobuf(tarfile.GNU_FORMAT, "utf-8", "surrogateescape")


def _compressed(entries: Iterable[bytes], content_bytes: int, count: int) -> bytes:
    """End the archive and compress it, with no larger a dictionary than it can use."""
    wanted = max(content_bytes + 2 * tarfile.BLOCKSIZE * count, _LEAST_DICTIONARY_BYTES)
    lzma2 = {"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": min(wanted, 1 << _DICTIONARY_LOG)}
    compressor = lzma.LZMACompressor(check=lzma.CHECK_CRC32, filters=[lzma2])
    pieces = [*map(compressor.compress, entries), compressor.compress(bytes(2 * tarfile.BLOCKSIZE))]
    return b"".join([*pieces, compressor.flush()])
