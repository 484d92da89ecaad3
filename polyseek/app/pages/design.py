"""The form for a design or a suggestion, and the list of earlier runs."""

from functools import lru_cache, partial
from typing import NamedTuple

from fastapi import APIRouter
from starlette.responses import Response

from polyseek.app import design_form, plots
from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.visit import Posted, ThisVisit, texts_of
from polyseek.app.wording import DESIGN_LABELS, SPACES
from polyseek.chem.errors import PolyseekError
from polyseek.schema.library import LOADED_MODELS
from polyseek.schema.requests import SuggestRequest
from polyseek.workspace.views.champions import Champions

router = APIRouter(prefix="/design")
_OF_A_TARGET = ("low", "high", "goal")


class Target(NamedTuple):
    """A property that has a model, with the unit in which the form takes its range.

    One with `classes` takes those. A yes or no that depends on a `compound` takes a list of them for each answer.
    """

    name: str
    unit: str | None
    histogram: plots.Histogram | None
    polymers: int
    classes: list[str]
    compound: str | None

    @property
    def options(self) -> list[tuple[str, str]]:
        return [(name, name) for name in self.classes]


@router.get("")
def form(visit: ThisVisit) -> Response:
    models, runs = visit.workspace.models_view, visit.workspace.runs_view
    champions = models.champions()
    converter, fault = champions.converter(), visit.job.fault if visit.job else None
    return visit.page(
        "design_form.html",
        typed=design_form.with_its_units(visit.typed, converter),
        fault=design_form.fault_of(fault, visit.typed) if fault else None,
        targets=[_target(champions, name, converter.symbol(name)) for name in champions.own],
        of_library=[_target(champions, name, converter.symbol(name)) for name in champions.library],
        asks_library=any(visit.typed.get(f"{field}:{name}") for name in champions.library for field in _OF_A_TARGET),
        conditions=champions.condition_fields(),
        has_own_model=bool(champions.own),
        formulas=champions.formulas,
        formula_rows=design_form.FORMULA_ROWS,
        unmodelled=list(models.own_polymers()),
        fewest=models.fewest_polymers,
        families=runs.families,
        stocks=[row["stock"] for row in visit.workspace.data_view.stocks()],
        most_units=runs.most_units,
        most_designs=design_form.MOST_DESIGNS,
        labels=DESIGN_LABELS,
        spaces=SPACES,
        runs=runs.latest(),
    )


@router.post("")
def start(visit: ThisVisit, form: Posted) -> Response:
    champions = visit.workspace.models_view.champions()
    texts = design_form.with_its_units(texts_of(form), champions.converter())
    try:
        request = design_form.request_of(texts, champions)
    except PolyseekError as error:
        return visit.refuse(design_form.fault_of(error, texts), "/design", texts)
    is_batch = isinstance(request, SuggestRequest)
    title = "Choosing the next batch" if is_batch else "Designing"
    return visit.start(Job(title, partial(tasks.answer, request), "/design", texts, follows_training=is_batch))


@lru_cache(maxsize=LOADED_MODELS)
def _target(champions: Champions, name: str, unit: str | None) -> Target:
    converter, card = champions.converter(), champions.models[name].card
    values = [converter.value(name, row.value) for row in champions.rows_of(name) if not card.classes]
    histogram = plots.histogram(values, card.log_scale) if values else None
    return Target(name, unit, histogram, card.n_polymers, card.classes, champions.compound_of(name))
