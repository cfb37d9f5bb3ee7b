"""The search that suits a layout's format."""

import numpy as np

from dnacodec.arrays import Mask
from dnacodec.decoder.errors.model import Rates
from dnacodec.decoder.results.judge import Verdicts
from dnacodec.decoder.search.efforts import Effort
from dnacodec.decoder.search.groups import Groups
from dnacodec.decoder.search.listing import search_list
from dnacodec.decoder.search.pruned import search_pruned
from dnacodec.pool.strand import Layout
from dnacodec.readsets.batch import Reads


def search(layout: Layout, reads: Reads, groups: Groups, rates: Rates, effort: Effort) -> Verdicts:
    """Return a verdict for each group."""
    if not len(groups.sizes):
        return Verdicts.blank(layout, 0)
    return (search_list if layout.version == 1 else search_pruned)(
        layout, reads, groups, rates, effort
    )


def can_search_alone(layout: Layout, reads: Reads) -> Mask:
    """In format 1, a base read has no redundancy that a narrow search could use."""
    return ((reads.lengths > 0).sum(1) > 1) | (reads.are_bases & np.bool_(layout.version == 2))
