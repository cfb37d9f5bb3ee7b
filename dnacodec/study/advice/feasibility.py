"""Tells which designs `encode` can make under the sequence constraints.

A strand tries one address after another until it meets the constraints. Stricter constraints and
longer strands take more tries, and so more address bits, until `encode` refuses them altogether.
"""

from dataclasses import replace
from functools import cache

from dnacodec.errors import InputError
from dnacodec.ordering.order import primer_seed
from dnacodec.ordering.primer_choice import choose_primers
from dnacodec.pool.design import Counts, Design
from dnacodec.pool.encoder import most_tries
from dnacodec.pool.formats.layout import LONGEST, SHORTEST
from dnacodec.pool.formats.v2_header import HeaderV2

# The accepted chance that `encode` runs out of addresses. A lower one rules out more dense designs.
_ADDRESS_RISK = 1e-3
_TRIAL_STRANDS = 1000  # A trial may make this many strands, however small the pool is.
_STAND_IN_PAIRS = 8  # More make it likelier that the real primers are easier, and take longer.


def constraint_pass_rate(design: Design) -> float:
    """Return the fraction of random sequences that meet the constraints, or 0 if it is too few."""
    return _measured(replace(design, redundancy=None, strand_density=None, format=None))[0]


def refusal(design: Design) -> str:
    """Return why `encode` would refuse a design's sequence constraints, or "" if it would not."""
    return _measured(replace(design, redundancy=None, strand_density=None, format=None))[1]


@cache
def _measured(design: Design) -> tuple[float, str]:
    try:
        return design.pass_rate(), ""
    except InputError as error:
        return 0.0, str(error)


def longest_feasible(design: Design, low: int, high: int) -> int:
    """Return the longest length in a range that the constraints allow, or `high` if none is."""

    def allowed(length: int) -> bool:
        return not refusal(replace(design, length=length))

    if allowed(high) or not allowed(low):
        return high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if allowed(middle) else (low, middle)
    return low


def has_enough_addresses(design: Design, counts: Counts, file_bytes: int) -> bool:
    """Tell whether the address bits suffice for the tries of all strands, the header's too."""
    if design.version == 1:
        return True
    strands, slots = max(_TRIAL_STRANDS, counts.strands), counts.data_strands
    rounds = most_tries(strands, constraint_pass_rate(design), _ADDRESS_RISK)
    header = HeaderV2(design.symbol_bytes, file_bytes, 0, slots, slots, rounds, counts.copies)
    return header.address_bits <= design.address_room


def with_auto_primers(design: Design, data: bytes | None) -> Design:
    """Return the design with the primers that `encode` will choose for some data.

    The constraints reach across the joins, so some primers take several times the tries of others.
    If the data are not known, the hardest of several pairs stands in.
    """
    length = min(LONGEST, max(SHORTEST, design.gc_window.size if design.gc_window else 0))
    (design := replace(design, length=length)).check()
    if data is None:
        pairs = choose_primers(design, _STAND_IN_PAIRS, b"")
    else:
        pairs = choose_primers(design, 1, primer_seed([data]))
    designs = (replace(design, primers=p, order_primers=(p.forward, p.reverse)) for p in pairs)
    return min(designs, key=constraint_pass_rate)
