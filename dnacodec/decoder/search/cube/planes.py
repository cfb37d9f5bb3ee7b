"""Eight by eight bytes as one value in compiled code, which LLVM keeps in vector registers.

The bytes are costs: sums stop at NEVER. Loads and stores are not checked against the bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

SIDE, PLANE, NEVER = 8, 64, 255
_BYTES, _LINES = ir.VectorType(ir.IntType(8), PLANE), ir.VectorType(ir.IntType(64), SIDE)


class _PlaneType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Plane")


_plane = _PlaneType()


@register_model(_PlaneType)
class _PlaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _BYTES)


def _pointer(context: Any, builder: Any, signature: Any, args: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), kind.as_pointer())


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _order(lanes: list[int]) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)


def _repeated(builder: Any, value: Any, kind: Any) -> Any:
    first = builder.insert_element(ir.Constant(kind, None), value, ir.IntType(32)(0))
    return builder.bitcast(builder.shuffle_vector(first, first, _order([0] * kind.count)), _BYTES)


@intrinsic
def load(typing: Any, array: Any, at: Any) -> Any:
    """Return 64 bytes of a contiguous array, from flat index `at`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, signature, args, _BYTES)
        return builder.load(pointer, align=1, typ=_BYTES)

    return _plane(array, types.intp), emit


@intrinsic
def load_line(typing: Any, array: Any, at: Any) -> Any:
    """Return a plane with the same 8 bytes in each line."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, signature, args, _LINES.element)
        return _repeated(builder, builder.load(pointer, align=1, typ=_LINES.element), _LINES)

    return _plane(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, at: Any, plane: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(context, builder, signature, args, _BYTES), align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, _plane), emit


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    return _plane(types.uint8), lambda _, builder, __, args: _repeated(builder, args[0], _BYTES)


@intrinsic
def least(typing: Any, a: Any, b: Any) -> Any:
    return _plane(a, b), lambda _, builder, __, args: _call(
        builder, "llvm.umin.v64i8", _BYTES, *args
    )


@intrinsic
def lowest(typing: Any, plane: Any) -> Any:
    return types.uint8(plane), lambda _, builder, __, args: _call(
        builder, "llvm.vector.reduce.umin.v64i8", _BYTES.element, *args
    )


@intrinsic
def where_equal(typing: Any, a: Any, b: Any, equal: Any, unequal: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned("==", *args[:2]), *args[2:])

    return _plane(a, b, equal, unequal), emit


@intrinsic(prefer_literal=True)
def across(typing: Any, plane: Any, step: Any) -> Any:
    """Give line i what line i + `step` holds, if there is one. The step must be a constant."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lines = builder.bitcast(args[0], _LINES)
        order = _order([(line + step.literal_value) % SIDE for line in range(SIDE)])
        return builder.bitcast(builder.shuffle_vector(lines, lines, order), _BYTES)

    return _plane(plane, step), emit


@intrinsic(prefer_literal=True)
def along(typing: Any, plane: Any, step: Any) -> Any:
    """Do the same with the bytes of each line."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shift = builder.lshr if step.literal_value > 0 else builder.shl
        bits = ir.Constant(_LINES, [8 * abs(step.literal_value)] * SIDE)
        return builder.bitcast(shift(builder.bitcast(args[0], _LINES), bits), _BYTES)

    return _plane(plane, step), emit


def _define(symbol: Any, build: Any) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _plane(a, b), lambda _, builder, __, args: build(builder, *args)

    def implement(a, b):  # type: ignore[no-untyped-def]
        return (lambda a, b: apply(a, b)) if a == b == _plane else None

    overload(symbol, jit_options={"forceinline": True})(implement)


_define(operator.add, lambda builder, a, b: _call(builder, "llvm.uadd.sat.v64i8", _BYTES, a, b))
_define(operator.sub, lambda builder, a, b: builder.sub(a, b))
_define(operator.xor, lambda builder, a, b: builder.xor(a, b))
