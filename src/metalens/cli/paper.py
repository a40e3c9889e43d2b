"""`metalens paper STEP [NAME]`: the commands of the stages in dvc.yaml."""

from pathlib import Path

from metalens.cli.config import build_launcher, config_folder, load
from metalens.errors import InputError


def _local_configs() -> Path:
    """The project's own conf/ if we stand in one, so that a copy of the project uses its own studies."""
    return Path("conf") if Path("conf/paper.yaml").is_file() else config_folder()


def run(step: str, name: str | None, overrides: list[str]) -> None:
    """Run one step of the pipeline."""
    folder = _local_configs()
    config = load("paper", overrides, folder)
    data = Path(config["data"])
    if step in ("optimise", "simulate") and name is None:
        raise InputError(f"`metalens paper {step}` needs a name; see `metalens paper --help`.")
    if step == "plan":
        from metalens.cli.plan import make_plans
        from metalens.study.plans import save_plan

        for study, plan in make_plans(config["profile"], folder).items():
            save_plan(plan, data, study)
    elif step == "optimise":
        from metalens.study.optimise import optimise_study

        optimise_study(str(name), data, Path(config["work"]), build_launcher(config))
