"""Panels that show the bounds of a lens, from `bounds_portrait`."""

import numpy as np
from matplotlib.axes import Axes

from metalens.io.tree import Tree
from metalens.plots.style import BLUE, BOUND, D_IN, D_OPT, GREY, RED

_POSITION = r"$y'/\lambda$"


def efficiency(axes: Axes, portrait: Tree) -> None:
    """N_eff / N_in against the entrance aperture."""
    best, value = portrait["bounds"]["d_in_opt"], portrait["bounds"]["efficiency_bound_at_opt"]
    axes.plot(portrait["efficiency"]["d_in"], portrait["efficiency"]["bound"], color="k")
    axes.plot(best, value, "o", color=RED, label=rf"${D_OPT}={best:g}\lambda$")
    axes.set(xlabel=rf"${D_IN}/\lambda$", ylabel=BOUND, xlim=(0, portrait["lens"]["d_out"]), ylim=(0, 1.04))
    axes.legend(loc="lower left")


def spreading(axes: Axes, portrait: Tree) -> None:
    """Li and Hsu's lateral spreading, the window in which it is read, and what a wider window would give."""
    curve, bound = portrait["spreading"], portrait["bounds"]["h_min_li_hsu"]
    axes.axvspan(-curve["edge"], curve["edge"], ymax=0.8, color="0.9", linewidth=0, label="window")
    axes.plot(curve["positions"], curve["spreading"], color=BLUE, label=r"$\Delta W(y')$")
    axes.axhline(bound, color=GREY, linestyle="-.", linewidth=0.8, label=rf"$h_\mathrm{{min}}={bound:.1f}\lambda$")
    axes.set(xlabel=_POSITION, ylabel=r"$\Delta W/\lambda$", ylim=(0, 1.45 * max(np.max(curve["spreading"]), 0.1)))
    axes.margins(x=0)
    axes.legend(loc="upper center", ncols=3, handlelength=1.3, columnspacing=0.8)


def miller(axes: Axes, portrait: Tree) -> None:
    """Miller's thickness against the position of the cut, in every counting."""
    curves = portrait["miller"]["curves"]
    for (name, curve), dashes in zip(curves.items(), (":", "-", "--", "-."), strict=True):
        label = "IPR" if name == "ipr" else rf"$\sigma>{name}$"
        axes.plot(portrait["miller"]["positions"], curve, linestyle=dashes, label=label)
    axes.set(
        xlabel=_POSITION, ylabel=r"$h^\mathrm{Miller}/\lambda$", ylim=(0, 1.45 * max(map(np.max, curves.values())))
    )
    axes.margins(x=0)
    axes.legend(loc="upper center", ncols=2)
