"""Projected L-BFGS on the unit cube, or within other simple rules.

SciPy's L-BFGS-B cannot be preconditioned or told to ignore a known curvature. The short stages of annealing
need both, and its own overhead would show beside so fast a solver.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Protocol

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


class Domain(Protocol):
    """Where the variables may lie."""

    def project(self, x: np.ndarray) -> np.ndarray:
        """The nearest point inside."""

    def groups(self, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """For each variable a label, shared by neighbours that must move as one; −1 if it cannot climb at all."""


class UnitCube:
    """0 ≤ x ≤ 1."""

    def project(self, x: np.ndarray) -> np.ndarray:
        """Clipped."""
        return np.clip(x, 0, 1)

    def groups(self, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """Each by itself, unless it presses on a face."""
        return np.where(np.where(gradient > 0, x < 1, (x > 0) & (gradient < 0)), np.arange(len(x)), -1)


class _Subspace:
    """Orthonormal coordinates for the moves that the groups allow."""

    def __init__(self, groups: np.ndarray) -> None:
        self.free, self._size = np.flatnonzero(groups >= 0), len(groups)
        self._firsts = np.flatnonzero(np.diff(groups[self.free], prepend=-1))
        self._counts = np.diff(self._firsts, append=len(self.free))
        self._norms = np.sqrt(self._counts) if len(self._firsts) < len(self.free) else None

    def reduce(self, vector: np.ndarray) -> np.ndarray:
        return (
            vector[self.free] if self._norms is None else np.add.reduceat(vector[self.free], self._firsts) / self._norms
        )

    def mean(self, vector: np.ndarray) -> np.ndarray:
        return self.reduce(vector) if self._norms is None else self.reduce(vector) / self._norms

    def expand(self, reduced: np.ndarray) -> np.ndarray:
        vector = np.zeros(self._size)
        vector[self.free] = reduced if self._norms is None else np.repeat(reduced / self._norms, self._counts)
        return vector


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


def ascend(
    function: Callable[[np.ndarray], Point], x: np.ndarray, evaluations: int, domain: Domain | None = None
) -> np.ndarray:
    """Climb from `x` in at most `evaluations` calls; by default within the unit cube."""
    domain = domain or UnitCube()
    here = function(x)
    softness = np.ones(len(x)) if here.stiffness is None else 1 / here.stiffness
    pairs: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)
    step = None
    for _ in range(evaluations - 1):
        if step is None:
            moves = _Subspace(domain.groups(x, here.gradient))
            if not moves.free.size or not (gradient := moves.reduce(here.gradient)).any():
                break
            known = [(moves.reduce(s), moves.reduce(y)) for s, y in pairs]
            step = moves.expand(_direction(gradient, known, moves.mean(softness)))
        trial = domain.project(x + step)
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
