"""The outer code: RaptorQ (RFC 6330) over blocks that each end in their own hash."""

import hashlib
from typing import NamedTuple

import numpy as np
import raptorq

from dnacodec.arrays import Indices, Symbols

LARGEST_BLOCK = 8192  # source symbols: larger blocks even out losses, smaller ones decode faster
LARGEST_BLOCK_STRANDS = 1 << 20
_FILE_HASH_BYTES, _BLOCK_HASH_BYTES = 32, 8


class Blocks(NamedTuple):
    """Slot i of a pool holds symbol i // count of block i % count."""

    count: int  # type: ignore[assignment]
    symbols: int  # source symbols in each block, the RFC's K
    symbol_bytes: int

    @classmethod
    def for_file(cls, file_bytes: int, symbol_bytes: int) -> "Blocks":
        content = file_bytes + _FILE_HASH_BYTES
        count = -(-content // (LARGEST_BLOCK * symbol_bytes - _BLOCK_HASH_BYTES))
        symbols = -(-(content + count * _BLOCK_HASH_BYTES) // (count * symbol_bytes))
        return cls(count, symbols, symbol_bytes)

    @property
    def needed(self) -> int:
        return self.count * self.symbols


def encode_file(data: bytes, digest: bytes, blocks: Blocks, slots: int) -> Symbols:
    """Return the symbol of every slot."""
    symbols = np.empty((slots, blocks.symbol_bytes), np.uint8)
    size = blocks.symbols * blocks.symbol_bytes - _BLOCK_HASH_BYTES
    for block in range(blocks.count):
        start = block * size
        content = data[start : start + size] + digest[max(0, start - len(data)) :]
        content = content[:size].ljust(size, b"\0")
        source = np.frombuffer(content + _block_hash(block, content), np.uint8)
        own = symbols[block :: blocks.count]
        own[:] = extend(source.reshape(blocks.symbols, -1), len(own))
    return symbols


def join_blocks(sources: list[Symbols], file_bytes: int) -> bytes | None:
    """Return the file in the blocks' source symbols, or None if its SHA-256 disagrees."""
    content = b"".join(source.tobytes()[:-_BLOCK_HASH_BYTES] for source in sources)
    data, digest = content[:file_bytes], content[file_bytes : file_bytes + _FILE_HASH_BYTES]
    return data if hashlib.sha256(data).digest() == digest else None


def hash_holds(block: int, source: Symbols) -> bool:
    content = source.tobytes()
    return _block_hash(block, content[:-_BLOCK_HASH_BYTES]) == content[-_BLOCK_HASH_BYTES:]


def _block_hash(block: int, content: bytes) -> bytes:
    return hashlib.sha256(block.to_bytes(4, "little") + content).digest()[:_BLOCK_HASH_BYTES]


def _padded(symbols: Symbols) -> Symbols:
    """Widen symbols to a multiple of 8 bytes, as `raptorq` wants; each byte is coded alone."""
    return np.pad(symbols, ((0, 0), (0, -symbols.shape[1] % 8)))


def extend(source: Symbols, count: int) -> Symbols:
    """Return the first `count` encoding symbols of a block, source symbols first."""
    if count <= len(source):
        return source[:count]
    padded = _padded(source)
    encoder = raptorq.Encoder.with_defaults(padded.tobytes(), padded.shape[1])
    packets = b"".join(encoder.get_encoded_packets(count - len(source)))
    return np.frombuffer(packets, np.uint8).reshape(count, -1)[:, 4 : 4 + source.shape[1]]


def solve(size: int, ids: Indices, symbols: Symbols) -> tuple[Symbols | None, int]:
    """Return a block's `size` source symbols, and how many of the given symbols that took.

    Symbols are taken in order until they fix the block, so a wrong one gives a wrong block.
    """
    if len(ids) < size:
        return None, len(ids)
    if ids[:size].max() < size:
        return symbols[np.argsort(ids[:size])], size
    padded = _padded(symbols)
    packets = np.hstack([ids.astype(">u4").view(np.uint8).reshape(-1, 4), padded])
    decoder = raptorq.Decoder.with_defaults(size * padded.shape[1], padded.shape[1])
    stream, width = packets.tobytes(), packets.shape[1]
    for taken in range(1, len(ids) + 1):
        content = decoder.decode(stream[(taken - 1) * width : taken * width])
        if content is not None:
            return np.frombuffer(content, np.uint8).reshape(size, -1)[:, : symbols.shape[1]], taken
    return None, len(ids)
