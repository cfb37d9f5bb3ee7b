"""Works out the format of decoded strand bodies, and the pools whose headers are among them."""

import math

import numpy as np

from dnacodec.arrays import Bodies, Counts, Mask
from dnacodec.pool.formats.base import Contents, Opened
from dnacodec.pool.formats.header import Header
from dnacodec.pool.formats.layout import ZEROS_MARGIN, Layout
from dnacodec.pool.formats.table import FORMATS
from dnacodec.pool.formats.v1_body import open_bodies
from dnacodec.pool.formats.v1_header import DATA_ADDRESSES, Unreadable, find_unreadable_header
from dnacodec.pool.formats.v2_body import ANY_TAG, TAG_BITS, least_zeros, read_messages
from dnacodec.pool.formats.v2_header import is_version_strand

_TAGS = 1 << TAG_BITS
_FALSE_TAG_RISK = 1e-6  # that false accepts agree in a tag; a lower risk needs more strands
_SPARE_ZEROS = 6  # beyond the fewest possible, which under 2% of false accepts have
# Format 2's layout reads format 1 too, if less well, so its strands count this many times over.
_FORMAT_2_WEIGHT = 8
_MANY_POOLS = 12  # times the expected false accepts, from which bodies need not share a tag


def find_pools(layout: Layout, bodies: Bodies, support: Counts) -> list[Contents]:
    """Return a pool for every valid header among distinct bodies; `support` counts their reads.

    A header may be off-target or wrongly decoded. `mixture` weighs the evidence.
    """
    opened = Opened.of(layout, bodies, layout.version)
    return [
        form.locate(layout, header, opened)
        for form in FORMATS.values()
        for header in form.find_headers(layout, opened, support)
    ]


def contents_of(header: Header, layout: Layout, bodies: Bodies) -> Contents:
    """Return the number and the symbol that each of the bodies has in one pool."""
    return FORMATS[header.version].locate(layout, header, Opened.of(layout, bodies, header.version))


def exact_layout(layout: Layout, header: Header) -> Layout:
    return FORMATS[header.version].exact_layout(layout, header)


def layout_for_pools(layout: Layout, headers: list[Header]) -> Layout:
    """Return the layout with the most checks that still reads all of these pools."""
    exact = [own.inner for header in headers if (own := exact_layout(layout, header)).version == 2]
    if not exact:
        return layout
    tag = exact[0].tag if len({checks.tag for checks in exact}) == 1 else ANY_TAG
    return layout.with_checks(min(checks.zeros for checks in exact), tag)


def unreadable_header(layout: Layout, bodies: Bodies) -> Unreadable | None:
    """Return what some distinct bodies show of a header that this release cannot use.

    Bodies with the layout's own tag are strands of format 2 that resemble a header by chance.
    """
    addresses, symbols = open_bodies(layout, bodies)
    heads = np.flatnonzero(addresses >= DATA_ADDRESSES)
    if layout.version == 2:
        tags, zeros, _ = read_messages(layout.length, layout.code, bodies[heads])
        heads = heads[
            (zeros < layout.inner.zeros)
            | (layout.inner.tag != ANY_TAG) & (tags != layout.inner.tag)
        ]
    return find_unreadable_header(addresses[heads], symbols[heads])


def recognise(
    trial: Layout, bodies: Bodies, chance: float, least: int
) -> tuple[Layout, Mask] | None:
    """Infer the layout from bodies that passed a trial layout; return it and the bodies that fit.

    `chance` is the expected number of false accepts by format 2's checks, which would not share a
    tag. Returns None with fewer than `least` distinct bodies: any number of reads of one body may
    be of a contaminant, or repeat the same mistake.
    """
    addresses, symbols = open_bodies(trial, bodies)
    distinct = np.zeros(len(bodies), np.bool_)
    distinct[np.unique(bodies, axis=0, return_index=True)[1]] = True
    format_1 = (addresses >= 0) & ~is_version_strand(addresses, symbols)
    format_1_count = int((format_1 & distinct).sum())
    if trial.version == 2 and (addresses < 0).any():
        tags, zeros, _ = read_messages(trial.length, trial.code, bodies)
        counts = np.bincount(tags[distinct & (addresses < 0)], minlength=_TAGS)
        # Some sequences pass more often than random ones, as concatemers of codewords do. Bodies
        # that barely pass, each with a tag of its own, show how often.
        barely = zeros < least_zeros(trial.code) + _SPARE_ZEROS
        chance = max(chance, float((distinct & barely & (counts[tags] == 1)).sum()))
        common = np.flatnonzero(counts >= least)
        real = [tag for tag in common if _is_significant(int(counts[tag]), chance)]
        if not real and counts.sum() > _MANY_POOLS * (1 + chance):
            # Too many passed for chance, so they are of a tube of many pools. False accepts
            # have the fewest zeros.
            is_own = (addresses < 0) & (zeros >= np.quantile(zeros[addresses < 0], 0.25))
            return trial.with_checks(safe_zeros(zeros[is_own & distinct])), is_own
        own = np.isin(tags, real) & (addresses < 0)
        if _FORMAT_2_WEIGHT * counts[real].sum() > format_1_count:
            tag = int(real[0]) if len(real) == 1 else ANY_TAG
            return trial.with_checks(safe_zeros(zeros[own & distinct]), tag), own
    return (Layout(*trial[:-1]), format_1) if format_1_count >= least else None


def _is_significant(count: int, chance: float) -> bool:
    """Tell whether `count` bodies with one tag are too many for a Poisson(`chance`) of errors."""
    each = max(chance, 1e-300) / _TAGS
    odds = count * math.log(each) - math.lgamma(count + 1)
    return count > each and odds < math.log(_FALSE_TAG_RISK / _TAGS)


def safe_zeros(seen: Counts) -> int:
    """Return a lower estimate of a pool's zeros, from the counts seen in some of its strands.

    An address may begin with zeros of its own, so the margin is wider when few strands were seen.
    """
    return int(seen.min()) - (2 if len(seen) > 30 else 4 if len(seen) > 5 else ZEROS_MARGIN)
