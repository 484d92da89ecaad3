"""The form for a design or a suggestion, and the list of earlier runs."""

from functools import lru_cache, partial
from typing import NamedTuple

from fastapi import APIRouter
from starlette.responses import Response

from polyseek.app import design_form, plots
from polyseek.app.champions import Champions
from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.pages.runs import earlier_runs
from polyseek.app.visit import Posted, ThisVisit, texts_of
from polyseek.app.wording import DESIGN_LABELS, SPACES
from polyseek.chem.copolymers.composition import MAX_UNITS
from polyseek.chem.errors import PolyseekError
from polyseek.chem.reactions.families import FAMILIES
from polyseek.registry import catalogue
from polyseek.registry.models.card import MIN_POLYMERS
from polyseek.schema.library import is_in_library
from polyseek.schema.requests import SuggestRequest

router = APIRouter(prefix="/design")
_LISTED_RUNS = 12


class Target(NamedTuple):
    """A property that has a model, with the unit in which the form takes its range."""

    name: str
    unit: str | None
    histogram: plots.Histogram | None
    polymers: int


@router.get("")
def form(visit: ThisVisit) -> Response:
    store, champions = visit.site.store, visit.site.champions()
    converter, fault = champions.converter(), visit.job.fault if visit.job else None
    return visit.page(
        "design_form.html",
        fault=design_form.fault_in(visit.typed, fault) if fault else None,
        targets=[_target(champions, name, converter.symbol(name)) for name in champions.models],
        conditions=champions.conditions,
        condition_units=champions.condition_units,
        has_own_model=not all(map(is_in_library, champions.models)),
        unmodelled=[name for name in catalogue.properties(store) if not is_in_library(name)],
        fewest=MIN_POLYMERS,
        families=FAMILIES,
        stocks=[row["stock"] for row in store.rows("SELECT stock FROM stocks ORDER BY stock")],
        most_units=MAX_UNITS,
        most_designs=design_form.MOST_DESIGNS,
        labels=DESIGN_LABELS,
        spaces=SPACES,
        runs=earlier_runs(store, _LISTED_RUNS),
    )


@router.post("")
def start(visit: ThisVisit, form: Posted) -> Response:
    texts = texts_of(form)
    try:
        request = design_form.request_of(texts, visit.site.champions())
    except PolyseekError as error:
        return visit.refuse(design_form.fault_in(texts, error), "/design", form)
    title = "Choosing the next batch" if isinstance(request, SuggestRequest) else "Designing"
    return visit.start(Job(title, partial(tasks.answer, request), "/design", texts))


@lru_cache(maxsize=16)
def _target(champions: Champions, name: str, unit: str | None) -> Target:
    converter, card = champions.converter(), champions.models[name].card
    values = [converter.value(name, row.value) for row in champions.rows[name]]
    return Target(name, unit, plots.histogram(values, card.log_scale) if values else None, card.n_polymers)
