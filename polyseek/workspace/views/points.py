"""The lab's samples, the library's polymers and the designs, each with its values of a few properties."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from functools import cache
from typing import NamedTuple

from polyseek.chem.samples.conditions import Conditions
from polyseek.etl.columns.meanings import is_of_a_sample
from polyseek.etl.counterparts import library_counterparts, own_counterparts
from polyseek.schema.library import PREFIX, how_known, is_in_library
from polyseek.schema.store import Row, Store

PREDICTED = "predicted"
# The library's tables label one polymer differently each, so its samples are not told apart.
_READINGS = """
    SELECT max(id) AS result_id, polymer_id, arg_max(psmiles, id) AS psmiles, min(name) AS name,
           if(?, NULL, sample) AS batch, conditions, median(value) AS value
    FROM results WHERE property = ? AND qualifier IN ('=', '~', 'range')
    GROUP BY polymer_id, batch, conditions ORDER BY result_id DESC
"""
_YOUR_POLYMERS = """
    SELECT polymer_id, arg_max(psmiles, id) AS psmiles, min(name) AS name FROM results
    WHERE NOT starts_with(property, ?) GROUP BY polymer_id ORDER BY max(id) DESC
"""
_DESIGNS = """
    SELECT polymer_id, psmiles, conditions FROM designed_polymers JOIN runs USING (run_id)
    QUALIFY row_number() OVER (PARTITION BY polymer_id ORDER BY started_at DESC, rank) = 1
    ORDER BY started_at DESC, rank
"""


class Group(StrEnum):
    """In the order in which they are drawn."""

    LIBRARY = "library"
    YOURS = "yours"
    DESIGNS = "designs"


class Value(NamedTuple):
    """`how` is measured, simulated or predicted. A known value has the id of one of the results behind it."""

    amount: float
    how: str
    result_id: int | None = None


class Point(NamedTuple):
    """`key` tells it from all other points of the same properties. `values` lacks those that are not known."""

    key: str
    group: Group
    polymer_id: str
    psmiles: str
    name: str | None
    sample: str | None
    conditions: Conditions
    values: Mapping[str, Value]

    @property
    def sample_conditions(self) -> Conditions:
        """Those that also hold for another property, as a molar mass does and a test temperature does not."""
        if self.group is Group.DESIGNS:
            return self.conditions
        return {name: setting for name, setting in self.conditions.items() if is_of_a_sample(name)}


def points_of(store: Store, names: Sequence[str]) -> list[Point]:
    """Return the designs and the lab's samples, the latest first, and the library's polymers that have all values.

    A property stands also for its counterpart, as a lab's Tg does for the library's. Bounds are left out.
    """
    units = {row["property"]: row["unit"] for row in store.rows("FROM properties")}
    yours, library = (_known(store, group, names, units) for group in (Group.YOURS, Group.LIBRARY))
    with_a_value = {point.polymer_id for point in yours}
    for row in store.rows(_YOUR_POLYMERS, PREFIX):
        if (identity := row["polymer_id"]) not in with_a_value:
            yours.append(Point(identity, Group.YOURS, identity, row["psmiles"], row["name"], None, {}, {}))
    made = {point.polymer_id for point in yours}
    designs = [
        Point(identity, Group.DESIGNS, identity, row["psmiles"], None, None, json.loads(row["conditions"]), {})
        for row in store.rows(_DESIGNS)
        if (identity := row["polymer_id"]) not in made
    ]
    return [*designs, *yours, *(point for point in library if len(point.values) == len(names))]


def _stored_as(name: str, group: Group, units: Mapping[str, str | None]) -> str | None:
    """Return the property under which the lab, or the library, has its values of the same quantity."""
    if is_in_library(name) == (group is Group.LIBRARY):
        return name
    others = own_counterparts(name, units) or [each.name for each in library_counterparts(name, units[name])]
    return next((other for other in others if other in units), None)


def _known(store: Store, group: Group, names: Sequence[str], units: Mapping[str, str | None]) -> list[Point]:
    """Return the points of a group with the values that its results give."""
    stored = {name: stored_as for name in names if (stored_as := _stored_as(name, group, units))}
    rows = {name: store.rows(_READINGS, group is Group.LIBRARY, stored_as) for name, stored_as in stored.items()}
    if group is Group.LIBRARY:  # Most of its polymers have one property alone, and would only cost time.
        with_all = set.intersection(*({row["polymer_id"] for row in rows.get(name, ())} for name in names))
        rows = {name: [row for row in own if row["polymer_id"] in with_all] for name, own in rows.items()}
    return list(_joined([_readings(own, group, name, how_known(stored[name])) for name, own in rows.items()]))


def _readings(rows: Sequence[Row], group: Group, name: str, how: str) -> list[Point]:
    """Return a point for each sample and its conditions, with the median of its results."""
    read_conditions = cache(json.loads)
    return [
        Point(
            key=str(row["result_id"]),
            group=group,
            polymer_id=row["polymer_id"],
            psmiles=row["psmiles"],
            name=row["name"],
            sample=row["batch"],
            conditions=read_conditions(row["conditions"]),
            values={name: Value(row["value"], how, row["result_id"])},
        )
        for row in rows
    ]


def _joined(by_property: Sequence[Sequence[Point]]) -> Iterator[Point]:
    """Join the readings that may be of one sample. One that has no partner stays as it is."""
    by_polymer: dict[str, list[list[Point]]] = defaultdict(lambda: [[] for _ in by_property])
    for place, readings in enumerate(by_property):
        for reading in readings:
            by_polymer[reading.polymer_id][place].append(reading)
    for points, *others in by_polymer.values():
        for readings in others:
            pairs = list(_pairs(points, readings))
            paired = {each.key for pair in pairs for each in pair}
            points = [_merged(*pair) for pair in pairs] + [one for one in points + readings if one.key not in paired]
        yield from points


def _pairs(points: Sequence[Point], readings: Sequence[Point]) -> Iterator[tuple[Point, Point]]:
    """Yield those that differ neither in their label nor in a condition. What one does not state is no difference."""
    by_label = defaultdict(list)
    for reading in readings:
        by_label[reading.sample].append(reading)
    for point in points:
        for reading in by_label[point.sample] + by_label[None] if point.sample else readings:
            if all(reading.conditions.get(name, setting) == setting for name, setting in point.conditions.items()):
                yield point, reading


def _merged(one: Point, other: Point) -> Point:
    return one._replace(
        key=f"{one.key}-{other.key}",
        name=one.name or other.name,
        sample=one.sample or other.sample,
        conditions={**one.conditions, **other.conditions},
        values={**one.values, **other.values},
    )
