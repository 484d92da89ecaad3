"""The models in use: how good they are, their held-out predictions, their other versions, and where MLflow has them."""

from functools import lru_cache, partial
from typing import NamedTuple

from fastapi import APIRouter, HTTPException
from starlette.datastructures import URL
from starlette.responses import Response

from polyseek.app import plots
from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.visit import Posted, ThisVisit, Visit, see
from polyseek.flows import addresses
from polyseek.report.units import Converter
from polyseek.schema.library import LOADED_MODELS
from polyseek.schema.records import Score
from polyseek.workspace.views.champions import Champions
from polyseek.workspace.views.models import Version

router = APIRouter(prefix="/models")
_LISTED_VERSIONS = 8


class ShownModel(NamedTuple):
    """`error` and `new_chemistry_error` are the mean errors in words. The latest of the `versions` comes first.

    `of_samples` has the title and the error of each score that only a model of samples has.
    """

    label: str
    champion: Version
    versions: list[Version]
    parity: plots.Parity | None
    error: str
    new_chemistry_error: str | None
    of_samples: list[tuple[str, str, Score]]


@router.get("")
def models(visit: ThisVisit, show: str = "") -> Response:
    """The library's models are a list, of which one can be shown in full, in place of the lab's."""
    view = visit.workspace.models_view
    champions, polymers = view.champions(), view.own_polymers()
    labels, converter = [show] if show in champions.library else champions.own, champions.converter()
    return visit.page(
        "models.html",
        shown=[_shown(champions, label, view.versions(label, _LISTED_VERSIONS)) for label in labels],
        polymers=polymers,
        unmodelled=[name for name in polymers if name not in champions.own],
        fewest=view.fewest_polymers,
        library=view.library(),
        errors={m.property: _in_words(converter, m.property, m.log_scale, m.mae) for m in champions.library_summaries},
        last_training=visit.site.jobs.last_training,
        mlflow=_mlflow_address(visit),
        can_start_mlflow=addresses.is_loopback(visit.site.host) and view.can_start_mlflow(),
    )


@router.get("/point")
def point(visit: ThisVisit, model: str = "", row: int = 0) -> Response:
    """The polymer behind a point of a parity plot."""
    champions = visit.workspace.models_view.champions()
    label = next((label for label, each in champions.models.items() if each.model_id == model), None)
    if label is None or not 0 <= row < len(champions.rows_of(label)):
        raise HTTPException(404, "There is a newer model. Reload the page.")
    found = champions.rows_of(label)[row]
    sample = champions.sample_of(label, found)
    card = champions.models[label].card
    return visit.page("point.html", label=label, card=card, row=found, sample=sample, converter=champions.converter())


@router.post("/train")
def train(visit: ThisVisit, form: Posted) -> Response:
    return visit.start(Job("Training", tasks.train, back="/models"))


@router.post("/promote")
def promote(visit: ThisVisit, form: Posted) -> Response:
    if not (version := str(form.get("version"))).isdecimal():
        raise HTTPException(400, "This form is incomplete. Reload its page.")
    task = partial(tasks.promote, str(form.get("property")), int(version))
    return visit.start(Job("Changing the version in use", task, back="/models"))


@router.post("/library")
def fetch_library(visit: ThisVisit, form: Posted) -> Response:
    task = partial(tasks.fetch_library, "unclear" not in form)
    return visit.start(Job("Fetching the library", task, back="/models"))


@router.post("/mlflow")
def start_mlflow(visit: ThisVisit, form: Posted) -> Response:
    visit.workspace.models_view.start_mlflow(visit.site.cleanup)
    return see("/models")


def _shown(champions: Champions, label: str, versions: list[Version]) -> ShownModel:
    model, converter = champions.models[label], champions.converter()
    card, unit = model.card, converter.symbol(label)
    in_words = partial(_in_words, converter, label, card.log_scale)
    scores = card.samples and card.samples.scores
    of_samples = scores and {
        "For a new sample of a known polymer": scores.new_sample,
        "For a known polymer with another compound": scores.new_compound,
    }
    return ShownModel(
        label=label,
        champion=Version(model, model.standing_warnings()),
        versions=versions,
        parity=_parity(champions, label, unit),
        error=in_words(card.mae),
        new_chemistry_error=None if card.new_chemistry_mae is None else in_words(card.new_chemistry_mae),
        of_samples=[(title, in_words(score.mae), score) for title, score in (of_samples or {}).items() if score],
    )


def _in_words(converter: Converter, label: str, is_log: bool, error: float) -> str:
    if is_log:
        return f"a factor of {10**error:.3g}"
    shown = float(f"{converter.difference(label, error):.2g}")
    return f"{shown:g} {converter.symbol(label) or ''}".strip()


@lru_cache(maxsize=LOADED_MODELS)
def _parity(champions: Champions, label: str, unit: str | None) -> plots.Parity | None:
    rows, converter = champions.rows_of(label), champions.converter()
    measured = [converter.value(label, row.value) for row in rows]
    predicted = [converter.value(label, row.predicted) for row in rows]
    card = champions.models[label].card
    return plots.parity(label, measured, predicted, unit, card.log_scale, card.classes) if rows else None


def _mlflow_address(visit: Visit) -> str | None:
    """That of a server named in the environment, of `up`, or of the app's own."""
    view = visit.workspace.models_view
    if server := view.tracking_server():
        remote = URL(server)
        return str(remote.replace(netloc=remote.netloc.rpartition("@")[2])).rstrip("/")
    address = view.mlflow_ui()
    if address and not addresses.is_loopback(visit.site.host) and addresses.is_loopback(URL(address).hostname or ""):
        return str(URL(address).replace(hostname=visit.request.url.hostname))  # The browser may be on another machine.
    return address
