"""The stages by which a stack goes from grey to bars."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from metalens.optimize.anneal import even_shares
from metalens.optimize.settings import Anneal

# Shares of the budget.
_THIN = 0.14
_MERGED = 0.16
_FREEZING = 0.22
_FIRST_WALLS = 0.1
_POLISH = 0.05  # an evaluation on the finer elements costs five
_LEAST_THIN = 180  # evaluations that it gets first, if they are not more than _MOST_THIN of the budget
_MOST_THIN = 0.55
_FREEZES = 5  # groups of layers that become bars in turn
_CYCLE = 200  # evaluations
_MELTED = 0.4  # of a cycle
_MELT_EVERY = 3  # one layer in so many melts in a cycle
_GAMMA = 0.003  # keeps a graded layer off the greys that bars cannot follow
_EASING = 6  # steps in which the edge biases widen
_LONGEST_STAGE = 150  # evaluations between checkpoints


class Model(Enum):
    """What a stage simulates."""

    THIN = auto()  # each layer cut into slices about a pixel thick
    STACK = auto()
    FINER = auto()  # the stack on finer elements


@dataclass(frozen=True)
class Stage:
    """One ascent, in which the layers in `graded` are densities and the others bars. In slices, all are densities."""

    model: Model
    evaluations: int
    graded: frozenset[int] = frozenset()
    gamma: float = 0.0
    bias_share: float = 1.0


def _split(model: Model, budget: int, graded: frozenset[int] = frozenset(), gamma: float = 0.0) -> list[Stage]:
    longest = _LONGEST_STAGE // (3 if model == Model.FINER else 1)
    return [Stage(model, count, graded, gamma) for count in even_shares(budget, 1 + (budget - 1) // longest) if count]


def _eased_in(stages: list[Stage]) -> list[Stage]:
    """Shown far biases from the start, a lens learns to work at just those. So they widen from nothing."""
    short = [
        replace(stage, evaluations=count)
        for stage in stages
        for count in even_shares(stage.evaluations, _EASING // len(stages))
    ]
    short = [stage for stage in short if stage.evaluations]
    return [replace(stage, bias_share=number / len(short)) for number, stage in enumerate(short, 1)]


def _graded(total: int, layers: int, thick: bool, binary: bool) -> list[Stage]:
    """Thick layers optimised from grey end low, so they start from the mean of thin ones."""
    every = frozenset(range(layers))
    first = round(max(_THIN * total, min(_LEAST_THIN, _MOST_THIN * total)))
    if not thick:
        return _split(Model.STACK, max(1, first) if binary else total, every)
    first = min(first if binary else total // 2, round(total / 3))
    merged = max(1, round(_MERGED * total)) if binary else total - first
    return _split(Model.THIN, first, every) + _split(Model.STACK, merged, every, _GAMMA)


def _freezing(budget: int, layers: int) -> list[Stage]:
    """From both faces inwards, so that the layers that are still graded make up for each step."""
    order = sorted(range(layers), key=lambda layer: min(layer, layers - 1 - layer))
    groups = min(_FREEZES, layers)
    counts = even_shares(budget, groups - 1) if groups > 1 else []
    rests = (frozenset(order[step * layers // groups :]) for step in range(1, groups))
    return [
        stage for count, rest in zip(counts, rests, strict=True) for stage in _split(Model.STACK, count, rest, _GAMMA)
    ]


def _cycles(budget: int, layers: int) -> list[Stage]:
    """Walls cannot add or remove a bar. A layer that melts to a density and freezes again can."""
    stages, period = [], min(_MELT_EVERY, layers)
    for cycle, count in enumerate(even_shares(budget, budget // _CYCLE) if budget >= _CYCLE else []):
        melted = round(_MELTED * count)
        stages += [Stage(Model.STACK, melted, frozenset(range(cycle % period, layers, period)), _GAMMA)]
        stages += [Stage(Model.STACK, count - melted)]
    return stages


def schedule(
    settings: Anneal, layers: int, thick: bool, polish: bool, from_bars: bool, biased: bool = False
) -> list[Stage]:
    """The stages, which spend the budget exactly.

    Args:
        thick: Whether a layer is several pixels thick.
        polish: Whether to finish on finer elements.
        from_bars: Whether the lens to start from is bars already.
        biased: Whether it is optimised for an edge tolerance.
    """
    total = settings.evaluations
    stages = [] if from_bars else _graded(total, layers, thick, settings.binary)
    stages = _eased_in(stages) if biased and stages else stages
    if not settings.binary:
        return stages
    if thick and not from_bars:
        stages += _freezing(int(_FREEZING * total), layers)
    finer = int(_POLISH * total) if polish else 0
    left = total - finer - sum(stage.evaluations for stage in stages)
    cycles = _cycles(left - round(_FIRST_WALLS * total), layers)
    walls = _split(Model.STACK, left - sum(stage.evaluations for stage in cycles)) or [Stage(Model.STACK, 0)]
    return stages + walls + cycles + _split(Model.FINER, finer)
