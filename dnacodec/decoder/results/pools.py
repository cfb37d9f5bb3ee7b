"""Decides which pool the strands are of, when the reads hold more than one."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Addresses, Indices, Symbols, Table
from dnacodec.decoder.options import Options
from dnacodec.errors import InputError
from dnacodec.pool.header import Header, find_headers
from dnacodec.pool.strand import CODES, Layout

DOMINANCE = 4  # a pool with this many times the reads of any other is taken to be the one meant
_FOREIGN_MISMATCH = 7  # percent, beyond twice the error rate of the bodies


class Choice(NamedTuple):
    header: Header | None
    numbers: Indices  # of each strand in the chosen pool, or -1
    warnings: list[str]


class _Seen(NamedTuple):
    header: Header
    numbers: Indices
    clusters: int

    def __str__(self) -> str:
        header = self.header
        return f"{header.name} (a file of {header.file_bytes:,} bytes, {self.clusters:,} clusters)"


def choose_pool(
    layout: Layout,
    options: Options,
    addresses: Addresses,
    symbols: Symbols,
    tallies: Table,
    chance_strands: float,
) -> Choice:
    """`chance_strands` is how many wrong strands are expected to have passed the checks."""
    support = tallies["clusters"].sum(1)
    seen = []
    for header in find_headers(addresses, symbols, support):
        numbers = header.strand_numbers(addresses, symbols)
        seen.append(_Seen(header, numbers, int(support[numbers >= 0].sum())))
    seen.sort(key=lambda pool: (-pool.clusters, pool.header.pool_id))
    listing = " and ".join(map(str, seen[:5]))
    wanted = [
        pool
        for pool in seen
        if (options.pool_id is None or options.pool_id.lower() == pool.header.name)
        and not (options.primers and _has_other_primers(layout, tallies[pool.numbers >= 0]))
    ]
    if seen and not wanted:
        asked = f"the id {options.pool_id}" if options.pool_id else "the primers given"
        raise InputError(f"the reads hold no pool with {asked}, only {listing}.")
    if not wanted:
        return Choice(None, np.full(len(addresses), -1), [])
    chosen, many = wanted[0], "two" if len(seen) == 2 else len(seen)
    if len(wanted) > 1 and DOMINANCE * wanted[1].clusters > chosen.clusters:
        raise InputError(
            f"reads of {many} pools were seen: {listing}. Choose one with --pool-id or --primers."
        )
    strays = int((chosen.numbers < 0).sum())
    warnings = []
    if len(seen) > 1:
        warnings = [f"reads of {many} pools were seen: {listing}. Decoded {chosen.header.name}."]
    elif strays > 1 + 5 * chance_strands:
        warnings = [f"reads of two pools were seen: left out {strays:,} strands of the other."]
    return Choice(chosen.header, chosen.numbers, warnings)


def _has_other_primers(layout: Layout, tallies: Table) -> bool:
    """Tell a pool whose reads slipped past the primer filter by their poor fit on the whole."""
    error_rate = tallies["edits"].sum() / max(1, tallies["reads"].sum() * layout.length)
    mismatch = tallies["mismatch"].sum() / max(1, tallies["clusters"].sum())
    return bool(mismatch > 200 * error_rate + _FOREIGN_MISMATCH)


def other_layout_warning(
    layout: Layout, clusters: int, other: Layout, others: int, options: Options
) -> str:
    """Describe a pool that the plan misses, or refuse if it may be the one meant."""
    a, b = (f"{x.length}-base {CODES[x.code]} strands" for x in (layout, other))
    b = "with other primers" if other is layout else f"of {b}"
    message = f"reads of two pools were seen: one of {a} and one {b}."
    chosen = options.primers or (other is not layout and (options.length or options.code))
    if not chosen and (
        options.pool_id or DOMINANCE * others * other.length > clusters * layout.length
    ):
        how = "--primers" if other is layout else "--length and --code, or with --primers"
        raise InputError(f"{message} Choose one with {how}.")
    return f"{message} Decoded the first."
