"""Running starts as a SLURM job array."""

import contextlib
import itertools
import shutil
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass

import submitit

from metalens.checks import require_count, require_number
from metalens.errors import InputError
from metalens.runs.local import attempt
from metalens.runs.memory import GIB, design_bytes, require_memory
from metalens.runs.start import Start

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
    """

    partition: str | None = None
    account: str | None = None
    time_minutes: int = 30
    memory_gb: float = 2
    cpus: int = 1
    parallel: int = 100
    requeues: int = 20

    def __post_init__(self) -> None:
        for name, least in (("time_minutes", 1), ("cpus", 1), ("parallel", 1), ("requeues", 0)):
            require_count(f"launcher.{name}", getattr(self, name), least)
        require_number("launcher.memory_gb", self.memory_gb, above=0)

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
        logs = starts[0].out / "slurm"
        executor = submitit.AutoExecutor(logs, cluster="slurm", slurm_max_num_timeout=self.requeues)
        where = {"slurm_partition": self.partition, "slurm_account": self.account}
        executor.update_parameters(
            name="metalens",
            timeout_min=self.time_minutes,
            slurm_mem=f"{round(self.memory_gb * 1024)}M",
            cpus_per_task=self.cpus,
            slurm_array_parallelism=self.check(starts),
            slurm_signal_delay_s=10,  # nothing is saved at the signal: the checkpoint is already there
            **{key: str(value) for key, value in where.items() if value is not None},
        )
        try:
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
