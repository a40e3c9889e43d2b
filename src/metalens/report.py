"""A design's figures on both grids and between its angles: the content of metrics.json."""

from dataclasses import asdict, dataclass
from typing import Any

from metalens.design import Design
from metalens.optics.metrics import Metrics, Simulation
from metalens.solver.settings import Solver

GRID_DISAGREEMENT = 0.03


def other_solver(solver: Solver) -> Solver:
    """The grid that cross-checks `solver`."""
    return Solver("fd" if solver.name == "spectral" else "spectral")


@dataclass(frozen=True, eq=False)
class Report:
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

    def as_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        grids = {self.solver.name: self.metrics, other_solver(self.solver).name: self.other}
        return {
            "grid": self.metrics.grid,
            **self.metrics.summary(),
            "grey_share": self.design.grey_share,
            "binary": self.design.binary,
            "between_angles": self.between.summary(),
            "grids": {name: {"grid": metrics.grid, **metrics.summary()} for name, metrics in grids.items()},
            "warnings": self.warnings,
            "lens": asdict(self.design.lens),
            "by_angle": self.metrics.by_angle(),
        }


def report(design: Design, solver: Solver | None = None, threads: int = 1) -> Report:
    """Simulate a design on both grids."""
    solver, sines = solver or Solver(), design.lens.sines()
    simulation = Simulation(design, solver, threads)
    metrics, between = simulation.metrics(), simulation.metrics((sines[1:] + sines[:-1]) / 2)
    del simulation  # so that the two factorisations are never in memory together
    return Report(design, solver, metrics, between, Simulation(design, other_solver(solver), threads).metrics())
