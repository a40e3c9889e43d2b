"""Reading a study's published lenses."""

from collections.abc import Iterator
from pathlib import Path

from metalens.runs.batch import Run
from metalens.study.plans import load_plan


def runs_of(data: Path, study: str) -> Iterator[tuple[str, Run]]:
    """Each point of the study, through its plan, so that stray files are never read."""
    plan = load_plan(data, study)
    for name, job in plan.jobs.items():
        yield name, Run(job, data / "designs" / study / name, plan.starts)


def only_run(data: Path, study: str) -> Run:
    """The run of a study with one geometry."""
    return next(runs_of(data, study))[1]
