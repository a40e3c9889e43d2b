"""A lens with its permittivity."""

from dataclasses import dataclass

import numpy as np

from metalens.errors import InputError
from metalens.lens import Lens


def _place(mask: np.ndarray) -> str:
    y, z = np.argwhere(mask)[0]
    return f"[y={y}, z={z}]"


@dataclass(frozen=True, eq=False)
class Design:
    """`epsilon[y, z]` holds a value for each pixel of the whole lens; light enters at z index 0."""

    lens: Lens
    epsilon: np.ndarray

    def __post_init__(self) -> None:
        epsilon = np.asarray(self.epsilon)
        if epsilon.shape != self.lens.shape:
            raise InputError(f"epsilon has shape {epsilon.shape}, but the lens is {self.lens.shape} pixels [y, z].")
        if not np.isfinite(epsilon).all():
            raise InputError(f"epsilon is not a finite number at {_place(~np.isfinite(epsilon))}; correct it.")
        if (epsilon.imag < 0).any():
            raise InputError(f"epsilon has gain (Im ε < 0) at {_place(epsilon.imag < 0)}; loss is Im ε > 0.")
        object.__setattr__(
            self, "epsilon", epsilon.astype(complex) if epsilon.imag.any() else epsilon.real.astype(float)
        )

    @property
    def symmetric(self) -> bool:
        """Whether the lens is its own mirror image."""
        return bool(np.array_equal(self.epsilon, self.epsilon[::-1]))

    @property
    def grey_share(self) -> float:
        """The share of the design region's pixels with 0.1 < ρ < 0.9."""
        density = self.lens.density(self.epsilon)[self.lens.region()]
        return float(np.mean((density > 0.1) & (density < 0.9)))

    def materials(self) -> tuple[np.ndarray, np.ndarray]:
        """Masks [y, z] of the pixels that are n_high, and of those that are n_low but not air."""
        high, low = (np.isclose(self.epsilon, n**2, rtol=1e-6) for n in (self.lens.n_high, self.lens.n_low))
        return high, low & (self.lens.n_low > 1)

    @property
    def mixed_pixels(self) -> int:
        """How many pixels are neither n_low, n_high nor the surrounding air."""
        high, low = self.materials()
        return int(np.sum(~(high | low | np.isclose(self.epsilon, 1, rtol=1e-6))))

    @property
    def binary(self) -> bool:
        """Whether the lens can be built from its two materials."""
        return self.mixed_pixels == 0
