"""The linear copolymer that a network becomes as its branching goes to zero."""

import math
from functools import lru_cache
from itertools import product

from polyseek.chem.copolymers.composition import Component, compose, normalised
from polyseek.chem.errors import RowError
from polyseek.chem.graph.forms import join
from polyseek.chem.graph.unit import Bond, RepeatUnit
from polyseek.chem.networks.monomers import Monomer
from polyseek.chem.networks.network import Network
from polyseek.chem.networks.residues import residues_with
from polyseek.chem.polymer import Polymer

# With this share of its monomers branching or ending chains, or of its groups left over, nothing linear remains.
_FAR = 0.05


def linear_copolymer_near(polymer: Polymer) -> tuple[Polymer, float] | None:
    """That of a network's monomers with two bonds, with a nearness that falls from 1 to 0. None if there is none."""
    if not isinstance(polymer, Network):
        return None
    linear = [(monomer, fraction) for monomer, fraction in polymer.shares if sum(monomer.ends_by_side) == 2]
    distance = 2 - math.fsum(fraction for _, fraction in linear) - min(polymer.conversions)
    if distance >= _FAR:
        return None
    first, second, alone = ([pair for pair in linear if pair[0].ends_by_side[0] == ends] for ends in (2, 0, 1))
    paired = max(math.fsum(fraction for _, fraction in side) for side in (first, second))
    units = [(join(_unit(a), _unit(b)), x * y / paired) for (a, x), (b, y) in product(first, second)]
    units += [(_unit(monomer), fraction) for monomer, fraction in alone]
    if len(units) < 2:
        return None
    try:
        copolymer = compose([Component(unit) for unit, _ in units], normalised([amount for _, amount in units]))
    except RowError:
        return None
    return copolymer, 1 - distance / _FAR


@lru_cache(maxsize=1 << 10)
def _unit(monomer: Monomer) -> RepeatUnit:
    (residue,) = residues_with(monomer, monomer.sites_by_side)
    return RepeatUnit(tuple(residue.atoms), (*residue.bonds, Bond(*(atom for atom, _ in residue.joints))))
