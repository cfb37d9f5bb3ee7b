"""When a search is not worth its time. docs/decoding.md gives the rule, under Effort."""

from collections.abc import Callable

import numpy as np

from dnacodec.arrays import Indices, Mask, Table
from dnacodec.decoder.search.efforts import Effort
from dnacodec.decoder.search.groups import Groups

_FRUITLESS = 400  # clusters in a row that a search must fail on, for it to be given up
_SAMPLES = (16, 64, _FRUITLESS, 2000)  # clusters searched, each time that its promise is looked at
_AFFORDABLE = 100_000  # the price of a search that need promise nothing
_NEXT_TO_NONE = 2e-4  # of the strands: so few clusters are not worth even that
# A dearer one must promise a share of the strands that grows with the price for one cluster.
_SHARE_FOR_PRICE, _MOST_SHARE, _MOST_SHARE_WHILE_SHORT = 1e-6, 0.01, 0.002
_LARGEST_GROUP = 255


def least_gain(effort: Effort, clusters: int, strands: int, needed: int | None) -> float:
    """Return how many more strands a search of some clusters must promise."""
    if needed is None or not clusters:
        return 0
    if _NEXT_TO_NONE * strands < clusters <= _AFFORDABLE / effort.price:
        return 0
    most = _MOST_SHARE if strands > needed else _MOST_SHARE_WHILE_SHORT
    return strands * min(most, _SHARE_FOR_PRICE * effort.price)


def while_it_pays(clusters: Indices, decode: Callable[[Indices], int], gain: float = 0) -> bool:
    """Decode a sample, and the rest if that promises `gain` strands, or any; tell if it did.

    `decode` returns how many clusters gave a strand, which spike-in never does.
    """
    order, tried, found = np.random.default_rng(0).permutation(clusters), 0, 0
    for some in np.split(order, _SAMPLES if gain else [_FRUITLESS]):
        if not len(some):
            break
        tried, found = tried + len(some), found + decode(np.sort(some))
        if tried >= _FRUITLESS and not found:
            return False
        if tried < len(order) and (found + 1) / tried * len(order) < gain:
            return False
    return True


def is_untried(lines: Table, groups: Groups, effort: Effort) -> Mask:
    """Tell for each group whether some member has yet to fail such a search in one of its size."""
    members = lines[groups.members]
    fresh = (members["company"] != _company(groups)) | (members["tried_jointly"] < effort.level)
    return np.logical_or.reduceat(fresh, groups.starts[:-1])


def mark_tried(lines: Table, groups: Groups, effort: Effort) -> None:
    lines["company"][groups.members] = _company(groups)
    lines["tried_jointly"][groups.members] = effort.level


def _company(groups: Groups) -> Indices:
    return np.repeat(np.minimum(groups.sizes, _LARGEST_GROUP), groups.sizes)
