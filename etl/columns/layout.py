"""Which columns say what the polymer is: one structure, or the units, fractions and sequence of a copolymer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from polyseek.chem.copolymers.composition import heavy_atoms, id_of
from polyseek.chem.errors import PolyseekError, RowError
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.columns.lookup import one_column
from polyseek.etl.files.grids import looks_like_structure
from polyseek.etl.files.numbers import Cell, decimal_mark, is_missing, parse_number, tidy
from polyseek.schema.requests import TableOptions

STRUCTURE_HEADER = re.compile(r"smiles|structure|repeat.?unit", re.IGNORECASE)
_AMOUNT = re.compile(r"frac|ratio|comp(?!ound|ress)|content|percent|mol ?%|wt ?%|vol ?%|anteil")
_OTHER_RATIO = re.compile("poisson|aspect|swell|draw|water|reactivity")
_SYMBOL = re.compile(r"(c|f|x|w|n|phi|mol|mole|wt|weight|mass|amount|monomer|unit|comonomer)? ?%?")
_SEQUENCE = re.compile(r"sequence|architecture|arrangement|topology|(co)?(polymer)? ?type|random.*block|block.*random")
_SEQUENCES = {
    **dict.fromkeys(("r", "ran", "rand", "random", "s", "stat", "statistical", "co", "homo", "homopolymer"), "random"),
    **dict.fromkeys(("b", "block", "diblock", "triblock", "multiblock"), "block"),
    **dict.fromkeys(("a", "alt", "alternating"), "alternating"),
    **dict.fromkeys(("blend", "mixture"), "blend"),
}
_ABSENT = ("~", "0", "C", "*", "**")
_COMPARED_ROWS = 30

Rows = Sequence[Sequence[Cell]]


@dataclass
class Layout:
    """`fractions` has the column of each unit's fraction. `copies` hold the same polymers as the structure column."""

    structures: list[int]
    fractions: dict[int, int] = field(default_factory=dict)
    sequence: int | None = None
    copies: list[int] = field(default_factory=list)
    basis: str = "mole"
    whole: float = 1
    mark: str | None = "."
    is_blend: bool = False
    notes: list[str] = field(default_factory=list)

    def structure_of(self, cells: Sequence[Cell]) -> str:
        """A row's polymer as one line of text."""
        if len(self.structures) == 1:
            return tidy(cells[self.structures[0]])
        amounts = self._amounts(cells)
        units = [tidy(cells[column]) for column in amounts]
        if len(units) < 2 and all(abs(amount / self.whole - 1) < 0.01 for amount in amounts.values()):
            return "".join(units)
        for unit in units:
            if not looks_like_structure(unit) or re.search("[|{]", unit):
                raise RowError("not a repeat unit", f"the unit '{unit[:80]}' is not PSMILES with two open ends.")
        basis = ["weight"] if self.basis == "weight" else []
        return "|".join([".".join(units), *(f"{a:.12g}" for a in amounts.values()), self._sequence(cells), *basis])

    def _amounts(self, cells: Sequence[Cell]) -> dict[int, float]:
        """The amount of each unit that the row has, by its column. One may be implied."""
        present = [column for column in self.structures if not _is_absent(cells[column])]
        given = {unit: cells[column] for unit, column in self.fractions.items() if not _is_blank(cells[column])}
        parts = re.split("[:/]", tidy(*given.values())) if len(given) == 1 else []
        if len(parts) > 1:
            ratio = [_number(part, self.mark) for part in parts]
            if len(ratio) != len(present) or not sum(ratio):
                raise RowError(
                    "fractions that do not add up", f"the ratio {':'.join(parts)} is not one of {len(present)} units."
                )
            amounts = {unit: self.whole * part / sum(ratio) for unit, part in zip(present, ratio, strict=True)}
        else:
            amounts = {unit: _number(cell, self.mark) for unit, cell in given.items()}
        if any(amount and unit not in present for unit, amount in amounts.items()):
            raise RowError("a fraction without its unit", "a fraction is above 0, but its unit is missing.")
        implied = [unit for unit in present if unit not in amounts]
        if len(implied) > 1:
            raise RowError("several units: a copolymer or blend", "the row has several units but no composition.")
        amounts |= dict.fromkeys(implied, round(self.whole - sum(amounts.values()), 9))
        return {unit: amounts[unit] for unit in present if amounts[unit]}

    def _sequence(self, cells: Sequence[Cell]) -> str:
        if self.is_blend:
            return "blend"
        if self.sequence is None or _is_blank(cells[self.sequence]):
            return "random"
        word = tidy(cells[self.sequence]).lower().removesuffix(" copolymer").replace("|", " ")
        return _SEQUENCES.get(word, word)


