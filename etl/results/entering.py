"""Results that are typed in, in the terminal or on a form. Each sample becomes a source with one row."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial

from polyseek.chem.errors import PolyseekError, RowError, about, counted
from polyseek.etl.columns.quantities import clean_name
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.monomers.tables import complete_monomers_if_possible
from polyseek.etl.polymers import read_polymer
from polyseek.etl.results.changes import Part, Recording, Scope, first_free_id, recorded_change
from polyseek.etl.results.dependents import store_structures
from polyseek.etl.results.listing import known_as, results_where
from polyseek.etl.results.typed_values import Declared, Spread, declare, doubt_about, read_typed
from polyseek.etl.shown_units import written_units
from polyseek.etl.structures import Structure, describe_all
from polyseek.schema.library import is_in_library
from polyseek.schema.records import Change
from polyseek.schema.records.results import BY_HAND
from polyseek.schema.requests import Typed, TypedResult
from polyseek.schema.store import Connection, Row, Store, fetch, insert

_PROPERTIES = """
    SELECT property AS name, count(*) AS values, min(value) AS low, max(value) AS high FROM observed_values GROUP BY ALL
"""
_CONDITIONS = """
    SELECT property, setting.key AS name, count(*) AS values, min(setting.value) AS low, max(setting.value) AS high
    FROM (SELECT property, unnest(map_entries(conditions::MAP(VARCHAR, DOUBLE))) AS setting FROM observed_values)
    GROUP BY ALL ORDER BY ALL
"""


@dataclass
class TypedSample:
    """A sample that has been read, and is ready to store. `values` and `quantities` are rows for their tables."""

    structure: Structure
    as_written: str
    name: str | None
    label: str | None
    values: list[Row] = field(default_factory=list)
    quantities: dict[tuple[str, str], Declared] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


class Quantities:
    """The properties and conditions that the workspace has, and their values so far."""

    def __init__(self, store: Store) -> None:
        self._store, written = store, written_units(store)
        self.properties = {
            row["property"]: Declared(row["property"], row["unit"], written.get(row["property"]), row["log_scale"])
            for row in store.rows("FROM properties ORDER BY property")
        }
        self.conditions = {
            row["condition"]: Declared(row["condition"], row["unit"]) for row in store.rows("FROM conditions")
        }

    def needed_by(self, name: str) -> list[str]:
        """The conditions that a property's models use: those that at least half of its results have."""
        results = self._spreads.get((name, None))
        of_property = {key[1]: spread for key, spread in self._spreads.items() if key[0] == name and key[1]}
        return [key for key, spread in of_property.items() if results and 2 * spread.values >= results.values]

    def read(self, psmiles: str, name: str | None, label: str | None, results: Sequence[TypedResult]) -> TypedSample:
        """An error has the property or condition at fault as its `item`."""
        if not isinstance(structure := describe_all([psmiles])[psmiles], Structure):
            raise structure
        sample = TypedSample(structure, psmiles, name, label)
        for result in results:
            sample.values.append(self._read_result(sample, result))
        if len({value["property"] for value in sample.values}) < len(results):
            raise PolyseekError("A property is named twice. Enter a repeat on its own.", option="values")
        return sample

    def _read_result(self, sample: TypedSample, result: TypedResult) -> Row:
        with about("values", result.property):
            declared, typed = _declared(result.property, result.typed, self.properties)
            if is_in_library(declared.name):
                raise PolyseekError(f"{declared.name} belongs to the library. Enter your results under another name.")
            value, text, unit = read_typed(declared, typed)
        sample.quantities["property", declared.name] = declared
        doubts = [doubt_about(declared, value, unit, self._spreads.get((declared.name, None)))]
        settings = {}
        for given in result.conditions:
            with about("conditions", given):
                condition, typed = _declared(given, result.conditions[given], self.conditions)
                setting = read_typed(condition, typed)
            sample.quantities["condition", condition.name], settings[condition.name] = condition, setting.value
            others = self._spreads.get((declared.name, condition.name))
            doubts.append(doubt_about(condition, setting.value, setting.unit, others))
        for missing in sorted(set(self.needed_by(declared.name)) - settings.keys()):
            doubts.append(f"The model of {declared.name} leaves out a result without the condition {missing}.")
        sample.doubts += filter(None, doubts)
        written = {"value_as_written": text, "unit_as_written": unit}
        return {"property": declared.name, "value": value, "conditions": dict(sorted(settings.items())), **written}

    @cached_property
    def _spreads(self) -> dict[tuple[str, str | None], Spread]:
        """Of each property, and of each of its conditions."""
        spreads: dict[tuple[str, str | None], Spread] = {}
        for row in self._store.rows(_PROPERTIES):
            spreads[row["name"], None] = Spread(row["values"], row["low"], row["high"])
        for row in self._store.rows(_CONDITIONS):
            spreads[row["property"], row["name"]] = Spread(row["values"], row["low"], row["high"])
        return spreads


