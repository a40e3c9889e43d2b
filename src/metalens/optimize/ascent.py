"""Projected L-BFGS on the unit cube.

SciPy's L-BFGS-B cannot be preconditioned or told to ignore a known curvature. The short stages of annealing
need both, and its own overhead would show beside so fast a solver.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_MEMORY = 8
_FIRST_MOVE = 0.1  # the most that a variable moves before any curvature is known
_BACKTRACK = 0.3
# A smaller change in value may be single-precision rounding, so the gradients at both ends judge the step.
# Otherwise one value that rounded up would refuse every later step.
_NOISE = 3e-4


class Point(NamedTuple):
    """A function's value and gradient, and two hints about its curvature along each variable.

    `convexity` is a known upward curvature. It is kept out of the quasi-Newton model, which must stay concave.
    `stiffness` is the relative size of the rest, and serves as a preconditioner.
    """

    value: float
    gradient: np.ndarray
    convexity: np.ndarray | float = 0.0
    stiffness: np.ndarray | None = None


def _direction(gradient: np.ndarray, pairs: list[tuple[np.ndarray, np.ndarray]], softness: np.ndarray) -> np.ndarray:
    """The two-loop recursion, over the pairs (step, fall in gradient) that show a clear curvature."""
    usable = [(s, y, sy) for s, y in pairs if (sy := s @ y) > 0.01 * np.sqrt((s @ s) * (y @ y))]
    if not usable:
        return softness * gradient * (_FIRST_MOVE / np.abs(softness * gradient).max())
    direction, parts = gradient.copy(), []
    for s, y, sy in reversed(usable):
        parts.append(s @ direction / sy)
        direction -= parts[-1] * y
    _, y, sy = usable[-1]
    direction *= softness * (sy / (y @ (softness * y)))
    for s, y, sy in usable:
        direction += (parts.pop() - y @ direction / sy) * s
    return direction


def ascend(function: Callable[[np.ndarray], Point], x: np.ndarray, evaluations: int) -> np.ndarray:
    """Climb from `x` within 0 ≤ x ≤ 1, in at most `evaluations` calls."""
    here = function(x)
    softness = np.ones(len(x)) if here.stiffness is None else 1 / here.stiffness
    pairs: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)
    step = None
    for _ in range(evaluations - 1):
        if step is None:
            free = np.flatnonzero(np.where(here.gradient > 0, x < 1, (x > 0) & (here.gradient < 0)))
            if not free.size:
                break
            step = np.zeros(len(x))
            step[free] = _direction(here.gradient[free], [(s[free], y[free]) for s, y in pairs], softness[free])
        trial = np.clip(x + step, 0, 1)
        there = function(trial)
        gain = there.value - here.value
        if abs(gain) < _NOISE:
            gain = float((here.gradient + there.gradient) @ (trial - x)) / 2
        if gain > 0:
            pairs.append((trial - x, here.gradient - there.gradient + there.convexity * (trial - x)))
            x, here, step = trial, there, None
        elif pairs and np.abs(step).max() < 1e-3:
            pairs.clear()  # the model misleads, so start again from the gradient
            step = None
        else:
            step *= _BACKTRACK
    return x
