"""Focusing efficiency against the angle of incidence."""

from matplotlib.figure import Figure

from metalens.plots.sources import Sources
from metalens.plots.style import ANGLE, KINDS, best_of, title


def draw(sources: Sources) -> Figure:
    """Both lenses of a study."""
    figure, result = sources.figure(), sources.result(sources["study"])
    axes = figure.subplots()
    for (kind, name), dashes in zip(KINDS.items(), ("-", "--"), strict=True):
        values, mean = result[kind]["portrait"]["by_angle"], result[kind]["mean_focusing_efficiency"]
        axes.plot(values["angle_deg"], 100 * values["focusing_efficiency"], dashes, label=f"{name}: mean {mean:.1%}")
    axes.set(xlabel=ANGLE, ylabel="Focusing efficiency (%)", ylim=(0, 100))
    axes.margins(x=0)
    axes.legend(loc="lower center")
    title(axes, "", f"{best_of(result['starts']).capitalize()} ({result['design']['grid']})")
    return figure
