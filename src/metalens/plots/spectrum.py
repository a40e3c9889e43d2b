"""Efficiency against wavelength and polarisation."""

from matplotlib.figure import Figure

from metalens.plots import panels
from metalens.plots.sources import Sources
from metalens.plots.style import D_OUT, title
from metalens.solver.settings import grid_label


def draw(sources: Sources) -> Figure:
    """A panel for each of `figure.points`, which are named `study/point`."""
    figure, names = sources.figure(), [name.partition("/")[::2] for name in sources["points"]]
    row = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for axes, letter, (study, name) in zip(row, "abcdefgh", names, strict=False):
        point = sources.points(study)[name]
        panels.spectrum(axes, point.final.conditions)
        axes.label_outer()
        axes.legend(loc="lower center")
        title(
            axes,
            letter,
            rf"${D_OUT}={point.lens.d_out:g}\lambda$, NA {point.lens.na:g} ({grid_label(point.final.grid)})",
        )
    return figure
