"""The fast solver against SciPy, and its gradients against finite differences."""

import judge
import numpy as np
import pytest
from conftest import SMALL, TINY, random_design
from hypothesis import given, settings
from hypothesis import strategies as st

from metalens.lens import Lens
from metalens.optics.metrics import Simulation, evaluate
from metalens.optics.ports import Ports
from metalens.optimize import response
from metalens.optimize.objective import Objective
from metalens.solver.settings import Solver


@st.composite
def lenses(draw):
    width = draw(st.integers(1, 45))
    return Lens(
        na=draw(st.floats(0.3, 0.97)),
        fov=draw(st.floats(5, 120)),
        d_out=width / 10,
        d_in=draw(st.integers(1, width)) / 10,
        thickness=draw(st.integers(1, 9)) / 10,
        n_low=draw(st.sampled_from([1, 1.3])),
        n_high=draw(st.sampled_from([1.5, 2, 3.5])),
        n_substrate=draw(st.sampled_from([1, 1.45])),
    )


solvers = st.sampled_from([Solver("spectral"), Solver("fd", 30), Solver("fd", 20), Solver("spectral", 60)])


def variables(objective, design):
    return design.lens.density(design.epsilon[len(design.epsilon) // 2 :][objective.region])


def fold(objective, gradients):
    """The judge's gradients by pixel, as gradients by density variable."""
    lens, rows = objective.lens, gradients.shape[1]
    both = (gradients + gradients[:, ::-1])[:, rows // 2 :]
    both[:, : rows % 2] /= 2  # the axis row is its own mirror image
    return both[:, objective.region] * (lens.n_high**2 - lens.n_low**2)


@settings(max_examples=25)
@given(lenses(), solvers, st.booleans(), st.integers(1, 3), st.integers(0, 99))
def test_metrics_match_scipy(lens, solver, symmetric, threads, seed):
    design = random_design(lens, seed, symmetric=symmetric)
    expected, _ = judge.values_and_gradients(Ports(lens, solver, lens.sines()), design.epsilon)
    np.testing.assert_allclose(Simulation(design, solver, threads).metrics().sr_t, expected, atol=1e-8)


@settings(max_examples=20)
@given(lenses(), solvers, st.booleans(), st.integers(1, 2), st.integers(0, 99))
def test_single_precision_values_and_gradients_match_scipy(lens, solver, binary, threads, seed):
    design, objective = random_design(lens, seed, binary=binary), Objective(lens, solver, threads)
    values, gradients = judge.values_and_gradients(objective.ports, design.epsilon)
    gradients, density = fold(objective, gradients), variables(objective, design)
    each, summed = objective(density), objective(density, lambda _: objective.shares)
    for result, expected in ((each, gradients), (summed, objective.shares @ gradients)):
        np.testing.assert_allclose(result.values, values, atol=1e-3)
        assert np.linalg.norm(result.gradient - expected) <= 0.01 * np.linalg.norm(expected)


def test_resonant_lenses_fall_back_to_double_and_need_to(monkeypatch):
    lens = Lens(d_out=10, d_in=10, thickness=3, n_high=2.5)
    objective, exact = Objective(lens), Objective(lens, Solver(precision="double"))
    densities = np.random.default_rng(0).random((40, objective.size)).round()
    truths = [exact(density, lambda _: exact.shares) for density in densities]

    def worst_errors():
        results = [objective(density, lambda _: exact.shares) for density in densities]
        pairs = list(zip(results, truths, strict=True))
        return (
            max(np.abs(ours.values - true.values).max() for ours, true in pairs),
            max(np.linalg.norm(ours.gradient - true.gradient) / np.linalg.norm(true.gradient) for ours, true in pairs),
        )

    value_error, gradient_error = worst_errors()
    assert value_error < 1e-3 and gradient_error < 0.01
    assert 0 < objective.redone < len(densities)
    monkeypatch.setattr(response, "_RESIDUAL", np.inf)
    monkeypatch.setattr(response, "_VALUE_ERROR", np.inf)
    assert worst_errors()[1] > 0.01


@pytest.mark.parametrize("name", ["spectral", "fd"])
def test_damped_gradient_matches_finite_differences(name):
    objective, random = Objective(TINY, Solver(name, precision="double")), np.random.default_rng(1)
    density, direction = random.uniform(0.1, 0.9, objective.size), random.normal(size=objective.size)
    weights = random.random(len(objective.sines))

    def at(step):
        return objective(density + step * direction, lambda _: weights, 0.01, 0.3, 0.02)

    # Central differences err by step², and rounding by 1e-16 / step.
    difference = weights @ (at(1e-5).values - at(-1e-5).values) / 2e-5
    assert at(0).gradient @ direction == pytest.approx(difference, rel=1e-5)


def test_threads_change_no_bit():
    one, two = Objective(SMALL), Objective(SMALL, threads=2)
    density = np.random.default_rng(2).random(one.size)
    results = [objective(density, lambda _: one.shares, 0.003) for objective in (one, two)]
    np.testing.assert_array_equal(results[0].gradient, results[1].gradient)


def test_threads_share_a_lens_that_is_only_simulated():
    one, two = (Simulation(random_design(SMALL), threads=threads) for threads in (1, 2))
    first, second, _spine = two.factorise(two.ports()).tree.lanes
    assert 0.3 < len(first) / len(second) < 3
    np.testing.assert_array_equal(one.metrics().sr_t, two.metrics().sr_t)


def test_objective_agrees_with_the_reported_metrics():
    design, objective = random_design(SMALL), Objective(SMALL)
    result, metrics = objective.check(variables(objective, design)), evaluate(design)
    assert objective.shares @ result.values == pytest.approx(metrics.sr_t.mean(), abs=1e-4)
    np.testing.assert_allclose(result.transmission, metrics.t[metrics.angles >= 0], atol=1e-3)
    np.testing.assert_array_equal(
        objective.permittivity(variables(objective, design)).round(12), design.epsilon.round(12)
    )


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("name", ["spectral", "fd"])
def test_whole_field_matches_scipy(name, symmetric):
    lens = Lens(d_out=2.3, d_in=1.1, thickness=0.7)
    design, ports = random_design(lens, symmetric=symmetric), Ports(lens, Solver(name), np.array([0.3]))
    field = Simulation(design, Solver(name)).factorise(ports, whole_field=True).field(ports.sources[:, 0])
    np.testing.assert_allclose(field, judge.solve(ports, design.epsilon)[0][ports.grid.window, :, 0], atol=1e-9)
