"""The models in use, their other versions, training what has changed, and where MLflow has them."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError
from polyseek.flows import addresses, services
from polyseek.flows.heartbeat import read_schedule
from polyseek.registry import catalogue
from polyseek.registry.catalogue import RegisteredModel
from polyseek.registry.models.card import MIN_POLYMERS
from polyseek.registry.retraining import train_each
from polyseek.registry.schedule import due_in_turn
from polyseek.registry.tracking.location import Location
from polyseek.schema.library import LIBRARY_NAME, LIBRARY_PROPERTIES, POLYMETRIX_TERMS, PREFIX, is_in_library
from polyseek.schema.records import ModelSummary
from polyseek.schema.requests import TrainRequest
from polyseek.schema.store import Store
from polyseek.workspace.views.champions import Champions
from polyseek.workspace.views.lookout import Lookout, View

_CHAMPIONS = "SELECT model_id FROM models WHERE registered AND champion ORDER BY ALL"
_POLYMERS = "SELECT property, count(*) AS polymers FROM first_measurements GROUP BY ALL ORDER BY ALL"


class Version(NamedTuple):
    """`warnings` say what has happened to its data."""

    model: RegisteredModel
    warnings: list[str]


class LibraryState(NamedTuple):
    """`missing` are the labels of the properties that a fetch would add."""

    models: list[ModelSummary]
    missing: list[str]
    is_begun: bool
    has_unclear_table: bool
    unclear_terms: str = POLYMETRIX_TERMS


class ModelsView(View):
    fewest_polymers = MIN_POLYMERS
    library_name = LIBRARY_NAME

    def __init__(self, lookout: Lookout) -> None:
        super().__init__(lookout)
        self._champions: tuple[list[str], Champions] | None = None
        self._loading, self._starting_mlflow = threading.Lock(), threading.Lock()
        self._own_mlflow: str | None = None

    def champions(self) -> Champions:
        """The models in use. Training, here or by any command, brings new ones."""
        store = self._lookout.store
        ids = [str(store.root), *(row["model_id"] for row in store.rows(_CHAMPIONS))]
        with self._loading:
            if not self._champions or self._champions[0] != ids:
                self._champions = ids, Champions(store)
            return self._champions[1]

    def own_polymers(self) -> dict[str, int]:
        """How many polymers have a value of each of the lab's properties."""
        return {name: polymers for name, polymers in _polymers(self._lookout.store).items() if not is_in_library(name)}

    def library(self) -> LibraryState:
        champions = self.champions()
        records = self._lookout.store.rows("FROM property_records WHERE starts_with(property, ?)", PREFIX)
        return LibraryState(
            champions.library_summaries,
            [record.label for name, record in LIBRARY_PROPERTIES.items() if name not in champions.library],
            is_begun=bool(records),
            has_unclear_table=any(record["terms"] == POLYMETRIX_TERMS for record in records),
        )

    def versions(self, name: str, most: int) -> list[Version]:
        """The champion of a property and its latest versions, the latest first."""
        models = catalogue.versions_of(self._lookout.store, name)[::-1]
        shown = [model for number, model in enumerate(models) if number < most or model.champion]
        return [Version(model, model.standing_warnings()) for model in shown]

    def train_what_changed(self) -> list[str]:
        """Train as scheduled retraining does, each model with its champion's recipe. Return a sentence on each."""
        store = self._lookout.open()
        notes: list[str] = []
        for name, outcome in train_each(store, _due_and_learnable(store, notes)):
            if isinstance(outcome, PolyseekError):
                notes.append(f"{name} could not be trained. {outcome}")
            elif not is_in_library(name):
                standing = "" if outcome.champion else f" It is not in use. {outcome.decision}"
                notes.append(f"{name} was trained (version {outcome.version}).{standing}")
        return notes

    def has_followed_mlflow(self) -> bool:
        return Location(self._lookout.store).is_mirrored()

    def can_start_mlflow(self) -> bool:
        return Location(self._lookout.store).is_local

    def start_mlflow(self, cleanup: ExitStack) -> None:
        """Start the MLflow UI on loopback, with the app's password if it has one. It stops with the `cleanup`."""
        with self._starting_mlflow:
            if not self._own_mlflow:
                store, port = self._lookout.store, addresses.free_port()
                server = services.mlflow_server(store, addresses.LOOPBACK, port)
                cleanup.enter_context(services.started(store, server)).wait_until_ready()
                self._own_mlflow = addresses.address(addresses.LOOPBACK, port)

    def tracking_server(self) -> str | None:
        """The address of an MLflow server that is named in the environment. It may have a password in it."""
        uri = Location(self._lookout.store).uri
        return uri if uri.startswith(("http://", "https://")) else None

    def mlflow_ui(self) -> str | None:
        """The address of the UI for the workspace's own registry: the app's, or that of `up`."""
        schedule = read_schedule(self._lookout.store)
        served = schedule.servers.get("MLflow") if schedule else None
        if address := os.environ.get(addresses.MLFLOW_UI) or self._own_mlflow:
            return address
        return served if served and services.answers(f"{served}/health", own=True) else None


def _polymers(store: Store) -> dict[str, int]:
    return {row["property"]: row["polymers"] for row in store.rows(_POLYMERS)}


def _due_and_learnable(store: Store, notes: list[str]) -> Iterator[TrainRequest]:
    """A property with too few polymers gets a note instead, which needs no learner to be loaded."""
    for request in due_in_turn(store):
        if (polymers := _polymers(store).get(request.property, 0)) < MIN_POLYMERS:
            notes.append(f"{request.property} is measured for {polymers} polymers, and training needs {MIN_POLYMERS}.")
        else:
            yield request
