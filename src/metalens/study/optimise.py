"""Running a study's starts in a work folder, and publishing them to data/designs/ once all are done."""

import ast
import hashlib
import json
from contextlib import ExitStack
from pathlib import Path

from metalens.io.atomic import write_bytes
from metalens.runs.batch import Launcher, Run, complete, promote, raise_failures
from metalens.runs.start import START_FILES, start_folder
from metalens.study.plans import load_plan

# The code that decides an optimised lens, within the package. dvc.yaml lists the same.
NUMERICAL_SOURCES = (
    "lens.py",
    "optics/ideal.py",
    "optics/ports.py",
    "optics/spectrum.py",
    "optics/spots.py",
    "optimize",
    "solver",
)


def _logic(source: bytes) -> str:
    """The source without its comments, docstrings and layout."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.unparse(tree)


def numerical_code() -> str:
    """What `NUMERICAL_SOURCES` do, as text."""
    paths = [Path(__file__).parents[1] / name for name in NUMERICAL_SOURCES]
    files = [file for path in paths for file in (sorted(path.glob("*.py")) if path.is_dir() else [path])]
    return "".join(_logic(file.read_bytes()) for file in files)


def _publish(runs: dict[str, Run], target: Path) -> None:
    """Make `target` hold exactly these runs: DVC keeps the folder, and would keep stale files with it."""
    wanted = set()
    for name, run in runs.items():
        copies = {run.out / "design.run.json": target / name / "design.run.json"}
        for start in run.starts:
            copies |= {start.folder / file: start_folder(target / name, start.seed) / file for file in START_FILES}
        for source, copy in copies.items():
            write_bytes(copy, source.read_bytes())
        promote([start.folder for start in run.starts], target / name)
        wanted |= {*copies.values(), *(target / name / file for file in START_FILES)}
    for path in sorted(target.rglob("*"), reverse=True):
        if path.is_file() and path not in wanted:
            path.unlink()
        elif path.is_dir() and not any(path.iterdir()):
            path.rmdir()


def optimise_study(study: str, data: Path, work: Path, launcher: Launcher) -> None:
    """Bring data/designs/<study> up to its plan. Finished starts with the same settings and code are reused."""
    plan, code = load_plan(data, study), numerical_code()
    runs = {}
    for name, job in plan.jobs.items():
        key = hashlib.sha256((json.dumps(job.as_dict()) + code).encode()).hexdigest()[:16]
        runs[name] = Run(job, work / key, plan.starts)
    distinct = dict.fromkeys(runs.values())
    starts = [start for run in distinct for start in run.starts]
    launcher.check(starts)
    with ExitStack() as held:
        for run in distinct:
            held.enter_context(run.claimed())
        raise_failures(complete(starts, launcher), len(starts))
        _publish(runs, data / "designs" / study)
