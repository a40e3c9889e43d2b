"""A lens as a 16-bit grey image: one image pixel for each pixel, light entering at the top, white for high ε."""

from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from metalens.design import Design
from metalens.errors import InputError
from metalens.io.header import header_line, parse_header

_WHITE = 2**16 - 1


def write_png(design: Design, path: Path) -> None:
    """Write the image, with the lens and the ε of black and white in a text chunk."""
    if np.iscomplexobj(design.epsilon):
        raise InputError("An image cannot hold a lossy permittivity; export to .mat or .csv.")
    black, white = min(1.0, design.epsilon.min()), max(design.lens.n_high**2, design.epsilon.max())
    levels = np.rint((design.epsilon.T - black) / (white - black) * _WHITE).astype(np.uint16)
    chunks = PngImagePlugin.PngInfo()
    chunks.add_text("Description", header_line(design.lens, black=black, white=white))
    Image.fromarray(np.ascontiguousarray(levels)).save(path, "PNG", pnginfo=chunks)


def read_png(path: Path) -> Design:
    """Read an image that `write_png` made. The two materials come back exactly, and grey to 16 bits."""
    with Image.open(path) as image:
        header, levels = parse_header(path, image.info.get("Description", ""), "black", "white"), np.asarray(image)
    if header is None or levels.dtype.itemsize == 1:
        raise InputError(f"{path} is not a 16-bit image from `metalens export`; save the lens as .npy, .mat or .csv.")
    lens, (black, white) = header
    step = (white - black) / _WHITE
    epsilon = black + step * levels.T
    for material in (1.0, lens.n_low**2, lens.n_high**2):
        epsilon[np.abs(epsilon - material) <= step / 2] = material
    return Design(lens, epsilon)
