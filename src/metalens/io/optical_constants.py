"""Tables of n and k, as refractiveindex.info exports them.

Its CSV has a block `wl,n` and perhaps a block `wl,k`; its text and YAML files may also have three columns.
"""

import re
from pathlib import Path

import numpy as np

from metalens.errors import InputError
from metalens.io.text import decode
from metalens.materials import Tabulated

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_IN_NANOMETRES = 100  # a table without a unit that starts above this is not in µm, or not optics


def _cells(line: str, decimal_comma: bool) -> list[str]:
    text = line.replace(",", ".") if decimal_comma else line
    return [cell for cell in re.split(r"[\s,;|\"']+", text.strip()) if cell]


def _has_decimal_commas(text: str) -> bool:
    return not re.search(r"(?m)^[\s\"]*\d+\.\d", text) and bool(
        re.search(r'\d,\d+(?:[eE][-+]?\d+)?"?[;\t |]+"?\d|"\d+,\d+"', text)
    )


def _columns(path: Path, text: str) -> tuple[dict[str, list[tuple[float, float]]], float | None]:
    """The pairs (wavelength, value) of n and of k, and the nanometres in the unit if a header names it."""
    found: dict[str, list[tuple[float, float]]] = {"n": [], "k": []}
    names, unit, commas, width = ["n", "k"], None, _has_decimal_commas(text), 0
    for number, line in enumerate(text.splitlines(), 1):
        cells = _cells(re.sub(r'(?<="),(?=")', ";", line), commas)
        if not cells or line.lstrip().startswith(("%", "//", "# ")):
            continue
        numeric = [bool(re.fullmatch(_NUMBER, cell)) for cell in cells]
        if all(numeric) and len(cells) > 1:
            if len(cells) > len(names) + 1 or width not in (0, len(cells)):
                raise InputError(
                    f"{path}, line {number}: {len(cells)} values; give the wavelength, n and k in each row."
                )
            width = len(cells)
            for name, cell in zip(names, cells[1:], strict=False):
                found[name].append((float(cells[0]), float(cell)))
        elif not numeric[0] and (header := re.findall(r"(?<![\w(/])(nk|n|k|κ)(?![\w)/])", line.lower())):
            names, width = list(dict.fromkeys("".join(header).replace("κ", "k"))), 0
            named = re.search(r"(?<![a-z])(nm|[uµμ]m|ev)(?![a-z])", line.lower())
            if named and named[1] == "ev":
                raise InputError(f"{path} is against energy; export it against the wavelength in µm.")
            unit = (1.0 if named[1] == "nm" else 1e3) if named else unit
        elif width and any(numeric) and len(cells) <= 3 and ":" not in line:
            raise InputError(f"{path}, line {number}: '{line.strip()}' is not a row of numbers; correct it.")
    return found, unit


def read_optical_constants(path: Path) -> Tabulated:
    """Over the range in which both n and k are given. Wavelengths are in µm unless the file shows that they are nm."""
    text = decode(path.read_bytes())
    found, unit = _columns(path, text)
    if len(found["n"]) < 2:
        kind = "a formula, not a table" if "type: formula" in text else "no table of the wavelength and n"
        raise InputError(f"{path} holds {kind}; export the material as CSV from refractiveindex.info.")
    n, k = (np.array(sorted(found[name] or [(w, 0.0) for w, _ in found["n"]])) for name in "nk")
    if n.min() <= 0 or k[:, 1].min() < 0:
        raise InputError(f"{path} has a wavelength or an n that is not positive, or a negative k; loss is k > 0 here.")
    wavelengths = np.union1d(n[:, 0], k[:, 0])
    wavelengths = wavelengths[(wavelengths >= max(n[0, 0], k[0, 0])) & (wavelengths <= min(n[-1, 0], k[-1, 0]))]
    if len(wavelengths) < 2:
        raise InputError(f"{path} gives n and k at different wavelengths; give both over one range.")
    unit = unit or (1.0 if wavelengths[0] > _IN_NANOMETRES else 1e3)
    rows = np.column_stack([wavelengths * unit, np.interp(wavelengths, *n.T), np.interp(wavelengths, *k.T)])
    return Tabulated(tuple(tuple(float(f"{value:.9g}") for value in row) for row in rows))
