"""The thickness bounds against position, in all countings."""

from matplotlib.figure import Figure

from metalens.plots import bound_panels
from metalens.plots.sources import Sources
from metalens.plots.style import D_OUT, title


def draw(sources: Sources) -> Figure:
    """A row for each lens: Li and Hsu, then Miller."""
    figure, bounds = sources.figure(), sources.result("bounds")
    for (left, right), letters, size in zip(figure.subplots(2, 2), ("ab", "cd"), ("small", "large"), strict=True):
        which = rf"${D_OUT}={bounds[size]['lens']['d_out']:g}\lambda$"
        bound_panels.spreading(left, bounds[size])
        title(left, letters[0], f"Li & Hsu, {which}")
        bound_panels.miller(right, bounds[size])
        title(right, letters[1], f"Miller, {which}")
    return figure
