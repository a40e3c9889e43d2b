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


def engines(lens: str) -> dict[str, Measured]:
    """Every engine on one lens; the first is the reference for the ratios."""
    truth = {grid: measure("peer", lens, "superlu", "", grid, "complex128") for grid in ("fd", "spectral")}
    rows = {}
    if find_spec("mumps"):
        import mumps

        tried = {name: measure("peer", lens, "mumps", name) for name in mumps.possible_orderings() if name != "auto"}
        best = min(tried, key=lambda name: tried[name]["seconds"])
        rows[f"MUMPS ({best}), λ/40"] = compare(tried[best], truth["fd"])
    rows["SuperLU, λ/40"] = compare(measure("peer", lens, "superlu", ""), truth["fd"])
    for label, grid, mode in (
        ("fd, λ/40", "fd", "summed"),
        ("fd, λ/40, a gradient for each angle", "fd", "each"),
        ("spectral", "spectral", "summed"),
        ("spectral, two cores", "spectral", "threads"),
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
            f"| {title} | Seconds | Speed-up | GFlop/s | Peak GiB | SR·T error | Gradient error |",
            "|---" * 7 + "|",
        ]
        reference = next(iter(results[lens].values()))["seconds"]
        for label, row in results[lens].items():
            rate = f"{row['gflops']:.0f}" if "gflops" in row else ""
            lines.append(
                f"| {label} | {row['seconds']:.3g} | {reference / row['seconds']:.1f}× | {rate} | {row['gib']:.2f} "
                f"| {row['value_error']:.0e} | {row['gradient_error']:.2%} |"
            )
    run, narrow, wide = results["design_run"], results["width_1"], results["width_10"]
    ratios = results["width_time"]["ratio"], *(wide[key] / narrow[key] for key in ("gib", "added_gib"))
    rows = {
        "Peak memory": f"{run['gib']:.2f} GiB (estimated beforehand: {run['estimated_gib']:.2f})",
        "Share of the optimisation outside the solver": f"{run['outside_solver']:.1%}",
        "From launch to the first evaluation": f"{run['setup_seconds']:.1f} s",
        "Ten times as wide, same angles": "{:.1f}× the time, {:.1f}× the memory ({:.1f}× above the imports)".format(
            *ratios
        ),
    }
    return "\n".join([*lines, "", "| Fig. 3 design run | |", "|---|---|", *(f"| {k} | {v} |" for k, v in rows.items())])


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
