"""The two discretisations. Both give A = K_y⊗M_z + M_y⊗K_z − k² ε M_y⊗M_z with diagonal masses M.

PML | entrance line | pixels | exit line | PML      along z
PML |  air margin   | pixels | air margin | PML     along y
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metalens.light import NOMINAL, Wave
from metalens.solver.settings import Solver

MARGIN = 1.0  # air on each side of the pixels, which the entrance and exit lines also span
# A thinner or weaker PML amplifies evanescent waves, and an optimiser will build a laser on it.
_PML_THICKNESS = {"spectral": 1.0, "fd": 0.5}
_PML_FEWEST_POINTS = 20
_PML_ADDED_LENGTH = 1.25 + 1.25j  # ∫ (s − 1) dx; the real part speeds up evanescent decay

# One quadratic Gauss-Lobatto element of unit length.
_WEIGHTS = np.array([1, 4, 1]) / 6
_DERIVATIVE = np.array([[-3.0, 4, -1], [-1, 0, 1], [1, -4, 3]])


@dataclass(frozen=True)
class Axis:
    """The 1D matrices along one direction, with the field held at zero behind the PML."""

    points: np.ndarray  # [node] coordinate from the edge of the first pixel
    stiffness: sparse.csr_array  # [node, node]
    shares: sparse.csr_array  # [node, cell] the part of a node's mass that lies in a cell
    first_cell: int  # the cell at which the pixels begin

    @property
    def mass(self) -> np.ndarray:
        """The diagonal of M."""
        return self.shares.sum(axis=1)

    def shares_of(self, groups: int, size: int, start: int) -> sparse.csr_array:
        """[node, group] masses within runs of `size` cells, the first run beginning at cell `start`."""
        cells = self.shares[:, start : start + groups * size]
        return sparse.csr_array(cells @ sparse.kron(sparse.eye_array(groups), np.ones((size, 1)))).real


def _stretch(x: np.ndarray, length: float, pml: float) -> np.ndarray:
    """The complex coordinate stretch s at `x` on an axis [0, length] that has a PML at each end."""
    depth = np.maximum(0, np.maximum(pml - x, x - (length - pml))) / pml
    return 1 + 4 * _PML_ADDED_LENGTH / pml * depth**3


def _spectral_axis(cells: int, step: float, pml: int, first_cell: int) -> Axis:
    nodes = 2 * np.arange(cells)[:, None] + np.arange(3)
    s = _stretch(nodes * step / 2, cells * step, pml * step)
    blocks = np.einsum("qi,eq,qj->eij", _DERIVATIVE, _WEIGHTS / (s * step), _DERIVATIVE)
    rows, columns = np.repeat(nodes, 3, axis=1).ravel(), np.tile(nodes, 3).ravel()
    stiffness = sparse.csr_array((blocks.ravel(), (rows, columns)))
    shares = sparse.csr_array(((_WEIGHTS * s * step).ravel(), (nodes.ravel(), np.repeat(np.arange(cells), 3))))
    points = (np.arange(1, 2 * cells) / 2 - first_cell) * step
    return Axis(points, stiffness[1:-1, 1:-1], shares[1:-1], first_cell)


def _difference_axis(cells: int, step: float, pml: int, first_cell: int) -> Axis:
    faces, centres = np.arange(cells + 1) * step, (np.arange(cells) + 0.5) * step
    link = 1 / (step * _stretch(faces, cells * step, pml * step))
    stiffness = sparse.diags_array([-link[1:-1], link[:-1] + link[1:], -link[1:-1]], offsets=[-1, 0, 1])
    shares = sparse.diags_array(step * _stretch(centres, cells * step, pml * step))
    return Axis(centres - first_cell * step, stiffness.tocsr(), shares.tocsr(), first_cell)


def cell_counts(solver: Solver, step: float, n_substrate: float) -> tuple[int, int]:
    """Cells in a PML and in a side margin. A substrate's shorter waves need a gentler PML."""
    pml = max(_PML_THICKNESS[solver.name] / step, _PML_FEWEST_POINTS / solver.order) * n_substrate
    return math.ceil(pml - 1e-4), math.ceil(MARGIN / step - 1e-4)


class Grid:
    """The discretised domain around an array of square pixels, with a substrate at z < 0.

    Attributes:
        entrance, exit: z indices of the node lines that carry the sources and record the output.
        window: The y nodes outside the PML, evenly spaced.
        weights: Their quadrature weights.
        pixel_shares: For y and for z, the [node, pixel] masses that take pixels to nodes.
        z_operator: K_z − k² ε M_z of the empty domain.
    """

    def __init__(
        self,
        solver: Solver,
        shape: tuple[int, int],
        pixel: float,
        n_max: float,
        n_substrate: float = 1.0,
        wave: Wave = NOMINAL,
    ) -> None:
        split = solver.cells_per_pixel(pixel, n_max)
        self.name, self.order, self.step = solver.describe(pixel, n_max), solver.order, pixel / split
        self.shape, self.wave = shape, wave
        pml, margin = cell_counts(solver, self.step, n_substrate)
        # Elements have nodes on the faces; differences need a row of cells beyond each face.
        build, gap = (_spectral_axis, 0) if self.order == 2 else (_difference_axis, 1)
        self.y = build(shape[0] * split + 2 * (margin + pml), self.step, pml, margin + pml)
        self.z = build(shape[1] * split + 2 * (gap + pml), self.step, pml, gap + pml)
        self.pixel_shares = (
            self.y.shares_of(shape[0], split, self.y.first_cell),
            self.z.shares_of(shape[1], split, self.z.first_cell),
        )
        self.entrance = self.order * pml - 1 + gap
        self.exit = len(self.z.points) - 1 - self.entrance
        self.window = slice(self.entrance, len(self.y.points) - self.entrance)
        self.weights = self.y.shares_of(1, shape[0] * split + 2 * margin, pml).toarray()[self.window, 0]
        self.line = self.y.points[self.window] - shape[0] * pixel / 2
        in_substrate = self.z.shares[:, : self.z.first_cell].sum(axis=1)
        background = self.z.mass + (n_substrate**2 - 1) * in_substrate
        self.z_operator = sparse.csr_array(self.z.stiffness - wave.k**2 * sparse.diags_array(background))

    def admittance(self, ky: np.ndarray, index: float) -> np.ndarray:
        """The grid's own k_z: the flux of a unit plane wave. With the exact k_z, T would be off by O(step²)."""
        h, k = self.step, self.wave.k * index
        if self.order == 1:
            kz2 = k**2 - (2 / h * np.sin(ky * h / 2)) ** 2
            return np.sqrt(kz2 * (1 - kz2 * h**2 / 4))
        kz2 = k**2 - ky**2
        q = kz2 * h**2
        return np.sqrt(kz2 * (1 - q / 12) * (1 - q / 24) / (1 - q / 8))
