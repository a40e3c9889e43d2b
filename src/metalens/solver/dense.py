"""Dense algebra on blocks of one flat work array.

Rows are padded to multiples of `PANEL` numbers, so that whole registers can be read and written at their ends.
"""

from typing import Any, NamedTuple

import numpy as np

from metalens.solver.jit import helper, inlined
from metalens.solver.simd import add_first, add_scaled, address, advance, lanes, load, store, zeros

PANEL = 8  # pivots eliminated together; a multiple of every register's lanes


class Matrix(NamedTuple):
    """Element (i, j) is data[i * down + j * across]."""

    data: Any
    down: Any
    across: int


@inlined
def padded(count: int) -> int:
    """`count` rounded up to whole panels."""
    return (count + PANEL - 1) // PANEL * PANEL


@inlined
def view(work: Any, offset: int, stride: int) -> Matrix:
    """The row-major matrix that starts at work[offset]."""
    return Matrix(advance(address(work), offset), np.intp(stride), 1)


@inlined
def block(m: Matrix, row: int, column: int) -> Matrix:
    """m[row:, column:]"""
    return Matrix(advance(m.data, row * m.down + column * m.across), m.down, m.across)


@inlined
def transposed(m: Matrix) -> Matrix:
    """mᵀ, without moving anything."""
    return Matrix(m.data, m.across, m.down)


@inlined
def clear(m: Matrix, rows: int, columns: int) -> None:
    """m = 0"""
    for i in range(rows):
        for j in range(0, columns, lanes(m.data)):
            store(m.data, i * m.down + j, zeros(m.data))


@inlined
def copy(target: Matrix, source: Matrix, rows: int, columns: int) -> None:
    """target = source"""
    for i in range(rows):
        for j in range(0, columns, lanes(target.data)):
            store(target.data, i * target.down + j, load(source.data, i * source.down + j))


@inlined
def add(target: Matrix, source: Matrix, rows: int, columns: int, upper: bool) -> None:
    """target += source in exactly `columns` columns. With `upper`, the lower triangle may be left out."""
    width = lanes(target.data)
    for j in range(0, columns, width):
        for i in range(min(rows, j + width) if upper else rows):
            at = i * target.down + j
            term = load(source.data, i * source.down + j)
            store(target.data, at, add_first(load(target.data, at), term, columns - j))


@inlined
def _load_pair(data: Any, at: int, both: bool) -> Any:
    return load(data, at), load(data, at + lanes(data)) if both else zeros(data)


@inlined
def _store_pair(data: Any, at: int, pair: Any, both: bool) -> None:
    store(data, at, pair[0])
    if both:
        store(data, at + lanes(data), pair[1])


@inlined
def _add_scaled_pair(total: Any, scalar: Any, pair: Any) -> Any:
    return add_scaled(total[0], scalar, pair[0]), add_scaled(total[1], scalar, pair[1])


@inlined
def _strip_product(c: Matrix, a: Matrix, b: Matrix, rows: int, depth: int, keep: bool, both: bool) -> None:
    """`product` for a strip one register wide, or two with `both`. Four rows of it stay in registers."""
    for i0 in range(0, rows, 4):
        # A short last tile repeats its last row, which is cheaper than a branch.
        i1, i2, i3 = min(i0 + 1, rows - 1), min(i0 + 2, rows - 1), min(i0 + 3, rows - 1)
        c0 = c1 = c2 = c3 = (zeros(c.data), zeros(c.data))
        if keep:
            c0, c1 = _load_pair(c.data, i0 * c.down, both), _load_pair(c.data, i1 * c.down, both)
            c2, c3 = _load_pair(c.data, i2 * c.down, both), _load_pair(c.data, i3 * c.down, both)
        for k in range(depth):
            row, column = _load_pair(b.data, k * b.down, both), advance(a.data, k * a.across)
            c0 = _add_scaled_pair(c0, column[i0 * a.down], row)
            c1 = _add_scaled_pair(c1, column[i1 * a.down], row)
            c2 = _add_scaled_pair(c2, column[i2 * a.down], row)
            c3 = _add_scaled_pair(c3, column[i3 * a.down], row)
        _store_pair(c.data, i0 * c.down, c0, both)
        _store_pair(c.data, i1 * c.down, c1, both)
        _store_pair(c.data, i2 * c.down, c2, both)
        _store_pair(c.data, i3 * c.down, c3, both)


