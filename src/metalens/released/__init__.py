"""Modules of earlier releases, which still import under their old names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "metalens.cli.sweep": "metalens.cli.multirun",
    "metalens.portrait": "metalens.released.portrait",
    "metalens.report": "metalens.released.report",
    "metalens.runs.job": "metalens.job",
    "metalens.solver.sweeps": "metalens.solver.passes",
}


class Redirect:
    """An import hook that answers an old name with the module that now does its job."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """Claim the names in `MOVED`."""
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Any will do, since it is replaced."""

    def exec_module(self, module: ModuleType) -> None:
        """Put the new module under the old name."""
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
