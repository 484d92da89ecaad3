"""The plot of two properties against each other: what can go on its axes, and where its points lie."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError
from polyseek.etl.counterparts import quantity_of
from polyseek.etl.results.listing import results_where
from polyseek.registry.catalogue import Quantity
from polyseek.registry.product import Product
from polyseek.report.front import Axis, Frame, Line, line_of, upper_bound
from polyseek.schema.library import PREFIX, is_in_library, title_of
from polyseek.schema.records import Result
from polyseek.schema.references import ROBESON
from polyseek.schema.store import Row, Store
from polyseek.workspace.views.champions import Champions
from polyseek.workspace.views.lookout import Lookout, View
from polyseek.workspace.views.models import ModelsView
from polyseek.workspace.views.points import PREDICTED, Group, Point, Value, points_of

MOST_PREDICTED = 500  # Of the designs, and as many of the lab's samples.
_KEPT_PLOTS = 8
_FRAME = Frame(left=70, right=460, top=8, bottom=338)
_NUMERIC = """
    SELECT property, unit, log_scale, (SELECT count(*) FROM first_measurements f WHERE f.property = p.property) AS n
    FROM properties p WHERE classes IS NULL AND n > 0 ORDER BY property
"""


class Dimension(NamedTuple):
    """What an axis shows: a property, or a ratio of its `parts`. Without a `model` it cannot be designed for."""

    name: str
    title: str
    is_log: bool
    parts: Sequence[str]
    model: Quantity | None

    @property
    def is_formula(self) -> bool:
        return isinstance(self.model, Product)

    def value_of(self, point: Point) -> Value | None:
        """Return it in the stored unit. None if a part is missing, or if a log axis has no place for it."""
        values = [point.values[part] for part in self.parts if part in point.values]
        if len(values) < len(self.parts):
            return None
        value = values[0]
        if isinstance(self.model, Product):
            value = Value(self.model.of(each.amount for each in values), _least_certain(values))
        return value if value.amount > 0 or not self.is_log else None


class Series(NamedTuple):
    """The points of one group that are known in one way, each as its coordinates and its key."""

    group: Group
    how: str
    marks: list[tuple[float, float, str]]


class Scatter(NamedTuple):
    """`upper_bound` is Robeson's."""

    frame: Frame
    across: Axis
    up: Axis
    series: list[Series]
    upper_bound: Line | None


class Cloud:
    """The points of two dimensions. Those that lack a value get a prediction once `predict` is called."""

    def __init__(self, store: Store, champions: Champions, across: Dimension, up: Dimension) -> None:
        self.dimensions = across, up
        self._store, self._champions = store, champions
        self._names = list(dict.fromkeys([*across.parts, *up.parts]))
        self._points = {point.key: point for point in points_of(store, self._names)}
        unknown = [point for point in self._points.values() if len(point.values) < len(self._names)]
        able = [point for point in unknown if {*point.values, *champions.models}.issuperset(self._names)]
        of_groups = ([point for point in able if point.group is group] for group in Group)
        self._to_predict = [point for points in of_groups for point in points[:MOST_PREDICTED]]
        self.left_out = len(unknown) - len(self._to_predict)

    @property
    def awaits_predictions(self) -> bool:
        return bool(self._to_predict)

    def predict(self) -> None:
        points = self._to_predict
        for name in self._names:
            lacking = [point for point in points if name not in point.values]
            amounts = self._champions.values(name, [(point.psmiles, point.sample_conditions) for point in lacking])
            for key, amount in zip((point.key for point in lacking), amounts, strict=True):
                if amount is not None:
                    point = self._points[key]
                    self._points[key] = point._replace(values={**point.values, name: Value(amount, PREDICTED)})
        self._to_predict = []

    def scatter(self, groups: Collection[str]) -> Scatter | None:
        """Return the plot of some groups in the units that are shown, or None if it has no point."""
        converter, (first, second) = self._champions.converter(), self.dimensions
        found = []
        for point in self._points.values():
            if point.group in groups and (x := first.value_of(point)) and (y := second.value_of(point)):
                shown = converter.value(first.name, x.amount), converter.value(second.name, y.amount)
                found.append((*shown, point, _least_certain([x, y])))
        if not found:
            return None
        values = {first.name: [each[0] for each in found], second.name: [each[1] for each in found]}
        across, up, bound = self._axes(values)
        marks = defaultdict(list)
        for x_value, y_value, point, how in found:
            marks[point.group, how].append((across.place(x_value), up.place(y_value), point.key))
        series = [Series(group, how, marks[own, how]) for group in Group for own, how in sorted(marks) if own is group]
        return Scatter(_FRAME, across, up, series, bound)

    def point(self, key: str) -> tuple[Point, dict[int, Result]]:
        """Return a point, and the results that say under which conditions it was measured."""
        if not (point := self._points.get(key)):
            raise PolyseekError("The data have changed since this plot was drawn. Reload the page.")
        ids = [value.result_id for value in point.values.values() if value.result_id is not None]
        results = results_where(self._store.rows, "id IN ?", ids) if ids else []
        return point, {result.id: result for result in results}

    def _axes(self, values: dict[str, list[float]]) -> tuple[Axis, Axis, Line | None]:
        """Robeson's bound is drawn for a permeability and its selectivity, whichever lies across."""
        converter, (first, second) = self._champions.converter(), self.dimensions
        ends = {first.name: (_FRAME.left, _FRAME.right), second.name: (_FRAME.bottom, _FRAME.top)}

        def axis(dimension: Dimension, *more: float) -> Axis:
            unit = converter.symbol(dimension.name)
            label = f"{dimension.title} in {unit}" if unit else dimension.title
            return Axis.around(label, dimension.is_log, [*values[dimension.name], *more], *ends[dimension.name])

        models = {each.name: each.model for each in self.dimensions if each.model}
        for gas, ratio in ((first, second), (second, first)) if len(models) == 2 else ():
            if bound := upper_bound(models, gas.name, ratio.name, converter):
                of_gas = axis(gas)
                of_ratio = axis(ratio, 10 ** bound.log_selectivity((of_gas.low + of_gas.high) / 2))
                line = line_of(bound, of_gas, of_ratio)
                if gas is first:
                    return of_gas, of_ratio, line
                return of_ratio, of_gas, Line(line.y1, line.x1, line.y2, line.x2)
        return axis(first), axis(second), None


