"""Factorise once, then solve for any number of sources and for gradients."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import linalg, sparse

from metalens.solver import passes
from metalens.solver.coefficients import Electric, Magnetic
from metalens.solver.dense import PANEL
from metalens.solver.grid import Grid
from metalens.solver.mirror import unfolding
from metalens.solver.tree import dissect


def _aligned(dtype: type, *shape: int) -> np.ndarray:
    """Zeros that start on a cache line, with slack for a register that overhangs the end."""
    size, itemsize = math.prod(shape), np.dtype(dtype).itemsize
    raw = np.zeros(size * itemsize + 256, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size * itemsize].view(dtype).reshape(shape)


def _diagonals(matrix: sparse.csr_array) -> np.ndarray:
    return np.stack([np.pad(matrix.diagonal(d), (max(0, -d), max(0, d))) for d in range(-2, 3)], axis=1)


class Helmholtz:
    """Solves A u = b for sources on the entrance line, and reads u on the exit line.

    With `mirror`, only the half y ≥ 0 is stored and `epsilon` holds the pixel rows [ny // 2:]. Even and odd
    fields differ only in their condition at the axis, so the lines there (the root) are eliminated last, once
    for each parity, and all the rest of the factorisation is shared. Sources and outputs are then lists of two
    [node, column] arrays, even and odd; without `mirror` they are lists of one. `split` and `join` convert.

    Args:
        grid: The discretisation.
        epsilon: The material [y, z] on the grid's samples, as `coefficients` takes it.
        mirror: Whether `epsilon` is half of a symmetric array.
        variable: Mask of the samples that `update` may change. Boxes without any are eliminated only once.
        dtype: complex64 or complex128. What never changes is always computed in complex128.
        threads: Cores to use. The result does not depend on it.
        whole_field: Keep what `field` needs.
    """

    def __init__(
        self,
        grid: Grid,
        epsilon: np.ndarray,
        *,
        mirror: bool,
        variable: np.ndarray | None = None,
        dtype: type = np.complex128,
        threads: int = 1,
        whole_field: bool = False,
    ) -> None:
        self.grid, self.dtype = grid, dtype
        self._fold(mirror)
        self._material = (Magnetic if grid.wave.magnetic else Electric)(grid, mirror)
        self._diagonal = self._material.diagonal
        ny, nz = len(self._stencil[1]), len(grid.z.points)
        changing = np.full((ny, nz), whole_field)
        if variable is not None:
            changing |= self._material.touched(variable)
        self._checked = np.zeros_like(changing)  # source-free nodes whose neighbours all get a field
        neighbours = [np.roll(changing, d, axis) for d in (-2, -1, 1, 2) for axis in (0, 1)]
        inner = np.s_[self._root_lines + 2 :, grid.entrance + 1 : grid.exit]
        self._checked[inner] = np.logical_and.reduce([changing, *neighbours])[inner]

        self.tree = tree = dissect(changing, self._root_lines, (grid.entrance, grid.exit), grid.order, threads)
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        live, ported = tree.boxes["live"], tree.boxes["ported"]
        self._live, self._ported, fixed = ([lane[m[lane]] for lane in tree.lanes] for m in (live, ported, ~live))
        self._material.set(epsilon)
        self._allocate(np.complex128)
        self._factorise(fixed)
        if dtype is not np.complex128:
            fronts, factors = self._fronts[: tree.fixed_fronts], self._factors[: tree.fixed_factors]
            self._allocate(dtype)
            self._fronts[: len(fronts)], self._factors[: len(factors)] = fronts, factors
        self._fields: list[np.ndarray] = []
        self._overlaps: np.ndarray = np.zeros((ny, nz, self._material.slots, 0), dtype)
        self._sums: np.ndarray = np.zeros((ny, nz, 2), dtype)
        self.update(epsilon)

    def _fold(self, mirror: bool) -> None:
        """Restrict the y matrices to each parity: K ← ½ Pᵀ K P, which leaves the rows away from the axis alone."""
        grid, count = self.grid, len(self.grid.y.points)
        unfoldings = [unfolding(count, sign) for sign in (1, -1)] if mirror else [sparse.eye_array(count, format="csr")]
        self.copies = len(unfoldings)
        self._folds = [p[grid.window] for p in unfoldings]
        stiffnesses = [sparse.csr_array(p.T @ grid.y.stiffness @ p) / self.copies for p in unfoldings]
        mass = unfoldings[0].T @ grid.y.mass / self.copies
        self._stencil = (_diagonals(stiffnesses[0]), mass, _diagonals(grid.z_operator), grid.z_mass)
        # A line through the middle of elements does not separate them, so the root then takes the next too.
        through_elements = grid.order == 2 and (count - len(mass)) % 2 == 0
        self._root_lines = 2 if through_elements else 1
        self._root_operators = [self._root_operator(p, k, mass) for p, k in zip(unfoldings, stiffnesses, strict=True)]

    def _root_operator(self, p: sparse.csr_array, k_y: sparse.csr_array, m_y: np.ndarray) -> tuple[int, np.ndarray]:
        """K_y⊗M_z + M_y⊗(K_z − k² M_z) on the root lines for one parity, and how many nodes it leaves out."""
        grid, lines = self.grid, self._root_lines
        along_y = sparse.kron(k_y[:lines, :lines], sparse.diags_array(grid.z_mass))
        along_z = sparse.kron(sparse.diags_array(m_y[:lines]), grid.z_operator)
        vanishes_on_axis = not p[:, :1].count_nonzero()
        skipped = len(grid.z.points) if vanishes_on_axis else 0
        return skipped, sparse.csr_array(along_y + along_z)[skipped:, skipped:].toarray().astype(self.dtype)

    def _allocate(self, dtype: type) -> None:
        self._fronts, self._factors = _aligned(dtype, self.tree.fronts), _aligned(dtype, self.tree.factors)
        self._scratch = [_aligned(dtype, 2 * PANEL**2) for _ in self.tree.lanes]

    def _pass(self, lanes: list[np.ndarray], task: Callable[[np.ndarray, np.ndarray], None], up: bool) -> None:
        """Run task(boxes, scratch) on every lane: the slabs side by side, the spine after or before them."""
        jobs = [(lane[::-1].copy() if up else lane, s) for lane, s in zip(lanes, self._scratch, strict=True)]
        if self._pool is None:
            return task(*jobs[0])
        if not up:
            task(*jobs[-1])
        others = [self._pool.submit(task, *job) for job in jobs[1:-1]]
        task(*jobs[0])
        for other in others:
            other.result()
        if up:
            task(*jobs[-1])

    def _factorise(self, lanes: list[np.ndarray]) -> None:
        work = self._stencil, self._diagonal, self._material.links, self._fronts, self._factors
        self._pass(lanes, lambda lane, scratch: passes.factorise(self.tree.boxes, lane, *work, scratch), True)

    def update(self, epsilon: np.ndarray) -> None:
        """Factorise for new values of the variable pixels."""
        self._material.set(epsilon)
        self._factorise(self._live)
        top = self.tree.boxes[0]
        front = self._fronts[top["front"] :][: top["order"] * top["stride"]].reshape(top["order"], -1)
        upper = np.triu(front[top["pivots"] :, top["pivots"] : top["order"]])
        complement = upper + np.triu(upper, 1).T
        self._roots = []
        for parity, (_, operator) in enumerate(self._root_operators):
            matrix = operator.copy()
            if matrix.size:
                self._material.add_to_root(matrix, self._root_lines, odd=parity == 1)
                matrix[-len(complement) :, -len(complement) :] += complement
            self._roots.append(linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False))

    def split(self, sources: np.ndarray) -> list[np.ndarray]:
        """The parts, by parity, of right-hand sides [window node, column]."""
        return [fold.T @ sources / self.copies for fold in self._folds]

    def join(self, parts: list[np.ndarray]) -> np.ndarray:
        """The field [window node, column] that is the sum of its parts."""
        return np.sum([fold @ part for fold, part in zip(self._folds, parts, strict=True)], axis=0)

    def _solve(self, parts: list[np.ndarray], line: int, fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Solve in the ported boxes. Returns the field on the exit line and on the root, parts side by side."""
        boxes, lines, nz = self.tree.boxes, self._root_lines, self._diagonal.shape[1]
        ends = np.cumsum([part.shape[1] for part in parts])
        sources: np.ndarray = np.zeros((len(self._diagonal), fields.shape[1]), self.dtype)
        np.concatenate(parts, axis=1, out=sources[:, : ends[-1]])
        work = self._factors, fields
        self._pass(self._ported, lambda lane, s: passes.carry_up(boxes, lane, *work, line, sources, s), True)

        side = fields[boxes[0]["field"] + boxes[0]["pivots"] :][:nz]
        root: np.ndarray = np.zeros((lines * nz, fields.shape[1]), self.dtype)
        root[line::nz] = sources[:lines]
        root[-nz:] += side
        for (skipped, _), lu, start, end in zip(self._root_operators, self._roots, [0, *ends], ends, strict=False):
            root[:skipped, start:end] = 0
            root[skipped:, start:end] = linalg.lu_solve(lu, root[skipped:, start:end], check_finite=False)
        side[:] = root[-nz:]

        output, exit_line = sources, self.grid.exit
        output[:lines] = root[exit_line::nz]
        self._pass(self._ported, lambda lane, _: passes.carry_down(boxes, lane, *work, exit_line, output), False)
        return output, root.reshape(lines, nz, -1)

    def transmit(self, sources: list[np.ndarray]) -> list[np.ndarray]:
        """The field on the exit line for each source on the entrance line."""
        ends = np.cumsum([part.shape[1] for part in sources])
        columns = PANEL * math.ceil(ends[-1] / PANEL)
        if not self._fields or self._fields[0].shape[1] != columns:
            self._fields = [_aligned(self.dtype, self.tree.field_rows, columns) for _ in range(2)]
        output, self._root_field = self._solve(sources, self.grid.entrance, self._fields[0])
        return np.split(output, ends, axis=1)[:-1]

    def _overlap(self, adjoint: np.ndarray, groups: int) -> None:
        if self._overlaps.shape[3] != groups:
            self._overlaps = np.zeros((*self._overlaps.shape[:3], groups), self.dtype)
        work = self._stencil, self._factors, self._fields[0], adjoint, self._overlaps, self._sums
        self._pass(self._live, lambda lane, _: passes.overlap(self.tree.boxes, lane, *work), False)

    def gradient(self, monitors: list[np.ndarray], *, each: bool = False) -> np.ndarray:
        """d/dε of Σ monitor · output over the columns of the last `transmit`, valid on the variable pixels.

        The sum runs over the stored half. Returns a complex array shaped like the material; with `each`, it has a
        last axis with an entry for every pair of an even and an odd column.
        """
        groups = monitors[0].shape[1] if each else 1
        _, root = self._solve(monitors, self.grid.exit, self._fields[1])
        self._overlap(self._fields[1], groups)

        def group(products: np.ndarray) -> np.ndarray:
            return (
                products[..., :groups] + products[..., groups : 2 * groups] if each else products.sum(-1, keepdims=True)
            )

        odd = np.arange(root.shape[2]) >= monitors[0].shape[1]
        self._material.overlap_root(self._overlaps, self._root_field, root, odd, group)
        result = self._material.pull(self._overlaps)
        return result if each else result[..., 0]

    def rounding_error(self) -> tuple[float, float]:
        """For the last `gradient`: a first-order estimate of the error of its sum, and the relative residual.

        Both come from the sum of all columns, so they cost one field rather than all of them.
        """
        return passes.weigh_residual(self._stencil, self._diagonal, self._material.links, self._sums, self._checked)

    def field(self, source: np.ndarray) -> np.ndarray:
        """The field [window node, z node] of one source [window node]. Needs `whole_field`."""
        parts = []
        for number, part in enumerate(self.split(source[:, None])):
            self.transmit([part[:, : int(other == number)] for other in range(self.copies)])
            self._overlap(self._fields[1], 1)
            parts.append(np.concatenate([self._root_field[..., 0], self._sums[self._root_lines :, :, 0]]))
        return self.join(parts)
