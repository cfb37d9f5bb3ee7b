"""Finds the primers that `encode` chose for a pool of the workflow, so that decoding can use them.

They are read from the strands. The manifest has them too, but it is not the output of a rule, so
nothing would write it again if it were deleted.
"""

from itertools import groupby, islice
from pathlib import Path

from dnacodec.ordering.primer_choice import PRIMER_LENGTH
from dnacodec.pool.bases import Primers, reverse_complement


def chosen_primers(fasta: Path, place: int = 0) -> Primers:
    """Return the primers of one pool in a FASTA file of `encode`. The first has place 0."""
    with fasta.open() as lines:
        strands = (line.strip() for line in lines if not line.startswith(">"))
        pools = groupby((own[:PRIMER_LENGTH], own[-PRIMER_LENGTH:]) for own in strands)
        (forward, tail), _ = next(islice(pools, place, None))
    return Primers(forward, reverse_complement(tail))
