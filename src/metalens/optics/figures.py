"""The records in which figures of merit travel and are stored."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Means over the angles, and the worst angle's SR·T, on the grid that is named."""

    grid: str = ""  # format version 1 did not repeat it between the angles
    mean_sr_t: float
    mean_t: float
    mean_sr: float
    mean_fwhm: float
    mean_focusing_efficiency: float
    min_sr_t: float


@dataclass(frozen=True, eq=False)
class ByAngle:
    """The figures of `Metrics`, each [angle]."""

    angle_deg: np.ndarray
    sr_t: np.ndarray
    t: np.ndarray
    sr: np.ndarray
    fwhm: np.ndarray
    focusing_efficiency: np.ndarray
