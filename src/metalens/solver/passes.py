"""The passes over the tree: factorise upwards, carry sources up, carry fields down.

`stencil` is (K_y, M_y, K_z, M_z), with each K stored by diagonals: K[i, 2 + d] couples node i to node i + d.
A field array has one row per unknown of a front and one column per source.
`links` is what `coefficients.Magnetic` adds beside the diagonal, and empty for the other polarisation.
"""

from typing import Any

import numpy as np

from metalens.solver.dense import PANEL, Matrix, add, block, clear, copy, eliminate, solve_lower, solve_upper, view
from metalens.solver.jit import helper, inlined, kernel
from metalens.solver.simd import add_first, add_multiplied, add_scaled, lane_sum, lanes, load, zeros


@inlined
def _place(box: Any, y: int, z: int) -> int:
    """The index of a node in the box's front, or −1 if it is a child's or behind the wall."""
    if box.sy0 <= y < box.sy1 and box.sz0 <= z < box.sz1:
        return (y - box.sy0) * (box.sz1 - box.sz0) + z - box.sz0
    if y == box.y0 - 1 or y == box.y1:
        side = box.side[1 if y == box.y1 else 0]
        return side + z - box.z0 if side >= 0 else -1
    if z == box.z0 - 1 or z == box.z1:
        side = box.side[3 if z == box.z1 else 2]
        return side + y - box.y0 if side >= 0 else -1
    return -1


@inlined
def _link(box: Any, stencil: Any, y: int, z: int, way: int) -> tuple[int, int, int, int]:
    """For one of the eight ways from a node: the other end's place in the front, and the link's index in `links`."""
    reach, back, along_z = 1 + way % 2, way // 2 % 2, way // 4
    d = -reach if back else reach
    if along_z:
        return _place(box, y, z + d) if stencil[2][z, 2 + d] != 0 else -1, y, z + back * d, reach + 1
    return _place(box, y + d, z) if stencil[0][y, 2 + d] != 0 else -1, y + back * d, z, reach - 1


@helper
def _add_links(front: Matrix, box: Any, stencil: Any, links: Any) -> None:
    i = 0
    for y in range(box.sy0, box.sy1):
        for z in range(box.sz0, box.sz1):
            for way in range(8):
                j, link_y, link_z, slot = _link(box, stencil, y, z, way)
                if j > i:
                    front.data[i * front.down + j] -= links[link_y, link_z, slot]
            i += 1


@helper
def _assemble(front: Matrix, box: Any, stencil: Any, diagonal: Any, links: Any) -> None:
    """Start a front with the rows of A that belong to its separator."""
    ky, my, kz, mz = stencil
    for i in range(0, box.order, PANEL):
        clear(block(front, i, i), min(PANEL, box.order - i), box.order - i)
    i = 0
    for y in range(box.sy0, box.sy1):
        for z in range(box.sz0, box.sz1):
            front.data[i * front.down + i] = ky[y, 2] * mz[z] + my[y] * kz[z, 2] + diagonal[y, z]
            for d in (-2, -1, 1, 2):
                j = _place(box, y + d, z) if ky[y, 2 + d] != 0 else -1
                if j > i:
                    front.data[i * front.down + j] = ky[y, 2 + d] * mz[z]
                j = _place(box, y, z + d) if kz[z, 2 + d] != 0 else -1
                if j > i:
                    front.data[i * front.down + j] = my[y] * kz[z, 2 + d]
            i += 1
    if len(links):
        _add_links(front, box, stencil, links)


@helper
def _add_complement(front: Matrix, child: Any, fronts: Any) -> None:
    """Add a child's Schur complement, one pair of its sides at a time."""
    source = view(fronts, child.front, child.stride)
    for b in range(4):
        for a in range(b + 1):
            target = block(front, child.target[a], child.target[b])
            add(target, block(source, child.start[a], child.start[b]), child.length[a], child.length[b], a == b)


