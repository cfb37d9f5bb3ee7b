"""Strands back to a file, in spite of a few wrong ones among them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Counts, Indices, Mask, Symbols
from dnacodec.pool.header import Header
from dnacodec.pool.outer.blocks import extend, hash_holds, join_blocks, solve
from dnacodec.pool.outer.locator import locate_wrong_symbols


class Recovery(NamedTuple):
    data: bytes | None
    more_needed: int  # the fewest further strands that could complete the file
    solved: Mask  # for each block, whether it was rebuilt and passed its hash
    rejected: Mask  # for each strand given, whether it proved wrong or lost its slot to another


def recover(
    header: Header, slots: Indices, symbols: Symbols, support: Counts, wary: bool = False
) -> Recovery:
    """Rebuild the file from distinct strands, trusting those with more `support` first.

    If `wary`, every strand is checked against the result, even where nothing went wrong.
    """
    blocks = header.blocks
    ids, homes = np.divmod(slots, blocks.count)
    order = np.lexsort((ids, -support, homes))
    present, starts = np.unique(homes[order], return_index=True)
    solved, rejected = np.zeros(blocks.count, np.bool_), np.zeros(len(slots), np.bool_)
    sources, more_needed = [], (blocks.count - len(present)) * blocks.symbols
    for block, members in zip(present.tolist(), np.split(order, starts[1:]), strict=False):
        source, rejected[members] = _recover_block(
            block, blocks.symbols, ids[members], symbols[members], wary
        )
        if source is None:
            more_needed += max(1, blocks.symbols - int((~rejected[members]).sum()))
        else:
            solved[block] = True
            sources.append(source)
    data = join_blocks(sources, header.file_bytes) if solved.all() else None
    return Recovery(data, 0 if data is not None else max(1, more_needed), solved, rejected)


def _recover_block(
    block: int, size: int, ids: Indices, symbols: Symbols, wary: bool
) -> tuple[Symbols | None, Mask]:
    """Return a block's source symbols or None, and which of the strands, best first, to reject."""
    rivals = np.ones(len(ids), np.bool_)
    rivals[np.unique(ids, return_index=True)[1]] = False
    for attempt, chosen in enumerate(_selections(size, ids, symbols, rivals)):
        source, _ = solve(size, ids[chosen], symbols[chosen])
        if source is not None and hash_holds(block, source):
            # Checking the repair symbols means encoding again, so it waits for a sign of trouble.
            known = extend(source, ids.max() + 1 if wary or attempt or rivals.any() else size)
            checked = ids < len(known)
            wrong = np.zeros(len(ids), np.bool_)
            wrong[checked] = (known[ids[checked]] != symbols[checked]).any(1)
            return source, wrong
    return None, rivals


def _selections(size: int, ids: Indices, symbols: Symbols, rivals: Mask) -> Iterator[Indices]:
    """Yield sets of strands to solve from, each more wary than the last."""
    best = np.flatnonzero(~rivals)
    yield best
    uncontested = best[~np.isin(ids[best], ids[rivals])]
    if len(uncontested) < len(best):
        yield uncontested
    for chosen in (uncontested, best) if len(uncontested) < len(best) else (best,):
        wrong = locate_wrong_symbols(size, ids[chosen], symbols[chosen])
        if wrong.any():
            yield chosen[~wrong]
