"""The paths through a swept cube, laid out only as far as a search goes.

A node is a state before a column. It knows its cheapest path to the end, and its *detours*: the
other ways out, each with what it adds to the cost. Every choice of detours spells a strand.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Costs, PackedRows, Scratch, Table
from dnacodec.codes.bits import low_mask, set_bit
from dnacodec.decoder.search.cube.costs import GAIN_TWO, LOSE, SYMBOL
from dnacodec.decoder.search.cube.planes import NEVER, PLANE, SIDE
from dnacodec.decoder.search.cube.sweep import START, STATES, Cube, step_of, sweep
from dnacodec.decoder.search.lattice import NONE
from dnacodec.decoder.search.sieve import sums_of
from dnacodec.jit import helper, inlined
from dnacodec.pool.bases import BASES
from dnacodec.readsets.batch import Reads

END = 0  # the node after the last column
_MOST_NODES = 1 << 15
_MOST_WAYS = 40  # out of one node, and the entry that closes them
_NODES, _DETOURS, _DEPTH = range(3)

_NODE = np.dtype(
    [
        ("high", np.int64),  # rows 1 and 2 of the cheapest path, from here to the word's end
        ("low", np.int64),
        ("sums", np.int64),  # of that path, for the sieve
        ("anchor", np.int32),  # that path's node in the first column of the next word
        ("next", np.int32),
        ("cheaper", np.int32),  # the first node on that path with a lower `toll`
        ("detours", np.int32),  # the first of them, in order of cost, or NONE until they are listed
        ("column", np.int16),
        ("state", np.int16),
        ("toll", np.int16),  # the cost of the cheapest detour here,
        ("cheapest", np.int16),  # and on all of that path
        ("base", np.int64),
    ]
)
_DETOUR = np.dtype(
    [("node", np.int32), ("state", np.int16), ("cost", np.uint8), ("base", np.uint8)]
)


class Graph(NamedTuple):
    cube: Cube
    nodes: Table
    detours: Table  # a node's are closed by one that costs NEVER
    known: Scratch  # (column, state): its node, unless that is stale
    ways: Scratch  # (row, way, cost / step) out of one node
    counts: Scratch  # _NODES, _DETOURS, and the _DEPTH from which on detours are left out
    for_lists: bool  # nodes get their `sums`, `cheaper` and `cheapest`

    @classmethod
    def create(cls, prices: Costs, length: int, depth: int, for_lists: bool = False) -> "Graph":
        graph = cls(
            Cube.create(prices, length),
            np.empty(_MOST_NODES, _NODE),
            np.empty(8 * _MOST_NODES + _MOST_WAYS * length, _DETOUR),
            np.zeros((length, STATES), np.int32),
            np.zeros((BASES, 5, 2), np.int64),
            np.array([0, 0, min(depth, NEVER)]),
            for_lists,
        )
        graph.nodes[END] = 0, 0, 0, END, END, END, NONE, length, 0, -1, NEVER, 0
        return graph


@inlined
def _symbols(cube: Cube, column: int, state: int) -> int:
    """Return the three reads' symbols in a state, the first in the highest bit."""
    symbols = 0
    for row in range(BASES):
        place = cube.origins[column, row] + (state >> 3 * (2 - row) & 7)
        symbols = 2 * symbols + cube.priced.lines[row, SYMBOL, np.uint64(place)]
    return symbols


@inlined
def _is_odd(bits: int) -> int:
    return 0b10010110 >> bits & 1


@inlined
def _state_after(cube: Cube, column: int, state: int) -> int:
    for row in range(BASES):
        state -= step_of(cube, column, row) << 3 * (2 - row)
    return state


@helper
def _list_ways(graph: Graph, column: int, state: int) -> int:
    """Write all ways out of a state as the next detours, at their full cost; return how many."""
    cube, ways, count = graph.cube, graph.ways, 0
    symbols, ahead = _symbols(cube, column, state), cube.ahead[column]
    for row in range(BASES):  # way 0 is to agree
        lane, found = state >> 3 * (2 - row) & 7, 1
        place = cube.origins[column, row] + lane
        for edit in range(LOSE, GAIN_TWO + 1):
            cost = cube.priced.lines[row, edit, place]
            ways[row, found, 0], ways[row, found, 1] = cost, edit - 1 << 3 * (2 - row)
            found += (cost < NEVER) & (lane + edit - 1 >= 0) & (lane + edit - 1 < SIDE)
        ways[row, 0, 0] = found
    first = graph.counts[_DETOURS]
    for base in range(4):
        differ = symbols ^ (2 * base + _is_odd(base))
        for a in range(differ >> 2, ways[0, 0, 0] if differ & 4 else 1):
            for b in range(differ >> 1 & 1, ways[1, 0, 0] if differ & 2 else 1):
                paid = ways[0, a, 0] * (a > 0) + ways[1, b, 0] * (b > 0)
                moved = state + ways[0, a, 1] + ways[1, b, 1]
                for c in range(differ & 1, ways[2, 0, 0] if differ & 1 else 1):
                    after = moved + ways[2, c, 1]
                    cost = paid + ways[2, c, 0] * (c > 0) + ahead[np.uint64(PLANE + after)]
                    way = graph.detours[np.uint64(first + count)]
                    way["state"], way["cost"], way["base"] = after, cost, base
                    count += cost < NEVER
    return count


