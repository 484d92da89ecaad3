"""Which columns say what the polymer of a row is: its structure, its monomers or its name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.lookup import one_column
from polyseek.etl.columns.meanings import meaning_of
from polyseek.etl.files.numbers import Cell, is_missing
from polyseek.etl.layouts.marks import STRUCTURE_HEADER, Rows, Slot, holds_text, sample_of, slot_of
from polyseek.etl.layouts.name_columns import headed_as_names, readable_names
from polyseek.etl.layouts.sequences import find_sequence_column
from polyseek.etl.layouts.shares import Shares, shares_within_a_cell
from polyseek.etl.layouts.structure_columns import StructureColumns, find_structure_columns
from polyseek.schema.requests import IngestRequest, TableOptions

if TYPE_CHECKING:  # A table of structures need not wait for the tables of monomers.
    from polyseek.etl.layouts.monomers.amounts import AmountColumns
    from polyseek.etl.layouts.monomers.balance import BalanceColumns
    from polyseek.etl.layouts.monomers.columns import MonomerColumns

# Beside a lone column of monomers, names say more if nearly all can be read: poly(vinyl alcohol) is not its monomer's.
_NEARLY_ALL = 0.8


@dataclass
class Layout:
    """A row's structure comes first, then its monomers, then the first of its `names`.

    A copolymer's name gets its composition from `name_shares`. The headers of `comonomers` name monomers, whose
    amounts complete a name or the other monomers.
    """

    structures: StructureColumns | None = None
    monomers: MonomerColumns | AmountColumns | None = None
    names: list[int] = field(default_factory=list)
    name_shares: Shares | None = None
    comonomers: AmountColumns | None = None
    balance: BalanceColumns | None = None
    sequence: int | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def structure_columns(self) -> list[int]:
        """The columns that hold repeat units, and their copies."""
        return [*self.structures.columns, *self.structures.copies] if self.structures else []

    @property
    def monomer_columns(self) -> list[int]:
        """The columns whose cells name monomers."""
        return self.monomers.monomer_columns if self.monomers else []

    @property
    def amount_columns(self) -> list[int]:
        """The columns that give a composition."""
        shares = [self.structures.shares if self.structures else None, self.name_shares]
        of_units = [column for found in shares if found for column in found.columns.values()]
        of_monomers = [column for found in (self.monomers, self.comonomers) if found for column in found.amount_columns]
        return of_units + of_monomers

    @property
    def main_column(self) -> int:
        """The first column that says what a polymer is."""
        return [*self.structure_columns, *self.monomer_columns, *self.names, *self.amount_columns][0]

    def structure_of(self, cells: Sequence[Cell]) -> str:
        """What a row's structure columns give, as one line of text."""
        return self.structures.structure_of(cells) if self.structures else ""


def find_layout(
    place: str, headers: Sequence[str], rows: Rows, options: TableOptions, stock_names: Mapping[str, str]
) -> Layout:
    """`rows` are as wide as the headers."""
    structure = one_column(headers, options.structure, place) if options.structure else None
    names = [one_column(headers, options.names, place)] if options.names else []
    given = options.monomers if isinstance(options, IngestRequest) else []
    monomers = list(dict.fromkeys(one_column(headers, name, place) for name in given))
    layout = Layout(find_structure_columns(place, headers, rows, structure, options))
    if monomers:
        layout.monomers = _named_monomers(place, headers, rows, monomers, options, stock_names)
    if layout.structures:
        has_gaps = any(all(is_missing(row[column]) for column in layout.structure_columns) for row in rows)
        if has_gaps and not monomers and not layout.structures.shares:
            layout.monomers = _headed_monomers(place, headers, rows, options, layout.structure_columns)
    elif not monomers and not names:
        layout.monomers, names = _monomers_and_names(place, headers, rows, options, stock_names)
        if not layout.monomers and not names:
            layout.structures = _headed_structures(place, headers, rows)
    taken = [*layout.structure_columns, *layout.monomer_columns]
    layout.names = names or headed_as_names(headers, rows, taken)
    layout.notes += layout.structures.notes if layout.structures else []
    layout.notes += [layout.monomers.note] if layout.monomers else []
    if not layout.structures:
        unread = [c for c, header in enumerate(headers) if c not in taken and "smiles" in header.lower()]
        unread = [column for column in unread if not meaning_of(headers[column], False)]
        layout.notes += [
            f"'{headers[c]}' holds no repeat units, and was not read." for c in unread if sample_of(rows, c)
        ]
    if not layout.structures and not layout.amount_columns:
        _add_composition(layout, place, headers, rows, options, stock_names)
    if layout.monomers:
        from polyseek.etl.layouts.monomers.balance import find_balance_columns

        layout.balance = find_balance_columns(headers, rows)
    layout.sequence = find_sequence_column(headers, rows, [*taken, *layout.names, *layout.amount_columns])
    return layout


