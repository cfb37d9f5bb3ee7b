"""Decides which pool the strands are of, when the reads hold more than one."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Counts, Indices, Table
from dnacodec.decoder.options import Options
from dnacodec.decoder.results import outcomes
from dnacodec.errors import InputError
from dnacodec.pool.contents import Contents, find_pools
from dnacodec.pool.header import Header
from dnacodec.pool.header_v2 import HeaderV2
from dnacodec.pool.strand import CODES, Layout

DOMINANCE = 4  # a pool with this many times the reads of any other is taken to be the one meant
_FOREIGN_MISMATCH = 7  # percent, beyond twice the error rate of the bodies
_STRAY_PRIMERS = 0.02
_PRIMER_DOUBTS = (
    "the reads carry no primers, so --primers picked nothing out.",
    "one of the primers given fits the reads poorly. Check that this is the pool that you mean.",
)


class Choice(NamedTuple):
    pool: Contents | None
    stray_outcome: int  # of the strands that are not in it
    warnings: list[str]


class _Seen(NamedTuple):
    contents: Contents
    clusters: int

    @property
    def header(self) -> Header:
        return self.contents.header

    @property
    def numbers(self) -> Indices:
        return self.contents.numbers

    def __str__(self) -> str:
        header = self.header
        return f"{header.name} (a file of {header.file_bytes:,} bytes, {self.clusters:,} clusters)"


def choose_pool(
    layout: Layout,
    options: Options,
    bodies: Bodies,
    tallies: Table,
    chance_strands: float,
) -> Choice:
    """`chance_strands` is how many wrong strands are expected to have passed the checks."""
    support = tallies["clusters"].sum(1)
    pools = find_pools(layout, bodies, support)
    seen = [_Seen(pool, _clusters_of(pool, pools, support)) for pool in pools]
    seen.sort(key=lambda pool: (-pool.clusters, pool.header.pool_id))
    listing = " and ".join(map(str, seen[:5]))
    wanted = [
        pool for pool in seen if (options.pool_id or pool.header.name).lower() == pool.header.name
    ]
    if seen and not wanted:
        raise InputError(f"the reads hold no pool with the id {options.pool_id}, only {listing}.")
    if not wanted:
        return Choice(None, outcomes.OTHER_POOL, [])
    warnings, stray_outcome = [], outcomes.OTHER_POOL
    if options.primers:
        fits = [_primer_fit(layout, tallies[pool.numbers >= 0]) for pool in wanted]
        stray_outcome = outcomes.NO_PRIMERS if min(fits) < max(fits) else stray_outcome
        wanted = [pool for pool, fit in zip(wanted, fits, strict=True) if fit == max(fits)]
        warnings += [_PRIMER_DOUBTS[max(fits)]] if max(fits) < len(_PRIMER_DOUBTS) else []
    chosen, many = wanted[0], "two" if len(seen) == 2 else len(seen)
    if len(wanted) > 1 and DOMINANCE * wanted[1].clusters > chosen.clusters:
        raise InputError(
            f"reads of {many} pools were seen: {listing}. Choose one with --pool-id or --primers."
        )
    strays = int((chosen.numbers < 0).sum())
    if len(seen) > 1:
        warnings += [f"reads of {many} pools were seen: {listing}. Decoded {chosen.header.name}."]
    elif strays > 1 + 5 * chance_strands:
        warnings += [f"reads of two pools were seen: left out {strays:,} strands of the other."]
    else:  # these passed the checks by chance, and are of no pool
        stray_outcome = outcomes.REJECTED
    if twins := [pool.header.name for pool in _twins(chosen.contents, pools)]:
        warnings += [
            f"{chosen.header.name} shares its tag with {' and '.join(twins)}, so their strands "
            "look alike. Only primers of its own, or far more reads, set a pool apart then."
        ]
    return Choice(chosen.contents, stray_outcome, warnings)


def _twins(pool: Contents, pools: list[Contents]) -> list[Contents]:
    """Return the other pools that claim this one's data strands as their own."""
    header = pool.header
    return [
        other
        for other in pools
        if isinstance(header, HeaderV2)
        and isinstance(other.header, HeaderV2)
        and other.header.tag == header.tag
        and other is not pool
    ]


def _clusters_of(pool: Contents, pools: list[Contents], support: Counts) -> int:
    """Twins divide their clusters as those of their headers are divided."""
    clusters = int(support[pool.numbers >= 0].sum())
    if not (twins := _twins(pool, pools)):
        return clusters
    depths = [_header_depth(one, support) for one in (pool, *twins)]
    return round(clusters * depths[0] / max(sum(depths), 1e-9))


def _header_depth(pool: Contents, support: Counts) -> float:
    """Return the clusters for each copy of the header's scarcest part, which no twin shares."""
    header, held = pool.header, pool.numbers >= 0
    parts = pool.numbers[held] // header.copies
    return float(
        np.bincount(parts, support[held], header.parts)[: header.parts].min() / header.copies
    )


def _primer_fit(layout: Layout, tallies: Table) -> int:
    """Return 0 if a pool's reads lack the primers, 1 if they have one, and 2 if both."""
    primed = tallies["primed"].sum()
    if primed <= _STRAY_PRIMERS * tallies["clusters"].sum():
        return 0
    error_rate = tallies["edits"].sum() / max(1, tallies["reads"].sum() * layout.length)
    return 1 if tallies["mismatch"].sum() / primed > 200 * error_rate + _FOREIGN_MISMATCH else 2


def other_layout_warning(
    layout: Layout, clusters: int, other: Layout, others: int, options: Options
) -> str:
    """Describe a pool that the plan misses, or refuse if it may be the one meant."""
    a, b = (
        f"{x.length}-base {CODES[x.code]} strands" + " in format 2" * (x.version == 2)
        for x in (layout, other)
    )
    message = f"reads of two pools were seen: one of {a} and one of {b}."
    chosen = options.primers or options.length or options.code
    if not chosen and (
        options.pool_id or DOMINANCE * others * other.length > clusters * layout.length
    ):
        raise InputError(f"{message} Choose one with --length and --code, or with --primers.")
    return f"{message} Decoded the first."
