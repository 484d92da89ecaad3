"""The columns that bear on a network's stoichiometry, though they give the amount of no monomer."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from polyseek.chem.errors import RowError
from polyseek.etl.columns.additive_columns import added_as
from polyseek.etl.columns.meanings import LOADING, meaning_of
from polyseek.etl.files.numbers import Cell
from polyseek.etl.layouts.marks import Rows, basis_of, is_blank, words
from polyseek.etl.layouts.monomers.charges import Charge, as_index
from polyseek.etl.layouts.shares import holds_amounts, ratio_in, rough_number

_INDEX = re.compile(r"(nco|isocyanate) index( %)?|nco oh( ratio| index)?")
_EQUIVALENT = re.compile(r"(eew|epoxy equivalent( weight)?)( g (eq|mol))?")


class BalanceColumns(NamedTuple):
    """An NCO index, the resin's epoxy equivalent weight, and the additives in wt%, which are part of the whole."""

    nco_index: int | None
    epoxy_equivalent: int | None
    additives: list[int]

    @property
    def columns(self) -> list[int]:
        """Those that are read as nothing else."""
        return [column for column in (self.nco_index, self.epoxy_equivalent) if column is not None]

    def completed(self, charge: Charge, cells: Sequence[Cell]) -> Charge:
        index, equivalent = (_positive("" if c is None else cells[c]) for c in (self.nco_index, self.epoxy_equivalent))
        added = sum(rough_number(cells[column]) for column in self.additives) / 100 if charge.by_weight else 0
        return charge._replace(
            nco_index=as_index(index) if index else charge.nco_index, added=added, epoxy_equivalent=equivalent
        )


def find_balance_columns(headers: Sequence[str], rows: Rows) -> BalanceColumns:
    numeric = {column: header for column, header in enumerate(headers) if holds_amounts(rows, column)}
    index, equivalent = (
        next((column for column, header in numeric.items() if pattern.fullmatch(words(header))), None)
        for pattern in (_INDEX, _EQUIVALENT)
    )
    return BalanceColumns(index, equivalent, [column for column, header in numeric.items() if _is_a_loading(header)])


def _is_a_loading(header: str) -> bool:
    if "%" not in header or basis_of(header) != "weight":
        return False
    meaning = meaning_of(header, True)
    return bool(meaning.name.endswith(f" {LOADING}") if meaning else added_as(header))


def _positive(cell: Cell) -> float | None:
    """A number, or a ratio such as 1.05:1."""
    if is_blank(cell):
        return None
    above, below, *rest = ratio_in(cell, None) or [rough_number(cell), 1]
    if min(above, below) <= 0 or rest:
        raise RowError("not a number", f"the index or equivalent weight '{cell}' is not a number above 0.")
    return above / below
