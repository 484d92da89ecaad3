"""Tables whose cells name monomers: in one column, or in a column for each role."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from polyseek.chem.errors import RowError, quote
from polyseek.etl.files.numbers import Cell, tidy
from polyseek.etl.layouts.marks import (
    Rows,
    Slot,
    basis_of,
    holds_text,
    is_blank,
    is_feed,
    mark_of,
    sample_of,
    slot_of,
    words,
)
from polyseek.etl.layouts.monomers.amounts import split_amount_header
from polyseek.etl.layouts.monomers.cells import read_cell, with_parts
from polyseek.etl.layouts.monomers.charges import Charge, Portion, unit_in
from polyseek.etl.layouts.shares import amount_in, chosen_basis, holds_amounts, holds_ratios, ratio_in, scale_of
from polyseek.etl.monomers.compounds import CAS_NUMBER
from polyseek.schema.requests import TableOptions

_OF_FORMULATIONS = ("resin", "hardener", "diluent")
_MOLAR_MASS = re.compile(r"\bg mol\b|\b(mol|molar) (weight|wt|mass)\b")


@dataclass(frozen=True)
class _Amounts:
    """A column with the amount of one slot's monomer, or with the ratio of the monomers of several `slots`."""

    column: int
    slots: tuple[Slot, ...]
    is_share: bool
    whole: int
    mark: str | None


@dataclass(frozen=True)
class MonomerColumns:
    """`slots` has the columns that can name each monomer, the most exact first."""

    slots: Mapping[Slot, Sequence[int]]
    smiles_columns: Collection[int]
    amounts: Sequence[_Amounts]
    by_weight: bool
    note: str
    unit: str | None = None

    @property
    def monomer_columns(self) -> list[int]:
        """The columns that name monomers."""
        return sorted(column for columns in self.slots.values() for column in columns)

    @property
    def amount_columns(self) -> list[int]:
        """The columns that give their amounts."""
        return [amounts.column for amounts in self.amounts]

    @property
    def are_surely_monomers(self) -> bool:
        return True

    @property
    def doubtful_columns(self) -> list[int]:
        """None: the headers say that they are monomers."""
        return []

    def charge_of(self, cells: Sequence[Cell], stock_names: Mapping[str, str]) -> Charge:
        """The monomers of a row, without those at 0."""
        charges = {slot: self._read_slot(slot, cells, stock_names) for slot in self.slots}
        portions = {slot: charge.portions for slot, charge in charges.items()}
        ratio = next((charge.ratio for charge in charges.values() if charge.ratio), ())
        for amounts in self.amounts:
            if is_blank(cell := cells[amounts.column]):
                continue
            parts = ratio_in(cell, amounts.mark)
            if min(parts or [amount_in(cell, amounts.mark)]) < 0:
                raise RowError("fractions that do not add up", "the amount of a monomer is below 0.")
            if not parts:
                portions |= _with_amount(portions, amounts, amount_in(cell, amounts.mark))
            elif shared_out := _with_ratio(portions, amounts.slots, parts):
                portions |= shared_out
            else:
                ratio = tuple(parts)
        present = [portion for found in portions.values() for portion in found if portion.amount != 0]
        by_weight = self.by_weight or any(charge.by_weight for charge in charges.values())
        unit = self.unit or next((charge.unit for charge in charges.values() if charge.unit), None)
        index = next((charge.nco_index for charge in charges.values() if charge.nco_index), None)
        return Charge(tuple(present), by_weight, ratio, unit=unit, nco_index=index)

    def _read_slot(self, slot: Slot, cells: Sequence[Cell], stock_names: Mapping[str, str]) -> Charge:
        for column in self.slots[slot]:
            if not is_blank(cells[column]) and tidy(cells[column]) != "0":
                charge = read_cell(tidy(cells[column]), stock_names)
                is_smiles = column in self.smiles_columns
                portions = (portion._replace(role=slot.role, is_smiles=is_smiles) for portion in charge.portions)
                return charge._replace(portions=tuple(portions))
        return Charge(())


def slots_among(headers: Sequence[str], rows: Rows) -> dict[int, Slot]:
    """The columns whose headers and cells fit monomers."""
    slots = {column: slot for column, header in enumerate(headers) if (slot := slot_of(header))}
    slots = {column: slot for column, slot in slots.items() if names_monomers(rows, column)}
    # By itself, a column headed 'Resin' names polymers, and one headed 'Curing' says how they were treated.
    roles = {slot.role for slot in slots.values()}
    is_a_formulation = len(roles) > 1 and not roles.isdisjoint(("hardener", "diluent", "brancher"))
    return {column: slot for column, slot in slots.items() if is_a_formulation or slot.role not in _OF_FORMULATIONS}


def names_monomers(rows: Rows, column: int) -> bool:
    """Whether a column holds text or CAS numbers, and not amounts."""
    return holds_text(rows, column) or any(map(CAS_NUMBER.fullmatch, sample_of(rows, column)))


