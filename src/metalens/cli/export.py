"""`metalens export`."""

from collections.abc import Callable, Sequence
from pathlib import Path

from metalens.cli.config import load
from metalens.cli.locate import Search
from metalens.design import Design
from metalens.errors import InputError
from metalens.io.arrays import find_array
from metalens.io.export import export_design


def prepare(overrides: Sequence[str], search: Search | None = None) -> Callable[[], None]:
    """Check the settings and read the file, and return the work."""
    config = load("export", overrides, search=search)
    if config["input"] is None or config["output"] is None:
        raise InputError("Name both files, as in `metalens export input=design.npz output=lens.mat`.")
    found, output = find_array(Path(config["input"]).expanduser()), Path(config["output"]).expanduser()
    if found.lens is None:
        raise InputError(f"{config['input']} does not say what lens it is; export a design.npz from `metalens design`.")
    design = Design(found.lens, found.values)

    def work() -> None:
        export_design(design, output, config["wavelength_nm"])
        lens, size = design.lens, ""
        if output.suffix.lower() == ".gds":
            size = " ({:.6g} × {:.6g} µm)".format(
                *(config["wavelength_nm"] / 1000 * x for x in (lens.d_out, lens.thickness))
            )
        print(f"Saved {lens.shape[0]} × {lens.shape[1]} pixels{size} in {output}")

    return work
