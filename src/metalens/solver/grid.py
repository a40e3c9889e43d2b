"""The discretised domain. Empty, it has A = K_y⊗M_z + M_y⊗(K_z − k² M_z) with diagonal masses M.

PML | entrance line | material | exit line | PML      along z
PML |  air margin   | material | air margin | PML     along y
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metalens.light import NOMINAL, Wave
from metalens.solver.axis import Cells, build_axis
from metalens.solver.settings import Solver

MARGIN = 1.0  # air on each side of the material, which the entrance and exit lines also span
OVERHANG = 0.5  # how far into that margin material may reach
# A thinner or weaker PML amplifies evanescent waves, and an optimiser will build a laser on it.
_PML_THICKNESS = {"spectral": 1.0, "fd": 0.5}
_PML_FEWEST_POINTS = 20
_PML_ADDED_LENGTH = 1.25 + 1.25j  # ∫ (s − 1) dx; the real part speeds up evanescent decay


@dataclass(frozen=True)
class Slabs:
    """Material that is not square pixels. It is uniform along z between `faces`, which the cells then follow.

    Along y it is given at every quadrature point, as `Cells.below` defines, so that walls may lie anywhere.
    It may reach into the margins by `overhang`, as the edges of a drawn lens do.
    """

    faces: tuple[float, ...]
    overhang: float = 0.0


def cell_counts(solver: Solver, step: float, n_substrate: float) -> tuple[int, int]:
    """Cells in a PML and in a side margin. A substrate's shorter waves need a gentler PML."""
    pml = max(_PML_THICKNESS[solver.name] / step, _PML_FEWEST_POINTS / solver.order) * n_substrate
    return math.ceil(pml - 1e-4), math.ceil(MARGIN / step - 1e-4)


def _repeat(counts: np.ndarray) -> sparse.csr_array:
    """[point, sample]: each sample holds for that many points in a row."""
    return sparse.eye_array(len(counts), format="csr")[np.repeat(np.arange(len(counts)), counts)]


class Grid:
    """The domain around a lens of `shape` pixels, with a substrate at z < 0.

    The material is an array of samples [y, z]: one for each pixel, or as `slabs` says.

    Attributes:
        shape: Of that array.
        entrance, exit: z indices of the node lines that carry the sources and record the output.
        window: The y nodes outside the PML, evenly spaced.
        weights: Their quadrature weights.
        to_points: For y and for z, [quadrature point, sample] that spreads the samples over the material's cells.
        pixel_shares: For y and for z, the [node, sample] masses that take samples to nodes.
        z_operator, z_mass: What M_y and K_y multiply in the empty domain, the substrate included.
    """

    def __init__(
        self,
        solver: Solver,
        shape: tuple[int, int],
        pixel: float,
        n_max: float,
        n_substrate: float = 1.0,
        wave: Wave = NOMINAL,
        slabs: Slabs | None = None,
    ) -> None:
        # Coarse enough that a band shares its grid and its PML, and fine enough for a far line.
        scale = round(wave.wavelength, 1) or wave.wavelength
        split = solver.cells_per_pixel(pixel, n_max / scale)
        self.name, self.order, self.step = solver.describe(pixel, n_max / scale), solver.order, pixel / split
        self.wave = wave
        pml, margin = cell_counts(solver, self.step, n_substrate * max(1, scale))
        absorber = pml, _PML_ADDED_LENGTH * scale
        extra = min(margin - 1, math.ceil(slabs.overhang / self.step - 1e-6)) if slabs else 0
        y_cells = Cells(
            self.order, np.full(shape[0] * split + 2 * extra, self.step), self.step, margin - extra + pml, *absorber
        )
        if slabs:
            self.thickness, heights = slabs.faces[-1], np.diff(slabs.faces)
            y_counts, z_counts = np.ones(len(y_cells.inner) * y_cells.points, int), np.ceil(heights / self.step - 1e-6)
            z_counts = np.maximum(1, z_counts).astype(int)
            z_sizes = np.repeat(heights / z_counts, z_counts)
        else:
            self.thickness, z_sizes = shape[1] * pixel, np.full(shape[1] * split, self.step)
            y_counts, z_counts = np.full(shape[0], split * y_cells.points), np.full(shape[1], split)
        gap = 2 - self.order  # elements have nodes on the faces; differences need a row of cells beyond each
        z_cells = Cells(self.order, z_sizes, self.step, gap + pml, *absorber)

        self.substrate = n_substrate**2
        self.y, self.z = build_axis(y_cells), build_axis(z_cells, self.substrate if wave.magnetic else 1.0)
        self.to_points = _repeat(y_counts), _repeat(z_counts * z_cells.points)
        self.shape = len(y_counts), len(z_counts)
        self.pixel_shares = tuple(
            sparse.csr_array(axis.shares_between(axis.first_cell, axis.first_cell + len(axis.cells.inner)) @ spread)
            for axis, spread in zip((self.y, self.z), self.to_points, strict=True)
        )
        self.entrance = self.order * pml - 1 + gap
        self.exit = len(self.z.points) - 1 - self.entrance
        self.window = slice(self.entrance, len(self.y.points) - self.entrance)
        self.weights = self.y.shares_between(pml, len(y_cells.sizes) - pml).sum(axis=1)[self.window]
        self.line = self.y.points[self.window] - (shape[0] * pixel / 2 + extra * self.step)
        self._add_substrate()

    def _add_substrate(self) -> None:
        """ε multiplies k² in the equation for E, and divides the Laplacian in that for H."""
        in_substrate = self.z.point_shares[:, : self.z.first_cell * self.z.cells.points].sum(axis=1)
        on_k, on_laplacian = (1.0, 1 / self.substrate) if self.wave.magnetic else (self.substrate, 1.0)
        background = sparse.diags_array(self.z.mass + (on_k - 1) * in_substrate)
        self.z_operator = sparse.csr_array(self.z.stiffness - self.wave.k**2 * background)
        self.z_mass = self.z.mass + (on_laplacian - 1) * in_substrate

    def admittance(self, ky: np.ndarray, index: float) -> np.ndarray:
        """The flux of a unit plane wave, from the grid's own k_z. With the exact k_z, T would be off by O(step²)."""
        h, k = self.step, self.wave.k * index
        if self.order == 1:
            kz2 = k**2 - (2 / h * np.sin(ky * h / 2)) ** 2
            kz = np.sqrt(kz2 * (1 - kz2 * h**2 / 4))
        else:
            kz2 = k**2 - ky**2
            q = kz2 * h**2
            kz = np.sqrt(kz2 * (1 - q / 12) * (1 - q / 24) / (1 - q / 8))
        return kz / index**2 if self.wave.magnetic else kz
