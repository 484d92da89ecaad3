"""Divide groups of samples among the folds of the cross-validation."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.copolymers.composition import as_composition, component_id
from polyseek.chem.copolymers.joints import facing_forwards
from polyseek.chem.descriptors.counting import Amounts, DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.graph.forms import join
from polyseek.chem.networks.network import Network
from polyseek.chem.smiles import has_fractions, is_network, parse_polymer

Folds = NDArray[np.int_]

FOLDS = 10
# Nested cross-validation holds out two folds and must have some left to fit on.
MIN_GROUPS = 5
_MIN_GROUPS_TO_HASH = 5 * FOLDS
_LARGEST_SHARE = 0.3


class Groups(NamedTuple):
    """A hash for each sample, equal for those that must share a fold. If `by_mixture`, a system's ratios need not."""

    hashes: list[int]
    by_mixture: bool = False


def groups_of(samples: Sequence[tuple[str | None, Amounts]], rho: int) -> Groups:
    """The groups of polymers, given their PSMILES and counts. A system stays together if enough others remain.

    A table of networks often varies only the ratios of a few monomers. Then each mixture is held out by itself.
    """
    systems = _systems_of(samples, rho)
    if not any(is_network(psmiles or "") for psmiles, _ in samples):
        return Groups(systems)
    mixtures = [_hash_of({key: round(count, 6) for key, count in counts.items()}) for _, counts in samples]
    sizes = Counter(system for system, _ in set(zip(systems, mixtures, strict=True)))
    are_enough = len(sizes) >= FOLDS and max(sizes.values()) <= sizes.total() / 2
    return Groups(systems) if are_enough or max(sizes.values()) == 1 else Groups(mixtures, by_mixture=True)


def _systems_of(samples: Sequence[tuple[str | None, Amounts]], rho: int) -> list[int]:
    """A polymer's hash is that of its per-atom descriptors, which are equal for all spellings.

    All copolymers of the same units take that of the homopolymer in which these alternate, and all networks of the
    same monomers that of their monomers.
    """
    systems: dict[frozenset[str], int] = {}
    groups = []
    for psmiles, counts in samples:
        if psmiles and is_network(psmiles) and isinstance(network := parse_polymer(psmiles), Network):
            groups.append(_hash_of_text(network.system))
            continue
        if not psmiles or not has_fractions(psmiles):
            groups.append(_hash_of(counts))
            continue
        components = sorted(as_composition(parse_polymer(psmiles)).components, key=component_id)
        system = frozenset(component_id(component)[0] for component in components)
        if system not in systems:
            alternating = reduce(join, (facing_forwards(component.unit) for component in components))
            systems[system] = _hash_of(count_descriptors(alternating, rho))
        groups.append(systems[system])
    return groups


def _hash_of(counts: Amounts) -> int:
    values = descriptor_values(counts, DescriptorSet.PER_ATOM)
    return _hash_of_text(str(sorted((str(key), value) for key, value in values.items())))


def _hash_of_text(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])


def assign_folds(groups: Sequence[int]) -> Folds:
    """Return the fold of each sample, given the hash of its group.

    The hash picks the fold, so that a polymer keeps it as data are added. Where that would be lopsided, as in a
    small set, the groups are dealt out evenly instead. Either way no fold is empty unless the groups are fewer than
    the folds, and no two folds hold more than 60% of the groups.
    """
    distinct = sorted(set(groups))
    if _hashes_spread_well(distinct):
        return np.array([group % FOLDS for group in groups])
    dealt = {group: place % FOLDS for place, group in enumerate(distinct)}
    return np.array([dealt[group] for group in groups])


def _hashes_spread_well(distinct: Sequence[int]) -> bool:
    sizes = Counter(group % FOLDS for group in distinct)
    return (
        len(distinct) >= _MIN_GROUPS_TO_HASH
        and len(sizes) == FOLDS
        and max(sizes.values()) <= _LARGEST_SHARE * len(distinct)
    )
