"""Estimates of peak memory, so that a job that cannot fit is refused before it starts."""

import contextlib
import math
from collections.abc import Iterable
from pathlib import Path

import psutil

from metalens.assessment import other_solver
from metalens.errors import InputError
from metalens.job import Job
from metalens.lens import Lens
from metalens.optimize.settings import Mma
from metalens.solver.grid import cell_counts
from metalens.solver.settings import Solver

GIB = 2**30
# Fitted from above to measured peaks; `make bench` prints both.
_PROGRAM = 0.3 * GIB
_SIMULATION_BYTES = 330  # a node: the tree, the diagonal and the factors along the ports
_FACTOR_BYTES = 11  # a node and level of the tree, in single precision
_FRONT_BYTES = 600  # the square of the grid's height: the stacks of the largest fronts


def _nodes(lens: Lens, solver: Solver) -> tuple[int, int]:
    split = solver.cells_per_pixel(lens.pixel, lens.n_max)
    pml, margin = cell_counts(solver, lens.pixel / split, lens.n_substrate)
    return solver.order * (lens.shape[0] * split + 2 * (pml + margin)), solver.order * (lens.shape[1] * split + 2 * pml)


def _spectra(lens: Lens, solver: Solver) -> float:
    """Bytes in the arrays with a column for each angle: sources, spectra and the fields along the ports."""
    reach = lens.d_out + lens.focal_length / math.sqrt(1 - lens.edge_sine**2)
    return 16 * (2 * lens.d_out * lens.edge_sine + 3) * (8 * _nodes(lens, solver)[0] + 100 * reach)


def simulation_bytes(lens: Lens, solver: Solver, *, whole_field: bool = False, symmetric: bool = True) -> float:
    """Peak memory of a report on both grids and, with `whole_field`, of a field map on the chosen one."""
    needs = []
    for grid in (solver, other_solver(solver)):
        wide, high = _nodes(lens, grid)
        factors = 2 * _FACTOR_BYTES * math.log2(high) ** 2 / 2 if whole_field and grid is solver else 0
        stored = wide * high / (2 if symmetric else 1)
        needs.append(stored * (_SIMULATION_BYTES + factors) + _FRONT_BYTES * high**2 + _spectra(lens, grid))
    return _PROGRAM + max(needs)


def design_bytes(job: Job) -> float:
    """Peak memory of one start, which holds a single- and a double-precision solver."""
    wide, high = _nodes(job.lens, job.solver)
    per_node = 2 * _SIMULATION_BYTES + 3 * _FACTOR_BYTES * math.log2(high) ** 2 / 2
    if isinstance(job.optimizer, Mma):  # a gradient for every angle
        per_node += 80 * (job.lens.d_out * job.lens.edge_sine + 2)
    optimising = _PROGRAM + per_node * wide * high / 2 + 2 * _FRONT_BYTES * high**2 + _spectra(job.lens, job.solver)
    return max(optimising, simulation_bytes(job.lens, job.solver, whole_field=True))


def bounds_bytes(lens: Lens) -> float:
    """Peak memory of the bounds, whose spatial matrix has 20 samples a wavelength each way."""
    return _PROGRAM + 16 * 20 * lens.d_out**2 * (60 * lens.edge_sine + 6)


def available_bytes() -> float:
    """Memory that this process can still take: the machine's, within its container's limit and its own."""
    process = psutil.Process()
    limits = [psutil.virtual_memory().available + process.memory_info().rss]
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(limit).read_text()))
    if hasattr(psutil, "RLIMIT_AS") and (soft := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(soft)
    return min(limits)


def require_memory(need: float, have: float | None = None, fix: str = "use a smaller lens or a coarser grid") -> None:
    """Refuse a need beyond what there is; by default, what is available here."""
    have = available_bytes() if have is None else have
    if need > have:
        raise InputError(
            f"This needs about {need / GIB:,.1f} GiB of memory and {have / GIB:,.1f} GiB is available; {fix}."
        )


def affordable_workers(jobs: Iterable[Job], wanted: int, insist: bool) -> int:
    """How many starts fit side by side. With `insist`, fewer than `wanted` is an error."""
    need, have = max(design_bytes(job) for job in jobs), available_bytes()
    require_memory(need, have)
    if insist:
        require_memory(need * wanted, have, f"set workers={int(have // need)}")
    return min(wanted, int(have // need))
