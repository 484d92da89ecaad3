"""Stored files, stocks, results and their history."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from polyseek.chem.errors import Clash
from polyseek.etl import example
from polyseek.etl.files.readers import DRAWING_SUFFIXES, TABLE_SUFFIXES
from polyseek.etl.monomers.stocks import list_monomers
from polyseek.etl.results import editing
from polyseek.etl.results.entering import Quantities, add_sample, read_sample
from polyseek.etl.results.history import to_undo
from polyseek.etl.results.listing import page_of_results
from polyseek.etl.results.originals import original_of
from polyseek.etl.results.sources import EXAMPLE, list_sources, remove_source
from polyseek.report.unit_choice import UnitChoice
from polyseek.schema.library import is_in_library
from polyseek.schema.records import Change, KnownMonomer, Result, Source
from polyseek.schema.requests import Typed, TypedResult
from polyseek.schema.store import Row, Store
from polyseek.workspace.views.lookout import View

_STOCKS = "SELECT stock, count(DISTINCT smiles) AS monomers FROM stock_rows GROUP BY ALL ORDER BY ALL"
_ORIGINALS = """
    WITH versions AS (
        SELECT sha256 FROM sources WHERE file = $1
        UNION SELECT unnest(supersedes ->> '$[*].sha256') FROM sources WHERE file = $1
    )
    SELECT sha256, arg_max(file, change) AS file, max(change) AS change FROM originals SEMI JOIN versions USING (sha256)
    GROUP BY ALL ORDER BY change DESC
"""


class StoredFile(NamedTuple):
    """All readings of one file. `values` counts its results by property."""

    file: str
    name: str
    sheets: list[str]
    values: Counter[str]

    @property
    def is_example(self) -> bool:
        return self.file == EXAMPLE


class Original(NamedTuple):
    """One version of a file, as it was ingested by a `change`."""

    sha256: str
    name: str
    change: int
    path: Path


class DataView(View):
    endings = (*TABLE_SUFFIXES, *DRAWING_SUFFIXES)
    example_label = example.LABEL

    def files(self) -> list[StoredFile]:
        """The user's own, without the library's."""
        return self._lookout.remembered(_files)

    def stocks(self) -> list[Row]:
        """Each with its number of monomers."""
        return self._lookout.store.rows(_STOCKS)

    def monomers(self) -> list[KnownMonomer]:
        return self._lookout.remembered(list_monomers)

    def unit_choice(self) -> UnitChoice:
        return UnitChoice.of(Store(self._lookout.root))

    def choose_units(self, choice: UnitChoice) -> None:
        choice.keep_in(self._lookout.open())

    def shown_units(self) -> dict[str, str]:
        """The unit in which each property is shown."""
        return self._lookout.remembered(_shown_units)

    def conditions(self) -> dict[str, str | None]:
        """Each with its stored unit."""
        return self._lookout.remembered(_conditions_to_offer)

    def results(self, filters: Mapping[str, str], start: int, most: int) -> tuple[list[Result], int]:
        """Some of the results that `Workspace.results` lists for these arguments, and the number of them all."""
        return page_of_results(self._lookout.store, filters, start, most)

    def originals(self, file: str) -> list[Original]:
        """The latest first."""
        store = self._lookout.store
        found = [(row, original_of(store, row["sha256"])) for row in store.rows(_ORIGINALS, file)]
        return [Original(row["sha256"], Path(row["file"]).name, row["change"], path) for row, path in found if path]

    def to_undo(self, number: int, at: str | None = None) -> Change:
        """A change that cannot be undone is an error that says why. After a restore, only its time identifies it."""
        change = to_undo(self._lookout.store.rows, number)
        if at and at != change.at.isoformat():
            raise Clash(
                f"The workspace was restored meanwhile, and change {number} is now another. Nothing was undone."
            )
        return change

    def add_result(self, polymer: str, label: str | None, result: TypedResult) -> Change:
        return add_sample(self._lookout.open(), read_sample(self._lookout.store, polymer, label, [result]))

    def set_result(self, result_id: str, typed: Typed, seen: str, is_confirmed: bool) -> Change:
        return editing.set_result(self._lookout.open(), result_id, typed, seen, is_confirmed)

    def remove_result(self, result_id: int, seen: str) -> Change:
        return editing.remove_results(self._lookout.open(), [result_id], {result_id: seen})

    def remove_file(self, file: str, results: int | None) -> list[Source]:
        """`results` is how many the page said would go."""
        return remove_source(self._lookout.open(), file, results)

    def add_example(self) -> None:
        example.refuse_to_mix(store := self._lookout.open())
        example.ingest_example(store)


def _shown_units(store: Store) -> dict[str, str]:
    return UnitChoice.of(store).of_properties(store)


def _files(store: Store) -> list[StoredFile]:
    files: dict[str, StoredFile] = {}
    for source in list_sources(store):
        if not any(map(is_in_library, source.values)):
            name = "The built-in example" if source.file == EXAMPLE else source.file.removeprefix("uploads/")
            file = files.setdefault(source.file, StoredFile(source.file, name, [], Counter()))
            file.values.update(source.values)
            file.sheets.extend([source.sheet] if source.sheet and source.sheet not in file.sheets else [])
    return list(files.values())


def _conditions_to_offer(store: Store) -> dict[str, str | None]:
    quantities = Quantities(store)
    own = [name for name in quantities.properties if not is_in_library(name)]
    return {each: quantities.unit_to_show(each) for each in quantities.offered_for(*own)}
