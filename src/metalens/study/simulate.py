"""data/results/<name>.npz: what the figures and the report read."""

from pathlib import Path

from metalens.io.tree import save_tree
from metalens.study import frames, limits, resimulate
from metalens.study.plans import load_plan

_DERIVED = {"bounds": limits.compute, "refined": resimulate.refined, "progress": frames.progress, "sweep": frames.sweep}


def simulate(name: str, data: Path) -> None:
    """Compute one result: a study's, or one of `_DERIVED`."""
    if name in _DERIVED:
        result = _DERIVED[name](data)
    else:
        result = (resimulate.geometry if "" in load_plan(data, name).jobs else resimulate.points)(data, name)
    save_tree(result, data / "results" / f"{name}.npz")
