"""The paper's problem on general sparse solvers: the whole λ/40 domain, a source and a monitor per angle."""

import time
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from metalens.lens import K0, Lens
from metalens.optics.ports import Ports
from metalens.solver.settings import Solver

Solve = Callable[[sparse.csc_array], np.ndarray]
# The fastest settings that we found for MUMPS: no pivoting, and this many right-hand sides at a time.
_MUMPS_BLOCK = 51


class Problem:
    """A, B and C in single precision, as the paper has them."""

    def __init__(self, lens: Lens, solver: Solver, epsilon: np.ndarray, dtype: type = np.complex64) -> None:
        ports = Ports(lens, solver, lens.sines())
        self.grid = grid = ports.grid
        y_shares, z_shares = grid.pixel_shares
        contrast = y_shares @ (z_shares @ (epsilon - 1).T).T
        matrix = sparse.kron(grid.y.stiffness, sparse.diags_array(grid.z.mass))
        matrix += sparse.kron(sparse.diags_array(grid.y.mass), grid.z_operator)
        self.matrix = sparse.csc_array(matrix - K0**2 * sparse.diags_array(contrast.ravel())).astype(dtype)
        self.matrix.eliminate_zeros()
        self.shape = contrast.shape
        columns = []
        for profiles, line in ((ports.sources, grid.entrance), (ports.monitors(), grid.exit)):
            rows = np.arange(self.shape[0])[grid.window] * self.shape[1] + line
            columns.append(sparse.eye_array(contrast.size, format="csc")[:, rows] @ sparse.csc_array(profiles))
        self.sources, self.monitors = (sparse.csc_array(c).astype(dtype) for c in columns)
        self.both = sparse.hstack([self.sources, self.monitors], format="csc")

    def evaluate(self, factorise: Callable[[], Solve]) -> tuple[float, np.ndarray, np.ndarray]:
        """Seconds in the solver alone, SR·T by angle, and the gradient [y, z] of its mean with respect to ε."""
        start = time.perf_counter()
        fields = factorise()(self.both)
        seconds = time.perf_counter() - start
        count = self.sources.shape[1]
        amplitudes = np.array([(self.monitors[:, [a]].T @ fields[:, a])[0] for a in range(count)])
        nodes = sum(amplitudes[a].conjugate() * fields[:, a] * fields[:, count + a] for a in range(count))
        y_shares, z_shares = self.grid.pixel_shares
        gradient = 2 * K0**2 / count * (y_shares.T @ nodes.real.reshape(self.shape) @ z_shares)
        return seconds, np.abs(amplitudes) ** 2, gradient


def superlu(problem: Problem) -> Callable[[], Solve]:
    """SuperLU in its mode for symmetric matrices."""

    def factorise() -> Solve:
        options = {"SymmetricMode": True}
        lu = splu(problem.matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options=options)
        return lambda rhs: lu.solve(rhs.toarray(order="F"))

    return factorise


def mumps(problem: Problem, ordering: str) -> Callable[[], Solve]:
    """Symmetric MUMPS with sparse right-hand sides. The analysis is done here, outside the time."""
    import mumps

    context = mumps.Context()
    context.set_matrix(problem.matrix, symmetric=True)
    context.analyze(ordering=ordering)
    context.mumps_instance.icntl[27] = _MUMPS_BLOCK

    def factorise() -> Solve:
        context.factor(reuse_analysis=True, pivot_tol=0.0)
        return lambda rhs: context.solve(sparse.csc_matrix(rhs))

    return factorise