def read_monomer_columns(
    place: str, headers: Sequence[str], rows: Rows, columns: Mapping[int, Slot], options: TableOptions
) -> MonomerColumns:
    """Group the columns by the monomer that they name, and find the amounts that go with them."""

    def exactness(column: int) -> int:
        header = words(headers[column])
        return 0 if re.search("smiles|structure", header) else 2 if re.search(r"\b(cas|abbr)", header) else 1

    slots: dict[Slot, list[int]] = defaultdict(list)
    for column, slot in columns.items():
        # Two columns that are both called 'Diol' hold two diols.
        while any(exactness(other) == exactness(column) < 2 for other in slots.get(slot, ())):
            slot = slot._replace(mark=f"{slot.mark}'")
        slots[slot] = sorted([*slots[slot], column], key=exactness)
    amounts = _amounts(headers, rows, list(slots), columns, options)
    listed = ", ".join(f"'{headers[column]}'" for column in columns)
    note = f"Rows were read as the polymers of the monomers in {listed}."
    basis = options.fractions
    if amounts:
        stating = max((headers[found.column] for found in amounts), key=lambda header: bool(basis_of(header)))
        chosen, assumed = chosen_basis(place, stating, options)
        basis = "weight" if chosen == "weight" else "mole"
        listed = ", ".join(f"'{headers[found.column]}'" for found in amounts)
        note += f" Their amounts in {listed} were read by {basis}.{assumed}"
    smiles_columns = [column for column in columns if not exactness(column)]
    unit = unit_in(" ".join(headers[found.column] for found in amounts))
    return MonomerColumns(dict(slots), smiles_columns, amounts, basis == "weight", note, unit)


def _amounts(
    headers: Sequence[str], rows: Rows, slots: Sequence[Slot], taken: Collection[int], options: TableOptions
) -> list[_Amounts]:
    """The best column for each slot or set of slots. The polymer's own composition beats the feed's."""
    found = []
    for column, header in enumerate(headers):
        if column in taken or _MOLAR_MASS.search(words(header)) or not holds_amounts(rows, column):
            continue
        if owners := _owners(header, slots, holds_ratios(rows, column)):
            whole, mark = scale_of(headers, rows, [column], options)
            is_share = split_amount_header(header).is_share or "ratio" in words(header)
            found.append(_Amounts(column, owners, is_share, whole, mark))

    def rank(amounts: _Amounts) -> tuple[bool, bool]:
        header = headers[amounts.column]
        is_beside_capital = header.islower() and header.upper() in headers  # f1 is the feed's, and F1 the chain's.
        return is_feed(header) or is_beside_capital, basis_of(header) not in (None, options.fractions or "mole")

    best = [amounts for amounts in found if rank(amounts) == min(map(rank, found))]
    # A column with only small percentages would pass for fractions by itself.
    whole = max((amounts.whole for amounts in best), default=1)
    return [replace(amounts, whole=whole) for amounts in best]


def _owners(header: str, slots: Sequence[Slot], has_ratios: bool) -> tuple[Slot, ...]:
    """The slots whose amounts a numeric column gives. None if it is something else."""
    subject, marker = split_amount_header(header)
    if not marker:
        return ()
    named = [slot_of(part) for part in re.split(" ?[:/] ?", subject)]
    if len(named) > 1 and has_ratios and all(slot in slots for slot in named):  # As in 'Diol 1/Diol 2 ratio'
        return tuple(slot for slot in named if slot)
    is_only_a_mark = re.fullmatch("[0-6a-f]?", words(subject))
    wanted = Slot("monomer", mark_of(f"monomer {subject}")) if is_only_a_mark else slot_of(subject)
    if wanted is None:
        return ()
    fitting = [slot for slot in slots if wanted.role in (slot.role, "monomer")]
    if not wanted.mark:
        # A lone number under 'Molar ratio' beside a diacid and a diol is the excess of one, and no composition.
        is_clear = has_ratios or len({slot.role for slot in fitting}) == 1
        is_a_composition = re.search("%|ratio|frac|comp|content", marker) or not is_only_a_mark
        return tuple(fitting) if is_clear and is_a_composition else ()
    marked = [slot for slot in fitting if slot.mark == wanted.mark]
    if not marked and len({slot.role for slot in fitting}) == 1:  # 'fraction 2' beside 'Monomer' and 'Comonomer'
        place = {"1": 0, "a": 0, "2": 1, "b": 1, "co": 1}.get(wanted.mark, len(fitting))
        marked = fitting[place : place + 1] if len(fitting) > 1 else []
    return tuple(marked) if len(marked) == 1 else ()


def _with_amount(
    portions: Mapping[Slot, tuple[Portion, ...]], amounts: _Amounts, amount: float
) -> dict[Slot, tuple[Portion, ...]]:
    """A lone number is the amount of the first monomer that its column can be about."""
    slot = amounts.slots[0]
    if not portions[slot]:
        if amount:
            detail = f"the amount {amount:g} is above 0, but its {quote(' '.join(slot).strip())} is missing."
            raise RowError("a fraction without its unit", detail)
        return {}
    first, *rest = portions[slot]
    scaled = amount / amounts.whole if amounts.is_share else amount
    return {slot: (first._replace(amount=scaled, is_share=amounts.is_share), *rest)}


def _with_ratio(
    portions: Mapping[Slot, tuple[Portion, ...]], slots: Sequence[Slot], parts: Sequence[float]
) -> dict[Slot, tuple[Portion, ...]]:
    """Share out a ratio that has a part for each monomer of these slots. An empty slot may have a 0."""
    counts = [len(portions[slot]) for slot in slots]
    if sum(counts) != len(parts) and len(parts) == len(slots) and max(counts) == 1:
        parts = [part for part, count in zip(parts, counts, strict=True) if count or part]
    if sum(counts) != len(parts):
        return {}
    remaining = iter(parts)
    return {slot: with_parts(portions[slot], [next(remaining) for _ in portions[slot]]) for slot in slots}
