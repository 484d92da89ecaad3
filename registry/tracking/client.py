"""Log and register models in MLflow, which is the authority on versions and champions."""

import json
import logging
import os
import sqlite3
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import metadata, resources
from pathlib import Path
from typing import TypeVar

import mlflow
from mlflow import MlflowClient
from mlflow.entities import Metric, Param
from mlflow.entities.model_registry import ModelVersion
from mlflow.exceptions import MlflowException
from mlflow.store.entities import PagedList
from sqlalchemy.exc import SQLAlchemyError

from polyseek.registry.models.card import Fitted, ModelCard, TrainingRow
from polyseek.registry.tracking.location import Location, sqlite_uri
from polyseek.registry.tracking.refinement_files import ARTIFACT
from polyseek.schema.store import StorageError, Store, first_line

T = TypeVar("T")

CHAMPION = "champion"
EXPERIMENT = "polyseek"
RUN_TAG = "polyseek.run_id"
# Opens the experiment in the UI's view for trained models.
_KIND = {"mlflow.experimentKind": "custom_model_development"}


@contextmanager
def open_registry(store: Store) -> Iterator["Registry"]:
    """Hold the workspace's registry lock, and turn MLflow's failures into our errors."""
    location = Location(store)
    # MLflow's default retries keep a command waiting for minutes on a server that is down.
    os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
    # A pool would keep the SQLite file open, and Windows lets no open file be renamed or replaced.
    os.environ.setdefault("MLFLOW_SQLALCHEMYSTORE_POOLCLASS", "NullPool")
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.ERROR)
    try:
        with store.lock("registry"), warnings.catch_warnings(action="ignore"):
            if location.is_local:
                location.follow_move()
                _create_once(location)
            yield Registry(location)
    except (MlflowException, SQLAlchemyError, sqlite3.Error, OSError) as error:
        raise StorageError(f"The MLflow registry at {location.uri} failed: {first_line(error)}") from None


def _create_once(location: Location) -> None:
    """Build the store under another name, so that a crash cannot leave half a schema in its place."""
    if not location.database.exists():
        with tempfile.TemporaryDirectory(dir=location.folder) as scratch:
            uri = sqlite_uri(file := Path(scratch, "mlflow.db"))
            client = MlflowClient(uri, uri)
            client.create_experiment(EXPERIMENT, location.artifacts.as_uri(), _KIND)
            client.search_registered_models()
            file.replace(location.database)


