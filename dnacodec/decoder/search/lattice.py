"""What the beam leaves behind, and how strands are listed from it, likeliest first.

Each node is a base in a column, with the best node before it. A prefix that was merged into a
better one remains as a *detour*: another node before it, at a cost. Every choice of detours
spells another strand, so a beam of dozens holds thousands. Costs are in nats over the best.
"""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Matrices, PackedRows, Table
from dnacodec.codes.bits import clear, low_mask
from dnacodec.decoder.search.sieve import may_be_codeword, sums_of
from dnacodec.jit import helper, inlined

NONE = -1
ROOT = 0  # the node before the first column

_NODE = np.dtype(
    [
        ("high", np.int64),  # rows 1 and 2 of the best path to here, within this column's word
        ("low", np.int64),
        ("anchor", np.int32),  # that path's node in the last column of the word before
        ("before", np.int32),
        ("detour", np.int32),
        ("cheapest", np.float32),  # of the detours here and on that path
        ("sums", np.int64),  # of that path, for the sieve
        ("mass", np.float64),  # the weight of all paths to here, over that of the best
    ]
)
_DETOUR = np.dtype([("before", np.int32), ("next", np.int32), ("cost", np.float32)])
_PENDING = np.dtype(
    [
        ("sums", np.int64),  # of the columns after this one
        ("node", np.int32),
        ("column", np.int32),
        ("cost", np.float32),
        ("level", np.int32),  # how many detours lead here
    ]
)


class Lattice(NamedTuple):
    """The node after the last column's has no base; its detours are the other endings."""

    nodes: Table
    detours: Table
    stack: Table
    taken: Table  # the detours of the strand at hand, by level

    @classmethod
    def create(cls, width: int, columns: int) -> "Lattice":
        nodes, detours = np.empty(width * columns + 2, _NODE), 3 * width * columns + width
        nodes[ROOT] = 0, 0, ROOT, ROOT, NONE, np.inf, 0, 1
        return cls(
            nodes,
            np.empty(detours, _DETOUR),
            np.empty(detours, _PENDING),
            np.empty(columns + 2, _PENDING),
        )


@inlined
def add_node(lattice: Lattice, index: int, column: int, base: int, before: int) -> None:
    node, last, offset = lattice.nodes[index], lattice.nodes[before], column & 63
    node["high"] = last["high"] * (offset > 0) | base >> 1 << offset
    node["low"] = last["low"] * (offset > 0) | (base & 1) << offset
    node["anchor"] = last["anchor"] if offset else before
    node["before"], node["detour"], node["cheapest"] = before, NONE, last["cheapest"]
    node["mass"], node["sums"] = last["mass"], last["sums"] + sums_of(column, base)


@inlined
def add_detour(lattice: Lattice, index: int, to: int, before: int, odds: float) -> None:
    detour, node = lattice.detours[index], lattice.nodes[to]
    detour["before"], detour["next"] = before, node["detour"]
    detour["cost"] = math.log(np.float32(odds))
    node["mass"] += lattice.nodes[before]["mass"] / odds
    node["detour"], node["cheapest"] = index, min(node["cheapest"], detour["cost"])


@inlined
def _spell(lattice: Lattice, node: int, column: int, matrix: PackedRows) -> None:
    """Write the best path to a node over the columns up to its own."""
    for word in range(column >> 6, -1, -1):
        later, own = ~low_mask(column + 1 - 64 * word), lattice.nodes[node]
        matrix[0, word] = matrix[0, word] & later | own["high"]
        matrix[1, word] = matrix[1, word] & later | own["low"]
        node = own["anchor"]


@helper
def list_band(
    lattice: Lattice,
    end: int,
    columns: int,
    modulus: int,
    low: float,
    high: float,
    most: int,
    listed: Matrices,
) -> tuple[int, int, float]:
    """Go through at most `most` strands that cost from `low` to under `high`, depth first.

    Return how many were listed and how many gone through, and the next cost. With a `modulus`,
    only those with the paper's signatures are listed, and the rest are never even spelt.
    """
    stack, nodes, count, seen, depth, beyond = lattice.stack, lattice.nodes, 0, 0, 1, np.inf
    first = stack[0]
    first["node"], first["column"], first["cost"], first["level"] = end, columns, 0, 0
    first["sums"] = 0
    while depth and count < len(listed) and seen < most:
        depth -= 1
        own = stack[depth]
        node, column, cost, level = own["node"], own["column"], own["cost"], own["level"]
        sums = own["sums"] + nodes[node]["sums"]
        lattice.taken[level]["node"], lattice.taken[level]["column"] = node, column
        seen += cost >= low
        if cost >= low and (modulus == 0 or may_be_codeword(sums, columns, modulus)):
            clear(listed[count, 0])
            clear(listed[count, 1])
            for taken in lattice.taken[: level + 1]:  # each shares its end with the one before
                _spell(lattice, taken["node"], taken["column"], listed[count])
            count += 1
        while cost + nodes[node]["cheapest"] < high:
            index = nodes[node]["detour"]
            node, column = nodes[node]["before"], column - 1
            while index != NONE:
                detour, top = lattice.detours[index], stack[depth]
                index, dearer = detour["next"], cost + detour["cost"]
                if dearer < high:
                    top["node"], top["column"], top["cost"] = detour["before"], column, dearer
                    top["level"], top["sums"] = level + 1, sums - nodes[node]["sums"]
                    depth += 1
                else:
                    beyond = min(beyond, dearer)
        beyond = min(beyond, cost + nodes[node]["cheapest"])
    return count, seen, beyond
