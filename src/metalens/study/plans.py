"""data/plans/<study>.json: everything that decides a study's lenses, and nothing else."""

from dataclasses import dataclass
from pathlib import Path

from metalens.errors import InputError
from metalens.io.atomic import write_json
from metalens.io.stored import FORMAT_VERSION, read_versioned_json
from metalens.runs.job import Job


@dataclass(frozen=True)
class Plan:
    """The jobs of a study by the name of their folder, and the number of starts of each."""

    jobs: dict[str, Job]
    starts: int


def save_plan(plan: Plan, data: Path, study: str) -> None:
    """Write a study's plan."""
    jobs = {name: job.as_dict() for name, job in plan.jobs.items()}
    write_json(
        data / "plans" / f"{study}.json", {"format_version": FORMAT_VERSION, "starts": plan.starts, "jobs": jobs}
    )


def load_plan(data: Path, study: str) -> Plan:
    """Read a study's plan."""
    path = data / "plans" / f"{study}.json"
    if not path.exists():
        raise InputError(f"There is no {path}; add conf/study/{study}.yaml and run `metalens paper plan`.")
    content = read_versioned_json(path, "starts", "jobs")
    return Plan({name: Job.from_dict(job) for name, job in content["jobs"].items()}, content["starts"])
