"""The first page: the files and stock lists of the workspace, and where to drop more."""

from functools import partial

from fastapi import APIRouter
from starlette.responses import Response

from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.paging import Paged
from polyseek.app.visit import Posted, ThisVisit
from polyseek.etl.example import LABEL
from polyseek.etl.files.readers import MOLFILE_SUFFIX, TABLE_SUFFIXES
from polyseek.etl.ingestion.sources import EXAMPLE, list_sources
from polyseek.etl.monomers.stocks import list_monomers
from polyseek.schema.library import is_in_library

router = APIRouter()
_STOCKS = "SELECT stock, count(DISTINCT smiles) AS monomers FROM stock_rows GROUP BY ALL ORDER BY ALL"


@router.get("/")
def data(visit: ThisVisit) -> Response:
    store = visit.site.store
    sources = [source for source in list_sources(store) if not any(map(is_in_library, source.values))]
    return visit.page(
        "data.html",
        sources=sources,
        stocks=store.rows(_STOCKS),
        endings=[*TABLE_SUFFIXES, MOLFILE_SUFFIX],
        example=EXAMPLE,
        example_label=LABEL,
    )


@router.get("/stock")
def stock(visit: ThisVisit, name: str = "") -> Response:
    monomers = [each for each in visit.site.remembered(list_monomers) if not name or name in each.stocks]
    return visit.page("stock.html", name=name, count=len(monomers), paged=Paged.of(monomers, visit.typed))


@router.post("/example")
def try_the_example(visit: ThisVisit, form: Posted) -> Response:
    return visit.start(Job("Training on the example", tasks.try_the_example, back="/"))


@router.post("/sources/remove")
def remove_source(visit: ThisVisit, form: Posted) -> Response:
    return visit.start(Job("Removing a file", partial(tasks.remove_source, str(form.get("source"))), back="/"))


@router.post("/stock/remove")
def remove_stock(visit: ThisVisit, form: Posted) -> Response:
    return visit.start(Job("Removing a stock", partial(tasks.remove_stock, str(form.get("stock"))), back="/"))
