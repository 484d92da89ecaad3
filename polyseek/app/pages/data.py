"""The first page: the files and stock lists of the workspace, and where to drop more."""

from functools import partial

from fastapi import APIRouter
from starlette.responses import Response

from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.paging import Paged
from polyseek.app.visit import Posted, ThisVisit

router = APIRouter()


@router.get("/")
def data(visit: ThisVisit) -> Response:
    view = visit.workspace.data_view
    return visit.page(
        "data.html", files=view.files(), stocks=view.stocks(), endings=view.endings, example_label=view.example_label
    )


@router.get("/stock")
def stock(visit: ThisVisit, name: str = "") -> Response:
    monomers = [each for each in visit.workspace.data_view.monomers() if not name or name in each.stocks]
    return visit.page("stock.html", name=name, count=len(monomers), paged=Paged.of(monomers, visit.typed))


@router.post("/example")
def try_the_example(visit: ThisVisit, form: Posted) -> Response:
    return visit.start(Job("Training on the example", tasks.try_the_example, back="/"))


@router.post("/sources/remove")
def remove_source(visit: ThisVisit, form: Posted) -> Response:
    """The form has the number of results that the page said would go."""
    results = int(text) if (text := str(form.get("results"))).isdecimal() else None
    return visit.start(Job("Removing a file", partial(tasks.remove_file, str(form.get("source")), results), back="/"))


@router.post("/stock/remove")
def remove_stock(visit: ThisVisit, form: Posted) -> Response:
    return visit.start(Job("Removing a stock", partial(tasks.remove_stock, str(form.get("stock"))), back="/"))
