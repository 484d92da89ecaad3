"""Ingest with the models at hand, so that their own predictions are not taken for measurements."""

from collections.abc import Mapping, Sequence
from typing import Any

from polyseek.chem.errors import PolyseekError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.ingestion.ingest import ingest as ingest_files
from polyseek.etl.ingestion.predicted import Predicted
from polyseek.etl.workers.parallel import Mapper
from polyseek.schema.library import PREFIX
from polyseek.schema.records import IngestResult
from polyseek.schema.requests import IngestRequest
from polyseek.schema.store import Store

# The library's model answers while the user has none of their own.
_CHAMPION = "SELECT property FROM models WHERE champion AND property IN (?1, ?2 || ?1) ORDER BY property <> ?1"


def ingest(store: Store, request: IngestRequest, mapper: Mapper | None = None) -> IngestResult:
    return ingest_files(store, request, mapper, champion_predictions)


def champion_predictions(
    store: Store, name: str, polymers: Sequence[tuple[str, Mapping[str, Any]]]
) -> list[Predicted | None]:
    """What `predict` gives for each PSMILES at its conditions. No fault of a model may keep results out."""
    if not (champions := store.rows(_CHAMPION, name, PREFIX)):
        return [None] * len(polymers)
    # Most files have no model to be compared with, and need not wait for this.
    from polyseek.registry.catalogue import find_model

    try:
        model = find_model(store, champions[0]["property"])
        parsed = [parse_polymer(psmiles) for psmiles, _ in polymers]
        model.predictor.prepare(parsed, with_intervals=True)
        estimates = [
            model.predictor.estimate(polymer, conditions) if conditions.keys() >= model.card.conditions.keys() else None
            for polymer, (_, conditions) in zip(parsed, polymers, strict=True)
        ]
    except PolyseekError:
        return [None] * len(polymers)
    return [Predicted(each.value, (each.high - each.low) / 2) if each else None for each in estimates]