class Registry:
    def __init__(self, location: Location) -> None:
        self.location = location
        self._client = MlflowClient(location.uri, location.uri)

    def versions(self) -> list[ModelVersion]:
        """The versions that polyseek registered. One left unsettled by a crash gets its alias now."""
        found = [version for version in _all_pages(self._client.search_model_versions) if RUN_TAG in version.tags]
        found.sort(key=lambda version: int(version.version))
        for version in found:
            if "settled" not in version.tags:
                self._settle(version)
        return found

    def champions(self) -> dict[str, int]:
        """The champion of each registered model that has one."""
        models = _all_pages(self._client.search_registered_models)
        return {model.name: int(model.aliases[CHAMPION]) for model in models if CHAMPION in model.aliases}

    def promote(self, name: str, version: int | str) -> None:
        self._client.set_registered_model_alias(name, CHAMPION, str(version))

    def artifact(self, run_id: str, name: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            return Path(self._client.download_artifacts(run_id, name, folder)).read_bytes()

    def download(self, run_id: str) -> tuple[ModelCard, list[TrainingRow]]:
        card, rows = (self.artifact(run_id, name) for name in ("card.json", "training_rows.json"))
        return ModelCard.from_json(card.decode()), [TrainingRow.model_validate(row) for row in json.loads(rows)]

    def close_abandoned(self, our_runs: set[str]) -> None:
        """A workspace logs only while it holds the lock, so a run of its own that is still open has died."""
        experiment = self._client.get_experiment_by_name(EXPERIMENT)
        if not experiment or experiment.lifecycle_stage != "active":
            return
        for run in self._client.search_runs([experiment.experiment_id], "attributes.status = 'RUNNING'"):
            if run.data.tags.get(RUN_TAG) in our_runs:
                self._client.set_terminated(run.info.run_id, "KILLED")

    def register(self, name: str, fitted: Fitted, decision: tuple[bool, str], run_id: str) -> str:
        """Register the model of our run `run_id` as the next version. Return its MLflow run's id, the model id."""
        client, card = self._client, fitted.card
        tags = {RUN_TAG: run_id, "fingerprint": card.fingerprint}
        tags |= {"promoted": str(decision[0]).lower(), "decision": decision[1]}
        tags |= {"borrowed": _lenders(card)} if card.borrowed else {}
        run = client.create_run(self.experiment_id(), tags=tags, run_name=f"{card.property} {card.descriptors}")
        model_id = str(run.info.run_id)
        client.log_batch(model_id, _metrics(card, fitted.search), _parameters(card))
        with tempfile.TemporaryDirectory() as folder:
            _write_artifacts(Path(folder), fitted)
            client.log_artifacts(model_id, folder)
        client.set_terminated(model_id)
        try:
            client.create_registered_model(name, description=f"Predicts {card.property} from PSMILES.")
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise
        version = client.create_model_version(name, f"{run.info.artifact_uri}/model", model_id, tags)
        self._settle(version)
        client.update_run(model_id, name=f"{card.property}@{version.version} {card.descriptors}")
        return model_id

    def _settle(self, version: ModelVersion) -> None:
        if version.tags["promoted"] == "true":
            self.promote(version.name, version.version)
        self._client.set_model_version_tag(version.name, version.version, "settled", "true")

    def experiment_id(self) -> str:
        experiment = self._client.get_experiment_by_name(EXPERIMENT)
        if experiment and experiment.lifecycle_stage != "active":
            self._client.restore_experiment(experiment.experiment_id)  # A deleted one keeps its name for itself.
        return str(experiment.experiment_id if experiment else self._client.create_experiment(EXPERIMENT, tags=_KIND))


def _all_pages(search: Callable[..., PagedList[T]]) -> list[T]:
    found = list(page := search())
    while page.token:
        found += (page := search(page_token=page.token))
    return found


def _metrics(card: ModelCard, search: list[dict[str, str | float]]) -> list[Metric]:
    scores = {
        "r2": card.r2,
        "grouped_r2": card.grouped_r2,
        "mae": card.mae,
        "linear_r2": card.linear_r2,
        "linear_mae": card.lasso_alone().mae,
        "refinement_bound": card.refinement.bound if card.refinement else 0.0,
        "interval_half_width": card.half_width,
    }
    scores |= card.model_dump(include={"new_chemistry_r2", "new_chemistry_mae"}, exclude_none=True)
    scores |= {"n_weights": len(card.weights), "n_polymers": card.n_polymers}
    stamp = int(time.time() * 1000)
    metrics = [Metric(name, value, stamp, 0) for name, value in scores.items()]
    steps = {alpha: step for step, alpha in enumerate(dict.fromkeys(float(trial["alpha"]) for trial in search))}
    metrics += [Metric("search/alpha", alpha, stamp, step) for alpha, step in steps.items()]
    return metrics + [
        Metric(f"search/r2_{t['descriptors']}", float(t["r2"]), stamp, steps[float(t["alpha"])]) for t in search
    ]


def _parameters(card: ModelCard) -> list[Param]:
    fields = card.model_dump(
        include={"property", "unit", "log_scale", "descriptors", "protocol", "alpha", "rho"}, mode="json"
    )
    fields["learner"] = card.learner
    fields["borrow"] = ",".join(card.recipe.borrow)
    fields["borrowed"] = _lenders(card) or "none"
    fields["elements"] = ",".join(card.recipe.elements or ["all"])
    return [Param(name, str(value)) for name, value in fields.items()]


def _lenders(card: ModelCard) -> str:
    return ", ".join(f"{lender.property}@{lender.version}" for lender in card.borrowed)


def _write_artifacts(folder: Path, fitted: Fitted) -> None:
    from polyseek.registry.tracking.plots import parity_png  # matplotlib is slow to import, and only training needs it.

    card, rows = fitted.card, fitted.rows
    (folder / "card.json").write_text(card.model_dump_json(indent=1), encoding="utf-8")
    (folder / "training_rows.json").write_text(json.dumps([row.model_dump() for row in rows]), encoding="utf-8")
    (folder / "penalty_search.json").write_text(json.dumps(fitted.search, indent=1), encoding="utf-8")
    (folder / "parity.png").write_bytes(parity_png(card, rows))
    if fitted.lasso_rows:
        (folder / "parity_lasso.png").write_bytes(parity_png(card.lasso_alone(), fitted.lasso_rows))
    # MLflow records the path of the code, so it gets a copy that says nothing of where polyseek is installed.
    with tempfile.TemporaryDirectory() as scratch:
        code = Path(scratch, "pyfunc_model.py")
        code.write_bytes((resources.files("polyseek.registry") / code.name).read_bytes())
        artifacts = {"card": str(folder / "card.json"), "rows": str(folder / "training_rows.json")}
        if fitted.refinement:
            Path(scratch, ARTIFACT).write_bytes(fitted.refinement)
            artifacts["refinement"] = str(Path(scratch, ARTIFACT))
        requirements = [f"polyseek>={metadata.version('polyseek')}"]
        mlflow.pyfunc.save_model(
            folder / "model", python_model=str(code), artifacts=artifacts, pip_requirements=requirements
        )
