"""Choose rows with `where`, and turn a long table into one with a column for each property."""

import re
from collections.abc import Mapping
from dataclasses import replace

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.commands import Commands
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.columns.vocabulary import common_property, synonym_among
from polyseek.etl.files.numbers import Cell, is_missing, is_number, tidy
from polyseek.etl.files.table import Table

_LABELS = re.compile("(prop|property|quantity|parameter|measurement|measure|variable|target|task)(name|type)?")
_VALUES = re.compile("(prop|property|measured|measurement|target|exp|mean)?(value|val|result|y|wert)")
_MOST_LABELS = 200


def select_rows(table: Table, where: Mapping[str, str]) -> Table:
    """Keep the rows that have each of these values, in any letter case."""
    records = table.records
    for name, wanted in where.items():
        column = table.column(name)
        kept = [record for record in records if _plain(record.cells[column]) == _plain(wanted)]
        if not kept:
            have = ", ".join(map(repr, list(dict.fromkeys(tidy(record.cells[column]) for record in records))[:12]))
            raise PolyseekError(f"{table.place}: no row has '{wanted}' in '{table.headers[column]}'. It has {have}.")
        records = kept
    if left_out := len(table.records) - len(records):
        return replace(table, records=records, notes=[*table.notes, f"`where=` left out {left_out:,} of the rows."])
    return table


def widen(table: Table, commands: Commands) -> tuple[Table, dict[str, str]]:
    """Add a column, and one of units, for each property of a long table. Return it with the properties to read."""
    wanted = dict(commands.request.properties)
    if not (found := _long_columns(table)):
        return table, wanted
    labels, values = found
    names = _names_of_rows(table, labels)
    distinct = list(dict.fromkeys(filter(None, names)))
    pooling = [name for name, column in wanted.items() if matching_columns(table.headers, column) == [values]]
    if len(distinct) > _MOST_LABELS or (len(distinct) < 2 and (pooling or not distinct)):
        return table, wanted
    for name in pooling:
        own = next((label for label in distinct if label.casefold() == name.casefold()), synonym_among(name, distinct))
        if own:
            wanted[name] = own
        elif matching_columns(table.headers, name) == [values]:
            del wanted[name]
        else:
            written = list(dict.fromkeys(tidy(record.cells[labels]) for record in table.records))[:6]
            raise PolyseekError(
                f"{table.place}: '{table.headers[values]}' holds the values of several properties. Choose one:",
                option="where",
                choices=[commands.with_more(where={table.headers[labels]: label}) for label in written],
            )
    units = next((column for name in ("unit", "units") for column in matching_columns(table.headers, name)), None)
    records, usual_unit = [], read_header(table.headers[values]).unit
    for record, own in zip(table.records, names, strict=True):
        in_column = "" if units is None or is_missing(record.cells[units]) else record.cells[units]
        pair: list[Cell] = [
            record.cells[values],
            in_column or read_header(tidy(record.cells[labels])).unit or usual_unit or "",
        ]
        added = [cell for name in distinct for cell in (pair if name == own else ("", ""))]
        records.append(replace(record, cells=[*record.cells, *added]))
    headers = [*table.headers, *(header for name in distinct for header in (name, f"{read_header(name).name} unit"))]
    note = f"'{table.headers[labels]}' names the property of each row, and '{table.headers[values]}' holds its value."
    return replace(
        table,
        headers=headers,
        records=records,
        notes=[*table.notes, note],
        widened=[labels, values, *([] if units is None else [units])],
        declared=list(range(len(table.headers), len(headers), 2)),
    ), wanted


def _long_columns(table: Table) -> tuple[int, int] | None:
    """The columns of property names and of values, if the table is long."""
    words = [read_header(header).words.replace(" ", "") for header in table.headers]
    sample = table.records[:: len(table.records) // 200 + 1]
    values = [column for column, word in enumerate(words) if _VALUES.fullmatch(word)]
    for column, word in enumerate(words if values else ()):
        texts = {tidy(record.cells[column]) for record in sample if not is_missing(record.cells[column])}
        if column not in values and texts and not any(map(is_number, texts)):
            common = sum(bool(common_property(read_header(text))) for text in texts)
            if _LABELS.fullmatch(word) or 2 * common >= len(texts):
                return column, values[0]
    return None


def _names_of_rows(table: Table, labels: int) -> list[str | None]:
    """Each row's property without its unit. Spellings of one property get the first one's name."""
    names: dict[object, str] = {}
    rows: list[str | None] = []
    for record in table.records:
        header = read_header(text := tidy(record.cells[labels]))
        logarithm = {None: "", 10.0: "log10 "}.get(header.log_base, "ln ")
        name = logarithm + header.name + (f" at {header.setting}" if header.setting else "")
        key = common_property(header, header.unit) or header.name.casefold(), header.setting, header.log_base
        rows.append(None if is_missing(text) else names.setdefault(key, name))
    return rows


def _plain(cell: Cell) -> str | float:
    text = tidy(cell).casefold()
    return float(text.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d*)?", text) else text
