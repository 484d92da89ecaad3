"""Give each column of a table its entry."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from polyseek.chem.errors import RowError, quote
from polyseek.etl.columns.account import treatments
from polyseek.etl.columns.account.entries import AMOUNTS, COMPOSITION, UNITS, WEIGHTS, Entry
from polyseek.etl.columns.account.evidence import Column, Samples
from polyseek.etl.columns.account.headings import HEADING
from polyseek.etl.columns.account.of_numbers import is_an_exposure, of_numbers, of_shares_beside_names
from polyseek.etl.columns.account.of_text import of_names, of_remarks, of_text
from polyseek.etl.columns.account.statements import is_a_homopolymer
from polyseek.etl.columns.roles import Use
from polyseek.etl.columns.subjects import OF_THE_MATERIAL, Subject, is_about_amounts_of
from polyseek.etl.files.table import Table

_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{2,4}\b.*|[0-9]{1,2}:[0-9]{2}:[0-9]{2}")
_OF_A_SUBSTANCE = (AMOUNTS.holds, COMPOSITION.holds, UNITS.holds)
_NEAREST = 3  # The amounts of a substance stand this close to it, if nothing else ties them together.


def account_for(table: Table, uses: Mapping[int, Use], ignored: Collection[int]) -> dict[int, Entry]:
    """Return an entry for each column that is not wholly used. The table's rows have their structures.

    That a column is `ignored` answers its question. Only if it has none does it take back the rows that it refuses.
    """
    settings = [place for place, use in uses.items() if use in (Use.SETTING, Use.CLASSES)]
    samples = Samples(table, settings, [place for place, use in uses.items() if use in (Use.RESULT, Use.NAMED)])
    if all(map(is_a_homopolymer, samples.rows)):  # Then no row has used a composition.
        uses = {place: Use.NONE if use is Use.SHARES else use for place, use in uses.items()}
    judges: dict[Use, Callable[[Column], Entry]] = {
        Use.LABEL: of_names,
        Use.CLASSES: treatments.of_classes,
        Use.SHARES: of_shares_beside_names,
        Use.WEIGHT: lambda column: Entry(question=WEIGHTS if column.samples.table.sample(column.place) else None),
        Use.SEQUENCE: of_remarks,
        Use.REFUSES: lambda column: column.refusing(_another_material),
    }
    entries = {place: judges[use](Column(samples, place)) for place, use in uses.items() if use in judges}
    entries |= _of_unused([Column(samples, place) for place, use in uses.items() if use is Use.NONE])
    entries |= _of_long_table(samples, uses)
    for place, entry in entries.items():
        is_explained = table.headers[place] == HEADING and _explains_its_heading(samples, entries, place)
        if is_explained or (place in ignored and entry.refused and not entry.question):
            entries[place] = Entry(Subject.REMARK)
    refused = {row for entry in entries.values() for row in entry.refused}
    for place, entry in entries.items():
        if (
            refused
            and entry.question
            and not entry.question.is_plain
            and _matters_only_in(Column(samples, place), refused)
        ):
            entries[place] = Entry("only in rows that are refused", entry.refused)
    return dict(sorted(entries.items()))


def _explains_its_heading(samples: Samples, entries: Mapping[int, Entry], heading: int) -> bool:
    """Whether columns say what a title means by `composites` or `blends`."""
    others = (entry for place, entry in entries.items() if place != heading)
    return bool(samples.with_additives) or any(entry.refused or entry.question for entry in others)


def _of_long_table(samples: Samples, uses: Mapping[int, Use]) -> dict[int, Entry]:
    """Among the properties of a long table, an amount of talc is about all the rows of its sample."""
    table, entries = samples.table, {}
    own = [place for place in range(min(table.declared, default=0)) if place not in table.widened]
    for place in table.declared:
        column = Column(samples, place)
        is_doubtful = column.filled and uses[place] is not Use.NAMED and table.is_numeric(place)
        if is_doubtful and ((entry := of_numbers(column)).refused or entry.question == AMOUNTS.plainly):
            marked = {tuple(row.cells[c] for c in own) for rows in column.filled.values() for row in rows}
            detail = f"this sample has a value of {quote(column.header)}. Give that a column of its own."
            rows = (row.row for row in samples.rows if tuple(row.cells[c] for c in own) in marked)
            entries[place] = Entry(refused=dict.fromkeys(rows, RowError("another material", detail)))
    return entries


def _matters_only_in(column: Column, rows: set[int]) -> bool:
    """Beside the blends of a table, its pure polymers have a share of 100."""
    return all(record.row in rows for text, records in column.filled.items() if text != "100" for record in records)


def _of_unused(columns: Sequence[Column]) -> dict[int, Entry]:
    """A column of substances is asked about in place of the column of their amounts."""
    entries, texts, amounts = {}, [], []
    for column in columns:
        if not column.filled:
            is_no_result = column.subject in OF_THE_MATERIAL or is_an_exposure(column)
            entries[column.place] = Entry("empty" if is_no_result else None)
        elif column.subject is Subject.RECORD or all(map(_DATE.fullmatch, column.filled)):
            entries[column.place] = Entry(Subject.RECORD)
        elif column.samples.table.is_numeric(column.place) or column.has_ratios:
            entry = entries[column.place] = of_numbers(column)
            amounts += [column] if entry.question and entry.question.holds in _OF_A_SUBSTANCE else []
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
    distance = numbers.place - text.place
    is_bare = 0 < distance <= _NEAREST and is_about_amounts_of(numbers.header, "", is_next=distance == 1)
    is_of_substances = text.subject in (None, *OF_THE_MATERIAL)
    return is_bare and is_of_substances and numbers.filled_rows == text.filled_rows


def _another_material(place: str) -> RowError:
    return RowError("another material", f"{place} marks another material, as you said.")
