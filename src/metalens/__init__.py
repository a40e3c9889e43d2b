"""Bound-guided inverse design of metalenses, after Li, Lin and Hsu, Optica 11, 454 (2024).

The names below load on first use, so that `metalens --help` does not wait for numba.
`metalens.lens` lists the conventions.
"""

import sys
from importlib import import_module
from typing import Any

from metalens.released import Redirect

sys.meta_path.append(Redirect())

_HOMES = {
    "Anneal": "optimize.settings",
    "Bounds": "bounds.guide",
    "Ceiling": "bounds.search",
    "Design": "design",
    "Errors": "tolerance.analysis",
    "InputError": "errors",
    "Layers": "structure.settings",
    "Lens": "lens",
    "Light": "light",
    "MetalensError": "errors",
    "Metrics": "optics.metrics",
    "Mma": "optimize.settings",
    "Objective": "optimize.objective",
    "Pixels": "structure.settings",
    "Result": "optimize.driver",
    "Solver": "solver.settings",
    "UnphysicalError": "errors",
    "Wave": "light",
    "angular_matrix": "bounds.matrix",
    "assess": "assessment",
    "certified_ceiling": "bounds.ceiling",
    "compute_bounds": "bounds.guide",
    "efficiency_bound": "bounds.efficiency",
    "etendue_aperture": "bounds.efficiency",
    "evaluate": "optics.metrics",
    "export_design": "io.export",
    "field_maps": "optics.fields",
    "guided_lens": "bounds.guide",
    "import_design": "io.importing",
    "index_of": "units",
    "load_design": "io.design_file",
    "optimal_aperture": "bounds.efficiency",
    "optimise": "optimize.driver",
    "passive_ceiling": "bounds.ceiling",
    "prove_ceiling": "bounds.search",
    "save_design": "io.design_file",
    "spatial_matrix": "bounds.matrix",
    "tolerances": "tolerance.analysis",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'metalens' has no attribute '{name}'")
    return getattr(import_module(f"metalens.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
