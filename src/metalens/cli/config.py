"""From Hydra overrides to checked settings."""

import difflib
import hashlib
import re
from collections.abc import Collection, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import yaml
from hydra import compose, initialize_config_dir
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from metalens.bounds.guide import guided_lens, outline
from metalens.checks import require_choice
from metalens.cli.locate import config_folder
from metalens.errors import InputError
from metalens.lens import Lens
from metalens.optimize.settings import Anneal, Mma
from metalens.runs.batch import Launcher
from metalens.runs.job import Job
from metalens.runs.local import Local
from metalens.runs.memory import bounds_bytes, require_memory
from metalens.runs.slurm import Slurm
from metalens.solver.settings import Solver

Config = dict[str, Any]
Settings = TypeVar("Settings")
# Taken as typed: a file name may hold anything that Hydra's grammar gives a meaning.
TEXT_KEYS = ("input", "output", "out", "variable", "data", "work")


def as_yaml(config: Config) -> str:
    """The config as text."""
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True)


def output_folder(config: Config, command: str, settings: Config) -> Path:
    """`out`, or else a folder named after the settings: the same command resumes, and another never collides."""
    if config["out"] is not None:
        return Path(config["out"]).expanduser()
    return Path("out") / f"{command}-{digest(settings)}"


def digest(content: Any) -> str:
    """A short name for settings."""
    return hashlib.sha256(repr(content).encode()).hexdigest()[:8]


def _keys(config: Config, prefix: str = "") -> list[str]:
    nested = (_keys(value, f"{prefix}{key}.") for key, value in config.items() if isinstance(value, dict))
    return [prefix + str(key) for key in config] + [key for keys in nested for key in keys]


def _unknown(key: str, known: Collection[str]) -> InputError:
    same_ending = [name for name in known if name.endswith(f".{key}")]
    group, dot, leaf = key.rpartition(".")
    siblings = [name.removeprefix(group + dot) for name in known if name.startswith(group + dot)]
    close = [group + dot + name for name in difflib.get_close_matches(leaf.lower(), siblings, n=1)]
    close = same_ending or close or ([] if siblings else difflib.get_close_matches(key, known, n=1))
    fix = f"did you mean {close[0]}?" if close else "see --help for the settings."
    return InputError(f"{key} is not a setting here; {fix}")


def _compose(folder: Path, name: str, overrides: Sequence[str]) -> Config:
    try:
        with initialize_config_dir(str(folder.absolute()), version_base="1.3"):
            config: Any = OmegaConf.to_container(compose(name, list(overrides)), resolve=True)
            return config
    except OverrideParseException as error:
        raise InputError(f"Cannot read '{error.override}'; write key=value, such as lens.na=0.8.") from None
    except MissingConfigException as error:
        choices = f"choose from {', '.join(error.options)}" if error.options else "see --help"
        raise InputError(f"There is no config {error.missing_cfg_file}; {choices}.") from None
    except (HydraException, OmegaConfBaseException, ValueError) as error:
        text = str(error).strip() or str(error.__cause__)
        if text.startswith("Ambiguous value"):
            text = f"{text.splitlines()[0]}: use a decimal point, or add --multirun to sweep."
        raise InputError(re.sub(r"\s*\n\s*", " ", text)) from None


def load(name: str, overrides: Sequence[str] = (), folder: Path | None = None) -> Config:
    """The resolved config `name`. Only keys that it has are accepted, with or without a leading +."""
    folder = folder or config_folder()
    pairs = [(override.partition("=")[0].lstrip("+~"), override) for override in overrides]
    if bare := [override for _, override in pairs if "=" not in override]:
        raise InputError(f"Cannot read '{bare[0]}'; write key=value, such as input=FILE or lens.na=0.8.")
    top = _compose(folder, name, [])
    groups = [override for key, override in pairs if key in top and (folder / key).is_dir()]
    for override in groups:
        group, _, choice = override.lstrip("+~").partition("=")
        require_choice(group, choice.strip("'\""), tuple(sorted(path.stem for path in (folder / group).glob("*.yaml"))))
    known = _keys(_compose(folder, name, groups) if groups else top)
    for key, _ in pairs:
        if key.startswith("hydra"):
            raise InputError(f"{key} has no effect here; out=DIR names the output folder, also of a sweep.")
        if key not in known:
            raise _unknown(key, known)
    config = _compose(folder, name, [override for key, override in pairs if key not in TEXT_KEYS])
    for key, override in pairs:
        if key in TEXT_KEYS:
            text = override.partition("=")[2]
            quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
            config[key] = text[1:-1] if quoted else None if text in ("", "null") else text
    if missing := [key for key in known if key not in _keys(config)]:
        raise InputError(f"{missing[0]} must have a value; leave it at its default or give one.")
    return config


def _typed(cls: Any, group: str, values: Config) -> Config:
    """The values in the types of the class's fields: 2e3 is a count, and 50 a length."""
    types, typed = {field.name: field.type for field in fields(cls)}, dict(values)
    for key, value in values.items():
        if key not in types:
            raise _unknown(f"{group}.{key}", [f"{group}.{name}" for name in types])
        if types[key] is bool and not isinstance(value, bool):
            raise InputError(f"{group}.{key}={value} is neither true nor false; give one of them.")
        if types[key] is int and isinstance(value, float) and value.is_integer():
            typed[key] = int(value)
        elif types[key] in (float, float | None) and type(value) is int:
            typed[key] = float(value)
    return typed


def _build(cls: type[Settings], group: str, values: Config) -> Settings:
    return cls(**_typed(cls, group, values))


def _named(config: Config, group: str, classes: dict[str, Any]) -> Any:
    name = config[group].get("name")
    if not isinstance(name, str) or name not in classes:
        raise InputError(f"{group}.name={name} is not known; use {' or '.join(f'{group}={c}' for c in classes)}.")
    return classes[name]


def lens_spec(config: Config) -> Config:
    """The `lens` group as keyword arguments; d_in and thickness may be None."""
    return _typed(Lens, "lens", config["lens"])


def build_lens(spec: Config) -> Lens:
    """The lens, completed from the bounds where needed."""
    if spec["d_in"] is None or spec["thickness"] is None:
        require_memory(bounds_bytes(outline(**spec)), fix="give lens.d_in and lens.thickness, or a smaller lens")
    return guided_lens(**spec)


def build_solver(config: Config) -> Solver:
    """The `solver` group."""
    return _build(Solver, "solver", config["solver"])


def sketch_job(config: Config) -> Job:
    """The job of a `design` config, checked, but with no length yet taken from the bounds."""
    optimizer = _build(_named(config, "optimizer", {"anneal": Anneal, "mma": Mma}), "optimizer", config["optimizer"])
    solver, sketch = build_solver(config), outline(**lens_spec(config))
    solver.cells_per_pixel(sketch.pixel, sketch.n_max)
    return Job(sketch, optimizer, solver)


def build_job(config: Config) -> Job:
    """The job of a `design` config."""
    return replace(sketch_job(config), lens=build_lens(lens_spec(config)))


def build_launcher(config: Config) -> Launcher:
    """The `launcher` group, with `workers`."""
    if _named(config, "launcher", {"local": Local, "slurm": Slurm}) is Local:
        return Local(config["workers"])
    return _build(Slurm, "launcher", {key: value for key, value in config["launcher"].items() if key != "name"})
