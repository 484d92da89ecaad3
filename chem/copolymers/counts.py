"""The descriptors and features of a copolymer or a salt, which are those expected of its average unit."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import TYPE_CHECKING

from polyseek.chem.copolymers.ions import ion_of
from polyseek.chem.copolymers.joints import standard_unit
from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import Amounts, count_descriptors, mass_of
from polyseek.chem.descriptors.features import count_features
from polyseek.chem.descriptors.keys import Descriptor, Kind
from polyseek.chem.graph.forms import join
from polyseek.chem.graph.unit import RepeatUnit

if TYPE_CHECKING:
    from polyseek.chem.copolymers.composition import Composition

_JOINT_KINDS = (Kind.EDGE, Kind.LINK_EDGE)
_NEGLIGIBLE = 1e-13


def expected_descriptors(polymer: "Composition", rho: int) -> Amounts:
    """A copolymer has the counts of its units, but for the bonds at which unlike units meet."""
    amounts: dict[Descriptor, float] = defaultdict(float)
    units = _standard_shares(polymer)
    for unit, share in units:
        _add(amounts, _counted(unit, rho), share)
    amounts[keys.RANK] += 1 - sum(share for _, share in units)  # The chain itself counts once.
    for first, second, share in _mixed_pairs(polymer):
        _add(amounts, joint_change(first, second, rho), share)
    for component, fraction in polymer.shares:
        for ion in component.ions:
            _add(amounts, _ion_counts(ion), fraction)
    return {key: amount for key, amount in amounts.items() if amount > _NEGLIGIBLE}


def expected_features(polymer: "Composition") -> dict[str, float]:
    """A pair of unlike neighbours has half the features of the homopolymer AB."""
    amounts: dict[str, float] = defaultdict(float)
    weighted = _standard_shares(polymer)
    for first, second, share in _mixed_pairs(polymer):
        weighted += [(join(first, second), share), (first, -share), (second, -share)]
    for unit, share in weighted:
        for name, count in _featured(unit).items():
            amounts[name] += share * count
    for component, fraction in polymer.shares:
        for ion in component.ions:
            amounts[f"ion:{ion}"] += fraction * len(ion_of(ion).atoms)
            for element in ion_of(ion).elements:
                amounts[f"ion element:{element}"] += fraction
    return {name: amount for name, amount in amounts.items() if amount > _NEGLIGIBLE}


@lru_cache(maxsize=1 << 12)
def joint_change(first: RepeatUnit, second: RepeatUnit, rho: int) -> Counter[Descriptor]:
    """What AB has more, or less, than A and B apart."""
    change = Counter({k: n for k, n in count_descriptors(join(first, second), rho).items() if k.kind in _JOINT_KINDS})
    for unit in (first, second):
        change.subtract({k: n for k, n in _counted(unit, rho).items() if k.kind in _JOINT_KINDS})
    return change


def _standard_shares(polymer: "Composition") -> list[tuple[RepeatUnit, float]]:
    """Each standard unit, with how many of it the average unit as written holds."""
    if len(polymer.components) == 1:
        return [(polymer.components[0].unit, 1.0)]
    standard = [standard_unit(component.unit) for component in polymer.components]
    return [
        (unit, fraction * len(component.unit.atoms) / len(unit.atoms))
        for unit, (component, fraction) in zip(standard, polymer.shares, strict=True)
    ]


def _mixed_pairs(polymer: "Composition") -> Iterator[tuple[RepeatUnit, RepeatUnit, float]]:
    """In a random chain, a share 2fg of the neighbours are A and B. That makes fg units of AB. Blocks have none."""
    if polymer.has_joints:
        units, shares = zip(*_standard_shares(polymer), strict=True)
        total = math.fsum(shares)
        for first, second in combinations(range(len(units)), 2):
            yield units[first], units[second], shares[first] * (shares[second] / total)


def _ion_counts(smiles: str) -> Counter[Descriptor]:
    counts = Counter[Descriptor]()
    for atom, element in zip(*ion_of(smiles), strict=True):
        counts[keys.HEAVY_ATOMS] += 1
        counts[keys.HYDROGENS] += atom.hydrogens
        counts[keys.MASS] += mass_of(atom.symbol) + atom.hydrogens * mass_of("H")
        counts[Descriptor(Kind.EXTERIOR_ELEMENT, element)] += 1
    return counts


def _add(amounts: dict[Descriptor, float], counts: Amounts, times: float) -> None:
    for key, count in counts.items():
        amounts[key] += times * count


_counted = lru_cache(maxsize=1 << 12)(count_descriptors)
_featured = lru_cache(maxsize=1 << 11)(count_features)
