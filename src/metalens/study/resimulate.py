"""Results that come from simulating the stored lenses afresh. No figure of merit is copied from an optimisation."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from metalens.bounds.ceiling import passive_ceiling
from metalens.bounds.efficiency import efficiency_bound
from metalens.design import Design
from metalens.io.design_file import load_design
from metalens.io.tree import Tree
from metalens.optics.metrics import Simulation, evaluate
from metalens.portrait import lens_portrait
from metalens.report import report
from metalens.runs.batch import Run
from metalens.runs.checkpoint import load_history
from metalens.runs.local import cores
from metalens.solver.settings import Solver
from metalens.study.stored import only_run, runs_of

_KINDS = ("graded", "design")
PAPER_FWHM = 0.55  # the paper's value, for a second focusing efficiency in a window of the paper's size
_REFINEMENTS = {"spectral": (1, 2, 3, 4), "fd": (1, 2, 3)}  # multiples of each grid's default resolution


def _figures(design: Design, solver: Solver) -> Tree:
    found = report(design, solver)
    figures = {key: value for key, value in found.as_dict().items() if key not in ("by_angle", "warnings", "lens")}
    window = np.full(len(found.metrics.angles), 3 * PAPER_FWHM)
    return {**figures, "focusing_in_paper_window": float(found.metrics.spots.flux_within(window).mean())}


def _point(run: Run) -> Tree:
    """A run's two best lenses on both grids, beside its bounds."""
    lens, solver = run.job.lens, run.job.solver
    graded = _figures(load_design(run.out / "graded.npz"), solver)
    history = load_history(run.out / "history.npz")
    return {
        "lens": asdict(lens),
        "optimizer": run.job.optimizer.name,
        "starts": run.count,
        "efficiency_bound": efficiency_bound(lens),
        "passive_ceiling": passive_ceiling(lens),
        "graded": graded,
        "design": _figures(load_design(run.out / "design.npz"), solver) if run.job.optimizer.binary else graded,
        "history": {key: values for key, values in history.items() if key not in ("snapshots", "format_version")},
    }


def points(data: Path, study: str) -> Tree:
    """Every point of a study."""
    return {name: _point(run) for name, run in runs_of(data, study)}


def geometry(data: Path, study: str) -> Tree:
    """A study of one geometry: also the pictures of its best lenses, and both lenses of every start."""
    run = only_run(data, study)
    point, solver = _point(run), run.job.solver
    for kind in _KINDS:
        point[kind]["portrait"] = lens_portrait(load_design(run.out / f"{kind}.npz"), solver)
        each = [evaluate(load_design(start.folder / f"{kind}.npz"), solver) for start in run.starts]
        point[kind]["each_start"] = [metrics.sr_t.mean() for metrics in each]
    point["seconds_each_start"] = [load_history(start.folder / "history.npz")["seconds"][-1] for start in run.starts]
    return point


def refined(data: Path) -> Tree:
    """The two Fig. 3 lenses on finer and finer grids of both kinds."""
    run, result = only_run(data, "fig3"), Tree()
    for kind in _KINDS:
        design = load_design(run.out / f"{kind}.npz")
        pixel, result[kind] = design.lens.pixel, {}
        for name, multiples in _REFINEMENTS.items():
            default = Solver(name).cells_per_pixel(pixel, design.lens.n_max) * Solver(name).order / pixel
            found = [Simulation(design, Solver(name, default * n), min(2, cores())).metrics() for n in multiples]
            result[kind][name] = {
                "resolution": default * np.array(multiples),
                "grid": [metrics.grid for metrics in found],
                **{key: [metrics.summary()[key] for metrics in found] for key in ("mean_sr_t", "min_sr_t", "mean_t")},
            }
    return {**result, "starts": run.count}
