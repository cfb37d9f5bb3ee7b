"""Sixteen floats as one value in compiled code, which LLVM keeps in vector registers.

Numba does not vectorise loops this short across a horizontal sum; with this type the beam's
inner step is a few instructions. Loads and stores are not checked against the array's bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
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
