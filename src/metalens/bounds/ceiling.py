"""An estimate of the highest mean SR·T that any passive device between the two apertures can reach."""

import numpy as np

from metalens.lens import Lens
from metalens.optics.ideal import ideal_amplitudes
from metalens.optics.ports import aperture_amplitudes
from metalens.optics.spectrum import Spectrum


def _coordinates(spectrum: Spectrum, amplitudes: np.ndarray) -> np.ndarray:
    """The columns, at unit power, in an orthonormal basis of their span."""
    columns = np.sqrt(spectrum.dky)[:, None] * amplitudes
    return np.linalg.qr(columns / np.linalg.norm(columns, axis=0)).R


def passive_ceiling(lens: Lens, seed: int = 0, starts: int = 4) -> float:
    """The maximum of the mean of |⟨ideal_a| t |input_a⟩|² over all t with ‖t‖ ≤ 1.

    N_eff / N_in assumes a Strehl ratio of 1, so it does not bound SR·T; this does not assume it. The function is
    convex in t, so jumping to the maximum of its linearisation (the polar factor) always climbs. That finds a
    local maximum: the result is an estimate, not a proof.
    """
    sines = lens.sines()
    before, after = Spectrum(lens.d_in, lens.n_substrate), Spectrum(lens.d_out)
    inputs = _coordinates(before, aperture_amplitudes(lens, before, sines))
    targets = _coordinates(after, ideal_amplitudes(lens, after, sines))
    # Start from phases that make neighbouring targets overlap as the inputs do, then from random ones.
    steps = np.angle(np.einsum("ka,ka->a", targets[:, :-1].conj(), targets[:, 1:]))
    aligned = np.exp(-1j * np.append(0, np.cumsum(steps)))
    random, best = np.random.default_rng(seed), 0.0
    for start in range(starts):
        overlaps, value = aligned * np.exp(1j * min(start, 1) * random.normal(size=len(sines))), 0.0
        for _ in range(500):
            u, _, vh = np.linalg.svd((targets * overlaps) @ inputs.conj().T, full_matrices=False)
            overlaps = np.einsum("ka,ka->a", targets.conj(), u @ (vh @ inputs))
            value, previous = float(np.mean(np.abs(overlaps) ** 2)), value
            if value - previous < 1e-7:
                break
        best = max(best, value)
    return best
