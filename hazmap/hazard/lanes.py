"""Sixteen float32 values that kernels handle as one.

LLVM keeps such a value in registers: one with AVX-512, two with AVX2, four with NEON. Its own
vectoriser does not, for the short loops of the two hottest kernels. Offsets count elements from the
start of a contiguous array, and are not checked.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from hazmap.arrays import Floats

LANES = 16
_SINGLES = ir.VectorType(ir.FloatType(), LANES)
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="hazmap.Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _SINGLES)


def aligned_zeros(shape: tuple[int, ...], dtype: type = np.float32) -> Floats:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


def _holds(array: Any, dtype: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == dtype and array.layout == "C"


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())


@intrinsic
def _load(typing: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, _SINGLES), align=4)

    return (_Lanes()(array, types.intp), emit) if _holds(array, types.float32) else None


@intrinsic
def _store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments, _SINGLES), align=4)

    return (types.void(array, types.intp, _Lanes()), emit) if _holds(array, types.float32) else None


@intrinsic
def _add_to_doubles(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, _DOUBLES)
        total = builder.fadd(builder.load(address, align=8), builder.fpext(arguments[2], _DOUBLES))
        builder.store(total, address, align=8)

    return (types.void(array, types.intp, _Lanes()), emit) if _holds(array, types.float64) else None


@intrinsic
def _repeat(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_SINGLES(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    return _Lanes()(types.float32), emit


@intrinsic
def _multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function_type = ir.FunctionType(_SINGLES, [_SINGLES] * 3)
        function = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.fmuladd.v{LANES}f32")
        return builder.call(function, arguments)

    return _Lanes()(_Lanes(), _Lanes(), _Lanes()), emit


# As kernels call them, without the typing context.
load: Any = _load  # (array, offset) -> lanes
store: Any = _store  # (array, offset, lanes)
add_to_doubles: Any = _add_to_doubles  # (float64 array, offset, lanes)
repeat: Any = _repeat  # (number) -> lanes
multiply_add: Any = _multiply_add  # (a, b, c) -> a * b + c
