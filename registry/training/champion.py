"""The rule that decides whether a new version becomes the champion."""

from typing import NamedTuple

import numpy as np

from polyseek.chem.errors import PolyseekError
from polyseek.registry.catalogue import RegisteredModel, training_rows
from polyseek.registry.models.card import MIN_POLYMERS, Fitted, ModelCard
from polyseek.registry.training.borrowing import NO_OFFER
from polyseek.registry.training.dataset import Dataset, with_rho
from polyseek.registry.training.fitting import fit
from polyseek.registry.training.offers import offer_for
from polyseek.registry.training.scores import handicap, r_squared, weights_of
from polyseek.registry.training.wrong_units import file_in_wrong_unit
from polyseek.schema.store import Store

# How far R² on the champion's own polymers may always fall. Among a few dozen, the champion's may have been lucky and
# the new version's unlucky, so the squared error must also have grown by more than the `handicap` of each.
TOLERATED_FALL = 0.1


class Decision(NamedTuple):
    promoted: bool
    reason: str


def decide(store: Store, dataset: Dataset, new: Fitted, champion: RegisteredModel | None) -> Decision:
    """The new version must match the champion's recipe on the same folds, and not fail the polymers it knew.

    A champion that has learnt a withdrawn result is no judge of that.
    """
    if champion is None:
        return Decision(True, "Champion: there was none.")
    card, rival = new.card, f"version {champion.version}"
    if champion.outdated_by():
        return Decision(True, f"Champion: {rival} had learnt results that were corrected or removed since.")
    theirs = _score_of_recipe(store, champion.card, dataset, card)
    scores = f"R² {card.grouped_r2:.3f} against {theirs:.3f} for the recipe of {rival} on the same folds"
    if card.grouped_r2 < theirs - 1e-9:
        return Decision(False, f"Not champion: {scores}.")
    if card.unit == champion.card.unit and not card.classes and (doubt := file_in_wrong_unit(store, champion)):
        return Decision(False, f"Not champion: {doubt}. Correct the file, or promote this version if it is right.")
    before, after, polymers = _on_shared_polymers(store, new, champion)
    if after < before - TOLERATED_FALL and 1 - after > (1 - before) * handicap(polymers) ** 2:
        return Decision(
            False,
            f"Not champion: on the polymers that {rival} also knew, R² fell from {before:.3f} to {after:.3f}.",
        )
    return Decision(
        True,
        f"Champion: {scores}. Version {champion.version} had {champion.card.grouped_r2:.3f} on its own data.",
    )


def _score_of_recipe(store: Store, champion: ModelCard, dataset: Dataset, new: ModelCard) -> float:
    """The held-out R² of the champion's recipe on the new version's rows and folds."""
    learner = "auto" if champion.refinement else "lasso"
    changes = {"elements": new.recipe.elements, "log": new.recipe.log, "learner": learner, "protocol": "grouped"}
    rival = champion.recipe.model_copy(update=changes)
    if (rival.descriptors, rival.alpha, rival.rho) == (new.recipe.descriptors, new.recipe.alpha, new.rho):
        if learner == "lasso" and not new.borrowed:
            return new.lasso_alone().grouped_r2
        if learner == "auto" and new.refinement and rival.borrow == new.recipe.borrow:
            return new.grouped_r2
    if dataset.table and not rival.refines:
        return new.lasso_alone().grouped_r2
    same_rows = dataset if rival.rho == new.rho else with_rho(dataset, rival.rho)
    try:
        offer = offer_for(store, same_rows, rival)
    except PolyseekError:  # A lender that it names is gone, or could no longer lend.
        offer = NO_OFFER
    return fit(same_rows, rival, offer).card.grouped_r2


def _on_shared_polymers(store: Store, new: Fitted, champion: RegisteredModel) -> tuple[float, float, int]:
    """Both versions' held-out predictions against today's values, so that a corrected value counts for the new one.

    Their two R² are followed by the number of polymers.
    """
    earlier = {(row.polymer_id, str(row.conditions)): row.predicted for row in training_rows(store, champion)}
    rows = [row for row in new.rows if (row.polymer_id, str(row.conditions)) in earlier and not row.is_bound]
    shared = [(row.value, earlier[row.polymer_id, str(row.conditions)], row.predicted) for row in rows]
    if len(shared) < MIN_POLYMERS or (new.card.unit, new.card.classes) != (champion.card.unit, champion.card.classes):
        return 0.0, 0.0, 1
    columns = np.array(shared).T
    truth, before, after = np.log10(np.maximum(columns, columns[0].min() / 10)) if new.card.log_scale else columns
    weights = weights_of([row.polymer_id for row in rows])
    return r_squared(truth, before, weights), r_squared(truth, after, weights), round(weights.sum())
