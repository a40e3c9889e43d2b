"""The headline numbers, from simulating the stored lenses afresh."""

import os
import re

import numpy as np
import pytest
from conftest import ROOT

from metalens import Design, Lens, Solver, Wave, certified_ceiling, evaluate, import_design, load_design
from metalens.cli.config import load
from metalens.runs.outcome import load_rows
from metalens.study.plans import load_plan
from metalens.tolerance.faults import with_edge_bias
from metalens.tolerance.making import features

DESIGNS = ROOT / "data" / "designs"
WHERE = (
    "Set METALENS_REFERENCE_LENS to the authors' permittivity_of_metalens.mat, from github.com/complexphoton/MESTI.jl "
    "(examples/2d_metalens_focusing_via_angular_spectrum_propagation)."
)


def readme_row(label):
    row = re.search(rf"^\| {label}[^|]*\|(.*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)[1]
    return [float(number) for number in re.findall(r"0\.\d+", row)]


def stored(name):
    return load_design(DESIGNS / name / "design.npz")


@pytest.mark.parametrize(
    ("label", "study", "resolution", "targets"),
    [
        ("Our replication", "replica-fig3", 20, (0.85, 0.83)),
        ("Ours, 50 layers", "layers-fig3", 40, (0.93, 0.90)),
        ("Ours, 10 layers", "layers/count-10", 40, (0.85, 0.82)),
    ],
)
def test_the_readmes_table(label, study, resolution, targets):
    design = stored(study)
    found = evaluate(design, Solver(resolution=resolution)).means
    assert design.lens == Lens() and found.mean_sr_t >= targets[0] and found.min_sr_t >= targets[1]
    assert readme_row(label)[:3] == pytest.approx([found.mean_sr_t, found.min_sr_t, found.mean_t], abs=5.1e-4)


def test_the_readmes_ceilings_and_its_own_lens():
    assert readme_row("Proven ceiling") == pytest.approx([certified_ceiling(Lens()).certified], abs=5.1e-4)
    design, text = stored("examples/clean-room"), (ROOT / "README.md").read_text(encoding="utf-8")
    figures = evaluate(design).sr_t.mean(), certified_ceiling(design.lens).certified
    assert all(f"{figure:.3f}" in text.partition("## Your own lens")[2] for figure in figures)


@pytest.mark.parametrize(
    ("name", "targets"), [("graded", (0.925, 0.89, 0.915, 0.99)), ("design", (0.90, 0.87, 0.885, 0.975))]
)
def test_fig3_pixels_meet_their_targets(name, targets):
    design = load_design(DESIGNS / "fig3" / f"{name}.npz")
    spectral, fd = evaluate(design), evaluate(design, Solver("fd", 40))
    assert design.lens == Lens() and np.all(design.epsilon[~Lens().region()] == 1)
    assert np.all(np.array([spectral.sr_t.mean(), spectral.sr_t.min(), fd.sr_t.mean(), spectral.t.mean()]) >= targets)


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("layers/count-25", 0.925),
        ("layers/filled", 0.915),
        ("light-te/small-te-finished", 0.88),
        ("light/small-both", 0.85),
        ("light/small-band", 0.86),
    ],
)
def test_other_stacks_meet_their_targets_on_finer_elements(name, target):
    design = stored(name)
    assert features(design).narrowest_bar >= 0.1 and features(design).narrowest_gap >= 0.1
    assert evaluate(design, Solver(resolution=40)).sr_t.mean() >= target


def test_fig3_stacks_hold_between_their_biases_and_their_wavelengths():
    tolerant, band = stored("layers/tolerant"), stored("light/fig3-band")
    assert min(evaluate(with_edge_bias(tolerant, bias)).sr_t.mean() for bias in np.linspace(-0.005, 0.005, 5)) >= 0.90
    assert (
        min(evaluate(band, light=Wave(wavelength)).sr_t.mean() for wavelength in (0.99, 0.9914, 1, 1.0086, 1.01))
        >= 0.86
    )


def test_every_single_start_is_binary_and_good():
    rows = load_rows(DESIGNS / "fig3")
    assert len(rows) >= 12 and all(row.grey_share == 0 and row.mean_sr_t >= 0.885 for row in rows)


@pytest.mark.parametrize("name", ["fig3", "fig3-fd", "fig4a", "fig4b", "fig4c"])
def test_the_replicas_starts_stall_with_their_angles_evened_out(name):
    rows = load_rows(DESIGNS / f"replica-{name}")
    (job,) = load_plan(ROOT / "data", f"replica-{name}").jobs.values()
    assert all(row.evaluations < job.optimizer.evaluations for row in rows)
    # Not every start: the growing reward lets a few accept a worse point just before they stall.
    assert np.median([row.mean_sr_t - row.min_sr_t for row in rows]) < 0.015


def test_small_binary_lens():
    design = load_design(DESIGNS / "gallery" / "small" / "design.npz")
    assert design.binary and evaluate(design).sr_t.mean() >= 0.91


@pytest.mark.skipif(not os.environ.get("METALENS_REFERENCE_LENS"), reason=WHERE)
def test_the_authors_lens():
    theirs = import_design(os.environ["METALENS_REFERENCE_LENS"], d_in=25, pixel=0.025)
    metrics = evaluate(theirs, Solver("fd"))
    # Expected: what two other solvers measured on it.
    assert (metrics.sr_t.mean(), metrics.t.mean(), metrics.sr.mean()) == pytest.approx((0.902, 0.981, 0.920), abs=0.003)

    quoted, pixels = load("claims")["quoted"]["their_lens"], Design(Lens(), theirs.epsilon[::4, ::4])
    rounded = Design(Lens(), np.where(pixels.epsilon > 2.5, 4.0, 1.0))
    measured = {
        "sr_t": metrics.sr_t.mean(),
        "worst": metrics.sr_t.min(),
        "sr_t_finer": evaluate(pixels, Solver("fd", quoted.pop("finer"))).sr_t.mean(),
        "sr_t_rounded": evaluate(rounded, Solver("fd")).sr_t.mean(),
        "grey": round(pixels.grey_share, 2),
        "fwhm": metrics.fwhm.mean(),
        "focusing": metrics.focusing_efficiency.mean(),
        "focusing_window": metrics.spots.flux_within(np.full(51, 3 * 0.55)).mean(),
    }
    assert measured == pytest.approx(quoted, abs=5.1e-4)
