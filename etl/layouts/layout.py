"""Which columns say what the polymer of a row is: its structure, its monomers or its name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.lookup import one_column
from polyseek.etl.columns.meanings import meaning_of
from polyseek.etl.files.numbers import Cell, is_missing
from polyseek.etl.layouts.given_roles import as_given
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

    A copolymer's name gets its composition from `name_shares`. The amounts of `comonomers` complete a name or the
    other monomers, or make a copolymer of a homopolymer.
    """

    structures: StructureColumns | None = None
    monomers: MonomerColumns | AmountColumns | None = None
    names: list[int] = field(default_factory=list)
    name_shares: Shares | None = None
    comonomers: MonomerColumns | AmountColumns | None = None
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
        return [column for found in (self.monomers, self.comonomers) if found for column in found.monomer_columns]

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
    seen, rows = as_given(headers, rows, options) if isinstance(options, IngestRequest) else (headers, rows)
    layout = _layout_of(place, seen, rows, options, stock_names)
    for plainly, written in zip(seen, headers, strict=True):
        if plainly and plainly != written:
            layout.notes = [note.replace(f"'{plainly}'", f"'{written}'") for note in layout.notes]
    return layout


def _layout_of(
    place: str, headers: Sequence[str], rows: Rows, options: TableOptions, stock_names: Mapping[str, str]
) -> Layout:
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
    if not monomers and not layout.monomers and not (layout.structures and layout.structures.shares):
        layout.comonomers = _headed_comonomers(place, headers, rows, options, [*layout.structure_columns, *names])
    taken = [*layout.structure_columns, *layout.monomer_columns]
    layout.names = names or headed_as_names(headers, rows, taken)
    layout.notes += layout.structures.notes if layout.structures else []
    layout.notes += [found.note for found in (layout.monomers, layout.comonomers) if found]
    if not layout.structures:
        unread = [c for c, header in enumerate(headers) if c not in taken and "smiles" in header.lower()]
        unread = [column for column in unread if not meaning_of(headers[column], False)]
        layout.notes += [
            f"'{headers[c]}' holds no repeat units, and was not read." for c in unread if sample_of(rows, c)
        ]
    if not layout.structures and not layout.amount_columns and not layout.comonomers:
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


def _headed_comonomers(
    place: str, headers: Sequence[str], rows: Rows, options: TableOptions, taken: Sequence[int]
) -> MonomerColumns | None:
    """Beside a polymer, a lone `Monomer` without amounts says only what it was made from."""
    found = _headed_monomers(place, headers, rows, options, taken)
    if not found or not (_are_added(found) or (len(found.slots) == 1 and found.amounts)):
        return None
    return replace(found, note=found.note.replace("Rows were read as the polymers of", "Polymers were read with"))


def _are_added(monomers: MonomerColumns) -> bool:
    """Whether no column has the first monomer."""
    return all(slot.role == "comonomer" or slot.mark in ("co", "2", "3") for slot in monomers.slots)


def _monomers_and_names(
    place: str, headers: Sequence[str], rows: Rows, options: TableOptions, stock_names: Mapping[str, str]
) -> tuple[MonomerColumns | AmountColumns | None, list[int]]:
    """What a table without structures has. It may have both, and then its names are checked."""
    from polyseek.etl.layouts.monomers.amounts import find_amount_columns

    monomers = _headed_monomers(place, headers, rows, options)
    names = readable_names(headers, rows, monomers.monomer_columns if monomers else [], stock_names)
    are_all_named = max(names.values(), default=0) >= _NEARLY_ALL
    if monomers:
        says_less = (are_all_named and len(monomers.slots) == 1) or (names and _are_added(monomers))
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
        layout.comonomers = find_comonomer_columns(place, headers, rows, options, stock_names, not layout.monomers)
    layout.notes += [found.note for found in (layout.name_shares, layout.comonomers) if found]
