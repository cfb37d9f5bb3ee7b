"""Turns a file into a pool: the outer code makes symbols, and a strand format seals them."""

import hashlib
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Indices, Symbols
from dnacodec.errors import InputError
from dnacodec.pool.bases import Primers
from dnacodec.pool.constraints import Constraints
from dnacodec.pool.contents import find_pools
from dnacodec.pool.design import Design
from dnacodec.pool.formats.header import Header
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.formats.v2 import TooFewAddresses
from dnacodec.pool.mixture import rank_pools
from dnacodec.pool.outer.blocks import encode_file
from dnacodec.pool.recovery import recover_pool


class Pool(NamedTuple):
    layout: Layout
    header: Header
    primers: Primers
    numbers: Indices  # of the strands, as the header counts them
    bodies: Bodies  # packed (strands, 2, words)


def encode_pool(data: bytes, design: Design, threads: int = 1, pool_id: int | None = None) -> Pool:
    """Return the strands of a file. Raises InputError if the design cannot hold it.

    `pool_id` is by default a hash of the file and the design.
    """
    pool = _make_strands(data, design, threads, pool_id)
    if fault := _read_back(pool, data):
        raise InputError(
            f"the strands did not read back, so no pool was made: {fault}. Raise the redundancy, "
            "or change the length."
        )
    return pool


def _read_back(pool: Pool, data: bytes) -> str | None:
    """Put the strands through the decoder's header search and outer code; return any fault."""
    once = np.ones(len(pool.bodies), np.int64)
    ranked = rank_pools(find_pools(pool.layout, pool.bodies, once), once)
    if not ranked or ranked[0].header != pool.header:
        return "their header was not found"
    if misplaced := np.count_nonzero(ranked[0].numbers != pool.numbers):
        return f"{misplaced:,} of them came back at the wrong address"
    recovery = recover_pool(pool.layout, ranked[0].contents, pool.bodies, once)
    if recovery.data != data or recovery.rejected.any():
        return "the outer code did not rebuild the file from them"
    return None


def _make_strands(data: bytes, design: Design, threads: int, pool_id: int | None = None) -> Pool:
    _, constraints = design.check()
    rate, form = design.pass_rate(), design.strand_format
    counts, digest = design.counts(len(data), rate), hashlib.sha256(data).digest()
    slots = form.slots_for(counts.data_strands, rate)
    if pool_id is None:
        pool_id = pool_id_for(digest, design, constraints, slots, counts.copies)
    header = form.header_type(
        design.symbol_bytes, len(data), pool_id, slots, counts.data_strands, 1, counts.copies
    )
    symbols = encode_file(data, digest, counts.blocks, header.salt, slots)
    return _seal(design, rate, header, np.arange(slots), symbols, threads)


def _seal(
    design: Design, rate: float, header: Header, slots: Indices, symbols: Symbols, threads: int
) -> Pool:
    (layout, constraints), form = design.check(), design.strand_format
    try:
        header, numbers, bodies = form.seal(
            layout, constraints, rate, header, slots, symbols, threads
        )
    except TooFewAddresses as error:
        raise design.too_dense(error.address_bits, f"{header.strands:,} strands") from None
    return Pool(form.exact_layout(layout, header), header, design.primers, numbers, bodies)


def pool_id_for(
    digest: bytes, design: Design, constraints: Constraints, slots: int, copies: int
) -> int:
    """Return 32 bits of a hash of the file's SHA-256 and the design."""
    limits: list[object] = [limit for limit in constraints if not isinstance(limit, np.ndarray)]
    limits += [*design.avoid, *design.order_primers] + [design.gc_window] * bool(design.gc_window)
    recipe = f"{design.length} {design.code} {slots} {copies} {' '.join(map(str, limits))}"
    recipe += f" 2 {design.symbol_bytes}" * (design.version == 2)
    return int.from_bytes(hashlib.sha256(digest + recipe.encode()).digest()[:4], "little")


def sample_pool(design: Design, file_bytes: int, strands: int, seed: int) -> Pool:
    """Return the header and about so many strands, of random symbols, of a pool of any size.

    They have as many check bits as the real pool's strands would. In format 1 those do not depend
    on the pool's size, so a small pool serves.
    """
    rng, rate = np.random.default_rng(seed), design.pass_rate()
    if design.version == 1:
        data = rng.bytes(strands * design.symbol_bytes)
        return _make_strands(data, replace(design, redundancy=0), 1)
    counts = design.counts(file_bytes, rate)
    slots, rounds = counts.data_strands, most_tries(counts.data_strands, rate, risk=0.5)
    header = design.strand_format.header_type(
        design.symbol_bytes,
        file_bytes,
        int(rng.integers(2**32)),
        slots,
        slots,
        rounds,
        counts.copies,
    )
    chosen = rng.choice(slots, strands, replace=strands > slots)
    symbols = rng.integers(0, 256, (strands, design.symbol_bytes), np.uint8)
    return _seal(design, rate, header, chosen, symbols, 1)


def most_tries(strands: int, rate: float, risk: float) -> int:
    """Return a number of tries that some strand exceeds with a chance of at most `risk`."""
    return math.ceil(math.log(risk / strands) / math.log(max(1e-3, 1 - rate)))
