"""Train, import and promote models."""

from collections.abc import Callable
from importlib import import_module

from polyseek.registry.catalogue import RegisteredModel, champions, find_model, model_by_id, versions_of
from polyseek.registry.environment_sample import environment_sample
from polyseek.registry.lending import chosen_unasked, hint
from polyseek.registry.models.card import Fitted, ModelCard
from polyseek.registry.tracking.client import open_registry
from polyseek.registry.tracking.mirror import mirror, registered_name
from polyseek.registry.training.blinding import prepare_blinding
from polyseek.registry.training.champion import Decision, decide
from polyseek.registry.training.dataset import load_dataset
from polyseek.registry.training.fitting import fit
from polyseek.registry.training.imported import read_published
from polyseek.registry.training.offers import offer_for, offer_of
from polyseek.schema import progress
from polyseek.schema.library import is_in_library
from polyseek.schema.records import ModelSummary
from polyseek.schema.requests import ImportRequest, TrainRequest
from polyseek.schema.runs import Run, recorded
from polyseek.schema.store import Store


def train(store: Store, request: TrainRequest) -> ModelSummary:
    """Register a new version of one property's model."""
    dataset = load_dataset(store, request.property, request.recipe)
    with recorded(store, "train", request) as run:
        with progress.stage(f"Training {dataset.property}"):
            fitted = fit(dataset, request.recipe, offer_for(store, dataset, request.recipe))
        summary = _register(store, run, fitted, lambda champion: decide(store, dataset, fitted, champion))
    advice = hint(fitted.card, champions(store))
    return summary.model_copy(update={"notes": [*summary.notes, advice]}) if advice else summary


def prepare_to_train(store: Store) -> None:
    """Work out now what the next training in this process will need of the lenders."""
    import_module("polyseek.registry.tracking.plots")
    models = champions(store)
    for card in (model.card for model in models):
        lenders = chosen_unasked(card.property, card.unit, card.n_polymers, card.recipe, models)
        for lender in offer_of(store, lenders).lenders:
            progress.checkpoint()
            prepare_blinding(lender)


def import_model(store: Store, request: ImportRequest) -> ModelSummary:
    """Register a mol-infer model. It cannot be compared on the same folds, so it never displaces a champion."""

    def decision(champion: RegisteredModel | None) -> Decision:
        if champion:
            return Decision(False, f"Not champion: an imported model does not displace version {champion.version}.")
        return Decision(True, "Champion: there was none.")

    with recorded(store, "import", request) as run:
        with progress.stage(f"Importing {request.property}"):
            fitted = read_published(store, request)
        return _register(store, run, fitted, decision)


def promote(store: Store, name: str, version: int) -> ModelSummary:
    model = find_model(store, f"{name}@{version}")
    with open_registry(store) as registry:
        registry.promote(registered_name(store, registry, model.card.property), model.version)
        mirror(store, registry)
    return model_by_id(store, model.model_id).summary()


def _register(
    store: Store, run: Run, fitted: Fitted, judge: Callable[[RegisteredModel | None], Decision]
) -> ModelSummary:
    with progress.stage(f"Registering {fitted.card.property}"), open_registry(store) as registry:
        if not registry.location.is_mirrored():
            mirror(store, registry)
        champion = next((model for model in versions_of(store, fitted.card.property) if model.champion), None)
        model_id = registry.register(
            registered_name(store, registry, fitted.card.property), fitted, judge(champion), run.id
        )
        mirror(store, registry, finished=run)
    # The first design then finds it ready. Of the library's many models, design mostly needs only the largest.
    if not is_in_library(fitted.card.property) or _is_largest(store, fitted.card):
        environment_sample(store, fitted.rows, fitted.card.rho)
    return model_by_id(store, model_id).summary()


def _is_largest(store: Store, card: ModelCard) -> bool:
    return all(model.card.n_polymers <= card.n_polymers for model in champions(store))
