"""Measure a network's amounts as a formulator would, and test them against a family's grid."""

import math
from collections.abc import Mapping, Sequence
from itertools import permutations

from polyseek.chem.formulations.ingredients import ingredient
from polyseek.chem.formulations.schemes import Basis, Scheme, Side
from polyseek.chem.networks.monomers import Monomer
from polyseek.chem.networks.network import Network

_TOLERANCE = 1e-4  # The tables of atomic masses differ in their last digits.


def is_on_grid(network: Network, scheme: Scheme) -> bool:
    """Return whether it is one of the scheme's mixtures. The groups are counted by the network, not by the scheme."""
    sides = [
        {m: moles for m, moles in network.shares if bool(m.sites_by_side[0]) == is_first} for is_first in (True, False)
    ]
    if network.gels != scheme.gels:
        return False
    if len(scheme.sides) == 1:
        return not sides[1] and _fills(scheme.sides[0], sides[0])
    return any(
        all(map(_fills, scheme.sides, (first, second))) and _is_among(_groups(second) / _groups(first), scheme.ratios)
        for first, second in permutations(sides)
    )


def _fills(side: Side, moles: Mapping[Monomer, float]) -> bool:
    def measure(monomer: Monomer) -> float:
        per_mole = {Basis.WEIGHT: monomer.molar_mass, Basis.MOLE: 1, Basis.EQUIVALENT: monomer.functionality}
        return moles[monomer] * per_mole[side.basis]

    total = sum(map(measure, moles))
    for slots in permutations(side.slots, len(moles)):
        fitting = (
            (part := ingredient(monomer.smiles))
            and part.use in slot.uses
            and (not slot.shares or _is_among(measure(monomer) / total, slot.shares))
            for monomer, slot in zip(moles, slots, strict=True)
        )
        if all(slot in slots or slot.may_be_empty for slot in side.slots) and all(fitting):
            return True
    return False


def _groups(moles: Mapping[Monomer, float]) -> float:
    return sum(amount * monomer.functionality for monomer, amount in moles.items())


def _is_among(value: float, levels: Sequence[float]) -> bool:
    return any(math.isclose(value, level, abs_tol=_TOLERANCE) for level in levels)
