"""Makes the pools of one order, each with its primers, and the manifest that lists them."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from dnacodec.errors import InputError
from dnacodec.ordering.payloads import MOST_POOLS, Payload
from dnacodec.ordering.primer_choice import choose_primers
from dnacodec.pool.design import Design
from dnacodec.pool.encoder import Pool, encode_pool
from dnacodec.pool.fasta import pool_fasta
from dnacodec.pool.formats.v1_header import DATA_ADDRESSES
from dnacodec.suffixes import without_suffixes


class Order(NamedTuple):
    design: Design  # of the first pool; the others differ only in their primers
    payloads: Sequence[Payload]
    pools: Sequence[Pool]
    separate: bool  # the names of strands then begin with their pool's id

    @property
    def has_chosen_primers(self) -> bool:
        return bool(self.design.order_primers)

    @property
    def strands(self) -> int:
        return sum(pool.header.strands for pool in self.pools)

    @property
    def oligo_length(self) -> int:
        primers = self.design.primers
        return self.design.length + len(primers.forward + primers.reverse)

    def fasta(self) -> Iterator[bytes]:
        for pool in self.pools:
            yield from pool_fasta(pool, f"{pool.header.name}_" if self.separate else "")

    def manifest(self) -> dict[str, Any]:
        return {
            "pools": [
                {
                    "name": payload.name,
                    "id": pool.header.name,
                    "forward": pool.primers.forward or None,
                    "reverse": pool.primers.reverse or None,
                    "strands": pool.header.strands,
                    "bytes": len(payload.data),
                    "sha256": hashlib.sha256(payload.data).hexdigest(),
                }
                for payload, pool in zip(self.payloads, self.pools, strict=True)
            ]
        }


def manifest_path(output: Path) -> Path:
    return output.with_name(f"{without_suffixes(output.name)}.manifest.json")


def check_design(design: Design, auto_primers: bool) -> None:
    """Refuse constraints that cannot be met, before any time is spent on reading and packing."""
    if auto_primers and design.gc_window and design.gc_window.size > design.length:
        design = replace(design, gc_window=None)  # Such a window fits only with the primers.
    design.pass_rate()


def make_order(
    payloads: Sequence[Payload], design: Design, auto_primers: bool, separate: bool, threads: int
) -> Order:
    """Encode each payload as a pool. `separate` implies `auto_primers`."""
    if not (auto_primers or separate):
        return Order(design, payloads, [encode_pool(payloads[0].data, design, threads)], False)
    pairs = choose_primers(design, len(payloads), primer_seed([p.data for p in payloads]))
    every = tuple(primer for pair in pairs for primer in (pair.forward, pair.reverse))
    designs = [replace(design, primers=pair, order_primers=every) for pair in pairs]
    pools: list[Pool] = []
    for number, (payload, own) in enumerate(zip(payloads, designs, strict=True)):
        pool_id = _pool_id(pools[0], number, len(payloads)) if pools else None
        try:
            pools.append(encode_pool(payload.data, own, threads, pool_id))
        except InputError as error:
            raise InputError(f"{payload.name}: {error}" if separate else str(error)) from None
    return Order(designs[0], payloads, pools, separate)


def primer_seed(contents: Sequence[bytes]) -> bytes:
    """Other contents get other primers, so that two orders can share a freezer or a run."""
    return hashlib.sha256(b"".join(hashlib.sha256(data).digest() for data in contents)).digest()


def _pool_id(first: Pool, number: int, count: int) -> int:
    """Return an id that sets a pool's strands apart from all others, even without primers.

    Format 2's tags count up from the first pool's, and format 1's addresses are spread evenly.
    """
    step = DATA_ADDRESSES // count // MOST_POOLS * MOST_POOLS + 1
    return first.header.pool_id % DATA_ADDRESSES + number * step
