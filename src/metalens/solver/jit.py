"""Compilation of the kernels, and where the machine code is kept."""

import getpass
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import binding as llvm
from numba.core import codegen, event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])
_log = logging.getLogger(__name__)
# No reassociation and no assumptions about NaN: a failed step must stay visible.
_INLINED = ("dense", "jit", "simd")
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def _processor() -> str:
    """What numba compiles for."""
    features = numba.config.CPU_FEATURES if numba.config.CPU_FEATURES is not None else codegen.get_host_cpu_features()
    return f"{llvm.get_process_triple()} {numba.config.CPU_NAME or llvm.get_host_cpu_name()} {features}"


def _cache_folder() -> str | None:
    """A writable folder outside the install, named for the sources and the processor.

    numba only notices edits to a kernel's own file, not to the helpers that it inlines. And unlike nodes that
    compile at once into one folder can take each other's numbered files.
    """
    sources = b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _INLINED)
    roots: list[Callable[[], Path]] = [
        lambda: Path(os.environ["NUMBA_CACHE_DIR"]),
        lambda: user_cache_path("metalens"),
        lambda: Path(tempfile.gettempdir()) / f"metalens-{getpass.getuser()}",
    ]
    for root in roots:
        try:
            root().mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and root().stat().st_uid != os.getuid():
                continue  # the cache is executable code, so another user's folder is not to be trusted
            folder = root() / hashlib.sha256(sources + _processor().encode()).hexdigest()[:16]
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
        except (KeyError, OSError, RuntimeError):
            continue
    return None


_CACHE = _cache_folder()


class _Announcer(event.Listener):
    """Explains the pause, once, when a kernel is not in the cache."""

    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("metalens."):
            self.said = True
            kept = f"they are kept in {_CACHE}" if _CACHE else "set NUMBA_CACHE_DIR to keep them"
            _log.warning("Compiling the solver's kernels for this processor (up to a minute); %s.", kept)

    def on_end(self, ended: event.Event) -> None:
        """Nothing to add."""


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls. It may not allocate."""
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _CACHE  # read when the function is wrapped, so other numba users are unaffected
    try:
        return numba.njit(cache=_CACHE is not None, _nrt=False, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = previous


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A helper that is always merged into its caller, so that its values stay in registers."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return numba.njit(_nrt=False, **options)(function)
