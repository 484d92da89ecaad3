"""Titles and the headings of sections, which may say what all the rows below them are made of."""

from dataclasses import replace

from polyseek.etl.columns.account.statements import refusal_for_a_remark
from polyseek.etl.columns.substances import polymers_in
from polyseek.etl.files.grids import looks_like_structure
from polyseek.etl.files.numbers import tidy
from polyseek.etl.files.table import Record, Table

HEADING = "Heading note"
# Stands for the rows below a heading. It has no group that would explain a word such as `sulfonated`.
_ANY_ROW = Record(0, "*C*|1", None, [], "")


def with_headings(table: Table) -> Table:
    """Add a column with the heading above each row, if one of them speaks of additives, blends or changes."""
    title, section, cells = next(filter(_speaks_of_the_material, table.titles), ""), "", []
    for record in table.records:
        section = _heading_in(record) or section
        cells.append(section or title)
    if not any(map(_speaks_of_the_material, set(cells))):
        return table
    records = [replace(row, cells=[*row.cells, cell]) for row, cell in zip(table.records, cells, strict=True)]
    return replace(table, headers=[*table.headers, HEADING], records=records)


def _heading_in(record: Record) -> str | None:
    """The text of a row that has nothing else, unless that is a polymer without values."""
    if len(record.cells) < 2 or any(record.cells[1:]) or looks_like_structure(text := tidy(record.cells[0])):
        return None
    return text if text.endswith(":") or not polymers_in(text) else None


def _speaks_of_the_material(text: str) -> bool:
    return bool(text and refusal_for_a_remark("", text, _ANY_ROW))
