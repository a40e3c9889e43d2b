"""Many starts, and losing nothing: with real processes, really killed."""

import contextlib
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from conftest import TINY, TINY_ARGUMENTS, contents, read_json

from metalens import Anneal, load_design, optimise
from metalens.runs.checkpoint import load_checkpoint, load_history

BUDGET = 600
LONG = (*TINY_ARGUMENTS, f"optimizer.evaluations={BUDGET}", "out=run")
QUICK = (*TINY_ARGUMENTS, "optimizer.evaluations=30", "out=run")
CHECKPOINT = Path("run/starts/seed-0000/checkpoint.npz")


@pytest.fixture(scope="module")
def uninterrupted():
    return optimise(TINY, Anneal(evaluations=BUDGET)).design.epsilon


@pytest.fixture
def launch(cli, uninterrupted):
    """Starts `metalens design` in a process group of its own, with the kernels compiled, and cleans up."""
    processes = []

    def start(*arguments, **options):
        command = [sys.executable, "-m", "metalens", "design", *arguments]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(command, start_new_session=True, **pipes, **options))
        return processes[-1]

    yield start
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def first_lens():
    return load_design("run/starts/seed-0000/design.npz").epsilon


def test_best_start_is_on_top_and_more_starts_only_add(cli):
    assert cli("design", *QUICK, "starts=2", "workers=2")[0] == 0
    before = contents("run/starts")
    assert cli("design", *QUICK, "starts=3")[0] == 0
    assert before.items() <= contents("run/starts").items()
    starts, top = sorted(Path("run/starts").iterdir()), read_json("run/metrics.json")
    best = max(starts, key=lambda start: read_json(start / "metrics.json")["mean_sr_t"])
    assert len(starts) == len(top["starts"]) == 3
    assert Path("run/design.npz").read_bytes() == (best / "design.npz").read_bytes()
    assert top["graded"]["mean_sr_t"] == max(start["graded_mean_sr_t"] for start in top["starts"])

    shutil.rmtree(best)  # the lens on top outlives its start
    assert cli("design", *QUICK)[0] == 0
    assert (
        read_json("run/metrics.json")["starts"] == top["starts"]
        and read_json("run/metrics.json")["seed"] == top["seed"]
    )


@pytest.mark.parametrize(
    ("stop", "starts"), [(signal.SIGKILL, 1), (signal.SIGKILL, 2), (signal.SIGINT, 1), (signal.SIGINT, 2)]
)
def test_a_stopped_run_resumes_to_the_same_lens(cli, launch, uninterrupted, stop, starts):
    arguments = (*LONG, f"starts={starts}", "workers=2")
    # A shell gives background jobs an ignored SIGINT, which a terminal would not.
    process = launch(*arguments, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_for(CHECKPOINT.exists)
    workers = workers_of(process)
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)  # Ctrl-C reaches the group; kill, one
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == (130 if stop == signal.SIGINT else -9) and "Traceback" not in errors
    wait_for(lambda: all(map(is_gone, workers)))
    saved = load_checkpoint(CHECKPOINT).history

    assert cli("design", *arguments)[0] == 0
    assert np.array_equal(first_lens(), uninterrupted)
    # The clock readings of the first stages survive, so they were not redone.
    assert load_history(CHECKPOINT.with_name("history.npz"))["seconds"][: len(saved)].tolist() == [
        row[1] for row in saved
    ]


def test_a_killed_worker_fails_only_its_start(launch):
    process = launch(*LONG, "starts=3", "workers=2")
    wait_for(lambda: len(list(Path().glob("run/starts/*/checkpoint.npz"))) == 2)
    workers_of(process)[0].kill()
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "1 of 3 starts failed" in errors and "Traceback" not in errors
    assert len(read_json("run/metrics.json")["starts"]) == 2


def test_a_full_disk_loses_nothing(cli, launch, uninterrupted):
    """A limit on file size makes the growing checkpoint fail halfway through a write, as a full disk does."""
    process = launch(*LONG, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)))
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "No room to write" in errors and "Traceback" not in errors
    assert load_checkpoint(CHECKPOINT).evaluations > 0 and not list(Path().rglob(".partial*"))
    assert cli("design", *LONG)[0] == 0 and np.array_equal(first_lens(), uninterrupted)


@pytest.mark.parametrize("name", ["checkpoint.npz", "design.npz", "metrics.json"])
def test_a_damaged_file_is_named_and_redone(cli, caplog, name):
    assert cli("design", *QUICK)[0] == 0
    lens, damaged = first_lens(), CHECKPOINT.with_name(name)
    if name == "checkpoint.npz":
        CHECKPOINT.with_name("metrics.json").unlink()
        CHECKPOINT.with_name("history.npz").rename(damaged)
    damaged.write_bytes(damaged.read_bytes()[:200])
    assert cli("design", *QUICK)[0] == 0
    assert f"{damaged} is damaged" in caplog.text and np.array_equal(first_lens(), lens)


@pytest.mark.parametrize("change", ["lens.na=0.8", "seed=1", "optimizer=mma", "solver=fd"])
def test_other_settings_are_refused_untouched(cli, change):
    assert cli("design", *QUICK)[0] == 0
    before = contents("run")
    code, _, errors = cli("design", *QUICK, change)
    assert code == 2 and "holds other settings" in errors and contents("run") == before


def test_someone_elses_files_are_refused_untouched(cli):
    Path("run").mkdir()
    Path("run/design.npz").write_text("precious")
    assert cli("design", *QUICK)[0] == 2
    assert [path.read_text() for path in Path("run").iterdir()] == ["precious"]


def test_a_folder_in_use_is_refused_untouched(cli, launch):
    process = launch(*LONG)
    wait_for(CHECKPOINT.exists)
    process.send_signal(signal.SIGSTOP)
    wait_for(lambda: psutil.Process(process.pid).status() == psutil.STATUS_STOPPED)
    before = contents("run")
    code, _, errors = cli("design", *LONG)
    assert code == 2 and "Another run" in errors and contents("run") == before
