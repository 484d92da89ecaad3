"""Read the cells of one condition: numbers with a unit, classes or compounds."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from polyseek.chem.errors import RowError, quote
from polyseek.chem.samples.conditions import MESO_FRACTIONS, NONE, TACTICITY, ConditionKind, Setting
from polyseek.chem.samples.molecules import is_compound
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.meanings import CHAIN_LENGTHS, LOADING, Meaning
from polyseek.etl.columns.quantities import Quantity
from polyseek.etl.columns.units import stored_unit_of
from polyseek.etl.files.numbers import Cell, is_missing, parse_amount, tidy
from polyseek.schema.outcomes import Qualifier

_ROOM_TEMPERATURE = re.compile(r"r\.? ?t\.?|room( temp\w*\.?)?|ambient", re.IGNORECASE)
_SAYS_NONE = ("-", "--", "none", "nil")
_TACTICITIES = {
    "isotactic": "i|it|iso",
    "syndiotactic": "s|st|syn|syndio",
    "atactic": "a|at|ata|random",
    "heterotactic": "h|ht|hetero",
}
_LEAST = {"g/mol": 100, "dispersity": 1, "DP": 1}
# From the first unit to the second, for a polymer with this one additive. A bare % is taken for the usual share.
_LOADINGS: dict[tuple[str | None, str | None], Callable[[float], float]] = {
    ("phr", "wt%"): lambda parts: round(100 * parts / (100 + parts), 8),
    ("wt%", "phr"): lambda share: round(100 * share / max(100 - share, 1e-6), 8),
    ("%", "wt%"): float,
    ("wt%", "%"): float,
}
_AMOUNT = r"[0-9][0-9.,]* ?(?:(?:wt|mol|vol)\.?[- ]?%|%(?: ?w/w)?|phr|mol/kg)"
_WITH_AMOUNT = [
    re.compile(rf"(?P<amount>{_AMOUNT}) (?:of )?(?P<compound>.+)", re.IGNORECASE),
    re.compile(rf"(?P<compound>.+?)[,:]? \(?(?P<amount>{_AMOUNT})\)?", re.IGNORECASE),
]


@dataclass(frozen=True, eq=False)
class Condition(Quantity):
    """Its numbers are multiplied by `factor`. Its `classes` are the spellings that the workspace has so far.

    It holds for all the results of its row, or else for those of some `properties`.
    """

    kind: ConditionKind = ConditionKind.NUMBER
    meaning: Meaning | None = None
    factor: float = 1.0
    is_smiles: bool = False
    properties: Collection[str] | None = None
    stock_names: Mapping[str, str] = field(default_factory=dict)

    def kept_in(self, unit: str | None) -> Self:
        """A loading also converts between wt% and phr."""
        other = replace(self, stored_unit=unit)
        return other if other._between_loadings(self.stored_unit) else super().kept_in(unit)

    @property
    def describes_the_chain(self) -> bool:
        """Such a condition is often unknown, so a result stands if its cell cannot be read."""
        meaning = self.meaning
        return bool(meaning and (meaning.name in (*CHAIN_LENGTHS, TACTICITY) or meaning.from_fraction))

    @property
    def declared(self) -> Declared:
        written = (
            "kg/mol" if self.factor == 1000 and self.stored_unit == "g/mol" else next(filter(None, self.units), None)
        )
        return Declared(self.name, self.stored_unit, written if self.stored_unit else None, kind=self.kind)

    def setting(self, index: int) -> Setting | None:
        """The setting of one record, or None if it has none. A range stands for its middle."""
        cell = self.cells[index]
        if self.kind is ConditionKind.COMPOUND and tidy(cell).lower() in _SAYS_NONE:
            return NONE
        if self.kind is ConditionKind.CLASS and not self.meaning and tidy(cell).lower() == NONE:
            return NONE
        if is_missing(cell):
            return None
        try:
            if self.kind is ConditionKind.COMPOUND:
                return self._compound(tidy(cell))
            if self.kind is ConditionKind.CLASS:
                return self._class(tidy(cell))
            if self.meaning and self.meaning.from_fraction:
                return round(self.meaning.from_fraction(self._fraction(cell)), 10)
            return self._number(cell, self.units[index])
        except RowError as error:
            raise RowError(error.cause, f"{self.name}: {str(error).removesuffix('.')}") from None

    def _compound(self, text: str) -> str:
        from polyseek.etl.compounds import read_compound  # Most tables have none, and need not wait for its names.

        return read_compound(text, self.name, self.stock_names, self.is_smiles)

    def _class(self, text: str) -> str:
        if not (self.meaning and self.meaning.name == TACTICITY):
            return self._first_spellings[text.casefold()]
        word = text.casefold().strip("-.")
        for name, short in _TACTICITIES.items():
            if word == name or re.fullmatch(short, word):
                return name
        raise RowError("an unknown class", f"{quote(text)} is none of {', '.join(MESO_FRACTIONS)}")

    @cached_property
    def _first_spellings(self) -> dict[str, str]:
        return {text.casefold(): text for text in reversed([*(self.classes or ()), *map(tidy, self.cells)])}

    def _fraction(self, cell: Cell) -> float:
        """A share is close to its bound, as in `>99%`."""
        amount = parse_amount(cell, self.mark)
        value = amount.value if amount.upper is None else (amount.value + amount.upper) / 2
        fraction = value / 100 if amount.unit else value * self.factor
        if (amount.unit and "%" not in amount.unit) or not 0 <= fraction <= 1:
            raise RowError("an impossible value", f"'{tidy(cell)}' is not a share between 0 and 1, or 0 and 100%")
        return fraction

    def _number(self, cell: Cell, unit: str | None) -> float:
        text = tidy(cell)
        if self.stored_unit == "K" and _ROOM_TEMPERATURE.fullmatch(text):
            return 298.15
        if self.stored_unit == "g/mol":
            text = re.sub(r"(?<=[0-9]) ?[kK]$", " kg/mol", text)
        cell = text if isinstance(cell, str) else cell
        own_unit = parse_amount(cell, self.mark).unit
        if convert := self._between_loadings(own_unit or unit):
            as_written = replace(self, stored_unit=stored_unit_of(own_unit or unit), meaning=None)
            return convert(as_written._number(cell, unit))
        outcome = self._read_amount(cell, unit).outcome
        if outcome.value is None or outcome.qualifier in (Qualifier.ABOVE, Qualifier.BELOW):
            raise RowError("a bound, not a setting", f"'{text}' is a bound, and a condition needs a value")
        value = outcome.value
        if self.factor != 1 and not own_unit:
            value = float(f"{value * self.factor:.12g}")
        if self.meaning and self.meaning.name != "T":
            least = _LEAST.get(self.stored_unit or self.meaning.name, 0)
            if value < least:
                raise RowError("an impossible value", f"'{text}' is below {least} {self.stored_unit or ''}".strip())
        if self.meaning and self.stored_unit in ("wt%", "mol%", "vol%") and value > 100:
            raise RowError("an impossible value", f"'{text}' is above 100%")
        return value

    def _between_loadings(self, written: str | None) -> Callable[[float], float] | None:
        is_a_loading = self.meaning and self.meaning.name.endswith(LOADING)
        return _LOADINGS.get((stored_unit_of(written), self.stored_unit)) if is_a_loading else None


def kind_of(name: str, texts: Sequence[str], stock_names: Mapping[str, str]) -> ConditionKind:
    """Return whether the texts of a condition with no usual meaning are compounds or classes."""
    from polyseek.etl.compounds import read_compound

    def has_a_structure(text: str) -> bool:
        try:
            return len(text) > 1 and is_compound(read_compound(text, name, stock_names))
        except RowError:
            return False

    distinct = list(dict.fromkeys(texts))[:20]
    are_compounds = 2 * sum(map(has_a_structure, distinct)) > len(distinct)
    return ConditionKind.COMPOUND if are_compounds else ConditionKind.CLASS


def split_off_amount(cell: Cell) -> tuple[Cell, Cell]:
    """Return the compound and the amount of a cell such as `10 wt% talc`. The amount may be empty."""
    found = next(filter(None, (form.fullmatch(tidy(cell)) for form in _WITH_AMOUNT)), None)
    return (found["compound"], found["amount"]) if found else (cell, "")
