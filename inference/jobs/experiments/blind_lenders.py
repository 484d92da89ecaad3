"""The models that may lend in a replay: those that cannot have seen its hidden values."""

from collections.abc import Mapping

import numpy as np
from scipy.stats import spearmanr

from polyseek.etl.columns.vocabulary import synonym_among
from polyseek.registry.catalogue import RegisteredModel, champions, training_rows
from polyseek.registry.lending import LEAST_R2, objection
from polyseek.registry.training.dataset import Dataset
from polyseek.schema.library import PREFIX
from polyseek.schema.requests import Recipe
from polyseek.schema.store import Store

# With fewer shared polymers, their values cannot show that two properties in one unit differ.
_ENOUGH_SHARED = 8
_SAME_ORDER = 0.9  # Spearman's correlation, beyond which one property is all but a copy of the other.
_COPIED_SHARE = 0.2
_SAME_FILE = """
    SELECT DISTINCT property FROM observations
    WHERE file IN (SELECT file FROM observations WHERE property = ?)
"""


def blind_lenders(store: Store, dataset: Dataset, hidden: Mapping[str | None, float]) -> list[RegisteredModel]:
    """A lender is left out if it learnt from one of the table's files, or holds its values under another name.

    So is one that borrows, since what it took from its own lenders cannot be told.
    """
    models, recipe = champions(store), Recipe(rho=dataset.rho)
    of_same_file = {row["property"] for row in store.rows(_SAME_FILE, dataset.property)}
    return [
        model
        for model in models
        if model.card.grouped_r2 >= LEAST_R2
        and model.card.property not in of_same_file
        and not model.card.borrowed
        and not objection(model.card, dataset.property, recipe, models)
        and not _has_the_values(store, model, dataset, hidden)
    ]


def _has_the_values(store: Store, model: RegisteredModel, dataset: Dataset, hidden: Mapping[str | None, float]) -> bool:
    shared = [(row.value, hidden[row.polymer_id]) for row in training_rows(store, model) if row.polymer_id in hidden]
    if not shared:
        return False
    name, other = (text.removeprefix(PREFIX) for text in (dataset.property, model.card.property))
    if name.casefold() == other.casefold() or synonym_among(name, [other]):
        return True
    theirs, ours = np.array(shared).T
    if np.isclose(theirs, ours, rtol=1e-4, atol=0).mean() >= _COPIED_SHARE:
        return True
    if len(shared) < _ENOUGH_SHARED or not (np.ptp(theirs) and np.ptp(ours)):
        return model.card.unit == dataset.unit
    return bool(abs(spearmanr(theirs, ours).statistic) >= _SAME_ORDER)
