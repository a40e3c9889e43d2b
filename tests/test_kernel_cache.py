"""Compiled kernels are kept, and never inside the install."""

import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from metalens.solver.tree import dissect
dissect(np.ones((60, 50), bool), 1, (20, 29), 1, 1)
"""


def test_first_compile_speaks_and_is_cached_even_without_a_home(tmp_path):
    (tmp_path / "file").touch()  # nothing can be made beneath a file, even by root
    environment = {**os.environ, "HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}
    for name in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        environment.pop(name, None)
    command = [sys.executable, "-c", SCRIPT]
    first, second = (subprocess.run(command, env=environment, capture_output=True, text=True, check=True) for _ in "12")
    assert first.stderr.count("Compiling") == 1 and str(tmp_path) in first.stderr
    assert second.stderr == ""


def test_unlike_processors_do_not_share_a_folder(tmp_path):
    def folder(**processor):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), **processor}
        command = [sys.executable, "-c", "from metalens.solver import jit; print(jit._CACHE)"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout

    assert folder() == folder() != folder(NUMBA_CPU_NAME="generic")
