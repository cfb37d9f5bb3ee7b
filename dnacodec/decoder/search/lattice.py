"""What the beam leaves behind, and how strands are listed from it, likeliest first.

Each node is a base in a column, with the best node before it. A prefix that was merged into a
better one remains as a *detour*: another node before it, at a cost. Every choice of detours
spells another strand, so a beam of dozens holds thousands. Costs are in nats over the best.
"""

import math
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Matrices, PackedRows, Table
from dnacodec.codes.bits import clear, copy_row, low_mask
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
        ("mass", np.float64),  # the weight of all paths to here, over that of the best
    ]
)
_DETOUR = np.dtype([("before", np.int32), ("next", np.int32), ("cost", np.float32)])
_PENDING = np.dtype([("node", np.int32), ("column", np.int32), ("cost", np.float32)])


class Lattice(NamedTuple):
    """The node after the last column's has no base; its detours are the other endings."""

    nodes: Table
    detours: Table
    stack: Table

    @classmethod
    def create(cls, width: int, columns: int) -> "Lattice":
        nodes, detours = np.empty(width * columns + 2, _NODE), 3 * width * columns + width
        nodes[ROOT] = 0, 0, ROOT, ROOT, NONE, np.inf, 1
        return cls(nodes, np.empty(detours, _DETOUR), np.empty(detours, _PENDING))


@inlined
def add_node(lattice: Lattice, index: int, column: int, base: int, before: int) -> None:
    node, last, offset = lattice.nodes[index], lattice.nodes[before], column & 63
    node["high"] = last["high"] * (offset > 0) | base >> 1 << offset
    node["low"] = last["low"] * (offset > 0) | (base & 1) << offset
    node["anchor"] = last["anchor"] if offset else before
    node["before"], node["detour"], node["cheapest"] = before, NONE, last["cheapest"]
    node["mass"] = last["mass"]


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
    low: float,
    high: float,
    matrix: PackedRows,
    listed: Matrices,
) -> tuple[int, float]:
    """List strands that cost from `low` to under `high`; return their count and the next cost.

    The search goes depth first from the last column, so a strand shares its end with the last
    one spelt, and only its beginning is written.
    """
    clear(matrix[0])
    clear(matrix[1])
    stack, count, depth, beyond = lattice.stack, 0, 1, np.inf
    stack[0]["node"], stack[0]["column"], stack[0]["cost"] = end, columns, 0
    while depth and count < len(listed):
        depth -= 1
        node, column, cost = stack[depth]["node"], stack[depth]["column"], stack[depth]["cost"]
        _spell(lattice, node, column, matrix)
        if cost >= low:
            copy_row(matrix[0], listed[count, 0])
            copy_row(matrix[1], listed[count, 1])
            count += 1
        while cost + lattice.nodes[node]["cheapest"] < high:
            index = lattice.nodes[node]["detour"]
            node, column = lattice.nodes[node]["before"], column - 1
            while index != NONE:
                detour, top = lattice.detours[index], stack[depth]
                index, dearer = detour["next"], cost + detour["cost"]
                if dearer < high:
                    top["node"], top["column"], top["cost"] = detour["before"], column, dearer
                    depth += 1
                else:
                    beyond = min(beyond, dearer)
        beyond = min(beyond, cost + lattice.nodes[node]["cheapest"])
    return count, beyond
