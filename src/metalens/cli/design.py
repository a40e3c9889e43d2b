"""`metalens design`."""

from collections.abc import Callable, Sequence
from pathlib import Path

from metalens.bounds.ceiling import certified_ceiling
from metalens.cli.config import as_yaml, build_job, build_launcher, load, output_folder, sketch_job
from metalens.cli.locate import Search
from metalens.cli.summary import print_ceiling, print_lens, print_metrics
from metalens.io.atomic import write_text
from metalens.io.design_file import load_design
from metalens.io.spec import lens_spec
from metalens.lens_view import view_lens
from metalens.optics.metrics import Simulation
from metalens.runs.batch import Run, complete, promote, raise_failures


def _summarise(run: Run) -> None:
    """Put the best of the finished starts at the top of the folder, and show it."""
    from metalens.plots.overview import save_lens_overview  # matplotlib is slow to load, so it waits until now

    if not (contenders := run.contenders()):
        return
    top, design = promote(contenders, run.out), load_design(run.out / "design.npz")
    among = f", the best of {len(top.starts)}" if len(top.starts) > 1 else ""
    if top.graded.mean_sr_t != top.mean_sr_t:
        print_metrics(f"graded.npz (seed {top.graded.seed}{among})", top.graded)
    print_metrics(f"design.npz (seed {top.seed}{among})", top)
    print_ceiling(top.mean_sr_t, certified_ceiling(design.lens))
    save_lens_overview(view_lens(Simulation(design, run.job.solver)), run.out / "summary.png")
    print(f"\nSaved design.npz, graded.npz, metrics.json, starts.csv, summary.png and config.yaml in {run.out}")


def prepare(overrides: Sequence[str], search: Search | None = None) -> Callable[[], None]:
    """Check the settings, and return the work."""
    config = load("design", overrides, search=search)
    launcher = build_launcher(config)
    # The bounds of a huge lens take a while, so refuse first what cannot fit even when it is thin.
    launcher.check(Run(sketch_job(config), Path(), config["starts"], config["seed"]).starts)
    job = build_job(config)
    out = output_folder(config, "design", Run(job, Path(), seed=config["seed"]).settings)
    run = Run(job, out, config["starts"], config["seed"])
    launcher.check(run.starts)

    def work() -> None:
        with run.claimed():
            print_lens(job.lens, config["lens"])
            write_text(out / "config.yaml", as_yaml({**config, "lens": lens_spec(job.lens), "out": str(out)}))
            failures = complete(run.starts, launcher)
            _summarise(run)
        raise_failures(failures, run.count)

    return work
