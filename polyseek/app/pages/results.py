"""The results of a file or a polymer, to correct, remove or add to."""

from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException
from starlette.datastructures import FormData
from starlette.responses import FileResponse, Response

from polyseek.app.jobs.job import Fault
from polyseek.app.paging import ON_A_PAGE, Paged, number_asked
from polyseek.app.visit import Posted, ThisVisit, Visit, texts_of
from polyseek.chem.errors import Doubtful, PolyseekError
from polyseek.schema.requests import Typed, TypedResult

router = APIRouter(prefix="/results")
_FILTERS = ("polymer", "property", "source")


@router.get("")
def results(visit: ThisVisit) -> Response:
    view, query = visit.workspace.data_view, visit.request.query_params
    filters = {name: text for name in _FILTERS if (text := query.get(name, "").strip())}
    try:
        total, problem = view.results(filters, 0, 0)[1], None
        number = number_asked(query, total)
        shown = view.results(filters, (number - 1) * ON_A_PAGE, ON_A_PAGE)[0]
    except PolyseekError as error:
        if error.option not in _FILTERS:
            raise
        shown, total, number, problem = [], 0, 1, str(error)
    return visit.page(
        "results.html",
        filters=filters,
        paged=Paged.among(shown, number, total),
        total=total,
        problem=problem,
        files=view.files(),
        originals=view.originals(filters["source"]) if "source" in filters else [],
        properties=visit.workspace.models_view.own_polymers(),
        conditions=view.conditions(),
        converter=visit.workspace.models_view.champions().converter(),
        here=urlencode({**filters, "page": number}),
    )


@router.get("/original")
def original(visit: ThisVisit, source: str = "", version: str = "") -> Response:
    for kept in visit.workspace.data_view.originals(source):
        if kept.sha256 == version:
            name = f"{kept.name}.zip" if kept.path.suffix == ".zip" else kept.name
            return FileResponse(kept.path, filename=name, media_type="application/octet-stream")
    raise HTTPException(404, "There is no copy of this file.")


@router.post("/add")
def add(visit: ThisVisit, form: Posted) -> Response:
    texts = texts_of(form)
    polymer, name, value = (texts.get(f"new:{field}", "").strip() for field in ("polymer", "property", "value"))
    for field, text in (("polymer", polymer), ("property", name), ("value", value)):
        if not text:
            return visit.refuse(Fault(f"Give the {field}.", f"new:{field}"), _back(visit), form)
    typed = {field.removeprefix("at:"): text for field, text in texts.items() if field.startswith("at:")}
    settings = {each: Typed(text, texts.get(f"in:{each}") or None) for each, text in typed.items() if text.strip()}
    try:
        result = TypedResult(name, Typed(value), settings)
        change = visit.workspace.data_view.add_result(polymer, texts.get("new:sample"), result)
    except PolyseekError as error:
        fields = {"polymer": "new:polymer", "values": "new:value", "conditions": f"at:{error.item}"}
        return visit.refuse(Fault.of(error, fields.get(error.option or "")), _back(visit), form)
    return visit.confirm(change, f"/results?{urlencode({'polymer': polymer, 'saved': 1})}")


@router.post("/{result_id}")
def change(visit: ThisVisit, form: Posted, result_id: str) -> Response:
    """The form has the unit that it showed, and the value that it was made from."""
    view, field = visit.workspace.data_view, f"value:{result_id}"
    try:
        seen = _seen(form)
        if form.get("action") == "remove":
            made = view.remove_result(int(result_id), seen)
        else:
            typed = Typed(str(form.get(field, "")), str(form.get(f"unit:{result_id}", "")) or None)
            made = view.set_result(result_id, typed, seen, is_confirmed=f"confirm:{result_id}" in form)
    except ValueError:
        raise HTTPException(400, "This form is incomplete. Reload its page.") from None
    except PolyseekError as error:
        at_fault = f"confirm:{result_id}" if isinstance(error, Doubtful) else field
        return visit.refuse(Fault.of(error, at_fault if error.option == "value" else None), _back(visit), form)
    return visit.confirm(made, f"{_back(visit)}&saved=1")


def _seen(form: FormData) -> str:
    if not (stamp := form.get("seen")):
        raise ValueError
    return str(stamp)


def _back(visit: Visit) -> str:
    """A form is posted with the query of its page."""
    return f"/results?{visit.request.url.query}"
