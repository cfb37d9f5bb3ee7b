"""Cuts reads down to their bodies, wherever these lie.

Every place in a read is scored as the inner end of each primer: matched symbols count for it and
edits against, and a primer may be cut short by the end of the read. The best pair of places about
one body apart is a body. What lies on either side is searched again, for strands end to end.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Calls, Counts, Indices, Lookup, Mask, Offsets, Scratch, Table
from dnacodec.jit import helper, inlined, kernel
from dnacodec.pool.bases import BASES, Primers, on_track, to_values
from dnacodec.readsets.batch import MISSING, SYMBOL_MASK, TRACKS, UNKNOWN, Reads, read_of

ANCHOR = 22  # the inner bases of a primer that are sought; an overhang lies beyond them
SHORTEST_BODY = 40

# Scores are in sixteenths of a bit of evidence, for a binary read and for a base read.
_MATCH, _EDIT = (16, 32), (72, 88)
_CONVINCING = (130, 190)  # for each read of a cluster
_ABSENT = -48  # where a primer is not: a little worse than the read's end
_OFF = 20  # for each symbol by which a body is longer or shorter than usual, or a row is shifted
_NEAR_LEAD = 6  # the usual start, give or take this, is tried first
_LEAST_SEEN = 128  # the score from which on the mismatch of a cut primer means something
_NEAR, _FAR = 0, 1
_LOW, _HIGH = 0, 1
_NEVER = -(1 << 28)


class Frame(NamedTuple):
    """Where bodies lie in reads. Either primer may be empty."""

    primers: Primers
    body: int  # its usual length as read; 0 if that is yet to be measured
    lead: int = 0  # the usual number of symbols before it
    floating: bool = False  # that number varies


PIECE = np.dtype(
    [
        ("cluster", np.int64),
        ("score", np.int64),
        ("mismatch", np.int64, 2),  # of the near and the far primer in percent; -1 if not in reach
        ("swapped", np.bool_),  # the reverse primer comes first
        ("primed", np.bool_),  # the score is convincing
    ],
    align=True,
)


class Pieces(NamedTuple):
    """One or more for each cluster, in order."""

    reads: Reads
    table: Table  # of PIECE

    @classmethod
    def whole(cls, reads: Reads) -> "Pieces":
        table = np.zeros(reads.size, PIECE)
        table["cluster"], table["mismatch"] = np.arange(reads.size), -1
        return cls(reads, table)

    def select(self, which: Indices | Mask) -> "Pieces":
        return Pieces(self.reads.select(which), self.table[which])


class _Search(NamedTuple):
    masks: Lookup  # (swapped, end, track, symbol): where the primer has it, outermost first
    sizes: Lookup  # (swapped, end)
    body: int
    slope: int
    lead: int
    lead_slope: int
    scores: Scratch  # (track, near / far / far, spread out / both / both, spread out, place)
    edits: Scratch  # (track, end, place)
    spans: Offsets  # (this try / the best, track, low / high)
    mismatch: Counts  # (this try / the best, end)
    stack: Offsets  # (depth, track, low / high): the stretches that are yet to be searched


def _search_for(frame: Frame, longest: int) -> _Search:
    masks, sizes = np.zeros((2, 2, TRACKS, UNKNOWN + 1), np.int64), np.zeros((2, 2), np.int64)
    primers = frame.primers
    for swapped, ends in enumerate([primers, Primers(primers.reverse, primers.forward)]):
        for end, letters in enumerate([ends.forward[-ANCHOR:], ends.tail[::-1][-ANCHOR:]]):
            sizes[swapped, end] = len(letters)
            for place, base in enumerate(to_values(letters.encode()).tolist()):
                for track in range(TRACKS):
                    masks[swapped, end, track, on_track(base, track)] |= 1 << place
    return _Search(
        masks,
        sizes,
        frame.body or SHORTEST_BODY,
        _OFF if frame.body else 1,
        frame.lead,
        1 if frame.floating else 2 * _OFF,
        np.zeros((TRACKS, 5, longest + 1), np.int32),
        np.zeros((TRACKS, 2, longest + 1), np.int32),
        np.zeros((2, TRACKS, 2), np.int64),
        np.zeros((2, 2), np.int64),
        np.zeros((longest // SHORTEST_BODY + 3, TRACKS, 2), np.int64),
    )


@helper
def _scan(
    masks: Lookup,
    size: int,
    calls: Calls,
    first: int,
    last: int,
    track: int,
    scores: Scratch,
    edits: Scratch,
) -> None:
    """Score the places from `first` toward `last` as a primer's inner end (Myers's search)."""
    step, top, kind = 1 if last >= first else -1, 1 << size >> 1, int(track == BASES)
    cut = first == (0 if step > 0 else len(calls))  # the primer may have begun before the read
    rising, falling, count = 0 if cut else -1, 0, 0 if cut else size
    scores[first], edits[first] = 0 if cut or size == 0 else _ABSENT, count
    for place in range(first + step, last + step, step):
        if size == 0:
            scores[place] = 0
            continue
        equal = masks[calls[min(place, place - step)] & SYMBOL_MASK]
        rising &= 2 * top - 1
        across = ((equal & rising) + rising) ^ rising | equal
        grows, shrinks = falling | ~(across | rising), rising & across
        count += (grows & top != 0) - (shrinks & top != 0)
        rising = shrinks << 1 | ~(equal | falling | grows << 1)
        falling = grows << 1 & (equal | falling)
        seen = min(size, abs(place - first)) if cut else size
        scores[place], edits[place] = max(_ABSENT, _MATCH[kind] * seen - _EDIT[kind] * count), count


@inlined
def _spread(source: Scratch, low: int, high: int, slope: int, target: Scratch) -> None:
    """Give each place the best score of any, less `slope` for each step on to it, and _OFF back."""
    best = _NEVER
    for place in range(low, high + 1):
        target[place] = best = max(best - _OFF, source[place])
    for place in range(high, low - 1, -1):
        target[place] = best = max(best - slope, target[place])


@inlined
def _best_near(scores: Scratch, low: int, high: int, aim: int, slope: int) -> int:
    best, most = low, _NEVER
    for place in range(low, high + 1):
        if scores[place] - slope * abs(place - aim) > most:
            best, most = place, scores[place] - slope * abs(place - aim)
    return best


@inlined
def _ends(search: _Search, first: int, last: int, high: int) -> tuple[int, int]:
    """Return where a body may end that starts from `first` to `last`."""
    reach = 12 + search.body // 8 if search.slope == _OFF else high
    return min(high, first + max(SHORTEST_BODY, search.body - reach)), min(
        high, last + search.body + reach
    )


@helper
def _score_starts(
    search: _Search,
    swapped: int,
    calls: Calls,
    track: int,
    low: int,
    high: int,
    first: int,
    last: int,
) -> None:
    scores, edits, masks = search.scores[track], search.edits[track], search.masks[swapped]
    near, far = search.sizes[swapped, _NEAR], search.sizes[swapped, _FAR]
    _scan(
        masks[_NEAR, track],
        near,
        calls,
        max(low, first - 2 * near),
        last,
        track,
        scores[0],
        edits[0],
    )
    least, most = _ends(search, first, last, high)
    _scan(
        masks[_FAR, track], far, calls, min(high, most + 2 * far), least, track, scores[1], edits[1]
    )
    _spread(scores[1], least, most, search.slope, scores[2])
    for start in range(first, last + 1):
        aim = min(max(start + search.body, least), most)
        score = scores[0, start] + scores[2, aim] - search.slope * abs(start + search.body - aim)
        scores[3, start] = score - (near == 0) * search.lead_slope * abs(start - low - search.lead)
    _spread(scores[3], first, last, _OFF, scores[4])


@helper
def _try(search: _Search, swapped: int, reads: Reads, cluster: int, depth: int, quick: bool) -> int:
    """Find the best body in a stretch, one way round; return its score for each read."""
    stretch, first, last, count = search.stack[depth], 0, 1 << 30, 0
    for track in range(TRACKS):
        if reads.lengths[cluster, track] > 0:
            first, last = max(first, stretch[track, _LOW]), min(last, stretch[track, _HIGH])
            count += 1
    last = max(first, last - SHORTEST_BODY)
    if quick:
        first = min(last, max(first, search.lead - _NEAR_LEAD))
        last = min(last, search.lead + _NEAR_LEAD)
    for track in range(TRACKS):
        if reads.lengths[cluster, track] > 0:
            low, high = stretch[track, _LOW], stretch[track, _HIGH]
            _score_starts(
                search, swapped, read_of(reads, cluster, track), track, low, high, first, last
            )
    common, best = first, _NEVER
    for start in range(first, last + 1):
        score = 0
        for track in range(TRACKS):
            score += search.scores[track, 4, start] * (reads.lengths[cluster, track] > 0)
        if score > best:
            common, best = start, score
    _cut_rows(search, swapped, reads, cluster, depth, common, first, last)
    return best // count


@inlined
def _cut_rows(
    search: _Search,
    swapped: int,
    reads: Reads,
    cluster: int,
    depth: int,
    common: int,
    first: int,
    last: int,
) -> None:
    near_edits = near_seen = far_edits = far_seen = 0
    for track in range(TRACKS):
        length, scores = reads.lengths[cluster, track], search.scores[track]
        if length > 0:
            start = _best_near(scores[3], first, last, common, _OFF)
            least, most = _ends(search, first, last, search.stack[depth, track, _HIGH])
            least = max(least, min(most, start + SHORTEST_BODY // 2))
            end = _best_near(scores[1], least, most, start + search.body, search.slope)
            search.spans[0, track, _LOW], search.spans[0, track, _HIGH] = start, max(start, end)
            near, far = (
                min(search.sizes[swapped, _NEAR], start),
                min(search.sizes[swapped, _FAR], length - end),
            )
            if near == search.sizes[swapped, _NEAR] or scores[0, start] >= _LEAST_SEEN:
                near_edits, near_seen = near_edits + search.edits[track, 0, start], near_seen + near
            if far == search.sizes[swapped, _FAR] or scores[1, end] >= _LEAST_SEEN:
                far_edits, far_seen = far_edits + search.edits[track, 1, end], far_seen + far
    search.mismatch[0, _NEAR] = 100 * near_edits // near_seen if near_seen else -1
    search.mismatch[0, _FAR] = 100 * far_edits // far_seen if far_seen else -1


@helper
def _best_piece(
    search: _Search, reads: Reads, cluster: int, depth: int, quick: bool, piece: Table
) -> None:
    """Fill in a piece, and leave its spans in the search."""
    kind = int(reads.lengths[cluster, BASES] != MISSING)
    enough = max(
        _CONVINCING[kind], 4 * _MATCH[kind] * (search.sizes[0, 0] + search.sizes[0, 1]) // 5
    )
    piece["cluster"], piece["score"] = cluster, _NEVER
    for attempt in range(0 if quick else 2, 4):
        score = _try(search, attempt & 1, reads, cluster, depth, attempt < 2)
        if score > piece["score"]:
            piece["score"], piece["swapped"] = score, attempt & 1
            for end in range(2):
                piece["mismatch"][end] = search.mismatch[0, end]
                for track in range(TRACKS):
                    search.spans[1, track, end] = search.spans[0, track, end]
        if attempt < 2 and score >= enough:
            break
    piece["primed"] = piece["score"] >= _CONVINCING[kind]


@helper
def _push_sides(search: _Search, reads: Reads, cluster: int, depth: int) -> int:
    """Replace a stretch by what lies beside its body, where another fits; return the new depth."""
    stack, spans, before, after = search.stack, search.spans[1], 1 << 30, 1 << 30
    for track in range(TRACKS):
        low, high = stack[depth, track, _LOW], stack[depth, track, _HIGH]
        stack[depth, track, _HIGH] = spans[track, _LOW]
        stack[depth + 1, track, _LOW], stack[depth + 1, track, _HIGH] = spans[track, _HIGH], high
        if reads.lengths[cluster, track] > 0:
            before, after = (
                min(before, spans[track, _LOW] - low),
                min(after, high - spans[track, _HIGH]),
            )
    room = max(SHORTEST_BODY, search.body * 9 // 10)
    if before >= room:
        return depth + 1 + (after >= room)
    for track in range(TRACKS):
        for end in range(2):
            stack[depth, track, end] = stack[depth + 1, track, end]
    return depth + (after >= room)


@kernel
def _trim(search: _Search, reads: Reads, trimmed: Reads, table: Table) -> int:
    count = 0
    for cluster in range(len(reads.lengths)):
        longest, first, depth = 0, count, 1
        for track in range(TRACKS):
            search.stack[0, track, _LOW] = 0
            search.stack[0, track, _HIGH] = reads.lengths[cluster, track]
            longest = max(longest, reads.lengths[cluster, track])
        if longest == 0:
            table[count]["cluster"], count, depth = cluster, count + 1, 0
        while depth and len(table) - count >= len(reads.lengths) - cluster:
            depth -= 1
            quick = count == first and search.slope == _OFF
            _best_piece(search, reads, cluster, depth, quick, table[count])
            if count > first and not table[count]["primed"]:
                continue
            for track in range(TRACKS):
                if reads.lengths[cluster, track] > 0:
                    low, high = search.spans[1, track, _LOW], search.spans[1, track, _HIGH]
                    trimmed.starts[count, track] = reads.starts[cluster, track] + low
                    trimmed.lengths[count, track] = high - low
            if table[count]["primed"] and search.slope == _OFF:
                depth = _push_sides(search, reads, cluster, depth)
            count += 1
    return count


def trim(reads: Reads, frame: Frame) -> Pieces:
    """Return the bodies. A cluster that should show primers, and does not, is left whole."""
    longest = reads.lengths.max(1, initial=0)
    room = reads.size + int((longest // max(SHORTEST_BODY, frame.body * 3 // 4)).sum())
    table = np.zeros(room, PIECE)
    trimmed = Reads(
        reads.calls, np.zeros((room, TRACKS), np.int64), np.full((room, TRACKS), MISSING)
    )
    count = _trim(_search_for(frame, int(longest.max(initial=0))), reads, trimmed, table)
    trimmed, table = trimmed.select(slice(count)), table[:count]
    sources = reads.select(table["cluster"])
    whole = ~table["primed"] & bool(frame.primers)
    if not (frame.primers.forward and frame.primers.reverse):
        whole &= is_bare(sources, frame.body)
    keep = whole[:, None] | (sources.lengths <= 0)
    trimmed.starts[keep], trimmed.lengths[keep] = sources.starts[keep], sources.lengths[keep]
    table["mismatch"][whole] = -1
    return Pieces(trimmed, table)


def is_bare(reads: Reads, body: int) -> Mask:
    """Tell which clusters are about as long as a body alone."""
    return abs(reads.typical_lengths - body) <= 4 + body // 16
