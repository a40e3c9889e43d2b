"""The published designs of the paper's Tables S1 and S2, from data/literature/."""

import csv
import io
from pathlib import Path

from metalens.errors import InputError
from metalens.io.text import decode
from metalens.io.tree import Tree
from metalens.manuscript.markup import Table

_HEADINGS = {
    "reference": "Ref.",
    "band": "Band",
    "method": "Method",
    "wavelength": "Wavelength",
    "na": "NA",
    "fov": "FOV",
    "strehl": "SR",
    "fwhm": "FWHM",
    "transmission": "T",
    "efficiency": "Focusing efficiency",
}


def read_survey(data: Path, name: str) -> list[Tree]:
    """The rows as text, each also with `apertures` (its NAs), and `low` and `high` (its efficiency, 0 to 1)."""
    path = data / "literature" / f"{name}.csv"
    lines = io.StringIO(decode(path.read_bytes()), newline="")
    delimiter = max(",;\t", key=lines.readline().count)
    lines.seek(0)
    reader, rows = csv.DictReader(lines, delimiter=delimiter, restval=""), []
    for cells in reader:
        row: Tree = {key.strip(): value.strip() for key, value in cells.items() if key}
        if not any(row.values()):
            continue
        try:
            low, high = (float(row[key].replace(",", ".")) for key in ("efficiency_low", "efficiency_high"))
            row["apertures"] = [float(na.replace(",", ".")) for na in row["na"].split("/")]
            span = f"{low:g}–{high:g}%" if low != high else f"{low:g}%"
            rows.append(
                {**row, "low": low / 100, "high": high / 100, "efficiency": f"{row['statistic']} {span}".strip()}
            )
        except (KeyError, ValueError) as error:
            raise InputError(f"{path}, line {reader.line_num}: missing or not a number: {error}; correct it.") from None
    return rows


def _own_row(fig3: Tree, kind: str, label: str) -> Tree:
    lens, figures = fig3["lens"], fig3[kind]
    return {
        "reference": label,
        "band": "single",
        "method": "sim.",
        "wavelength": "λ",
        "na": f"{lens['na']:.2f}",
        "fov": f"{lens['fov']:g}°",
        "strehl": f"mean {figures['mean_sr']:.2f}",
        "fwhm": f"{figures['mean_fwhm']:.2f}λ",
        "transmission": f"mean {figures['mean_t']:.0%}",
        "efficiency": f"mean {figures['mean_focusing_efficiency']:.0%}",
    }


def survey_table(rows: list[Tree], fig3: Tree | None) -> Table:
    """The survey, followed by our two lenses if their result is given."""
    own = [_own_row(fig3, "graded", "ours, graded"), _own_row(fig3, "design", "ours, binary")] if fig3 else []
    keys = [key for key in _HEADINGS if any(key in row for row in rows)]
    return Table([_HEADINGS[key] for key in keys], [[row[key] or "–" for key in keys] for row in rows + own])
