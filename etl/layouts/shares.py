"""The columns that say how much of each unit a copolymer has."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.columns.subjects import Subject, subject_of
from polyseek.etl.files.numbers import Cell, decimal_mark, parse_number, tidy
from polyseek.etl.layouts.marks import Rows, basis_of, is_blank, is_feed, mark_of, ratio_parts, sample_of, stem_of
from polyseek.schema.requests import TableOptions

_AMOUNT = re.compile(r"frac|ratio|comp(?!ound|ress)|content|percent|mol ?%|wt ?%|vol ?%|anteil")
_OTHER_RATIO = re.compile("poisson|aspect|swell|draw|water|reactivity|initiator|catalyst")
_NO_UNIT = re.compile(r"(?i:li\w*\+?|na\+?|salt|cat\w*\.?|init\w*\.?|cta|cis|trans|solvent|nco|drug|filler)|I0?")
_SYMBOL = re.compile(r"(c|f|x|w|n|phi|mol|mole|wt|weight|mass|amount|monomer|unit|comonomer)? ?%?")
_NUMBERS = re.compile(r"[\[(]? ?[0-9.][-+0-9.,:;/ %eE]*[\])]?")
# The marks of units that stand in one cell or one name, and so have no headers of their own.
_PLACES = {mark: place for marks in ("123456", "abcdef") for place, mark in enumerate(marks)}


@dataclass(frozen=True)
class Shares:
    """`columns` has the column of each unit's amount, by the unit's place. `whole` is 1 or 100.

    The header of a ratio may name its `parts`, as `LA:GA` does.
    """

    columns: Mapping[int, int]
    basis: str
    whole: float
    mark: str | None
    note: str
    parts: Sequence[str] = ()

    def amounts(self, cells: Sequence[Cell], present: Sequence[int]) -> dict[int, float]:
        """The amount of each of the units at these places that the row has. One may be implied."""
        given = {unit: cells[column] for unit, column in self.columns.items() if not is_blank(cells[column])}
        only = next(iter(given.values())) if len(given) == 1 else ""
        if ratio := ratio_in(only, self.mark):
            if len(ratio) != len(present) or not sum(ratio):
                detail = f"the ratio {tidy(only)} is not one of {len(present)} units."
                raise RowError("fractions that do not add up", detail)
            amounts = {unit: self.whole * part / sum(ratio) for unit, part in zip(present, ratio, strict=True)}
        else:
            amounts = {unit: amount_in(cell, self.mark) for unit, cell in given.items()}
        if any(amount and unit not in present for unit, amount in amounts.items()):
            raise RowError("a fraction without its unit", "a fraction is above 0, but its unit is missing.")
        implied = [unit for unit in present if unit not in amounts]
        if len(implied) > 1:
            raise RowError("several units: a copolymer or blend", "the row has several units but no composition.")
        amounts |= dict.fromkeys(implied, round(self.whole - sum(amounts.values()), 9))
        return {unit: amounts[unit] for unit in present if amounts[unit]}


def shares_of_columns(
    place: str, headers: Sequence[str], rows: Rows, units: Sequence[int], options: TableOptions
) -> Shares | None:
    """The amounts of units that each have a column."""
    # A fraction without a mark is the first unit's, and one of a comonomer the second's.
    places = {mark_of(headers[unit]): number for number, unit in enumerate(units)} | {"": 0, "co": 1}
    if not (columns := _best_series(place, headers, rows, places, units, options.fractions)):
        return None
    shown = [f"'{headers[column]}' as that of '{headers[units[unit]]}'" for unit, column in columns.items()]
    return _shares(place, headers, rows, columns, shown, options)


def shares_within_a_cell(place: str, headers: Sequence[str], rows: Rows, options: TableOptions) -> Shares | None:
    """The amounts of units that stand in one cell or one name: a ratio, or fractions with marks.

    A lone number under a header such as `AN content` does not say which unit it is of.
    """
    unmarked = [column for column, header in enumerate(headers) if not mark_of(header) or ratio_parts(header)]
    unclear = [column for column in unmarked if not holds_ratios(rows, column)]
    if not (columns := _best_series(place, headers, rows, _PLACES | {"": 0, "co": 1}, unclear, options.fractions)):
        return None
    shown = [
        f"'{headers[column]}' as that of " + ("the units in their order" if column in unmarked else f"unit {unit + 1}")
        for unit, column in columns.items()
    ]
    return _shares(place, headers, rows, columns, shown, options)


def chosen_basis(place: str, header: str, options: TableOptions) -> tuple[str, str]:
    """`mole` or `weight`, and a sentence for the summary if that is only assumed."""
    stated = basis_of(header)
    if stated == "volume" or (stated and options.fractions not in (None, stated)):
        raise PolyseekError(
            f"{place}: '{header}' gives fractions by {stated}, and not by {options.fractions or 'mole or weight'}."
        )
    assumed = "" if stated or options.fractions else " That basis is assumed; if it is wrong, give `fractions=weight`."
    return options.fractions or stated or "mole", assumed


def scale_of(
    headers: Sequence[str], rows: Rows, columns: Collection[int], options: TableOptions
) -> tuple[int, str | None]:
    """Whether amounts in these columns add up to 1 or to 100, and their decimal mark."""
    cells = [row[column] for row in rows for column in columns if not is_blank(row[column])]
    is_percent = any("%" in headers[column] for column in columns) or any(
        "%" in tidy(cell) or rough_number(cell) > 1.02 for cell in cells
    )
    numbers = [part for cell in cells for part in _parts(tidy(cell)) or [tidy(cell)]]
    return 100 if is_percent else 1, options.decimal or decimal_mark(numbers, None, False)


def holds_amounts(rows: Rows, column: int) -> bool:
    """Whether most cells of a column are numbers or ratios."""
    sample = sample_of(rows, column)
    return 2 * sum(bool(_NUMBERS.fullmatch(cell)) for cell in sample) > len(sample)


def holds_ratios(rows: Rows, column: int) -> bool:
    """Whether a column has a cell such as `3:1`."""
    return any(_NUMBERS.fullmatch(cell) and _parts(cell) for cell in sample_of(rows, column))


def ratio_in(cell: Cell, mark: str | None) -> list[float]:
    """The parts of a ratio, or none if the cell is one number.

    >>> [ratio_in(cell, ".") for cell in ("3/1", "3 : 1", "[3, 1]", "3")]
    [[3.0, 1.0], [3.0, 1.0], [3.0, 1.0], []]
    """
    return [amount_in(part, mark) for part in _parts(tidy(cell))]


def amount_in(cell: Cell, mark: str | None) -> float:
    """A number, perhaps with a percent sign."""
    try:
        value, rest = parse_number(cell, mark)
    except RowError as error:
        raise RowError(error.cause, f"the fraction {error}") from None
    if rest not in ("", "%"):
        raise RowError("not a number", f"the fraction '{tidy(cell)}' is not a number")
    return value


def _parts(text: str) -> list[str]:
    """A comma sets parts apart only in brackets, where it would otherwise be a decimal mark."""
    if bracketed := re.fullmatch(r"[\[(](.*)[\])]", text):
        text = bracketed[1].strip()
        parts = re.split(" ?[:/;] ?" if re.search("[:/;]", text) else " ?, ?| ", text)
    else:
        parts = re.split(" ?[:/;] ?", text)
    return parts if len(parts) > 1 else []


def rough_number(cell: Cell) -> float:
    """A cell's number with either decimal mark, or 0 if it has none."""
    try:
        return amount_in(cell, "," if "," in tidy(cell) else ".")
    except RowError:
        return 0


