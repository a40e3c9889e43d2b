"""The field in and around a lens, for pictures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from metalens.design import Design
from metalens.optics.metrics import Simulation
from metalens.optics.ports import Ports
from metalens.optics.spectrum import Spectrum
from metalens.solver.settings import Solver

_MOST_SAMPLES = 1200  # along one side of a picture


@dataclass(frozen=True, eq=False)
class FieldMap:
    """E_x [y, z] at one angle (degrees), scaled so that the ideal lens's peak intensity is 1.

    z = 0 is the exit face, as in the paper. Inside the lens this is the solver's field; behind it, the
    propagating part of the angular spectrum.
    """

    angle: float
    y: np.ndarray
    z: np.ndarray
    values: np.ndarray


def field_maps(design: Design, sines: np.ndarray, solver: Solver | None = None) -> Iterator[FieldMap]:
    """The field from the entrance face to beyond the focus, for each sin θ in turn."""
    lens, simulation = design.lens, Simulation(design, solver)
    ports = Ports(lens, simulation.solver, np.asarray(sines, float))
    grid, system = ports.grid, simulation.factorise(ports, whole_field=True)
    half_width = max(grid.line[-1], 1.1 * float(np.abs(lens.focus(ports.sines)).max()))
    depth = 1.3 * lens.focal_length + 1
    step = max(0.05, max(2 * half_width, depth + lens.thickness) / _MOST_SAMPLES)
    y = np.linspace(-half_width, half_width, round(2 * half_width / step) + 1)
    z = np.arange(-int(lens.thickness / step + 1e-6), int(depth / step)) * step
    spectrum = Spectrum(math.hypot(2 * half_width, depth))
    onwards = spectrum.advance(0.0, z[z > 0])
    for number, (sine, peak) in enumerate(zip(ports.sines, ports.ideal.peaks()[1], strict=True)):
        nodes = system.field(ports.sources[:, number])
        behind = spectrum.inverse(y, ports.amplitudes(nodes[:, [grid.exit]], spectrum) * onwards)
        rows = make_interp_spline(grid.z.points - lens.thickness, nodes, k=1, axis=1)(z[z <= 0])
        inside = np.nan_to_num(make_interp_spline(grid.line, rows, k=1)(y, extrapolate=False))
        yield FieldMap(math.degrees(math.asin(sine)), y, z, np.hstack([inside, behind]) / math.sqrt(peak))
