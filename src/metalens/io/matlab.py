"""MATLAB files: version 5 through SciPy, version 7.3 through HDF5."""

from pathlib import Path

import h5py
import numpy as np
from scipy import io, sparse

from metalens.design import Design
from metalens.io.header import header_line

_TITLE = b"MATLAB 5.0 MAT-file, written by metalens".ljust(116)  # in place of SciPy's, which holds the time


def _read_hdf5(path: Path) -> dict[str, np.ndarray]:
    variables = {}

    def visit(name: str, item: h5py.Dataset | h5py.Group) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):
            values = np.asarray(item).T  # MATLAB stores by column
            if values.dtype.names == ("real", "imag"):
                values = values["real"] + 1j * values["imag"]
            elif item.attrs.get("MATLAB_class") == b"char":
                values = np.array("".join(map(chr, values.ravel())))
            variables[name.replace("/", ".")] = values

    with h5py.File(path, "r") as file:
        file.visititems(visit)
    return variables


def read_mat(path: Path) -> dict[str, np.ndarray]:
    """The variables as MATLAB shows them. The fields of a struct are named `struct.field`."""
    if h5py.is_hdf5(path):
        return _read_hdf5(path)
    with path.open("rb") as file:
        pending = [(name, value) for name, value in io.loadmat(file).items() if not name.startswith("__")]
    variables = {}
    while pending:
        name, value = pending.pop(0)
        if value.dtype.names and value.size == 1:
            pending += [(f"{name}.{field}", value[field].item()) for field in value.dtype.names]
        else:
            variables[name] = value.toarray() if sparse.issparse(value) else value
    return variables


def write_mat(design: Design, path: Path) -> None:
    """Write `epsilon(y, z)`, `pixel`, and the header as `spec`."""
    with path.open("wb") as file:
        variables = {"epsilon": design.epsilon, "pixel": design.lens.pixel, "spec": header_line(design.lens)}
        io.savemat(file, variables, do_compression=True)
        file.seek(0)
        file.write(_TITLE)
