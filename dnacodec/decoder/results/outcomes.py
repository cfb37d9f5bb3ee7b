"""What can become of a read. docs/reports.md explains each outcome under its name in OUTCOMES."""

import numpy as np

from dnacodec.arrays import Mask, Outcomes
from dnacodec.readsets.batch import TRACKS

# Decoded: without errors, by the paper's decoder, by a search, with a base edit, in a cluster, or
# as a fragment of a contig.
CLEAN, ALGEBRAIC, LIST, MENDED, JOINT, ASSEMBLED = range(1, 7)
# Not decoded, but recognised as a copy of a strand that was.
MATCHED = 7
# Failed.
TOO_NOISY = 0
TOO_FEW_READS, WRONG_LENGTH, NO_PRIMERS, NO_LAYOUT, OTHER_POOL, REJECTED = range(8, 14)

OUTCOMES = (
    "too_many_errors",
    "clean",
    "algebraic",
    "list",
    "mended",
    "joint",
    "assembled",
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

# The record of one read, or of each strand in a read that holds several. It becomes a line of
# reads.tsv.
LINE = np.dtype(
    [
        ("number", np.int64),  # of the read in the read set
        ("strand", np.int32),  # its place in the store, or -1
        ("edits", np.int16, TRACKS),  # against its strand, or -1
        ("outcome", np.uint8),
        ("undecoded", np.uint8),  # its outcome if no decoder succeeds
        ("reversed", np.bool_),
        ("primed", np.bool_),  # its primers were found
        ("tried", np.uint32),  # a bit for each decoder that has failed on it alone
        ("tried_jointly", np.uint8),  # the number of the last decoder that failed on its group,
        ("group_size", np.uint8),  # and the size of that group
        ("rank", np.uint8),  # its turn among the reads of its group, to be decoded alone
        ("mismatch", np.uint8),  # of its worse primer, in percent
    ]
)


def is_decoded(outcomes: Outcomes) -> Mask:
    return np.isin(outcomes, DECODED)
