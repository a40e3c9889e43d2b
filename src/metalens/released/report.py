"""`metalens.report`, which is now `metalens.assessment`."""

from metalens.assessment import GRID_DISAGREEMENT, other_solver
from metalens.assessment import Assessment as Report
from metalens.assessment import assess as report

__all__ = ["GRID_DISAGREEMENT", "Report", "other_solver", "report"]
