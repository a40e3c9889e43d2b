"""A design's figures on two grids and between its angles: the content of metrics.json."""

from dataclasses import dataclass
from typing import Any

from metalens.design import Design
from metalens.lens import Lens
from metalens.optics.figures import ByAngle, Summary
from metalens.optics.metrics import Metrics, Simulation
from metalens.solver.settings import Solver

GRID_DISAGREEMENT = 0.03


@dataclass(frozen=True, kw_only=True)
class Figures(Summary):
    """All that is reported of one lens. `grids` holds the summary by the name of each solver."""

    grey_share: float
    binary: bool
    between_angles: Summary
    grids: dict[str, Summary]
    warnings: list[str]
    lens: Lens
    by_angle: ByAngle


def other_solver(solver: Solver) -> Solver:
    """The grid that cross-checks `solver`."""
    return Solver("fd" if solver.name == "spectral" else "spectral")


@dataclass(frozen=True, eq=False)
class Assessment:
    """A design's metrics on the chosen grid, midway between its design angles, and on the other grid."""

    design: Design
    solver: Solver
    metrics: Metrics
    between: Metrics
    other: Metrics

    @property
    def warnings(self) -> list[str]:
        """What a reader of these figures must know."""
        ours, theirs = self.metrics.sr_t.mean(), self.other.sr_t.mean()
        found = []
        if abs(ours - theirs) > GRID_DISAGREEMENT:
            found.append(
                f"The grids differ by {abs(ours - theirs):.3f} in mean SR·T: {ours:.3f} ({self.metrics.grid}) against "
                f"{theirs:.3f} ({self.other.grid}). Trust neither until a higher solver.resolution agrees."
            )
        if self.metrics.sr.mean() > 1.005:
            found.append("SR exceeds 1 because light leaves beside d_out too, where the ideal lens has none.")
        return found

    def figures(self) -> Figures:
        """The record that is stored."""
        return Figures(
            **vars(self.metrics.means),
            grey_share=self.design.grey_share,
            binary=self.design.binary,
            between_angles=self.between.means,
            grids={self.solver.name: self.metrics.means, other_solver(self.solver).name: self.other.means},
            warnings=self.warnings,
            lens=self.design.lens,
            by_angle=self.metrics.table,
        )

    def as_dict(self) -> dict[str, Any]:
        """`figures` as plain values, ready for JSON."""
        from metalens.io.records import to_json

        return to_json(self.figures())


def assess(design: Design, solver: Solver | None = None, threads: int = 1) -> Assessment:
    """Simulate a design on both grids."""
    solver, sines = solver or Solver(), design.lens.sines()
    simulation = Simulation(design, solver, threads)
    metrics, between = simulation.metrics(), simulation.metrics((sines[1:] + sines[:-1]) / 2)
    del simulation  # so that the two factorisations are never in memory together
    return Assessment(design, solver, metrics, between, Simulation(design, other_solver(solver), threads).metrics())
