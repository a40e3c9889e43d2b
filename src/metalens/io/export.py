"""Writing a design for other programs."""

from pathlib import Path

from metalens.design import Design
from metalens.errors import InputError
from metalens.io.atomic import replacing
from metalens.io.gds import write_gds
from metalens.io.header import header_line
from metalens.io.matlab import write_mat
from metalens.io.png import write_png


def _write_csv(design: Design, path: Path) -> None:
    """A header comment, then ε with a line for each y. Every digit is kept."""
    rows = (",".join(repr(value).strip("()") for value in row) for row in design.epsilon.tolist())
    path.write_bytes("\n".join([f"# {header_line(design.lens)}", *rows, ""]).encode())


def export_design(design: Design, path: str | Path, wavelength_nm: float | None = None) -> None:
    """Write .mat, .csv, .png or .gds, by the suffix. A different file of that name is never replaced."""
    path = Path(path)
    writers = {
        ".mat": write_mat,
        ".csv": _write_csv,
        ".png": write_png,
        ".gds": lambda design, partial: write_gds(design, partial, wavelength_nm),
    }
    if path.suffix.lower() not in writers:
        raise InputError(f"Cannot tell the format of {path}; end its name in one of {', '.join(writers)}.")
    with replacing(path) as partial:
        writers[path.suffix.lower()](design, partial)
        if path.exists() and path.read_bytes() != partial.read_bytes():
            raise InputError(f"{path} exists and holds something else; remove it or choose another output=.")
