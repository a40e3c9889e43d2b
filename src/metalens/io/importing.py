"""From someone's array to a design: what its numbers mean, and which way it lies."""

import math
import re
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from metalens.bounds.guide import guided_lens
from metalens.checks import require_choice, require_number
from metalens.design import Design
from metalens.errors import InputError
from metalens.io.arrays import find_array
from metalens.lens import Lens

_NAMES = {"epsilon": r"eps\w*|\w*permittivity\w*", "index": r"n|\w*index\w*", "density": r"rho\w*|\w*density\w*"}
_SLACK = 1e-4  # for values saved in single precision, or to few digits


def _refuse(path: Path, values: np.ndarray, faulty: np.ndarray, fault: str) -> None:
    if faulty.any():
        row, column = np.argwhere(faulty)[0]
        value = np.real_if_close(values[row, column])
        raise InputError(f"{path}, row {row + 1}, column {column + 1} (from 1): {value:.6g} {fault}; correct it.")


def _infer_quantity(path: Path, name: str, values: np.ndarray, n_high: float) -> str:
    """By the variable's name, or else by the one reading that fits the lens's materials."""
    leaf, low, high = name.rpartition(".")[2], values.real.min(), values.real.max()
    named = next((quantity for quantity, pattern in _NAMES.items() if re.fullmatch(pattern, leaf, re.IGNORECASE)), None)
    if -_SLACK <= low < 1 - _SLACK and high <= 1 + _SLACK:
        if named in (None, "density"):
            return "density"
    elif named:
        return named
    elif low >= 1 - _SLACK and (high <= 1 + _SLACK or n_high * (1 + _SLACK) < high <= n_high**2 * (1 + _SLACK)):
        return "epsilon"
    raise InputError(
        f"The quantity in {path} is ambiguous: its values run from {low:.4g} to {high:.4g}, with "
        f"lens.n_high={n_high:g}. Give quantity=epsilon, quantity=index or quantity=density."
    )


def _infer_axes(path: Path, values: np.ndarray, spec: dict[str, Any]) -> str:
    """The one axis order in which the array has the lens's size."""
    pixel, d_out, thickness = spec["pixel"], spec.get("d_out", Lens.d_out), spec.get("thickness")

    def fits(wide: int, high: int) -> bool:
        return math.isclose(wide * pixel, d_out, rel_tol=1e-6) and round((thickness or 0) / pixel) in (0, high)

    orders = [axes for axes, shape in (("yz", values.shape), ("zy", values.shape[::-1])) if fits(*shape)]
    if len(orders) == 2 and not np.array_equal(values, values.T):
        raise InputError(
            f"The axis order of {path} is ambiguous, as it is square; give axes=yz (a row for each y) or zy."
        )
    if not orders:
        (rows, columns), size = values.shape, f" by lens.thickness={thickness:g}" if thickness else ""
        raise InputError(
            f"{path} has {rows} × {columns} cells, which at lens.pixel={pixel:g} is {rows * pixel:.10g}λ × "
            f"{columns * pixel:.10g}λ and not lens.d_out={d_out:g}{size} in either axis order; correct these, "
            "or leave out the size and give axes=yz (a row for each y) or axes=zy."
        )
    return orders[0]


def _to_permittivity(path: Path, values: np.ndarray, quantity: str, spec: dict[str, Any]) -> np.ndarray:
    if quantity == "index":
        _refuse(path, values, values.real < 0, "is a negative index")
        return values**2
    if quantity == "density":
        _refuse(
            path, values, (np.abs(values.real - 0.5) > 0.5 + _SLACK) | (values.imag != 0), "is not a density in [0, 1]"
        )
        return (1 - values) * spec["n_low"] ** 2 + values * spec["n_high"] ** 2
    return values


def _override(path: Path, stored: Lens, given: dict[str, Any]) -> dict[str, Any]:
    """A file's own spec with the user's changes. Another pixel scales the whole lens."""
    spec = asdict(stored)
    for key in ("n_low", "n_high"):
        if given.get(key, spec[key]) != spec[key]:
            raise InputError(f"lens.{key} cannot change the ε stored in {path}; leave it out, or evaluate a density.")
    for key in ("d_out", "d_in", "thickness"):
        spec[key] = round(spec[key] * given.get("pixel", stored.pixel) / stored.pixel, 10)
    return {**spec, **given}


