"""Tables that polyseek wrote itself: the sheet for results, and exported predictions, which are no measurements."""

from collections.abc import Sequence

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.meanings import CHAIN_LENGTHS, meaning_of
from polyseek.etl.columns.quantities import says_amorphous
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.table import Table

# The sheet's predictions are a sentence under the first header. Each property's header starts with the second.
PREDICTED, MEASURED = "Predicted, not measured", "Measured "
# The run that a row came from, as "run ID". With the word, no spreadsheet takes the ID for a number.
CHOSEN_IN, RUN = "Chosen in", "run "
# The label that the sample got, and the chain length that was planned for it.
LABEL, AIM = "Sample label", "Aim for"
_ONLY_ON_A_SHEET = [{PREDICTED}, {CHOSEN_IN, "Repeat unit"}, {"Made from", "Recipe", "Why"}]
_OF_AN_EXPORT = {"psmiles", "smiles", "warnings"}  # Two will do: a user may have deleted the third.
_OF_THE_DESIGNS_VIEW = {"psmiles", "property", "value", "low", "high"}


def is_results_sheet(table: Table) -> bool:
    """Whether a table is a sheet of suggestions, to be filled in. Some of its columns may have been deleted."""
    names = {read_header(header).words for header in table.headers}
    return any(names >= {read_header(header).words for header in marks} for marks in _ONLY_ON_A_SHEET)


def is_written_by_polyseek(table: Table) -> bool:
    """Whether a table is a sheet or an export, whose columns of recipes and warnings say nothing new of a sample."""
    return is_results_sheet(table) or bool(table.exported_conditions or predicted_columns(table))


def runs_of_sheet(table: Table) -> list[str]:
    """The suggestions or designs whose polymers a sheet lists."""
    cells = table.sample(table.headers.index(CHOSEN_IN)) if CHOSEN_IN in table.headers else []
    return sorted({cell.removeprefix(RUN) for cell in cells if cell.startswith(RUN)})


def has_entries(table: Table) -> bool:
    """Whether someone has written results or notes on a sheet, or has changed the headers that they go under."""
    if not is_results_sheet(table):
        return False
    for_results = [header.casefold().startswith(MEASURED.casefold()) for header in table.headers]
    return not any(for_results) or any(
        _is_filled(table, column) and (for_results[column] or _is_to_be_filled(header))
        for column, header in enumerate(table.headers)
    )


def _is_to_be_filled(header: str) -> bool:
    meaning = meaning_of(header, True)
    is_a_length = meaning and meaning.name in CHAIN_LENGTHS
    return bool(header in ("Notes", LABEL) or is_a_length or common_property(read_header(header)))


def _is_filled(table: Table, column: int) -> bool:
    """Under a melting point, `none` is a result."""
    return bool(table.sample(column)) or any(says_amorphous(record.cells[column]) for record in table.records)


def filled_results(table: Table) -> dict[str, str]:
    """The header of each property for which a results sheet has a value."""
    found = {}
    for column, header in enumerate(table.headers if is_results_sheet(table) else ()):
        if header.casefold().startswith(MEASURED.casefold()) and _is_filled(table, column):
            found[read_header(header[len(MEASURED) :]).name] = header
    return found


def predicted_columns(table: Table) -> set[int]:
    """The sheet's sentence, and in a table from `predict` or `design` each prediction and nearest polymer's value."""
    headers = [read_header(header) for header in table.headers]
    names = [header.words for header in headers]
    columns = {column for column, name in enumerate(names) if name == read_header(PREDICTED).words}
    is_an_export = len(_OF_AN_EXPORT.intersection(names)) > 1
    for name in names:
        has_interval = f"{name} low" in names and f"{name} high" in names
        if (is_an_export and has_interval) or f"{name} nearest" in names or f"{name} nearest value" in names:
            columns |= _first_of(names, [name, f"{name} low", f"{name} high", f"{name} nearest value"])
    return columns


def refuse_exported_designs(table: Table) -> None:
    """The view `designs` has one prediction a row, under a header that says nothing of that."""
    if _OF_THE_DESIGNS_VIEW.issubset(header.casefold() for header in table.headers):
        raise PolyseekError(
            f"{table.place} has the columns of the view designs, so its values are predictions. If they are "
            "measurements, delete the columns 'low' and 'high'."
        )


def _first_of(names: Sequence[str], wanted: Sequence[str]) -> set[int]:
    """A later column of the same name is the user's own."""
    return {names.index(name) for name in wanted if name in names}
