"""An index of evenly spaced k-mers, the *seeds*, of every fragment in both orientations."""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Lookup, Offsets
from dnacodec.codes.bits import low_mask, mix, shift_right
from dnacodec.decoder.assembly.flanks import CERTAIN, Spans
from dnacodec.jit import inlined, kernel

LONGEST_FRAGMENT = 2047  # bases, which is what an entry has room for
# k is chosen so that a random k-mer begins some fragment only once in 2 to the power of this.
# Fewer bits join fragments with shorter overlaps, and more often those of different strands.
_SPECIFICITY_BITS, _SHORTEST_SEED = 6.5, 10
# Closer seeds find a read again sooner after an error. They take 8 bytes each.
_CLOSE, _SPARSE, _MANY_BASES = 3, 8, 50_000_000
_CHECK_BITS = 20  # of a seed's hash, which its entry holds


class Seeds(NamedTuple):
    """A hash table. An entry is a fragment, its orientation, the seed's end and a check."""

    entries: Lookup
    buckets: Offsets  # where each bucket's entries start
    size: int  # k, in bases
    stride: int

    @classmethod
    def of(cls, reads: Spans) -> "Seeds":
        bits = math.log2(2 * max(1, len(reads.starts))) + _SPECIFICITY_BITS
        size = max(_SHORTEST_SEED, math.ceil(bits / 2))
        stride = _SPARSE if reads.lengths.sum() > _MANY_BASES else _CLOSE
        room = 2 * int((np.maximum(0, reads.lengths - size) // stride + 1).sum())
        buckets = np.zeros((1 << (room // 4).bit_length()) + 1, np.int64)
        seeds = cls(np.zeros(room, np.int64), buckets, size, stride)
        _enter(reads, seeds, False)
        np.cumsum(buckets, out=buckets)
        _enter(reads, seeds, True)
        return seeds


@inlined
def call_at(reads: Spans, read: int, flipped: int, place: int) -> int:
    """Return a call of a fragment, or of its reverse complement."""
    place = reads.lengths[read] - 1 - place if flipped else place
    return reads.calls[reads.starts[read] + place] ^ 3 * flipped


@inlined
def bucket_and_check(seeds: Seeds, kmer: int) -> tuple[int, int]:
    key = mix(kmer & low_mask(2 * seeds.size))
    return key & len(seeds.buckets) - 2, shift_right(key, 64 - _CHECK_BITS)


@inlined
def fields_of(entry: int) -> tuple[int, int, int, int]:
    """Return an entry's fragment, orientation, number of bases up to the seed's end, and check."""
    end = entry >> _CHECK_BITS & LONGEST_FRAGMENT
    return entry >> 32, entry >> 31 & 1, end, entry & low_mask(_CHECK_BITS)


@kernel
def _enter(reads: Spans, seeds: Seeds, fills: bool) -> None:
    """Count each bucket's seeds; or, once `buckets` has their ends, fill them from the back."""
    for read in range(len(reads.starts) - 1, -1, -1):
        for flipped in range(2):
            kmer, due, has_begun = 0, seeds.size, False
            for place in range(reads.lengths[read]):
                call = call_at(reads, read, flipped, place)
                kmer, has_begun = kmer << 2 | call & 3, has_begun or call >= CERTAIN
                due -= has_begun
                if due == 0:
                    due = seeds.stride
                    bucket, check = bucket_and_check(seeds, kmer)
                    seeds.buckets[bucket] += -1 if fills else 1
                    if fills:
                        entry = read << 32 | flipped << 31 | place + 1 << _CHECK_BITS | check
                        seeds.entries[seeds.buckets[bucket]] = entry
