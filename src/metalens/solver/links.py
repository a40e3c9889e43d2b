"""−d/dx (1/ε) d/dx along one axis, as links: K = Σ w (e_i − e_j)(e_i − e_j)ᵀ over pairs of nodes.

The flux (1/ε) dH/dx is continuous across a wall, so it is ε that is averaged, and then inverted.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from metalens.solver.axis import Axis

# The moments ⟨ε⟩, ⟨ε t⟩, ⟨ε t²⟩ over an element −1 ≤ t ≤ 1, from ε at its three quadrature points.
_MOMENTS = np.array([[1, 4, 1], [-1, 0, 1], [1, 0, 1]]) / 6
# With a linear flux, K = Dᵀ (∫ ε ψ ψᵀ)⁻¹ D. Its links 0-1, 1-2 and 0-2 are these sums of the moments, over h·det.
_LINKS = np.array([[8, 12, 0], [8, -12, 0], [-4, 0, 9]]) / 9
Pull = Callable[[np.ndarray], np.ndarray]


def _in_elements(epsilon: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, Pull]:
    m0, m1, m2 = moments = np.tensordot(_MOMENTS, epsilon.reshape(len(sizes), 3, -1), (1, 1))
    inverse = 1 / (m0 * m2 - m1**2)
    scale = inverse / sizes[:, None]
    weights = np.tensordot(_LINKS, moments, 1) * scale  # [link, element, line]

    def pull(by_weight: np.ndarray) -> np.ndarray:
        by_weight = by_weight.reshape(*weights.shape, -1)
        by_determinant = -(by_weight * weights[..., None]).sum(axis=0) * inverse[..., None]
        by_moment = np.tensordot(_LINKS.T, by_weight, 1) * scale[..., None]
        by_moment += by_determinant * np.stack([m2, -2 * m1, m0])[..., None]
        return np.tensordot(_MOMENTS.T, by_moment, 1).swapaxes(0, 1).reshape(*epsilon.shape, -1)

    return weights.reshape(-1, epsilon.shape[1]), pull


def _between_cells(epsilon: np.ndarray, sizes: np.ndarray, step: float, before: float) -> tuple[np.ndarray, Pull]:
    outside = np.full((1, epsilon.shape[1]), step)
    lengths = np.concatenate([before * outside, sizes[:, None] * epsilon, outside])
    weights = 2 / (lengths[1:] + lengths[:-1])

    def pull(by_weight: np.ndarray) -> np.ndarray:
        by_length = -by_weight * (weights**2 / 2)[..., None]
        return (by_length[1:] + by_length[:-1]) * sizes[:, None, None]

    return weights, pull


class Links:
    """The links that the material's cells change. `before` is ε in front of them.

    Attributes:
        places: [node and reach, link]: link l joins node i to i + 1 + r if places[2 i + r, l] is 1.
    """

    def __init__(self, axis: Axis, before: float = 1.0) -> None:
        cells = self._cells = axis.cells
        self._before = before
        if cells.order == 2:
            first = 2 * (axis.first_cell + np.arange(len(cells.inner))) - 1  # each element's first node
            rows = np.concatenate([2 * first, 2 * (first + 1), 2 * first + 1])
        else:
            rows = 2 * (axis.first_cell - 1 + np.arange(len(cells.inner) + 1))
        self.places = sparse.eye_array(2 * len(axis.points), format="csc")[:, rows].tocsr()
        self._in_air = self._weights(np.ones((len(cells.inner) * cells.points, 1)))[0]

    def _weights(self, epsilon: np.ndarray) -> tuple[np.ndarray, Pull]:
        if self._cells.order == 2:
            return _in_elements(epsilon, self._cells.inner)
        return _between_cells(epsilon, self._cells.inner, self._cells.step, self._before)

    def __call__(self, epsilon: np.ndarray) -> tuple[np.ndarray, Pull]:
        """What ε [quadrature point, line] adds to the weights [link, line], and the chain rule for [link, line, :]."""
        weights, pull = self._weights(epsilon)
        return weights - self._in_air, pull
