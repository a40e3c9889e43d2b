"""The default optimiser: a graded lens first, then a binary one, under the loss Im ε = δ + γ ρ(1 − ρ).

γ is in units of the loss that rounding would cause. A pixel of side a set to 0 or 1 at random scatters as if
Im ε = ρ(1 − ρ) (k a Δε)² / 4, so at γ = 1 a grey pixel has no advantage left, whatever the materials.
"""

from dataclasses import dataclass

import numpy as np

from metalens.lens import K0
from metalens.optimize.ascent import Point, ascend
from metalens.optimize.objective import Objective
from metalens.optimize.settings import Anneal
from metalens.optimize.state import Recorder

_GRADED_SHARE = 0.4
_GRADED_WANTS = 960  # evaluations that the graded lens gets first, if the budget is too small for that share
_LEAST_BINARY_SHARE = 0.25
_SHORTEST_STAGE = 19  # each stage spends a few evaluations on finding its step
_FREE_STAGES = np.array([0.02, 0.04, 0.06, 0.09, 0.13, 0.2, 0.35, 0.5])  # their ends, in the graded budget
_GRADED_GAMMAS = (0.003, 0.1)
_GRADED_SOFTER = 1.5  # grey pixels level the angles easily, so the graded lens can favour the mean more
_CYCLE_GAMMAS = (0.09, 0.22, 0.5, 1.2)
_CYCLE_EVALUATIONS = 60
_CYCLE_SCATTER = 0.7  # standard deviation of log γ among pixels
_DARK_STIFFNESS = 0.1  # of the mean: keeps the preconditioner finite where there is no light


@dataclass(frozen=True)
class Stage:
    """A run of ascents, each with its γ and its evaluations, that ends in a candidate of one kind."""

    kind: str
    steps: tuple[tuple[float, int], ...]


def _shares(total: int, parts: int) -> list[int]:
    return np.diff(np.linspace(0, total, parts + 1).round().astype(int)).tolist()


def schedule(settings: Anneal) -> list[Stage]:
    """The stages: γ = 0, then slowly up to a nearly binary lens, then cycles of melting and freezing."""
    available = settings.evaluations * (1 - _LEAST_BINARY_SHARE * settings.binary)
    graded = round(min(available, max(_GRADED_WANTS, _GRADED_SHARE * settings.evaluations)))
    ends = [0]
    for end in np.rint(_FREE_STAGES * graded).astype(int).tolist():
        if end - ends[-1] >= _SHORTEST_STAGE:
            ends.append(end)
    steps = [(0.0, count) for count in np.diff(ends).tolist()] or [(0.0, graded)]
    if rest := graded - sum(count for _, count in steps):
        count = max(1, min(8, rest // _SHORTEST_STAGE))
        steps += zip(np.geomspace(*_GRADED_GAMMAS[::-1], count)[::-1].tolist(), _shares(rest, count), strict=True)
    stages = [Stage("graded", (step,)) for step in steps]
    if settings.binary:
        left = settings.evaluations - graded
        for cycle in _shares(left, max(1, left // _CYCLE_EVALUATIONS)):
            stages.append(Stage("design", tuple(zip(_CYCLE_GAMMAS, _shares(cycle, 4), strict=True))))
    return stages


def soft_minimum(values: np.ndarray, shares: np.ndarray, softness: float) -> tuple[float, np.ndarray]:
    """−τ log Σ shares · exp(−values / τ), which lies between the minimum and the mean, and its gradient."""
    terms = shares * np.exp((values.min() - values) / softness)
    return float(values.min() - softness * np.log(terms.sum())), terms / terms.sum()


def merit(values: np.ndarray, shares: np.ndarray, settings: Anneal, kind: str) -> tuple[float, np.ndarray]:
    """The blend of soft minimum and mean that is maximised, and its gradient.

    A wide soft minimum alone would lift every weak angle at the cost of the mean; this lifts only the worst.
    """
    worst, weights = soft_minimum(values, shares, settings.softness * (_GRADED_SOFTER if kind == "graded" else 1))
    blend = settings.worst_weight
    return blend * worst + (1 - blend) * float(shares @ values), blend * weights + (1 - blend) * shares


def first_density(objective: Objective, seed: int) -> np.ndarray:
    """Nearly uniform grey. A uniformly random start scatters, and ends lower."""
    return np.random.default_rng(seed).uniform(0.45, 0.55, objective.size)


def _climb(recorder: Recorder, settings: Anneal, kind: str, gamma: np.ndarray | float, evaluations: int) -> None:
    objective, lens = recorder.objective, recorder.objective.lens
    contrast = lens.n_high**2 - lens.n_low**2
    grey_damping = gamma * (K0 * lens.pixel * contrast) ** 2 / 4
    detuning = settings.detuning * (1 if objective.ports.grid.order == 2 else -1)

    def weigh(values: np.ndarray) -> np.ndarray:
        return merit(values, objective.shares, settings, kind)[1]

    def function(density: np.ndarray) -> Point:
        result = objective(density, weigh, settings.damping * contrast, grey_damping, detuning)
        recorder.count()
        if not result.passive:
            return Point(-np.inf, np.zeros(len(density)))
        # A bright pixel is stiff. Allowing for that helps the few grey pixels of a binary lens, not a graded one.
        light = np.maximum(result.exposure, 1e-30)
        stiffness = light / light.mean() + _DARK_STIFFNESS if kind == "design" else None
        value = merit(result.values, objective.shares, settings, kind)[0]
        return Point(value, result.gradient, 2 * grey_damping * result.exposure, stiffness)

    recorder.state.density = ascend(function, recorder.state.density, evaluations)


def anneal(recorder: Recorder, settings: Anneal, seed: int) -> None:
    """Run the stages that are left. Each depends only on the density and the seed, so resuming changes nothing."""
    objective, state = recorder.objective, recorder.state
    for number, stage in list(enumerate(schedule(settings)))[len(state.history) :]:
        # Each cycle melts other pixels, by a γ of their own, and so freezes into another binary lens nearby.
        scatter = np.random.default_rng([seed, number + 1]).lognormal(0, _CYCLE_SCATTER, objective.size)
        for step, (gamma, evaluations) in enumerate(stage.steps, 1):
            if evaluations:
                _climb(recorder, settings, stage.kind, gamma * (scatter if step < len(stage.steps) else 1), evaluations)
        candidate = state.density.round() if stage.kind == "design" else state.density
        result = objective.check(candidate)
        state.offer(stage.kind, candidate, result, merit(result.values, objective.shares, settings, stage.kind)[0])
        recorder.close_stage(candidate, result)
