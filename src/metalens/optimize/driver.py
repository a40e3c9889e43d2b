"""One optimisation from one seed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from metalens.checks import require_count
from metalens.design import Design
from metalens.errors import UnphysicalError
from metalens.lens import Lens
from metalens.optimize import anneal, mma
from metalens.optimize.objective import Objective
from metalens.optimize.settings import Anneal, Optimizer
from metalens.optimize.state import HISTORY_COLUMNS, Recorder, State
from metalens.solver.settings import Solver


@dataclass(frozen=True, eq=False)
class Result:
    """What an optimisation found.

    Attributes:
        graded: The best lens with grey allowed.
        design: The final lens: binary from `Anneal`, or the graded one if `binary` is off.
        history: `HISTORY_COLUMNS` after each stage, without artificial loss.
        snapshots: [stage, variable] the density in 255ths.
    """

    graded: Design
    design: Design
    history: dict[str, np.ndarray]
    snapshots: np.ndarray


def planned_evaluations(optimizer: Optimizer) -> int:
    """How many evaluations a run makes at the most."""
    if isinstance(optimizer, Anneal):
        return sum(count for stage in anneal.schedule(optimizer) for _, count in stage.steps)
    return optimizer.evaluations


def optimise(
    lens: Lens,
    optimizer: Optimizer | None = None,
    solver: Solver | None = None,
    seed: int = 0,
    *,
    threads: int = 1,
    resume: State | None = None,
    on_evaluation: Callable[[State], None] | None = None,
    on_stage: Callable[[State], None] | None = None,
) -> Result:
    """Design a lens. A `State` that was passed to `on_stage` can be given back as `resume`."""
    require_count("seed", seed, 0)
    optimizer = optimizer or Anneal()
    # Threaded BLAS is slower at these sizes, and its sums would depend on the number of cores.
    with threadpool_limits(1):
        objective = Objective(lens, solver, threads)
        method = anneal if isinstance(optimizer, Anneal) else mma
        state = resume or State(method.first_density(objective, seed))
        recorder = Recorder(objective, state, on_evaluation, on_stage)
        if isinstance(optimizer, Anneal):
            anneal.anneal(recorder, optimizer, seed)
        else:
            mma.mma(recorder, optimizer)
    kinds = ("graded", "design" if optimizer.binary else "graded")
    if not all(kind in state.best for kind in kinds):
        raise UnphysicalError("Every lens of this start had T > 1. Raise solver.resolution, or try another seed.")
    graded, design = (Design(lens, objective.permittivity(state.best[kind])) for kind in kinds)
    history = dict(zip(HISTORY_COLUMNS, np.array(state.history).T, strict=True))
    return Result(graded, design, history, np.array(state.snapshots))
