"""Where a table gives one monomer in several columns, check its name and CAS number against the one that is read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from polyseek.chem.errors import RowError, quote
from polyseek.etl.files.numbers import tidy
from polyseek.etl.files.table import Record, listed_rows
from polyseek.etl.layouts.marks import is_blank
from polyseek.etl.layouts.monomers.columns import MonomerColumns
from polyseek.etl.monomers.compounds import CAS_NUMBER
from polyseek.etl.monomers.labels import read_label
from polyseek.etl.monomers.names import name_key
from polyseek.etl.monomers.stock_checks import other_meaning_of_cas, other_meaning_of_name

_NOTES_SHOWN = 10


def notes_on_names(records: Sequence[Record], columns: MonomerColumns, stock_names: Mapping[str, str]) -> list[str]:
    """A note for each name or CAS number that stands for another monomer than its row has."""
    rows: dict[tuple[str, str], list[int]] = defaultdict(list)
    for record in records:
        for slot in columns.slots.values():
            texts = [tidy(record.cells[column]) for column in slot if not is_blank(record.cells[column])]
            for label in texts[1:]:
                rows[texts[0], label].append(record.row)
    notes = [
        f"Check {listed_rows(numbers)}: {disagreement}."
        for (used, label), numbers in rows.items()
        if (disagreement := _disagreement(used, label, stock_names))
    ]
    if len(notes) > _NOTES_SHOWN:
        return [*notes[:_NOTES_SHOWN], f"{len(notes) - _NOTES_SHOWN:,} more names disagree with their monomers."]
    return notes


def _disagreement(used: str, label: str, stock_names: Mapping[str, str]) -> str | None:
    try:
        smiles = read_label(used, stock_names).only_meaning().smiles
    except RowError:
        return None
    if "." in smiles or stock_names.get(name_key(label)) == smiles:  # A cell may list several monomers.
        return None
    if CAS_NUMBER.fullmatch(label):
        other = other_meaning_of_cas(label, smiles)
    else:
        other = meaning.smiles if (meaning := other_meaning_of_name(label, smiles)) else None
    return other and f"the monomer was read as {smiles}, but {quote(label)} beside it is read as {other}"
