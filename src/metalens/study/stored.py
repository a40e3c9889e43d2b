"""Reading a study's published lenses."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from metalens.design import Design
from metalens.io.design_file import fingerprint, load_design
from metalens.runs.batch import Run
from metalens.study.plans import Plan, load_plan


def first_runs(plan: Plan, folder: Path) -> list[Run]:
    """The points that start from nothing, as the study's folder holds them."""
    return [Run(job, folder / name, plan.starts) for name, job in plan.jobs.items()]


def finishing_runs(plan: Plan, folder: Path) -> dict[Run, Design]:
    """The points that go on from another's best lens, with that lens. They are stale whenever it changes."""
    runs = {}
    for name, job in plan.finishing.items():
        initial = load_design(folder / name / "design.npz")
        runs[Run(replace(job, initial=fingerprint(initial)), folder / f"{name}-finished")] = initial
    return runs


def runs_of(data: Path, study: str) -> Iterator[tuple[str, Run]]:
    """Each point of the study, through its plan, so that stray files are never read."""
    plan, folder = load_plan(data, study), data / "designs" / study
    yield from zip(plan.jobs, first_runs(plan, folder), strict=True)
    for run in finishing_runs(plan, folder):
        yield run.out.name, run


def only_run(data: Path, study: str) -> Run:
    """The run of a study with one geometry."""
    return next(runs_of(data, study))[1]
