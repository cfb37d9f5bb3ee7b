"""Joins fragments into contigs by greedy extension, with a vote on each base.

A contig grows one base at a time. Fragments that have its last k bases as a seed, and agree with it
further back, become *active*, and the active ones vote on the next base. A fragment that keeps
losing the vote has an indel or is of another strand. It is dropped, and may return by a later seed.
Each contig is grown to one end, turned round, and grown to the other.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Calls, Counts, Indices, Scratch, Table
from dnacodec.decoder.assembly.flanks import CERTAIN, Spans
from dnacodec.decoder.assembly.seeds import Seeds, bucket_and_check, call_at, fields_of
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.formats.layout import LONGEST, SHORTEST

_LONGEST_CONTIG = 3 * LONGEST  # bases; this ends a walk round a repeat
_SHORTEST_CONTIG = SHORTEST // 2  # bases; a shorter one is padded with bases of quality 0
_MOST_ACTIVE, _MOST_ENTRIES = 48, 256  # voters, and entries tried for a seed: they bound the time
# Going back from a seed, a match scores 1 and a mismatch costs this, until the score has dropped by
# so much. A fragment that does not agree all the way back needs this many matches beyond the seed.
_MISMATCH, _DROP, _EXTRA_MATCHES = 4, 7, 6
# A lost vote adds _MISMATCH to a fragment's doubt, and a won one takes 1 off. This much is allowed.
_DOUBT_LIMIT = 6
_BEST_VOTE, _BEST_CALL = 14, 20  # in half Phred units: of one fragment, and of a contig's base
_BATCH_BASES = 1 << 20  # of contigs, for each call of the kernel

# Where a fragment lies. It is a member of the first contig that agrees with half of its bases.
PLACEMENT = np.dtype(
    [
        ("contig", np.int32),  # -1 for none
        ("centre", np.int16),
        ("flipped", np.bool_),
        ("active", np.bool_),
        ("walk", np.int32),  # the last walk that met it,
        ("matches", np.int16),  # and its bases that agreed with that walk
        ("is_met", np.bool_),  # well enough that a walk from it would only repeat another
    ],
    align=True,
)
_VOTER = np.dtype([(name, np.int64) for name in ("read", "flipped", "place", "doubt")])


class _Work(NamedTuple):
    reads: Spans
    copies: Counts  # of each fragment
    seeds: Seeds
    placements: Table
    voters: Table
    votes: Scratch
    contig: Calls


def assemble(reads: Spans, copies: Counts) -> tuple[Iterator[tuple[Spans, int]], Table]:
    """Return batches of contigs, each with the number of fragments dealt with, and the placements.

    The placements are complete when the last batch has been taken. They number the contigs across
    batches. The longest fragments should come first, as each that is left over starts a contig.
    """
    placements = np.zeros(len(copies), PLACEMENT)
    placements["contig"] = placements["walk"] = -1

    def batches() -> Iterator[tuple[Spans, int]]:
        scratch = np.zeros(_MOST_ACTIVE, _VOTER), np.zeros(4, np.int64)
        contig, read, made = np.zeros(_LONGEST_CONTIG, np.uint8), 0, 0
        work = _Work(reads, copies, Seeds.of(reads), placements, *scratch, contig)
        while read < len(copies):
            calls = np.zeros(_BATCH_BASES + _LONGEST_CONTIG, np.uint8)
            ends = np.zeros(_BATCH_BASES // _SHORTEST_CONTIG + 2, np.int64)
            last, count = _assemble(work, read, made, calls, ends)
            yield Spans(calls[: ends[count]], ends[:count], np.diff(ends[: count + 1])), last - read
            read, made = last, made + count

    return batches(), placements


@inlined
def _overlap(work: _Work, read: int, flipped: int, end: int, size: int) -> int:
    """Return the bases in which a fragment agrees back from a seed, or 0 if they are too few."""
    score = best = matches = 0
    for back in range(1, min(end, size) + 1):
        call, own = call_at(work.reads, read, flipped, end - back), work.contig[size - back]
        if (call ^ own) & 3 == 0:
            score, matches = score + 1, matches + 1
        elif min(call, own) >= CERTAIN:
            score -= _MISMATCH
        best = max(best, score)
        if score < best - _DROP:
            score = 0
            break
    return matches * (score >= work.seeds.size or best >= work.seeds.size + _EXTRA_MATCHES)


@inlined
def _recruit(work: _Work, kmer: int, size: int, count: int, walk: int, contig: int) -> int:
    """Add the fragments that overlap the contig's end to the voters; return how many those are."""
    bucket, wanted = bucket_and_check(work.seeds, kmer)
    first = work.seeds.buckets[bucket]
    for at in range(first, min(work.seeds.buckets[bucket + 1], first + _MOST_ENTRIES)):
        read, flipped, end, check = fields_of(work.seeds.entries[at])
        if check != wanted or work.placements[read]["active"]:
            continue
        matches, placement = _overlap(work, read, flipped, end, size), work.placements[read]
        if matches == 0:
            continue
        if placement["walk"] != walk or count == _MOST_ACTIVE:
            placement["walk"], placement["matches"] = walk, matches
        else:
            placement["matches"] += work.seeds.size
        if count == _MOST_ACTIVE:
            _retire(work, read, flipped, size - end, contig)
        else:
            voter, count, placement["active"] = work.voters[count], count + 1, True
            voter["read"], voter["flipped"], voter["place"], voter["doubt"] = read, flipped, end, 0
    return count


