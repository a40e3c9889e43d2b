"""What a clean room will ask first."""

from dataclasses import dataclass

import numpy as np

from metalens.design import Design
from metalens.light import Wave
from metalens.optics.metrics import Simulation
from metalens.solver.settings import Solver
from metalens.tolerance.faults import with_edge_bias

PROBE_BIAS = 0.005  # 3 nm at 633 nm
_FRAGILE = 0.9  # share of the mean SR·T that a lens should keep under that bias


@dataclass(frozen=True)
class Features:
    """The narrowest bar and gap along y, and the tallest height over width of either. None if there is none."""

    narrowest_bar: float | None = None
    narrowest_gap: float | None = None
    aspect_ratio: float | None = None


@dataclass(frozen=True, kw_only=True)
class Making(Features):
    """With the mean SR·T when every edge moves inwards, and outwards, by `bias`."""

    bias: float
    shrunk_sr_t: float
    grown_sr_t: float

    def is_fragile(self, mean_sr_t: float) -> bool:
        """Whether that bias costs more than a tenth."""
        return min(self.shrunk_sr_t, self.grown_sr_t) < _FRAGILE * mean_sr_t


def _runs(design: Design) -> np.ndarray:
    """Rows (is n_high, width, height) of the runs of one material along y, but for the filler at the rims."""
    exact, high, runs = design.exact, design.materials()[0], [np.zeros((0, 3))]
    for column, height in zip(high.T, np.diff(exact.z), strict=True):
        widths = np.diff(exact.y[np.flatnonzero(np.diff(column, prepend=False, append=False))])
        runs.append(np.column_stack([np.arange(len(widths)) % 2 == 0, widths, np.full(len(widths), height)]))
    return np.vstack(runs)


def features(design: Design) -> Features:
    """Of a lens of two materials, taking each slab of it for a layer."""
    is_bar, width, height = _runs(design).T
    bar, gap = (round(float(some.min()), 9) if len(some) else None for some in (width[is_bar == 1], width[is_bar == 0]))
    return Features(bar, gap, round(float((height / width).max()), 6) if len(width) else None)


def making(design: Design, solver: Solver, wave: Wave, threads: int = 1) -> Making:
    """Measure and simulate. A grey lens has no features."""
    shrunk, grown = (
        Simulation(with_edge_bias(design, bias), solver, threads, wave).metrics().means.mean_sr_t
        for bias in (-PROBE_BIAS, PROBE_BIAS)
    )
    sizes = features(design) if design.binary else Features()
    return Making(**vars(sizes), bias=PROBE_BIAS, shrunk_sr_t=shrunk, grown_sr_t=grown)
