"""Format 2, whose check bits are spread along the strand, as in HEDGES."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dnacodec.arrays import Addresses, Bodies, Counts, Indices, Mask, Matrices, PackedRow, Symbols
from dnacodec.codes.spec import Spec, constraint_holds
from dnacodec.errors import InputError
from dnacodec.jit import kernel
from dnacodec.parallel import ordered_map, spans
from dnacodec.pool.constraints import Constraints, meets_constraints
from dnacodec.pool.formats.base import TRIES_OVER_MEAN, Contents, Opened, Sealed
from dnacodec.pool.formats.header import MOST_ROUNDS, Header
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.formats.v1 import header_bodies, place_at
from dnacodec.pool.formats.v1_body import NO_CODEWORD
from dnacodec.pool.formats.v1_header import part_address
from dnacodec.pool.formats.v2_body import (
    ADDRESS_BITS,
    Shape,
    encode_message,
    least_zeros,
    message_addresses,
    message_bits,
    shape_of,
    split_messages,
)
from dnacodec.pool.formats.v2_header import (
    VERSION_STRANDS,
    HeaderV2,
    find_headers_v2,
    is_header_address,
    is_version_strand,
)

# A header is looked for under the commonest tags, and under any other that enough strands have.
_COMMONEST_TAGS, _ENOUGH_STRANDS = 8, 4
# Check bits can leave only two choices for a body's first base, and the join may forbid both.
_NO_TRY_PASSED = (
    "some strands met the sequence constraints in none of their tries. Relax the constraints, or "
    "change the primers, the length or the strand density."
)


class TooFewAddresses(Exception):
    """The symbols leave too few bits for the addresses of the pool."""

    def __init__(self, address_bits: int) -> None:
        self.address_bits = address_bits


def address_room(layout: Layout, symbol_bytes: int) -> int:
    """Return the most bits that an address can have beside a symbol of this size."""
    bits = message_bits(layout.length, layout.code) - least_zeros(layout.code)
    return min(ADDRESS_BITS, bits - 8 * symbol_bytes)


class Format2:
    header_type: type[Header] = HeaderV2
    header_risk = 1e-4

    def slots_for(self, strands: int, pass_rate: float) -> int:
        return strands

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
        """Raises TooFewAddresses if the strands are too dense for a pool of this size."""
        assert isinstance(header, HeaderV2)
        copies, tag, addresses = header.copies, header.tag, header.addresses
        tries = min(MOST_ROUNDS, math.ceil(2 * TRIES_OVER_MEAN / pass_rate))

        def of_data(indices: Indices, attempt: int) -> Addresses:
            return addresses(header.header_strands + slots[indices], attempt)

        bodies, used = place_messages(layout, constraints, tag, of_data, symbols, tries, threads)
        heads = bodies[:0]
        # The header states the most tries that any strand took, its own among them.
        while not len(heads) or used.max() > header.rounds:
            header = replace(header, rounds=max(header.rounds, int(used.max())))
            if header.address_bits > address_room(layout, header.symbol_bytes):
                raise TooFewAddresses(header.address_bits)
            if not used.all():
                raise InputError(_NO_TRY_PASSED)
            own = np.repeat(header.symbols(), copies, axis=0)
            heads, used = place_messages(layout, constraints, tag, addresses, own, tries)
        if not used.all():
            raise InputError(_NO_TRY_PASSED)
        symbol, address = (
            header.version_symbol(layout.symbol_bytes),
            part_address(header.pool_id, 0),
        )
        versions = header_bodies(layout, constraints, address, symbol, VERSION_STRANDS)
        first = header.header_strands
        numbers = np.concatenate([np.arange(first), first + slots])
        return Sealed(header, numbers, np.concatenate([heads, versions, bodies]))

    def try_address(
        self,
        layout: Layout,
        constraints: Constraints,
        header: Header,
        numbers: Indices,
        symbols: Symbols,
        attempt: int,
    ) -> tuple[Bodies, Mask]:
        assert isinstance(header, HeaderV2)
        symbols, versions = symbols.copy(), numbers - header.parts * header.copies
        symbols[versions < 0] = header.symbols()[numbers[versions < 0] // header.copies]
        addresses = header.addresses(numbers, attempt)
        bodies, used = place_messages(
            layout, constraints, header.tag, lambda some, _: addresses[some], symbols, 1
        )
        if len(old := np.flatnonzero((versions >= 0) & (versions < VERSION_STRANDS))):
            first = part_address(header.pool_id, 0) + attempt * VERSION_STRANDS
            own = np.tile(header.version_symbol(layout.symbol_bytes), (len(old), 1))
            plain = Layout(*layout[:-1])
            bodies[old], used[old] = place_at(plain, constraints, first + versions[old], own)
        return bodies, used > 0

    def find_headers(self, layout: Layout, opened: Opened, support: Counts) -> list[Header]:
        """Try each size of symbol that would leave the common tags' strands an address.

        Bodies that pass as format 1 have no say in tag and size, which are random in that format.
        """
        if (messages := opened.messages) is None:
            return []
        length, code, only_v2 = layout.length, layout.code, opened.addresses < 0
        counts, found = np.bincount(messages.tags[only_v2], minlength=1), list[Header]()
        tags = max(min(_COMMONEST_TAGS, np.count_nonzero(counts)), sum(counts >= _ENOUGH_STRANDS))
        for tag in np.argsort(-counts, kind="stable")[:tags]:
            own = np.flatnonzero(messages.tags == tag)
            bits = message_bits(length, code) - int(np.median(messages.zeros[own[only_v2[own]]]))
            some = messages.select(own)
            for size in range((bits - 1) // 8, max(3, (bits - ADDRESS_BITS) // 8 - 1), -1):
                heads = np.flatnonzero(
                    is_header_address(message_addresses(length, code, some, size))
                )
                addresses, symbols = split_messages(length, code, some.select(heads), size)
                headers = find_headers_v2(addresses, symbols, support[own[heads]])
                found += [header for header in headers if header.tag == tag]
        return found

    def locate(self, layout: Layout, header: Header, opened: Opened) -> Contents:
        old_addresses, old_symbols, messages, splits = opened
        assert isinstance(header, HeaderV2) and messages
        if (size := header.symbol_bytes) not in splits:
            splits[size] = split_messages(layout.length, layout.code, messages, size)
        addresses, symbols = splits[size]
        # One body in 2^20 also passes format 1's checksum, and is no less a strand of this pool.
        versions = is_version_strand(old_addresses, old_symbols)
        own = (messages.tags == header.tag) & (old_addresses != NO_CODEWORD) & ~versions
        numbers = header.strand_numbers(np.where(own, addresses, -1), symbols)
        old = np.flatnonzero(versions)
        old = old[(old_symbols[old] == header.version_symbol(layout.symbol_bytes)).all(1)]
        numbers[old] = header.parts * header.copies + old_addresses[old] % VERSION_STRANDS
        return Contents(header, numbers, symbols)

    def exact_layout(self, layout: Layout, header: Header) -> Layout:
        assert isinstance(header, HeaderV2)
        zeros = (
            message_bits(layout.length, layout.code) - 8 * header.symbol_bytes - header.address_bits
        )
        return layout.with_checks(zeros, header.tag)


@kernel
def _try_messages(
    shape: Shape,
    spec: Spec,
    constraints: Constraints,
    tag: int,
    addresses: Addresses,
    symbols: Symbols,
    message: PackedRow,
    matrices: Matrices,
    passed: Mask,
) -> None:
    for index in range(len(addresses)):
        matrix = matrices[index]
        encode_message(shape, spec, tag, addresses[index], symbols[index], message, matrix)
        passed[index] = meets_constraints(constraints, matrix, spec.length) and constraint_holds(
            spec, matrix
        )


def place_messages(
    layout: Layout,
    constraints: Constraints,
    tag: int,
    address: Callable[[Indices, int], Addresses],
    symbols: Symbols,
    tries: int,
    threads: int = 1,
) -> tuple[Bodies, Counts]:
    """Seal each symbol at its first address that passes; return bodies and tries, 0 if none did.

    `address(numbers, attempt)` gives the addresses that some of the symbols try next.
    """
    bodies, used = layout.matrices(len(symbols), rows=2), np.zeros(len(symbols), np.int64)
    shape = shape_of(layout.length, layout.code)

    def work(span: slice) -> None:
        left = np.arange(span.start, span.stop)
        for attempt in range(tries):
            if not len(left):
                break
            matrices, passed = layout.matrices(len(left)), np.zeros(len(left), np.bool_)
            given = tag, address(left, attempt), symbols[left]
            _try_messages(
                shape, layout.spec, constraints, *given, layout.fields(), matrices, passed
            )
            bodies[left[passed]], used[left[passed]] = matrices[passed, :2], attempt + 1
            left = left[~passed]

    list(ordered_map(work, spans(len(symbols), 8192), threads))
    return bodies, used
