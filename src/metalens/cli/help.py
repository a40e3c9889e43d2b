"""The text of --help. The settings come from conf/ itself, comments included."""

import re
import textwrap
from typing import NamedTuple

from metalens.cli.locate import config_folder


class Command(NamedTuple):
    """What a command does, and how it is typically called."""

    summary: str
    examples: tuple[str, ...]


COMMANDS = {
    "bounds": Command(
        "Compute the optimal entrance aperture, the efficiency bound and the least thickness.",
        ("lens.na=0.9 lens.fov=60 lens.d_out=16 out=out/bounds", "--multirun lens.na=0.5,0.7,0.9 out=out/by-na"),
    ),
    "design": Command(
        "Optimise a graded and a binary lens. The same command resumes an interrupted run.",
        (
            "lens=small out=out/small",
            "lens.na=0.7 lens.fov=40 lens.d_out=20 starts=4 out=out/mine",
            "lens=small structure=layers structure.layers=8 light.polarization=both out=out/stack",
            "lens=fig3 starts=100 launcher=slurm launcher.partition=short out=out/many",
        ),
    ),
    "evaluate": Command(
        "Simulate a lens from a file, on both grids.",
        (
            "input=out/small/design.npz out=out/check",
            "input=theirs.mat lens=fig3 lens.pixel=0.025 solver=fd out=out/theirs",
        ),
    ),
    "tolerance": Command(
        "Show how a lens fares under errors of edge, index, wavelength, thickness and overlay.",
        (
            "input=out/stack/design.npz out=out/stack",
            "input=out/stack/design.npz wavelength_nm=1550 errors.overlay=20nm",
        ),
    ),
    "export": Command(
        "Write a lens as .mat, .csv, .png or .gds; a lens of layers as masks.",
        ("input=out/small/design.npz output=small.gds wavelength_nm=633",),
    ),
    "paper": Command(
        "Run one stage of dvc.yaml, or draw a variant of a figure.",
        ("draw fig3-binary figure.colormap=magma out=out/variant",),
    ),
}
PAPER_STEPS = {
    "plan": "resolve conf/study/ into data/plans/",
    "optimise": "STUDY: run its starts, and publish them to data/designs/",
    "simulate": "NAME: compute data/results/NAME.npz from the stored lenses",
    "draw": "FIGURE: make a figure, table or video of conf/figure/",
    "numbers": "write the scoreboard and every number of the report",
    "workspace": "profile=NAME out=DIR: copy the project, to run another profile there",
}


def _settings(name: str) -> str:
    """A config file without its defaults list, indented."""
    text = (config_folder() / f"{name}.yaml").read_text(encoding="utf-8")
    return textwrap.indent(re.sub(r"^defaults:.*\n(  .*\n)*", "", text, flags=re.MULTILINE), "  ").rstrip()


def describe(command: str) -> str:
    """Examples, and every setting with its default."""
    parts = ["examples:\n" + "\n".join(f"  metalens {command} {line}" for line in COMMANDS[command].examples)]
    if command == "paper":
        parts.append("steps:\n" + "\n".join(f"  {step:<10} {text}" for step, text in PAPER_STEPS.items()))
    defaults = (config_folder() / f"{command}.yaml").read_text(encoding="utf-8")
    included = [command, *re.findall(r"^  - ([a-z]+)\b(?!:)", defaults, flags=re.MULTILINE)]
    parts.append("\n".join(["settings:", *map(_settings, included)]))
    for group, default in re.findall(r"^  - (\w+): (\w+)$", defaults, flags=re.MULTILINE):
        others = sorted(path.stem for path in (config_folder() / group).glob("*.yaml") if path.stem != default)
        parts.append(f"{group}={default} (the default), each as {group}.KEY=VALUE:\n{_settings(f'{group}/{default}')}")
        parts += [f"{group}={other}:\n{_settings(f'{group}/{other}')}" for other in others]
    return "\n\n".join(parts)
