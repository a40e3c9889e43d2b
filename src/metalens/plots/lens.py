"""Fig. 3: one lens in full."""

from matplotlib.figure import Figure

from metalens.plots.overview import lens_overview
from metalens.plots.sources import Sources
from metalens.plots.style import best_of, geometry


def draw(sources: Sources) -> Figure:
    """The graded or the binary lens of a study."""
    result = sources.result(sources["study"])
    heading = f"The {sources['lens']} lens: {geometry(result['lens'])}, {best_of(result['starts'])}"
    return lens_overview(result[sources.kind]["portrait"], heading, sources.width, sources["colormap"])
