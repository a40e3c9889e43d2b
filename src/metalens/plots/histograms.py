"""How the starts of each geometry are spread."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from metalens.checks import require_number
from metalens.plots.sources import Sources
from metalens.plots.style import KINDS, SR_T, geometry, title


def draw(sources: Sources) -> Figure:
    """A panel for each geometry, since their spreads are far smaller than the distances between them."""
    figure, step = sources.figure(), sources["bin"]
    require_number("figure.bin", step, least=1e-4)
    row = figure.subplots(1, len(sources["studies"]), sharey=True, squeeze=False)[0]
    for axes, letter, study in zip(row, "abcdefgh", sources["studies"], strict=False):
        result = sources.result(study)
        both = np.concatenate([result[kind]["each_start"] for kind in KINDS])
        bins = step * np.arange(np.floor(both.min() / step) - 1, np.ceil(both.max() / step) + 2)
        for (kind, name), hatch in zip(KINDS.items(), ("", "////"), strict=True):
            axes.hist(result[kind]["each_start"], bins.tolist(), label=name, hatch=hatch, edgecolor="w", linewidth=0.3)
        axes.set(xlabel=SR_T)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        title(axes, letter, geometry(result["lens"]))
    row[0].set(ylabel=f"Starts, of {result['starts']}")
    row[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    handles, names = row[0].get_legend_handles_labels()
    figure.legend(
        handles, [f"{name} ({result['design']['grid']})" for name in names], loc="outside upper center", ncols=2
    )
    return figure
