"""Any two properties against each other, for the lab's samples, the library and the designs."""

from fastapi import APIRouter
from starlette.responses import Response

from polyseek.app import design_form, plots
from polyseek.app.visit import ThisVisit, Visit
from polyseek.chem.errors import PolyseekError
from polyseek.workspace.views.explore import MOST_PREDICTED, Cloud
from polyseek.workspace.views.points import Group

router = APIRouter(prefix="/explore")
GROUPS = {Group.YOURS: "Your samples", Group.LIBRARY: "The library", Group.DESIGNS: "Designs"}


@router.get("")
def page(visit: ThisVisit) -> Response:
    dimensions = visit.workspace.explore_view.atlas().dimensions
    choices = [(name, dimension.title) for name, dimension in dimensions.items()]
    return visit.page("explore.html", choices=choices, **(_plotted(visit) if len(choices) > 1 else {}))


@router.get("/plot")
def plot(visit: ThisVisit) -> Response:
    return visit.page("explore_plot.html", **_plotted(visit))


@router.get("/point")
def point(visit: ThisVisit, row: str = "") -> Response:
    cloud = _cloud(visit)
    found, results = cloud.point(row)
    converter = visit.workspace.models_view.champions().converter()
    context = {"point": found, "results": results, "cloud": cloud, "converter": converter}
    return visit.page("explore_point.html", groups=GROUPS, **context)


def _cloud(visit: Visit) -> Cloud:
    """Predictions take a moment, so they are made only for an address that asks for them."""
    cloud = visit.workspace.explore_view.atlas().cloud(visit.typed.get("x"), visit.typed.get("y"))
    if "predict" in visit.typed:
        cloud.predict()
    return cloud


def _plotted(visit: Visit) -> dict[str, object]:
    """A form sends only the boxes that are ticked, and one empty `show` to say that it was sent."""
    shown = visit.typed.getlist("show") or list(Group)
    common = {"groups": GROUPS, "shown": shown}
    try:
        cloud = _cloud(visit)
    except PolyseekError as error:
        return common | {"cloud": None, "error": str(error)}
    scatter = cloud.scatter(shown)
    return common | {
        "cloud": cloud,
        "plot": scatter,
        "paths": [plots.marks_path(series) for series in scatter.series] if scatter else [],
        "marks": sorted(mark for series in scatter.series for mark in series.marks) if scatter else [],
        "converter": visit.workspace.models_view.champions().converter(),
        "formula_rows": design_form.FORMULA_ROWS,
        "most_predicted": MOST_PREDICTED,
    }