def read_sample(store: Store, polymer: str, label: str | None, results: Sequence[TypedResult]) -> TypedSample:
    """`polymer` may be the label of a sample that the workspace has."""
    if not results:
        raise PolyseekError("Give at least one result, such as Tg=105C.", option="values")
    label = " ".join((label or "").split()) or None
    known = results_where(store.rows, "lower(sample) = lower(?)", polymer.strip())
    if len({result.polymer_id for result in known}) == 1:
        return Quantities(store).read(known[0].psmiles, known[0].name, label or known[0].sample, results)
    with about("polymer"):
        if known:
            raise RowError("an ambiguous label", f"Several polymers have a sample {polymer}. Name the polymer.")
        given = read_polymer(polymer, stock_names(store))
    name = given.text if given.monomers else given.name
    sample = Quantities(store).read(given.psmiles, name, label, results)
    others = results_where(store.rows, "sample = ? AND polymer_id <> ?", label, sample.structure.polymer_id)
    sample.doubts += [f"{label} is also a sample of {other.name or other.psmiles}." for other in others[:1]]
    return sample


def add_sample(store: Store, sample: TypedSample) -> Change:
    """A result that its polymer already has stays, and the two count as repeats."""
    names = [value["property"] for value in sample.values]
    with store.write() as connection:
        condition = "polymer_id = ? AND property IN ?"
        earlier = results_where(partial(fetch, connection), condition, sample.structure.polymer_id, names)
        with entering(connection, what_was_entered([sample]), [sample], {}) as recording:
            pass
    complete_monomers_if_possible(store)
    recording.change.notes += sample.doubts
    for value in sample.values:
        repeats = [r for r in earlier if (r.property, r.conditions) == (value["property"], value["conditions"])]
        if listed := ", ".join(f"{result.as_written} (result {result.id})" for result in repeats[:5]):
            recording.change.notes.append(f"It already has {value['property']} {listed}. All count as repeats.")
    return recording.change


def what_was_entered(samples: Sequence[TypedSample]) -> str:
    """For the history."""
    if len(samples) > 1:
        return f"Entered results for {counted(len(samples), 'sample')}"
    sample = samples[0]
    names = ", ".join(value["property"] for value in sample.values)
    return f"Entered {names} of {sample.label or sample.name or sample.structure.psmiles}"


@contextmanager
def entering(connection: Connection, what: str, samples: Sequence[TypedSample], more: Scope) -> Iterator[Recording]:
    """Store samples as one change. The block makes the rest of it, for whatever `more` lists."""
    source_ids = [uuid.uuid4().hex[:12] for _ in samples]
    first = first_free_id(partial(fetch, connection))
    new_ids = range(first, first + sum(len(sample.values) for sample in samples))
    scope = {**more, Part.SOURCE: source_ids, Part.RESULT: [*new_ids, *more.get(Part.RESULT, ())]}
    with recorded_change(connection, what, scope) as recording:
        free_ids = iter(new_ids)
        for source_id, sample in zip(source_ids, samples, strict=True):
            _insert(recording, source_id, sample, free_ids)
        store_structures(connection, [sample.structure for sample in samples])
        yield recording


def _insert(recording: Recording, source_id: str, sample: TypedSample, free_ids: Iterator[int]) -> None:
    connection, place = recording.connection, {"source_id": source_id, "row": 1}
    summary = {"file": BY_HAND, "values": {value["property"]: 1 for value in sample.values}}
    source = {"file": BY_HAND, "sha256": "", "options": {}, "result": summary, "run_id": "", "supersedes": []}
    insert(connection, "sources", [{"source_id": source_id, **source}])
    row = {"name": sample.name, "sample": sample.label, "as_written": sample.as_written}
    insert(connection, "source_rows", [{**place, **row, "structure_id": sample.structure.structure_id}])
    values = [{**place, **value, "result_id": next(free_ids), "entered_at": recording.at} for value in sample.values]
    insert(connection, "source_values", values)
    quantities = [
        {"source_id": source_id, "kind": kind, "name": name, "unit": declared.unit, "log_scale": declared.log_scale}
        for (kind, name), declared in sample.quantities.items()
    ]
    insert(connection, "source_quantities", quantities)


def _declared(given: str, typed: Typed, known: Mapping[str, Declared]) -> tuple[Declared, Typed]:
    name = clean_name(given, known)
    return (known[spelling], typed) if (spelling := known_as(name, known)) else declare(name, typed)
