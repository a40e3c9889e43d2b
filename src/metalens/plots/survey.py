"""Fig. 1: the geometry, and focusing efficiency against NA."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc

from metalens.io.tree import Tree
from metalens.manuscript.literature import read_survey
from metalens.plots.sources import Sources
from metalens.plots.style import BLUE, D_IN, D_OPT, D_OUT, GREEN, GREY, PINK, RED, best_of, title


def _dimension(axes: Axes, start: tuple[float, float], end: tuple[float, float], label: str) -> None:
    arrow = {"arrowstyle": "<->", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 6}
    axes.annotate("", start, end, arrowprops=arrow)
    x, y = np.add(start, end) / 2
    upright = start[0] == end[0]
    axes.text(
        x + 0.03 * upright, y, label, ha="left" if upright else "center", va="center", bbox={"color": "w", "pad": 0.5}
    )


def _schematic(axes: Axes) -> None:
    """Not to scale: half the exit aperture is 1."""
    inner, thick, focal, tilt = 0.5, 0.22, 0.62, np.radians(28)
    axes.fill([-inner, inner, 1, -1], [-thick, -thick, 0, 0], facecolor="0.8", edgecolor="k", zorder=2)
    axes.text(0, -thick / 2, "metalens", ha="center", va="center")
    for angle, colour in ((0, BLUE), (tilt, RED)):
        back, focus = 0.42 * np.tan(angle), focal * np.tan(angle)
        beam: Tree = {"color": colour, "alpha": 0.25, "linewidth": 0}
        axes.fill([-inner, inner, inner - back, -inner - back], [-thick, -thick, -thick - 0.42, -thick - 0.42], **beam)
        axes.fill([-1, 1, focus], [0, 0, focal], **beam)
        axes.plot(focus, focal, "o", color=colour, zorder=3)
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 0.8, "mutation_scale": 7, "shrinkA": 0}
        axes.annotate("", (0, -thick), (-back, -thick - 0.42), arrowprops=arrow)
    axes.add_patch(Arc((0, -thick), 0.5, 0.5, theta1=270 - np.degrees(tilt), theta2=270))
    axes.text(-0.09, -thick - 0.35, r"$\theta_\mathrm{in}$", ha="center", va="center")
    axes.plot([-1, 1], [focal, focal], color=GREY, linestyle="--", linewidth=0.6)
    axes.text(-1, focal + 0.04, "focal plane")
    axes.text(focal * np.tan(tilt) - 0.05, focal + 0.06, r"$y=f\,\tan\theta_\mathrm{in}$")
    _dimension(axes, (-inner, -0.73), (inner, -0.73), f"${D_IN}$")
    _dimension(axes, (-1, -0.88), (1, -0.88), f"${D_OUT}$")
    for x, top, end in ((inner, -thick, -0.73), (1, 0, -0.88)):
        axes.vlines([-x, x], end, top, color=GREY, linewidth=0.4, linestyle=":")
    _dimension(axes, (1.08, -thick), (1.08, 0), "$h$")
    _dimension(axes, (1.08, 0), (1.08, focal), "$f$")
    axes.set(xlim=(-1.05, 1.22), ylim=(-0.97, 0.82), aspect="equal")
    axes.set_axis_off()


def _literature(axes: Axes, rows: list[Tree]) -> None:
    for band, colour, marker, label in (("single", PINK, "s", "one wavelength"), ("broad", GREEN, "^", "broadband")):
        chosen = [row for row in rows if row["band"] == band and row["reference"].startswith("[")]
        na = [np.mean(row["apertures"]) for row in chosen]
        low, high = (100 * np.array([row[key] for row in chosen]) for key in ("low", "high"))
        bars: Tree = {"color": colour, "markersize": 3, "elinewidth": 0.6, "capsize": 1.5, "markeredgewidth": 0.6}
        axes.errorbar(na, (low + high) / 2, (high - low) / 2, fmt=marker, label=f"earlier, {label}", **bars)


def draw(sources: Sources) -> Figure:
    """The schematic beside the survey."""
    figure, limits, fig3 = sources.figure(), sources.result("bounds")["limits"], sources.result("fig3")
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.5])
    _schematic(left)
    left.set_anchor("N")
    title(left, "a")
    right.plot(limits["na"], 100 * limits["optimal"], color="k", label=f"limit, ${D_IN}={D_OPT}$")
    right.plot(limits["na"], 100 * limits["equal"], color="k", linestyle="--", label=f"limit, ${D_IN}={D_OUT}$")
    rows = read_survey(sources.data, "table_s1")
    for row in (row for row in rows if not row["reference"].startswith("[")):
        right.plot(row["apertures"], [100 * row["low"]], "x", color=GREY, markersize=8, label=row["reference"])
    for kind, style in (("graded", {"color": BLUE, "marker": "o"}), ("design", {"color": RED, "marker": "D"})):
        label = "ours, graded" if kind == "graded" else "ours, binary"
        efficiency = 100 * fig3[kind]["mean_focusing_efficiency"]
        right.plot(fig3["lens"]["na"], efficiency, linestyle="", markersize=3, label=label, **style)
    _literature(right, rows)
    right.set(xlabel="Numerical aperture", ylabel="Focusing efficiency (%)", xlim=(0.05, 1), ylim=(0, 100))
    right.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    title(right, "b", f"Ours: {best_of(fig3['starts'])} ({fig3['design']['grid']})")
    return figure
