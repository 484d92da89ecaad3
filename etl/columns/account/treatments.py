"""Judge a column whose header says that something was done to the polymer."""

import re
from collections.abc import Mapping

from polyseek.chem.errors import RowError
from polyseek.etl.columns.account import statements
from polyseek.etl.columns.account.entries import TREATMENT, Entry
from polyseek.etl.columns.account.evidence import Column, number_in
from polyseek.etl.columns.subjects import CHANGE, CROSS_LINKING, FILLED, TREATED, plain, stated, was_done
from polyseek.etl.columns.substances import additive_in
from polyseek.etl.files.table import Record

_AN_EXPOSURE = re.compile(r"gy\b|radiat|dose|\bag(ed|e?ing)|weather|expos")
_FULLY_HYDROLYSED = 98


def of_classes(column: Column) -> Entry:
    """A chemical change is no condition of the same polymer."""
    refused = column.by_row(lambda text, row: statements.refusal_for(column.cell(text), text, row, True))
    return Entry(refused=with_like_changes(column, refused))


def with_like_changes(column: Column, refused: Mapping[int, RowError]) -> Mapping[int, RowError]:
    """Among cells such as `sulfonated`, an unknown word that sounds like chemistry is a chemical change too."""
    if not any(fault.cause in ("a modified polymer", "a network") for fault in refused.values()):
        return refused
    alike = column.refusing(statements.a_modified_polymer, lambda text, _: len(text.split()) < 4 and was_done(text))
    return {**alike.refused, **refused}


def of_a_treatment(column: Column) -> Entry:
    """One that is surely physical is a condition. A word that is not known may be a chemical change."""
    refused = of_classes(column).refused
    left = [text for text, rows in column.filled.items() if any(row.row not in refused for row in rows)]
    if not left:
        return Entry(refused=refused)
    is_physical = column.samples.table.is_numeric(column.place) or stated(TREATED, column.header)
    if not (is_physical or all(stated(TREATED, text) for text in left)):
        return Entry(refused=refused, question=TREATMENT)
    if column.is_constant and not _AN_EXPOSURE.search(plain(f"{column.header} {left[0]}")):
        return Entry("the same for all")
    return Entry(refused=refused, question=TREATMENT.plainly)


def of_a_change(column: Column) -> Entry:
    """Under a header such as `Sulfonation`, whatever a cell says is that change. `Modification` says less."""
    words = plain(column.header)
    if CROSS_LINKING.search(words):
        return column.refusing(statements.a_network, lambda _, record: not statements.is_a_network(record))
    if change := CHANGE.search(words):
        return column.refusing(statements.a_modified_polymer, lambda text, row: not _shows(change[0], text, row))
    entry = column.refusing(statements.a_modified_polymer, lambda text, _: not _is_physical(text))
    return Entry(refused=entry.refused, question=TREATMENT) if column.filled_rows - entry.refused.keys() else entry


def _shows(change: str, text: str, record: Record) -> bool:
    """Whether a row's polymer is the changed one already, as poly(vinyl alcohol) is when it is 99% hydrolysed."""
    if change.startswith("hydroly"):
        return "=" not in record.structure and number_in(text) >= _FULLY_HYDROLYSED
    return statements.has_its_group(change, record, is_about_the_sample=True)


def _is_physical(text: str) -> bool:
    return bool(stated(TREATED, text) or stated(FILLED, text) or additive_in(text))
