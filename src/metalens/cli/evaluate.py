"""`metalens evaluate`."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from metalens.assessment import assess
from metalens.cli.config import as_yaml, build_solver, lens_arguments, load, output_folder
from metalens.cli.locate import Search
from metalens.cli.summary import print_lens, print_metrics
from metalens.errors import InputError
from metalens.io.atomic import write_text
from metalens.io.importing import read_design
from metalens.io.records import save_record
from metalens.io.spec import lens_spec
from metalens.lens_view import view_lens
from metalens.optics.metrics import Simulation
from metalens.plots.overview import save_lens_overview
from metalens.runs.folder import claim
from metalens.runs.local import cores
from metalens.runs.memory import require_memory, simulation_bytes


def prepare(overrides: Sequence[str], search: Search | None = None) -> Callable[[], None]:
    """Check the settings and read the file, and return the work."""
    config = load("evaluate", overrides, search=search)
    if config["input"] is None:
        raise InputError("Name the lens to evaluate, as in `metalens evaluate input=design.npz`.")
    solver, keys = build_solver(config), {override.partition("=")[0].lstrip("+") for override in overrides}
    # Only what the user set may override the file's own spec.
    given = {key: value for key, value in lens_arguments(config).items() if {"lens", f"lens.{key}"} & keys}
    variable, quantity, axes, decimal = (config[key] for key in ("variable", "quantity", "axes", "decimal"))
    design, notes = read_design(Path(config["input"]).expanduser(), variable, quantity, axes, decimal, given)
    require_memory(simulation_bytes(design.lens, solver, whole_field=True, symmetric=design.symmetric))
    pixels = hashlib.sha256(design.epsilon.tobytes()).hexdigest()[:12]
    settings = {"pixels": pixels, "lens": lens_spec(design.lens), "solver": asdict(solver)}
    out = output_folder(config, "evaluate", settings)

    def work() -> None:
        with claim(out, "evaluate", settings, ("metrics.json", "summary.png", "config.yaml")):
            print(*notes, sep="\n", end="\n" if notes else "")
            print_lens(design.lens)
            assessment = assess(design, solver, min(2, cores()))
            metrics = assessment.figures()
            save_record(metrics, out / "metrics.json")
            write_text(out / "config.yaml", as_yaml({**config, "lens": settings["lens"], "out": str(out)}))
            print_metrics(Path(config["input"]).name, metrics)
            save_lens_overview(view_lens(Simulation(design, solver), assessment.metrics), out / "summary.png")
        print(f"\nSaved metrics.json, summary.png and config.yaml in {out}")

    return work
