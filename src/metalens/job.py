"""A design problem and how it is solved. Only these settings decide the result; cores and cluster do not."""

from dataclasses import asdict, dataclass, field
from typing import Any

from metalens.lens import Lens
from metalens.optimize.settings import Anneal, Optimizer
from metalens.solver.settings import Solver
from metalens.structure.settings import Pixels, Structure


@dataclass(frozen=True)
class Job:
    """The groups of the `design` config."""

    lens: Lens
    optimizer: Optimizer = field(default_factory=Anneal)
    solver: Solver = field(default_factory=Solver)
    structure: Structure = field(default_factory=Pixels)

    def as_dict(self) -> dict[str, Any]:
        """The settings, grouped as in the config."""
        return asdict(self)
