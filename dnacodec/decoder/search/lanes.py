"""Sixteen floats as one value in compiled code, which LLVM keeps in vector registers.

Numba does not vectorise loops this short across a horizontal sum; with this type the beam's
inner step is a few instructions. Loads and stores are not checked against the array's bounds.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_CACHE_LINE = 64
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ZEROS = ir.Constant(_VECTOR, [0.0] * LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


def _shuffled(builder: Any, vector: Any, order: Any) -> Any:
    """Pick lanes by number; number LANES is zero."""
    mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(order))
    return builder.shuffle_vector(vector, _ZEROS, mask)


@intrinsic
def load(typing: Any, array: Any, at: Any) -> Any:
    """Return 16 values of a contiguous float32 array, from flat index `at`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args), align=4, typ=_VECTOR)

    return _lanes(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, at: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(context, builder, signature, args), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, _lanes), emit


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_ZEROS, args[0], ir.Constant(ir.IntType(32), 0))
        return _shuffled(builder, first, [0] * LANES)

    return _lanes(types.float32), emit


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = args[0]
        for half in (8, 4, 2, 1):
            sums = builder.fadd(sums, _shuffled(builder, sums, (i ^ half for i in range(LANES))))
        return builder.extract_element(sums, ir.Constant(ir.IntType(32), 0))

    return types.float32(_lanes), emit


@intrinsic
def store_totals(typing: Any, array: Any, at: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Store the totals of four vectors side by side, for little more than the cost of one."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def pick(x: Any, y: Any, order: list[int]) -> Any:
            mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
            return builder.shuffle_vector(x, y, mask)

        def fold(x: Any, y: Any, group: int, size: int) -> Any:
            """Add the two halves of each group of lanes, of x and then of y."""
            firsts = [lane for lane in range(size) if lane % group < group // 2]
            seconds = [lane + group // 2 for lane in firsts]
            return builder.fadd(pick(x, y, firsts), pick(x, y, seconds))

        sums = fold(fold(args[2], args[3], 16, 32), fold(args[4], args[5], 16, 32), 8, 32)
        sums = fold(sums, sums, 4, 16)
        sums = fold(sums, sums, 2, 8)
        pointer = builder.bitcast(
            _pointer(context, builder, signature, args), sums.type.as_pointer()
        )
        builder.store(sums, pointer, align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, *[_lanes] * 4), emit


def aligned(*shape: int, dtype: type = np.float32) -> Any:
    """Return zeros on a cache line's edge, so that no vector lies across two lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    return room[start : start + size].view(dtype).reshape(shape)


def _moving(order: list[int]) -> Any:
    def typer(typing: Any, vector: Any) -> Any:
        return _lanes(_lanes), lambda _, builder, __, args: _shuffled(builder, args[0], order)

    return intrinsic(typer)


up = _moving([LANES, *range(LANES - 1)])  # lane i takes lane i - 1
down = _moving(list(range(1, LANES + 1)))  # lane i takes lane i + 1


def _define(symbol: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _, builder, __, args: getattr(builder, instruction)(
            *args
        )

    def implement(a, b):  # type: ignore[no-untyped-def]
        return (lambda a, b: apply(a, b)) if a == b == _lanes else None

    overload(symbol, jit_options={"forceinline": True})(implement)


_define(operator.add, "fadd")
_define(operator.mul, "fmul")
