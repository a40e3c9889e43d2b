"""One seed of a job, in a folder of its own. Running it is idempotent, wherever it runs."""

import contextlib
import json
import logging
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock
from threadpoolctl import threadpool_limits

from metalens.io.atomic import write_json
from metalens.io.design_file import load_design, save_design
from metalens.io.stored import FORMAT_VERSION, DamagedFileError, read_versioned_json
from metalens.optimize.driver import optimise
from metalens.optimize.state import State
from metalens.report import report
from metalens.runs.checkpoint import load_checkpoint, load_history, save_checkpoint, save_history
from metalens.runs.folder import LOCK
from metalens.runs.job import Job

_log = logging.getLogger(__name__)
_PROGRESS_INTERVAL = 0.5  # seconds
START_FILES = ("graded.npz", "design.npz", "history.npz", "metrics.json")


def start_folder(out: Path, seed: int) -> Path:
    """Where a run keeps one seed."""
    return out / "starts" / f"seed-{seed:04d}"


@dataclass(frozen=True)
class Start:
    """A job and a seed, within the run folder `out`. `metrics.json` is written last, and marks it finished."""

    job: Job
    seed: int
    out: Path

    @property
    def folder(self) -> Path:
        """This start's own folder."""
        return start_folder(self.out, self.seed)

    def metrics(self) -> dict[str, Any]:
        """The figures of a finished start: those of its final lens, and of its graded one under `graded`."""
        return read_versioned_json(self.folder / "metrics.json", "mean_sr_t", "graded")

    def finished(self) -> bool:
        """Whether all its files are there and whole. A damaged one is named, and the start counts as open."""
        if not all((self.folder / name).exists() for name in START_FILES):
            return False
        try:
            self.metrics()
            load_history(self.folder / "history.npz")
            for name in ("graded.npz", "design.npz"):
                load_design(self.folder / name)
        except DamagedFileError as damage:
            self._set_aside(damage.path)
            return False
        return True

    def _set_aside(self, path: Path) -> None:
        _log.warning("%s is damaged; it is kept as *.damaged, and seed %d is redone.", path, self.seed)
        path.replace(path.with_name(f"{path.name}.damaged"))

    def checkpoint(self) -> State | None:
        """The state after the last whole stage, if there is one."""
        try:
            return load_checkpoint(self.folder / "checkpoint.npz")
        except FileNotFoundError:
            return None
        except DamagedFileError as damage:
            self._set_aside(damage.path)
            return None

    def progress(self) -> dict[str, float] | None:
        """The latest `evaluations`, and `mean` and `worst` once known. A file, so it works across a cluster."""
        try:
            return json.loads((self.folder / "progress.json").read_bytes())
        except (OSError, ValueError):
            return None

    def run(self, threads: int = 1) -> None:
        """Optimise from the checkpoint on, then save and simulate both lenses."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / LOCK), threadpool_limits(1):
            if not self.finished():
                self._compute(threads)
            for name in ("checkpoint.npz", "progress.json"):
                (self.folder / name).unlink(missing_ok=True)

    def _compute(self, threads: int) -> None:
        job, folder, shown = self.job, self.folder, 0.0

        def show(state: State) -> None:
            nonlocal shown
            if time.monotonic() > shown + _PROGRESS_INTERVAL:
                shown = time.monotonic()
                figures = dict(zip(("mean", "worst"), state.history[-1][2:4], strict=True)) if state.history else {}
                with contextlib.suppress(OSError):  # only a display
                    (folder / "progress.json").write_text(json.dumps({"evaluations": state.evaluations, **figures}))

        result = optimise(
            job.lens,
            job.optimizer,
            job.solver,
            self.seed,
            threads=threads,
            resume=self.checkpoint(),
            on_evaluation=show,
            on_stage=lambda state: save_checkpoint(state, folder / "checkpoint.npz"),
        )
        graded = report(result.graded, job.solver, threads).as_dict()
        final = report(result.design, job.solver, threads).as_dict() if job.optimizer.binary else graded
        save_design(result.graded, folder / "graded.npz")
        save_design(result.design, folder / "design.npz")
        save_history(result, folder / "history.npz")
        effort = {"evaluations": int(result.history["evaluations"][-1]), "seconds": result.history["seconds"][-1]}
        header = {"format_version": FORMAT_VERSION, "seed": self.seed, **effort}
        write_json(folder / "metrics.json", {**header, **final, "graded": {"seed": self.seed, **graded}})
