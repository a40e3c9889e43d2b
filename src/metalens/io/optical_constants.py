"""Tables of n and k, as refractiveindex.info exports them.

Its CSV has a block `wl,n` and perhaps a block `wl,k`; its text and YAML files may also have three columns.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import yaml

from metalens.errors import InputError
from metalens.io.text import decode
from metalens.materials import Tabulated

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_IN_NANOMETRES = 100  # a table without a unit that starts above this is not in µm, or not optics
_COLUMN = re.compile(r"(?<![\w(/.])(?:(nk)|(n|refractive index|index)|(k|κ|kappa|extinction))(?![\w)/.])")
_OTHER_QUANTITY = re.compile(r"\b(?:ev|energy|[tg]hz|frequency|wavenumber|eps\w*|permittivity|n_?[oe])\b")
_LENGTH_UNIT = re.compile(r"(?<![a-z])(nm|[uµμ]m)(?![a-z])")


@dataclass
class _Block:
    """Rows of numbers, and the line of text above them."""

    header: str
    rows: list[list[float]] = field(default_factory=list)


def _has_decimal_commas(text: str) -> bool:
    between_cells = r'\d,\d+(?:[eE][-+]?\d+)?"?[;\t |]+"?\d|"\d+,\d+"'
    return not re.search(r'(?m)^[\s"]*\d+\.\d', text) and bool(re.search(between_cells, text))


def _cells(line: str, decimal_commas: bool) -> list[str]:
    text = re.sub(r'(?<="),|,(?=")', ";", line).replace(",", ".") if decimal_commas else line
    return [cell for cell in re.split(r"[\s,;|\"']+", text.strip()) if cell]


def _tables_of_yaml(path: Path, text: str) -> str:
    """The tables of a database entry, without its prose."""
    try:
        entries = yaml.safe_load(text)["DATA"]
        return "\n".join(f"wl {entry['type']}\n{entry['data']}" for entry in entries)
    except (yaml.YAMLError, KeyError, TypeError):
        raise InputError(
            f"{path} holds a formula, not only tables; export it as CSV from refractiveindex.info."
        ) from None


def _blocks(path: Path, text: str) -> list[_Block]:
    blocks, commas = [_Block("")], _has_decimal_commas(text)
    for number, line in enumerate(text.lower().splitlines(), 1):
        if not (cells := _cells(line, commas)):
            continue
        numeric, last = [bool(re.fullmatch(_NUMBER, cell)) for cell in cells], blocks[-1]
        is_comment, in_table = re.match(r"\s*(%|//|#\s)", line), last.rows or _COLUMN.search(last.header)
        if all(numeric) and len(cells) in ((len(last.rows[0]),) if last.rows else (2, 3)):
            last.rows.append([float(cell) for cell in cells])
        elif not is_comment and (numeric[0] or (in_table and 2 * sum(numeric) >= len(cells))):
            raise InputError(
                f"{path}, line {number}: '{line.strip()}' is not a row of the wavelength, n and k; correct it."
            )
        elif _COLUMN.search(line) or _OTHER_QUANTITY.search(line):
            blocks.append(_Block(line))
    return [block for block in blocks if block.rows]


def _columns(path: Path, blocks: list[_Block]) -> tuple[dict[str, list[tuple[float, float]]], float | None]:
    """The pairs (wavelength, value) of n and of k, and the nanometres in the unit if a header names it."""
    found: dict[str, list[tuple[float, float]]] = {"n": [], "k": []}
    unit = None
    for block in blocks:
        named = "".join("nk" if both else "n" if n else "k" for both, n, _ in _COLUMN.findall(block.header))
        names = list(dict.fromkeys(named or "nk"))
        if _OTHER_QUANTITY.search(block.header) or len(block.rows[0]) > len(names) + 1:
            raise InputError(f"{path} has the columns '{block.header.strip()}'; give the wavelength in µm, n and k.")
        if length := _LENGTH_UNIT.search(block.header):
            unit = 1.0 if length[1] == "nm" else 1e3
        for column, name in enumerate(names[: len(block.rows[0]) - 1], 1):
            found[name] += [(row[0], row[column]) for row in block.rows]
    for name, pairs in found.items():
        wavelengths = [wavelength for wavelength, _ in pairs]
        steps = np.diff(wavelengths)
        if (steps > 0).any() and (steps < 0).any():
            raise InputError(
                f"The wavelengths of {name} in {path} are out of order; sort them, and head a block of k with wl,k."
            )
    return found, unit


def read_optical_constants(path: Path) -> Tabulated:
    """Over the range in which both n and k are given. Wavelengths are in µm unless the file shows that they are nm."""
    text = decode(path.read_bytes())
    found, unit = _columns(path, _blocks(path, _tables_of_yaml(path, text) if re.search(r"(?m)^DATA:", text) else text))
    if len(found["n"]) < 2:
        raise InputError(f"{path} holds no table of the wavelength and n; export one as CSV from refractiveindex.info.")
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
