"""Which properties to train, and in which order: a lender comes before those that borrow from it."""

from collections.abc import Collection, Iterator, Sequence

from polyseek.chem.errors import PolyseekError
from polyseek.registry import catalogue
from polyseek.registry.catalogue import RegisteredModel
from polyseek.registry.lending import chosen_unasked, library_recipe
from polyseek.schema.library import is_in_library
from polyseek.schema.requests import Recipe, TrainRequest
from polyseek.schema.store import Store


def requests_to_train(store: Store, names: Sequence[str], recipe: Recipe) -> list[TrainRequest]:
    """What `train` does. With no names, that is the user's properties, and what of the library is out of date.

    A lender that the recipe names is then trained as if it named none, since it cannot borrow from itself.
    """
    if names:
        requests = [TrainRequest(property=name, recipe=recipe) for name in dict.fromkeys(names)]
        return _in_lending_order(store, requests)
    lenders = _lending_properties(store, recipe)
    as_lender = recipe.model_copy(update={"borrow": Recipe().borrow})
    requests = [
        TrainRequest(property=name, recipe=as_lender if name in lenders else recipe)
        for name in catalogue.properties(store)
        if not is_in_library(name)
    ]
    return _in_lending_order(store, [*_outdated_library(store), *requests])


def _outdated_library(store: Store) -> list[TrainRequest]:
    """The library's properties that have no model of their present data."""
    requests = [request for request in _as_last_trained(store) if is_in_library(request.property)]
    return [request for request in requests if _is_outdated(store, request)]


def outdated(store: Store) -> list[TrainRequest]:
    """The properties to retrain as the workspace is now."""
    return list(due_in_turn(store))


def due_in_turn(store: Store) -> Iterator[TrainRequest]:
    """The properties to retrain, each with its champion's recipe.

    Each is judged when its turn comes. So if the caller trains them as they come, a new lender brings its borrowers.
    """
    for request in _in_lending_order(store, _as_last_trained(store)):
        if _is_outdated(store, request):
            yield request


def due_among(store: Store, names: Collection[str]) -> Iterator[TrainRequest]:
    """The same for some properties only."""
    for request in _as_last_trained(store):
        if request.property in names and _is_outdated(store, request):
            yield request


def _as_last_trained(store: Store) -> list[TrainRequest]:
    """A model of the library whose table has been exchanged has the penalty for another size, and starts afresh."""
    trained = [model for model in catalogue.champions(store) if model.card.protocol != "imported"]
    kept = [model.card for model in trained if not (is_in_library(model.card.property) and model.outdated_by())]
    recipes = {card.property.casefold(): card.recipe for card in kept}
    requests = []
    for name, polymers in _polymers_of_each(store).items():
        default = library_recipe(polymers) if is_in_library(name) else Recipe()
        requests.append(TrainRequest(property=name, recipe=recipes.get(name.casefold(), default)))
    return requests


def _is_outdated(store: Store, request: TrainRequest) -> bool:
    """Whether its data or its lenders differ from its latest version's, or it has never had a refinement."""
    name, recipe = request.property, request.recipe
    versions = [model for model in catalogue.versions_of(store, name) if model.card.protocol != "imported"]
    trained = [model.card for model in versions]
    if not trained or (recipe.refines and all(card.format == 1 for card in trained)):
        return True
    data = catalogue.fingerprint_of(catalogue.property_row(store, name), catalogue.results_of(store, name))
    if trained[-1].fingerprint != data:
        return True
    # An older version that was promoted over the latest is the user's choice, and stays.
    champion = next((model for model in versions if model.champion), None)
    is_by_choice = versions[-1].was_promoted and not versions[-1].champion
    if champion and not is_by_choice and champion.outdated_by() and not recipe.named_lenders:
        return True
    if "none" in recipe.borrow:
        return False
    if recipe.named_lenders:
        lenders = list(_found(store, recipe))
    else:
        lenders = chosen_unasked(name, trained[-1].unit, trained[-1].n_polymers, recipe, catalogue.champions(store))
    # A lender that is gone is no reason: the model has its own copy.
    tried = {model_id for card in trained if card.fingerprint == data for model_id in card.offered}
    return not tried.issuperset(model.model_id for model in lenders)


def _found(store: Store, recipe: Recipe) -> Iterator[RegisteredModel]:
    """The named lenders that are there."""
    for reference in recipe.named_lenders:
        try:
            yield catalogue.find_model(store, reference)
        except PolyseekError:
            continue


def _lending_properties(store: Store, recipe: Recipe) -> set[str]:
    """The properties of the named lenders that have data."""
    names = set()
    for reference in recipe.named_lenders:
        try:
            names.add(catalogue.property_row(store, reference.partition("@")[0])["property"])
        except PolyseekError:
            continue
    return names


def _polymers_of_each(store: Store) -> dict[str, int]:
    query = "SELECT property, count(DISTINCT polymer_id) AS polymers FROM results GROUP BY ALL ORDER BY ALL"
    return {row["property"]: row["polymers"] for row in store.rows(query)}


def _in_lending_order(store: Store, requests: Sequence[TrainRequest]) -> list[TrainRequest]:
    """The library first, then from many polymers to few, as `borrow=auto` lends. A named lender moves forward."""
    sizes = _polymers_of_each(store)
    by_size = sorted(requests, key=lambda request: (not is_in_library(request.property), -sizes[request.property]))
    waiting = {request.property: request for request in by_size}
    ordered: list[TrainRequest] = []

    def take(name: str) -> None:
        if request := waiting.pop(name, None):
            for lender in sorted(_lending_properties(store, request.recipe)):
                take(lender)
            ordered.append(request)

    for request in by_size:
        take(request.property)
    return ordered