@helper
def product(c: Matrix, a: Matrix, b: Matrix, rows: int, columns: int, depth: int, keep: bool) -> None:
    """c = a b, or c += a b with `keep`, where c is rows × columns. Only `a` may be transposed."""
    width = lanes(c.data)
    for j in range(0, columns, 2 * width):
        if columns - j > width:
            _strip_product(block(c, 0, j), a, block(b, 0, j), rows, depth, keep, True)
        else:
            _strip_product(block(c, 0, j), a, block(b, 0, j), rows, depth, keep, False)


@helper
def negated_inverse(scratch: Matrix, a: Matrix, size: int) -> Matrix:
    """−a⁻¹ of a symmetric block of at most one panel, from its upper triangle: Gauss-Jordan on [a | −1]."""
    data, stride, width = scratch.data, 2 * PANEL, lanes(scratch.data)
    clear(scratch, size, stride)
    for i in range(size):
        data[i * stride + PANEL + i] = -1
        for j in range(i, size):
            data[i * stride + j] = data[j * stride + i] = a.data[i * a.down + j]
    for k in range(size):
        pivot = data[k * stride + k]
        scale = pivot.conjugate() * (1 / (pivot.real * pivot.real + pivot.imag * pivot.imag))
        # Right to left, so that column k is read before it is overwritten.
        for j in range(stride - width, k // width * width - 1, -width):
            row = add_scaled(zeros(data), scale, load(data, k * stride + j))
            for i in range(size):
                store(data, i * stride + j, add_scaled(load(data, i * stride + j), -data[i * stride + k], row))
            store(data, k * stride + j, row)
    return block(scratch, 0, PANEL)


@helper
def eliminate(front: Matrix, x: Matrix, scratch: Matrix, pivots: int, order: int, inverses: bool) -> None:
    """Block LDLᵀ of the first `pivots` unknowns of a symmetric front, using its upper triangle only.

    Leaves the Schur complement in front[pivots:, pivots:] and −Lᵀ in `x`. With `inverses`, the diagonal
    blocks of `x` hold −D⁻¹.
    """
    for i in range(0, pivots, PANEL):
        size = min(PANEL, pivots - i)
        panel = block(front, i, i)
        if i:
            product(panel, transposed(block(front, 0, i)), block(x, 0, i), size, order - i, i, True)
        inverse = negated_inverse(scratch, panel, size)
        product(block(x, i, i), inverse, panel, size, order - i, size, False)
        if inverses:
            for row in range(size):
                for column in range(size):
                    x.data[(i + row) * x.down + i + column] = inverse.data[row * inverse.down + column]
    coupling = transposed(block(front, 0, pivots))
    for j in range(pivots // PANEL * PANEL, order, 2 * PANEL):
        end = min(j + 2 * PANEL, order)
        product(block(front, pivots, j), coupling, block(x, 0, j), end - pivots, end - j, pivots, True)


@helper
def solve_lower(rhs: Matrix, x: Matrix, scratch: Matrix, pivots: int, order: int, columns: int) -> None:
    """rhs ← L⁻¹ rhs, then the pivot rows ← D⁻¹ times themselves."""
    for i in range(PANEL, pivots, PANEL):
        product(block(rhs, i, 0), transposed(block(x, 0, i)), rhs, min(PANEL, pivots - i), columns, i, True)
    product(block(rhs, pivots, 0), transposed(block(x, 0, pivots)), rhs, order - pivots, columns, pivots, True)
    for i in range(0, pivots, PANEL):
        size = min(PANEL, pivots - i)
        for j in range(0, columns, lanes(rhs.data)):
            for row in range(size):
                term = load(rhs.data, (i + row) * rhs.down + j)
                store(scratch.data, row * scratch.down, add_scaled(zeros(rhs.data), -1, term))
            product(block(rhs, i, j), block(x, i, i), scratch, size, lanes(rhs.data), size, False)


@helper
def solve_upper(field: Matrix, x: Matrix, pivots: int, order: int, columns: int, driven: bool) -> None:
    """The pivot rows of `field` from the rows below: L⁻ᵀ. Unless `driven`, they hold no source."""
    for i in range((pivots - 1) // PANEL * PANEL, -1, -PANEL):
        end = min(i + PANEL, pivots)
        product(block(field, i, 0), block(x, i, end), block(field, end, 0), end - i, columns, order - end, driven)
