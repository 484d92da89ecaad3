"""Results that are typed in, in the terminal or on a form. Each sample becomes a source with one row."""

import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial

from polyseek.chem.errors import PolyseekError, RowError, about, counted
from polyseek.chem.samples.conditions import MESO_FRACTIONS, NONE, PM, TACTICITY, Conditions, Setting
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.meanings import LOADING, MOLAR_MASSES, condition_named, is_of_a_sample
from polyseek.etl.columns.quantities import clean_name
from polyseek.etl.columns.row_conditions import implied_beside
from polyseek.etl.counterparts import name_to_measure
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.monomers.tables import complete_monomers_if_possible
from polyseek.etl.polymers import read_polymer
from polyseek.etl.results.changes import Part, Recording, Scope, first_free_id, recorded_change
from polyseek.etl.results.dependents import store_structures
from polyseek.etl.results.listing import known_as, results_where
from polyseek.etl.results.settings import Settings, declared_conditions
from polyseek.etl.results.typed_values import (
    Spread,
    declare,
    declared_properties,
    doubt_about,
    read_typed,
    stored_columns,
    widened,
)
from polyseek.etl.shown_units import ShownUnit
from polyseek.etl.structures import Structure, describe_all
from polyseek.schema.library import is_in_library
from polyseek.schema.records import Change, Result
from polyseek.schema.records.results import BY_HAND
from polyseek.schema.requests import Typed, TypedResult
from polyseek.schema.store import Connection, Row, Store, fetch, insert

