"""What the commands print."""

import sys
from typing import Any

from metalens.lens import Lens

_COLUMNS = {
    "mean SR·T": "mean_sr_t",
    "worst": "min_sr_t",
    "mean T": "mean_t",
    "mean SR": "mean_sr",
    "FWHM/λ": "mean_fwhm",
    "focusing": "mean_focusing_efficiency",
}


def print_lens(lens: Lens, spec: dict[str, Any] | None = None) -> None:
    """The lens, and which of its lengths `spec` left to the bounds."""
    substrate = f", on a substrate of {lens.n_substrate:g}" if lens.n_substrate != 1 else ""
    print(
        f"NA {lens.na:g}, FOV {lens.fov:g}°, D_out {lens.d_out:g}λ, D_in {lens.d_in:g}λ, h {lens.thickness:g}λ, "
        f"n {lens.n_low:g} to {lens.n_high:.4g}{substrate}, pixels of {lens.pixel:g}λ"
    )
    if spec and spec["d_in"] is None:
        print(f"lens.d_in={lens.d_in:g} comes from the bounds: it maximises the efficiency bound.")
    if spec and spec["thickness"] is None:
        print(f"lens.thickness={lens.thickness:g} comes from the bounds: the larger thickness bound, in whole pixels.")
    sys.stdout.flush()


def print_metrics(title: str, metrics: dict[str, Any]) -> None:
    """A lens's figures on both grids, from the content of metrics.json."""
    kind = "binary" if metrics["binary"] else "not binary"
    print(f"\n{title}: {kind}, {metrics['grey_share']:.0%} grey pixels, {len(metrics['by_angle']['t'])} angles")
    first, second = metrics["grids"].values()
    print(" " * 30 + "".join(f"{heading:>11}" for heading in _COLUMNS))
    for label, row in (
        (first["grid"], first),
        ("  between the angles", metrics["between_angles"]),
        (second["grid"], second),
    ):
        print(f"  {label:<28}" + "".join(f"{row[key]:>11.3f}" for key in _COLUMNS.values()))
    sys.stdout.flush()
    for warning in metrics["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)


def print_bounds(lens: Lens, bounds: dict[str, Any]) -> None:
    """The content of bounds.json."""
    countings = ", ".join(f"{name}: {h:.2f}λ" for name, h in bounds["h_min_miller_by_counting"].items())
    rows = {
        "Optimal entrance aperture": f"{bounds['d_in_opt']:g}λ, N_eff/N_in {bounds['efficiency_bound_at_opt']:.3f}",
        "Efficiency bound N_eff/N_in": f"{bounds['efficiency_bound']:.3f} at D_in {lens.d_in:g}λ (mean T, if SR = 1)",
        "Passive ceiling": f"{bounds['passive_ceiling']:.3f} at D_in {lens.d_in:g}λ (mean SR·T; an estimate)",
        "Least thickness, Li & Hsu": f"{bounds['h_min_li_hsu']:.2f}λ",
        "Least thickness, Miller": f"{bounds['h_min_miller']:.2f}λ (by counting, {countings})",
    }
    print("", *(f"  {label:<29}{text}" for label, text in rows.items()), sep="\n")
