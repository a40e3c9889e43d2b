"""The numbers that the report and the scoreboard may quote, by their path in the results."""

import json
from pathlib import Path

import numpy as np

from metalens.io.tree import Tree, flatten, load_tree
from metalens.manuscript.literature import read_survey

RESULTS = ("bounds", "fig2a", "fig2b", "fig3", "fig4a", "fig4b", "fig4c", "methods", "gallery", "refined")


def load_results(data: Path) -> Tree:
    """Every result that the report uses."""
    return {name: load_tree(data / "results" / f"{name}.npz") for name in RESULTS}


def _sweeps(results: Tree) -> Tree:
    """What Fig. 2 shows, as numbers."""
    bounds = results["bounds"]["small"]["bounds"]
    apertures, thicknesses = list(results["fig2a"].values()), list(results["fig2b"].values())
    wide = [point for point in apertures if point["lens"]["d_in"] >= bounds["d_in_opt"]]
    at_miller = min(thicknesses, key=lambda point: abs(point["lens"]["thickness"] - bounds["h_min_miller"]))
    return {
        "best_d_in": max(apertures, key=lambda point: point["design"]["mean_sr_t"])["lens"]["d_in"],
        "gap_to_bound": max(abs(point["design"]["mean_sr_t"] - point["efficiency_bound"]) for point in wide),
        "gap_to_ceiling": max(abs(point["design"]["mean_sr_t"] - point["passive_ceiling"]) for point in apertures),
        "share_of_bound_at_miller": at_miller["design"]["mean_sr_t"] / at_miller["efficiency_bound"],
        "sweep_starts": apertures[0]["starts"],
    }


def collect(results: Tree, data: Path, benchmark: Path) -> Tree:
    """The single values of the results and the benchmark, and those derived from them, under `derived/`."""
    fig3, efficiency = results["fig3"], results["fig3"]["graded"]["mean_focusing_efficiency"]
    wide_field, on_axis = read_survey(data, "table_s1"), read_survey(data, "table_s2")
    earlier = [row for row in wide_field if row["reference"].startswith("[") and max(row["apertures"]) >= 0.5]
    unguided = max(results[name]["graded"]["mean_sr_t"] for name in ("fig4a", "fig4b", "fig4c"))
    derived = {
        **_sweeps(results),
        "share_of_focusing_limit": efficiency / results["bounds"]["limits"]["at_lens"],
        "lead_over_unguided": fig3["graded"]["mean_sr_t"] - unguided,
        "lead_over_on_axis": efficiency - max(row["high"] for row in on_axis),
        "earlier_high_na": max(row["low"] for row in earlier),
        "minutes_a_start": float(np.median(fig3["seconds_each_start"])) / 60,
        "worst_binary_start": float(np.min(fig3["design"]["each_start"])),
        "finest_grid": str(results["refined"]["design"]["spectral"]["grid"][-1]),
        **{f"finest_{kind}": results["refined"][kind]["spectral"]["mean_sr_t"][-1] for kind in ("graded", "design")},
    }
    everything = {**results, "derived": derived, "benchmark": json.loads(benchmark.read_bytes())}
    return {key: value for key, value in flatten(everything).items() if isinstance(value, int | float | str)}
