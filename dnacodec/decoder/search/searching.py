"""The search that suits a layout's format."""

import numpy as np

from dnacodec.arrays import Mask
from dnacodec.decoder.errors.model import Rates
from dnacodec.decoder.results.judge import Verdicts
from dnacodec.decoder.search.cube.costs import price_list
from dnacodec.decoder.search.cube.listing import list_cubes
from dnacodec.decoder.search.cube.stack import search_cubes
from dnacodec.decoder.search.drift import in_reach
from dnacodec.decoder.search.efforts import CUBE, Effort
from dnacodec.decoder.search.groups import Groups
from dnacodec.decoder.search.listing import search_list
from dnacodec.decoder.search.pruned import search_pruned
from dnacodec.pool.bases import BASES
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads


def search(layout: Layout, reads: Reads, groups: Groups, rates: Rates, effort: Effort) -> Verdicts:
    """Return a verdict for each group. A cube's groups must be lone clusters that `has_cube`."""
    if not len(groups.sizes):
        return Verdicts.blank(layout, 0)
    if effort.kind == CUBE:
        return (list_cubes if layout.version == 1 else search_cubes)(
            layout, reads, groups.members, price_list(rates), effort
        )
    return (search_list if layout.version == 1 else search_pruned)(
        layout, reads, groups, rates, effort
    )


def can_search_alone(layout: Layout, reads: Reads) -> Mask:
    """In format 1, a base read has no redundancy that a narrow search could use."""
    return ((reads.lengths > 0).sum(1) > 1) | (reads.are_bases & np.bool_(layout.version == 2))


def has_cube(layout: Layout, reads: Reads) -> Mask:
    return np.all(in_reach(reads.lengths[:, :BASES], layout.length), axis=1)