@kernel
def factorise(
    boxes: Any, sequence: Any, stencil: Any, diagonal: Any, links: Any, fronts: Any, factors: Any, scratch: Any
) -> None:
    """Eliminate the separators of `sequence`, children first."""
    for index in sequence:
        box = boxes[index]
        front = view(fronts, box.front, box.stride)
        _assemble(front, box, stencil, diagonal, links)
        for child in box.children:
            if child:
                _add_complement(front, boxes[child], fronts)
        x = view(factors, box.factor, box.stride)
        eliminate(front, x, view(scratch, 0, 2 * PANEL), box.pivots, box.order, box.ported)


@inlined
def _field(box: Any, fields: Any) -> Matrix:
    return view(fields, box.field * fields.shape[1], fields.shape[1])


@kernel
def carry_up(boxes: Any, sequence: Any, factors: Any, fields: Any, line: int, sources: Any, scratch: Any) -> None:
    """Forward substitution, children first, of sources[y, column] that lie on z = line."""
    columns = fields.shape[1]
    for index in sequence:
        box = boxes[index]
        rhs = _field(box, fields)
        clear(rhs, box.order, columns)
        if not box.z0 <= line < box.z1:
            continue
        if box.sz0 <= line < box.sz1:
            for y in range(box.sy0, box.sy1):
                copy(block(rhs, _place(box, y, line), 0), view(sources, y * columns, columns), 1, columns)
        for number in box.children:
            child = boxes[number]
            if number and child.ported:
                for run in range(4):
                    rows = block(_field(child, fields), child.start[run], 0)
                    add(block(rhs, child.target[run], 0), rows, child.length[run], columns, False)
        x = view(factors, box.factor, box.stride)
        solve_lower(rhs, x, view(scratch, 0, 2 * PANEL), box.pivots, box.order, columns)


@helper
def _descend(boxes: Any, box: Any, factors: Any, fields: Any) -> None:
    """The field on a box's separator, from the field on its sides."""
    field, above, columns = _field(box, fields), _field(boxes[box.parent], fields), fields.shape[1]
    for run in range(4 if box.depth else 0):
        copy(block(field, box.start[run], 0), block(above, box.target[run], 0), box.length[run], columns)
    solve_upper(field, view(factors, box.factor, box.stride), box.pivots, box.order, columns, box.ported)


@kernel
def carry_down(boxes: Any, sequence: Any, factors: Any, fields: Any, line: int, output: Any) -> None:
    """Back substitution, parents first, that records output[y, column] on z = line."""
    columns = fields.shape[1]
    for index in sequence:
        box = boxes[index]
        _descend(boxes, box, factors, fields)
        if box.sz0 <= line < box.sz1:
            for y in range(box.sy0, box.sy1):
                row = block(_field(box, fields), _place(box, y, line), 0)
                copy(view(output, y * columns, columns), row, 1, columns)


@helper
def _overlap(box: Any, forward: Any, adjoint: Any, overlaps: Any, sums: Any) -> None:
    u, v, columns, groups = _field(box, forward), _field(box, adjoint), forward.shape[1], overlaps.shape[3]
    width, at = lanes(u.data), 0
    for y in range(box.sy0, box.sy1):
        for z in range(box.sz0, box.sz1):
            u_sum = v_sum = uv_sum = zeros(u.data)
            for j in range(at, at + columns, width):
                u_sum, v_sum = (add_first(u_sum, load(u.data, j), width), add_first(v_sum, load(v.data, j), width))
                uv_sum = add_multiplied(uv_sum, load(u.data, j), load(v.data, j))
            sums[y, z, 0], sums[y, z, 1] = lane_sum(u_sum), lane_sum(v_sum)
            if overlaps.shape[2] > 1:
                pass  # `_overlap_links` fills them
            elif groups == 1:
                overlaps[y, z, 0, 0] = lane_sum(uv_sum)
            else:
                for j in range(groups):
                    even, odd = at + j, at + groups + j
                    overlaps[y, z, 0, j] = u.data[even] * v.data[even] + u.data[odd] * v.data[odd]
            at += columns


