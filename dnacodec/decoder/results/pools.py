"""Chooses the pool to decode when the reads hold several, and words the warnings about the rest."""

from typing import NamedTuple

from dnacodec.arrays import Bodies, Table
from dnacodec.decoder.options import Options
from dnacodec.decoder.results import outcomes
from dnacodec.errors import InputError
from dnacodec.pool.contents import find_pools, unreadable_header
from dnacodec.pool.formats.base import Contents
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.mixture import Component, rank_pools, unclaimed_by

DOMINANCE = 4  # a pool with this many times the reads of any other is taken to be the one meant
# A primer is off-target if its mismatch exceeds twice the bodies' error rate by this many
# percentage points. Less would reject noisy primers, and more would confuse similar ones.
_OFF_TARGET_MISMATCH = 7
_LEAST_PRIMED = 0.02  # up to this share of a pool's reads may seem to have primers by accident
_MOST_LISTED = 5  # pools in a message
_PRIMER_WARNINGS = (
    "the reads carry no primers, so --primers picked nothing out.",
    "one of the primers given fits the reads poorly. Check that this is the pool that you mean.",
)


class Choice(NamedTuple):
    pool: Contents | None
    other_outcome: int  # of the reads whose strands are not in it
    warnings: list[str]


def wanted_pools(ranked: list[Component], options: Options) -> list[Component]:
    """Return the pools that `--pool-id` allows, which are all of them if it was not given."""
    wanted = (options.pool_id or "").lower()
    return [pool for pool in ranked if wanted in ("", pool.header.name)]


def choose_pool(
    layout: Layout, options: Options, bodies: Bodies, tallies: Table, chance_strands: float
) -> list[Choice]:
    """Return the pool that the user means, and then any other header that may own its strands.

    Such a header rests on a single strand, so only the outer code can tell whether it is the true
    one. `chance_strands` is how many wrong strands are expected to have passed the checks. Raises
    InputError if the reads leave the choice open, or hold only a pool that cannot be read.
    """
    support = tallies["clusters"].sum(1)
    ranked = rank_pools(find_pools(layout, bodies, support), support)
    established = [pool for pool in ranked if pool.established]
    warnings = _check_unreadable(layout, bodies, ranked)
    wanted = wanted_pools(ranked, options)
    if ranked and not wanted:
        raise InputError(
            f"the reads hold no pool with the id {options.pool_id}, only "
            f"{_listing(established or ranked)}."
        )
    if not wanted:
        return [Choice(None, outcomes.OTHER_POOL, warnings)]
    candidates = [pool for pool in wanted if pool.established] or wanted[:1]
    other_outcome = outcomes.OTHER_POOL
    if options.primers:
        fits = [_primer_fit(layout, tallies[pool.numbers >= 0]) for pool in candidates]
        other_outcome = outcomes.NO_PRIMERS if min(fits) < max(fits) else other_outcome
        candidates = [pool for pool, fit in zip(candidates, fits, strict=True) if fit == max(fits)]
        warnings += [_PRIMER_WARNINGS[max(fits)]] if max(fits) < len(_PRIMER_WARNINGS) else []
    if len(candidates) > 1 and DOMINANCE * candidates[1].weight > candidates[0].weight:
        listed = " `dnacodec inspect` lists them all." * (len(established) > _MOST_LISTED)
        raise InputError(
            f"{_pools_seen(established)} Choose one with --pool-id or --primers.{listed}"
        )
    own = candidates[0].numbers >= 0
    fallbacks = [
        pool
        for pool in wanted
        if pool is not candidates[0]
        and not pool.established
        and (pool.numbers[own] >= 0).mean() > 0.5
    ]
    choices = []
    for pool in [candidates[0], *fallbacks]:
        others = _describe_others(pool, established, chance_strands)
        # Without a second pool, the strands that are left over passed their checks by chance.
        outcome = other_outcome if others else outcomes.REJECTED
        choices.append(Choice(pool.contents, outcome, warnings + others))
    return choices


def _check_unreadable(layout: Layout, bodies: Bodies, ranked: list[Component]) -> list[str]:
    """Refuse a newer or impossible header if there is no other pool; else return warnings.

    One strand can claim anything by chance, so it is grounds for a refusal only if it is alone.
    """
    found = unreadable_header(layout, bodies[unclaimed_by(ranked, len(bodies))])
    if found is None:
        return []
    has_pool = any(pool.established for pool in ranked)
    if not has_pool and found.strands >= min(2, len(bodies)):
        raise InputError(found.reason)
    if found.strands > 1:
        return [f"the reads also hold a pool that cannot be decoded: {found.reason}"]
    single = "no header was read, but one strand, which may be off-target, says that"
    return [] if ranked else [f"{single} {found.reason}"]


def is_another_pool(unclaimed: int, chance_strands: float) -> bool:
    """Tell whether the strands that no header claims are too many to be false accepts."""
    return unclaimed > 1 + 5 * chance_strands


def _describe_others(
    chosen: Component, established: list[Component], chance_strands: float
) -> list[str]:
    """Return warnings about the other pools in the reads."""
    header, others = chosen.header, [pool for pool in established if pool is not chosen]
    if not others:
        unclaimed = int((chosen.numbers < 0).sum())
        left_out = f"reads of two pools were seen: left out {unclaimed:,} strands of the other."
        return [left_out] if is_another_pool(unclaimed, chance_strands) else []
    seen = established if chosen.established else [*established, chosen]
    warnings = [f"{_pools_seen(seen)} Decoded {header.name}."]
    if twins := [pool.header.name for pool in others if header.shares_tag_with(pool.header)]:
        warnings.append(
            f"{header.name} shares its tag with {' and '.join(twins)}, so their strands look "
            "alike. Only primers of its own, or far more reads, set a pool apart then."
        )
    return warnings


def _pools_seen(pools: list[Component]) -> str:
    count = "two" if len(pools) == 2 else len(pools)
    return f"reads of {count} pools were seen: {_listing(pools)}."


def _listing(pools: list[Component]) -> str:
    named = [
        f"{pool.header.name} (a file of {pool.header.file_bytes:,} bytes, {pool.reads:,} reads)"
        for pool in pools[:_MOST_LISTED]
    ]
    more = len(pools) - len(named)
    return " and ".join(named + [f"{more:,} more"] * (more > 0))


def _primer_fit(layout: Layout, tallies: Table) -> int:
    """Return 0 if a pool's reads lack the primers, 1 if they have one, and 2 if both."""
    primed = tallies["primed"].sum()
    if primed <= _LEAST_PRIMED * tallies["clusters"].sum():
        return 0
    error_rate = tallies["edits"].sum() / max(1, tallies["reads"].sum() * layout.length)
    return 1 if tallies["mismatch"].sum() / primed > 200 * error_rate + _OFF_TARGET_MISMATCH else 2


def other_layout_warning(
    layout: Layout, reads: int, other: Layout, others: int, options: Options, chosen: bool
) -> str:
    """Return a warning about a pool of another layout; raise InputError if it may be the one meant.

    `reads` and `others` count the reads of the two. `chosen` says that the pool that `--pool-id`
    names has been found in `layout`.
    """
    message = (
        f"reads of two pools were seen: one of {layout.describe()} and one of {other.describe()}."
    )
    chosen |= bool(options.primers or options.length or options.code)
    is_large = DOMINANCE * others * other.length > reads * layout.length
    if not chosen and (options.pool_id or is_large):
        raise InputError(f"{message} Choose one with --length and --code, or with --primers.")
    return f"{message} Decoded the first."