@helper
def _retire(work: _Work, read: int, flipped: int, start: int, contig: int) -> None:
    """`start` is where the fragment begins in the contig, whose number is -1 on its first walk."""
    placement, length = work.placements[read], work.reads.lengths[read]
    placement["active"] = False
    placement["is_met"] |= 3 * placement["matches"] >= length
    if contig >= 0 and placement["contig"] < 0 and 2 * placement["matches"] >= length:
        placement["contig"], placement["flipped"] = contig, flipped
        placement["centre"] = start + length // 2


@inlined
def _vote(work: _Work, count: int) -> int:
    """Return the call that wins, with the margin as its quality, or -1 if no voter has one."""
    votes = work.votes
    for base in range(4):
        votes[base] = 0
    for slot in range(count):
        voter = work.voters[slot]
        if voter["place"] < work.reads.lengths[voter["read"]]:
            call = call_at(work.reads, voter["read"], voter["flipped"], voter["place"])
            # Copies of a fragment share the errors of its molecule, so they add little.
            weight = min(call >> 3, _BEST_VOTE) * (4 + min(work.copies[voter["read"]], 3)) * 4 // 5
            votes[call & 3] += 1 + (weight >> (voter["doubt"] > 0))
    winner = second = 0
    for base in range(1, 4):
        second = max(second, min(votes[base], votes[winner]))
        winner = base if votes[base] > votes[winner] else winner
    quality = min(_BEST_CALL, max((votes[winner] - second) // 4, votes[winner] > 4))
    return quality << 3 | winner if votes[winner] else -1


@helper
def _walk(work: _Work, given: int, walk: int, contig: int) -> int:
    """Follow the first `given` bases of the contig, then extend it; return its length."""
    size = kmer = count = 0
    while count or size < given:
        call = work.contig[size] + 0 if size < given else _vote(work, count)
        call = call if size < _LONGEST_CONTIG else -1
        for slot in range(count - 1, -1, -1):
            voter = work.voters[slot]
            read, flipped, place = voter["read"], voter["flipped"], voter["place"]
            stays = call >= 0 and place < work.reads.lengths[read]
            if stays:
                own = call_at(work.reads, read, flipped, place)
                agrees = (own ^ call) & 3 == 0
                work.placements[read]["matches"] += agrees
                doubt = max(0, voter["doubt"] + (-1 if agrees else _MISMATCH * (own >= CERTAIN)))
                voter["place"], voter["doubt"], stays = place + 1, doubt, doubt <= _DOUBT_LIMIT
            if not stays:
                _retire(work, read, flipped, size - place, contig)
                count -= 1
                work.voters[slot] = work.voters[count]
        if call < 0:
            break
        work.contig[size], size, kmer = call, size + 1, kmer << 2 | call & 3
        if size >= work.seeds.size:
            count = _recruit(work, kmer, size, count, walk, contig)
    return size


@kernel
def _assemble(work: _Work, first: int, made: int, calls: Calls, ends: Indices) -> tuple[int, int]:
    """Make contigs until `calls` is full; return the next fragment, and the number of contigs."""
    count, contig, opening = 0, work.contig, work.seeds.size + work.seeds.stride
    for read in range(first, len(work.placements)):
        if ends[count] >= _BATCH_BASES:
            return read, count
        if work.placements[read]["is_met"] or work.reads.lengths[read] < 2 * opening:
            continue
        skipped = 0
        while skipped < opening and call_at(work.reads, read, 0, skipped) < CERTAIN:
            skipped += 1
        for place in range(opening):
            contig[place] = call_at(work.reads, read, 0, skipped + place)
        size = _walk(work, opening, 2 * read, -1)
        for place in range((size + 1) // 2):
            mirror = size - 1 - place
            contig[place], contig[mirror] = contig[mirror] ^ 3, contig[place] ^ 3
        # The opening was not voted on, so it is grown again.
        size = _walk(work, max(opening, size - opening), 2 * read + 1, made + count)
        for place in range(size):
            calls[ends[count] + place] = contig[place]
        ends[count + 1] = ends[count] + max(size, _SHORTEST_CONTIG)
        count += 1
    return len(work.placements), count
