"""What the structure editor asks of the server: the parts to draw for the text of a field."""

from fastapi import APIRouter
from starlette.responses import JSONResponse, Response

from polyseek.app.visit import Posted, ThisVisit

router = APIRouter(prefix="/editor")


@router.post("/sketch")
def sketch(visit: ThisVisit, form: Posted) -> Response:
    sketches, text = visit.workspace.sketches_view, str(form.get("text", ""))
    found = sketches.monomer(text) if form.get("kind") == "monomer" else sketches.polymer(text)
    return JSONResponse(found._asdict())
