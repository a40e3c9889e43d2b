"""The kinds of structure, and their settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pixels:
    """The paper's structure: every pixel of the trapezoid is free."""

    name: str = "pixels"


Structure = Pixels
STRUCTURES: dict[str, type[Structure]] = {"pixels": Pixels}
