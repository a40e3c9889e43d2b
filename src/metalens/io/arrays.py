"""Finding the array in a file of any supported kind."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from metalens.errors import InputError, MetalensError
from metalens.io.design_file import load_design
from metalens.io.gds import read_gds
from metalens.io.header import parse_header
from metalens.io.matlab import read_mat
from metalens.io.png import read_png
from metalens.io.stored import read_npz
from metalens.io.text import decode, read_table
from metalens.lens import Lens

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".asc", ".prn", "")


@dataclass(frozen=True, eq=False)
class Found:
    """A 2D array, its variable's name if it has one, and its lens if the file is one of ours (then it is ε[y, z])."""

    values: np.ndarray
    name: str = ""
    lens: Lens | None = None


def _choose(path: Path, variables: dict[str, np.ndarray], variable: str | None) -> Found:
    arrays = {name: np.squeeze(values) if values.ndim > 2 else values for name, values in variables.items()}
    usable = {name: v for name, v in arrays.items() if v.ndim == 2 and v.size and v.dtype.kind in "biufc"}
    # MATLAB stores scalars and axes as 2D too, so they count only if there is nothing else.
    names = [name for name, v in usable.items() if min(v.shape) > 1] or [n for n, v in usable.items() if v.size > 1]
    if variable in usable:
        return Found(usable[variable], variable)
    if not names:
        shapes = ", ".join(f"{name} {v.dtype.name}{list(v.shape)}".strip() for name, v in arrays.items()) or "nothing"
        raise InputError(f"{path} holds no 2D array of numbers (it has {shapes}); save the lens as one.")
    if variable is not None or len(names) > 1:
        cause = "holds several arrays" if variable is None else f"has no 2D array named {variable}"
        raise InputError(f"{path} {cause}; give {' or '.join(f'variable={name}' for name in names)}.")
    return Found(usable[names[0]], names[0])


def _read(path: Path, variable: str | None, decimal: str | None) -> Found:
    suffix = path.suffix.lower()
    if variable is not None and suffix not in (".npz", ".mat"):
        raise InputError(f"{path} has no named variables; leave out variable=.")
    if suffix in _TEXT_SUFFIXES:
        text = decode(path.read_bytes())
        header = parse_header(path, text[:2000])
        return Found(read_table(path, text, decimal), lens=header[0] if header else None)
    if suffix == ".npy":
        return _choose(path, {"": np.load(path, allow_pickle=False)}, None)
    if suffix == ".mat":
        variables = read_mat(path)
        ours = variable in (None, "epsilon") and "epsilon" in variables
        header = parse_header(path, str(variables.get("spec", ""))) if ours else None
        return Found(variables["epsilon"], "epsilon", header[0]) if header else _choose(path, variables, variable)
    if suffix == ".npz":
        variables = read_npz(path, skip_objects=True)
        if not {"format_version", "spec"} <= set(variables) or variable not in (None, "epsilon"):
            return _choose(path, variables, variable)
    elif suffix not in (".png", ".gds"):
        raise InputError(f"Cannot read {path}; save the lens as .npz, .npy, .mat, .csv, .tsv or .txt.")
    design = (load_design if suffix == ".npz" else read_png if suffix == ".png" else read_gds)(path)
    return Found(design.epsilon, "epsilon", design.lens)


def find_array(path: Path, variable: str | None = None, decimal: str | None = None) -> Found:
    """Read the file by its suffix."""
    if not path.is_file():
        hint = f"name a file in it, such as {path / 'design.npz'}" if path.is_dir() else "check the path"
        raise InputError(f"{path} {'is a folder' if path.is_dir() else 'does not exist'}; {hint}.")
    try:
        return _read(path, variable, decimal)
    except (MetalensError, PermissionError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        cause = "it holds Python objects or other data" if "pickle" in str(error) else error
        raise InputError(f"{path} is not a readable {path.suffix} file ({cause}); save it again.") from error
