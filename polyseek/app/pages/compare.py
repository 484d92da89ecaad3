"""Several polymers side by side, with a row for each property."""

from typing import NamedTuple

from fastapi import APIRouter
from starlette.responses import Response

from polyseek.app.jobs.job import Fault
from polyseek.app.visit import ThisVisit
from polyseek.chem.errors import PolyseekError
from polyseek.schema.records import Prediction
from polyseek.workspace.views.condition_fields import conditions_in
from polyseek.workspace.views.datasheet import Row, datasheet

router = APIRouter(prefix="/compare")
MOST_COMPARED = 6


class Column(NamedTuple):
    """`text` is the polymer as it was typed, and `rows` are its properties by name."""

    text: str
    polymer: Prediction
    rows: dict[str, Row]


@router.get("")
def compare(visit: ThisVisit) -> Response:
    """A line that cannot be read is named beside the field, and the others are still compared."""
    champions, lines = visit.workspace.models_view.champions(), visit.typed.get("polymers", "").splitlines()
    texts = list(dict.fromkeys(filter(None, map(str.strip, lines))))
    problems = [f"Only the first {MOST_COMPARED} polymers are compared."] if len(texts) > MOST_COMPARED else []
    conditions = conditions_in(visit.typed, champions.condition_fields().values())
    columns, groups = [], dict[str, dict[str, Row]]()
    for text in texts[:MOST_COMPARED]:
        try:
            polymer, public = champions.predict_all(champions.read(text), conditions)
        except PolyseekError as error:
            problems.append(Fault.of(error).message)
            continue
        sheet = datasheet(champions, polymer.predictions | public.predictions)
        for title, rows in sheet.items():
            groups.setdefault(title, {}).update({row.name: row for row in rows})
        by_name = {row.name: row for rows in sheet.values() for row in rows}
        columns.append(Column(text, champions.converter().prediction(polymer), by_name))
    return visit.page(
        "compare.html",
        fault=Fault(" ".join(dict.fromkeys(problems)), "polymers") if problems else None,
        conditions=champions.condition_fields(),
        columns=columns,
        groups=groups,
        most=MOST_COMPARED,
    )
