"""The one-dimensional matrices of the two discretisations."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

# One quadratic Gauss-Lobatto element of unit length.
_WEIGHTS = np.array([1, 4, 1]) / 6
_DERIVATIVE = np.array([[-3.0, 4, -1], [-1, 0, 1], [1, -4, 3]])


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells along one direction: those of the material, with `outer` of size `step` on each side.

    Attributes:
        order: 2 for elements, which have three quadrature points each; 1 for differences, which have one.
        inner: The sizes of the material's cells.
        pml, added_length: How many of the outer cells are PML, and its ∫ (s − 1) dx.
    """

    order: int
    inner: np.ndarray
    step: float
    outer: int
    pml: int
    added_length: complex

    @property
    def sizes(self) -> np.ndarray:
        """Of all cells."""
        return np.pad(self.inner, self.outer, constant_values=self.step)

    @property
    def points(self) -> int:
        """Quadrature points in a cell."""
        return 2 * self.order - 1

    def stretch(self, places: np.ndarray) -> np.ndarray:
        """The complex coordinate stretch s at places counted in cells."""
        x, length, pml = places * self.step, len(self.sizes) * self.step, self.pml * self.step
        depth = np.maximum(0, np.maximum(pml - x, x - (length - pml))) / pml
        return 1 + 4 * self.added_length / pml * depth**3

    def coordinates(self, places: np.ndarray) -> np.ndarray:
        """From the material's first face, of places counted in cells."""
        excess = np.append(0, np.cumsum(self.sizes - self.step))
        return (places - self.outer) * self.step + np.interp(places, np.arange(len(excess)), excess)

    def below(self, fractions: np.ndarray) -> np.ndarray:
        """[place, point]: the value at each quadrature point of a step from 1 to 0 at that fraction of a cell.

        It is ∫ φ over the part below the step, divided by ∫ φ over the cell, so a wall may lie anywhere.
        """
        t = fractions[:, None]
        return (
            t if self.order == 1 else t * (np.array([6, 0, 0]) + t * (np.array([-9, 3, -3]) + t * np.array([4, -2, 4])))
        )

    def below_slope(self, fractions: np.ndarray) -> np.ndarray:
        """The derivative of `below`."""
        t = fractions[:, None]
        if self.order == 1:
            return np.ones_like(t)
        return np.array([6, 0, 0]) + t * (np.array([-18, 6, -6]) + t * np.array([12, -6, 12]))


@dataclass(frozen=True, eq=False)
class Axis:
    """The 1D matrices along one direction, with the field held at zero behind the PML."""

    cells: Cells
    points: np.ndarray  # [node] coordinate from the material's first face
    stiffness: sparse.csr_array  # [node, node]
    point_shares: sparse.csr_array  # [node, quadrature point] the mass that a point gives to a node

    @property
    def first_cell(self) -> int:
        """The cell at which the material begins."""
        return self.cells.outer

    @property
    def mass(self) -> np.ndarray:
        """The diagonal of M."""
        return self.point_shares.sum(axis=1)

    def shares_between(self, start: int, end: int) -> sparse.csr_array:
        """`point_shares` of the cells from `start` to `end`, which lie outside the PML."""
        return self.point_shares[:, start * self.cells.points : end * self.cells.points].real


def _element_axis(cells: Cells, weight: np.ndarray) -> Axis:
    count, sizes = len(cells.sizes), cells.sizes[:, None]
    nodes = 2 * np.arange(count)[:, None] + np.arange(3)
    s = cells.stretch(nodes / 2)
    blocks = np.einsum("qi,eq,qj->eij", _DERIVATIVE, _WEIGHTS / (s * sizes * weight[:, None]), _DERIVATIVE)
    rows, columns = np.repeat(nodes, 3, axis=1).ravel(), np.tile(nodes, 3).ravel()
    stiffness = sparse.csr_array((blocks.ravel(), (rows, columns)))
    shares = sparse.csr_array(((_WEIGHTS * s * sizes).ravel(), (nodes.ravel(), np.arange(3 * count))))
    return Axis(cells, cells.coordinates(np.arange(1, 2 * count) / 2), stiffness[1:-1, 1:-1], shares[1:-1])


def _difference_axis(cells: Cells, weight: np.ndarray) -> Axis:
    faces, centres = np.arange(len(cells.sizes) + 1), np.arange(len(cells.sizes)) + 0.5
    lengths = np.pad(cells.sizes * weight, 1, mode="edge")
    link = 1 / ((lengths[1:] + lengths[:-1]) / 2 * cells.stretch(faces))
    stiffness = sparse.diags_array([-link[1:-1], link[:-1] + link[1:], -link[1:-1]], offsets=[-1, 0, 1])
    shares = sparse.diags_array(cells.sizes * cells.stretch(centres))
    return Axis(cells, cells.coordinates(centres), stiffness.tocsr(), shares.tocsr())


def build_axis(cells: Cells, before: float = 1.0) -> Axis:
    """K discretises −d/dx (1/c) d/dx, where c is `before` in the cells before the material and 1 in the rest."""
    weight = np.where(np.arange(len(cells.sizes)) < cells.outer, before, 1.0)
    return (_element_axis if cells.order == 2 else _difference_axis)(cells, weight)