def find_layout(place: str, headers: Sequence[str], rows: Rows, options: TableOptions) -> Layout:
    """`rows` are as wide as the headers."""
    hits = [
        sum(looks_like_structure(row[c]) and tidy(row[c]).count("*") != 1 for row in rows) for c in range(len(headers))
    ]
    holding = [column for column, count in enumerate(hits) if count]
    named = one_column(headers, options.structure, place) if options.structure else None
    layout = _copolymer_layout(place, headers, rows, holding, options)
    if layout and named in (None, *layout.structures):
        return layout
    if named is not None:
        others = [c for c in holding if c != named and _stem(headers[c]) == _stem(headers[named])]
        unread = [headers[c] for c in others if not _hold_the_same([named, c], rows)]
        return Layout(
            [named], notes=[f"The structures in '{h}' were not read: no column gives fractions." for h in unread]
        )
    fitting = [column for column in holding if 2 * hits[column] >= max(hits) or _has_twin(column, headers, holding)]
    fitting = fitting or [column for column, header in enumerate(headers) if STRUCTURE_HEADER.search(header)]
    if not fitting:
        raise PolyseekError(
            f"{place}: no column holds repeat units, such as *CC(*)C. If one should, name it with `structure=`."
        )
    if len(fitting) > 1 and not _hold_the_same(fitting, rows):
        raise StructureChoice(place, [headers[column] for column in fitting])
    if len(fitting) > 1:
        fitting.sort(key=lambda column: (-hits[column], _size(column, rows)))
    return Layout(fitting[:1], copies=fitting[1:])


class StructureChoice(PolyseekError):
    """Several columns hold different structures, and nothing says how they belong together."""

    def __init__(self, place: str, headers: list[str]) -> None:
        super().__init__(place, headers)
        self.place, self.headers = place, headers

    def __str__(self) -> str:
        return (
            f"{self.place}: the columns {' and '.join(map(repr, self.headers))} all hold structures. Units of a "
            "copolymer need a column of fractions. Otherwise name one with `structure=`."
        )


def _copolymer_layout(
    place: str, headers: Sequence[str], rows: Rows, holding: Sequence[int], options: TableOptions
) -> Layout | None:
    units = [column for column in holding if _has_twin(column, headers, holding)]
    units = [column for column in units if _stem(headers[column]) == _stem(headers[units[0]])]
    if not units or not (fractions := _fraction_columns(place, headers, rows, units, options.fractions)):
        return None
    if _hold_the_same(units, rows):
        return None
    names = [headers[column] for column in fractions.values()]
    text = " ".join(headers[column].lower() for column in [*units, *fractions.values()])
    stated = _basis(names[0])
    if stated == "volume" or (stated and options.fractions not in (None, stated)):
        raise PolyseekError(
            f"{place}: '{names[0]}' gives fractions by {stated}, and not by {options.fractions or 'mole or weight'}."
        )
    if re.search(r"(?<!co)polymer", text) and not re.search("blend|monomer|unit", text) and not options.fractions:
        raise PolyseekError(
            f"{place}: '{headers[units[0]]}' and '{headers[units[1]]}' may be the polymers of a blend, which polyseek "
            f"does not model. If they are the units of a copolymer, give `fractions={stated or 'mole'}`."
        )
    cells = [row[column] for row in rows for column in fractions.values() if not _is_blank(row[column])]
    sequence = next((c for c, header in enumerate(headers) if _SEQUENCE.fullmatch(_words(header))), None)
    layout = Layout(units, fractions, sequence, basis=options.fractions or stated or "mole", is_blend="blend" in text)
    layout.mark = options.decimal or decimal_mark(cells, None, False)
    is_percent = "%" in "".join(names) or any(
        "%" in tidy(cell) or (_number_or_none(cell) or 0) > 1.02 for cell in cells
    )
    layout.whole = 100 if is_percent else 1
    shown = " and ".join(f"'{headers[column]}' as that of '{headers[unit]}'" for unit, column in fractions.items())
    assumed = "" if stated or options.fractions else " That basis is assumed; if it is wrong, give `fractions=weight`."
    layout.notes.append(
        f"Copolymers were read by {layout.basis} {'percentage' if is_percent else 'fraction'}, with {shown}.{assumed}"
    )
    return layout


