"""The optimiser for layers: densities that are uniform through each layer, then bars, whose walls move freely.

A lens of bars has two materials at every step, so nothing is lost to rounding at the end.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from metalens.design import Design
from metalens.job import Job
from metalens.optimize.anneal import blend, even_shares, shaken
from metalens.optimize.ascent import Point, ascend
from metalens.optimize.goal import Checked, Goal
from metalens.optimize.settings import Anneal
from metalens.optimize.state import Kind, Recorder
from metalens.solver.settings import Solver
from metalens.structure.pixels import PixelDensities
from metalens.structure.settings import Layers
from metalens.structure.stack import Stack
from metalens.structure.variables import Handicap

_FIRST_DENSITY = (0.4, 0.5)
_GRADED_SHARE = 0.3
_GRADED_STAGES = ((0.07, 0.0), (0.13, 0.0), (0.3, 0.0), (0.25, 0.003), (0.25, 0.01))  # each with its share and its γ
_POLISH_SHARE = 0.05  # an evaluation on the finer elements costs five
_WALL_STAGE = 120  # evaluations
_SHORTEST_STAGE = 15


class Step(Enum):
    """What a stage moves."""

    DENSITIES = auto()
    WALLS = auto()
    POLISH = auto()  # walls, on the finer elements


@dataclass(frozen=True)
class Stage:
    """One ascent."""

    step: Step
    evaluations: int
    gamma: float = 0.0


def polishing_solver(job: Job) -> Solver | None:
    """The finer grid on which the job's lens is finished and reported, if it needs one."""
    finer = job.structure.resolved(job.solver, job.lens)
    return None if finer == job.solver else finer


def schedule(settings: Anneal, polish: bool, from_bars: bool) -> list[Stage]:
    """The stages, which spend the budget exactly."""
    total = settings.evaluations
    graded = 0 if from_bars else round(_GRADED_SHARE * total) if settings.binary else total
    stages, spent = [], 0
    for end, (_, gamma) in zip(np.cumsum([share for share, _ in _GRADED_STAGES]), _GRADED_STAGES, strict=True):
        if (count := round(end * graded) - spent) >= _SHORTEST_STAGE or spent + count == graded > spent:
            stages.append(Stage(Step.DENSITIES, count, gamma))
            spent += count
    finer = round(_POLISH_SHARE * total) if polish and total > graded else 0
    for step, budget, each in (
        (Step.WALLS, total - graded - finer, _WALL_STAGE),
        (Step.POLISH, finer, _WALL_STAGE // 3),
    ):
        stages += [Stage(step, count) for count in even_shares(budget, max(1, budget // each)) if count]
    return stages


class LayerAnnealing:
    """`optimizer=anneal` on `structure=layers`. Its points are packed by `Stack.pack`."""

    def __init__(self, job: Job, settings: Anneal, initial: Design | None = None) -> None:
        assert isinstance(job.structure, Layers)
        self.variables, self.solver = Stack(job.lens, job.structure), job.solver
        self._job, self._settings, self._initial = job, settings, initial
        self._own_bars = self.variables.holding(initial) if initial and settings.binary else None

    def first(self, seed: int) -> np.ndarray:
        """Nearly uniform grey, or the lens to start from."""
        stack, random = self.variables, np.random.default_rng(seed)
        if self._own_bars:
            stack, x = self._own_bars
        else:
            x = stack.densities(self._initial) if self._initial else random.uniform(*_FIRST_DENSITY, stack.size)
        return stack.pack(stack.project(shaken(x, seed)) if self._initial else x)

    def design(self, x: np.ndarray) -> Design:
        """Of a packed point."""
        stack, variables = self.variables.unpack(x)
        return stack.design(variables)

    def _climb(self, recorder: Recorder, stage: Stage, stack: Stack, x: np.ndarray) -> np.ndarray:
        goal, over_angles = recorder.goal, blend(self._settings, Kind.GRADED)
        handicap = Handicap(self._settings.damping * stack.lens.contrast, stage.gamma * stack.rounding_loss)

        def function(x: np.ndarray) -> Point:
            found = goal.merit(x, handicap, over_angles)
            recorder.count()
            return Point(found.value, found.gradient, 2 * handicap.grey_damping * found.exposure)

        return ascend(function, x, stage.evaluations, stack)

    def _offer(self, recorder: Recorder, kind: Kind, stack: Stack, x: np.ndarray) -> Checked:
        result = recorder.goal.check(x)
        recorder.state.offer(kind, stack.pack(x), result, result.merit(blend(self._settings, Kind.GRADED)))
        return result

    def run(self, recorder: Recorder, seed: int) -> None:
        """The stages that are left. Each depends only on the point, so resuming changes nothing."""
        state, job, finer = recorder.state, self._job, polishing_solver(self._job)
        stages, on_finer = schedule(self._settings, bool(finer), bool(self._own_bars)), False
        for number, stage in list(enumerate(stages))[len(state.history) :]:
            stack, x = self.variables.unpack(state.density)
            if stage.step == Step.POLISH and finer and not on_finer:
                recorder.goal, on_finer = Goal(job.lens, finer, stack, job.conditions, recorder.goal.threads), True
            begins = number == 0 or stages[number - 1].step != stage.step
            if begins and stage.step == Step.POLISH:
                state.scores.pop(Kind.FINAL, None)  # scores from the coarser elements do not compare
            if begins and stage.step != Step.DENSITIES:
                if Kind.GRADED not in state.best:  # there were no graded stages, so the first lens stands for them
                    state.best[Kind.GRADED], state.scores[Kind.GRADED] = state.density, -np.inf
                stack, x = stack.as_bars(x)
                recorder.goal.variables = stack
                self._offer(recorder, Kind.FINAL, stack, x)
            recorder.goal.variables = stack
            x = self._climb(recorder, stage, stack, x) if stack.size else x
            result = self._offer(recorder, Kind.GRADED if stage.step == Step.DENSITIES else Kind.FINAL, stack, x)
            state.density = stack.pack(x)
            recorder.close_stage(PixelDensities(job.lens).densities(stack.design(x)).clip(0, 1), result)
