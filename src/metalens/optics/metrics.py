"""The figures of merit of a design. They always come from double precision, with no artificial loss."""

from dataclasses import dataclass

import numpy as np

from metalens.design import Design
from metalens.errors import InputError
from metalens.light import NOMINAL, Light, Wave
from metalens.optics.figures import ByAngle, Summary
from metalens.optics.ports import Ports, checked_sines, require_passive
from metalens.optics.spots import FocalSpots
from metalens.solver.helmholtz import Helmholtz
from metalens.solver.mirror import upper_half
from metalens.solver.settings import Solver

_BATCH = 32  # angles solved together, which bounds the memory of a long scan


@dataclass(frozen=True, eq=False)
class Metrics:
    """Performance by angle, on the grid named by `grid`.

    Attributes:
        angles: Angles of incidence in air, degrees.
        sr_t: Intensity at y = f tan θ over the ideal lens's peak (the paper's Eq. 1).
        t: Transmitted power over launched power.
        fwhm: Width of the focal spot.
        focusing_efficiency: Power within three FWHM around the peak, over launched power.
        wave: The wavelength and the polarisation.
        spots, ideal: The focal-plane intensity of the design and of the ideal lens.
    """

    grid: str
    angles: np.ndarray
    sr_t: np.ndarray
    t: np.ndarray
    fwhm: np.ndarray
    focusing_efficiency: np.ndarray
    spots: FocalSpots
    ideal: FocalSpots
    wave: Wave = NOMINAL

    @property
    def sr(self) -> np.ndarray:
        """The Strehl ratio."""
        return self.sr_t / np.maximum(self.t, 1e-300)

    @property
    def table(self) -> ByAngle:
        """The values at each angle."""
        return ByAngle(self.angles, self.sr_t, self.t, self.sr, self.fwhm, self.focusing_efficiency)

    @property
    def means(self) -> Summary:
        """Means over the angles, and the worst angle's SR·T."""
        return Summary(
            grid=self.grid,
            mean_sr_t=float(self.sr_t.mean()),
            mean_t=float(self.t.mean()),
            mean_sr=float(self.sr.mean()),
            mean_fwhm=float(self.fwhm.mean()),
            mean_focusing_efficiency=float(self.focusing_efficiency.mean()),
            min_sr_t=float(self.sr_t.min()),
        )

    def summary(self) -> dict[str, float]:
        """The numbers of `means`, by name."""
        return {name: value for name, value in vars(self.means).items() if name != "grid"}

    def by_angle(self) -> dict[str, list[float]]:
        """`table` as plain lists, by name."""
        return {name: values.tolist() for name, values in vars(self.table).items()}


class Simulation:
    """A design factorised on a grid, ready for any angles."""

    def __init__(self, design: Design, solver: Solver | None = None, threads: int = 1, wave: Wave = NOMINAL) -> None:
        self.design, self._threads, self.wave = design, threads, wave
        self.solver = design.structure.resolved(solver or Solver(), design.lens)
        self._system: Helmholtz | None = None

    def ports(self, sines: np.ndarray | None = None) -> Ports:
        """The sources and monitors for the given sin θ; by default for the design angles, both signs."""
        design = self.design
        sines = design.lens.sines() if sines is None else checked_sines(sines)
        return Ports(design.lens, self.solver, sines, self.wave, design.slabs, design.n_max)

    def factorise(self, ports: Ports, whole_field: bool = False) -> Helmholtz:
        """A new factorisation, of half the lens if it is symmetric. Later calls of `metrics` reuse it."""
        mirror, epsilon = self.design.symmetric, self.design.material(ports.grid)
        stored = upper_half(epsilon) if mirror else epsilon
        self._system = Helmholtz(ports.grid, stored, mirror=mirror, threads=self._threads, whole_field=whole_field)
        return self._system

    def metrics(self, sines: np.ndarray | None = None) -> Metrics:
        """The figures of merit at the given sin θ; by default at the design angles, both signs."""
        return self.through(self.ports(sines))

    def through(self, ports: Ports) -> Metrics:
        """`metrics` with ports that were made before, perhaps for another design of the same lens and grid."""
        lens, system = self.design.lens, self._system or self.factorise(ports)
        batches = np.split(ports.sources, np.arange(_BATCH, len(ports.sines), _BATCH), axis=1)
        amplitudes = ports.amplitudes(np.hstack([system.join(system.transmit(system.split(b))) for b in batches]))
        transmission = ports.spectrum.power(amplitudes)
        require_passive(transmission, ports.grid)
        spots = FocalSpots(lens, ports.spectrum, ports.sines, amplitudes)
        sr_t, fwhm = spots.at_focus() / ports.ideal.peaks()[1], spots.fwhm()
        angles = np.degrees(np.arcsin(ports.sines))
        efficiency = spots.flux_within(3 * fwhm)
        return Metrics(ports.grid.name, angles, sr_t, transmission, fwhm, efficiency, spots, ports.ideal, self.wave)


def evaluate(
    design: Design, solver: Solver | None = None, sines: np.ndarray | None = None, *, light: Light | Wave | None = None
) -> Metrics:
    """Simulate a design; by default on spectral elements, at the design angles, and in the design's own light.

    Of several waves, it gives the one with the lowest mean SR·T, those between the samples of a band included.
    """
    light, path = light or design.light, design.lens.longest_path
    if not isinstance(light, Light | Wave):
        raise InputError(f"light={light!r} is neither a Light nor a Wave; give one, such as Light('te').")
    waves = [light] if isinstance(light, Wave) else [*light.waves(path), *light.between(path)]
    return min(
        (Simulation(design, solver, wave=wave).metrics(sines) for wave in waves), key=lambda found: found.sr_t.mean()
    )