def read_design(
    path: Path, variable: str | None, quantity: str | None, axes: str | None, decimal: str | None, given: dict[str, Any]
) -> tuple[Design, list[str]]:
    """`import_design`, and a note on each thing that was inferred."""
    choices = (
        ("quantity", quantity, tuple(_NAMES)),
        ("axes", axes, ("yz", "zy")),
        ("decimal", decimal, ("point", "comma")),
    )
    for key, value, allowed in choices:
        if value is not None:
            require_choice(key, value, allowed)
    given = {key: value for key, value in given.items() if value is not None}
    for key, number in given.items():
        require_choice("lens.KEY", key, tuple(field.name for field in fields(Lens)))
        require_number(f"lens.{key}", number, above=0)
    found, notes = find_array(path, variable, decimal), []
    values = found.values.astype(complex)
    _refuse(path, values, ~np.isfinite(values), "is not a finite number")
    _refuse(path, values, values.imag < 0, "has gain (loss is Im > 0)")
    if found.lens:
        spec, quantity, axes = _override(path, found.lens, given), quantity or "epsilon", axes or "yz"
    else:
        spec = {**{name: getattr(Lens, name) for name in ("pixel", "n_low", "n_high")}, **given}
        guessed, quantity = quantity is None, quantity or _infer_quantity(path, found.name, values, spec["n_high"])
        axes = axes or _infer_axes(path, values, spec)
        notes.append(f"Read {found.name or 'the array'} as quantity={quantity}, axes={axes}.")
        if guessed and quantity == "epsilon" and 1 + _SLACK < values.real.max() < 0.98 * spec["n_high"] ** 2:
            notes.append(f"Warning: it only reaches {values.real.max():.4g}; if that is an index, give quantity=index.")
        if assumed := [f"lens.{key}={getattr(Lens, key):g}" for key in ("na", "fov", "pixel") if key not in given]:
            notes.append(f"Assuming {', '.join(assumed)}, which the file does not say.")
    epsilon = _to_permittivity(path, values, quantity, spec)
    epsilon = epsilon if axes == "yz" else epsilon.T
    for name, cells in zip(("d_out", "thickness"), epsilon.shape, strict=True):
        length = round(cells * spec["pixel"], 10)
        if not math.isclose(spec.setdefault(name, length), length, rel_tol=1e-6):
            raise InputError(
                f"lens.{name}={spec[name]:g} does not match the {cells} cells of {spec['pixel']:g}λ in {path} "
                f"(axes={axes}); the nearest valid value is {length:g}."
            )
    lens = guided_lens(**spec)
    if "d_in" not in spec:
        notes.append(f"lens.d_in={lens.d_in:g} comes from the efficiency bound; give it if the lens has another.")
    # The grid is chosen by n_high, so that must cover the array.
    if (densest := math.sqrt(np.abs(epsilon.real).max())) > lens.n_high * (1 + _SLACK):
        lens = replace(lens, n_high=densest)
        notes.append(f"lens.n_high is raised to {densest:.4g}, the highest index in the file.")
    if epsilon.real.min() < 1 - _SLACK:
        notes.append(f"Warning: ε falls to {epsilon.real.min():.4g}, below air. Check quantity= if that is not meant.")
    if epsilon.imag.any():
        notes.append("The file has absorption (Im ε > 0), which is simulated as given.")
    return Design(lens, epsilon), notes


def import_design(
    path: str | Path,
    *,
    variable: str | None = None,
    quantity: str | None = None,
    axes: str | None = None,
    decimal: str | None = None,
    **lens: float,
) -> Design:
    """Read a lens from any supported file. The options are those of `metalens evaluate`; `lens` are `Lens` fields."""
    return read_design(Path(path), variable, quantity, axes, decimal, lens)[0]
