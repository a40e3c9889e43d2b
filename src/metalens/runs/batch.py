"""A run: several starts of one job, with the best lenses at the top of its folder."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metalens.checks import require_count
from metalens.errors import MetalensError
from metalens.io.atomic import write_bytes, write_json
from metalens.io.stored import DamagedFileError, read_versioned_json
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

    def contenders(self) -> list[Path]:
        """The folders of all finished starts, also beyond `count`; and `out`, if its lenses' starts were deleted."""
        names = (path.name.removeprefix("seed-") for path in self.out.glob("starts/seed-*"))
        seeds = sorted(int(name) for name in names if name.isdigit())
        folders = {seed: start.folder for seed in seeds if (start := Start(self.job, seed, self.out)).finished()}
        with suppress(DamagedFileError):
            if all((self.out / name).exists() for name in START_FILES):
                top = read_versioned_json(self.out / "metrics.json", "seed", "graded")
                if not {top["seed"], top["graded"]["seed"]} <= set(folders):
                    return [*folders.values(), self.out]
        return list(folders.values())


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


def promote(folders: Sequence[Path], out: Path) -> dict[str, Any]:
    """Copy the final and the graded lens of highest mean SR·T among the finished starts in `folders` to `out`.

    Returns the new metrics.json. `out` may itself be among the folders, to defend the lenses that it holds.
    """
    results = {folder: read_versioned_json(folder / "metrics.json", "mean_sr_t", "graded") for folder in folders}
    best = max(folders, key=lambda folder: results[folder]["mean_sr_t"])
    graded = max(folders, key=lambda folder: results[folder]["graded"]["mean_sr_t"])
    for folder, name in ((graded, "graded.npz"), (best, "design.npz"), (best, "history.npz")):
        write_bytes(out / name, (folder / name).read_bytes())
    rows: dict[int, dict[str, Any]] = {}
    for result in results.values():
        row = {key: result[key] for key in ("seed", "mean_sr_t", "min_sr_t")}
        for each in result.get("starts", [{**row, "graded_mean_sr_t": result["graded"]["mean_sr_t"]}]):
            rows.setdefault(each["seed"], each)
    metrics = {**results[best], "graded": results[graded]["graded"], "starts": [rows[seed] for seed in sorted(rows)]}
    write_json(out / "metrics.json", metrics)
    return metrics
