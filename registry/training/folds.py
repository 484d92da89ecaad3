"""Divide groups of samples among the folds of the cross-validation."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.copolymers.composition import as_composition, component_id
from polyseek.chem.copolymers.joints import facing_forwards
from polyseek.chem.descriptors.counting import Amounts, DescriptorSet, count_descriptors, descriptor_values
from polyseek.chem.graph.forms import join
from polyseek.chem.smiles import has_fractions, parse_polymer

Folds = NDArray[np.int_]

FOLDS = 10
# Nested cross-validation holds out two folds and must have some left to fit on.
MIN_GROUPS = 5
_MIN_GROUPS_TO_HASH = 5 * FOLDS
_LARGEST_SHARE = 0.3


def groups_of(samples: Sequence[tuple[str | None, Amounts]], rho: int) -> list[int]:
    """A hash for each polymer, given its PSMILES and counts, that is equal for those that must share a fold.

    It is that of the per-atom descriptors, which are equal for all spellings. All copolymers of the same units take
    that of the homopolymer in which these alternate.
    """
    systems: dict[frozenset[str], int] = {}
    groups = []
    for psmiles, counts in samples:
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
    text = str(sorted((str(key), value) for key, value in values.items()))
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
