"""The predictions of given polymers."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from polyseek.etl.files.lists import map_polymers
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.polymers import polymer_of_monomers, read_each
from polyseek.etl.workers.parallel import Mapper
from polyseek.registry.catalogue import Quantity, labelled, own_and_library, standing_warnings
from polyseek.registry.ceiling import CEILING, CEILING_PARTS, ceiling_at
from polyseek.registry.conditions import ConditionReader
from polyseek.registry.predict import able_to_join, choose_models, loaded, predict_given, predict_rows
from polyseek.schema.records import Prediction
from polyseek.schema.requests import PredictRequest
from polyseek.schema.store import Store


def predict(store: Store, request: PredictRequest, mapper: Mapper | None = None) -> Iterator[Prediction]:
    """The polymers named come first, then those of the monomers, and then the rows of the file.

    Unless models are named, the library answers beside the lab's. For a file or an explanation that would be too long.
    """
    models, unasked = choose_models(store, request.models), {}
    if not (request.models or request.file or request.explain):
        unasked = able_to_join(store, models, _of_the_library(store, request.linear), request.conditions)
        models |= unasked
    if request.linear:
        models = {label: model.lasso_alone() for label, model in models.items()}
    reader = ConditionReader(store, [model.card for model in models.values()])
    conditions, names = reader.read(request.conditions), stock_names(store)
    given = read_each(request.psmiles, names) + [polymer_of_monomers(text, names) for text in request.monomers]
    found: Iterator[Prediction] = (
        predict_given(store, each, models, conditions, request.explain, unasked) for each in given
    )
    if request.file:
        work = partial(predict_rows, loaded(models), conditions, request.explain)
        declared = {name: variable.declared for name, variable in reader.askable.items()}
        path = Path(request.file).expanduser()
        found = chain(found, map_polymers("Predicting", work, path, request, names, mapper, declared))
    warnings = reader.notes + standing_warnings(models.values())
    for prediction in found:
        prediction.warnings += warnings if prediction.predictions else []
        yield prediction


def _of_the_library(store: Store, is_linear: bool) -> dict[str, Quantity]:
    """Its champions, and after its ring openings their ceiling temperature. A Lasso alone knows no rings."""
    library = labelled([model for model in own_and_library(store)[1] if not (is_linear and model.card.is_of_rings)])
    quantities: dict[str, Quantity] = {}
    for label, model in library.items():
        quantities[label] = model
        if label in CEILING_PARTS and quantities.keys() >= set(CEILING_PARTS):
            quantities[CEILING] = ceiling_at(store, 1.0, library)
    return quantities
