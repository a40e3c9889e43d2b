"""The headline numbers, from simulating the stored lenses afresh."""

import os
import re

import numpy as np
import pytest
from conftest import ROOT

from metalens import Design, Lens, Solver, evaluate, import_design, load_design
from metalens.cli.config import load
from metalens.runs.outcome import load_rows

DESIGNS = ROOT / "data" / "designs"
WHERE = (
    "Set METALENS_REFERENCE_LENS to the authors' permittivity_of_metalens.mat, from github.com/complexphoton/MESTI.jl "
    "(examples/2d_metalens_focusing_via_angular_spectrum_propagation)."
)


@pytest.mark.parametrize(
    ("name", "targets"), [("graded", (0.925, 0.89, 0.915, 0.99)), ("design", (0.90, 0.87, 0.885, 0.975))]
)
def test_fig3_lenses_meet_their_targets_and_the_readme(name, targets):
    design = load_design(DESIGNS / "fig3" / f"{name}.npz")
    spectral, fd = evaluate(design), evaluate(design, Solver("fd", 40))
    figures = spectral.sr_t.mean(), spectral.sr_t.min(), fd.sr_t.mean(), spectral.t.mean()
    assert design.lens == Lens() and np.all(design.epsilon[~Lens().region()] == 1)
    assert np.all(np.array(figures) >= targets)
    label = "graded" if name == "graded" else "binary"
    row = re.search(rf"^\| Ours, {label} \|(.*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)[1]
    assert [float(cell) for cell in row.split("|")[:4]] == pytest.approx(figures, abs=5.1e-4)


def test_every_single_start_is_binary_and_good():
    rows = load_rows(DESIGNS / "fig3")
    assert len(rows) >= 12 and all(row.grey_share == 0 and row.mean_sr_t >= 0.885 for row in rows)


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
