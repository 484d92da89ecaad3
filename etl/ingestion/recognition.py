"""Find the stored sources of which a file is a new version: by its name, and by its rows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from polyseek.etl.ingestion.arrivals import Intake, Way
from polyseek.etl.ingestion.holdings import HeldSource, Holdings
from polyseek.etl.ingestion.matching import ANY_CORRECTION, Cell, pair_cells

_ENOUGH_SHARED_CELLS = 3


@dataclass(frozen=True)
class StoredFile:
    """The sources of one file or sheet that a new file could take the place of."""

    sources: Sequence[HeldSource]

    @property
    def file(self) -> str:
        return self.sources[0].file

    @property
    def cells(self) -> list[Cell]:
        return [cell for source in self.sources for cell in source.cells]


def identical_reading(holdings: Holdings, intake: Intake) -> HeldSource | None:
    """The source that has just these contents, read in just this way: under this name or, for a new name, any other."""
    place, is_new_name = intake.arrival.place, not named(holdings, intake.arrival.place)
    for source in holdings.sources.values():
        is_same = (source.sha256, source.sheet, source.options) == (intake.sha256, intake.table.sheet, intake.options)
        if is_same and not source.was_read_in_part and (source.file == place or is_new_name):
            return source
    return None


def successor_of(holdings: Holdings, intake: Intake) -> HeldSource | None:
    """The source that has taken this very file's place under another name. Reading it again would set that back."""
    version = version_of(intake.arrival.place, intake.sha256, intake.options)
    others = (source for source in holdings.sources.values() if source.file != intake.arrival.place)
    return next((source for source in others if version in source.supersedes), None)


def version_of(file: str, sha256: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """An entry of `supersedes`."""
    return {"file": file, "sha256": sha256, "options": {key: options[key] for key in options if key != "part"}}


def named(holdings: Holdings, place: str) -> list[HeldSource]:
    return [source for source in holdings.sources.values() if source.file == place]


def namesake_of(holdings: Holdings, intake: Intake, cells: Sequence[Cell]) -> StoredFile | None:
    """What is stored under a file's name, but for other series and other sheets.

    A sheet that was renamed is known by its rows, unless it is the only one.
    """
    by_sheet = defaultdict(list)
    for source in named(holdings, intake.arrival.place):
        if _may_precede(source, intake):
            by_sheet[source.sheet].append(source)
    if intake.table.sheet in by_sheet:
        return StoredFile(by_sheet[intake.table.sheet])
    if len(by_sheet) == 1 and not intake.table.other_sheets:
        return StoredFile(*by_sheet.values())
    return next((sheet for sheet in map(StoredFile, by_sheet.values()) if has_half_of(sheet, intake, cells)), None)


def has_half_of(stored: StoredFile, intake: Intake, cells: Sequence[Cell]) -> bool:
    return 0 < _comparable(stored, intake) <= 2 * shared_cells(stored, cells)


def is_same_file(namesake: StoredFile, intake: Intake, cells: Sequence[Cell]) -> bool:
    """Whether a file of the same name is a new version, as far as can be told without asking."""
    if is_another_batch(namesake, intake):
        return False
    if intake.arrival.way in (Way.PATH, Way.FOLDER) or intake.is_lab_sheet or not namesake.cells:
        return True
    if any(source.sha256 == intake.sha256 for source in namesake.sources):
        return True
    if intake.arrival.way is Way.INBOX:
        return bool(pair_cells(namesake.cells, cells, ANY_CORRECTION).pairs) or not cells
    return has_half_of(namesake, intake, cells)


def is_another_batch(stored: StoredFile, intake: Intake) -> bool:
    """Next week's lab sheet may be saved under this week's name. That corrects nothing."""
    before, runs = _runs_of(stored), intake.options.get("runs", ())
    return bool(before and runs and before.isdisjoint(runs))


def versions_under_other_names(holdings: Holdings, intake: Intake, cells: Sequence[Cell]) -> list[StoredFile]:
    """The other files of which these cells hold most, and the other copies of a lab sheet. The likest comes first."""
    if intake.arrival.note:
        return []
    by_file = defaultdict(list)
    for source in holdings.sources.values():
        if source.is_a_users_file and source.file != intake.arrival.place and _may_precede(source, intake):
            by_file[source.file, source.sheet].append(source)
    index, found = _index_of(cells), []
    for stored in map(StoredFile, by_file.values()):
        shared = _shared(stored, index)
        is_enough = shared >= _ENOUGH_SHARED_CELLS or 2 * shared >= len(cells) or stored.sources[0].is_part
        has_most = shared > 0 and is_enough and 2 * shared > _comparable(stored, intake)
        is_same_lab_sheet = not _runs_of(stored).isdisjoint(intake.options.get("runs", ()))
        has_same_contents = any(s.sha256 == intake.sha256 and s.sheet == intake.table.sheet for s in stored.sources)
        if (has_most or is_same_lab_sheet or has_same_contents) and not is_another_batch(stored, intake):
            found.append((shared, stored))
    return [stored for _, stored in sorted(found, key=lambda pair: -pair[0])]


def shared_cells(stored: StoredFile, cells: Sequence[Cell]) -> int:
    """How many of a stored file's cells are among these, with the same polymer, name, label and value."""
    return _shared(stored, _index_of(cells))


def _index_of(cells: Sequence[Cell]) -> dict[tuple[str, str], list[Cell]]:
    index = defaultdict(list)
    for cell in cells:
        index[cell.property, cell.polymer_id].append(cell)
    return index


def _shared(stored: StoredFile, index: Mapping[tuple[str, str], list[Cell]]) -> int:
    shared = 0
    for source in stored.sources:
        for key in source.by_polymer.keys() & index.keys():
            with_value: dict[object, list[Cell]] = defaultdict(list)
            for cell in index[key]:
                for value in (cell.value, cell.value_as_written):  # With its unit corrected, only the text is the same.
                    with_value[value].append(cell)
            for old in source.by_polymer[key]:
                shared += any(_agree(old, new) for new in with_value[old.value] + with_value[old.value_as_written])
    return shared


def _agree(old: Cell, new: Cell) -> bool:
    """In all that both have. One version may have had a column that the other lacks."""
    facts = [(old.name, new.name), (old.sample, new.sample), (old.conditions, new.conditions)]
    return all(one == other for one, other in facts if one and other)


def _comparable(stored: StoredFile, intake: Intake) -> int:
    """How many of a stored file's cells are of a property that is read now."""
    wanted = set(intake.properties)
    return sum(len(cells) for s in stored.sources for (name, _), cells in s.by_polymer.items() if name in wanted)


def _runs_of(stored: StoredFile) -> set[str]:
    return {run for source in stored.sources for run in source.options.get("runs", ())}


def _may_precede(source: HeldSource, intake: Intake) -> bool:
    is_other_sheet = source.file == intake.arrival.place and source.sheet in intake.table.other_sheets
    return not is_other_sheet and not _is_another_series(source.options, intake.options)


def _is_another_series(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """Other columns or rows under other conditions, such as a permittivity at a second frequency."""
    columns = [{column.casefold() for column in options.get("properties", {}).values()} for options in (earlier, now)]
    conditions = [options.get("conditions") for options in (earlier, now)]
    rows = [options.get("where") for options in (earlier, now)]
    are_other_values = columns[0].isdisjoint(columns[1]) or (all(rows) and rows[0] != rows[1])
    return all(conditions) and conditions[0] != conditions[1] and are_other_values