def _named_monomers(
    place: str,
    headers: Sequence[str],
    rows: Rows,
    columns: Sequence[int],
    options: TableOptions,
    stock_names: Mapping[str, str],
) -> MonomerColumns | AmountColumns | None:
    from polyseek.etl.layouts.monomers.amounts import find_amount_columns
    from polyseek.etl.layouts.monomers.columns import names_monomers, read_monomer_columns

    naming = [column for column in columns if names_monomers(rows, column)]
    if not naming:
        return find_amount_columns(place, headers, rows, options, stock_names, named=columns)
    if numeric := [column for column in columns if column not in naming and sample_of(rows, column)]:
        raise PolyseekError(
            f"{place}: '{headers[naming[0]]}' names monomers, but '{headers[numeric[0]]}' holds numbers. "
            "Give `monomers=` only the columns that name them; their amounts are found by their headers."
        )
    slots = {column: slot_of(headers[column]) or Slot("monomer", str(n)) for n, column in enumerate(naming, 1)}
    return read_monomer_columns(place, headers, rows, slots, options)


def _headed_monomers(
    place: str, headers: Sequence[str], rows: Rows, options: TableOptions, taken: Sequence[int] = ()
) -> MonomerColumns | None:
    if not any(slot_of(header) for column, header in enumerate(headers) if column not in taken):
        return None
    from polyseek.etl.layouts.monomers.columns import read_monomer_columns, slots_among

    slots = {column: slot for column, slot in slots_among(headers, rows).items() if column not in taken}
    return read_monomer_columns(place, headers, rows, slots, options) if slots else None


def _monomers_and_names(
    place: str, headers: Sequence[str], rows: Rows, options: TableOptions, stock_names: Mapping[str, str]
) -> tuple[MonomerColumns | AmountColumns | None, list[int]]:
    """What a table without structures has. It may have both, and then its names are checked."""
    from polyseek.etl.layouts.monomers.amounts import find_amount_columns

    monomers = _headed_monomers(place, headers, rows, options)
    names = readable_names(headers, rows, monomers.monomer_columns if monomers else [], stock_names)
    are_all_named = max(names.values(), default=0) >= _NEARLY_ALL
    if monomers:
        says_less = are_all_named and len(monomers.slots) == 1 and not monomers.amounts
        return None if says_less else monomers, list(names)
    amounts = find_amount_columns(place, headers, rows, options, stock_names)
    is_a_recipe = amounts and len(amounts.monomers) > 1 and amounts.is_a_recipe(rows)
    # In a list of monomers with their SMILES, one name such as PDO may happen to be a polymer's too.
    has_smiles = any("smiles" in header.lower() and holds_text(rows, c) for c, header in enumerate(headers))
    return amounts if is_a_recipe else None, list(names) if are_all_named or not has_smiles else []


def _headed_structures(place: str, headers: Sequence[str], rows: Rows) -> StructureColumns:
    """The column that should hold repeat units and has none, so that each row is told what is wrong with it."""
    headed = [column for column, header in enumerate(headers) if STRUCTURE_HEADER.search(header)]
    if fitting := [column for column in headed if holds_text(rows, column)]:
        return StructureColumns(fitting[:1])
    raise PolyseekError(
        f"{place}: no column holds repeat units such as *CC(*)C, names of polymers that polyseek can read, or "
        "monomers. If one should, name it with `structure=`, `names=` or `monomers=`."
    )


def _add_composition(
    layout: Layout,
    place: str,
    headers: Sequence[str],
    rows: Rows,
    options: TableOptions,
    stock_names: Mapping[str, str],
) -> None:
    from polyseek.etl.layouts.monomers.amounts import find_comonomer_columns

    if not layout.monomers:
        layout.name_shares = shares_within_a_cell(place, headers, rows, options)
    if not layout.name_shares:
        layout.comonomers = find_comonomer_columns(place, headers, rows, options, stock_names)
    layout.notes += [found.note for found in (layout.name_shares, layout.comonomers) if found]
