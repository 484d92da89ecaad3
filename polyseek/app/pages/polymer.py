"""One polymer, typed or dropped: its drawing and predictions at once, and then what lies around it."""

import json
from functools import partial
from urllib.parse import urlencode

from fastapi import APIRouter
from starlette.datastructures import QueryParams
from starlette.responses import Response

from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.typed_numbers import conditions_in
from polyseek.app.visit import Posted, ThisVisit, Visit, file_in, texts_of
from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.files.readers import File
from polyseek.etl.files.text import decode
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.polymers import GivenPolymer, psmiles_of_drawing, read_each
from polyseek.schema.records import Prediction

router = APIRouter(prefix="/polymer")
_CDX = b"VjCD0100"
_LONGEST_TEXT = 5000
_MEASURED = "SELECT property, conditions, value, unit FROM measurements WHERE polymer_id = ? ORDER BY ALL"


@router.get("")
def page(visit: ThisVisit) -> Response:
    champions = visit.site.champions()
    conditions = {"conditions": champions.conditions, "condition_units": champions.condition_units}
    return visit.page("polymer_form.html", **conditions, **_predicted(visit, visit.typed))


@router.post("/prediction")
def prediction(visit: ThisVisit, form: Posted) -> Response:
    return visit.page("prediction.html", **_predicted(visit, texts_of(form), file_in(form)))


@router.post("/surroundings")
def surroundings(visit: ThisVisit, form: Posted) -> Response:
    champions, texts = visit.site.champions(), texts_of(form)
    given, conditions = _read(visit, texts.get("text", "")), conditions_in(texts, champions.condition_units)
    return visit.page(
        "surroundings.html",
        polymer=champions.predict(given, conditions),
        around=champions.surroundings(given, conditions),
        converter=champions.converter(),
    )


@router.post("/plan")
def plan(visit: ThisVisit, form: Posted) -> Response:
    text = str(form.get("text"))
    return visit.start(Job("Planning", partial(tasks.plan_by_hand, text), f"/polymer?{urlencode({'text': text})}"))


def _predicted(visit: Visit, form: QueryParams, file: File | None = None) -> dict[str, object]:
    """What the page shows of a polymer, or why it cannot be read. `text` is a line that stands for it."""
    champions, text = visit.site.champions(), form.get("text", "")
    if not (file or text.strip()):
        return {"polymer": None, "error": None}
    try:
        given = _read(visit, _text_of(file) if file else text)
        polymer = champions.predict(given, conditions_in(form, champions.condition_units))
    except PolyseekError as error:
        return {"polymer": None, "error": f"{file.name}: {error}" if file else str(error)}
    converter = champions.converter()
    return {
        "polymer": converter.prediction(polymer),
        "error": None,
        "text": given.text,
        "measured": _measured(visit, polymer),
        "converter": converter,
    }


def _read(visit: Visit, text: str) -> GivenPolymer:
    line = psmiles_of_drawing(text) or text.strip()
    if "\n" in line or len(line) > _LONGEST_TEXT:
        raise RowError("not one polymer", "This is not one name, PSMILES, molfile or CDXML drawing.")
    return read_each([line], stock_names(visit.site.store))[0]


def _text_of(file: File) -> str:
    if file.data.startswith(_CDX):
        raise RowError("a binary drawing", "this is ChemDraw's binary format. Save the drawing as CDXML.")
    return decode(file.data, file.name).text


def _measured(visit: Visit, polymer: Prediction) -> list[dict[str, object]]:
    rows = visit.site.store.rows(_MEASURED, polymer.id)
    return [row | {"conditions": json.loads(row["conditions"])} for row in rows]
