"""Folds that hold out whole clusters of similar polymers, to score a model on chemistry that is new to it."""

import math
import warnings
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_extraction import DictVectorizer
from sklearn.preprocessing import normalize
from threadpoolctl import threadpool_limits

from polyseek.chem.descriptors.counting import Amounts, spelling_free
from polyseek.chem.descriptors.keys import Descriptor, Kind
from polyseek.registry.training.folds import FOLDS, MIN_GROUPS, Folds

# The fragments tell chemistries apart. Sizes, degrees and masses are much the same in all of them.
_FRAGMENTS = (Kind.FRINGE, Kind.EDGE, Kind.LINK_EDGE, Kind.LEAF)
_MOST_CLUSTERS = 100


def cluster_folds(counts: Sequence[Amounts], groups: Sequence[int]) -> Folds:
    """The fold of each sample, given its descriptor counts and the group that must stay together.

    Of n groups there are √n clusters, so that a cluster is a family such as the methacrylates in a small set, and
    the fluorinated polyimides in a large one. They are dealt to the folds, the largest first.
    """
    _, first_rows, group_of = np.unique(np.array(groups, dtype=np.uint64), return_index=True, return_inverse=True)
    fragments = DictVectorizer().fit_transform(_fragments(counts[row]) for row in first_rows)
    fragments.indices, fragments.indptr = fragments.indices.astype(np.int32), fragments.indptr.astype(np.int32)
    wanted = min(max(round(math.sqrt(len(first_rows))), MIN_GROUPS), _MOST_CLUSTERS)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning), threadpool_limits(1):
        clusters = KMeans(wanted, n_init=1, max_iter=30, random_state=0).fit_predict(normalize(fragments))
    sizes = np.bincount(clusters)
    if len(clusters) - sizes.max() < 2:  # The fragments tell too few apart to leave any polymers to fit on.
        clusters, sizes = np.arange(len(clusters)), np.ones(len(clusters), dtype=int)
    fold_of, filled = np.zeros(len(sizes), dtype=int), np.zeros(FOLDS)
    for cluster in np.argsort(-sizes, kind="stable"):
        fold_of[cluster] = filled.argmin()
        filled[fold_of[cluster]] += sizes[cluster]
    return np.asarray(fold_of[clusters][group_of])


def _fragments(counts: Amounts) -> dict[str, float]:
    """The square roots of the counts, so that a linkage is not lost among the carbons."""
    merged: dict[str, float] = {}
    for key, count in counts.items():
        if key.kind in _FRAGMENTS:
            name = _name_of(key)
            merged[name] = merged.get(name, 0) + count
    return {name: math.sqrt(count) for name, count in merged.items()}


@lru_cache(maxsize=1 << 16)
def _name_of(key: Descriptor) -> str:
    return str(spelling_free(key))
