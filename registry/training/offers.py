"""Gather from the workspace the models that may lend to a new one."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.registry.catalogue import RegisteredModel, champions, find_model, model_by_id, training_rows
from polyseek.registry.lending import chosen_unasked, objection
from polyseek.registry.training.borrowing import Lender, Offer
from polyseek.registry.training.dataset import Dataset
from polyseek.schema.library import LOADED_MODELS
from polyseek.schema.requests import Recipe
from polyseek.schema.store import Store


def offer_for(store: Store, dataset: Dataset, recipe: Recipe) -> Offer:
    """The lenders that the recipe names, or else those that it allows."""
    if recipe.named_lenders:
        models = _named(store, dataset.property, recipe)
    else:
        models = chosen_unasked(dataset.property, dataset.unit, dataset.n_polymers, recipe, champions(store))
    return offer_of(store, models, named=bool(recipe.named_lenders))


def offer_of(store: Store, models: Sequence[RegisteredModel], named: bool = False) -> Offer:
    """These models as lenders."""
    return Offer([_lender(store.root, model.model_id, model.version) for model in models], named)


@lru_cache(maxsize=LOADED_MODELS)
def _lender(root: Path, model_id: str, version: int) -> Lender:
    """A version never changes, so what one training has worked out of it serves the next."""
    model = model_by_id(store := Store(root), model_id)
    return Lender(model_id, version, model.card, model.predictor.refinement, training_rows(store, model))


def _named(store: Store, name: str, recipe: Recipe) -> list[RegisteredModel]:
    models = {}
    for reference in recipe.named_lenders:
        try:
            model = find_model(store, reference)
        except PolyseekError as error:
            raise PolyseekError(f"{name} cannot borrow with `borrow={reference}`. {error}") from None
        if reason := objection(model.card, name, recipe, champions(store)):
            raise PolyseekError(f"{name} cannot borrow from {model.card.property}: {reason}.")
        models[model.model_id] = model
    return list(models.values())
