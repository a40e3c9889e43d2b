"""The paper's first two steps: the aperture and the thickness that the bounds recommend."""

import math
from dataclasses import dataclass, replace

from metalens.bounds.efficiency import efficiency_bound, optimal_aperture
from metalens.bounds.thickness import MILLER_DEFAULT, lateral_spreading, miller_curves
from metalens.checks import require_number
from metalens.lens import Lens


@dataclass(frozen=True)
class Bounds:
    """The bounds of a lens. Only `efficiency_bound` depends on its own d_in, and none on its thickness.

    Attributes:
        efficiency_bound, efficiency_bound_at_opt: N_eff / N_in at the lens's d_in, and at `d_in_opt`.
        h_min_miller: With the paper's counting, a threshold of 0.01.
        h_min_miller_by_counting: For each threshold and for `ipr`.
    """

    d_in_opt: float
    efficiency_bound: float
    efficiency_bound_at_opt: float
    h_min_li_hsu: float
    h_min_miller: float
    h_min_miller_by_counting: dict[str, float]

    def thickness(self, pixel: float) -> float:
        """The larger thickness bound, rounded up to whole pixels."""
        return round(max(1, math.ceil(max(self.h_min_li_hsu, self.h_min_miller) / pixel - 1e-9)) * pixel, 10)


def compute_bounds(lens: Lens) -> Bounds:
    """The efficiency and thickness bounds for the lens's NA, FOV, d_out and materials."""
    d_in = optimal_aperture(lens)
    miller = {name: float(curve.max()) for name, curve in miller_curves(lens)[1].items()}
    efficiencies = efficiency_bound(lens), efficiency_bound(lens, d_in)
    return Bounds(d_in, *efficiencies, lateral_spreading(lens).bound(d_in), miller[MILLER_DEFAULT], miller)


def outline(d_in: float | None = None, thickness: float | None = None, **spec: float) -> Lens:
    """A checked lens that is one pixel thick, or as wide at the entrance as at the exit, where not told."""
    require_number("lens.pixel", spec.get("pixel", Lens.pixel), above=0)
    d_in = spec.get("d_out", Lens.d_out) if d_in is None else d_in
    return Lens(d_in=d_in, thickness=spec.get("pixel", Lens.pixel) if thickness is None else thickness, **spec)


def guided_lens(d_in: float | None = None, thickness: float | None = None, **spec: float) -> Lens:
    """A `Lens` whose `d_in` and `thickness`, where left out, come from the bounds."""
    lens = outline(d_in, thickness, **spec)
    if thickness is None:
        bounds = compute_bounds(lens)
        return replace(lens, d_in=d_in or bounds.d_in_opt, thickness=bounds.thickness(lens.pixel))
    return replace(lens, d_in=d_in or optimal_aperture(lens))
