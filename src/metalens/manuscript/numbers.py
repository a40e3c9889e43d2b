"""The numbers that the report and the scoreboard may quote, by their path in the results."""

from dataclasses import dataclass

import numpy as np

from metalens.io.records import to_plain
from metalens.io.spec import flatten
from metalens.manuscript.results import LAYERED, UNGUIDED, Results
from metalens.solver.settings import grid_label
from metalens.tolerance.analysis import ErrorCurve
from metalens.tolerance.making import PROBE_BIAS

Numbers = dict[str, float | str]


@dataclass(frozen=True)
class Findings:
    """What the paper's Figs. 1 to 4 show, as numbers, for one method. Gaps and leads are in mean SR·T."""

    best_d_in: float
    gap_to_bound: float
    furthest_share_of_bound: float
    share_of_bound_at_miller: float
    share_of_ceiling_at_best: float
    thickest_too_thin: float
    best_too_thin: float
    too_thin_over_thick: float
    sweep_starts: int
    lead_over_unguided: float
    lead_over_on_axis: float
    share_of_focusing_limit: float
    share_of_ceiling: float
    worst_start: float
    median_start: float


def findings(results: Results, prefix: str) -> Findings:
    """Of the studies whose names begin with `prefix`."""
    bounds, main = results.bounds.small.bounds, results.single[f"{prefix}fig3"]
    apertures, thicknesses = (list(results.several[f"{prefix}{name}"].values()) for name in ("fig2a", "fig2b"))
    wide = [point for point in apertures if point.lens.d_in >= bounds.d_in_opt]
    best = max(apertures, key=lambda point: point.final.mean_sr_t)
    at_miller = min(thicknesses, key=lambda point: abs(point.lens.thickness - bounds.h_min_miller))
    too_thin = [point for point in thicknesses if point.lens.thickness < bounds.h_min_li_hsu] or thicknesses[:1]
    best_too_thin = max(too_thin, key=lambda point: point.final.mean_sr_t)
    lens, unguided = main.graded, (results.single[prefix + name].graded.mean_sr_t for name in UNGUIDED)
    return Findings(
        best_d_in=best.lens.d_in,
        gap_to_bound=max((point.final.mean_sr_t - point.efficiency_bound for point in wide), key=abs),
        furthest_share_of_bound=max(
            (point.final.mean_sr_t / point.efficiency_bound for point in wide), key=lambda s: abs(s - 1)
        ),
        share_of_bound_at_miller=at_miller.final.mean_sr_t / at_miller.efficiency_bound,
        share_of_ceiling_at_best=best.final.mean_sr_t / best.certified_ceiling,
        thickest_too_thin=best_too_thin.lens.thickness,
        best_too_thin=best_too_thin.final.mean_sr_t,
        too_thin_over_thick=best_too_thin.final.mean_sr_t / at_miller.final.mean_sr_t,
        sweep_starts=best.starts,
        lead_over_unguided=lens.mean_sr_t - max(unguided),
        lead_over_on_axis=lens.focusing_in_paper_window - max(row.high for row in results.on_axis),
        share_of_focusing_limit=lens.mean_focusing_efficiency / results.bounds.focusing.at_lens,
        share_of_ceiling=lens.mean_sr_t / main.certified_ceiling,
        worst_start=float(main.final.each_start.min()),
        median_start=float(np.median(main.final.each_start)),
    )


def speed(results: Results) -> dict[str, float]:
    """How many times faster than MUMPS one evaluation of Fig. 3 is."""
    seconds = {label: row["seconds"] for label, row in results.benchmark["fig3"].items()}
    same, summed = seconds["MUMPS, elements, half lens"], seconds["Ours, elements"]
    return {
        "summed": round(same / summed),
        "each": round(same / seconds["Ours, elements, a gradient for each angle"]),
        "set_up": round(seconds["MUMPS, differences, whole lens"] / summed),
    }


def _at_probe_bias(curve: ErrorCurve) -> float:
    """The lowest mean within ±`PROBE_BIAS`."""
    return float(curve.mean_sr_t[np.abs(curve.error) <= PROBE_BIAS + 1e-9].min())


def collect(results: Results) -> Numbers:
    """The single values of the results, by study; and the findings under `replica/` and `ours/`."""
    everything = {
        **results.single,
        **results.several,
        "bounds": results.bounds,
        "finest": {name: lens.finest for name, lens in results.refined.items()},
        "replica": findings(results, "replica-"),
        "ours": findings(results, ""),
        "speed": speed(results),
        "lowest": {
            name: point.final.worst_condition for study in LAYERED for name, point in results.several[study].items()
        },
        "biased": {name: _at_probe_bias(lens.found.curves["edge_bias"]) for name, lens in results.tolerances.items()},
        "benchmark": results.benchmark,
    }
    leaves = flatten(to_plain(everything), "/")
    return {
        key: grid_label(str(value)) if key.endswith("/grid") else value
        for key, value in leaves.items()
        if isinstance(value, int | float | str)
    }
