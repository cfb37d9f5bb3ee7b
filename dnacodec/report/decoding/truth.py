"""The pool as it was written, which `--pool` scores a finished decoding against."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Bodies
from dnacodec.decoder.discovery.sliding import Molecules
from dnacodec.errors import InputError
from dnacodec.parallel import spans
from dnacodec.pool.bases import to_matrices
from dnacodec.pool.contents import find_pools
from dnacodec.pool.header import Header
from dnacodec.pool.strand import CODES, LONGEST, SHORTEST, Layout, layout_for
from dnacodec.readsets.batch import split_names
from dnacodec.readsets.sequences import Sequences


class Truth(NamedTuple):
    """If the sequences are not strands of ours, they have no layout and count whole as bodies."""

    names: list[str]
    bodies: Bodies
    length: int
    flanks: int  # bases of primer in each strand
    layout: Layout | None
    header: Header | None


def pool_truth(pool: Sequences, path: Path | str) -> Truth:
    size = int(pool.lengths[0])
    if (pool.lengths != size).any():
        odd = int((pool.lengths != size).argmax())
        raise InputError(
            f"{path} is not one pool: record {odd + 1:,} has {pool.lengths[odd]} bases, and the "
            f"first has {size}."
        )
    strands = pool.bases.reshape(-1, size)
    layout, offset = _find_bodies(strands)
    length = layout.length if layout else size
    bodies = np.concatenate(
        [
            to_matrices(strands[span, offset : offset + length])[:, :2]
            for span in spans(len(strands), 1 << 16)
        ]
    )
    pools = find_pools(layout, bodies, np.ones(len(bodies))) if layout else []
    names = split_names(pool.names, pool.name_lengths)
    return Truth(names, bodies, length, size - length, layout, pools[0].header if pools else None)


def _find_bodies(strands: Bases) -> tuple[Layout | None, int]:
    molecules = Molecules(list(strands[:32]))
    for length in range(min(LONGEST, strands.shape[1]), SHORTEST - 1, -1):
        for code in CODES:
            layout, hits = molecules.recognise(layout_for(length, code), 1)
            hits = [hit for hit in hits if not hit.reversed]
            if 2 * len(hits) > len(molecules.sizes):
                return layout, int(np.median([hit.offset for hit in hits]))
    return None, 0
