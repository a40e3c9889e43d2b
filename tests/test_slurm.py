"""The SLURM launcher, against stand-ins for sbatch, srun and squeue that run the array here."""

import os
import sys
from pathlib import Path

import pytest
from conftest import TINY_ARGUMENTS, read_json

from metalens.runs import slurm
from metalens.runs.memory import cgroup_limits

ARGUMENTS = ("design", *TINY_ARGUMENTS, "optimizer.evaluations=30", "starts=2", "launcher=slurm", "out=run")
SBATCH = """
import os, re, subprocess, sys
script = open(sys.argv[-1]).read()
if "--partition=closed" in script:
    sys.exit("sbatch: error: invalid partition specified: closed")
if any(name.startswith("SLURM_JOB") for name in os.environ):
    sys.exit("sbatch: error: the variables of another job are set")
job = 10 * len(os.listdir(os.path.dirname(sys.argv[-1])))
for task in range(int(re.search(r"--array=0-(\\d+)", script)[1]) + 1):
    ids = {"SLURM_JOB_ID": str(job + task), "SLURM_ARRAY_JOB_ID": str(job), "SLURM_ARRAY_TASK_ID": str(task)}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    if "--partition=lossy" not in script:
        subprocess.Popen(["bash", "-c", script], env={**os.environ, **ids}, **quiet)
print("Submitted batch job", job)
"""
SQUEUE = """
import psutil
print(*(p.pid for p in psutil.process_iter(["cmdline"]) if "submitit.core._submit" in (p.info["cmdline"] or [])))
"""
SRUN = f"import os, sys; command = sys.argv[sys.argv.index({sys.executable!r}):]; os.execv(command[0], command)"


@pytest.fixture
def cluster(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("bin")
    for name, code in (("sbatch", SBATCH), ("srun", SRUN), ("squeue", SQUEUE), ("scancel", "")):
        (folder / name).write_text(f"#!{sys.executable}\n{code}")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")


def test_an_array_gives_the_lenses_of_a_local_run(cli, cluster):
    assert cli(*ARGUMENTS, "launcher.partition=short", "launcher.time_minutes=7", "launcher.memory_gb=1.5")[0] == 0
    script = next(Path("run/slurm").glob("*submission.sh")).read_text()
    assert all(
        option in script for option in ("--array=0-1", "--partition=short", "--time=7", "--mem=1536M", "--signal")
    )
    assert cli(*ARGUMENTS, "launcher=local", "out=here")[0] == 0
    assert read_json("run/metrics.json")["starts"] == read_json("here/metrics.json")["starts"]


def test_layers_go_in_parts_with_their_options_and_without_the_variables_of_the_job_around(cli, cluster, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "99")
    options = (
        "launcher.qos=long",
        "launcher.constraint='a&b'",
        "launcher.options.mail_type=END",
        "launcher.array_size=2",
    )
    assert cli(*ARGUMENTS, "starts=4", "structure=layers", *options)[0] == 0
    scripts = [path.read_text() for path in Path("run/slurm").glob("*submission.sh")]
    assert len(scripts) == 2 and len(read_json("run/metrics.json")["starts"]) == 4
    for option in ("--array=0-1", "--requeue", "--qos=long", "--constraint='a&b'", "--mail-type=END"):
        assert all(f"#SBATCH {option}" in script for script in scripts), option
    assert os.environ["SLURM_JOB_ID"] == "99"


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/slurm/job_7/step_0\n",
            {"memory.max": "max", "slurm/job_7/memory.max": "1000", "slurm/job_7/step_0/memory.max": "max"},
        ),
        (
            "5:cpu:/other\n4:memory:/slurm/job_7\n",
            {"memory/slurm/job_7/memory.limit_in_bytes": "1000", "memory/other/memory.limit_in_bytes": "5"},
        ),
        ("0::/not/mounted/here\n", {"memory.max": "1000"}),
    ],
)
def test_the_memory_guard_finds_the_limit_of_the_job(tmp_path, membership, files):
    for name, text in {"proc/self/cgroup": membership, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cgroup_limits(tmp_path) == [1000]


def test_a_refusal_is_passed_on(cli, cluster):
    code, _, errors = cli(*ARGUMENTS, "launcher.partition=closed")
    assert code == 2 and "invalid partition" in errors


def test_jobs_that_vanish_fail_the_run(cli, cluster, monkeypatch):
    monkeypatch.setattr(slurm, "_POLL", 0.01)
    code, _, errors = cli(*ARGUMENTS, "launcher.partition=lossy")
    assert code == 1 and "2 of 2 starts failed" in errors


def test_too_little_memory_is_refused_before_submitting(cli, cluster):
    code, _, errors = cli(*ARGUMENTS, "launcher.memory_gb=0.1")
    assert code == 2 and "launcher.memory_gb" in errors and not Path("run").exists()


def test_without_slurm_nothing_runs_locally_instead(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    code, _, errors = cli(*ARGUMENTS)
    assert code == 2 and "sbatch" in errors and not Path("run").exists()
