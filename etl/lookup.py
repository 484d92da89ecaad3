"""Say which polymer each text stands for, and how it was read. Nothing is predicted or stored."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from polyseek.chem.errors import PolyseekWarning, RowError
from polyseek.chem.polymer import Polymer
from polyseek.chem.smiles import write_aromatic
from polyseek.etl.files.numbers import is_missing
from polyseek.etl.files.readers import File, read_table
from polyseek.etl.files.table import Record
from polyseek.etl.layouts.resolving import resolve
from polyseek.etl.polymers import GivenPolymer, try_each
from polyseek.etl.structures import is_drawing, network_facts, read_structure
from polyseek.schema.records import Lookup
from polyseek.schema.requests import TableOptions

_AS_GIVEN = "a structure, as given"


def look_up_texts(texts: Sequence[str], stock_names: Mapping[str, str]) -> list[Lookup]:
    """One entry for each text, in order."""
    return [_of_text(text, outcome) for text, outcome in zip(texts, try_each(texts, stock_names), strict=True)]


def look_up_file(path: Path, options: TableOptions, stock_names: Mapping[str, str]) -> list[Lookup]:
    """One entry for each row of a list or table, which is read as `ingest` reads it."""
    table = resolve(read_table(File.at(path), options, stock_names=stock_names), stock_names)
    for note in table.notes:
        warnings.warn(note, PolyseekWarning, stacklevel=2)
    return [_of_row(record) for record in table.records]


def _of_text(text: str, outcome: GivenPolymer | RowError) -> Lookup:
    if isinstance(outcome, RowError):
        return Lookup(text=text, psmiles=None, how=str(outcome))
    how = f"polymer of {' + '.join(outcome.monomers)}" if outcome.monomers else outcome.how
    return Lookup(text=text, psmiles=outcome.psmiles, how=_with_facts(how or _AS_GIVEN, outcome.polymer))


def _of_row(record: Record) -> Lookup:
    drawn = is_drawing(record.structure)
    if record.derivation:
        text, how = record.derivation.text, record.derivation.how
    elif drawn or is_missing(record.structure):
        text, how = record.name or f"row {record.row}", "a drawing"
    else:
        text, how = record.structure, _AS_GIVEN
    try:
        if record.fault or is_missing(record.structure):
            raise record.fault or RowError("no structure", "the row has no structure, monomers or name.")
        polymer = read_structure(record.structure).polymer
    except RowError as error:
        return Lookup(text=text, psmiles=None, how=str(error))
    return Lookup(
        text=text, psmiles=write_aromatic(polymer) if drawn else record.structure, how=_with_facts(how, polymer)
    )


def _with_facts(how: str, polymer: Polymer) -> str:
    return f"{how}. {facts.in_words}" if (facts := network_facts(polymer)) else how