def _fraction_columns(
    place: str, headers: Sequence[str], rows: Rows, units: Sequence[int], basis: str | None
) -> dict[int, int]:
    """The column of each unit's fraction. The polymer's own composition beats the feed's, and moles beat weights."""
    # A fraction without a mark is the first unit's, and one of a comonomer the second's.
    unit_of = {_index(headers[unit]): unit for unit in units} | {"": units[0], "co": units[1]}
    series: dict[str, dict[int, int]] = {}
    for column, header in enumerate(headers):
        stem, index = _stem(header), _index(header)
        is_named = _AMOUNT.search(stem) or (index and stem and _SYMBOL.fullmatch(stem))
        filled = [row[column] for row in rows[:200] if not _is_blank(row[column])] if is_named else []
        is_numeric = 2 * sum(bool(re.fullmatch(r"[0-9.][-+0-9.,:/ %eE]*", tidy(cell))) for cell in filled) > len(filled)
        if is_numeric and column not in units and index in unit_of and not _OTHER_RATIO.search(stem):
            series.setdefault(stem, {})[unit_of[index]] = column
    ranks = {stem: ("feed" in stem, _basis(stem) != (basis or "mole"), -len(own)) for stem, own in series.items()}
    best = [stem for stem in series if ranks[stem] == min(ranks.values())]
    if len(best) > 1:
        names = " and ".join(repr(headers[min(series[stem].values())]) for stem in best)
        raise PolyseekError(f"{place}: {names} could each give the composition. Rename or remove all but one.")
    return series[best[0]] if best else {}


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-F]\b)", " ", tidy(header))
    return " ".join(re.findall(r"[a-z]+|\d+|%", spaced.lower().replace("comonomer", "co monomer")))


def _index(header: str) -> str:
    """The mark that tells the units' columns apart, as in smiles1, fraction_B or comonomer."""
    marks = re.findall(r"\b([0-6]|co|(?<=\w )[a-f]|[ab](?= \w))\b", _words(header))
    return marks[-1] if marks else ""


def _stem(header: str) -> str:
    return " ".join(word for word in _words(header).split() if word != _index(header))


def _has_twin(column: int, headers: Sequence[str], holding: Sequence[int]) -> bool:
    own = headers[column]
    return any(_stem(headers[other]) == _stem(own) and _index(headers[other]) != _index(own) for other in holding)


def _basis(header: str) -> str | None:
    for basis, words in (("weight", "wt|w|weight|mass"), ("mole", "mol|mole|molar|x"), ("volume", "vol|volume|phi")):
        if re.search(rf"\b({words})\b", _words(header)):
            return basis
    return None


def _hold_the_same(columns: Sequence[int], rows: Rows) -> bool:
    """Whether the columns give one polymer in each of a sample of the rows in which all can be read."""
    filled = [row for row in rows if all(looks_like_structure(row[column]) for column in columns)]
    distinct = []
    for row in filled[:: len(filled) // _COMPARED_ROWS + 1]:
        try:
            distinct.append(len({id_of(parse_polymer(tidy(row[column]))) for column in columns}))
        except RowError:
            continue
    return bool(distinct) and distinct.count(1) >= 0.9 * len(distinct)


def _size(column: int, rows: Rows) -> float:
    """Of a unit and its dimer, the unit is meant."""
    total = 0.0
    for row in rows[:5]:
        try:
            total += heavy_atoms(parse_polymer(tidy(row[column])))
        except RowError:
            continue
    return total


def _is_blank(cell: Cell) -> bool:
    return is_missing(cell) or tidy(cell) == "~"


def _is_absent(cell: Cell) -> bool:
    return is_missing(cell) or tidy(cell) in _ABSENT


def _number(cell: Cell, mark: str | None) -> float:
    try:
        value, rest = parse_number(cell, mark)
    except RowError as error:
        raise RowError(error.cause, f"the fraction {error}") from None
    if rest not in ("", "%"):
        raise RowError("not a number", f"the fraction '{tidy(cell)}' is not a number")
    return value


def _number_or_none(cell: Cell) -> float | None:
    try:
        return _number(cell, "," if "," in tidy(cell) else ".")
    except RowError:
        return None
