"""One polymer, typed or dropped: its drawing and predictions at once, and then what lies around it."""

from collections import defaultdict
from functools import partial
from urllib.parse import urlencode

from fastapi import APIRouter
from starlette.datastructures import QueryParams
from starlette.responses import Response

from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.visit import Posted, PostedFile, ThisVisit, Visit, file_in, texts_of
from polyseek.chem.errors import PolyseekError
from polyseek.schema.library import is_in_library
from polyseek.workspace.views.colouring import colour_choices, colouring_of
from polyseek.workspace.views.condition_fields import conditions_in
from polyseek.workspace.views.datasheet import datasheet
from polyseek.workspace.views.solvents import solubilities

router = APIRouter(prefix="/polymer")


@router.get("")
def page(visit: ThisVisit) -> Response:
    champions = visit.workspace.models_view.champions()
    return visit.page(
        "polymer_form.html",
        conditions=champions.condition_fields(),
        formulas=champions.formulas,
        colours=colour_choices(champions),
        **_predicted(visit, visit.typed),
    )


@router.post("/prediction")
def prediction(visit: ThisVisit, form: Posted) -> Response:
    return visit.page("prediction.html", **_predicted(visit, texts_of(form), file_in(form)))


@router.post("/surroundings")
def surroundings(visit: ThisVisit, form: Posted) -> Response:
    champions, texts = visit.workspace.models_view.champions(), texts_of(form)
    given, conditions = (
        champions.read(texts.get("text", "")),
        conditions_in(texts, champions.condition_fields().values()),
    )
    return visit.page(
        "surroundings.html",
        polymer=champions.predict(given, conditions),
        around=champions.surroundings(given, conditions),
        converter=champions.converter(),
        classes={label: model.card.classes for label, model in champions.models.items()},
    )


@router.post("/plan")
def plan(visit: ThisVisit, form: Posted) -> Response:
    text = str(form.get("text"))
    return visit.start(Job("Planning", partial(tasks.plan_by_hand, text), f"/polymer?{urlencode({'text': text})}"))


def _predicted(visit: Visit, form: QueryParams, file: PostedFile | None = None) -> dict[str, object]:
    """What the page shows of a polymer, or why it cannot be read. `text` is a line that stands for it."""
    champions, text = visit.workspace.models_view.champions(), form.get("text", "")
    if not (file or text.strip()):
        return {"polymer": None, "error": None}
    try:
        given = champions.read_drawing(file.name, file.stream.read()) if file else champions.read(text)
        conditions = conditions_in(form, champions.condition_fields().values())
        polymer, from_library = champions.predict_all(given, conditions, form.get("formula", "").strip())
    except PolyseekError as error:
        return {"polymer": None, "error": f"{file.name}: {error}" if file else str(error)}
    converter, known = champions.converter(), defaultdict(list)
    estimates = polymer.predictions | from_library.predictions
    for result in champions.results_of(polymer):
        known[result.property if is_in_library(result.property) else None].append(result)
    answers = list(solubilities(champions, given, conditions))
    # The list of solvents says more than the library's answer for a typical one.
    needless = {each.name for each in answers if is_in_library(each.name) and each.compound not in conditions}
    return {
        "polymer": converter.prediction(polymer),
        "error": None,
        "text": given.text,
        "colouring": colouring_of(champions, form.get("colour"), given, conditions, estimates),
        "groups": datasheet(champions, {name: each for name, each in estimates.items() if name not in needless}),
        "solubilities": answers,
        "warnings_of": {name: estimates[name].warnings for name in needless & estimates.keys()},
        "has_library": bool(from_library.predictions),
        "measured": known[None],
        "known": known,
        "converter": converter,
    }
