"""The two bounds on thickness (supplement, section 4). As in the paper, both take d_in = d_out."""

from dataclasses import dataclass

import numpy as np

from metalens.bounds.matrix import participation, spatial_factors, spatial_matrix
from metalens.lens import Lens

# Li and Hsu read ΔW only where the output is "clearly defined", without saying where that is, and it grows
# without limit outside. We read it over this central share of the optimal input aperture, which follows the
# lens's magnification. The share is calibrated on their 1.7λ for d_out = 16λ.
LI_HSU_WINDOW = 0.64
MILLER_THRESHOLDS = {"0.001": 0.001, "0.01": 0.01, "0.1": 0.1}
MILLER_COUNTINGS = (*MILLER_THRESHOLDS, "ipr")
MILLER_DEFAULT = "0.01"


@dataclass(frozen=True)
class Spreading:
    """The lateral spreading ΔW of a point-like input at each position y'."""

    positions: np.ndarray
    spreading: np.ndarray

    def bound(self, d_in_opt: float, window: float = LI_HSU_WINDOW) -> float:
        """Li and Hsu's h_min: the largest ΔW with |y'| ≤ window · d_in_opt / 2, and never below zero."""
        edge = window * d_in_opt / 2
        inside = self.spreading[np.abs(self.positions) <= edge]
        return float(max(inside.max(initial=0), np.interp(edge, self.positions, self.spreading)))


def lateral_spreading(lens: Lens) -> Spreading:
    """ΔW(y') = W_out − W_in, both widths being inverse participation ratios."""
    t = spatial_matrix(lens, lens.d_out)
    output_width = participation(np.abs(t.values) ** 2) * (t.outputs[1] - t.outputs[0])
    return Spreading(t.inputs, output_width - 3 / (4 * lens.edge_sine))


def miller_curves(lens: Lens, cuts: int = 81) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Positions y' of a transverse cut, and Miller's thickness C / (2 n_high) there for each counting.

    C counts the strong singular values of the two blocks of t(y, y') that cross the cut. Light may run at any
    angle inside, so θ_max = 90°. Mirror symmetry makes one block at y' equal to the other at −y'.
    """
    left, right, y_in = spatial_factors(lens, lens.d_out)
    positions = np.linspace(-0.5, 0.5, cuts // 2 * 2 + 3)[1:-1] * lens.d_out
    singular = np.zeros((len(right), len(positions)))
    for index, cut in enumerate(positions):
        # The block is a product of two thin factors, so their triangles have the same singular values.
        factors = left.values[left.outputs > cut], right[:, y_in < cut].T
        if all(len(factor) for factor in factors):
            a, b = (np.asarray(np.linalg.qr(factor, mode="r")) for factor in factors)
            values = np.linalg.svd(a @ b.T, compute_uv=False)
            singular[: len(values), index] = values
    singular /= singular[0, len(positions) // 2]
    counts = {name: (singular > threshold).sum(axis=0) for name, threshold in MILLER_THRESHOLDS.items()}
    counts["ipr"] = participation(singular**2)
    return positions, {name: (count + count[::-1]) / (2 * lens.n_high) for name, count in counts.items()}
