"""What the beam leaves behind, and how strands are listed from it, likeliest first.

Each node is a base in a column, with the best node before it. A prefix that was merged into a
better one remains as a *detour*: another node before it, at a cost. Every choice of detours
spells another strand, so a beam of dozens holds thousands. Costs are in nats over the best.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.codes.bits import clear, copy_row, set_bit
from dnacodec.jit import Array, helper

NONE = -1
BASE, BEFORE, DETOUR = range(3)  # of a node
NEXT = 0  # of a detour: the node's next one. It has BEFORE too.


class Lattice(NamedTuple):
    nodes: Array
    detours: Array
    costs: Array  # of the detours
    stack: Array  # of (node, column)
    stack_costs: Array

    @classmethod
    def create(cls, width: int, columns: int) -> "Lattice":
        """The node after the last column's has no base; its detours are the other endings."""
        nodes, detours = width * columns + 1, 3 * width * columns + width
        return cls(
            np.empty((nodes, 3), np.int32),
            np.empty((detours, 2), np.int32),
            np.empty(detours, np.float32),
            np.empty((detours, 2), np.int32),
            np.empty(detours, np.float32),
        )


@helper
def list_band(
    lattice: Lattice, end: int, columns: int, low: float, high: float, matrix: Array, listed: Array
) -> tuple[int, float]:
    """List strands that cost from `low` to under `high`; return their count and the next cost.

    The search goes depth first from the last column, so a strand shares its end with the last
    one spelt, and only its beginning is written.
    """
    clear(matrix[0])
    clear(matrix[1])
    stack, count, depth, beyond = lattice.stack, 0, 1, np.inf
    stack[0, 0], stack[0, 1], lattice.stack_costs[0] = end, columns, 0
    while depth and count < len(listed):
        depth -= 1
        node, cost = stack[depth, 0], lattice.stack_costs[depth]
        for column in range(stack[depth, 1], -1, -1):
            set_bit(matrix[0], column, lattice.nodes[node, BASE] >> 1)
            set_bit(matrix[1], column, lattice.nodes[node, BASE] & 1)
            detour = lattice.nodes[node, DETOUR]
            while detour != NONE:
                dearer = cost + lattice.costs[detour]
                if dearer < high:
                    stack[depth, 0], stack[depth, 1] = lattice.detours[detour, BEFORE], column - 1
                    lattice.stack_costs[depth] = dearer
                    depth += 1
                else:
                    beyond = min(beyond, dearer)
                detour = lattice.detours[detour, NEXT]
            node = lattice.nodes[node, BEFORE]
        if cost >= low:
            copy_row(matrix[0], listed[count, 0])
            copy_row(matrix[1], listed[count, 1])
            count += 1
    return count, beyond
