"""The paper's optimiser (its Eq. 2 and supplement, section 5): maximise g + P subject to g ≤ SR·T at each angle."""

import contextlib

import nlopt
import numpy as np

from metalens.optimize.objective import Evaluation, Objective
from metalens.optimize.settings import Mma
from metalens.optimize.state import Recorder, binarisation

_STAGE = 10  # evaluations between checkpoints
_RESUMED_STEP = 0.05


def first_density(objective: Objective, seed: int) -> np.ndarray:
    """Uniformly random, as in the paper."""
    return np.random.default_rng(seed).random(objective.size)


def reward_weight(settings: Mma, evaluation: int) -> float:
    """The factor (m / 400)² of P, which stops growing at 1."""
    return min(1.0, evaluation / settings.ramp) ** 2 if settings.binary else 0.0


def _configure(size: int) -> nlopt.opt:
    optimiser = nlopt.opt(nlopt.LD_MMA, size + 1)
    optimiser.set_lower_bounds(0.0)
    optimiser.set_upper_bounds(1.0)
    # P changes under the optimiser, so a search that must improve on an earlier value stalls for good.
    optimiser.set_param("always_improve", 0)
    optimiser.set_param("inner_maxeval", 5)
    optimiser.set_param("dual_ftol_rel", 1e-7)  # the default spends most of the run on the dual problem
    return optimiser


def mma(recorder: Recorder, settings: Mma) -> None:
    """Use up the budget. NLopt's asymptotes cannot be saved, so a resumed run restarts them at its last point."""
    objective, state = recorder.objective, recorder.state
    final_weight = reward_weight(settings, settings.evaluations)
    failures: list[BaseException] = []

    def reward(x: np.ndarray, gradient: np.ndarray) -> float:
        weight = reward_weight(settings, state.evaluations)
        if gradient.size:
            gradient[:-1], gradient[-1] = 8 * weight * (x[:-1] - 0.5) / objective.size, 1
        return float(x[-1]) + weight * binarisation(x[:-1]) ** 2

    def record(density: np.ndarray) -> Evaluation:
        result = objective(density)
        # The dummy variable lags, so rank points by their own worst angle.
        worst = float(result.values.min())
        state.offer("graded", density, result, worst)
        state.offer("design", density, result, worst + final_weight * binarisation(density) ** 2)
        state.density = density
        recorder.count()
        if state.evaluations % _STAGE == 0 or state.evaluations == settings.evaluations:
            recorder.close_stage(density, objective.check(density))
        return result

    def constraints(excess: np.ndarray, x: np.ndarray, gradient: np.ndarray) -> None:
        try:
            result = record(x[:-1].copy())
        except BaseException as failure:  # NLopt would replace it with an error of its own
            failures.append(failure)
            excess[:], gradient[...] = 0, 0
            optimiser.force_stop()
            return
        excess[:] = x[-1] - result.values if result.passive else 1.0
        if gradient.size:
            gradient[:, :-1], gradient[:, -1] = -result.gradient if result.passive else 0.0, 1

    while state.evaluations < settings.evaluations:
        optimiser = _configure(objective.size)
        optimiser.set_max_objective(reward)
        optimiser.add_inequality_mconstraint(constraints, np.zeros(len(objective.sines)))
        optimiser.set_maxeval(settings.evaluations - state.evaluations)
        if state.history:
            optimiser.set_initial_step(_RESUMED_STEP)
        with contextlib.suppress(nlopt.ForcedStop, nlopt.RoundoffLimited):
            optimiser.optimize(np.append(state.density, min(1.0, state.history[-1][3]) if state.history else 0.0))
        if failures:
            raise failures[0]
