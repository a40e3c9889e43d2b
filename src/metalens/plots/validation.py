"""Fig. 2: optimised lenses against the bounds."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from metalens.io.tree import Tree
from metalens.plots.sources import Sources
from metalens.plots.style import BLUE, BOUND, D_IN, GREEN, GREY, SR_T, best_of, title


def _designs(axes: Axes, study: Tree, key: str) -> Tree:
    """Plot a sweep, and return its first point."""
    points = list(study.values())
    lengths, values = [p["lens"][key] for p in points], [p["design"]["mean_sr_t"] for p in points]
    label = f"{SR_T}, {best_of(points[0]['starts'])}\n({points[0]['design']['grid']})"
    axes.plot(
        lengths,
        values,
        "o",
        color=GREEN,
        markeredgecolor="w",
        markeredgewidth=0.4,
        markersize=5,
        label=label,
        clip_on=False,
        zorder=3,
    )
    axes.set(ylabel="Efficiency", ylim=(0, 1.04))
    return points[0]


def draw(sources: Sources) -> Figure:
    """(a) against the entrance aperture, (b) against the thickness."""
    figure, small = sources.figure(), sources.result("bounds")["small"]
    left, right = figure.subplots(1, 2)
    left.plot(small["efficiency"]["d_in"], small["efficiency"]["bound"], color="k", label=BOUND)
    left.plot(small["ceiling"]["d_in"], small["ceiling"]["value"], color=BLUE, linestyle="--", label="passive ceiling")
    point = _designs(left, sources.result("fig2a"), "d_in")
    left.set(xlabel=rf"${D_IN}/\lambda$", xlim=(0, point["lens"]["d_out"]))
    left.legend(loc="lower right")
    title(left, "a", rf"$h={point['lens']['thickness']:g}\lambda$")

    point = _designs(right, sources.result("fig2b"), "thickness")
    right.axhline(point["efficiency_bound"], color="k")
    right.axhline(point["passive_ceiling"], color=BLUE, linestyle="--")
    for key, name in (("h_min_li_hsu", "Li & Hsu"), ("h_min_miller", "Miller")):
        thickness = small["bounds"][key]
        right.axvline(thickness, color=GREY, linestyle="-.", linewidth=0.8)
        right.annotate(f"{name}\n${thickness:.1f}\\lambda$", (thickness, 0.08), (4, 0), textcoords="offset points")
    right.set(xlabel=r"$h/\lambda$", xlim=(0, None))
    title(right, "b", rf"${D_IN}={point['lens']['d_in']:g}\lambda$")
    return figure
