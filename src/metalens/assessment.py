"""A design's figures on several grids, between its angles and in all its conditions: the content of metrics.json."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from threadpoolctl import threadpool_limits

from metalens.design import Design
from metalens.job import Condition
from metalens.lens import Lens
from metalens.light import Light, Wave
from metalens.optics.figures import ByAngle, Summary
from metalens.optics.metrics import Metrics, Simulation
from metalens.solver.settings import Solver
from metalens.tolerance.faults import with_edge_bias
from metalens.tolerance.making import Making

GRID_DISAGREEMENT = 0.03
_FINER_DISAGREEMENT = 0.01
_SHORTFALL = 0.02  # between the conditions, against the worst of them


@dataclass(frozen=True, kw_only=True)
class ConditionFigures(Summary):
    """The figures in one condition. It is either `sampled`, as the optimiser does, or lies midway between two."""

    wavelength: float
    wavelength_nm: float | None = None
    polarization: str
    edge_bias: float
    sampled: bool


def worst_unbiased(conditions: Sequence[ConditionFigures]) -> ConditionFigures:
    """The condition with the lowest mean among those with no edge bias."""
    return min((found for found in conditions if not found.edge_bias), key=lambda found: found.mean_sr_t)


def _worst_wave(conditions: list[ConditionFigures]) -> Wave:
    worst = worst_unbiased(conditions)
    return Wave(worst.wavelength, worst.polarization)


@dataclass(frozen=True, kw_only=True)
class Figures(Summary):
    """All that is reported of one lens. But for `conditions`, it is for the worst wave, with no edge bias.

    `grids` holds the summary by the name of each solver, and under `finer` that on finer elements.
    """

    grey_share: float
    binary: bool
    between_angles: Summary
    grids: dict[str, Summary]
    warnings: list[str]
    lens: Lens
    by_angle: ByAngle
    conditions: list[ConditionFigures] = field(default_factory=list)
    making: Making | None = None

    @property
    def check(self) -> Summary:
        """On the grid that cross-checks the first."""
        return list(self.grids.values())[-1]

    @property
    def wave(self) -> Wave:
        """The worst, which the other figures describe."""
        return _worst_wave(self.conditions) if self.conditions else Wave()

    @property
    def worst_condition(self) -> Summary:
        """With the lowest mean, edge biases included."""
        return min([self, *self.conditions], key=lambda found: found.mean_sr_t)


def other_solver(solver: Solver) -> Solver:
    """The other kind of grid."""
    return Solver("fd" if solver.name == "spectral" else "spectral")


def finer_solver(lens: Lens, solver: Solver, n_max: float = 1.0) -> Solver:
    """One more element to the side of a pixel than `solver` has, or the default."""
    elements = solver if solver.name == "spectral" else Solver()
    return Solver(resolution=2 * (elements.cells_per_pixel(lens.pixel, max(lens.n_max, n_max)) + 1) / lens.pixel)


@dataclass(frozen=True, eq=False)
class Assessment:
    """A design's metrics in its worst wave: on the chosen grid, between its angles, and on the other grids.

    `finer` is there for walls that lie off the grid, and for TE, whose field is singular at every corner.
    """

    design: Design
    solver: Solver
    metrics: Metrics
    between: Metrics
    other: Metrics
    finer: Metrics | None = None
    conditions: tuple[ConditionFigures, ...] = ()

    def _grid_warning(self) -> str | None:
        check, limit = (self.finer, _FINER_DISAGREEMENT) if self.finer else (self.other, GRID_DISAGREEMENT)
        ours, theirs = self.metrics.sr_t.mean(), check.sr_t.mean()
        if abs(ours - theirs) <= limit:
            return None
        return (
            f"The grids differ by {abs(ours - theirs):.3f} in mean SR·T: {ours:.3f} ({self.metrics.grid}) against "
            f"{theirs:.3f} ({check.grid}). Trust neither until a higher solver.resolution agrees."
        )

    def _sampling_warning(self) -> str | None:
        on, midway = ([c.mean_sr_t for c in self.conditions if c.sampled == wanted] for wanted in (True, False))
        if not midway or min(midway) >= min(on) - _SHORTFALL:
            return None
        fix = "design it with more light.samples" if self.design.light.bandwidth else "count on the lower figure"
        return f"Between its samples the mean SR·T falls short, to {min(midway):.3f} from {min(on):.3f} on them; {fix}."

    @property
    def warnings(self) -> list[str]:
        """What a reader of these figures must know."""
        found = [warning for warning in (self._grid_warning(), self._sampling_warning()) if warning]
        if self.metrics.sr.mean() > 1.005:
            found.append("SR exceeds 1 because light leaves beside d_out too, where the ideal lens has none.")
        return found

    def figures(self) -> Figures:
        """The record that is stored."""
        grids = {self.solver.name: self.metrics, other_solver(self.solver).name: self.other, "finer": self.finer}
        return Figures(
            **vars(self.metrics.means),
            grey_share=self.design.grey_share,
            binary=self.design.binary,
            between_angles=self.between.means,
            grids={name: metrics.means for name, metrics in grids.items() if metrics},
            warnings=self.warnings,
            lens=self.design.lens,
            by_angle=self.metrics.table,
            conditions=list(self.conditions),
        )

    def as_dict(self) -> dict[str, Any]:
        """`figures` as plain values, ready for JSON."""
        from metalens.io.records import to_json

        return to_json(self.figures())


def _conditions(design: Design) -> dict[Condition, bool]:
    """Those in which the design is judged, and whether each is one that the optimiser samples."""
    light, path = design.light, design.lens.longest_path
    biases = design.structure.biases if design.bars is not None else [0.0]
    found = {Condition(wave, bias): True for wave in light.waves(path) for bias in biases}
    found |= {Condition(wave): False for wave in light.between(path)}
    found |= {Condition(wave, (a + b) / 2): False for wave in light.waves(path) for a, b in pairwise(biases)}
    return dict(sorted(found.items(), key=lambda item: (item[0].wave.magnetic, item[0].wave.wavelength, item[0].bias)))


def _in_each_condition(design: Design, solver: Solver, threads: int) -> list[ConditionFigures]:
    def simulate(condition: Condition, sampled: bool) -> ConditionFigures:
        metrics = Simulation(with_edge_bias(design, condition.bias), solver, wave=condition.wave).metrics()
        return _labelled(metrics, design, condition.bias, sampled)

    conditions = _conditions(design)
    with ThreadPoolExecutor(threads) as pool, threadpool_limits(1):
        return list(pool.map(simulate, conditions, conditions.values()))


def _labelled(metrics: Metrics, design: Design, bias: float, sampled: bool) -> ConditionFigures:
    wave, nm = metrics.wave, design.light.wavelength_nm
    return ConditionFigures(
        **vars(metrics.means),
        wavelength=wave.wavelength,
        wavelength_nm=nm and round(nm * wave.wavelength, 6),
        polarization=wave.polarization,
        edge_bias=bias,
        sampled=sampled,
    )


def assess(design: Design, solver: Solver | None = None, threads: int = 1, *, light: Light | None = None) -> Assessment:
    """Simulate a design in every condition of its own light, or of another; and its worst wave on every grid."""
    design = replace(design, light=light) if light else design
    solver = design.structure.resolved(solver or Solver(), design.lens)
    sines, (first, *others) = design.lens.sines(), _conditions(design)
    conditions = _in_each_condition(design, solver, threads) if others else []
    wave = _worst_wave(conditions) if conditions else first.wave
    simulation = Simulation(design, solver, threads, wave)
    metrics = simulation.metrics()
    between = simulation.metrics((sines[1:] + sines[:-1]) / 2) if len(sines) > 1 else metrics
    del simulation  # so that no two factorisations are in memory together
    other = Simulation(design, other_solver(solver), threads, wave).metrics()
    needs_finer = wave.magnetic or not design.on_pixels
    finer = (
        Simulation(
            design, finer_solver(design.lens, solver, design.n_max / min(1, wave.wavelength)), threads, wave
        ).metrics()
        if needs_finer
        else None
    )
    return Assessment(
        design, solver, metrics, between, other, finer, tuple(conditions or [_labelled(metrics, design, 0.0, True)])
    )
