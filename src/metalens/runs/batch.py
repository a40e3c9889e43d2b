"""A run: several starts of one job, with the best lenses at the top of its folder."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metalens.checks import require_count
from metalens.errors import MetalensError
from metalens.io.atomic import write_bytes, write_json
from metalens.runs.display import progress_bar
from metalens.runs.folder import claim
from metalens.runs.job import Job
from metalens.runs.local import Local
from metalens.runs.slurm import Slurm
from metalens.runs.start import START_FILES, Start

Launcher = Local | Slurm
_log = logging.getLogger(__name__)
_PRODUCTS = (*START_FILES, "starts", "summary.png", "config.yaml")


@dataclass(frozen=True)
class Run:
    """`count` starts of a job, with the seeds from `seed` on, in the folder `out`."""

    job: Job
    out: Path
    count: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        require_count("starts", self.count, 1)
        require_count("seed", self.seed, 0)

    @property
    def starts(self) -> list[Start]:
        """The starts that are asked for."""
        return [Start(self.job, self.seed + number, self.out.absolute()) for number in range(self.count)]

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder. The number of starts is no setting: raising it only adds starts."""
        with claim(self.out, "design", {**self.job.as_dict(), "seed": self.seed}, _PRODUCTS):
            yield

    def finished(self) -> list[Start]:
        """Every finished start in the folder, also those beyond `count`."""
        names = (path.name.removeprefix("seed-") for path in self.out.glob("starts/seed-*"))
        found = [Start(self.job, seed, self.out.absolute()) for seed in sorted(int(n) for n in names if n.isdigit())]
        return [start for start in found if start.finished()]


def complete(starts: Sequence[Start], launcher: Launcher) -> list[str]:
    """Run those that are not finished, under one progress bar. Returns a line for each failure."""
    pending = [start for start in starts if not start.finished()]
    done = [state.evaluations if (state := start.checkpoint()) else 0 for start in pending]
    if len(pending) < len(starts) or any(done):
        kept, resumed = len(starts) - len(pending), sum(map(bool, done))
        _log.info("Keeping %d finished of %d starts; resuming %d from a checkpoint.", kept, len(starts), resumed)
    if not pending:
        return []
    for start in pending:
        if (start.folder / "progress.json").is_file():
            (start.folder / "progress.json").unlink()
    with progress_bar(pending, done):
        outcomes = launcher(pending)
    return [f"seed {start.seed}: {reason}" for start, reason in outcomes.items() if reason]


def raise_failures(failures: Sequence[str], total: int) -> None:
    """Fail, after the other starts have been kept, if any start did."""
    if failures:
        listed = " ".join(failures[:3])
        raise MetalensError(f"{len(failures)} of {total} starts failed; the same command retries them. {listed}")


def promote(starts: Sequence[Start], out: Path) -> dict[str, Any]:
    """Copy the final and the graded lens of highest mean SR·T to the top of `out`; returns its metrics.json."""
    results = {start: start.metrics() for start in starts}
    best = max(starts, key=lambda start: results[start]["mean_sr_t"])
    graded = max(starts, key=lambda start: results[start]["graded"]["mean_sr_t"])
    for start, name in ((graded, "graded.npz"), (best, "design.npz"), (best, "history.npz")):
        write_bytes(out / name, (start.folder / name).read_bytes())
    table = [
        {
            **{key: result[key] for key in ("seed", "mean_sr_t", "min_sr_t")},
            "graded_mean_sr_t": result["graded"]["mean_sr_t"],
        }
        for result in results.values()
    ]
    metrics = {**results[best], "graded": results[graded]["graded"], "starts": table}
    write_json(out / "metrics.json", metrics)
    return metrics
