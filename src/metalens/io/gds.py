"""A binary lens as GDSII polygons, in micrometres. GDS x is the lens's y, from the axis; GDS y is its z."""

import datetime
from pathlib import Path
from typing import Any

import gdstk
import numpy as np

from metalens.checks import require_number
from metalens.design import Design
from metalens.errors import InputError
from metalens.io.header import header_line, parse_header

HIGH_LAYER, LOW_LAYER, HEADER_LAYER = 1, 2, 63
_MOST_POINTS = 8190  # the format's limit for one polygon
_SHORTEST_NM = 13  # anything below the extreme ultraviolet is a slip of the unit
_FIXED_DATE = datetime.datetime(2000, 1, 1)  # so that one lens always gives the same bytes


def _merged(mask: np.ndarray, layer: int) -> list[gdstk.Polygon]:
    """The union of the pixels, in pixel units so that it is exact."""
    edges = np.argwhere(np.diff(np.pad(mask, ((0, 0), (1, 1))), axis=1)).reshape(-1, 2, 2)
    runs = [gdstk.rectangle((y, start), (y + 1, end)) for (y, start), (_, end) in edges.tolist()]
    return gdstk.boolean(runs, [], "or", layer=layer)


def write_gds(design: Design, path: Path, wavelength_nm: float | None) -> None:
    """Write n_high on layer 1 and, unless it is air, n_low on layer 2."""
    lens = design.lens
    if not design.binary:
        raise InputError(
            f"This lens has {design.mixed_pixels} pixels between n_low and n_high, and a mask has only two "
            "materials; export the design.npz of an `anneal` run with optimizer.binary=true."
        )
    if wavelength_nm is None:
        raise InputError("A .gds file has real units; give the vacuum wavelength, such as wavelength_nm=633.")
    require_number("wavelength_nm", wavelength_nm, above=0)
    if wavelength_nm < _SHORTEST_NM:
        raise InputError(
            f"wavelength_nm={wavelength_nm:g} is not in nanometres; for µm, give {1000 * wavelength_nm:g}."
        )
    side = lens.pixel * wavelength_nm / 1000
    # Coordinates are 32-bit: picometres if the lens allows it, since a pixel is rarely whole nanometres.
    decades = max(0, int(np.ceil(np.log10(side * max(lens.shape) / 2000))))
    library = gdstk.Library("metalens", unit=1e-6, precision=10.0 ** (decades - 12))
    cell = library.new_cell("metalens")
    for mask, layer in zip(design.materials(), (HIGH_LAYER, LOW_LAYER), strict=True):
        for polygon in _merged(mask, layer):
            cell.add(*(p.translate(-lens.shape[0] / 2, 0).scale(side) for p in polygon.fracture(_MOST_POINTS)))
    cell.add(gdstk.Label(header_line(lens, wavelength_nm=wavelength_nm), (0, 0), layer=HEADER_LAYER))
    path.touch()  # gdstk's own error would not say why it cannot write
    library.write_gds(path, max_points=_MOST_POINTS, timestamp=_FIXED_DATE)


def read_gds(path: Path) -> Design:
    """Read a file that `write_gds` made, by sampling the centre of each pixel."""
    cells: list[Any] = gdstk.read_gds(path, unit=1e-6).top_level()
    header = parse_header(path, "\n".join(label.text for cell in cells for label in cell.labels), "wavelength_nm")
    if header is None:
        raise InputError(f"{path} is not from `metalens export`, so its pixels are unknown; use .npy, .mat or .csv.")
    lens, (wavelength_nm,) = header
    centres = (np.argwhere(np.ones(lens.shape)) + np.array([0.5 - lens.shape[0] / 2, 0.5])) * lens.pixel
    epsilon = np.ones(lens.shape)
    for layer, index in ((LOW_LAYER, lens.n_low), (HIGH_LAYER, lens.n_high)):
        polygons = [polygon for cell in cells for polygon in cell.get_polygons(layer=layer, datatype=0)]
        epsilon[np.reshape(gdstk.inside((centres * wavelength_nm / 1000).tolist(), polygons), lens.shape)] = index**2
    return Design(lens, epsilon)
