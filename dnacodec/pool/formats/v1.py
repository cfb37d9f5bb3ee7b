"""Format 1, whose strands end in one checksum."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import (
    Addresses,
    Bodies,
    Counts,
    Indices,
    Mask,
    Offsets,
    PackedRow,
    PackedRows,
    Symbols,
)
from dnacodec.codes.bits import copy_row
from dnacodec.codes.spec import constraint_holds
from dnacodec.errors import InputError
from dnacodec.jit import kernel
from dnacodec.parallel import ordered_map, spans
from dnacodec.pool.constraints import Constraints, meets_constraints
from dnacodec.pool.formats.base import TRIES_OVER_MEAN, Contents, Opened, Sealed
from dnacodec.pool.formats.header import MOST_ROUNDS, Header
from dnacodec.pool.formats.layout import ADDRESS_BITS, Layout
from dnacodec.pool.formats.v1_body import seal
from dnacodec.pool.formats.v1_header import (
    DATA_ADDRESSES,
    NONCE_BITS,
    HeaderV1,
    find_headers,
    part_address,
)

_SAMPLES = 16384  # bodies from which the pass rate is estimated


class Format1:
    header_type: type[Header] = HeaderV1
    header_risk = 1e-9

    def slots_for(self, strands: int, pass_rate: float) -> int:
        """A pool too large for enough tries takes more slots, and leaves some of them empty."""
        if DATA_ADDRESSES // strands * pass_rate >= TRIES_OVER_MEAN:
            return strands
        for tries in range(DATA_ADDRESSES // strands, 0, -1):
            filled = 1 - (1 - pass_rate) ** tries
            slots = math.ceil(1.03 * strands / filled)  # 3% allows for an error in the pass rate
            if slots * tries <= DATA_ADDRESSES:
                return slots
        raise InputError(
            f"{strands:,} strands are more than one pool can address. Split the file, or use "
            "longer strands or looser sequence constraints."
        )

    def seal(
        self,
        layout: Layout,
        constraints: Constraints,
        pass_rate: float,
        header: Header,
        slots: Indices,
        symbols: Symbols,
        threads: int,
    ) -> Sealed:
        most = min(MOST_ROUNDS, DATA_ADDRESSES // header.slots)
        tries = Tries(0, header.slots, DATA_ADDRESSES, most)
        bodies, used = place(layout, constraints, tries, header.pool_id + slots, symbols, threads)
        filled = np.flatnonzero(used)[: header.data_strands]
        header = replace(header, data_strands=len(filled), rounds=int(used.max()))
        first = header.header_strands
        parts = [
            header_bodies(
                layout, constraints, part_address(header.pool_id, part), symbol, header.copies
            )
            for part, symbol in enumerate(header.symbols())
        ]
        numbers = np.concatenate([np.arange(first), first + slots[filled]])
        return Sealed(header, numbers, np.concatenate([*parts, bodies[filled]]))

    def try_address(
        self,
        layout: Layout,
        constraints: Constraints,
        header: Header,
        numbers: Indices,
        symbols: Symbols,
        attempt: int,
    ) -> tuple[Bodies, Mask]:
        slots, symbols = numbers - header.header_strands, symbols.copy()
        addresses = (header.pool_id + slots + attempt * header.slots) % DATA_ADDRESSES
        parts, copies = np.divmod(numbers[slots < 0], header.copies)
        first = part_address(header.pool_id, 0) + (parts << NONCE_BITS)
        addresses[slots < 0] = first + copies + attempt * header.copies
        symbols[slots < 0] = header.symbols()[parts]
        return place_at(layout, constraints, addresses, symbols)

    def find_headers(self, layout: Layout, opened: Opened, support: Counts) -> list[Header]:
        return find_headers(opened.addresses, opened.symbols, support)

    def locate(self, layout: Layout, header: Header, opened: Opened) -> Contents:
        return Contents(
            header, header.strand_numbers(opened.addresses, opened.symbols), opened.symbols
        )

    def exact_layout(self, layout: Layout, header: Header) -> Layout:
        return Layout(*layout[:-1])


class Tries(NamedTuple):
    """Try t of a strand is at offset + (start + t·step) mod size, for t below `tries`."""

    offset: int
    step: int
    size: int
    tries: int


@kernel
def _place(
    layout: Layout,
    constraints: Constraints,
    addresses: Tries,
    starts: Offsets,
    symbols: Symbols,
    fields: PackedRow,
    matrix: PackedRows,
    bodies: Bodies,
    used: Counts,
) -> None:
    for index in range(len(starts)):
        for attempt in range(addresses.tries):
            address = addresses.offset + (starts[index] + attempt * addresses.step) % addresses.size
            seal(layout, address, symbols[index], fields, matrix)
            if meets_constraints(constraints, matrix, layout.spec.length) and constraint_holds(
                layout.spec, matrix
            ):
                copy_row(matrix[0], bodies[index, 0])
                copy_row(matrix[1], bodies[index, 1])
                used[index] = attempt + 1
                break


def place(
    layout: Layout,
    constraints: Constraints,
    addresses: Tries,
    starts: Offsets,
    symbols: Symbols,
    threads: int = 1,
) -> tuple[Bodies, Counts]:
    """Seal each symbol at its first address that passes; return bodies and tries, 0 if none did."""
    bodies, used = layout.matrices(len(starts), rows=2), np.zeros(len(starts), np.int64)

    def work(span: slice) -> None:
        scratch = layout.fields(), layout.matrices()
        _place(
            layout,
            constraints,
            addresses,
            starts[span],
            symbols[span],
            *scratch,
            bodies[span],
            used[span],
        )

    list(ordered_map(work, spans(len(starts), 4096), threads))
    return bodies, used


def place_at(
    layout: Layout, constraints: Constraints, addresses: Addresses, symbols: Symbols
) -> tuple[Bodies, Mask]:
    """Seal each symbol at one address; return the bodies, and which meet the constraints."""
    bodies, used = place(layout, constraints, Tries(0, 0, 1 << ADDRESS_BITS, 1), addresses, symbols)
    return bodies, used > 0


def header_bodies(
    layout: Layout, constraints: Constraints, address: int, symbol: Symbols, copies: int
) -> Bodies:
    """Return the copies of one part of a header, whose addresses start at `address`."""
    nonces = 1 << NONCE_BITS
    tries = Tries(address, copies, nonces, nonces // copies)
    bodies, used = place(
        layout, constraints, tries, np.arange(copies), np.tile(symbol, (copies, 1))
    )
    if not used.all():
        raise InputError("the sequence constraints are too strict for the header. Loosen them.")
    return bodies


def pass_rate(layout: Layout, constraints: Constraints) -> float:
    """Return the fraction of random bodies that meet the constraints, in either format."""
    symbols, once = np.zeros((_SAMPLES, layout.symbol_bytes), np.uint8), Tries(0, 0, _SAMPLES, 1)
    return float(place(layout, constraints, once, np.arange(_SAMPLES), symbols)[1].mean())
