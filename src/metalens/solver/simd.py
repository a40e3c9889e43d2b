"""A processor register full of complex numbers, as a numba type.

Most fronts are too small for a BLAS call to pay, and the compiler does not vectorise complex loops well.
These few operations let `dense.py` say exactly what stays in registers. LLVM lowers them for any processor.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_FEATURES = config.CPU_FEATURES if config.CPU_FEATURES is not None else binding.get_host_cpu_features().flatten()
_REGISTER_BITS = 512 if "+avx512f" in _FEATURES else 256
_INT = ir.IntType(32)


class _Vector(types.Type):
    """Real and imaginary parts interleaved, as they lie in a NumPy array."""

    def __init__(self, dtype: Any) -> None:
        self.dtype, self.lanes = dtype, _REGISTER_BITS // dtype.bitwidth
        self.llvm = ir.VectorType(ir.FloatType() if dtype.bitwidth == 64 else ir.DoubleType(), 2 * self.lanes)
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _shuffle(builder: Any, first: Any, second: Any, source: Callable[[int], int]) -> Any:
    """Element i of the result is element source(i) of `first` and `second` laid end to end."""
    count = first.type.count
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, count)([source(i) for i in range(count)]))


def _splat(builder: Any, value: Any, count: int) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, count)(None), value, _INT(0))
    return _shuffle(builder, one, one, lambda _: 0)


def _accumulate(builder: Any, total: Any, real: Any, imaginary: Any, vector: Any) -> Any:
    """total + real·vector + imaginary·(i·vector), in two fused multiply-adds."""
    count = vector.type.count
    rotated = _shuffle(builder, vector, builder.fneg(vector), lambda i: i - 1 if i % 2 else count + i + 1)
    for factor, term in ((real, vector), (imaginary, rotated)):
        total = builder.fadd(total, builder.fmul(factor, term, flags=["contract"]), flags=["contract"])
    return total


@intrinsic
def address(_: Any, array: Any) -> Any:
    """A raw pointer to an array's first element."""
    return types.CPointer(array.dtype)(array), lambda c, b, _, args: c.make_array(array)(c, b, args[0]).data


@intrinsic
def advance(_: Any, pointer: Any, offset: Any) -> Any:
    """The pointer `offset` elements further on."""
    return pointer(pointer, types.intp), lambda c, b, _, args: b.gep(args[0], [args[1]])


@intrinsic
def lanes(_: Any, pointer: Any) -> Any:
    """How many of the pointer's numbers fill a register."""
    return types.intp(pointer), lambda c, *_: c.get_constant(types.intp, _Vector(pointer.dtype).lanes)


@intrinsic
def zeros(_: Any, pointer: Any) -> Any:
    """A register of zeros in the pointer's precision."""
    vector = _Vector(pointer.dtype)
    return vector(pointer), lambda *_: vector.llvm(None)


@intrinsic
def load(_: Any, pointer: Any, offset: Any) -> Any:
    """The register's worth of numbers that starts at pointer[offset]."""
    vector = _Vector(pointer.dtype)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        place = builder.bitcast(builder.gep(args[0], [args[1]]), vector.llvm.as_pointer())
        return builder.load(place, align=4, typ=vector.llvm)

    return vector(pointer, types.intp), emit


@intrinsic
def store(_: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    """Write a register from pointer[offset] on."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        place = builder.bitcast(builder.gep(args[0], [args[1]]), vector.llvm.as_pointer())
        builder.store(args[2], place, align=4)

    return types.void(pointer, types.intp, vector), emit


@intrinsic
def add_first(_: Any, total: Any, vector: Any, count: Any) -> Any:
    """total + vector in the first `count` lanes, and total in the others."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        width = 2 * vector.lanes
        lane = ir.VectorType(_INT, width)([i // 2 for i in range(width)])
        wanted = builder.icmp_signed("<", lane, _splat(builder, args[2], width))
        return builder.select(wanted, builder.fadd(args[0], args[1]), args[0])

    return total(total, vector, types.int32), emit


@intrinsic
def add_scaled(_: Any, total: Any, scalar: Any, vector: Any) -> Any:
    """total + scalar · vector."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        real, imaginary = (_splat(builder, x, 2 * vector.lanes) for x in cgutils.unpack_tuple(builder, args[1], 2))
        return _accumulate(builder, args[0], real, imaginary, args[2])

    return total(total, vector.dtype, vector), emit


@intrinsic
def add_multiplied(_: Any, total: Any, left: Any, right: Any) -> Any:
    """total + left · right, lane by lane."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        real = _shuffle(builder, args[1], args[1], lambda i: i & ~1)
        imaginary = _shuffle(builder, args[1], args[1], lambda i: i | 1)
        return _accumulate(builder, args[0], real, imaginary, args[2])

    return total(total, left, right), emit


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    """The sum of a register's numbers."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        total, result = args[0], context.make_complex(builder, vector.dtype)
        for bit in range(1, vector.lanes.bit_length()):
            total = builder.fadd(total, _shuffle(builder, total, total, (1 << bit).__xor__))
        result.real, result.imag = (builder.extract_element(total, _INT(i)) for i in (0, 1))
        return result._getvalue()

    return vector.dtype(vector), emit
