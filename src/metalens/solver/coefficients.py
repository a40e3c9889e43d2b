"""What the material adds to the empty domain's matrix, for each polarisation, and the chain rule back.

Arrays over nodes cover the stored part of the domain: with `mirror`, the half y ≥ 0.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from metalens.solver.grid import Grid
from metalens.solver.links import Links
from metalens.solver.mirror import unfolding

Group = Callable[[np.ndarray], np.ndarray]  # sums products [..., column] into [..., group]


def along(matrix: sparse.csr_array, array: np.ndarray, axis: int) -> np.ndarray:
    """The matrix applied to one axis of the array."""
    turned = array.swapaxes(0, axis)
    return (matrix @ turned.reshape(len(turned), -1)).reshape(-1, *turned.shape[1:]).swapaxes(0, axis)


class Electric:
    """For E along x, the material adds k² (1 − ε) times the masses to the diagonal.

    Attributes:
        diagonal: [y, z], which `set` fills.
        links: Empty.
    """

    slots = 1  # overlaps at each node

    def __init__(self, grid: Grid, mirror: bool) -> None:
        (y_shares, z_shares), self._k2 = grid.pixel_shares, grid.wave.k**2
        if mirror:
            y_shares = sparse.csr_array(unfolding(len(grid.y.points), 1).T @ y_shares @ unfolding(grid.shape[0], 1)) / 2
        self.diagonal = np.zeros((y_shares.shape[0], z_shares.shape[0]), complex)
        self.links = np.zeros((0, 0, 4), complex)
        rows, columns = (np.flatnonzero(shares.sum(axis=1)) for shares in (y_shares, z_shares))
        self._lens = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        self._shares = y_shares[self._lens[0]], z_shares[self._lens[1]]
        self._shares_t = tuple(sparse.csr_array(shares.T) for shares in self._shares)

    def _to_nodes(self, samples: np.ndarray) -> np.ndarray:
        return self._shares[0] @ (self._shares[1] @ samples.T).T

    def touched(self, variable: np.ndarray) -> np.ndarray:
        """Mask of the nodes whose rows depend on the samples in the mask `variable`."""
        nodes = np.zeros(self.diagonal.shape, bool)
        nodes[self._lens] = self._to_nodes(variable.astype(float)) > 0
        return nodes

    def set(self, epsilon: np.ndarray) -> None:
        """Take new material."""
        self.diagonal[self._lens] = self._to_nodes(self._k2 * (1 - epsilon))

    def add_to_root(self, matrix: np.ndarray, lines: int, odd: bool) -> None:
        """Add the material to the matrix of the root lines, which may lack the first of them."""
        matrix.flat[:: len(matrix) + 1] += self.diagonal[:lines].ravel()[-len(matrix) :]

    def overlap_root(self, overlaps: np.ndarray, u: np.ndarray, v: np.ndarray, odd: np.ndarray, group: Group) -> None:
        """Complete `overlaps` from the fields [line, z, column] on the root. `odd` marks the odd columns."""
        overlaps[: len(u), :, 0] = group(v * u)

    def pull(self, overlaps: np.ndarray) -> np.ndarray:
        """d/dε [y, z, group] from the overlaps [y, z, 1, group] of the forward and the adjoint fields."""
        return self._k2 * along(self._shares_t[1], along(self._shares_t[0], overlaps[self._lens][:, :, 0], 0), 1)


class Magnetic:
    """For H along x, the material changes the links between nodes.

    The material is ε [y, z], or [y, z, 2] with what the links along y and those along z see. The two differ
    where a sample averages over walls.

    Attributes:
        diagonal: [y, z] the sum of the links that meet at a node.
        links: [y, z, 4] the added weights from a node to y + 1, y + 2, z + 1 and z + 2.
    """

    slots = 4

    def __init__(self, grid: Grid, mirror: bool) -> None:
        count, self._nz = len(grid.y.points), len(grid.z.points)
        self._elements = grid.order == 2
        first = count // 2 if mirror else 0
        self._along = Links(grid.y), Links(grid.z, grid.substrate)
        whole = unfolding(grid.shape[0], 1) if mirror else sparse.eye_array(grid.shape[0], format="csr")
        self._to_points = sparse.csr_array(grid.to_points[0] @ whole), grid.to_points[1]
        y_shares = grid.pixel_shares[0] @ whole
        if mirror:  # as in ½ Pᵀ A P, a line on the axis counts half
            y_shares = unfolding(count, 1).T @ y_shares / 2
        self._shares = sparse.csr_array(y_shares), grid.pixel_shares[1]
        # A link across the axis joins a node to its mirror image. It takes the place of the last, which is unused.
        rows = np.arange(2 * first, 2 * count)
        rows[-1] = 2 * first - 2 + count % 2 if mirror else rows[-1]
        self._places = self._along[0].places[rows], self._along[1].places
        self.diagonal = np.zeros((count - first, self._nz), complex)
        self.links = np.zeros((count - first, self._nz, 4), complex)

    def touched(self, variable: np.ndarray) -> np.ndarray:
        """Mask of the nodes whose rows depend on the samples in the mask `variable`."""
        nodes = along(self._shares[0], along(self._shares[1], variable.astype(float), 1), 0) > 0
        # A sample changes every link of its element, or the links to the next cells.
        for axis in (0, 0) if self._elements else (0, 1):
            nodes = nodes | np.roll(nodes, 1, axis) | np.roll(nodes, -1, axis)
            nodes[-1] = False  # rolled over from the axis
        return nodes

    def set(self, epsilon: np.ndarray) -> None:
        """Take new material."""
        self._isotropic = epsilon.ndim == 2
        across, through = (epsilon, epsilon) if self._isotropic else np.moveaxis(epsilon, 2, 0)
        by_y, pull_y = self._along[0](self._to_points[0] @ across)
        by_z, pull_z = self._along[1](self._to_points[1] @ through.T)
        self._pulls, links, diagonal = (pull_y, pull_z), self.links, self.diagonal
        links[..., :2] = along(self._shares[1], self._places[0] @ by_y, 1).reshape(-1, 2, self._nz).swapaxes(1, 2)
        links[..., 2:] = (self._shares[0] @ (self._places[1] @ by_z).T).reshape(-1, self._nz, 2)
        self._across_axis, links[-1, :, 1] = links[-1, :, 1].copy(), 0
        diagonal[:] = links[..., 0] + links[..., 1] + links[..., 2] + links[..., 3]
        for reach in (1, 2):
            diagonal[reach:] += links[:-reach, :, reach - 1]
            diagonal[:, reach:] += links[:, :-reach, reach + 1]

    def add_to_root(self, matrix: np.ndarray, lines: int, odd: bool) -> None:
        """Add the material to the matrix of the root lines, which may lack the first of them."""
        size, links = len(matrix), self.links[:lines].reshape(-1, 4)[-len(matrix) :]
        diagonal = self.diagonal[:lines].copy()
        if odd:  # the field differs by 2u across the axis, and half of that link is ours
            diagonal[-1] += 2 * self._across_axis
        matrix.flat[:: size + 1] += diagonal.ravel()[-size:]
        for offset, weights in ((self._nz, links[:, 0]), (1, links[:, 2]), (2, links[:, 3])):
            nodes = np.arange(size - offset)
            matrix[nodes, nodes + offset] -= weights[nodes]
            matrix[nodes + offset, nodes] -= weights[nodes]

    def overlap_root(self, overlaps: np.ndarray, u: np.ndarray, v: np.ndarray, odd: np.ndarray, group: Group) -> None:
        """Complete `overlaps` from the fields [line, z, column] on the root. `odd` marks the odd columns."""
        overlaps[: len(u) - 1, :, 0] = group(np.diff(u, axis=0) * np.diff(v, axis=0))
        for reach in (1, 2):
            overlaps[: len(u), :-reach, reach + 1] = group(
                (u[:, reach:] - u[:, :-reach]) * (v[:, reach:] - v[:, :-reach])
            )
        overlaps[-1, :, 1] = group(2 * odd * u[-1] * v[-1])

    def pull(self, overlaps: np.ndarray) -> np.ndarray:
        """d/dε, shaped like the material with an axis of groups, from the overlaps [y, z, 4, group] of the links."""
        groups = overlaps.shape[3]
        on_y = overlaps[:, :, :2].swapaxes(1, 2).reshape(-1, self._nz, groups)
        on_z = overlaps[:, :, 2:].reshape(len(overlaps), -1, groups)
        by_y = along(self._places[0].T, along(self._shares[1].T, on_y, 1), 0)
        by_z = along(self._places[1].T, along(self._shares[0].T, on_z, 0).swapaxes(0, 1), 0)
        across = along(self._to_points[0].T, self._pulls[0](by_y), 0)
        through = along(self._to_points[1].T, self._pulls[1](by_z), 0).swapaxes(0, 1)
        return -(across + through) if self._isotropic else -np.stack([across, through], axis=2)
