"""The models in use: how good they are, their held-out predictions, and where MLflow has them."""

import os
import threading
from functools import lru_cache
from typing import NamedTuple

from fastapi import APIRouter, HTTPException
from starlette.datastructures import URL
from starlette.responses import Response

from polyseek.app import plots
from polyseek.app.champions import Champions
from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.visit import Posted, ThisVisit, Visit, see
from polyseek.flows import services
from polyseek.flows.heartbeat import read_schedule
from polyseek.registry import catalogue
from polyseek.registry.catalogue import RegisteredModel
from polyseek.registry.models.card import MIN_POLYMERS
from polyseek.registry.tracking.location import Location
from polyseek.schema.library import is_in_library
from polyseek.schema.store import Store

router = APIRouter(prefix="/models")
_starting_mlflow = threading.Lock()
_POLYMERS = "SELECT property, count(DISTINCT polymer_id) AS polymers FROM observations GROUP BY ALL ORDER BY ALL"


class ShownModel(NamedTuple):
    """`error` and `new_chemistry_error` are the mean errors in words. `newer` is a later version that is not in use."""

    label: str
    model: RegisteredModel
    parity: plots.Parity | None
    error: str
    new_chemistry_error: str | None
    newer: RegisteredModel | None
    has_lost_its_data: bool


@router.get("")
def models(visit: ThisVisit) -> Response:
    store, champions = visit.site.store, visit.site.champions()
    polymers = {row["property"]: row["polymers"] for row in store.rows(_POLYMERS)}
    modelled = {model.card.property for model in champions.models.values()}
    return visit.page(
        "models.html",
        shown=[_shown(store, champions, label, polymers) for label in champions.models],
        polymers=polymers,
        unmodelled=[name for name in polymers if name not in modelled and not is_in_library(name)],
        fewest=MIN_POLYMERS,
        has_library=any(map(is_in_library, polymers)),
        mlflow=_mlflow_address(visit),
        can_start_mlflow=services.is_loopback(visit.site.host) and Location(store).is_local,
    )


@router.get("/point")
def point(visit: ThisVisit, model: str = "", row: int = 0) -> Response:
    """The polymer behind a point of a parity plot."""
    champions = visit.site.champions()
    label = next((label for label, each in champions.models.items() if each.model_id == model), None)
    if label is None or not 0 <= row < len(champions.rows[label]):
        raise HTTPException(404, "There is a newer model. Reload the page.")
    return visit.page("point.html", label=label, row=champions.rows[label][row], converter=champions.converter())


@router.post("/train")
def train(visit: ThisVisit, form: Posted) -> Response:
    return visit.start(Job("Training", tasks.train, back="/models"))


@router.post("/library")
def fetch_library(visit: ThisVisit, form: Posted) -> Response:
    return visit.start(Job("Fetching the library", tasks.fetch_library, back="/models"))


@router.post("/mlflow")
def start_mlflow(visit: ThisVisit, form: Posted) -> Response:
    """It has no login, so it listens on loopback alone. It stops with the app."""
    site = visit.site
    with _starting_mlflow:
        if not site.own_mlflow:
            port = services.free_port()
            server = services.mlflow_server(site.store, services.LOOPBACK, port)
            site.cleanup.enter_context(services.started(site.store, server)).wait_until_ready()
            site.own_mlflow = services.address(services.LOOPBACK, port)
    return see("/models")


def _shown(store: Store, champions: Champions, label: str, polymers: dict[str, int]) -> ShownModel:
    model, converter = champions.models[label], champions.converter()
    card, unit = model.card, converter.symbol(label)

    def in_words(error: float) -> str:
        if card.log_scale:
            return f"a factor of {10**error:.3g}"
        return f"{float(f'{converter.difference(label, error):.2g}'):g} {unit or ''}".strip()

    latest = catalogue.versions_of(store, card.property)[-1]
    return ShownModel(
        label=label,
        model=model,
        parity=_parity(champions, label, unit),
        error=in_words(card.mae),
        new_chemistry_error=None if card.new_chemistry_mae is None else in_words(card.new_chemistry_mae),
        has_lost_its_data=card.protocol != "imported" and polymers.get(card.property, 0) < MIN_POLYMERS,
        newer=latest if latest.version > model.version else None,
    )


@lru_cache(maxsize=16)
def _parity(champions: Champions, label: str, unit: str | None) -> plots.Parity | None:
    rows, converter = champions.rows[label], champions.converter()
    measured = [converter.value(label, row.value) for row in rows]
    predicted = [converter.value(label, row.predicted) for row in rows]
    return plots.parity(measured, predicted, unit, champions.models[label].card.log_scale) if rows else None


def _mlflow_address(visit: Visit) -> str | None:
    """That of `up`, of a server named in the environment, or of the app's own."""
    site, location = visit.site, Location(visit.site.store)
    if location.uri.startswith(("http://", "https://")):
        remote = URL(location.uri)
        return str(remote.replace(netloc=remote.netloc.rpartition("@")[2])).rstrip("/")
    schedule = read_schedule(site.store)
    served = schedule.servers.get("MLflow") if schedule else None
    address = os.environ.get(services.MLFLOW_UI) or site.own_mlflow
    if not address and served and services.answers(f"{served}/health", own=True):
        address = served
    if address and not services.is_loopback(site.host) and services.is_loopback(URL(address).hostname or ""):
        return str(URL(address).replace(hostname=visit.request.url.hostname))  # The browser may be on another machine.
    return address
