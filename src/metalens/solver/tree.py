"""The dissection of the grid into boxes, and the place of each box in the work arrays.

A box is an open rectangle of nodes. One line of it, the separator, splits it into two children; a leaf is all
separator. Its front is the dense matrix on the separator and the (up to four) lines that bound the box.

The long axis is peeled into slabs from the far end, since a box that reaches the wall has one side, not two.
Each slab is cut along the two port lines, which frees the PML, and what lies between is bisected.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metalens.solver.dense import PANEL, padded
from metalens.solver.jit import helper, inlined, kernel

BOX = np.dtype(
    [
        *[(name, np.int32) for name in ("y0", "y1", "z0", "z1")],  # the interior, half open
        *[(name, np.int32) for name in ("sy0", "sy1", "sz0", "sz1")],  # the separator
        *[(name, np.int32) for name in ("pivots", "order", "stride")],  # unknowns eliminated, and in the front
        *[(name, np.int32) for name in ("parent", "depth", "slab")],  # slab is −1 on the spine that joins them
        ("children", np.int32, 2),
        ("side", np.int32, 4),  # where the lines y0 − 1, y1, z0 − 1, z1 begin in the front; −1 at a wall
        # The sides in front order: `length` unknowns from `start` here are those from `target` in the parent.
        *[(name, np.int32, 4) for name in ("start", "length", "target")],
        *[(name, np.int64) for name in ("front", "factor", "field")],  # offsets in the work arrays
        ("live", np.bool_),  # holds a node that can change
        ("ported", np.bool_),  # holds part of a port line
    ],
    align=True,
)
_LEAF_NODES = 16
_SLAB_ASPECT = 0.4  # slab width over grid height


@inlined
def _bisect(start: int, end: int, step: int) -> int:
    """A line near the middle, favouring children 3 or 7 nodes across, which fill registers well."""
    span = end - start + 1
    unit = 8 if span >= 14 else 4 if span >= 6 else step
    return start - 1 + (span + unit) // (2 * unit) * unit


@helper
def _choose_separator(box: Any, ports: Any, step: int, slab_width: int) -> None:
    box.sy0, box.sy1, box.sz0, box.sz1 = box.y0, box.y1, box.z0, box.z1
    wide, high = box.y1 - box.y0, box.z1 - box.z0
    line = -1
    if box.slab < 0:
        box.sy0 = box.y0 + slab_width - 1
        box.sy1 = box.sy0 + 1
    elif box.z0 <= ports[1] < box.z1:
        line = ports[1]
    elif box.z0 <= ports[0] < box.z1:
        line = ports[0]
    elif wide * high > _LEAF_NODES and wide >= high:
        box.sy0 = _bisect(box.y0, box.y1, step)
        box.sy1 = box.sy0 + 1
    elif wide * high > _LEAF_NODES:
        line = _bisect(box.z0, box.z1, step)
    if line >= 0:
        box.sz0, box.sz1 = line, line + 1
    box.pivots = (box.sy1 - box.sy0) * (box.sz1 - box.sz0)


@helper
def _order_sides(box: Any) -> None:
    """Lay the sides out in the parent's order, so that an upper triangle adds into an upper triangle.

    On entry `box.side` holds their places in the parent's front.
    """
    places = (box.side[0], box.side[1], box.side[2], box.side[3])
    box.order, last = box.pivots, -1
    for run in range(4):
        side = -1
        for other in range(4):
            if places[other] > last and (side < 0 or places[other] < places[side]):
                side = other
        if side < 0:
            break
        last = places[side]
        box.side[side] = box.start[run] = box.order
        box.target[run], box.length[run] = last, box.z1 - box.z0 if side < 2 else box.y1 - box.y0
        box.order += box.length[run]
    box.stride = padded(box.order)
    if box.stride % (8 * PANEL) == 0:
        box.stride += PANEL  # a power-of-two stride maps a whole column onto a few cache sets


@helper
def _inherit(child: Any, parent: Any, far: int) -> None:
    """Make `child` the part of `parent` before its separator, or with `far` the part after it."""
    child.y0, child.y1, child.z0, child.z1 = parent.y0, parent.y1, parent.z0, parent.z1
    cut_in_y = parent.sz1 - parent.sz0 == parent.z1 - parent.z0
    if cut_in_y:
        child.y0, child.y1 = (parent.sy1, parent.y1) if far else (parent.y0, parent.sy0)
    else:
        child.z0, child.z1 = (parent.sz1, parent.z1) if far else (parent.z0, parent.sz0)
    for side in range(4):
        shift = child.z0 - parent.z0 if side < 2 else child.y0 - parent.y0
        child.side[side] = parent.side[side] + shift if parent.side[side] >= 0 else -1
    child.side[(1 if cut_in_y else 3) - far] = 0
    child.depth, child.slab = parent.depth + 1, parent.slab


@kernel
def _grow(boxes: Any, pending: Any, changing: Any, ports: Any, step: int, slab_width: int) -> int:
    """Fill `boxes`, parents first, from the first one. `changing` is a summed-area table of live nodes."""
    count, waiting, slabs = 0, 0, 0
    while count == 0 or waiting:
        box = boxes[count]
        if count:
            waiting -= 1
            box.parent, far = pending[waiting] // 2, pending[waiting] % 2
            _inherit(box, boxes[box.parent], far)
            boxes[box.parent].children[far] = count
        if box.slab < 0 and 2 * (box.y1 - box.y0) < 3 * slab_width:
            box.slab, slabs = slabs, slabs + 1
        _choose_separator(box, ports, step, slab_width)
        _order_sides(box)
        inside = changing[box.y1, box.z1] - changing[box.y0, box.z1]
        box.live = inside > changing[box.y1, box.z0] - changing[box.y0, box.z0]
        box.ported = box.z0 <= ports[0] < box.z1 or box.z0 <= ports[1] < box.z1
        if box.pivots < (box.y1 - box.y0) * (box.z1 - box.z0):
            pending[waiting], pending[waiting + 1] = 2 * count + 1, 2 * count
            waiting += 2
        count += 1
    return count


@kernel
def _stack_fronts(boxes: Any, sequence: Any, kept: Any, tops: Any) -> int:
    """Give the fronts of `sequence` (children first) places on two stacks, and return the greatest height.

    A front is built on one stack from children that lie on top of the other, so nothing is ever moved.
    """
    height = 0
    for index in sequence:
        box = boxes[index]
        for child in box.children:
            if child and not kept[child]:
                tops[1 - box.depth % 2] -= boxes[child].order * np.int64(boxes[child].stride)
        if not kept[index]:
            box.front = tops[box.depth % 2]
            tops[box.depth % 2] += box.order * np.int64(box.stride)
            height = max(height, tops[box.depth % 2])
    return height


@kernel
def _stack_fields(boxes: Any, sequence: Any, base: int) -> int:
    """Give the fields of `sequence` (parents first) rows from `base` on, and return the first free row."""
    end = base
    for index in sequence:
        box, parent = boxes[index], boxes[boxes[index].parent]
        box.field = base if parent.ported else parent.field + parent.order
        end = max(end, box.field + box.order)
    return end


@dataclass(frozen=True)
class Tree:
    """The boxes, parents first, and the work shared out among threads.

    Attributes:
        lanes: For each thread the indices of its slabs' boxes, then those of the spine.
        fixed_fronts, fixed_factors: How much of the start of each work array never changes.
        fronts, factors, field_rows: The sizes of the work arrays.
    """

    boxes: np.ndarray
    lanes: list[np.ndarray]
    fixed_fronts: int
    fixed_factors: int
    fronts: int
    factors: int
    field_rows: int


def _pack(boxes: np.ndarray, name: str, chosen: np.ndarray, sizes: np.ndarray, start: int) -> int:
    """Give the chosen boxes consecutive places from `start`, in the order of elimination; return the end."""
    indices = np.flatnonzero(chosen)[::-1]
    boxes[name][indices] = start + np.cumsum(sizes[indices]) - sizes[indices]
    return start + int(sizes[indices].sum())


def _share_out(boxes: np.ndarray, threads: int) -> np.ndarray:
    """The lane of each box: slabs dealt to threads by their work, and a last lane for the spine."""
    if threads == 1:
        return np.zeros(len(boxes), int)
    # What is repeated counts, unless nothing is: a lens that is only simulated has no live box.
    counted = boxes["live"] | ~boxes["live"].any()
    work = np.bincount(boxes["slab"] + 1, counted * boxes["pivots"] * (boxes["order"] + 30.0) ** 2)
    lane, load = np.full(len(work), threads), np.zeros(threads)
    for slab in 1 + np.argsort(-work[1:]):
        lane[slab] = np.argmin(load)
        load[lane[slab]] += work[slab]
    return lane[boxes["slab"] + 1]


def dissect(changing: np.ndarray, first_line: int, ports: tuple[int, int], step: int, threads: int) -> Tree:
    """Dissect the nodes [first_line:, :], leaving the line before them as the root's only side.

    Args:
        changing: Mask [y, z] of the nodes whose diagonal entry can change.
        first_line: The first y index to eliminate.
        ports: The z indices of the lines on which sources lie and fields are read.
        step: Separators lie on every `step`-th line only: those between elements.
        threads: How many threads will share the slabs.
    """
    ny, nz = changing.shape
    table = np.zeros((ny + 1, nz + 1), np.int32)
    table[1:, 1:] = changing.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    boxes = np.zeros(ny * nz // 2, BOX)
    boxes[["y0", "y1", "z1", "slab"]][0] = first_line, ny, nz, -1
    boxes["side"][0] = 0, -1, -1, -1
    slab_width = PANEL * round(_SLAB_ASPECT * nz / PANEL)
    boxes = boxes[: _grow(boxes, np.zeros(256, np.int64), table, ports, step, slab_width)]

    live, ported, parent = boxes["live"], boxes["ported"], boxes["parent"]
    lane = _share_out(boxes, threads)
    lanes = [np.flatnonzero(lane == number) for number in range(threads + (threads > 1))]
    front_size = boxes["order"].astype(np.int64) * boxes["stride"]
    factor_size = boxes["pivots"].astype(np.int64) * boxes["stride"]
    # A front outlives its stack if it is the root's, is fixed under a live parent, or changes lane.
    kept = (live != live[parent]) | (lane != lane[parent]) | (boxes["depth"] == 0)
    fixed_fronts = _pack(boxes, "front", kept & ~live, front_size, 0)
    fronts = _pack(boxes, "front", kept & live, front_size, fixed_fronts)
    fixed_factors = _pack(boxes, "factor", ported & ~live, factor_size, 0)
    factors = _pack(boxes, "factor", live, factor_size, fixed_factors)
    field_rows = _pack(boxes, "field", ported, boxes["order"], 0)
    for members in lanes:
        height = _stack_fronts(boxes, members[::-1].copy(), kept, np.zeros(2, np.int64))
        stacked = members[~kept[members]]
        boxes["front"][stacked] += fronts + height * (boxes["depth"][stacked] % 2).astype(np.int64)
        fronts += 2 * height
        # No pass visits a fixed box without a port, so all of them share one scratch factor.
        unvisited = members[~live[members] & ~ported[members]]
        boxes["factor"][unvisited] = factors
        factors += int(factor_size[unvisited].max(initial=0))
        field_rows = _stack_fields(boxes, members[live[members] & ~ported[members]], field_rows)
    return Tree(boxes, lanes, fixed_fronts, fixed_factors, fronts, factors, field_rows)
