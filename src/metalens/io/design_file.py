"""design.npz: `epsilon[y, z]`, `pixel`, the lens as JSON text in `spec`, and `format_version`."""

import json
from pathlib import Path

from metalens.design import Design
from metalens.io.atomic import write_npz
from metalens.io.spec import lens_spec, read_lens
from metalens.io.stored import FORMAT_VERSION, DamagedFileError, read_versioned_npz
from metalens.lens import Lens


def spec_text(lens: Lens) -> str:
    """The lens as JSON."""
    return json.dumps(lens_spec(lens))


def lens_from_text(path: Path, text: str) -> Lens:
    """The lens that `spec_text` wrote into the file at `path`."""
    try:
        return read_lens(json.loads(text))
    except (ValueError, TypeError) as error:
        raise DamagedFileError(path, f"holds a spec that is not a valid lens: {error}") from error


def save_design(design: Design, path: str | Path) -> None:
    """Write a design, atomically."""
    content = {"epsilon": design.epsilon, "pixel": design.lens.pixel, "spec": spec_text(design.lens)}
    write_npz(Path(path), {"format_version": FORMAT_VERSION, **content})


def load_design(path: str | Path) -> Design:
    """Read a design that `save_design` or `metalens design` wrote."""
    arrays = read_versioned_npz(Path(path), "epsilon", "spec")
    return Design(lens_from_text(Path(path), str(arrays["spec"])), arrays["epsilon"])
