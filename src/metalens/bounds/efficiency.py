"""The bound N_eff / N_in on the mean transmission, and the input aperture that maximises it."""

import math
from functools import cache

import numpy as np

from metalens.bounds.matrix import angular_matrix, participation
from metalens.lens import Lens

_SCAN = 48  # apertures tried in the coarse scan, and again around its peak
_CLEAR_FALL = 0.02  # more than a step of the sawtooth on the final slope
_FLAT_TOP = 0.01


def efficiency_bound(lens: Lens, d_in: float | None = None) -> float:
    """N_eff / N_in: the most that a lens of unit Strehl ratio transmits, averaged over the FOV."""
    t = angular_matrix(lens, d_in).values
    return float(participation(np.linalg.eigvalsh(t.conj().T @ t))) / t.shape[1]


def optimal_aperture(lens: Lens) -> float:
    """D_in^opt on whole pixels: the peak from which the bound finally falls towards d_in = d_out.

    The bound is a sawtooth that steps whenever a channel opens, and it returns to 1 for an aperture so small
    that one channel is left, so its global maximum is of no use. We climb from d_out inwards until the bound
    clearly falls again. If the top is flat up to the next step, we take the widest aperture with its channels.
    """
    width = lens.shape[0]
    steps = np.arange(1, math.ceil(lens.d_out * lens.edge_sine) + 1) / lens.edge_sine
    tooth_ends = np.clip(np.floor(steps / lens.pixel + 1e-6), 1, width).astype(int)

    @cache
    def bound(pixels: int) -> float:
        return round(efficiency_bound(lens, pixels * lens.pixel), 9)

    def candidates(low: int, high: int) -> list[int]:
        ends = tooth_ends[(tooth_ends >= low) & (tooth_ends <= high)]
        evenly = np.linspace(low, high, _SCAN).round().astype(int)
        return sorted({*evenly.tolist(), *ends[:: 1 + len(ends) // _SCAN].tolist()}, reverse=True)

    peak = width
    for pixels in candidates(1, width):
        if bound(pixels) < bound(peak) - _CLEAR_FALL:
            break
        peak = max(peak, pixels, key=bound)
    spacing = width // (_SCAN - 1) + 1
    peak = max(candidates(max(1, peak - spacing), min(width, peak + spacing)), key=bound)
    widest = int(tooth_ends[tooth_ends >= peak][0])
    return round((widest if bound(widest) >= bound(peak) - _FLAT_TOP else peak) * lens.pixel, 10)


def efficiency_curve(lens: Lens, samples: int = 160) -> tuple[np.ndarray, np.ndarray]:
    """Apertures up to d_out, with both sides of the steps of the sawtooth, and the bound at each."""
    steps = np.arange(1, lens.d_out * lens.edge_sine - 1e-6) / lens.edge_sine
    steps = steps if len(steps) <= samples // 2 else steps[:0]
    apertures = np.sort(np.concatenate([np.linspace(0, lens.d_out, samples + 1)[1:], steps, steps + 1e-6]))
    return apertures, np.array([efficiency_bound(lens, d_in) for d_in in apertures])
