"""One number from many: the blend of mean and soft minimum by which angles and conditions are combined."""

from dataclasses import dataclass

import numpy as np


def soft_minimum(values: np.ndarray, shares: np.ndarray, softness: float) -> tuple[float, np.ndarray]:
    """−τ log Σ shares · exp(−values / τ), which lies between the minimum and the mean, and its gradient."""
    terms = shares * np.exp((values.min() - values) / softness)
    return float(values.min() - softness * np.log(terms.sum())), terms / terms.sum()


@dataclass(frozen=True)
class Blend:
    """`worst_weight` of the soft minimum, and the rest of the mean.

    A wide soft minimum alone would lift every weak value at the cost of the mean; this lifts only the worst.
    """

    worst_weight: float
    softness: float

    def __call__(self, values: np.ndarray, shares: np.ndarray) -> tuple[float, np.ndarray]:
        """The merit, and its gradient with respect to the values."""
        worst, weights = soft_minimum(values, shares, self.softness)
        blend = self.worst_weight
        return blend * worst + (1 - blend) * float(shares @ values), blend * weights + (1 - blend) * shares
