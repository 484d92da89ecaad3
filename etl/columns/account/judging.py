"""Give each column of a table its entry."""

import re
from collections.abc import Callable, Mapping, Sequence

from polyseek.chem.errors import RowError
from polyseek.etl.columns.account import treatments
from polyseek.etl.columns.account.entries import AMOUNTS, COMPOSITION, Entry
from polyseek.etl.columns.account.evidence import Column, Samples
from polyseek.etl.columns.account.of_numbers import of_numbers, of_unused_shares
from polyseek.etl.columns.account.of_text import of_names, of_text
from polyseek.etl.columns.roles import Use
from polyseek.etl.columns.subjects import OF_THE_MATERIAL, Subject, is_about_amounts_of
from polyseek.etl.files.table import Table

_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{2,4}\b.*|[0-9]{1,2}:[0-9]{2}:[0-9]{2}")
_NEAREST = 3  # The amounts of a substance stand this close to it, if nothing else ties them together.


def account_for(table: Table, uses: Mapping[int, Use]) -> dict[int, Entry]:
    """Return an entry for each column that is not wholly used. The table's rows have their structures."""
    settings = [place for place, use in uses.items() if use in (Use.SETTING, Use.CLASSES)]
    samples = Samples(table, settings, [place for place, use in uses.items() if use in (Use.RESULT, Use.NAMED)])
    judges: dict[Use, Callable[[Column], Entry]] = {
        Use.LABEL: of_names,
        Use.CLASSES: treatments.of_classes,
        Use.SHARES: of_unused_shares,
        Use.REFUSES: lambda column: column.refusing(_another_material),
    }
    entries = {place: judges[use](Column(samples, place)) for place, use in uses.items() if use in judges}
    entries |= _of_unused([Column(samples, place) for place, use in uses.items() if use is Use.NONE])
    refused = {row for entry in entries.values() for row in entry.refused}
    for place, entry in entries.items():
        if entry.question and refused and _matters_only_in(Column(samples, place), refused):
            entries[place] = Entry("only in rows that are refused", entry.refused)
    return dict(sorted(entries.items()))


def _matters_only_in(column: Column, rows: set[int]) -> bool:
    """Beside the blends of a table, its pure polymers have a share of 100."""
    return all(record.row in rows for text, records in column.filled.items() if text != "100" for record in records)


def _of_unused(columns: Sequence[Column]) -> dict[int, Entry]:
    """A column of substances is asked about in place of the column of their amounts."""
    entries, texts, amounts = {}, [], []
    for column in columns:
        if not column.filled:
            entries[column.place] = Entry("empty" if column.subject in OF_THE_MATERIAL else None)
        elif column.subject is Subject.RECORD or all(map(_DATE.fullmatch, column.filled)):
            entries[column.place] = Entry(Subject.RECORD)
        elif column.samples.table.is_numeric(column.place) or column.has_ratios:
            entry = entries[column.place] = of_numbers(column)
            amounts += [column] if entry.question and entry.question.holds in (AMOUNTS.holds, COMPOSITION.holds) else []
        else:
            texts.append(column)
    for column in texts:
        own = next((other for other in amounts if _has_amounts_of(other, column)), None)
        entry = entries[column.place] = of_text(column, own)
        if own and entry.question:
            entries[own.place] = Entry("the amounts of another column")
    return entries


def _has_amounts_of(numbers: Column, text: Column) -> bool:
    if is_about_amounts_of(numbers.header, text.header):
        return True
    is_bare = is_about_amounts_of(numbers.header, "") and 0 < numbers.place - text.place <= _NEAREST
    is_of_substances = text.subject in (None, *OF_THE_MATERIAL)
    return is_bare and is_of_substances and numbers.filled_rows == text.filled_rows


def _another_material(place: str) -> RowError:
    return RowError("another material", f"{place} marks another material, as you said.")
