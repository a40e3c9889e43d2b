"""`make bench`: one evaluation beside MUMPS and SuperLU, on one core. Run it on an idle machine."""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

HERE = Path(__file__).parent
INSTALL_MUMPS = """MUMPS is not installed, so its rows are left out. To add it, on Debian or Ubuntu:
  apt-get install libmumps-seq-dev pkg-config gfortran libopenblas-dev
and run `make bench` again, which then installs python-mumps."""
SAME_MATRICES, PAPERS_SET_UP = "MUMPS, elements, half lens", "MUMPS, differences, whole lens"
Measured = dict[str, Any]


def measure(*case: str) -> Measured:
    """Run one function of cases.py in a new process."""
    print("  measuring", *case, file=sys.stderr, flush=True)
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = [sys.executable, str(HERE / "cases.py"), *case]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(case)} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def compare(row: Measured, truth: Measured) -> Measured:
    """Replace a row's answer by its distance from the double-precision solve of the same grid."""
    values, gradient = np.array(row.pop("values")), np.array(row.pop("gradient"))
    gradient_error = np.linalg.norm(gradient - truth["gradient"]) / np.linalg.norm(truth["gradient"])
    return {**row, "value_error": np.abs(values - truth["values"]).max(), "gradient_error": gradient_error}


def _best_mumps(lens: str, *problem: str) -> tuple[str, Measured]:
    import mumps

    orderings = (name for name in mumps.possible_orderings() if name != "auto")
    return min(
        ((name, measure("peer", lens, "mumps", name, *problem)) for name in orderings),
        key=lambda run: run[1]["seconds"],
    )


def engines(lens: str) -> dict[str, Measured]:
    """Every engine on one lens."""
    truth = {grid: measure("peer", lens, "superlu", "", grid, "complex128") for grid in ("fd", "spectral")}
    rows = {}
    if find_spec("mumps"):
        for label, grid, part in ((SAME_MATRICES, "spectral", "half"), (PAPERS_SET_UP, "fd", "whole")):
            ordering, row = _best_mumps(lens, grid, "complex64", part)
            rows[label] = {**compare(row, truth[grid]), "ordering": ordering}
    rows["SuperLU, differences, whole lens"] = compare(measure("peer", lens, "superlu", ""), truth["fd"])
    for label, grid, mode in (
        ("Ours, elements", "spectral", "summed"),
        ("Ours, elements, a gradient for each angle", "spectral", "each"),
        ("Ours, elements, two cores", "spectral", "threads"),
        ("Ours, differences", "fd", "summed"),
        ("Ours, differences, a gradient for each angle", "fd", "each"),
    ):
        rows[label] = compare(measure("ours", lens, grid, mode), truth[grid])
    return rows


def processor() -> str:
    """The processor's name."""
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor()


def as_markdown(results: Measured) -> str:
    """The tables."""
    lines = [f"{results['processor']}; matrix multiply {results['matrix_multiply']['gflops']:.0f} GFlop/s on one core."]
    for lens, title in (("fig3", "Fig. 3 lens"), ("small", "Small lens")):
        lines += [
            "",
            f"| {title} | Seconds | Like for like | Over the paper's set-up "
            "| GFlop/s | Peak GiB | SR·T error | Gradient error |",
            "|---" * 8 + "|",
        ]
        same, papers = (results[lens].get(label, {}).get("seconds") for label in (SAME_MATRICES, PAPERS_SET_UP))
        for label, row in results[lens].items():
            rate = f"{row['gflops']:.0f}" if "gflops" in row else ""
            like = f"{same / row['seconds']:.1f}×" if same and "elements" in label else ""
            over = f"{papers / row['seconds']:.1f}×" if papers else ""
            lines.append(
                f"| {label} | {row['seconds']:.3g} | {like} | {over} | {rate} | {row['gib']:.2f} "
                f"| {row['value_error']:.0e} | {row['gradient_error']:.2%} |"
            )
    run, narrow, wide = results["design_run"], results["width_1"], results["width_10"]
    ratios = results["width_time"]["ratio"], *(wide[key] / narrow[key] for key in ("gib", "added_gib"))
    te, stack, papers = results["polarisations"], results["layers_run"], results["fig3"].get(PAPERS_SET_UP)
    in_mumps = (
        f", as long as {stack['seconds'] / papers['seconds']:.1f} evaluations of the paper's set-up" if papers else ""
    )
    reached = f"⟨SR·T⟩ {stack['mean_sr_t']:.3f} in {stack['seconds']:.0f} s"
    rows = {
        "A TE evaluation": f"{te['te_seconds']:.3g} s, {te['ratio']:.2f}× a TM one",
        f"One start of 50 layers with {stack['evaluations']} evaluations": reached + in_mumps,
        "Peak memory": f"{run['gib']:.2f} GiB (estimated beforehand: {run['estimated_gib']:.2f})",
        "Share of the optimisation outside the solver": f"{run['outside_solver']:.1%}",
        "From launch to the first evaluation": f"{run['setup_seconds']:.1f} s",
        "Ten times as wide, same angles": "{:.1f}× the time, {:.1f}× the memory ({:.1f}× above the imports)".format(
            *ratios
        ),
    }
    return "\n".join([*lines, "", "| Fig. 3 | |", "|---|---|", *(f"| {k} | {v} |" for k, v in rows.items())])


def main() -> None:
    """Measure, print, and fail if the engines disagree."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help="record in benchmarks/results.json and docs/solver.md")
    save = parser.parse_args().save
    if not find_spec("mumps"):
        print(INSTALL_MUMPS)
    results: Measured = {"processor": processor(), "matrix_multiply": measure("matrix_multiply")}
    results |= {lens: engines(lens) for lens in ("small", "fig3")}
    results |= {f"width_{factor}": measure("width_memory", str(factor)) for factor in (1, 10)}
    results["width_time"] = measure("width_time")
    results["polarisations"], results["layers_run"] = measure("polarisations", "fig3"), measure("layers_run")
    results["design_run"] = measure("design_run", str(time.time()))
    tables = as_markdown(results)
    print(f"\n{tables}")
    for lens in ("small", "fig3"):
        for label, row in results[lens].items():
            if not (row["value_error"] <= 1e-3 and row["gradient_error"] <= 0.01):
                sys.exit(f"{label} on the {lens} lens disagrees with the double-precision solve.")
    if save:
        (HERE / "results.json").write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
        page = HERE.parent / "docs" / "solver.md"
        before, marker, rest = page.read_text(encoding="utf-8").partition("<!-- make bench ARGS=--save -->\n")
        page.write_text(f"{before}{marker}{tables}\n{rest[rest.index('<!-- end -->') :]}", encoding="utf-8")


if __name__ == "__main__":
    main()
