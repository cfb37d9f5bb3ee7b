"""When a search of format 2 may accept a strand, although the checks have steered that search.

A check bit keeps half of the weight of wrong prefixes on average, and the search doubles what it
keeps. The weight of a search without the true strand is thus a martingale, and by Ville's
inequality it grows M-fold with probability at most 1/M. docs/decoding.md derives the bounds.
"""

from typing import NamedTuple

from dnacodec.pool.formats.layout import Layout

# The probability, for each column, of an error that the model lacks: one that several reads share,
# or a long burst in a single base read. Higher values reject more strands, both wrong and right.
UNMODELLED_SHARED, UNMODELLED_SINGLE = 1e-3, 2e-5
# Higher odds give fewer wrong strands, but leave fewer check bits to correct errors with. So log2 M
# is the check bits less those kept for correction, within limits.
_CORRECTION_BITS, _LEAST_BITS, _MOST_BITS = 14, 6, 16
_MOST_PRUNED_BITS, _RIVAL_ODDS = 12, 100.0
LEAST_ODDS = 2.0**_LEAST_BITS
# The odds that a candidate for the outer code needs over the pruned mass. Lower odds give more
# candidates, of which more are wrong.
_CANDIDATE_ODDS = 0.1


class RequiredOdds(NamedTuple):
    """The odds that a strand needs against each way of being wrong."""

    over_pruned: float  # the true strand was pruned, or hidden by an unmodelled error
    over_off_target: float  # M: the reads are of no strand of the pool
    over_rivals: float  # another strand that passes every check is the true one
    check_bits: int  # that a strand has in all

    @classmethod
    def needed(cls, layout: Layout) -> "RequiredOdds":
        bits = min(_MOST_BITS, max(_LEAST_BITS, layout.check_bits - _CORRECTION_BITS))
        return cls(2.0 ** min(bits, _MOST_PRUNED_BITS), 2.0**bits, _RIVAL_ODDS, layout.check_bits)

    @classmethod
    def for_candidates(cls, layout: Layout) -> "RequiredOdds":
        """Return the far lower odds of a strand that counts only if the outer code confirms it."""
        return cls(_CANDIDATE_ODDS, LEAST_ODDS, 0.0, layout.check_bits)
