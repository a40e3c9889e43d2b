"""Running starts as a SLURM job array."""

import contextlib
import itertools
import re
import shutil
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import submitit

from metalens.checks import require_count, require_number
from metalens.errors import InputError
from metalens.runs.local import attempt
from metalens.runs.memory import GIB, design_bytes, require_memory
from metalens.runs.start import Start

_OURS = ("array", "output", "error", "signal", "time", "mem", "cpus-per-task", "nodes", "open-mode", "wrap")
_POLL = 1.0  # seconds between looks at the result files
_POLLS_A_QUERY = 15  # the controller is asked less often


class _Task(submitit.helpers.Checkpointable):
    """On a time-out submitit requeues the same call, and the start resumes from its checkpoint."""

    def __call__(self, start: Start, threads: int) -> str | None:
        return attempt(start, threads)


def _queued(array: str) -> bool:
    """Whether any task is still pending or running. submitit would ask sacct, which not every cluster has."""
    answer = subprocess.run(["squeue", "--noheader", "--jobs", array], capture_output=True, text=True)
    return bool(answer.stdout.strip()) or (answer.returncode != 0 and "Invalid job id" not in answer.stderr)


def _wait(jobs: Sequence[submitit.Job]) -> None:
    """Until every task has left its result, or the array has left the queue without them."""
    absences = 0
    for tick in itertools.count(1):
        # Two absences, so that a shared file system has time to show the last results.
        if absences == 2 or all(job.paths.result_pickle.exists() for job in jobs):
            return
        time.sleep(_POLL)
        if tick % _POLLS_A_QUERY == 0:
            absences = 0 if _queued(jobs[0].job_id.partition("_")[0]) else absences + 1


def _outcome(job: submitit.Job) -> str | None:
    if job.paths.result_pickle.exists():
        with contextlib.suppress(submitit.core.utils.UncompletedJobError):
            return job.result()
    return f"SLURM job {job.job_id} was cancelled, killed or out of requeues; see {job.paths.stderr}."


@dataclass(frozen=True)
class Slurm:
    """One array task for each start. The nodes must see the run's folder and this Python.

    Attributes:
        partition, account: None leaves the choice to the cluster.
        time_minutes: The limit of one task, after which it is requeued, up to `requeues` times.
        memory_gb, cpus: For each task.
        parallel: The most tasks that run at once.
        array_size: The most tasks in one array. More are submitted in parts, each when the last has ended.
        qos, constraint, options: Further options of sbatch, the last by their long names.
    """

    partition: str | None = None
    account: str | None = None
    time_minutes: int = 30
    memory_gb: float = 2
    cpus: int = 1
    parallel: int = 100
    requeues: int = 20
    array_size: int = 1000
    qos: str | None = None
    constraint: str | None = None
    options: dict[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name, least in (("time_minutes", 1), ("cpus", 1), ("parallel", 1), ("requeues", 0), ("array_size", 1)):
            require_count(f"launcher.{name}", getattr(self, name), least)
        require_number("launcher.memory_gb", self.memory_gb, above=0)
        if not isinstance(self.options, dict):
            raise InputError("launcher.options takes sbatch options by name, as in launcher.options.reservation=mine.")
        for name, value in self._sbatch_options().items():
            if not re.fullmatch(r"[a-z][a-z0-9-]*", name) or name in _OURS:
                raise InputError(
                    f"launcher.options.{name} is no option that can be passed on; see conf/launcher/slurm.yaml."
                )
            if isinstance(value, dict | list) or not str(value).isprintable():
                raise InputError(f"The sbatch option {name} must be one line of text; quote it.")

    def _sbatch_options(self) -> dict[str, Any]:
        """A task that runs out of time requeues itself, which some clusters allow only if it is asked for."""
        named = {"partition": self.partition, "account": self.account, "qos": self.qos, "constraint": self.constraint}
        every = {
            "requeue": self.requeues > 0,
            **named,
            **{str(k).replace("_", "-"): v for k, v in self.options.items()},
        }
        return {name: value for name, value in every.items() if value is not None and value is not False}

    def check(self, starts: Sequence[Start]) -> int:
        """Refuse work that cannot run, and return how many starts may run at once."""
        if not all(map(shutil.which, ("sbatch", "srun", "squeue"))):
            raise InputError(
                "launcher=slurm needs sbatch, srun and squeue; run this on the cluster, or use launcher=local."
            )
        need = max(design_bytes(job) for job in {start.job for start in starts})
        require_memory(need, self.memory_gb * GIB, "raise launcher.memory_gb")
        return min(self.parallel, len(starts))

    def __call__(self, starts: Sequence[Start]) -> dict[Start, str | None]:
        """Submit them all, wait, and return for each why it failed, or None. Ctrl-C cancels the array."""
        executor = submitit.AutoExecutor(starts[0].out / "slurm", cluster="slurm", slurm_max_num_timeout=self.requeues)
        executor.update_parameters(
            name="metalens",
            timeout_min=self.time_minutes,
            slurm_mem=f"{round(self.memory_gb * 1024)}M",
            cpus_per_task=self.cpus,
            slurm_array_parallelism=self.check(starts),
            slurm_signal_delay_s=10,  # nothing is saved at the signal: the checkpoint is already there
            slurm_additional_parameters=self._sbatch_options(),
        )
        outcomes: dict[Start, str | None] = {}
        for first in range(0, len(starts), self.array_size):
            outcomes |= self._run_array(executor, starts[first : first + self.array_size])
        return outcomes

    def _run_array(self, executor: submitit.AutoExecutor, starts: Sequence[Start]) -> dict[Start, str | None]:
        try:
            with submitit.helpers.clean_env():  # inside a job, its SLURM_* variables would pass to the new ones
                jobs = executor.map_array(_Task(), starts, [self.cpus] * len(starts))
        except submitit.core.utils.FailedJobError as error:
            reason = " ".join(str(error).split())
            raise InputError(f"SLURM refused the job ({reason}); check the launcher.* settings.") from None
        try:
            _wait(jobs)
        except BaseException:
            for job in jobs:
                job.cancel(check=False)
            raise
        return {start: _outcome(job) for start, job in zip(starts, jobs, strict=True)}
