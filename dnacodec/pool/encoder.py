"""A file to a pool."""

import hashlib
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices
from dnacodec.errors import InputError
from dnacodec.pool import header as headers
from dnacodec.pool.bases import Primers
from dnacodec.pool.header import DATA_ADDRESSES, MOST_ROUNDS, NONCE_BITS, Header
from dnacodec.pool.outer import Blocks, encode_file
from dnacodec.pool.screen import Screen, Tries, make_screen, pass_rate, place
from dnacodec.pool.strand import Layout, layout_for

DEFAULT_REDUNDANCY, MOST_REDUNDANCY = 0.2, 50
_LEAST_SPARES = 8  # so that a file of a few strands is not lost with any two of them
_LEAST_COPIES, _MOST_COPIES = 10, 200
_HEADER_RISK = 1e-9
_SURE = 25  # a strand that gets this many times the mean number of tries finds an address


@dataclass(frozen=True)
class Design:
    length: int = 150
    code: str = "two-deletion"
    redundancy: float | None = None
    density: float | None = None
    primers: Primers = field(default_factory=Primers)
    max_homopolymer: int = 4
    gc: tuple[float, float] = (0.4, 0.6)

    def check(self) -> tuple[Layout, Screen]:
        if self.redundancy is not None and self.density is not None:
            raise InputError("give a redundancy or a density, not both.")
        if self.redundancy is not None and not 0 <= self.redundancy <= MOST_REDUNDANCY:
            raise InputError(f"redundancy must be 0 to {MOST_REDUNDANCY}, not {self.redundancy}.")
        if self.density is not None and not 0.05 <= self.density <= 2:
            raise InputError(f"density must be 0.05 to 2 bits a base, not {self.density}.")
        layout = layout_for(self.length, self.code)
        return layout, make_screen(self.length, self.max_homopolymer, self.gc, self.primers)


class Pool(NamedTuple):
    layout: Layout
    header: Header
    primers: Primers
    numbers: Indices  # of the strands, as the header counts them
    bodies: Bodies  # packed (strands, 2, words)


def encode_pool(data: bytes, design: Design, threads: int = 1) -> Pool:
    layout, screen = design.check()
    rate = pass_rate(layout, screen)
    blocks = Blocks.for_file(len(data), layout.symbol_bytes)
    strands, copies = _strand_counts(len(data), design, blocks, rate)
    slots = slots_for(strands, rate)
    digest = hashlib.sha256(data).digest()
    recipe = f"{layout.length} {design.code} {slots} {copies} {' '.join(map(str, screen))}"
    pool_id = int.from_bytes(hashlib.sha256(digest + recipe.encode()).digest()[:4], "little")

    tries = min(MOST_ROUNDS, DATA_ADDRESSES // slots)
    bodies, used = place(
        layout,
        screen,
        Tries(0, slots, DATA_ADDRESSES, tries),
        pool_id + np.arange(slots),
        encode_file(data, digest, blocks, slots),
        threads,
    )
    filled = np.flatnonzero(used)[:strands]
    header = Header(
        layout.symbol_bytes, len(data), pool_id, slots, len(filled), int(used.max()), copies
    )
    numbers = np.concatenate([np.arange(header.header_strands), header.header_strands + filled])
    bodies = np.concatenate([*_header_bodies(layout, screen, header), bodies[filled]])
    return Pool(layout, header, design.primers, numbers, bodies)


def slots_for(strands: int, rate: float) -> int:
    """Return how many slots yield `strands` strands; more only if tries must be cut short."""
    if DATA_ADDRESSES // strands * rate >= _SURE:
        return strands
    for tries in range(DATA_ADDRESSES // strands, 0, -1):
        slots = math.ceil(1.03 * strands / (1 - (1 - rate) ** tries))  # 3% for the rate's error
        if slots * tries <= DATA_ADDRESSES:
            return slots
    raise InputError(
        f"{strands:,} strands are more than one pool can address. Split the file, or use longer "
        "strands or a looser screen."
    )


def _strand_counts(file_bytes: int, design: Design, blocks: Blocks, rate: float) -> tuple[int, int]:
    """Return the number of data strands, and of copies of the header."""
    if design.density is None:
        redundancy = DEFAULT_REDUNDANCY if design.redundancy is None else design.redundancy
        spares = max(math.ceil(blocks.needed * redundancy - 1e-9), _LEAST_SPARES * (redundancy > 0))
        return blocks.needed + spares, _header_copies(blocks.needed, spares, rate)
    parts = headers.header_parts(blocks.symbol_bytes)
    total = math.floor(8 * file_bytes / (design.density * design.length) + 1e-9)
    spares = total - blocks.needed - parts * _header_copies(blocks.needed, 0, rate)
    if spares < 0:
        best = 8 * file_bytes / ((total - spares) * design.length)
        raise InputError(
            f"a density of {design.density} is out of reach: {file_bytes:,} bytes in strands of "
            f"{design.length} bases allow at most {math.floor(best * 1000) / 1000} bits a base."
        )
    copies = min(_header_copies(blocks.needed, spares, rate), (total - blocks.needed) // parts)
    return total - parts * copies, copies


def _header_copies(needed: int, spares: int, rate: float) -> int:
    """Return copies enough for the header to outlive the heaviest loss that the file survives."""
    enough = math.log(_HEADER_RISK) / math.log(spares / (needed + spares)) if spares else 0
    copies = max(_LEAST_COPIES, needed // 128, min(math.ceil(enough), needed + spares))
    return min(copies, _MOST_COPIES, int((1 << NONCE_BITS) * rate / _SURE))


def _header_bodies(layout: Layout, screen: Screen, header: Header) -> list[Bodies]:
    parts, nonces = [], 1 << NONCE_BITS
    for part, symbol in enumerate(header.symbols()):
        tries = nonces // header.copies
        addresses = Tries(header.part_address(part), header.copies, nonces, tries)
        symbols = np.tile(symbol, (header.copies, 1))
        bodies, used = place(layout, screen, addresses, np.arange(header.copies), symbols)
        if not used.all():
            raise InputError("the screen is too strict for the header strands. Loosen it.")
        parts.append(bodies)
    return parts
