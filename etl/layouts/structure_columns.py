"""Which columns hold repeat units: one, or one for each unit of a copolymer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.chem.notation.molecule import a_blend
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.files.grids import holds_a_unit, looks_like_structure
from polyseek.etl.files.numbers import Cell, is_missing, tidy
from polyseek.etl.layouts.marks import Rows, is_blank, mark_of, sample_of, stem_of, words
from polyseek.etl.layouts.shares import Shares, shares_of_columns, shares_within_a_cell
from polyseek.schema.requests import TableOptions

_ABSENT = ("~", "0", "C", "*", "**")
_COMPARED_ROWS = 30
# 'wt% polymer 1' is the amount of a polymer, but 'mol% 1 in polymer' that of a unit.
_OF_A_POLYMER = re.compile(r"(?<!in )(?<!in the )\bpolymer [0-6a-f]\b")


@dataclass
class StructureColumns:
    """`copies` hold the same polymers as the one column that is read."""

    columns: list[int]
    shares: Shares | None = None
    copies: list[int] = field(default_factory=list)
    is_blend: bool = False
    notes: list[str] = field(default_factory=list)

    def structure_of(self, cells: Sequence[Cell]) -> str:
        """A row's polymer as one line of text."""
        texts = [tidy(cells[column]) for column in self.columns]
        if not self.shares:
            return texts[0]
        if len(texts) == 1:
            has_amounts = not all(is_blank(cells[column]) for column in self.shares.columns.values())
            if not has_amounts or len(units := _units_in(texts[0])) < 2:
                return texts[0]
            texts = units
        present = [place for place, text in enumerate(texts) if not is_missing(text) and text not in _ABSENT]
        amounts = self.shares.amounts(cells, present)
        units = [texts[place] for place in amounts]
        if len(units) < 2 and all(abs(amount / self.shares.whole - 1) < 0.01 for amount in amounts.values()):
            return "".join(units)
        for unit in units:
            if not looks_like_structure(unit) or re.search("[|{]", unit):
                raise RowError("not a repeat unit", f"the unit '{unit[:80]}' is not PSMILES with two open ends.")
        if self.is_blend:
            raise a_blend("the row")
        basis = ["weight"] if self.shares.basis == "weight" else []
        return "|".join([".".join(units), *(f"{amount:.12g}" for amount in amounts.values()), "random", *basis])


class StructureChoice(PolyseekError):
    """Several columns hold different structures, and nothing says how they belong together."""

    def __init__(self, place: str, headers: list[str]) -> None:
        super().__init__(place, headers, place=place, option="structure")
        self.headers = headers

    @property
    def statement(self) -> str:
        return (
            f"{self.place}: the columns {' and '.join(map(repr, self.headers))} all hold structures. Units of a "
            "copolymer need a column of fractions. Otherwise name one with `structure=`."
        )


def find_structure_columns(
    place: str, headers: Sequence[str], rows: Rows, named: int | None, options: TableOptions
) -> StructureColumns | None:
    """`named` is the column that the user gave. None if no cell holds a repeat unit."""
    hits = [sum(holds_a_unit(row[column]) for row in rows) for column in range(len(headers))]
    holding = [column for column, count in enumerate(hits) if count]
    found = _copolymer_columns(place, headers, rows, holding, options)
    if found and named in (None, *found.columns):
        return found
    if named is not None:
        others = [c for c in holding if c != named and stem_of(headers[c]) == stem_of(headers[named])]
        unread = [headers[c] for c in others if not _hold_the_same([named, c], rows)]
        notes = [f"The structures in '{header}' were not read: no column gives fractions." for header in unread]
        return _with_shares(StructureColumns([named], notes=notes), place, headers, rows, options)
    fitting = [column for column in holding if 2 * hits[column] >= max(hits) or _has_twin(column, headers, holding)]
    if not fitting:
        return None
    if len(fitting) > 1 and not _hold_the_same(fitting, rows):
        raise StructureChoice(place, [headers[column] for column in fitting])
    if len(fitting) > 1:
        fitting.sort(key=lambda column: (-hits[column], _size(column, rows)))
    return _with_shares(StructureColumns(fitting[:1], copies=fitting[1:]), place, headers, rows, options)


def _units_in(text: str) -> list[str]:
    """The units of a cell that lists several without their fractions, each with the ions that follow it."""
    if "." not in text or re.search("[|{]", text):
        return [text]
    units: list[str] = []
    for piece in text.split("."):
        if units and not (looks_like_structure(piece) and looks_like_structure(units[-1])):
            units[-1] += f".{piece}"
        else:
            units.append(piece)
    return units


def _with_shares(
    found: StructureColumns, place: str, headers: Sequence[str], rows: Rows, options: TableOptions
) -> StructureColumns:
    (column,) = found.columns
    dotted = [row for row in rows if "." in str(row[column])]
    if any(len(_units_in(text)) > 1 for text in sample_of(dotted, column)):
        found.shares = shares_within_a_cell(place, headers, rows, options)
    if found.shares:
        found.notes.append(found.shares.note)
        found.is_blend = any("blend" in headers[c].lower() for c in (column, *found.shares.columns.values()))
    return found


def _copolymer_columns(
    place: str, headers: Sequence[str], rows: Rows, holding: Sequence[int], options: TableOptions
) -> StructureColumns | None:
    units = [column for column in holding if _has_twin(column, headers, holding)]
    units = [column for column in units if stem_of(headers[column]) == stem_of(headers[units[0]])]
    if (
        not units
        or _hold_the_same(units, rows)
        or not (shares := shares_of_columns(place, headers, rows, units, options))
    ):
        return None
    of_units = " ".join(words(headers[column]) for column in units)
    of_amounts = [words(headers[column]) for column in shares.columns.values()]
    text = " ".join([of_units, *of_amounts])
    are_polymers = re.search(r"(?<!co)polymer", of_units) or any(map(_OF_A_POLYMER.search, of_amounts))
    if are_polymers and not re.search("blend|monomer|unit", text) and not options.fractions:
        raise PolyseekError(
            f"{place}: '{headers[units[0]]}' and '{headers[units[1]]}' may be the polymers of a blend, which polyseek "
            f"does not model. If they are the units of a copolymer, give `fractions={shares.basis}`."
        )
    return StructureColumns(units, shares, is_blend="blend" in text, notes=[shares.note])


def _has_twin(column: int, headers: Sequence[str], holding: Sequence[int]) -> bool:
    stem, mark = stem_of(headers[column]), mark_of(headers[column])
    return any(stem_of(headers[other]) == stem and mark_of(headers[other]) != mark for other in holding)


def _hold_the_same(columns: Sequence[int], rows: Rows) -> bool:
    """Whether the columns give one polymer in each of a sample of the rows in which all can be read."""
    filled = [row for row in rows if all(looks_like_structure(row[column]) for column in columns)]
    distinct = []
    for row in filled[:: len(filled) // _COMPARED_ROWS + 1]:
        try:
            distinct.append(len({parse_polymer(tidy(row[column])).id for column in columns}))
        except RowError:
            continue
    return bool(distinct) and distinct.count(1) >= 0.9 * len(distinct)


def _size(column: int, rows: Rows) -> float:
    """Of a unit and its dimer, the unit is meant."""
    total = 0.0
    for row in rows[:5]:
        try:
            total += parse_polymer(tidy(row[column])).heavy_atoms
        except RowError:
            continue
    return total
