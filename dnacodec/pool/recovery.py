"""Rebuilds the file from decoded strands with the outer code, in spite of a few wrong strands.

A strand's *slot* gives its block and its RaptorQ symbol id. Each block is solved from the strands
with the most reads first. If its hash fails, it is solved again without the suspect strands.
"""

from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bodies, Counts, Indices, Mask, Symbols, Weights
from dnacodec.parallel import spans
from dnacodec.pool.bases import reverse_complements
from dnacodec.pool.contents import contents_of
from dnacodec.pool.formats.base import Contents
from dnacodec.pool.formats.header import Header
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.outer.blocks import extend, hash_holds, join_blocks, solve
from dnacodec.pool.outer.locator import locate_wrong_symbols

# Reverse complements are tried only if at most this many strands are missing. That costs a pass
# over all strands, and even a pool of 10^8 has few that pass in both orientations.
_FEW_MISSING = 8
# A header may claim a billion strands. To bound memory, the strands that were not read are listed
# only if the pool has at most this many, plus this many for each strand that was read.
_MOST_UNREAD, _MOST_UNREAD_PER_READ = 1_000_000, 20
_MOST_SWAPS = 16  # losers of slots to try in a block, and combinations; each costs a RaptorQ run
# Candidates are offered, the likeliest first, until the right ones are expected to exceed a block's
# need by each of these margins in turn. A wider margin gives more checks, and more wrong symbols.
_CANDIDATE_MARGINS = (2, 5, 10, 20, 60)


class Recovery(NamedTuple):
    data: bytes | None
    more_needed: int  # the fewest further strands that could complete the file
    solved: Mask  # for each block, whether it was rebuilt and passed its hash
    rejected: Mask  # for each strand given, whether it proved wrong or lost its slot to another
    rebuilt: list[tuple[Indices, Symbols]]  # the slots of solved blocks that no right strand filled
    sources: dict[int, Symbols]  # of the solved blocks, by number, unless they gave `data`


class _Strands(NamedTuple):
    """The strands of one block, the best supported first."""

    places: Indices  # among all that were given
    ids: Indices
    symbols: Symbols
    duplicates: Mask  # another strand with the same id comes earlier

    @classmethod
    def at(cls, places: Indices, ids: Indices, symbols: Symbols) -> "_Strands":
        duplicates = np.ones(len(places), np.bool_)
        duplicates[np.unique(ids[places], return_index=True)[1]] = False
        return cls(places, ids[places], symbols[places], duplicates)

    def best_for(self, ids: Indices) -> Symbols:
        best = np.flatnonzero(~self.duplicates)
        best = best[np.argsort(self.ids[best])]
        return self.symbols[best[np.searchsorted(self.ids[best], ids)]]


def can_list_unread(header: Header, strands_read: int) -> bool:
    return header.slots <= _MOST_UNREAD + _MOST_UNREAD_PER_READ * strands_read


def recover_pool(layout: Layout, pool: Contents, bodies: Bodies, support: Counts) -> Recovery:
    """Rebuild the file from the bodies that `pool` describes; `rejected` has an entry for each.

    If a strand passes the checks in both orientations, a reversed read gives the wrong one. So if
    only a few strands are missing, the reverse complements of the bodies are offered as well.
    """
    header, first = pool.header, pool.header.header_strands
    data = np.flatnonzero(pool.numbers >= first)
    slots, symbols, support = pool.numbers[data] - first, pool.symbols[data], support[data]
    recovery = recover(header, slots, symbols, support)
    if 0 < recovery.more_needed <= _FEW_MISSING:
        for span in spans(len(bodies), 1 << 16):
            flipped = contents_of(header, layout, reverse_complements(bodies[span], layout.length))
            own = flipped.numbers >= first
            slots = np.concatenate([slots, flipped.numbers[own] - first])
            symbols = np.concatenate([symbols, flipped.symbols[own]])
        if len(slots) > len(data):
            again = recover(header, slots, symbols, np.pad(support, (0, len(slots) - len(data))))
            recovery = recovery if again.data is None else again
    rejected = np.zeros(len(bodies), np.bool_)
    rejected[data] = recovery.rejected[: len(data)]
    return recovery._replace(rejected=rejected)


