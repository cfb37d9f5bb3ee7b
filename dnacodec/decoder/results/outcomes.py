"""What can become of a cluster."""

import numpy as np

from dnacodec.arrays import Mask, Outcomes
from dnacodec.readsets.batch import TRACKS

# Decoded, by the cheapest decoder first.
CLEAN, ALGEBRAIC, LIST, MENDED, JOINT = range(1, 6)
# Not decoded, but recognised as a copy of a strand that was.
MATCHED = 6
# Failed.
TOO_NOISY = 0
TOO_FEW_READS, WRONG_LENGTH, NO_PRIMERS, NO_LAYOUT, OTHER_POOL, REJECTED = range(7, 13)

OUTCOMES = (
    "too_many_errors",
    "clean",
    "algebraic",
    "list",
    "mended",
    "joint",
    "matched",
    "too_few_reads",
    "wrong_length",
    "no_primers",
    "no_pool_found",
    "other_pool",
    "rejected_by_outer_code",
)
DECODED = range(CLEAN, MATCHED)
GUARANTEED = (CLEAN, ALGEBRAIC)  # no search was needed

# One for each cluster, or for each strand of a read that holds several.
LINE = np.dtype(
    [
        ("number", np.int64),  # of the cluster in the read set
        ("strand", np.int32),  # its place in the store, or -1
        ("edits", np.int16, TRACKS),
        ("outcome", np.uint8),
        ("on_sight", np.uint8),  # its outcome if no decoder does better
        ("reversed", np.bool_),
        ("primed", np.bool_),
        ("tried", np.uint8, 3),  # on it alone: the highest level of each kind of search
        ("tried_jointly", np.uint8),  # the level of the last search of its group,
        ("company", np.uint8),  # and that group's size
        ("mismatch", np.uint8),  # of its worse primer, in percent
    ]
)


def is_decoded(outcomes: Outcomes) -> Mask:
    return np.isin(outcomes, DECODED)
