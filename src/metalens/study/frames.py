"""The frames of the two videos."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from metalens.design import Design
from metalens.io.design_file import load_design
from metalens.io.tree import Tree
from metalens.optics.fields import field_maps
from metalens.optics.metrics import evaluate
from metalens.portrait import spot_profiles
from metalens.runs.checkpoint import load_history
from metalens.solver.mirror import unfold
from metalens.study.stored import only_run

_SWEEP_ANGLES = 31  # from the axis to the edge of the FOV


def progress(data: Path) -> Tree:
    """The start that gave the binary Fig. 3 lens, simulated from its snapshot after each stage."""
    run = only_run(data, "fig3")
    lens, history, frames = run.job.lens, load_history(run.out / "history.npz"), {}
    region = lens.region()[lens.shape[0] // 2 :]
    for number, (snapshot, evaluations) in enumerate(zip(history["snapshots"], history["evaluations"], strict=True)):
        half = np.ones(region.shape)
        half[region] = lens.permittivity(snapshot / 255)
        design = Design(lens, unfold(half, lens.shape[0]))
        metrics = evaluate(design, run.job.solver)
        frames[str(number)] = {
            "evaluations": int(evaluations),
            "epsilon": design.epsilon.astype(np.float32),
            "grid": metrics.grid,
            "scan": {"angles": metrics.angles, "sr": metrics.sr, "t": metrics.t, "sr_t": metrics.sr_t},
            "spots": spot_profiles(lens, metrics),
        }
    return {"lens": asdict(lens), "starts": run.count, "frames": frames}


def sweep(data: Path) -> Tree:
    """The field of the binary Fig. 3 lens for angles ≥ 0; the others are their mirror images."""
    run = only_run(data, "fig3")
    design, angles, fields = (
        load_design(run.out / "design.npz"),
        np.linspace(0, run.job.lens.fov / 2, _SWEEP_ANGLES),
        [],
    )
    for picture in field_maps(design, np.sin(np.radians(angles)), run.job.solver):
        fields.append(picture.values.astype(np.complex64))
    return {
        "lens": asdict(design.lens),
        "starts": run.count,
        "angles": angles,
        "y": picture.y,
        "z": picture.z,
        "fields": fields,
    }
