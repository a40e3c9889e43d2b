"""The `bounds` result: everything that needs no lens to have been designed."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from metalens.bounds.ceiling import passive_ceiling
from metalens.bounds.efficiency import efficiency_bound, optimal_aperture
from metalens.bounds.matrix import angular_matrix, spatial_matrix
from metalens.bounds.thickness import LI_HSU_WINDOW, lateral_spreading
from metalens.io.tree import Tree
from metalens.lens import Lens
from metalens.optics.ideal import ideal_spots
from metalens.optics.spots import output_spectrum
from metalens.portrait import bounds_portrait
from metalens.study.stored import only_run

_WINDOWS = (0.0, 0.4, 0.6, LI_HSU_WINDOW, 0.7, 0.8, 1.0)
_APERTURES = (*np.linspace(0.1, 0.9, 17).round(2), 0.93, 0.95)  # NA


def _of_one_lens(lens: Lens) -> Tree:
    portrait, spreading = bounds_portrait(lens), lateral_spreading(lens)
    matrices = {"angular": angular_matrix(lens, lens.d_out), "spatial": spatial_matrix(lens, lens.d_out)}
    return {
        **portrait,
        "windows": {"share": _WINDOWS, "bound": [spreading.bound(portrait["bounds"]["d_in_opt"], w) for w in _WINDOWS]},
        "matrices": {
            name: {"power": np.abs(t.values).astype(np.float32) ** 2, "inputs": t.inputs, "outputs": t.outputs}
            for name, t in matrices.items()
        },
    }


def focusing_limits(lens: Lens) -> tuple[float, float]:
    """N_eff / N_in times the ideal lens's mean focusing efficiency, for d_in = d_out and for D_in^opt."""
    sines = lens.sines()[lens.sines() >= 0]
    spots = ideal_spots(lens, output_spectrum(lens, sines, lens.d_out), sines)
    ideal = float(np.average(spots.flux_within(3 * spots.fwhm()), weights=np.where(sines > 0, 2, 1)))
    return ideal * efficiency_bound(lens, lens.d_out), ideal * efficiency_bound(lens, optimal_aperture(lens))


def compute(data: Path) -> Tree:
    """The bounds of the small and the large lens, and the limits against NA for Fig. 1."""
    small, large = only_run(data, "fig2b").job.lens, only_run(data, "fig3").job.lens
    equal, optimal = zip(*(focusing_limits(replace(large, na=float(na))) for na in _APERTURES), strict=True)
    limits = {"na": _APERTURES, "equal": equal, "optimal": optimal, "at_lens": focusing_limits(large)[1]}
    widths = np.unique(np.linspace(0, small.shape[0], 81)[1:].round().clip(1)) * small.pixel
    ceiling = {"d_in": widths, "value": [passive_ceiling(replace(small, d_in=width)) for width in widths]}
    return {"small": {**_of_one_lens(small), "ceiling": ceiling}, "large": _of_one_lens(large), "limits": limits}