class Atlas:
    """All that can be plotted of a workspace as it is now."""

    def __init__(self, store: Store, champions: Champions) -> None:
        self._store, self._champions = store, champions
        learnt_in = {name: model.card.unit for name, model in champions.models.items()}
        # Until it is trained again, a model may have another unit than its data, and the two cannot share an axis.
        rows = [row for row in store.rows(_NUMERIC) if learnt_in.get(row["property"], row["unit"]) == row["unit"]]
        self._properties: dict[str, Row] = {row["property"]: row for row in rows}
        self._cloud = lru_cache(_KEPT_PLOTS)(self._new_cloud)

    @cached_property
    def dimensions(self) -> dict[str, Dimension]:
        """The lab's properties, the library's, and the selectivities."""
        models, found = self._champions.models, {}
        names = [*(name for name in self._properties if not is_in_library(name)), *models, *self._properties]
        for name in filter(self._properties.__contains__, names):
            stored, model = self._properties[name], models.get(name)
            is_log = model.card.log_scale if model else stored["log_scale"]
            found[name] = Dimension(name, title_of(name), bool(is_log), [name], model)
        for formula in self._champions.formulas:
            ratio = self._champions.named_by(formula)[formula] if "/" in formula and ROBESON not in formula else None
            if ratio and found.keys() >= set(parts := [part.card.property for part in ratio.parts]):
                found[formula] = Dimension(formula, f"{formula.replace(PREFIX, '')} selectivity", True, parts, ratio)
        return found

    def cloud(self, across: str | None, up: str | None) -> Cloud:
        """An axis that is not named gets the property that most polymers have, and the lab's before the library's."""
        if not self.dimensions:
            raise PolyseekError("There are no numbers to plot.")
        for name in filter(None, (across, up)):
            if name not in self.dimensions:
                raise PolyseekError(f"There are no numbers for '{name}' to plot.")
        across = across or self._usual_beside(up)
        up = up or self._usual_beside(across)
        if across == up:
            raise PolyseekError("Choose two different properties.")
        return self._cloud(across, up)

    def _new_cloud(self, across: str, up: str) -> Cloud:
        return Cloud(self._store, self._champions, self.dimensions[across], self.dimensions[up])

    def _usual_beside(self, taken: str | None) -> str:
        quantities = {name: quantity_of(name, row["unit"]) or name for name, row in self._properties.items()}

        def rank(name: str) -> tuple[bool, bool, bool, int]:
            is_alike = quantities[name] == quantities.get(taken or "")
            return name == taken, is_alike, is_in_library(name), -self._properties[name]["n"]

        return min(self._properties, key=rank)


class ExploreView(View):
    def __init__(self, lookout: Lookout, models: ModelsView) -> None:
        super().__init__(lookout)
        self._models = models

    def atlas(self) -> Atlas:
        return self._lookout.remembered(self._new_atlas)

    def _new_atlas(self, store: Store) -> Atlas:
        return Atlas(store, self._models.champions())


def _least_certain(values: Sequence[Value]) -> str:
    hows = {value.how for value in values}
    return PREDICTED if PREDICTED in hows else "simulated" if "simulated" in hows else "measured"
