"""Fig. 4: geometries that ignore the bounds."""

import numpy as np
from matplotlib.figure import Figure

from metalens.plots import panels
from metalens.plots.sources import Sources
from metalens.plots.style import SR_T, best_of, geometry, title


def draw(sources: Sources) -> Figure:
    """A row for each study: the structure to scale, SR and T, and the focal spots."""
    figure, studies = sources.figure(), sources["studies"]
    results = [sources.result(study) for study in studies]
    heights = [1 + 3.2 * result["lens"]["thickness"] / result["lens"]["d_out"] for result in results]
    for letter, row, result in zip(
        "abcdefgh", np.ravel(np.asarray(figure.subfigures(len(studies), height_ratios=heights))), results, strict=False
    ):
        portrait, lens = result[sources.kind]["portrait"], result["lens"]
        axes = row.subplot_mosaic("ss;af", height_ratios=[6.2 * lens["thickness"] / lens["d_out"], 1.15])
        panels.structure(axes["s"], lens, portrait["epsilon"])
        axes["s"].set(xlabel="", xticks=[], yticks=[], ylabel="")
        merit = f"{SR_T} = {portrait['summary']['mean_sr_t']:.3f}"
        title(
            axes["s"],
            letter,
            f"{geometry(lens)}: {merit} ({sources['lens']}, {best_of(result['starts'])}; {portrait['grid']})",
        )
        panels.by_angle(axes["a"], lens, portrait["scan"])
        axes["a"].legend(loc="lower center", ncols=3, borderaxespad=0.1)
        panels.focal_spots(axes["f"], portrait["spots"])
    return figure