def _shares(
    place: str, headers: Sequence[str], rows: Rows, columns: Mapping[int, int], shown: list[str], options: TableOptions
) -> Shares:
    basis, assumed = chosen_basis(place, headers[next(iter(columns.values()))], options)
    whole, mark = scale_of(headers, rows, columns.values(), options)
    kind = "percentage" if whole == 100 else "fraction"
    note = f"Copolymers were read by {basis} {kind}, with {' and '.join(shown)}.{assumed}"
    return Shares(columns, basis, whole, mark, note, ratio_parts(headers[next(iter(columns.values()))]))


def _may_be_units(parts: Sequence[str]) -> bool:
    """`LA:GA` and `m:n` are about a chain, and `EO:Li` and `M:I` are not."""
    return not any(map(_NO_UNIT.fullmatch, parts)) and sorted(parts) != ["D", "L"]


def _is_added(header: str) -> bool:
    """The 2 of `SiO2 content` marks no second unit."""
    from polyseek.etl.columns.substances import additive_in

    return subject_of(header) is Subject.ADDITIVE or bool(additive_in(header))


def _best_series(
    place: str,
    headers: Sequence[str],
    rows: Rows,
    places: Mapping[str, int],
    skipped: Collection[int],
    basis: str | None,
) -> dict[int, int]:
    """The column of each unit's fraction. The polymer's own composition beats the feed's, and moles beat weights."""
    series: dict[str, dict[int, int]] = {}
    for column, header in enumerate(headers):
        stem, mark = stem_of(header), mark_of(header)
        is_named = bool(_AMOUNT.search(stem) or (mark and stem and _SYMBOL.fullmatch(stem)))
        if (parts := ratio_parts(header)) and holds_ratios(rows, column):
            is_named, mark = _may_be_units(parts), ""
        is_named &= not _OTHER_RATIO.search(stem)
        if (
            is_named
            and column not in skipped
            and mark in places
            and holds_amounts(rows, column)
            and not _is_added(header)
        ):
            # In the copolymer equation, F1 is the chain's fraction and f1 the feed's.
            is_beside_capital = stem == "f" and header.islower() and header.upper() in headers
            series.setdefault("feed f" if is_beside_capital else stem, {})[places[mark]] = column
    ranks = {stem: (is_feed(stem), basis_of(stem) != (basis or "mole"), -len(found)) for stem, found in series.items()}
    best = [stem for stem in series if ranks[stem] == min(ranks.values())]
    if len(best) > 1:
        names = " and ".join(repr(headers[min(series[stem].values())]) for stem in best)
        raise PolyseekError(f"{place}: {names} could each give the composition. Rename or remove all but one.")
    return series[best[0]] if best else {}
