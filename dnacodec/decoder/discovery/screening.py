"""Weighs the evidence that reads are of a layout of format 2, without decoding any of them.

The checks of format 2 are spread along the strand, and their hash is seeded by its length and code.
A beam over the first columns keeps half of its weight at each check bit if the layout is wrong, and
more if it is right. The product of these ratios is the martingale of `inner.acceptance`, so a wrong
layout reaches b bits of evidence with probability at most 2^-b. A read that is too noisy to decode
still gives evidence, and a strand of 1,000 bases takes no longer than a short one.
"""

import math
from collections.abc import Sequence

import numpy as np

from dnacodec.arrays import Lookup, Weights
from dnacodec.codes.bits import popcount
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.inner.beam.forward import Drifts, weigh_group
from dnacodec.decoder.inner.beam.search import (
    ENDING,
    ORIGIN,
    Beam,
    BeamDecoder,
    extend_prefixes,
    list_alive,
    prune,
    start_beam,
)
from dnacodec.error_model.rates import Rates
from dnacodec.jit import helper, kernel
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.formats.v2_body import (
    CODE_BITS,
    OF_CODE,
    TAG_BITS,
    first_state,
    next_state,
    passes,
    shape_of,
)
from dnacodec.readsets.batch import Reads

COLUMNS = 128  # that are searched. More give more evidence from each read, and take longer.
_GIVE_UP_BITS = 12  # A search ends when its evidence has fallen this far below its highest.
# A beam of 64 takes five times as long, for a fifth more evidence from the noisiest reads.
_BEAM = BeamDecoder(width=12, prune_nats=14, most_reads=12)
_FLOOR = math.exp(-_BEAM.prune_nats)


def evidence_bits(
    layout: Layout, check_bits: Sequence[int], reads: Reads, groups: Groups, rates: Rates
) -> Weights:
    """Return the evidence in bits for a layout's length and code, by (check bits, group).

    Of a group's two orientations, that with more evidence counts.
    """
    columns, members = min(COLUMNS, layout.length), reads.select(groups.members)
    kept = np.minimum(members.lengths, members.lengths * columns // layout.length)
    own, shape = (
        groups._replace(members=np.arange(members.size)),
        shape_of(layout.length, layout.code),
    )
    # These are the rules of `inner_checks` without a tag, which takes too long for every layout.
    ranks = len(shape.places) - 1 - TAG_BITS - shape.powers[:columns]
    zeros = np.array(check_bits)[:, None, None] - CODE_BITS[layout.code]
    masks = ((ranks >= 0) & (ranks < zeros)) @ np.array([2, 1])
    rules = np.where(shape.powers[:columns, 0] < 0, OF_CODE, masks).astype(np.uint8)
    scratch, bits = _BEAM.scratch(groups, columns), np.zeros((len(rules), len(groups.sizes)))
    for reverse in (False, True):
        # A reverse complement has the start of its strand at its end.
        skipped = (members.lengths - kept) * (groups.reversed ^ reverse)[:, None]
        starts = Reads(reads.calls, members.starts + skipped, kept)
        _weigh(*scratch, rules, shape.seed, starts, own, reverse, rates, bits)
    return bits


@helper
def _most_evidence(beam: Beam, drifts: Drifts, rules: Lookup, seed: int, reads: int) -> float:
    start_beam(beam, drifts, reads, len(rules))
    beam.prefixes[0, ENDING, 0] = first_state(seed)
    count, bits, most = 1, 0.0, 0.0
    for column in range(len(rules)):
        rule, side = rules[column] + 0, column & 1
        extend_prefixes(beam, drifts, reads, column, count)
        total = best = kept = 0.0
        for child in range(4 * count):
            total += beam.children[child]
            beam.children[child] *= passes(rule, beam.prefixes[side, ENDING, child >> 2], child & 3)
            best = max(best, beam.children[child])
        if not 0 < best < np.inf:
            break
        count = prune(beam, beam.alive, list_alive(beam, count, best * _FLOOR), best)
        for place in range(count):
            child = beam.alive[place]
            state = beam.prefixes[side, ENDING, child >> 2]
            state = state if rule == OF_CODE else next_state(state, child & 3)
            beam.prefixes[1 - side, ENDING, place] = state
            beam.prefixes[1 - side, ORIGIN, place] = child
            beam.weights[place] = beam.children[child] / best
            kept += beam.children[child]
        bits += popcount(rule & 3) + math.log2(kept / total)
        most = max(most, bits)
        if bits < most - _GIVE_UP_BITS:
            break
    return most


@kernel
def _weigh(
    beam: Beam,
    drifts: Drifts,
    rules: Lookup,
    seed: int,
    reads: Reads,
    groups: Groups,
    reverse: bool,
    rates: Rates,
    bits: Weights,
) -> None:
    for group in range(bits.shape[1]):
        used = weigh_group(drifts, reads, groups, group, reverse, rates)
        for row in range(len(rules) if used else 0):
            most = _most_evidence(beam, drifts, rules[row], seed, used)
            bits[row, group] = max(bits[row, group], most)
