"""The transmission matrix of the ideal lens (supplement, section 2)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from metalens.lens import K0, Lens
from metalens.optics.ideal import exit_field

_OUTPUT_SAMPLES = 20  # per wavelength


def channel_sines(width: float, limit: float) -> np.ndarray:
    """k_y / k of the channels of an aperture: multiples of 1 / width strictly within ±limit."""
    top = max(0, math.ceil(width * limit - 1e-9) - 1)
    return np.arange(-top, top + 1) / width


def _midpoints(width: float, per_length: float) -> np.ndarray:
    count = 2 * max(1, round(width * per_length / 2))
    return ((np.arange(count) + 0.5) / count - 0.5) * width


@dataclass(frozen=True)
class TransmissionMatrix:
    """values[output, input], with the coordinate of each row and column: sin θ, or y in wavelengths."""

    values: np.ndarray
    outputs: np.ndarray
    inputs: np.ndarray


def angular_matrix(lens: Lens, d_in: float | None = None) -> TransmissionMatrix:
    """t_ba between flux-normalised plane waves, with columns of unit norm. `d_in` replaces the lens's own.

    A substrate conserves k_y and the FOV is meant in air, so it changes neither the channels nor t_ba.
    """
    inputs, outputs = channel_sines(d_in or lens.d_in, lens.edge_sine), channel_sines(lens.d_out, 1)
    y = _midpoints(lens.d_out, _OUTPUT_SAMPLES)
    # The phase ψ centres all angles on the same mean phase. Its term y sin θ averages to zero.
    psi = K0 * np.hypot(lens.focal_length, y[:, None] - lens.focus(inputs)).mean(axis=0)
    orders = np.rint(outputs * lens.d_out).astype(int)
    values = fft.fft(exit_field(lens, y, inputs) * np.exp(1j * psi), axis=0)[orders]
    values *= ((1 - outputs**2) ** 0.25 * np.exp(-1j * K0 * outputs * y[0]))[:, None]
    return TransmissionMatrix(values / np.linalg.norm(values, axis=0), outputs, inputs)


def spatial_factors(lens: Lens, d_in: float) -> tuple[TransmissionMatrix, np.ndarray, np.ndarray]:
    """t(y, y') as a product: the matrix from input channels to y, then [channel, y'], and the points y'.

    The supplement misprints the sum. This form gives its figures:
    t(y, y') ∝ Σ_ba √(k_z^a / k_z^b) t_ba exp(i k_y^b y) exp(−i k_y^a y').
    """
    t = angular_matrix(lens, d_in)
    y, y_in = _midpoints(lens.d_out, _OUTPUT_SAMPLES), _midpoints(d_in, _OUTPUT_SAMPLES * lens.edge_sine)
    to_field = np.exp(1j * K0 * np.outer(y, t.outputs)) / (1 - t.outputs**2) ** 0.25
    from_field = np.exp(-1j * K0 * np.outer(t.inputs, y_in)) * (lens.n_substrate**2 - t.inputs[:, None] ** 2) ** 0.25
    return (TransmissionMatrix(to_field @ t.values / math.sqrt(d_in * lens.d_out), y, t.inputs), from_field, y_in)


def spatial_matrix(lens: Lens, d_in: float | None = None) -> TransmissionMatrix:
    """t(y, y'): the output of a point-like input. `d_in` replaces the lens's own."""
    left, right, y_in = spatial_factors(lens, d_in or lens.d_in)
    return TransmissionMatrix(left.values @ right, left.outputs, y_in)


def participation(weights: np.ndarray) -> np.ndarray:
    """The inverse participation ratio (Σ w)² / Σ w² along the first axis: how many entries matter."""
    return weights.sum(axis=0) ** 2 / np.maximum((weights**2).sum(axis=0), 1e-300)
