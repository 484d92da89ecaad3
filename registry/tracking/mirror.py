"""Keep DuckDB's copy of the registry up to date, so that SQL can join models and `predict` starts fast."""

import re
from datetime import UTC, datetime
from functools import cache

from mlflow.entities.model_registry import ModelVersion

from polyseek.chem.descriptors.counting import spelling_free
from polyseek.chem.descriptors.keys import HYDROGENS, MASS, MEAN_MASS, parse_descriptor
from polyseek.chem.errors import PolyseekError
from polyseek.registry.models.card import ModelCard, TrainingRow
from polyseek.registry.tracking.client import Registry, open_registry
from polyseek.registry.tracking.holdings import holdings_of, run_of, successor
from polyseek.registry.tracking.refinement_files import ARTIFACT, digest_of, is_intact, path_of
from polyseek.schema.engines import literal
from polyseek.schema.files import replacing
from polyseek.schema.runs import Run
from polyseek.schema.store import Connection, Row, Store, fetch, identifier, insert


def mirror(store: Store, registry: Registry, finished: Run | None = None) -> None:
    """Copy what is new in the registry. `finished` is closed in the same write."""
    registry.close_abandoned({row["run_id"] for row in store.rows("SELECT run_id FROM runs WHERE status <> 'done'")})
    stored = {row["model_id"]: row for row in store.rows("SELECT * EXCLUDE card FROM models")}
    versions, download = registry.versions(), cache(registry.download)
    property_of = {run_of(model_id): row["property"] for model_id, row in stored.items()}
    property_of |= {str(v.run_id): download(v.run_id)[0].property for v in versions if v.run_id not in property_of}
    before = {model_id: (row["version"], row["champion"], row["registered"]) for model_id, row in stored.items()}
    states = {model_id: (version, False, False) for model_id, (version, _, _) in before.items()}
    new: dict[str, tuple[ModelVersion, ModelCard, list[TrainingRow]]] = {}
    champions = registry.champions()
    for holding in holdings_of(versions, property_of).values():
        champion = champions.get(holding.name)
        if champion not in [int(version.version) for version in holding.versions.values()]:
            registry.promote(holding.name, champion := int(successor(holding).version))
        states |= {key: (int(v.version), int(v.version) == champion, True) for key, v in holding.versions.items()}
        new |= {key: (v, *download(v.run_id)) for key, v in holding.versions.items() if key not in stored}
    for model_id, (_, card, _) in new.items():
        _copy_refinement(store, registry, model_id, card)
    if states != before or finished:
        with store.write() as connection:
            for model_id, (version, card, rows) in new.items():
                insert(connection, "models", [_model_row(model_id, version, card)])
                insert(connection, "training_rows", ({"model_id": model_id, **vars(row)} for row in rows))
            for model_id, state in states.items():
                if state != before.get(model_id):
                    update = "UPDATE models SET version = ?, champion = ?, registered = ? WHERE model_id = ?"
                    connection.execute(update, [*state, model_id])
            _rebuild_wide_views(connection)
            if finished:
                finished.finish(connection)
    registry.location.mark_mirrored()


def registered_name(store: Store, registry: Registry, name: str) -> str:
    """The name in MLflow of a property's model: the one that it has been given, or else one that fits in a URI."""
    property_of = {
        run_of(row["model_id"]): row["property"] for row in store.rows("SELECT model_id, property FROM models")
    }
    versions = [version for version in registry.versions() if version.run_id in property_of]
    if holding := holdings_of(versions, property_of).get(name):
        return holding.name
    plain = re.sub("[?#]", "_", name)
    is_free = plain == name or plain not in [*property_of.values(), *(version.name for version in versions)]
    return plain if is_free else f"{plain}{digest_of(name.encode())[:4]}"


def restore_refinement(store: Store, model_id: str, card: ModelCard) -> None:
    """Fetch a refinement again whose copy is lost or damaged."""
    with open_registry(store) as registry:
        _copy_refinement(store, registry, model_id, card)


def _copy_refinement(store: Store, registry: Registry, model_id: str, card: ModelCard) -> None:
    if card.refinement and not is_intact(store, card.refinement):
        data = registry.artifact(run_of(model_id), f"model/artifacts/{ARTIFACT}")
        if digest_of(data) != card.refinement.digest:
            raise PolyseekError(f"The {card.property} model's {ARTIFACT} in MLflow is damaged. Train it again.")
        with replacing(path_of(store, card.refinement)) as scratch:
            scratch.write_bytes(data)


def _model_row(model_id: str, version: ModelVersion, card: ModelCard) -> Row:
    return {
        "model_id": model_id,
        "property": card.property,
        "version": int(version.version),
        "champion": False,
        "registered": True,
        "promoted": version.tags["promoted"] == "true",
        "decision": version.tags["decision"],
        "created_at": datetime.fromtimestamp(version.creation_timestamp / 1000, UTC).replace(tzinfo=None),
        "card": card.model_dump(mode="json"),
    }


def _rebuild_wide_views(connection: Connection) -> None:
    """One view a champion, `wide."NAME"`: its training rows, with a column for each of its descriptors."""
    connection.execute("DROP SCHEMA wide CASCADE; CREATE SCHEMA wide")
    for model in fetch(connection, "SELECT model_id, card FROM models WHERE champion"):
        card = ModelCard.from_json(model["card"])
        counted = list(map(parse_descriptor, card.largest))
        if card.descriptors == "paper":
            descriptors = {*counted, MEAN_MASS} - {MASS, HYDROGENS}
        else:
            descriptors = set(filter(None, map(spelling_free, counted)))
        columns = ", ".join(
            f"coalesce(cells[{literal(n)}], 0) AS {identifier(n)}" for n in sorted(map(str, descriptors))
        )
        view = f"wide.{identifier(card.property)}"
        connection.execute(
            f"""
            CREATE OR REPLACE VIEW {view} AS
            SELECT training_rows.polymer_id, name, psmiles, conditions, value, predicted, fold, {columns}
            FROM main.training_rows JOIN main.structures USING (psmiles) JOIN (
                SELECT structure_id, map(list(descriptor), list(value)) AS cells FROM main.descriptors
                WHERE descriptor_set = {literal(card.descriptors)} AND rho = {card.rho} GROUP BY structure_id
            ) USING (structure_id)
            WHERE model_id = {literal(model["model_id"])};
            COMMENT ON VIEW {view} IS 'The training rows of the champion, with a column for each descriptor'
            """
        )
