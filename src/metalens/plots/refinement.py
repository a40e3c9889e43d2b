"""The Fig. 3 lenses on refined grids."""

from matplotlib.figure import Figure

from metalens.plots.sources import Sources
from metalens.plots.style import BLUE, KINDS, RED, best_of, title

_GRIDS = {"spectral": (BLUE, "o", "spectral elements"), "fd": (RED, "s", "finite differences")}


def draw(sources: Sources) -> Figure:
    """The mean and the worst angle against the resolution."""
    figure, refined = sources.figure(), sources.result("refined")
    row = figure.subplots(1, 2, sharey=True)
    for axes, letter, (kind, name) in zip(row, "ab", KINDS.items(), strict=True):
        for solver, (colour, marker, label) in _GRIDS.items():
            found, style = refined[kind][solver], {"color": colour, "marker": marker}
            axes.plot(found["resolution"], found["mean_sr_t"], label=f"{label}: mean", **style)
            axes.plot(found["resolution"], found["min_sr_t"], ":", markerfacecolor="w", label="worst angle", **style)
        axes.set(xlabel="Grid points per wavelength", xlim=(0, None))
        title(axes, letter, f"The {name} lens, {best_of(refined['starts'])}")
    row[0].set(ylabel=r"$\mathrm{SR}\cdot T$")
    row[0].legend(loc="lower center", ncols=2)
    return figure
