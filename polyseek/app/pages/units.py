"""The choice of units, which every page offers."""

from fastapi import APIRouter
from starlette.datastructures import URL
from starlette.responses import Response

from polyseek.app.visit import Posted, ThisVisit, see
from polyseek.report.unit_choice import UnitChoice

router = APIRouter(prefix="/units")


@router.post("")
def choose(visit: ThisVisit, form: Posted) -> Response:
    """Keep the choice, and go back to the page on which it was made."""
    visit.workspace.data_view.choose_units(UnitChoice.among(list(form.getlist("units"))))
    back = URL(visit.request.headers.get("referer", "/"))
    path = "/" + back.path.lstrip("/\\")
    return see(f"{path}?{back.query}" if back.query else path)
