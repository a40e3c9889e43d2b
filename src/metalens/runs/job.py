"""What a set of starts computes. Only these settings decide the result; cores and cluster do not."""

from dataclasses import asdict, dataclass, field
from typing import Any

from metalens.lens import Lens
from metalens.optimize.settings import Anneal, Mma, Optimizer
from metalens.solver.settings import Solver


@dataclass(frozen=True)
class Job:
    """A lens to optimise, and how."""

    lens: Lens
    optimizer: Optimizer = field(default_factory=Anneal)
    solver: Solver = field(default_factory=Solver)

    def as_dict(self) -> dict[str, dict[str, Any]]:
        """The settings, grouped as in the config."""
        return asdict(self)

    @staticmethod
    def from_dict(groups: dict[str, Any]) -> "Job":
        """The inverse of `as_dict`."""
        optimizer = (Mma if groups["optimizer"]["name"] == "mma" else Anneal)(**groups["optimizer"])
        return Job(Lens(**groups["lens"]), optimizer, Solver(**groups["solver"]))
