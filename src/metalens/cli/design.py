"""`metalens design`."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from metalens.cli.config import as_yaml, build_job, build_launcher, load, output_folder, sketch_job
from metalens.cli.summary import print_lens, print_metrics
from metalens.io.atomic import write_text
from metalens.io.design_file import load_design
from metalens.runs.batch import Run, complete, promote, raise_failures


def _summarise(run: Run) -> None:
    """Put the best of the finished starts at the top of the folder, and show it."""
    # matplotlib is slow to load, so it waits until the optimisation is done.
    from metalens.plots.overview import save_lens_overview
    from metalens.portrait import lens_portrait

    if not (contenders := run.contenders()):
        return
    metrics = promote(contenders, run.out)
    among = f", the best of {len(metrics['starts'])}" if len(metrics["starts"]) > 1 else ""
    if run.job.optimizer.binary:
        print_metrics(f"graded.npz (seed {metrics['graded']['seed']}{among})", metrics["graded"])
    print_metrics(f"design.npz (seed {metrics['seed']}{among})", metrics)
    save_lens_overview(lens_portrait(load_design(run.out / "design.npz"), run.job.solver), run.out / "summary.png")
    print(f"\nSaved design.npz, graded.npz, metrics.json, summary.png and config.yaml in {run.out}")


def prepare(overrides: Sequence[str]) -> Callable[[], None]:
    """Check the settings, and return the work."""
    config = load("design", overrides)
    launcher = build_launcher(config)
    # The bounds of a huge lens take a while, so refuse first what cannot fit even when it is thin.
    launcher.check(Run(sketch_job(config), Path(), config["starts"], config["seed"]).starts)
    job = build_job(config)
    out = output_folder(config, "design", {**job.as_dict(), "seed": config["seed"]})
    run = Run(job, out, config["starts"], config["seed"])
    launcher.check(run.starts)

    def work() -> None:
        with run.claimed():
            print_lens(job.lens, config["lens"])
            write_text(out / "config.yaml", as_yaml({**config, "lens": asdict(job.lens), "out": str(out)}))
            failures = complete(run.starts, launcher)
            _summarise(run)
        raise_failures(failures, run.count)

    return work
