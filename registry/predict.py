"""Predict properties of given polymers with the registered models."""

from collections.abc import Collection, Mapping, Sequence

from polyseek.chem.copolymers.composition import as_composition
from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions, overruled
from polyseek.chem.smiles import write_aromatic, write_psmiles
from polyseek.etl.files.lists import PolymerRow
from polyseek.etl.polymers import GivenPolymer
from polyseek.etl.structures import network_facts
from polyseek.registry.catalogue import Quantity, default_models, labelled, own_and_library, versions_of
from polyseek.registry.ceiling import RouteCeilings
from polyseek.registry.conditions import ConditionReader
from polyseek.registry.models.samples.variables import ring_size
from polyseek.registry.quantities import find_quantity
from polyseek.schema.library import LIBRARY_NAME, record_of
from polyseek.schema.records import Estimate, Prediction, UnitShare
from polyseek.schema.store import Store


def choose_models(store: Store, references: Sequence[str]) -> dict[str, Quantity]:
    """The models named as `NAME` or `NAME@VERSION`, or every champion. A product brings its parts along."""
    named = [model for reference in references for model in _named_by(store, reference)]
    models: Sequence[Quantity] = [part for model in named for part in (*model.parts, model)] or default_models(store)
    if not models:
        raise PolyseekError("There is no model yet.", remedy=Remedy.START)
    return labelled(models)


def _named_by(store: Store, reference: str) -> Sequence[Quantity]:
    """`library` stands for all of the library's champions."""
    if reference.strip().casefold() != LIBRARY_NAME or versions_of(store, reference):
        return [find_quantity(store, reference)]
    if not (library := own_and_library(store)[1]):
        raise PolyseekError("The library is not here yet.", item=reference, remedy=Remedy.FETCH_LIBRARY)
    return library


def able_to_join(
    store: Store, models: Mapping[str, Quantity], library: Mapping[str, Quantity], conditions: Collection[str]
) -> dict[str, Quantity]:
    """Those of the library's models that can answer beside others, under the conditions of these names."""
    reader = ConditionReader(store, [model.card for model in models.values()])
    return {label: model for label, model in library.items() if reader.reads_for(model.card, conditions)}


def predict_polymer(
    polymer: Polymer,
    psmiles: str,
    models: Mapping[str, Quantity],
    conditions: Conditions,
    explain: bool = False,
    unasked: Collection[str] = (),
) -> Prediction:
    """The many `unasked` models keep their warnings to themselves, so that those of the others stand out.

    Those of a ring opening answer only for a polymer that has one.
    """
    if (of_rings := {label for label in unasked if models[label].card.is_of_rings}) and not ring_size(polymer):
        models = {label: model for label, model in models.items() if label not in of_rings}
        unasked = set(unasked) - of_rings
    prediction = Prediction(id=polymer.id, psmiles=psmiles, smiles=write_aromatic(polymer))
    prediction.components, prediction.network = _components(polymer), network_facts(polymer)
    prediction.predictions = estimates_of(polymer, models, conditions, explain)
    for label, model in models.items():
        estimate = prediction.predictions[label]
        warnings = model.predictor.warnings(polymer, conditions, estimate)
        if label in unasked:
            estimate.warnings = warnings
        if label not in unasked or len(unasked) == len(models):
            prediction.warnings += warnings
    prediction.warnings = list(dict.fromkeys(prediction.warnings))
    return prediction


def _components(polymer: Polymer) -> list[UnitShare]:
    if not polymer.mixed_units:
        return []
    composition = as_composition(polymer)
    return [
        UnitShare(
            psmiles=write_psmiles(component.homopolymer),
            smiles=write_aromatic(component.homopolymer),
            fraction=fraction,
            weight_fraction=by_weight,
        )
        for (component, fraction), by_weight in zip(composition.shares, composition.weight_fractions, strict=True)
    ]


def estimates_of(
    polymer: Polymer, models: Mapping[str, Quantity], conditions: Conditions, explain: bool = False
) -> dict[str, Estimate]:
    """Each quantity's estimate, with the version that made it, and what is known of a public property."""
    estimates = {}
    for label, model in models.items():
        estimate = model.predictor.estimate(polymer, conditions, explain)
        public = record_of(model.card.property) if model.version else None
        record = {"label": public.label, "origin": public.origin} if public else {}
        estimates[label] = estimate.model_copy(update={"version": model.version, **record})
    return estimates


def predict_given(
    store: Store,
    given: GivenPolymer,
    models: Mapping[str, Quantity],
    conditions: Conditions,
    explain: bool,
    unasked: Collection[str] = (),
) -> Prediction:
    """A polymer that was given by its monomers comes with their route."""
    settings = overruled(given.conditions, conditions)
    prediction = predict_polymer(given.polymer, given.psmiles, models, settings, explain, unasked)
    prediction.name, prediction.how = given.name, given.how
    if given.monomers:
        from polyseek.etl.monomers.library import load_library  # It loads the reactions.
        from polyseek.etl.recipes.given import route_of_monomers

        prediction.routes = [route_of_monomers(load_library(store), given.monomers)]
        RouteCeilings(store).add_to(prediction.routes, settings)
    return prediction


def predict_rows(
    models: Mapping[str, Quantity], conditions: Conditions, explain: bool, rows: Sequence[PolymerRow]
) -> list[Prediction]:
    """A bad row stays in its place, with the reason as its warning. The `conditions` overrule a row's own."""
    for model in models.values():
        model.predictor.prepare([row.polymer for row in rows if row.polymer], with_intervals=True)
    predictions = []
    for psmiles, name, polymer, warnings, how, own in rows:
        found = (
            predict_polymer(polymer, psmiles, models, overruled(own, conditions), explain)
            if polymer
            else Prediction(id=None, psmiles=psmiles)
        )
        found.name, found.how, found.warnings = name, how, found.warnings + warnings
        predictions.append(found)
    return predictions


def loaded(models: Mapping[str, Quantity]) -> Mapping[str, Quantity]:
    """The same models, ready to go to a worker that has no access to the workspace."""
    for model in models.values():
        assert model.predictor
    return models
