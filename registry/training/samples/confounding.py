"""Find the chain lengths that only restate the structure.

A simulation may give every chain a thousand atoms. Its molar mass then tells the model the polymer's density, and a
prediction for a typical molar mass would be far worse than the score says.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from sklearn.feature_extraction import DictVectorizer
from sklearn.linear_model import RidgeCV

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, descriptor_values
from polyseek.registry.models.samples.variables import Role, Variable
from polyseek.schema.store import Row

_LEAST_SHARE_OF_ITS_OWN = 0.25
_FEWEST_POLYMERS, _MOST_POLYMERS = 10, 1000


def follows_from_structure(variable: Variable, rows: Sequence[Row]) -> bool:
    """Whether little of a molar mass's variance is left within polymers, or beside what held-out structures predict."""
    if variable.role is not Role.MOLAR_MASS or not variable.forms:
        return False
    of_polymer, counts = defaultdict(list), {}
    for row in rows:
        if (value := variable.given_in(row["conditions"])) is not None:
            of_polymer[row["polymer_id"]].append(variable.forms[-1].of(float(value)))
            counts[row["polymer_id"]] = row["counts"]
    if len(polymers := list(of_polymer)[:_MOST_POLYMERS]) < _FEWEST_POLYMERS:
        return False
    features = [
        {str(key): value for key, value in descriptor_values(counts[polymer], DescriptorSet.PER_ATOM).items()}
        | {"size": math.log(counts[polymer][keys.HEAVY_ATOMS])}
        for polymer in polymers
    ]
    means = [np.mean(of_polymer[polymer]) for polymer in polymers]
    within = np.mean([np.var(of_polymer[polymer]) for polymer in polymers])
    ridge = RidgeCV(alphas=np.geomspace(1e-3, 1e3, 7)).fit(DictVectorizer(sparse=False).fit_transform(features), means)
    return bool(within - ridge.best_score_ < _LEAST_SHARE_OF_ITS_OWN * (within + np.var(means)))
