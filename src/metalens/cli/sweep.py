"""--multirun: Hydra's sweep syntax, with a folder for each job."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from metalens.cli.config import TEXT_KEYS, digest
from metalens.errors import InputError


def _choices(override: str) -> list[str]:
    key, _, value = override.partition("=")
    if key in TEXT_KEYS:
        whole = key == "out" or Path(value).exists()
        return [override] if whole else [f"{key}={part}" for part in value.split(",")]
    try:
        parsed = OverridesParser.create().parse_override(override)
        values = list(parsed.sweep_string_iterator()) if parsed.is_sweep_override() else [value]
    except HydraException:
        raise InputError(f"Cannot sweep '{override}'; write key=a,b,c or key=range(start,stop,step).") from None
    return [f"{key}={each}" for each in dict.fromkeys(values)] if "=" in override else [override]


def expand(command: str, overrides: Sequence[str]) -> list[list[str]]:
    """The overrides of each job. Its folder is named by its swept values, so a longer sweep reuses the old jobs."""
    outs = [override.removeprefix("out=").strip("'\"") for override in overrides if override.startswith("out=")]
    choices = [_choices(override) for override in overrides if not override.startswith("out=")]
    default = Path("multirun") / f"{command}-{digest([options for options in choices if len(options) == 1])}"
    root = Path(outs[-1]) if outs and outs[-1] not in ("", "null") else default
    jobs = []
    for combination in itertools.product(*choices):
        swept = ",".join(override for override, options in zip(combination, choices, strict=True) if len(options) > 1)
        name = re.sub(r"[^\w.,=+-]", "_", swept)
        name = f"{name[-100:]}-{digest(swept)}" if name != swept or len(name) > 200 else name or "0"
        jobs.append([*combination, f"out={root / name}"])
    if not jobs:
        raise InputError("The sweep is empty; check its range.")
    return jobs
