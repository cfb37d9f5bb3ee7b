"""The list decoder's cheap first step: follow the sum relation, and branch only where it breaks.

An error inside a run has the same effect as one at the run's end, which is where the relation
first breaks. So it is enough to slide along the three packed rows, 64 columns at a time, and to
try nine repairs at each break. The most promising branch goes first. Errors so close together
that one hides another are left to the searches.
"""

import numpy as np

from dnacodec.arrays import Lengths, PackedRows, Scratch
from dnacodec.codes.bits import bit_at, clear, copy_bits, set_bit, trailing_zeros, window
from dnacodec.decoder.results.judge import Judge, accept
from dnacodec.decoder.results.outcomes import LIST
from dnacodec.jit import helper, inlined

# Past a branching for every few columns, the cube is the cheaper way.
_COLUMNS_EACH, _LEAST_BRANCHINGS, _MOST_BRANCHINGS = 6, 24, 48
_ROOM = 9 * _MOST_BRANCHINGS + 1

# A node is a stretch of agreeing columns. The nodes are the columns of one table, with these lines:
_MERIT, _START, _END, _COST, _PARENT, _BASE, _DRIFT = range(7)  # and three lines of drift

# Merit is in bits of evidence: a column that agrees gives one, and these take some away.
_INDEL_COST, _SUBSTITUTION_COST = 7, 10
_OWED_COST = 3  # of each indel that the lengths of the reads still call for
_SPENT = -(1 << 20)


def wavefront_table() -> Scratch:
    return np.zeros((_DRIFT + 3, _ROOM), np.int32)


@inlined
def _slide(rows: PackedRows, lengths: Lengths, n: int, nodes: Scratch, node: int) -> None:
    """Extend a node to the next break, and rate it."""
    a, b, c = nodes[_DRIFT, node], nodes[_DRIFT + 1, node], nodes[_DRIFT + 2, node]
    last = min(n, lengths[0] - a, lengths[1] - b, lengths[2] - c)
    column = nodes[_START, node]
    while column < last:
        broken = (
            window(rows[0], column + a) ^ window(rows[1], column + b) ^ window(rows[2], column + c)
        )
        column += trailing_zeros(broken)
        if broken:
            break
    nodes[_END, node] = column = min(column, last)
    owed = abs(lengths[0] - n - a) + abs(lengths[1] - n - b) + abs(lengths[2] - n - c)
    weight = _INDEL_COST if column == n else _OWED_COST
    nodes[_MERIT, node] = column - nodes[_COST, node] - weight * owed


@helper
def _branch(
    rows: PackedRows, lengths: Lengths, n: int, nodes: Scratch, node: int, count: int
) -> int:
    """Add a node for each repair of the break that ends `node`; return the new count."""
    column = nodes[_END, node]
    bits = ended = 0
    for row in range(3):
        place = column + nodes[_DRIFT + row, node]
        bits |= bit_at(rows[row], place) << row
        ended |= (place >= lengths[row]) << row
    odd = (bits ^ bits >> 1 ^ bits >> 2) & 1
    for row in range(3):
        mended = bits ^ odd << row
        for change in range(-1, 2):  # a deletion, a substitution or an insertion in this row
            if ended & ~((change < 0) << row):
                continue
            for other in range(3):
                nodes[_DRIFT + other, count] = nodes[_DRIFT + other, node] + change * (other == row)
            nodes[_START, count] = column + (change <= 0)
            nodes[_BASE, count] = mended & 3 if change <= 0 else -1
            nodes[_COST, count] = nodes[_COST, node] + (
                _INDEL_COST if change else _SUBSTITUTION_COST
            )
            nodes[_PARENT, count] = node
            _slide(rows, lengths, n, nodes, count)
            count += 1
    return count


@helper
def _spell(rows: PackedRows, nodes: Scratch, last: int, matrix: PackedRows) -> None:
    for row in range(2):
        clear(matrix[row])
        node = last
        while node >= 0:
            start, drift = nodes[_START, node], nodes[_DRIFT + row, node]
            copy_bits(rows[row], start + drift, matrix[row], start, nodes[_END, node] - start)
            if nodes[_BASE, node] >= 0:
                set_bit(matrix[row], start - 1, nodes[_BASE, node] >> row & 1)
            node = nodes[_PARENT, node]


@helper
def follow_wavefront(
    judge: Judge, rows: PackedRows, lengths: Lengths, nodes: Scratch, matrix: PackedRows, line: int
) -> bool:
    n = judge.layout.spec.length
    for field in range(len(nodes)):
        nodes[field, 0] = -1 if field in (_PARENT, _BASE) else 0
    _slide(rows, lengths, n, nodes, 0)
    count, merits = 1, nodes[_MERIT]
    for _ in range(min(_MOST_BRANCHINGS, max(_LEAST_BRANCHINGS, n // _COLUMNS_EACH))):
        top = _SPENT * _ROOM
        for node in range(count):
            top = max(top, merits[node] * _ROOM + node)  # one maximum finds merit and node
        best = top % _ROOM
        if merits[best] == _SPENT:
            break
        merits[best] = _SPENT
        if nodes[_END, best] < n:
            count = _branch(rows, lengths, n, nodes, best, count)
            continue
        _spell(rows, nodes, best, matrix)
        if accept(judge, matrix, line, LIST):
            return True
    return False
