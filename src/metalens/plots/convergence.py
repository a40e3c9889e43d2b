"""The course of the winning start: performance and binarisation."""

from matplotlib.figure import Figure

from metalens.plots.sources import Sources
from metalens.plots.style import BLUE, GREEN, RED, SR_T, best_of, title


def draw(sources: Sources) -> Figure:
    """A point for each stage, without artificial loss."""
    figure, result = sources.figure(), sources.result(sources["study"])
    axes, history = figure.subplots(), result["history"]
    x = history["evaluations"]
    axes.plot(x, history["mean_sr_t"], ".-", color=BLUE, markersize=3, label=SR_T)
    axes.plot(x, history["min_sr_t"], "--", color=RED, label="worst angle")
    axes.plot(
        x,
        history["binarisation"],
        "-.",
        color=GREEN,
        label=r"$\Vert\rho-0.5\Vert\,/\,\Vert\rho_\mathrm{binary}-0.5\Vert$",
    )
    axes.set(xlabel="Evaluations", ylabel="Performance, binarisation", xlim=(0, x[-1]), ylim=(0, 1.04))
    axes.legend(loc="lower right")
    title(axes, "", f"{best_of(result['starts']).capitalize()} ({result['design']['grid']})")
    return figure
