"""The tables of our own results."""

import numpy as np

from metalens.io.tree import Tree
from metalens.manuscript.markup import Table

_LEVELS = (0.85, 0.90)
_KINDS = {"graded": "graded", "design": "binary"}


def _decimals(*values: float) -> list[str]:
    return [f"{value:.3f}" for value in values]


def lenses(results: Tree) -> Table:
    """The best lenses of the four large geometries."""
    rows = []
    for study in ("fig3", "fig4a", "fig4b", "fig4c"):
        point = results[study]
        for kind, label in _KINDS.items():
            spectral, fd = (point[kind]["grids"][grid] for grid in ("spectral", "fd"))
            lens = point["lens"]
            figures = spectral["mean_sr_t"], spectral["min_sr_t"], spectral["mean_t"], fd["mean_sr_t"]
            rows.append(
                [
                    f"Fig. {study[3:]}, {label}",
                    f"{lens['d_in']:g}λ, {lens['thickness']:g}λ",
                    str(point["starts"]),
                    *_decimals(*figures, point["passive_ceiling"]),
                    f"{point[kind]['grey_share']:.0%}",
                ]
            )
    return Table(["Lens", "D_in, h", "Starts", "⟨SR·T⟩", "Worst", "⟨T⟩", "⟨SR·T⟩, λ/40", "Ceiling", "Grey"], rows)


def gallery(results: Tree) -> Table:
    """The default optimiser on other specs."""
    rows = []
    for name, point in results["gallery"].items():
        lens, final = point["lens"], point["design"]
        between = final["between_angles"]
        rows.append(
            [
                name,
                f"{lens['na']:g}, {lens['fov']:g}°, {lens['n_high']:g}",
                f"{lens['d_in']:g}λ, {lens['thickness']:g}λ",
                final["grid"].rpartition(" ")[2],
                *_decimals(point["passive_ceiling"], point["graded"]["mean_sr_t"]),
                " / ".join(_decimals(final["mean_sr_t"], final["min_sr_t"])),
                " / ".join(_decimals(between["mean_sr_t"], between["min_sr_t"])),
                *_decimals(final["grids"]["fd"]["mean_sr_t"]),
            ]
        )
    header = ["Spec", "NA, FOV, n_high", "D_in, h", "Elements", "Ceiling", "Graded", "Binary", "Between angles", "λ/40"]
    return Table(header, rows)


def _cost_of(history: Tree, level: float) -> str:
    reached = np.flatnonzero(history["mean_sr_t"] >= level)
    return (
        f"{history['evaluations'][reached[0]]:.0f}, {history['seconds'][reached[0]]:.1f} s" if reached.size else "never"
    )


def methods(results: Tree) -> Table:
    """The two optimisers from equal budgets."""
    rows = []
    for name, point in results["methods"].items():
        history, final = point["history"], point["design"]
        rows.append(
            [
                name.replace("-", ", "),
                *(_cost_of(history, level) for level in _LEVELS),
                f"{history['evaluations'][-1]:.0f}, {history['seconds'][-1]:.0f} s",
                *_decimals(point["graded"]["mean_sr_t"], final["mean_sr_t"], final["min_sr_t"]),
                *_decimals(final["grids"]["fd"]["mean_sr_t"]),
                f"{final['grey_share']:.0%}",
            ]
        )
    header = ["Run", *(f"To {level:.2f}" for level in _LEVELS), "Whole run", "Graded", "Final", "Worst", "λ/40", "Grey"]
    return Table(header, rows)


def refined(results: Tree) -> Table:
    """The Fig. 3 lenses on every grid."""
    rows, keys = [], ("mean_sr_t", "min_sr_t", "mean_t")
    for solver in ("spectral", "fd"):
        for number, grid in enumerate(results["refined"]["graded"][solver]["grid"]):
            figures = (results["refined"][kind][solver][key][number] for kind in _KINDS for key in keys)
            rows.append([str(grid), *_decimals(*figures)])
    return Table(["Grid", "Graded ⟨SR·T⟩", "Worst", "⟨T⟩", "Binary ⟨SR·T⟩", "Worst", "⟨T⟩"], rows)


def windows(results: Tree) -> Table:
    """Li and Hsu's bound against the share of the optimal aperture over which it is read."""
    both = [results["bounds"][size] for size in ("small", "large")]
    rows = [[f"D_out {b['lens']['d_out']:g}λ", *(f"{h:.2f}λ" for h in b["windows"]["bound"])] for b in both]
    return Table(["Window / D_in^opt", *(f"{share:g}" for share in both[0]["windows"]["share"])], rows)
