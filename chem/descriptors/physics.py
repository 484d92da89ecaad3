"""Physical descriptors that need no data: how heavy, polarisable, polar and stiff a chain is.

Each is the ratio of two sums over the atoms and bonds of the monomer form. No sum looks at the order of a bond in a
ring, so none depends on the Kekulé form or the cut, and a doubled unit has twice as much of each.

Stored models hold these numbers. To change one, add a model format.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.graph.unit import Atom, RepeatUnit

# McGowan's volumes in cm³/mol. Each bond takes off the same amount, whatever its order.
_VOLUMES = {"H": 8.71, "B": 18.32, "C": 16.35, "N": 14.39, "O": 12.43, "F": 10.48, "Si": 26.83, "P": 24.87}
_VOLUMES |= {"S": 22.91, "Cl": 20.95, "Ge": 31.02, "Se": 27.81, "Br": 26.21, "Sn": 39.35, "I": 34.53}
_BOND_VOLUME = 6.56
# Model-compiled atomic refractions in cm³/mol, and what an atom gains from each π bond.
_REFRACTIONS = {"H": 1.1, "B": 3.0, "C": 2.42, "N": 2.5, "O": 1.6, "F": 1.0, "Si": 7.0, "P": 7.0}
_REFRACTIONS |= {"S": 7.8, "Cl": 5.97, "Ge": 8.5, "Se": 11.0, "Br": 8.87, "Sn": 13.0, "I": 13.9}
_PI_REFRACTION = 0.87
_STAND_IN = "Ge"  # for the volume and refraction of any other element


class Trait(NamedTuple):
    """The sum `of` over the sum `per`. `spread` is its deviation among the library's polymers."""

    of: str
    per: str
    spread: float


TRAITS = [
    Trait("mass", "volume", 0.22),
    Trait("refraction", "volume", 0.026),
    Trait("nitrogen and oxygen", "volume", 0.0092),
    Trait("hydrogen-bond donors", "volume", 0.004),
    Trait("polar multiple bonds", "volume", 0.0054),
    Trait("atoms with hydrogens", "mass", 0.034),
    Trait("hydrogens", "atoms", 0.37),
    Trait("turning bonds", "atoms", 0.2),
    Trait("backbone atoms", "atoms", 0.28),
    Trait("unsaturated ring atoms", "atoms", 0.28),
    Trait("fluorine", "atoms", 0.085),
    Trait("quaternary atoms", "atoms", 0.05),
    Trait("terminal atoms", "atoms", 0.11),
    Trait("rings", "atoms", 0.055),
    Trait("conjugated bonds", "bonds", 0.26),
    Trait("turning backbone bonds", "backbone atoms", 0.32),
    Trait("unsaturated backbone atoms", "backbone atoms", 0.36),
    Trait("conjugated link-edges", "link-edges", 0.27),
]


_Amounts = list[tuple[str, float]]


def physical_sums(unit: RepeatUnit) -> dict[str, float]:
    """The sums behind the traits, per heavy atom. They are equal to the last bit for all spellings of a polymer."""
    size, places = len(unit.atoms), range(len(unit.atoms))
    degrees = list(map(len, unit.neighbours))
    pi_bonds = [
        element.valence + atom.charge - atom.hydrogens - degree
        for atom, element, degree in zip(unit.atoms, unit.elements, degrees, strict=True)
    ]
    ring_atoms = {atom for system in unit.ring_systems for atom in system}
    in_ring, in_backbone = ([place in atoms for place in places] for atoms in (ring_atoms, unit.backbone_atoms))
    atom_kinds = Counter(zip(unit.atoms, degrees, pi_bonds, in_ring, in_backbone, strict=True))

    links, ring_bonds = set(unit.link_edges), unit.ring_bonds
    bond_kinds = Counter(
        (
            order == 1 and place not in ring_bonds and degrees[first] > 1 and degrees[second] > 1,
            pi_bonds[first] > 0 and pi_bonds[second] > 0,
            place in links,
        )
        for place, (first, second, order) in enumerate(unit.bonds)
    )

    counted = [(atom_sums(*kind), count) for kind, count in sorted(atom_kinds.items())]
    counted += [(bond_sums(*kind), count) for kind, count in sorted(bond_kinds.items())]
    sums: dict[str, float] = defaultdict(float, rings=(len(unit.bonds) - size) / size)
    for amounts, count in counted:
        share = count / size
        for name, amount in amounts:
            sums[name] += amount * share
    return sums


def traits_from(sums: Mapping[str, float]) -> list[float]:
    """The value of each of `TRAITS`, in units of its spread.

    >>> from polyseek.chem.smiles import parse_psmiles
    >>> traits_from(physical_sums(parse_psmiles("*CC*"))) == traits_from(physical_sums(parse_psmiles("*CCC*")))
    True
    """
    return [sums.get(trait.of, 0.0) / sums[trait.per] / trait.spread for trait in TRAITS]


@cache
def atom_sums(atom: Atom, degree: int, pi_bonds: int, in_ring: bool, in_backbone: bool) -> _Amounts:
    symbol, hydrogens, _ = atom
    tabulated = symbol if symbol in _VOLUMES else _STAND_IN
    weight = Chem.GetPeriodicTable().GetAtomicWeight
    bonds = hydrogens + degree / 2
    is_polar, is_unsaturated = symbol in ("N", "O"), pi_bonds > 0
    amounts = {
        "atoms": 1,
        "atoms with hydrogens": 1 + hydrogens,
        "mass": weight(symbol) + hydrogens * weight("H"),
        "volume": _VOLUMES[tabulated] + hydrogens * _VOLUMES["H"] - bonds * _BOND_VOLUME,
        "refraction": _REFRACTIONS[tabulated] + hydrogens * _REFRACTIONS["H"] + pi_bonds * _PI_REFRACTION,
        "nitrogen and oxygen": is_polar,
        "hydrogen-bond donors": is_polar and hydrogens > 0,
        "polar multiple bonds": is_polar and is_unsaturated and degree == 1,
        "hydrogens": hydrogens,
        "backbone atoms": in_backbone,
        "unsaturated ring atoms": is_unsaturated and in_ring,
        "unsaturated backbone atoms": is_unsaturated and in_backbone,
        "fluorine": symbol == "F",
        "quaternary atoms": degree >= 4,
        "terminal atoms": degree == 1,
    }
    return [(name, float(amount)) for name, amount in amounts.items() if amount]


@cache
def bond_sums(turns: bool, is_conjugated: bool, is_link: bool) -> _Amounts:
    holds = {
        "bonds": True,
        "link-edges": is_link,
        "turning bonds": turns,
        "turning backbone bonds": turns and is_link,
        "conjugated bonds": is_conjugated,
        "conjugated link-edges": is_conjugated and is_link,
    }
    return [(name, 1.0) for name, is_true in holds.items() if is_true]
