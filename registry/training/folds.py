"""Divide groups of samples among the folds of the cross-validation."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Folds = NDArray[np.int_]

FOLDS = 10
# Nested cross-validation holds out two folds and must have some left to fit on.
MIN_GROUPS = 5
_MIN_GROUPS_TO_HASH = 5 * FOLDS
_LARGEST_SHARE = 0.3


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
