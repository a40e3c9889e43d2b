"""What an optimisation has reached: enough to resume it, and to tell its story."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from metalens.optimize.objective import Evaluation, Objective

HISTORY_COLUMNS = ("evaluations", "seconds", "mean_sr_t", "min_sr_t", "mean_t", "binarisation")


def binarisation(density: np.ndarray) -> float:
    """‖ρ − ½‖ / ‖ρ_binary − ½‖: 0 for uniform grey and 1 for two materials."""
    return float(2 * np.sqrt(np.mean((density - 0.5) ** 2)))


@dataclass
class State:
    """An optimisation after a whole number of stages.

    Attributes:
        density: The current point.
        best: The best density so far of each kind, `graded` and `design`, with its score in `scores`.
        history: After each stage, `HISTORY_COLUMNS` of the lens without artificial loss.
        snapshots: After each stage, the density in 255ths.
    """

    density: np.ndarray
    evaluations: int = 0
    best: dict[str, np.ndarray] = field(default_factory=dict)
    scores: dict[str, float] = field(default_factory=dict)
    history: list[tuple[float, ...]] = field(default_factory=list)
    snapshots: list[np.ndarray] = field(default_factory=list)

    def offer(self, kind: str, density: np.ndarray, result: Evaluation, score: float) -> None:
        """Keep the density if it is the best of its kind, and physical."""
        if result.passive and score > self.scores.get(kind, -np.inf):
            self.best[kind], self.scores[kind] = density.copy(), score


class Recorder:
    """Counts evaluations, closes stages, and tells the caller of both."""

    def __init__(
        self,
        objective: Objective,
        state: State,
        on_evaluation: Callable[[State], None] | None,
        on_stage: Callable[[State], None] | None,
    ) -> None:
        self.objective, self.state = objective, state
        self._on_evaluation, self._on_stage = on_evaluation, on_stage
        self._began = time.perf_counter() - (state.history[-1][1] if state.history else 0)

    def count(self) -> None:
        """One more evaluation is done."""
        self.state.evaluations += 1
        if self._on_evaluation:
            self._on_evaluation(self.state)

    def close_stage(self, density: np.ndarray, lossless: Evaluation) -> None:
        """A stage has ended with this lens."""
        state, shares, values = self.state, self.objective.shares, lossless.values
        figures = shares @ values, values.min(), shares @ lossless.transmission, binarisation(density)
        state.history.append((state.evaluations, time.perf_counter() - self._began, *map(float, figures)))
        state.snapshots.append(np.rint(255 * density).astype(np.uint8))
        if self._on_stage:
            self._on_stage(state)
