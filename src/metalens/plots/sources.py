"""What a figure is given: its settings, and the results."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from metalens.checks import require_choice, require_number
from metalens.io.tree import Tree, load_tree
from metalens.plots.style import WIDTHS


@dataclass(frozen=True)
class Sources:
    """`sources["key"]` is a setting of conf/figure/, and `sources.result(name)` a file of data/results/."""

    settings: Tree
    data: Path

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    def result(self, name: str) -> Tree:
        """One result."""
        return load_tree(self.data / "results" / f"{name}.npz")

    @property
    def kind(self) -> str:
        """Which of a run's two lenses to show, by its name in the results."""
        require_choice("figure.lens", self["lens"], ("graded", "binary"))
        return "design" if self["lens"] == "binary" else "graded"

    @property
    def width(self) -> float:
        """In inches."""
        require_choice("figure.width", self["width"], tuple(WIDTHS))
        return WIDTHS[self["width"]]

    def figure(self) -> Figure:
        """An empty figure of the configured size."""
        require_number("figure.height", self["height"], least=1, most=30)
        return Figure((self.width, self["height"]))
