"""The arrays behind the pictures of a lens and of its bounds. The plots only read these."""

from dataclasses import asdict

import numpy as np

from metalens.bounds.ceiling import passive_ceiling
from metalens.bounds.efficiency import efficiency_curve
from metalens.bounds.guide import compute_bounds
from metalens.bounds.thickness import LI_HSU_WINDOW, lateral_spreading, miller_curves
from metalens.design import Design
from metalens.io.tree import Tree
from metalens.lens import Lens
from metalens.optics.fields import field_maps
from metalens.optics.metrics import Metrics, Simulation
from metalens.solver.settings import Solver


def spot_profiles(lens: Lens, metrics: Metrics) -> Tree:
    """The focal spots of five angles across those of `metrics`, relative to the ideal peak."""
    chosen = np.unique(np.linspace(0, len(metrics.angles) - 1, 5).round().astype(int))
    peaks = metrics.ideal.peaks()[1][chosen]
    return {
        "angles": metrics.angles[chosen],
        "centres": lens.focus(np.sin(np.radians(metrics.angles[chosen]))),
        "offsets": metrics.spots.offsets,
        "actual": metrics.spots.intensity[:, chosen] / peaks,
        "ideal": metrics.ideal.intensity[:, chosen] / peaks,
    }


def lens_portrait(design: Design, solver: Solver | None = None) -> Tree:
    """The structure, a scan that goes past the FOV, the focal spots, and the field on the axis and at the edge."""
    lens, simulation = design.lens, Simulation(design, solver)
    metrics, edge = simulation.metrics(), lens.fov / 2
    angles = np.linspace(-1, 1, 121) * min(edge * 4 / 3, edge + (90 - edge) / 4)
    scan = simulation.metrics(np.sin(np.radians(angles)))
    maps = list(field_maps(design, np.array([0, lens.edge_sine]), solver))
    return {
        "lens": asdict(lens),
        "epsilon": design.epsilon,
        "grid": metrics.grid,
        "summary": metrics.summary(),
        "by_angle": metrics.by_angle(),
        "scan": {"angles": angles, "sr": scan.sr, "t": scan.t, "sr_t": scan.sr_t},
        "spots": spot_profiles(lens, metrics),
        "fields": {
            "angles": [m.angle for m in maps],
            "y": maps[0].y,
            "z": maps[0].z,
            "intensity": np.array([np.abs(m.values) ** 2 for m in maps], np.float32),
        },
    }


def bounds_portrait(lens: Lens) -> Tree:
    """The bounds with the curves from which they are read."""
    bounds, spreading = compute_bounds(lens), lateral_spreading(lens)
    cuts, miller = miller_curves(lens)
    return {
        "lens": asdict(lens),
        "bounds": {**asdict(bounds), "passive_ceiling": passive_ceiling(lens)},
        "efficiency": dict(zip(("d_in", "bound"), efficiency_curve(lens), strict=True)),
        "spreading": {**asdict(spreading), "edge": LI_HSU_WINDOW * bounds.d_in_opt / 2},
        "miller": {"positions": cuts, "curves": miller},
    }