@helper
def _overlap_links(box: Any, stencil: Any, forward: Any, adjoint: Any, overlaps: Any) -> None:
    """The products of the two fields' differences, across each link that was assembled in this box."""
    u, v, columns, groups = _field(box, forward).data, _field(box, adjoint).data, forward.shape[1], overlaps.shape[3]
    i = 0
    for y in range(box.sy0, box.sy1):
        for z in range(box.sz0, box.sz1):
            for way in range(8):
                j, link_y, link_z, slot = _link(box, stencil, y, z, way)
                here, there = i * columns, j * columns
                if j > i and groups == 1:
                    total = zeros(u)
                    for c in range(0, columns, lanes(u)):
                        du = add_scaled(load(u, here + c), -1, load(u, there + c))
                        total = add_multiplied(total, du, add_scaled(load(v, here + c), -1, load(v, there + c)))
                    overlaps[link_y, link_z, slot, 0] = lane_sum(total)
                elif j > i:
                    for g in range(groups):
                        even = (u[here + g] - u[there + g]) * (v[here + g] - v[there + g])
                        c = groups + g
                        overlaps[link_y, link_z, slot, g] = even + (u[here + c] - u[there + c]) * (
                            v[here + c] - v[there + c]
                        )
            i += 1


@kernel
def overlap(
    boxes: Any, sequence: Any, stencil: Any, factors: Any, forward: Any, adjoint: Any, overlaps: Any, sums: Any
) -> None:
    """Carry two sets of fields down to the leaves, keeping only their products and their sums at each node.

    overlaps[y, z, 0, :] is Σ u v over all columns if it has one entry; with G entries, entry g sums columns g
    and G + g. sums[y, z, :] is (Σ u, Σ v). Ported boxes must hold their fields already.
    With four slots at a node instead of one, they hold the same for the differences across its links.
    """
    for index in sequence:
        box = boxes[index]
        if not box.ported:
            _descend(boxes, box, factors, forward)
            _descend(boxes, box, factors, adjoint)
        _overlap(box, forward, adjoint, overlaps, sums)
        if overlaps.shape[2] > 1:
            _overlap_links(box, stencil, forward, adjoint, overlaps)


@kernel
def weigh_residual(stencil: Any, diagonal: Any, links: Any, sums: Any, checked: Any) -> tuple[float, float]:
    """Put r = A Σu over the checked nodes, in double precision, and return |Σv · r| and ‖r‖ / ‖diag(A) Σu‖."""
    ky, my, kz, mz = stencil
    weighted, residual, scale = 0j, 0.0, 1e-300
    for y in range(checked.shape[0]):
        for z in range(checked.shape[1]):
            if checked[y, z]:
                along_y = along_z = 0j
                for d in range(5):  # no PML here, so K and M are real
                    along_y += ky[y, d].real * sums[y + d - 2, z, 0]
                    along_z += kz[z, d].real * sums[y, z + d - 2, 0]
                r = along_y * mz[z].real + along_z * my[y].real + diagonal[y, z] * sums[y, z, 0]
                for d in range(1, 3 if len(links) else 0):
                    r -= links[y, z, d - 1] * sums[y + d, z, 0] + links[y - d, z, d - 1] * sums[y - d, z, 0]
                    r -= links[y, z, d + 1] * sums[y, z + d, 0] + links[y, z - d, d + 1] * sums[y, z - d, 0]
                own = (ky[y, 2].real * mz[z].real + kz[z, 2].real * my[y].real) * sums[y, z, 0]
                weighted += sums[y, z, 1] * r
                residual += r.real**2 + r.imag**2
                scale += own.real**2 + own.imag**2
    return abs(weighted), np.sqrt(residual / scale)
