"""A lens as a grey image: one image pixel for each pixel, light entering at the top, white for high ε."""

from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from metalens.design import Design
from metalens.errors import InputError
from metalens.io.header import header_line, parse_header
from metalens.io.spec import Description

_WHITE = 2**16 - 1


def write_png(design: Design, path: Path) -> None:
    """Write 16 bits, with the lens and the ε of black and white in a text chunk."""
    if np.iscomplexobj(design.epsilon):
        raise InputError("An image cannot hold a lossy permittivity; export to .mat or .csv.")
    black, white = min(1.0, design.epsilon.min()), max(design.lens.n_high**2, design.epsilon.max())
    levels = np.rint((design.epsilon.T - black) / (white - black) * _WHITE).astype(np.uint16)
    chunks = PngImagePlugin.PngInfo()
    chunks.add_text("Description", header_line(Description(design.lens, light=design.light), black=black, white=white))
    Image.fromarray(np.ascontiguousarray(levels)).save(path, "PNG", pnginfo=chunks)


def _grey_levels(path: Path, image: Image.Image) -> tuple[np.ndarray, int]:
    """[row, column], and the level of white."""
    if image.mode.startswith("I"):
        return np.asarray(image), _WHITE
    red, green, blue, alpha = np.moveaxis(np.asarray(image.convert("RGBA")), 2, 0)
    for faulty, fault in ((alpha != 255, "is transparent"), ((red != green) | (red != blue), "has a colour")):
        if faulty.any():
            row, column = np.argwhere(faulty)[0] + 1
            raise InputError(
                f"{path}, row {row}, column {column} (from 1) {fault}; save it as opaque grey, white for n_high."
            )
    return red, 255


def read_png(path: Path) -> Design | np.ndarray:
    """The lens of an image that `write_png` made, its two materials exactly; of any other, the density [z, y]."""
    with Image.open(path) as image:
        header = parse_header(path, image.info.get("Description", ""), "black", "white")
        levels, top = _grey_levels(path, image)
    if header is None:
        return levels / top
    lens, step = header.about.lens, (header.extras["white"] - header.extras["black"]) / top
    epsilon = header.extras["black"] + step * levels.T
    for material in (1.0, lens.n_low**2, lens.n_high**2):
        epsilon[np.abs(epsilon - material) <= step * (0.5 if top == _WHITE else 1)] = material
    return Design(lens, epsilon, light=header.about.light)
