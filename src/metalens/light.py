"""The light that a lens is simulated in."""

import math
from dataclasses import dataclass

from metalens.checks import require_choice, require_number

K0 = 2 * math.pi  # at the nominal wavelength, which is the unit of length


@dataclass(frozen=True)
class Wave:
    """One vacuum wavelength, as a multiple of the nominal one, and one polarisation.

    `tm` is the paper's, with E along the invariant axis x.
    """

    wavelength: float = 1.0
    polarization: str = "tm"

    def __post_init__(self) -> None:
        require_number("wavelength", self.wavelength, above=0)
        require_choice("polarization", self.polarization, ("tm",))

    @property
    def k(self) -> float:
        """The vacuum wavenumber."""
        return K0 / self.wavelength


NOMINAL = Wave()