def recover(header: Header, slots: Indices, symbols: Symbols, support: Counts) -> Recovery:
    """Rebuild the file from distinct strands, trusting those with more `support` first."""
    blocks = header.blocks
    ids, block_of = np.divmod(slots, blocks.count)
    order = np.lexsort((ids, -support, block_of))
    present, starts = np.unique(block_of[order], return_index=True)
    members = dict(zip(present.tolist(), np.split(order, starts[1:]), strict=False))
    solved, rejected = np.zeros(blocks.count, np.bool_), np.zeros(len(slots), np.bool_)
    more_needed = (blocks.count - len(present)) * blocks.symbols
    sources, rebuilt = dict[int, Symbols](), list[tuple[Indices, Symbols]]()
    depth = int(ids.max(initial=0)) + 1
    if can_list_unread(header, len(slots)):
        depth = -(-header.slots // blocks.count)
    for numbers in blocks.interleaved_sets(present.tolist(), depth):
        held = {block: _Strands.at(members[block], ids, symbols) for block in numbers}
        sources |= (found := _solve_blocks(blocks.symbols, header.salt, held))
        known = _all_symbols(found, depth)
        for block, strands in held.items():
            if solved_now := block in found:
                wrong = (known[block][strands.ids] != strands.symbols).any(1)
                unread = np.delete(np.arange(depth), strands.ids[~wrong])
                rebuilt.append((unread * blocks.count + block, known[block][unread]))
            else:  # only duplicates are known to be wrong
                wrong = strands.duplicates
                more_needed += max(1, blocks.symbols - int((~wrong).sum()))
            solved[block], rejected[strands.places] = solved_now, wrong
    in_order = [sources[block] for block in sorted(sources)]
    if solved.all() and (data := join_blocks(in_order, header.file_bytes)) is not None:
        return Recovery(data, 0, solved, rejected, rebuilt, {})
    return Recovery(None, max(1, more_needed), solved, rejected, rebuilt, sources)


def confirm_candidates(
    header: Header,
    slots: Indices,
    symbols: Symbols,
    candidate_slots: Indices,
    candidates: Symbols,
    probabilities: Weights,
) -> Mask:
    """Tell which candidate symbols help to complete a block, and agree with it.

    `slots` and `symbols` are those of the strands read, the best supported first. The candidates
    are for other slots, and have these probabilities of being right.
    """
    count, size, _ = header.blocks
    ids, block_of = np.divmod(np.concatenate([slots, candidate_slots]), count)
    symbols, right = np.concatenate([symbols, candidates]), np.zeros(len(ids), np.bool_)
    order = np.concatenate(
        [np.arange(len(slots)), len(slots) + np.argsort(-probabilities, kind="stable")]
    )
    probabilities = np.concatenate([np.ones(len(slots)), probabilities])
    for block in np.unique(block_of[len(slots) :]).tolist():
        strands = _Strands.at(order[block_of[order] == block], ids, symbols)
        best = strands.places[~strands.duplicates]
        need = max(size, int((best < len(slots)).sum()))
        ends = np.searchsorted(probabilities[best].cumsum(), np.add(need, _CANDIDATE_MARGINS))
        for end in np.unique(np.minimum(ends + 1, len(best))):
            offered = _Strands.at(best[:end], ids, symbols)
            if (source := _solve_alone(block, size, header.salt, offered)) is not None:
                known = extend(source, int(strands.ids.max()) + 1)
                right[strands.places] = (known[strands.ids] == strands.symbols).all(1)
                break
    return right[len(slots) :]


def _solve_blocks(size: int, salt: bytes, held: dict[int, _Strands]) -> dict[int, Symbols]:
    """Return the source symbols of the blocks that can be made to pass their hashes."""
    found = {}
    for numbers, ids in _with_ids_in_common(size, held):
        symbols = np.stack([held[block].best_for(ids) for block in numbers], axis=1)
        if (sources := solve(size, ids, symbols)[0]) is not None:
            for block, source in zip(numbers, sources.swapaxes(0, 1), strict=True):
                if hash_holds(block, salt, source):
                    found[block] = source
    for block, strands in held.items():
        if block not in found and (alone := _solve_alone(block, size, salt, strands)) is not None:
            found[block] = alone
    return found


def _solve_alone(block: int, size: int, salt: bytes, strands: _Strands) -> Symbols | None:
    for chosen in _selections(size, strands):
        source, _ = solve(size, strands.ids[chosen], strands.symbols[chosen])
        if source is not None and hash_holds(block, salt, source):
            return source
    return None


def _with_ids_in_common(
    size: int, held: dict[int, _Strands]
) -> Iterator[tuple[list[int], Indices]]:
    """Yield sets of blocks that share enough ids to be solved interleaved, and those ids."""
    numbers: list[int] = []
    common = np.zeros(0, np.int64)
    for block, strands in held.items():
        own = strands.ids[~strands.duplicates]
        shared = np.intersect1d(common, own, assume_unique=True)
        if len(shared) < size:
            if len(numbers) > 1:
                yield numbers, common
            numbers, shared = [], own
        numbers, common = [*numbers, block], shared
    if len(numbers) > 1:
        yield numbers, common


def _selections(size: int, strands: _Strands) -> Iterator[Indices]:
    """Yield sets of a block's strands to solve from: all of the best, and then without suspects."""
    _, ids, symbols, duplicates = strands
    best = np.flatnonzero(~duplicates)
    yield best
    uncontested = best[~np.isin(ids[best], ids[duplicates])]
    if len(uncontested) < len(best):
        yield uncontested
    for chosen in (uncontested, best) if len(uncontested) < len(best) else (best,):
        for wrong in locate_wrong_symbols(size, ids[chosen], symbols[chosen]):
            yield chosen[~wrong]
    # RaptorQ almost always succeeds with 2 symbols over `size`. With fewer it may need the
    # contested slots, so try their losers: each alone, and then in combinations.
    contested = np.unique(ids[duplicates])
    if len(uncontested) < size + 2 and 0 < duplicates.sum() <= _MOST_SWAPS:
        for loser in np.flatnonzero(duplicates):
            yield np.append(loser, best[ids[best] != ids[loser]])
        choices = product(*(np.flatnonzero(ids == own) for own in contested))
        for swapped in islice(choices, _MOST_SWAPS):
            if duplicates[list(swapped)].sum() > 1:
                yield np.concatenate([swapped, uncontested])


def _all_symbols(found: dict[int, Symbols], depth: int) -> dict[int, Symbols]:
    """Return the first `depth` encoding symbols of each solved block."""
    if not found:
        return {}
    symbols = extend(np.stack(list(found.values()), axis=1), depth)
    return dict(zip(found, symbols.swapaxes(0, 1), strict=True))
