"""The models in use, loaded once, and what the pages ask of them."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from polyseek.chem.drawing import draw
from polyseek.chem.errors import PolyseekError, RowError
from polyseek.chem.networks.network import Network
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions, Setting, overruled
from polyseek.chem.smiles import is_network, parse_polymer
from polyseek.etl.files.cdxml import BINARY_MARK, IS_BINARY
from polyseek.etl.files.text import decode
from polyseek.etl.monomers.library import load_library
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.polymers import GivenPolymer, read_each, read_typed
from polyseek.etl.recipes.given import route_of_monomers, routes_of_given
from polyseek.etl.recipes.sample import for_sample
from polyseek.etl.results.listing import results_where
from polyseek.etl.shown_units import condition_units, written_units
from polyseek.inference.jobs.relatives import Relatives, Swap
from polyseek.registry.attribution import Attribution, attribute
from polyseek.registry.catalogue import (
    Quantity,
    RegisteredModel,
    labelled,
    own_and_library,
    standing_warnings,
    training_rows,
)
from polyseek.registry.ceiling import RouteCeilings
from polyseek.registry.conditions import ConditionReader
from polyseek.registry.models.card import TrainingRow
from polyseek.registry.predict import able_to_join, predict_polymer
from polyseek.registry.quantities import find_quantity, usual_formulas
from polyseek.report.composition import CompositionPlot, composition_plots
from polyseek.report.unit_choice import UnitChoice
from polyseek.report.units import Converter
from polyseek.schema.records import (
    Estimate,
    IsomerResult,
    ModelSummary,
    Monomer,
    Neighbour,
    PolymerRoutes,
    Prediction,
    Result,
)
from polyseek.schema.store import Store
from polyseek.workspace.views.condition_fields import ConditionField, fields_of

# Reading this name starts OPSIN. Its polymer has a route, and fused rings, for which RDKit loads its templates.
_TO_WARM_UP = "poly(6-heptyl-2-vinylnaphthalene)"
_AT_ONCE = 25  # Between two batches, a typed polymer gets its turn.


class Surroundings(NamedTuple):
    """Only a homopolymer has `isomers`. Only a copolymer or a network has `curves`, against its composition."""

    routes: PolymerRoutes
    neighbours: Mapping[str, list[Neighbour]]
    isomers: IsomerResult | None
    swaps: list[tuple[Monomer, list[Swap]]]
    curves: Mapping[str, CompositionPlot]


class Champions:
    """The lab's `own` and the `library`'s. All values are in the stored units.

    A predictor keeps state, so one thread predicts at a time.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self.own, self.library = map(labelled, own_and_library(store))
        self.models = self.own | self.library
        self._predicting = threading.Lock()
        self._ceilings = RouteCeilings(store, self.library)
        self._is_loaded = False

    def rows_of(self, label: str) -> list[TrainingRow]:
        """What a model was trained on."""
        return training_rows(self._store, self.models[label])

    @cached_property
    def library_summaries(self) -> list[ModelSummary]:
        """The library's models with their credits and scores."""
        return [model.summary() for model in self.library.values()]

    @cached_property
    def formulas(self) -> list[str]:
        """Those to offer, such as the selectivities."""
        return usual_formulas(self._store)

    def named_by(self, formula: str) -> dict[str, Quantity]:
        """A formula and the models that it rests on, by their labels."""
        quantity = find_quantity(self._store, formula, self.models)
        return labelled([*quantity.parts, quantity])

    def condition_fields(self, labels: Iterable[str] = ()) -> dict[str, ConditionField]:
        """The fields for the conditions of some models, by default of all."""
        return fields_of(ConditionReader(self._store, [self.models[label].card for label in labels or self.models]))

    def compound_of(self, label: str) -> str | None:
        """The one solvent or other compound on which a yes or no depends, if there is just one."""
        compounds = [name for name, field in self.condition_fields([label]).items() if field.is_compound]
        return compounds[0] if len(compounds) == 1 and len(self.models[label].card.classes) == 2 else None

    def sample_of(self, label: str, row: TrainingRow) -> str:
        """The conditions of a training row, in words."""
        askable = ConditionReader(self._store, [self.models[label].card]).askable
        known = ((askable[name], setting) for name, setting in row.conditions.items() if name in askable)
        return ", ".join(f"{variable.name} {variable.in_words(setting)}" for variable, setting in known)

    def converter(self) -> Converter:
        """To the units that the user has chosen, or else to those in which the data are written."""
        stored = {row["property"]: row["unit"] for row in self._store.rows("FROM properties")}
        stored |= {label: model.card.unit for label, model in self.models.items()}
        on_log_scale = [label for label, model in self.models.items() if model.card.log_scale]
        return Converter(stored, UnitChoice.of(self._store).over(written_units(self._store), stored, on_log_scale))

    def load(self) -> None:
        """Answer one question, so that the user's first is as quick as the rest."""
        if self.models and not self._is_loaded:
            self._is_loaded = True
            (given,) = read_each([_TO_WARM_UP], {})
            self.predict_all(given, {})
            self.surroundings(given, {})
            draw(given.psmiles)

    def read(self, text: str) -> GivenPolymer:
        """A name, a structure, or the text of a drawing."""
        return read_typed(text, stock_names(self._store))

    def read_drawing(self, name: str, data: bytes) -> GivenPolymer:
        """The same from a file."""
        if data.startswith(BINARY_MARK):
            raise RowError("a binary drawing", f"this {IS_BINARY}")
        return self.read(decode(data, name).text)

    def results_of(self, polymer: Prediction) -> list[Result]:
        return results_where(self._store.rows, "polymer_id = ?", polymer.id)

    def predict(self, given: GivenPolymer, conditions: Mapping[str, str]) -> Prediction:
        """The estimates to compare relatives by. With no model, there are none."""
        return self._predict(given, conditions, self._leading)

    def predict_all(
        self, given: GivenPolymer, conditions: Mapping[str, str], formula: str = ""
    ) -> tuple[Prediction, Prediction]:
        """What a `formula` and the lab's models predict, and what the library's do, each with its own warnings."""
        library = able_to_join(self._store, self.own, self.library, conditions)
        settings = self._read(given, conditions)
        with self._predicting:
            public = predict_polymer(given.polymer, given.psmiles, library, settings, unasked=library)
        for label, estimate in public.predictions.items():
            estimate.warnings += standing_warnings([library[label]])
        return self._predict(given, conditions, {**(self.named_by(formula) if formula else {}), **self.own}), public

    def estimates_across(
        self, label: str, given: GivenPolymer, conditions: Mapping[str, str], name: str, settings: Sequence[Setting]
    ) -> list[Estimate]:
        """One model's estimate for each of some settings of one condition."""
        others, predictor = self._read(given, conditions), self.models[label].predictor
        with self._predicting:
            return [predictor.estimate(given.polymer, {**others, name: setting}) for setting in settings]

    def values(self, label: str, samples: Sequence[tuple[str, Conditions]]) -> list[float | None]:
        """Predict stored polymers under stored conditions. One that is unlikely to have the property gets None."""
        found: list[float | None] = []
        for start in range(0, len(samples), _AT_ONCE):
            model, some = self.models[label], samples[start : start + _AT_ONCE]
            polymers = [parse_polymer(psmiles) for psmiles, _ in some]
            given = {name for _, conditions in some for name in conditions}
            is_understood = label in self.own or not given or able_to_join(self._store, self.own, {label: model}, given)
            with self._predicting:
                model.predictor.prepare(polymers)
                for polymer, (_, conditions) in zip(polymers, some, strict=True):
                    found.append(_value(model, polymer, conditions if is_understood else {}))
        return found

    def attribution(self, label: str, given: GivenPolymer, conditions: Mapping[str, str]) -> Attribution:
        """What each atom adds to one model's prediction."""
        settings = self._read(given, conditions)
        with self._predicting:
            return attribute(self.models[label], given.polymer, settings)

    def _predict(
        self, given: GivenPolymer, conditions: Mapping[str, str], models: Mapping[str, Quantity]
    ) -> Prediction:
        settings = self._read(given, conditions)
        with self._predicting:
            prediction = predict_polymer(given.polymer, given.psmiles, models, settings)
        prediction.name, prediction.how = given.name, given.how
        prediction.warnings += standing_warnings(models.values())
        return prediction

    def surroundings(self, given: GivenPolymer, conditions: Mapping[str, str]) -> Surroundings:
        """A polymer that was given by its monomers has their route first."""
        library = load_library(self._store)
        routes = routes_of_given(library, given.polymer, given.psmiles)
        if given.monomers:
            chosen = route_of_monomers(library, given.monomers)
            routes.routes = [chosen, *(route for route in routes.routes if route.smiles != chosen.smiles)]
        settings = self._read(given, conditions)
        routes.routes = for_sample(routes.routes, given.polymer, settings, condition_units(self._store))
        polymer, unit, converter = given.polymer, given.polymer.plain_unit, self.converter()
        with self._predicting:
            if unit:
                self._ceilings.add_to(routes.routes, settings)
            neighbours = self._relatives.neighbours(polymer, settings)
            swaps = self._relatives.swaps(library, polymer, routes.routes[0], settings) if routes.routes else []
            curves = composition_plots(self._store, self._able_to_vary(polymer), polymer, settings, {}, converter)
        return Surroundings(routes, neighbours, self._relatives.isomers(unit) if unit else None, swaps, curves)

    def _able_to_vary(self, polymer: Polymer) -> dict[str, RegisteredModel]:
        """The models for curves. One that has learnt no network knows nothing of what an excess of hardener does."""
        if not isinstance(polymer, Network):
            return self._leading
        return {
            label: model
            for label, model in self._leading.items()
            if any(is_network(row.psmiles or "") for row in self.rows_of(label))
        }

    def _read(self, given: GivenPolymer, typed: Mapping[str, str]) -> Conditions:
        models = {**self.own, **able_to_join(self._store, self.own, self.library, typed)}
        reader = ConditionReader(self._store, [model.card for model in models.values()])
        return overruled(given.conditions, reader.read(typed))

    @cached_property
    def _relatives(self) -> Relatives:
        return Relatives(self._store, self._leading)

    @property
    def _leading(self) -> dict[str, RegisteredModel]:
        """The models by which relatives are found and compared: the lab's, or else the first of the library."""
        return self.own or dict(islice(self.library.items(), 1))


def _value(model: RegisteredModel, polymer: Polymer, conditions: Conditions) -> float | None:
    with suppress(PolyseekError):  # The model refuses these conditions.
        if not model.predictor.reason_for_none(polymer, conditions):
            return model.card.from_model_scale(model.predictor.value(polymer, conditions))
    return None
