"""A row of float64 values that one instruction works on, for use inside kernels.

Numba does not vectorise the kernels by itself. These few operations are plain LLVM vector code with
no instruction of any one processor, so they compile to AVX-512, AVX2, SSE2 or NEON alike. Where an
operation takes lanes, a number stands for itself in every lane.
"""

import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, overload, register_model

from ..base.arrays import FloatArray

intrinsic: Any = numba.extending.intrinsic  # its own annotations demand the hidden first argument
_INT32 = ir.IntType(32)


def _widest_lanes() -> int:
    chosen = getattr(numba.config, "CPU_FEATURES", None)
    return 8 if "+avx512f" in (get_host_cpu_features() if chosen is None else chosen) else 4


WIDTH = _widest_lanes()


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(f"Lanes{width}")
        self.width = width

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.width)


_WIDE, _FOUR = _Lanes(WIDTH), _Lanes(4)
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _lanes_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Lanes)), None)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors of the result's width."""
    lanes, vectors = signature.return_type, []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != lanes:
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(lanes.vector(ir.Undefined), number, _INT32(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(_INT32, lanes.width)(None))
        vectors.append(value)
    return vectors


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    fields = builder.extract_value(array.shape, 1)
    index = builder.add(builder.mul(values[1], fields), values[2])
    first = builder.bitcast(array.data, _WIDE.vector.as_pointer())
    return builder.gep(first, [index], source_etype=_WIDE.vector)


def empty_lanes(rows: int, fields: int) -> FloatArray:
    """A (rows, fields, WIDTH) array whose lanes never straddle two cache lines."""
    size = rows * fields * WIDTH
    room = np.empty(size + WIDTH)
    skip = -(room.ctypes.data // room.itemsize) % WIDTH
    return room[skip : skip + size].reshape(rows, fields, WIDTH)


@intrinsic
def load(_: Any, array: Any, row: Any, field: Any) -> Any:
    """`array[row, field]` of a contiguous (rows, fields, WIDTH) array, with no bounds check."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        return builder.load(address, align=8, typ=_WIDE.vector)

    return _WIDE(array, types.intp, types.intp), generate


@intrinsic
def store(_: Any, array: Any, row: Any, field: Any, lanes: Any) -> Any:
    """`array[row, field] = lanes`, with no bounds check."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values), align=8)

    return types.void(array, types.intp, types.intp, _WIDE), generate


@intrinsic
def repeated(_: Any, number: Any) -> Any:
    """The same number in WIDTH lanes."""
    return _WIDE(number), lambda *arguments: _vectors(*arguments)[0]


@intrinsic
def four_lanes(_: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = signature.return_type.vector(ir.Undefined)
        for index, value in enumerate(values):
            vector = builder.insert_element(vector, value, _INT32(index))
        return vector

    return _FOUR(*[types.float64] * 4), generate


def _four_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(data, _FOUR.vector.as_pointer())


@intrinsic
def load_four(_: Any, field: Any) -> Any:
    """A record's field of four numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _four_at(context, builder, signature, values)
        return builder.load(address, align=8, typ=_FOUR.vector)

    return _FOUR(field), generate


@intrinsic
def store_four(_: Any, field: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[1], _four_at(context, builder, signature, values), align=8)

    return types.void(field, _FOUR), generate


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """`lanes[index]`."""
    return types.float64(lanes, types.intp), lambda _, builder, __, v: builder.extract_element(*v)


@intrinsic
def where_differ(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    """`np.where(first != second, then, otherwise)`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, *choices = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_unordered("!=", a, b), *choices)

    kind = _lanes_among(first, second, then, otherwise) or types.float64
    return kind(first, second, then, otherwise), generate


def _on_two(operation: Any) -> Any:
    @intrinsic
    def apply(_: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return operation(builder, *_vectors(context, builder, signature, values))

        return (_lanes_among(first, second) or _WIDE)(first, second), generate

    return apply


minimum = _on_two(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _on_two(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _define(python_operator: Any, instruction: str) -> None:
    # "contract" lets a product and a sum fuse into one instruction; nothing is reordered.
    apply = _on_two(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    @overload(python_operator)
    def on_lanes(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return (lambda a, b: apply(a, b)) if _lanes_among(a, b) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return word(word), lambda _, builder, __, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest bit that is set."""
    return word(word), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(0))


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for `array[index]` to be brought into the cache. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.gep(data, [values[1]])
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])  # read, keep, data

    return types.void(array, types.intp), generate
