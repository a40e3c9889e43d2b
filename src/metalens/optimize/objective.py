"""SR·T at every angle, and its gradient with respect to the density of the half lens."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metalens.lens import Lens
from metalens.optics.ports import TRANSMISSION_LIMIT, FluxMeter, Ports
from metalens.solver.dense import PANEL
from metalens.solver.helmholtz import Helmholtz
from metalens.solver.mirror import unfold
from metalens.solver.settings import Solver

# Part of a source's amplitude that the shared basis may miss; SR·T then moves by twice this at most.
_BASIS_ERROR = {"single": 3e-4, "double": 1e-10}
# A single-precision step is redone in double beyond this estimated error in SR·T, or this residual.
_VALUE_ERROR = 2e-3
_RESIDUAL = 1e-5


@dataclass(frozen=True)
class Evaluation:
    """One evaluation of a density.

    Attributes:
        values: SR·T [angle].
        transmission: T [angle].
        gradient: [variable] of the weighted sum of `values`, or [angle, variable] of each.
        exposure: Shaped like `gradient`: what absorption in a pixel costs, −d/d(Im ε).
    """

    values: np.ndarray
    transmission: np.ndarray
    gradient: np.ndarray
    exposure: np.ndarray

    @property
    def passive(self) -> bool:
        """False if the lens emits more than it receives, as one that feeds on the PML does."""
        return bool(np.all(self.transmission <= TRANSMISSION_LIMIT) and np.all(np.isfinite(self.gradient)))


def _shared_basis(parts: list[np.ndarray], error: float) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Factor each part as basis @ mix. Neighbouring angles overlap, so fewer columns than angles suffice."""
    factors = [np.linalg.svd(part, full_matrices=False) for part in parts]
    power = (np.abs(np.vstack(parts)) ** 2).sum(axis=0)
    singular = np.concatenate([s for _, s, _ in factors])
    content = np.concatenate([np.abs(s[:, None] * vh) ** 2 for _, s, vh in factors]) / power
    order = np.argsort(-singular)
    missed = content[order][::-1].cumsum(axis=0)[::-1].max(axis=1)
    keep = np.zeros(len(order), bool)
    keep[order[: -(-np.count_nonzero(missed > error**2) // PANEL) * PANEL]] = True  # padding is free
    chosen, scale = np.split(keep, len(parts)), np.sqrt(power.mean())
    bases = [u[:, c] * scale for (u, _, _), c in zip(factors, chosen, strict=True)]
    return bases, [(s[:, None] * vh)[c] / scale for (_, s, vh), c in zip(factors, chosen, strict=True)]


class Objective:
    """Evaluates mirror-symmetric lenses. The variables are the densities of the design pixels with y ≥ 0.

    Args:
        lens: The specification.
        solver: The grid and the precision.
        threads: Cores to use.
        sines: The non-negative sin θ to evaluate; by default the lens's design angles.

    Attributes:
        size: The number of variables.
        shares: The weight of each angle in a mean over both signs.
        redone: How many evaluations had to be repeated in double precision.
    """

    def __init__(
        self, lens: Lens, solver: Solver | None = None, threads: int = 1, sines: np.ndarray | None = None
    ) -> None:
        solver = solver or Solver()
        self.lens, self._threads = lens, threads
        self.sines = lens.sines()[lens.sines() >= 0] if sines is None else sines
        self.shares = np.where(self.sines > 0, 2.0, 1.0)
        self.shares /= self.shares.sum()
        self.region = lens.region()[lens.shape[0] // 2 :]
        self.size = int(self.region.sum())
        self.redone = 0
        self.ports = Ports(lens, solver, self.sines)
        self._meter = FluxMeter(self.ports)
        self._precisions = [np.complex64, np.complex128][solver.precision == "double" :]
        self._systems: dict[type, Helmholtz] = {}
        system = self.system(self._precisions[0])
        self._sources = system.split(self.ports.sources)
        self._monitors = [2 * part for part in system.split(self.ports.monitors())]  # 2: both halves
        self._bases, self._mixes = _shared_basis(self._sources, _BASIS_ERROR[solver.precision])

    def system(self, dtype: type) -> Helmholtz:
        """The solver of one precision, built when first needed."""
        if dtype not in self._systems:
            air = np.ones(self.region.shape)
            self._systems[dtype] = Helmholtz(
                self.ports.grid, air, mirror=True, variable=self.region, dtype=dtype, threads=self._threads
            )
        return self._systems[dtype]

    def permittivity(self, density: np.ndarray) -> np.ndarray:
        """ε [y, z] of the whole lens."""
        return unfold(self._on_pixels(self.lens.permittivity(density)), self.lens.shape[0])

    def _on_pixels(self, values: np.ndarray) -> np.ndarray:
        half = np.ones(self.region.shape, values.dtype)
        half[self.region] = values
        return half

    def _outputs(self, system: Helmholtz) -> list[np.ndarray]:
        return [part @ mix for part, mix in zip(system.transmit(self._bases), self._mixes, strict=True)]

    def _amplitudes(self, outputs: list[np.ndarray]) -> np.ndarray:
        return np.sum([np.einsum("ya,ya->a", c, u) for c, u in zip(self._monitors, outputs, strict=True)], axis=0)

    def check(self, density: np.ndarray) -> Evaluation:
        """SR·T and T with no artificial loss, in double precision, and without a gradient."""
        system = self.system(np.complex128)
        system.update(self._on_pixels(self.lens.permittivity(density)))
        outputs, nothing = self._outputs(system), np.zeros(0)
        values = np.abs(self._amplitudes(outputs)) ** 2
        return Evaluation(values, self._meter(system.join(outputs)), nothing, nothing)

    def __call__(
        self,
        density: np.ndarray,
        weigh: Callable[[np.ndarray], np.ndarray] | None = None,
        damping: float = 0.0,
        grey_damping: float = 0.0,
        detuning: float = 0.0,
    ) -> Evaluation:
        """Evaluate a density with the artificial loss Im ε = damping + grey_damping · ρ(1 − ρ).

        `detuning` raises the contrast between the two materials by that fraction.
        `weigh` maps SR·T by angle to the weights of a sum, whose one gradient is returned. Without it every
        angle gets a gradient of its own, which costs more.
        """
        loss = damping + grey_damping * density * (1 - density)
        epsilon = self._on_pixels(self.lens.permittivity(density * (1 + detuning)) + 1j * loss)
        contrast = (self.lens.n_high**2 - self.lens.n_low**2) * (1 + detuning)
        slope = contrast + 1j * grey_damping * (1 - 2 * density)
        with np.errstate(all="ignore"):  # a failed step overflows, and is caught below
            for dtype in self._precisions:
                result, accurate = self._evaluate(self.system(dtype), epsilon, slope, weigh)
                if dtype is np.complex128 or (accurate and result.passive):
                    break
                self.redone += 1
        return result

    def _evaluate(
        self,
        system: Helmholtz,
        epsilon: np.ndarray,
        slope: np.ndarray,
        weigh: Callable[[np.ndarray], np.ndarray] | None,
    ) -> tuple[Evaluation, bool]:
        system.update(epsilon)
        outputs = system.transmit(self._sources) if weigh is None else self._outputs(system)
        amplitudes = self._amplitudes(outputs)
        values = np.abs(amplitudes) ** 2
        # d|t|² = Re(2 t* dt): the adjoint sources are the monitors scaled by 2 t*.
        weights = np.ones(len(values)) if weigh is None else weigh(values)
        adjoints = [monitor * (2 * weights * amplitudes.conj()) for monitor in self._monitors]
        if weigh is None:
            by_epsilon = system.gradient(adjoints, each=True)[self.region].T
        else:
            adjoints = [part @ mix.T for part, mix in zip(adjoints, self._mixes, strict=True)]
            by_epsilon = system.gradient(adjoints)[self.region]
        result = Evaluation(values, self._meter(system.join(outputs)), (by_epsilon * slope).real, by_epsilon.imag)
        error, residual = system.rounding_error()
        return result, error <= _VALUE_ERROR * np.linalg.norm(weights) and residual <= _RESIDUAL
