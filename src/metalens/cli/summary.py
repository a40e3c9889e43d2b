"""What the commands print."""

import sys
from typing import Any

from metalens.assessment import Figures
from metalens.bounds.search import Ceiling
from metalens.bounds.view import AllBounds
from metalens.lens import Lens
from metalens.optics.figures import Summary
from metalens.solver.settings import grid_label

_HEADINGS = ("mean SR·T", "worst", "mean T", "mean SR", "FWHM/λ", "focusing")
_APERTURE_RULES = {
    None: "maximises the efficiency bound",
    "etendue": "conserves étendue",
    "ceiling": "maximises the ceiling",
}
_TIGHT = 0.001  # a wider gap between the two ends of the ceiling is pointed out


def print_lens(lens: Lens, spec: dict[str, Any] | None = None) -> None:
    """The lens, and which of its lengths `spec` left to the bounds."""
    substrate = f", on a substrate of {lens.n_substrate:g}" if lens.n_substrate != 1 else ""
    print(
        f"NA {lens.na:g}, FOV {lens.fov:g}°, D_out {lens.d_out:g}λ, D_in {lens.d_in:g}λ, h {lens.thickness:g}λ, "
        f"n {lens.n_low:g} to {lens.n_high:.4g}{substrate}, pixels of {lens.pixel:g}λ"
    )
    if spec and spec["d_in"] in _APERTURE_RULES:
        print(f"lens.d_in={lens.d_in:g} comes from the bounds: it {_APERTURE_RULES[spec['d_in']]}.")
    if spec and spec["thickness"] is None:
        print(f"lens.thickness={lens.thickness:g} comes from the bounds: the larger thickness bound, in whole pixels.")
    sys.stdout.flush()


def _print_row(label: str, row: Summary) -> None:
    values = row.mean_sr_t, row.min_sr_t, row.mean_t, row.mean_sr, row.mean_fwhm, row.mean_focusing_efficiency
    print(f"  {label:<28}" + "".join(f"{value:>11.3f}" for value in values))


def print_metrics(title: str, figures: Figures) -> None:
    """A lens's figures on both grids."""
    kind = "binary" if figures.binary else "not binary"
    print(f"\n{title}: {kind}, {figures.grey_share:.0%} grey pixels, {len(figures.by_angle.t)} angles")
    first, *others = figures.grids.values()
    print(" " * 30 + "".join(f"{heading:>11}" for heading in _HEADINGS))
    _print_row(grid_label(first.grid), first)
    _print_row("  between the angles", figures.between_angles)
    for row in others:
        _print_row(grid_label(row.grid), row)
    sys.stdout.flush()
    for warning in figures.warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _ceiling_text(certified: float | None, attained: float) -> str:
    if certified is None:
        return f"skipped, as the lens is too large; a passive matrix attains {attained:.4f}"
    looser = "; the proof is looser than usual" if certified - attained > _TIGHT else ""
    return f"{certified:.4f} (a passive matrix attains {attained:.4f}{looser})"


def print_ceiling(mean_sr_t: float, ceiling: Ceiling) -> None:
    """How far a lens is from the best possible."""
    share = f"; this lens has {mean_sr_t / ceiling.certified:.1%} of it" if ceiling.certified else ""
    print(f"\nProven ceiling on the mean SR·T: {_ceiling_text(ceiling.certified, ceiling.attained)}{share}.")


def print_bounds(bounds: AllBounds) -> None:
    """The content of bounds.json."""
    countings = ", ".join(f"{name}: {h:.2f}λ" for name, h in bounds.h_min_miller_by_counting.items())
    here = f"at D_in {bounds.lens.d_in:g}λ"
    rows = {
        "Optimal entrance aperture": f"{bounds.d_in_opt:g}λ, N_eff/N_in {bounds.efficiency_bound_at_opt:.3f}",
        "Aperture by étendue": f"{bounds.d_in_etendue:.2f}λ",
        "Efficiency bound N_eff/N_in": f"{bounds.efficiency_bound:.3f} {here} (mean T, if SR = 1)",
        "Proven ceiling on mean SR·T": f"{_ceiling_text(bounds.certified_ceiling, bounds.attained_ceiling or 0)}",
        "Passive ceiling": f"{bounds.passive_ceiling:.3f} {here} (overlap with the ideal output; an estimate)",
        "Least thickness, Li & Hsu": f"{bounds.h_min_li_hsu:.2f}λ",
        "Least thickness, Miller": f"{bounds.h_min_miller:.2f}λ (by counting, {countings})",
    }
    print("", *(f"  {label:<29}{text}" for label, text in rows.items()), sep="\n")
