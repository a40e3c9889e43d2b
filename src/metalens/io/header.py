"""The one line by which an exported file describes itself.

    metalens format_version=2 na=0.9 fov=60.0 ...

It has no commas, quotes or semicolons, so a spreadsheet keeps it whole.
"""

import re
from pathlib import Path

from metalens.io.spec import lens_spec, read_lens
from metalens.io.stored import FORMAT_VERSION, DamagedFileError, check_version
from metalens.lens import Lens


def header_line(lens: Lens, **extras: float) -> str:
    """The header of a lens, with further numbers that its format needs."""
    pairs = [f"{name}={float(value)!r}" for name, value in {**lens_spec(lens), **extras}.items()]
    return " ".join([f"metalens format_version={FORMAT_VERSION}", *pairs])


def parse_header(path: Path, text: str, *extras: str) -> tuple[Lens, list[float]] | None:
    """The lens and the named extras, or None if the text has no header."""
    found = re.search(r"metalens\s+format_version=(\d+)(.*)", text)
    if not found:
        return None
    check_version(path, int(found[1]))
    pairs = re.findall(r"(\w+)=(-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)", found[2])
    values = {name: float(value.replace(",", ".")) for name, value in pairs}
    try:
        numbers = [values.pop(name) for name in extras]
        return read_lens(values), numbers
    except (KeyError, TypeError, ValueError) as error:
        raise DamagedFileError(path, f"has a damaged metalens header ({error}); export it again.") from error
