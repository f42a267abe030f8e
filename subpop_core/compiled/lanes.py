"""A row of values that one instruction works on, for use inside kernels.

Numba does not vectorise the kernels by itself. These few operations are plain LLVM vector code with
no instruction of any one processor, so they compile to AVX-512, AVX2, SSE2 or NEON alike. Where an
operation takes lanes, a number stands for itself in every lane. There are WIDTH lanes of float64,
or twice as many of float32.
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
SIXTEEN = 16  # lanes on every processor, in as many instructions as that takes


class _Lanes(types.Type):
    def __init__(self, number: Any, width: int | None = None) -> None:
        self.number = types.float32 if number == types.float32 else types.float64
        self.width = width or WIDTH * 64 // self.number.bitwidth
        super().__init__(f"Lanes{self.width}{self.number}")

    @property
    def vector(self) -> Any:
        single = self.number == types.float32
        return ir.VectorType(ir.FloatType() if single else ir.DoubleType(), self.width)


register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _lanes_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Lanes)), None)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors of the result's width."""
    lanes, vectors = signature.return_type, []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != lanes:
            number = context.cast(builder, value, kind, lanes.number)
            first = builder.insert_element(lanes.vector(ir.Undefined), number, _INT32(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(_INT32, lanes.width)(None))
        vectors.append(value)
    return vectors


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    fields = builder.extract_value(array.shape, 1)
    index = builder.add(builder.mul(values[1], fields), values[2])
    return builder.gep(
        builder.bitcast(array.data, vector.as_pointer()), [index], source_etype=vector
    )


def empty_lanes(
    rows: int, fields: int, number: type = np.float64, width: int | None = None
) -> FloatArray:
    """A (rows, fields, lanes) array whose lanes never straddle two cache lines."""
    width = width or WIDTH * 8 // np.dtype(number).itemsize
    size = rows * fields * width
    room: FloatArray = np.empty(size + width, dtype=number)
    skip = -(room.ctypes.data // room.itemsize) % width
    return room[skip : skip + size].reshape(rows, fields, width)


def _accessors(width: int | None) -> tuple[Any, Any]:
    """For `array[row, field]` of a contiguous (rows, fields, lanes) array, with no bounds check."""

    @intrinsic
    def get(_: Any, array: Any, row: Any, field: Any) -> Any:
        kind = _Lanes(array.dtype, width)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = _address(context, builder, signature, values, kind.vector)
            return builder.load(address, align=4, typ=kind.vector)

        return kind(array, types.intp, types.intp), generate

    @intrinsic
    def put(_: Any, array: Any, row: Any, field: Any, lanes: Any) -> Any:
        kind = _Lanes(array.dtype, width)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            address = _address(context, builder, signature, values, kind.vector)
            builder.store(values[3], address, align=4)

        return types.void(array, types.intp, types.intp, kind), generate

    return get, put


load, store = _accessors(None)
load_sixteen, store_sixteen = _accessors(SIXTEEN)


@intrinsic
def repeated(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _Lanes(number)(number), lambda *arguments: _vectors(*arguments)[0]


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """`lanes[index]`."""
    return lanes.number(lanes, types.intp), lambda _, builder, __, v: builder.extract_element(*v)


def _where(comparison: str) -> Any:
    """`np.where(first <comparison> second, then, otherwise)`."""

    @intrinsic
    def choose(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            a, b, *choices = _vectors(context, builder, signature, values)
            if comparison == "<":
                return builder.select(builder.fcmp_ordered("<", a, b), *choices)
            # Equal bits: integer units compare those, and the floating-point ones have more to do.
            lanes = signature.return_type
            bits = ir.VectorType(ir.IntType(lanes.number.bitwidth), lanes.width)
            same = builder.icmp_unsigned("==", builder.bitcast(a, bits), builder.bitcast(b, bits))
            return builder.select(same, *choices)

        kind = _lanes_among(first, second, then, otherwise)
        return kind(first, second, then, otherwise), generate

    return choose


where_equal, where_less = _where("=="), _where("<")


def _on_two(operation: Any) -> Any:
    @intrinsic
    def apply(_: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return operation(builder, *_vectors(context, builder, signature, values))

        return (_lanes_among(first, second) or _Lanes(first))(first, second), generate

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