@helper
def _sort_ways(graph: Graph, index: int) -> int:
    """Give a node its detours; return the index of its cheapest way, which is just before them."""
    node, detours, first = graph.nodes[index], graph.detours, graph.counts[_DETOURS]
    count, best, kept = _list_ways(graph, node["column"], node["state"]), NEVER, 0
    if count == 0:
        return NONE
    for way in range(first, first + count):
        best = min(best, detours[way]["cost"])
    shift = _state_after(graph.cube, node["column"], 0)
    for way in range(first, first + count):
        cost, state, base = detours[way]["cost"] - best, detours[way]["state"], detours[way]["base"]
        if cost >= graph.counts[_DEPTH]:
            continue
        place = first + kept
        while place > first and detours[place - 1]["cost"] > cost:
            detours[place] = detours[place - 1]
            place -= 1
        own, kept = detours[place], kept + 1
        own["node"], own["state"], own["cost"], own["base"] = NONE, state + shift, cost, base
    detours[first + kept]["cost"] = NEVER
    node["detours"], graph.counts[_DETOURS] = first + 1, first + kept + 1
    return first


@inlined
def has_room(graph: Graph) -> bool:
    """Tell whether one more path can be laid out."""
    columns = len(graph.known)
    nodes, detours = graph.counts[_NODES] + columns, graph.counts[_DETOURS]
    return nodes <= len(graph.nodes) and detours + _MOST_WAYS * (columns + 1) <= len(graph.detours)


@inlined
def first_detour(graph: Graph, node: int) -> int:
    if graph.nodes[node]["detours"] == NONE:
        _sort_ways(graph, node)
    return graph.nodes[node]["detours"]


@inlined
def _join(graph: Graph, index: int, following: int) -> None:
    node, after = graph.nodes[index], graph.nodes[following]
    offset, base = node["column"] & 63, node["base"]
    within = offset < 63
    node["high"] = after["high"] * within | base >> 1 << offset
    node["low"] = after["low"] * within | (base & 1) << offset
    node["anchor"] = after["anchor"] if within else following
    node["next"] = following
    if not graph.for_lists:
        return
    node["sums"] = after["sums"] + sums_of(node["column"], base)
    node["cheapest"] = min(node["toll"], after["cheapest"])
    while graph.nodes[following]["toll"] >= node["toll"]:
        following = graph.nodes[following]["cheaper"]
    node["cheaper"] = following


@helper
def _reach(graph: Graph, column: int, state: int) -> int:
    """Return a state's node, having laid out its cheapest path; NONE if it has none."""
    cube, first, joined = graph.cube, graph.counts[_NODES], END
    count = first
    while column < len(graph.known):
        old = graph.known[column, state]
        if (
            old < first
            and graph.nodes[old]["column"] == column
            and graph.nodes[old]["state"] == state
        ):
            joined = old
            break
        node, graph.known[column, state] = graph.nodes[count], count
        node["column"], node["state"], node["detours"] = column, state, NONE
        symbols, dearer = _symbols(cube, column, state), cube.differing[column, state]
        toll = int(np.int64(dearer) - np.int64(cube.ahead[column, PLANE + state]))
        if toll > 0 and not _is_odd(symbols):
            node["base"] = symbols >> 1
            node["toll"] = toll if toll < graph.counts[_DEPTH] and dearer < NEVER else NEVER
            state = _state_after(cube, column, state)
        else:
            best = _sort_ways(graph, count)
            if best == NONE:
                return NONE
            node["base"], state = graph.detours[best]["base"], graph.detours[best]["state"]
            node["toll"] = graph.detours[best + 1]["cost"]
        column, count = column + 1, count + 1
    graph.counts[_NODES] = count
    for index in range(count - 1, first - 1, -1):
        _join(graph, index, joined)
        joined = index
    return joined


@inlined
def node_after(graph: Graph, node: int, detour: int) -> int:
    way = graph.detours[detour]
    if way["node"] == NONE:
        way["node"] = _reach(graph, graph.nodes[node]["column"] + 1, way["state"])
    return way["node"]


@helper
def open_graph(graph: Graph, reads: Reads, cluster: int, reverse: bool) -> int:
    """Start on a triplet; return the node before the first column, or NONE."""
    sweep(graph.cube, reads, cluster, reverse)
    graph.counts[_NODES], graph.counts[_DETOURS] = END + 1, 0
    return _reach(graph, 0, START)


@helper
def spell_from(graph: Graph, node: int, matrix: PackedRows) -> None:
    """Write a node's cheapest path over the columns from its own on."""
    while node != END:
        own = graph.nodes[node]
        word, earlier = own["column"] >> 6, low_mask(own["column"] & 63)
        matrix[0, word] = matrix[0, word] & earlier | own["high"]
        matrix[1, word] = matrix[1, word] & earlier | own["low"]
        node = own["anchor"]


@helper
def spell_detour(graph: Graph, node: int, detour: int, matrix: PackedRows) -> None:
    column, way = graph.nodes[node]["column"], graph.detours[detour]
    set_bit(matrix[0], column, way["base"] >> 1)
    set_bit(matrix[1], column, way["base"] & 1)
    spell_from(graph, way["node"], matrix)