_PROPERTIES = """
    SELECT property AS name, count(*) AS values, coalesce(min(value), 0) AS low, coalesce(max(value), 1e100) AS high
    FROM observed_values GROUP BY ALL
"""
_CONDITIONS = """
    SELECT property, setting.key AS name, count(*) AS values,
           min(TRY_CAST(setting.value AS DOUBLE)) AS low, max(TRY_CAST(setting.value AS DOUBLE)) AS high
    FROM (SELECT property, unnest(map_entries(conditions::MAP(VARCHAR, VARCHAR))) AS setting FROM observed_values)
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
        self._store, self._settings = store, Settings(store)
        self.properties, self.conditions = declared_properties(store), self._settings.declared

    @cached_property
    def planned_conditions(self) -> dict[str, Declared]:
        """Those that a design can have chosen: the lab's, and those that only the library has so far."""
        return (declared_conditions(self._store.rows, of_library=True) if self._store.exists else {}) | self.conditions

    def needed_by(self, name: str) -> list[str]:
        """The conditions of measurement that all of a property's results have."""
        results = self._spreads.get((name, None))
        of_property = {key[1]: spread for key, spread in self._spreads.items() if key[0] == name and key[1]}
        usual = [key for key, spread in of_property.items() if results and spread.values >= results.values]
        return [condition for condition in usual if not is_of_a_sample(condition)]

    def offered_for(self, *names: str) -> list[str]:
        """The conditions to ask for beside some properties: those of their results, and the length of the chain."""
        own = [key[1] for key in self._spreads if key[0] in names and key[1]]
        usual = [condition_named(each, self.conditions) for each in ("Mn", "dispersity")]
        return list(
            dict.fromkeys(each for each in [*usual, *own] if not known_as(each, self.properties) or each in own)
        )

    def to_fill_in(self, planned: Conditions) -> dict[str, Setting]:
        """Planned conditions as the lab writes them, so that no cell is left to contradict a corrected one."""
        settings = dict(planned)
        for name in [name for name, setting in planned.items() if setting == NONE]:
            settings.pop(f"{name} {LOADING}", None)
        tacticities = {fraction: name for name, fraction in MESO_FRACTIONS.items() if name != "heterotactic"}
        if PM not in self.conditions and (tacticity := tacticities.get(float(planned.get(PM, -1)))):
            del settings[PM]
            settings[TACTICITY] = tacticity
        return settings

    def unit_to_show(self, condition: str) -> str | None:
        """The unit in which a form asks for a condition."""
        if condition in MOLAR_MASSES and condition not in self.conditions:
            return "kg/mol"
        if not (declared := self.planned_conditions.get(condition)):
            return None
        shown = ShownUnit.instead_of(declared.unit, declared.written)
        return shown.symbol if shown else declared.unit

    def read(
        self,
        psmiles: str,
        name: str | None,
        label: str | None,
        results: Sequence[TypedResult],
        inherited: Conditions | None = None,
    ) -> TypedSample:
        """An error has the property or condition at fault as its `item`. What is typed outranks what is `inherited`."""
        if not isinstance(structure := describe_all([psmiles])[psmiles], Structure):
            raise structure
        sample = TypedSample(structure, psmiles, name, label)
        sample.quantities |= {("condition", each): self.conditions[each] for each in inherited or ()}
        for result in results:
            row = self._read_result(sample, result)
            settings = {**(inherited or {}), **self._read_conditions(sample, row["property"], result)}
            for declared, setting in implied_beside(settings, [name], psmiles, self.conditions):
                sample.quantities["condition", declared.name], settings[declared.name] = declared, setting
            sample.values.append(row | {"conditions": dict(sorted(settings.items()))})
        if len({value["property"] for value in sample.values}) < len(results):
            raise PolyseekError("A property is named twice. Enter a repeat on its own.", option="values")
        return sample

    def _read_result(self, sample: TypedSample, result: TypedResult) -> Row:
        with about("values", result.property):
            declared, typed = _declared(result.property, result.typed, self.properties)
            if is_in_library(declared.name):
                own = name_to_measure(declared.name, {name: each.unit for name, each in self.properties.items()})
                how = "under another name" if is_in_library(own) else f"as {own}"
                raise PolyseekError(f"{declared.name} belongs to the library. Enter your results {how}.")
            value = read_typed(declared, typed)
        sample.quantities["property", declared.name] = declared
        doubt = doubt_about(declared, value.outcome.value, value.unit, self._spreads.get((declared.name, None)))
        sample.doubts += [doubt] if doubt else []
        return {"property": declared.name, **stored_columns(value)}

    def _read_conditions(self, sample: TypedSample, name: str, result: TypedResult) -> dict[str, Setting]:
        settings: dict[str, Setting] = {}
        for given, typed in result.conditions.items():
            with about("conditions", given):
                pairs = self._settings.read(given, typed)
                if twice := [condition.name for condition, _ in pairs if condition.name in settings]:
                    raise PolyseekError(f"The condition {twice[0]} is given twice.")
            for condition, setting in pairs:
                sample.quantities["condition", condition.name], settings[condition.name] = condition, setting
                if not (isinstance(setting, str) or is_of_a_sample(condition.name)):
                    others = self._spreads.get((name, condition.name))
                    sample.doubts += filter(None, [doubt_about(condition, setting, condition.written, others)])
        for missing in sorted(set(self.needed_by(name)) - settings.keys()):
            sample.doubts.append(f"The other results of {name} have the condition {missing}, and this one does not.")
        return settings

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
    """`polymer` may be the label of a sample that the workspace has, whose molar mass and additives then hold."""
    if not results:
        raise PolyseekError("Give at least one result, such as Tg=105C.", option="values")
    label = " ".join((label or "").split()) or None
    known = results_where(store.rows, "lower(sample) = lower(?)", polymer.strip())
    if len({result.polymer_id for result in known}) == 1:
        inherited = _of_the_sample(known) if label in (None, known[0].sample) else {}
        return Quantities(store).read(known[0].psmiles, known[0].name, label or known[0].sample, results, inherited)
    with about("polymer"):
        if known:
            raise RowError("an ambiguous label", f"Several polymers have a sample {polymer}. Name the polymer.")
        given = read_polymer(polymer, stock_names(store))
    name = given.text if given.monomers else given.name
    sample = Quantities(store).read(given.psmiles, name, label, results)
    others = results_where(store.rows, "sample = ? AND polymer_id <> ?", label, sample.structure.polymer_id)
    sample.doubts += [f"{label} is also a sample of {other.name or other.psmiles}." for other in others[:1]]
    return sample


def _of_the_sample(results: Sequence[Result]) -> dict[str, Setting]:
    """The conditions that belong to a sample itself, and on which its results so far agree."""
    settings = defaultdict(set)
    for result in results:
        for name, setting in result.conditions.items():
            if is_of_a_sample(name):
                settings[name].add(setting)
    return {name: own.pop() for name, own in settings.items() if len(own) == 1}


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
    quantities = []
    for (kind, name), declared in sample.quantities.items():
        own: Row = {"log_scale": declared.log_scale, "classes": declared.classes}
        if kind == "condition":
            own = {"log_scale": False, "condition_kind": declared.kind, "unit_as_written": declared.written}
        quantities.append({"source_id": source_id, "kind": kind, "name": name, "unit": declared.unit, **own})
    insert(connection, "source_quantities", quantities)


def _declared(given: str, typed: Typed, known: Mapping[str, Declared]) -> tuple[Declared, Typed]:
    name = clean_name(given, known)
    return (widened(known[spelling], typed), typed) if (spelling := known_as(name, known)) else declare(name, typed)
