"""Looks among the clusters that failed for what the plan missed: another pool, or another frame."""

import numpy as np

from dnacodec.arrays import Mask
from dnacodec.decoder.discovery.finder import Finder, Found
from dnacodec.decoder.discovery.layouts import TINY, Layouts
from dnacodec.decoder.discovery.trimming import is_bare
from dnacodec.pool.contents import MOST_MARGIN
from dnacodec.pool.inner import ANY_TAG
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads

_LOOKED_AT, _WORTH_A_LOOK = 512, 0.02


def covers(layout: Layout, other: Layout) -> bool:
    """Tell whether a layout reads the pool that another is of."""
    if (layout.length, layout.code) != (other.length, other.code):
        return False
    mine, theirs = layout.inner, other.inner
    fits = mine.tag in (ANY_TAG, theirs.tag) and mine.zeros <= theirs.zeros + MOST_MARGIN
    return other.version == 1 or (layout.version == 2 and fits)


def missed_pool(layout: Layout, body: int, failures: Reads, primed: Mask) -> Found | None:
    """`body` is the usual length of a body as read. The share found is of the failures."""
    odd = failures.select(np.flatnonzero(~primed & ~is_bare(failures, body)))
    if odd.size > max(TINY, _WORTH_A_LOOK * failures.size) and (
        found := Finder(odd.spread(_LOOKED_AT), Layouts()).find(deep=False)
    ):
        return found._replace(share=found.share * odd.size / failures.size)
    sample = failures.spread(_LOOKED_AT)
    lengths, counts = np.unique(sample.typical_lengths, return_counts=True)
    for length in lengths[np.argsort(-counts)][:4].tolist():
        proof = Layouts(length, least=2).quickly(sample)
        if proof and not covers(layout, proof.layout):
            return Found(proof.layout, None, proof.profile, proof.share)
    return None
