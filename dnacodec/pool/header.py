"""Format 1's header, and the map between addresses and strands that it defines."""

import math
import struct
from collections import defaultdict
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dnacodec.arrays import Addresses, Counts, Indices, Symbols
from dnacodec.errors import InputError
from dnacodec.pool.outer.blocks import LARGEST_BLOCK_STRANDS, Blocks
from dnacodec.pool.strand import ADDRESS_BITS

FORMAT_VERSION, NEWEST_VERSION = 1, 2
NONCE_BITS = 17
_PART_BITS, _TAG_BITS = 2, 6
DATA_ADDRESSES = (1 << ADDRESS_BITS) - (1 << _TAG_BITS + _PART_BITS + NONCE_BITS)
MOST_ROUNDS = 0xFFFF
_FIELDS = struct.Struct("<B5sIIIHB")


def header_parts(symbol_bytes: int) -> int:
    return math.ceil(_FIELDS.size / symbol_bytes)


@dataclass(frozen=True)
class Header:
    """Strands are numbered with the header's first, part by part, and then the data slots."""

    symbol_bytes: int  # follows from the strand length, and is not stored
    file_bytes: int
    pool_id: int
    slots: int
    data_strands: int  # fewer than the slots only where a huge pool ran out of addresses
    rounds: int
    copies: int

    version: ClassVar[int] = FORMAT_VERSION

    @property
    def parts(self) -> int:
        return header_parts(self.symbol_bytes)

    @property
    def name(self) -> str:
        return f"{self.pool_id:08x}"

    @property
    def blocks(self) -> Blocks:
        return Blocks.for_file(self.file_bytes, self.symbol_bytes)

    @property
    def salt(self) -> bytes:
        """What ties the blocks' hashes to this header. In format 1, the addresses do that."""
        return b""

    @property
    def header_strands(self) -> int:
        return self.copies * self.parts

    @property
    def strands(self) -> int:
        return self.header_strands + self.data_strands

    @property
    def span(self) -> int:
        """How many data addresses the pool may use."""
        return self.slots * self.rounds

    def symbols(self) -> Symbols:
        """Return the symbol of each part."""
        packed = _FIELDS.pack(
            FORMAT_VERSION,
            self.file_bytes.to_bytes(5, "little"),
            self.pool_id,
            self.slots,
            self.data_strands,
            self.rounds,
            self.copies,
        ).ljust(header_parts(self.symbol_bytes) * self.symbol_bytes, b"\0")
        return np.frombuffer(bytearray(packed), np.uint8).reshape(-1, self.symbol_bytes)

    def part_address(self, part: int) -> int:
        tag = self.pool_id & (1 << _TAG_BITS) - 1
        return DATA_ADDRESSES + ((tag << _PART_BITS | part) << NONCE_BITS)

    def strand_numbers(self, addresses: Addresses, symbols: Symbols) -> Indices:
        """Return each strand's number in this pool, or -1 if it is no part of it."""
        offsets = (addresses - self.pool_id) % DATA_ADDRESSES
        inside = (addresses >= 0) & (addresses < DATA_ADDRESSES) & (offsets < self.span)
        numbers = np.where(inside, self.header_strands + offsets % self.slots, -1)
        for part, symbol in enumerate(self.symbols()):
            nonces = addresses - self.part_address(part)
            own = np.flatnonzero((nonces >= 0) & (nonces < 1 << NONCE_BITS))
            own = own[(symbols[own] == symbol).all(1)]
            numbers[own] = part * self.copies + nonces[own] % self.copies
        return numbers

    def strand_names(self, numbers: Indices) -> list[str]:
        first = self.header_strands
        return [f"data_{n - first}" if n >= first else f"header_{n}" for n in numbers.tolist()]

    @classmethod
    def parse(cls, content: bytes, symbol_bytes: int) -> "Header":
        """Read the joined parts. A ValueError says which claim cannot be true."""
        if len(content) != header_parts(symbol_bytes) * symbol_bytes:
            raise ValueError(f"it has {len(content)} bytes")
        version, size, *counts = _FIELDS.unpack_from(content)
        header = cls(symbol_bytes, int.from_bytes(size, "little"), *counts)
        blocks = header.blocks
        if version != FORMAT_VERSION or any(content[_FIELDS.size :]):
            raise ValueError(f"it is not of format version {FORMAT_VERSION}")
        if not blocks.needed <= header.data_strands <= header.slots:
            raise ValueError(
                f"it claims {header.file_bytes:,} bytes in {header.data_strands:,} strands "
                f"and {header.slots:,} slots"
            )
        if header.slots > blocks.count * LARGEST_BLOCK_STRANDS:
            raise ValueError(f"it claims {header.slots:,} slots for {header.file_bytes:,} bytes")
        if not 0 < header.span <= DATA_ADDRESSES or header.copies == 0:
            raise ValueError(f"it claims {header.span:,} addresses and {header.copies} copies")
        return header


def find_headers(addresses: Addresses, symbols: Symbols, support: Counts) -> list[Header]:
    """Return the header of every pool among distinct strands; `support` counts their reads."""
    symbol_bytes = symbols.shape[1]
    parts = header_parts(symbol_bytes)
    votes: dict[tuple[int, int], dict[bytes, int]] = defaultdict(lambda: defaultdict(int))
    for index in np.flatnonzero(addresses >= DATA_ADDRESSES):
        tag, part = divmod(int(addresses[index] - DATA_ADDRESSES) >> NONCE_BITS, 1 << _PART_BITS)
        votes[tag, part][symbols[index].tobytes()] += int(support[index])

    def ranked(tag: int, part: int) -> list[bytes]:
        tally = votes.get((tag, part), {})
        return sorted(tally, key=lambda symbol: (-tally[symbol], symbol))

    headers, refusals = [], []
    for tag in sorted({tag for tag, _ in votes}):
        rest = b"".join(b"".join(ranked(tag, part)[:1]) for part in range(1, parts))
        for first in ranked(tag, 0)[: 1 if parts > 1 else None]:
            if first[0] > NEWEST_VERSION:
                refusals.append(
                    f"the pool is in format version {first[0]}, newer than the version "
                    f"{NEWEST_VERSION} that this dnacodec reads. Upgrade dnacodec."
                )
            elif first[0] != NEWEST_VERSION and len(first + rest) == parts * symbol_bytes:
                try:
                    headers.append(Header.parse(first + rest, symbol_bytes))
                except ValueError as error:
                    refusals.append(f"the pool's header cannot be true: {error}.")
    if refusals and not headers:
        raise InputError(refusals[0])
    return headers
