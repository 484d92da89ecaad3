"""Doubts about values that were read without fault: impossible sizes, a wrong unit, and repeats that disagree."""

import difflib
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median, pstdev

from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.quantities import Quantity
from polyseek.etl.columns.roles import AssignedColumns, ColumnRole
from polyseek.etl.columns.vocabulary import common_condition, possible_range
from polyseek.etl.files.numbers import tidy
from polyseek.etl.files.table import Record, Table, listed_rows
from polyseek.etl.ingestion.rows import Judged, ObservedValue

_PROVENANCE = re.compile(
    r"\b(source|ref|reference|doi|url|id|no|nr|index|date|year|author|notes?|comments?|unnamed|reliability|monomer)\b"
)
_STEREO_WORD = re.compile(r"cis|trans|iso(?=tactic|-)|syndio|atactic|^[ias](?=-?P[A-Z])")


def doubts_about(judged: Judged, columns: AssignedColumns, stored: Mapping[str, Mapping[str, float]]) -> list[str]:
    """`stored` has, for each property, the workspace's value for each polymer from other files."""
    polymer_of = {row.row: judged.structures[row.structure_id].polymer_id for row in judged.rows}
    doubts = []
    for quantity in columns.properties:
        earlier = stored.get(quantity.name, {})
        pairs = [
            (number, earlier[polymer_of[value.row]])
            for value, number in judged.numbers_of(quantity.name)
            if polymer_of[value.row] in earlier
        ]
        doubts += [*_impossible(quantity, judged.by_property[quantity.name]), *_shifted(quantity, pairs)]
    return doubts


def _impossible(quantity: Quantity, values: Sequence[ObservedValue]) -> Iterator[str]:
    low, high = possible_range(quantity.name, quantity.stored_unit)
    sizes = {value.row: value.outcome.value for value in values}
    outside = {row: size for row, size in sizes.items() if size is not None and not low <= size <= high}
    if outside and not quantity.classes:
        first = next(iter(outside.values()))
        unit = f" {quantity.stored_unit}" if quantity.stored_unit else ""
        yield (
            f"{quantity.name} is implausible in {listed_rows(list(outside))}: "
            f"{first:g}{unit} lies outside {low:g} to {high:g}{unit}. Check its unit and decimal mark."
        )


def _shifted(quantity: Quantity, pairs: Sequence[tuple[float, float]]) -> Iterator[str]:
    """Each pair is a polymer's new value and its stored one."""
    if not pairs:
        return
    values = "values" if len(pairs) > 1 else "value"
    lead = f"For the {len(pairs):,} {values} of polymers that the workspace has, {quantity.name} is"
    offset = median(new - old for new, old in pairs)
    ratios = [math.log10(new / old) for new, old in pairs if new * old > 0]
    decades = median(ratios) if ratios else 0
    if quantity.stored_unit in ("K", None) and abs(abs(offset) - 273.15) < (50 if quantity.stored_unit else 10):
        yield f"{lead} about 273 {'higher' if offset > 0 else 'lower'} here. One file may have °C for K."
    elif (thousands := round(decades / 3)) and abs(decades - 3 * thousands) < 0.35:
        factor = f"{1000 ** abs(thousands):,}"
        yield f"{lead} about {factor} times {'higher' if decades > 0 else 'lower'} here. One unit may be wrong."


def disagreements(judged: Judged, table: Table, columns: AssignedColumns) -> tuple[list[str], dict[str, str]]:
    """Describe the rows that count as repeats of one measurement but differ.

    Also return each unread column in which such rows differ, with one of its values.
    """
    records = {record.row: record for record in table.records}
    polymer_of = {row.row: judged.structures[row.structure_id].polymer_id for row in judged.rows}
    unread = [
        column
        for column, role in enumerate(columns.roles)
        if role in (ColumnRole.CATEGORY, ColumnRole.UNREAD)
        and column not in table.widened
        and (role is ColumnRole.CATEGORY or _is_a_setting(table, column))
        and not _PROVENANCE.search(read_header(table.headers[column]).words or "id")
    ]
    found, telling = [], dict[str, str]()
    for quantity in columns.properties:
        repeats: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
        of_property = judged.numbers_of(quantity.name)
        for value, number in of_property:
            repeats[polymer_of[value.row], str(value.conditions)][value.row] = number
        groups = [group for group in repeats.values() if len(set(group.values())) > 1]
        spread = pstdev(number for _, number in of_property[:2000]) if groups else 0.0
        for group in groups:
            rows = [records[row] for row in group]
            low, high = min(group.values()), max(group.values())
            is_far = high > 3 * low if quantity.log else high - low > max(0.1 * max(abs(low), abs(high)), spread / 4)
            differing = [c for c in unread if len({tidy(row.cells[c]).casefold() for row in rows}) > 1]
            differing = [c for c in differing if is_far or columns.roles[c] is ColumnRole.CATEGORY][:3]
            telling |= {table.headers[c]: tidy(rows[0].cells[c]) for c in differing if table.headers[c] not in telling}
            causes = [*_differences(rows), *(f"'{table.headers[column]}'" for column in differing)]
            if causes or is_far:
                names = " and ".join(list(dict.fromkeys(row.name for row in rows if row.name))[:3])
                found.append(
                    f"{listed_rows([row.row for row in rows])}{f' ({names})' if names else ''}: "
                    f"{quantity.name} from {low:.4g} to {high:.4g}"
                    + (f"; they differ in {', '.join(causes)}" if causes else "")
                )
    return found, telling


def _is_a_setting(table: Table, column: int) -> bool:
    """A number that names a condition or takes few values, unlike another measurement."""
    sample = table.sample(column)
    is_named = common_condition(read_header(table.headers[column]))
    return table.is_numeric(column) and bool(is_named or len(set(sample)) <= max(len(sample) // 10, 3))


def _differences(rows: Sequence[Record]) -> Iterator[str]:
    names = [row.name for row in rows if row.name]
    marks = {"".join(re.findall(r"[/\\]|@+", row.structure)) for row in rows if "\n" not in row.structure}
    if len(marks) > 1 or len({"".join(_STEREO_WORD.findall(name)) for name in names}) > 1:
        yield "stereochemistry"
    elif any(difflib.SequenceMatcher(None, names[0].lower(), name.lower()).ratio() < 0.4 for name in names[1:5]):
        yield "name"
