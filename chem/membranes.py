"""Robeson's upper bounds of 2008 for the separation of gases (J. Membr. Sci. 320, 390). Model-compiled."""

import math
import re
import unicodedata
from typing import NamedTuple


class UpperBound(NamedTuple):
    """P = k αⁿ, where P is the faster gas's permeability in Barrer, and α is its selectivity over the slower."""

    k: float
    n: float

    def log_selectivity(self, log_permeability: float) -> float:
        """Return the selectivity on the bound at a permeability. Both are logarithms to base 10."""
        return (log_permeability - math.log10(self.k)) / self.n


# By the faster gas and the slower.
UPPER_BOUNDS = {
    ("O2", "N2"): UpperBound(1_396_000, -5.666),
    ("CO2", "CH4"): UpperBound(5_369_140, -2.636),
    ("CO2", "N2"): UpperBound(30_967_000, -2.888),
    ("H2", "N2"): UpperBound(97_650, -1.484),
    ("H2", "CH4"): UpperBound(27_200, -1.107),
    ("H2", "CO2"): UpperBound(4_515, -2.302),
}
_GAS = re.compile(r"(?<![A-Z])(?:P|PERM|PERMEABILITY)?(CO2|CH4|O2|N2|H2)(?:PERM|PERMEABILITY)?(?![A-Z\d])")


def gas_in(name: str) -> str | None:
    """Return the one gas of those that a property's name has.

    >>> [gas_in(name) for name in ("PCO₂", "library.O2", "h2_permeability", "H2O", "O2 over N2")]
    ['CO2', 'O2', 'H2', None, None]
    """
    gases = set(_GAS.findall(unicodedata.normalize("NFKC", name).upper()))
    return gases.pop() if len(gases) == 1 else None
