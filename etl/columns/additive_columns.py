"""Formulations with a column for each additive, such as `Talc (wt%)`, whose cells are its amounts."""

import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from polyseek.chem.samples.conditions import NONE
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.unit_spellings import usual_spelling
from polyseek.etl.files.numbers import Cell, is_missing, rough_amount, tidy
from polyseek.etl.files.table import Table

# Before a compound in a header, this says that its column has the amounts of an additive.
GIVEN_ADDITIVE = "additive: "


class AdditiveColumn(NamedTuple):
    """One column as the cells of two conditions: `name`, and its loading. They are blank where it is not used."""

    column: int
    name: str
    compounds: list[Cell]
    amounts: list[Cell]


def added_as(header: str) -> str | None:
    """Return `filler`, `plasticiser`, `additive` or `salt` for a header that gives the amount of a known one."""
    name, unit, *_ = read_header(header)
    if name.startswith(GIVEN_ADDITIVE):
        return _usual_role(_compound_in(name)) or "additive"
    if usual_spelling(unit or "") not in ("wt%", "vol%", "phr", "mol/kg"):
        return None
    return _usual_role(_compound_in(name))


def _usual_role(compound: str) -> str | None:
    from polyseek.etl import compound_table  # Few tables have such a column.

    return compound_table.added_as(compound)


def additive_columns(table: Table, columns: Iterable[int]) -> Iterator[AdditiveColumn]:
    """Additives that are never used together share a condition. A second one in a row is `filler 2`.

    A row that has only zeros for a condition has none, which the last columns say.
    """
    used: dict[str, set[int]] = {}
    zeros: dict[str, AdditiveColumn] = {}
    for column in columns:
        header = table.headers[column]
        if not (kind := added_as(header)):
            continue
        cells = [record.cells[column] for record in table.records]
        is_zero = [bool((amount := rough_amount(tidy(cell))) and not (amount.value or amount.upper)) for cell in cells]
        rows = {index for index, cell in enumerate(cells) if not (is_zero[index] or is_missing(cell))}
        names = (kind if number == 1 else f"{kind} {number}" for number in count(1))
        name = next(name for name in names if rows.isdisjoint(used.get(name, ())))
        used.setdefault(name, set()).update(rows)
        compound = _compound_in(read_header(header).name)
        yield AdditiveColumn(
            column,
            name,
            [compound if index in rows else "" for index in range(len(cells))],
            [cell if index in rows else "" for index, cell in enumerate(cells)],
        )
        zeros.setdefault(name, AdditiveColumn(column, name, [NONE if zero else "" for zero in is_zero], []))
    yield from zeros.values()


def _compound_in(name: str) -> str:
    return re.sub(r"(?i)[ _](content|loading|amount|fraction|conc\.?|concentration)$", "", name).removeprefix(
        GIVEN_ADDITIVE
    )
