"""Find the conditions of a table: those that the user names, those of the workspace, and the usual ones."""

import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from itertools import islice
from statistics import median

from polyseek.chem.errors import RowError
from polyseek.chem.samples.conditions import ConditionKind, Setting
from polyseek.etl.columns.additive_columns import AdditiveColumn, additive_columns
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.known import Known
from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.columns.meanings import (
    CURE,
    LOADING,
    MOLAR_MASSES,
    Meaning,
    condition_named,
    is_additive,
    meaning_of,
    without_multiplier,
)
from polyseek.etl.columns.quantities import Quantity, clean_name, own_name, read_quantity
from polyseek.etl.columns.settings import Condition, kind_of, split_off_amount
from polyseek.etl.columns.unit_spellings import usual_spelling
from polyseek.etl.columns.units import conversion, known_unit
from polyseek.etl.columns.vocabulary import is_a_transition
from polyseek.etl.files.numbers import Cell, is_missing, is_number, rough_amount, tidy
from polyseek.etl.files.table import Table
from polyseek.schema.requests import IngestRequest

# Below these, a molar mass is that of a monomer or a repeat unit, and a temperature is likely to have a wrong unit.
_LEAST_MEDIAN = {"g/mol": 400, "K": 50}
# Without a unit, molar masses between these could be in g/mol or in kg/mol.
_MOST_IN_KG, _LEAST_IN_G = 300, 1000
_HIGHEST_SURELY_IN_CELSIUS = 150
_UNUSED_STAGE = re.compile(r"0([.,]0*)?")
_HOTTEST_CURE = 270  # in °C, and colder than any in K


@dataclass(frozen=True)
class ConditionFinder:
    """Makes the conditions of one table."""

    table: Table
    request: IngestRequest
    known: Known

    def named(self) -> list[Condition]:
        """Each comes from a column, is one value for the whole file, or ends the names as in `PET_1000`."""
        conditions = []
        for given, column in self.request.conditions.items():
            source = self._source(given, column)
            name = clean_name(given, self.known.conditions)
            meaning = meaning_of(name, self._has_numbers(source))
            # Numbers keep the name that they were given, as they always have.
            if meaning and (meaning.kind is not ConditionKind.NUMBER or meaning.name.casefold() == name.casefold()):
                name = condition_named(name, self.known.conditions)
            conditions += self._made(name, source)
        for place in (column for column, role in self.table.given_roles.items() if role == "condition"):
            if all(condition.column != place for condition in conditions):
                conditions += self._made(self._name_for(place), place)
        for name, place in self.table.exported_conditions.items():
            if all(condition.column != place for condition in conditions):
                conditions += self._made(condition_named(name, [*self.known.conditions, name]), place)
        return conditions

    def found(self, columns: Collection[int], by_name: bool, by_meaning: bool) -> list[Condition]:
        """Those of some columns that are headed like a condition of the workspace, or like a usual one."""
        conditions = []
        for column in columns:
            if by_name and (name := self.known_name(column)):
                conditions += self._made(name, column)
            elif by_meaning and (meaning := self.meaning(column)):
                made = self._made(condition_named(meaning.name, self.known.conditions), column, is_recognised=True)
                conditions += made if self._is_plausible(made[0]) else []
        taken = {condition.column for condition in conditions}
        for additive in additive_columns(self.table, [c for c in columns if by_meaning and c not in taken]):
            conditions += self._of_one_additive(additive)
        return sorted(conditions, key=lambda condition: condition.meaning.rank if condition.meaning else 0)

    def narrowed(self, condition: Condition, properties: Sequence[str]) -> Condition:
        """A Tg is measured neither at the T of a conductivity beside it, nor in the solvent of a solubility."""
        others = [name for name in properties if not is_a_transition(name)]
        if condition.name == "T" or (condition.name == "solvent" and others):
            as_before = [name for name in properties if (name, condition.name) in self.known.measured_under]
            return replace(condition, properties=[*others, *as_before])
        return condition

    def known_name(self, column: int) -> str | None:
        """The workspace's condition that a column is named after."""
        header = self.table.headers[column]
        for name, declared in self.known.conditions.items():
            is_an_amount = declared.kind is ConditionKind.COMPOUND and self._has_numbers(column)
            if matching_columns([header], name) and not is_an_amount:
                return name
        return None

    def meaning(self, column: int) -> Meaning | None:
        """The usual condition that a column holds. A bare `Loading` is that of the nearest additive."""
        meaning = self._by_header(column)
        if meaning and meaning.name == LOADING:
            for other in sorted(range(len(self.table.headers)), key=lambda other: abs(other + 0.5 - column)):
                if (owner := self._by_header(other)) and owner.kind is ConditionKind.COMPOUND and _is_added(owner):
                    return meaning._replace(name=f"{owner.name} {LOADING}")
            return None
        if meaning and CURE in meaning.name and all(map(_UNUSED_STAGE.fullmatch, self.table.sample(column))):
            return None
        if meaning and meaning.name == "dispersity" and meaning.rank:  # D alone may be a density or a diffusivity.
            others = map(self._by_header, range(len(self.table.headers)))
            return meaning if any(other and other.name in MOLAR_MASSES for other in others) else None
        return meaning

    def _name_for(self, column: int) -> str:
        """That of a column which was called a condition."""
        header = self.table.headers[column]
        earlier = self.known.conditions_by_header.get(header) or self.known_name(column)
        return earlier or condition_named(own_name(read_header(header).name, column), self.known.conditions)

    def _of_one_additive(self, additive: AdditiveColumn) -> list[Condition]:
        name = condition_named(additive.name, self.known.conditions)
        compound = self._made(name, additive.compounds)
        if not additive.amounts:
            return compound
        loading = self._made(condition_named(f"{additive.name} {LOADING}", self.known.conditions), additive.column)
        return [*compound, replace(loading[0], cells=additive.amounts)]

    def _by_header(self, column: int) -> Meaning | None:
        header = self.table.headers[column]
        if not self.table.sample(column):
            return meaning_of(header, bool(read_header(header).unit)) or meaning_of(header, True)
        as_numbers = meaning_of(header, True)
        # Under such a header, `80k`, `RT` and `insoluble` do not make the column one of text.
        if as_numbers and not as_numbers.name.endswith(LOADING) and any(map(rough_amount, self.table.sample(column))):
            return as_numbers
        return meaning_of(header, self._has_numbers(column))

    def _source(self, given: str, column: str) -> int | list[Cell]:
        table = self.table
        if matching_columns(table.headers, column):
            return table.column(column)
        if given != column and (re.match(r"[-+.]?[0-9]", column) or self._is_one_text(given, column)):
            return [column] * len(table.records)
        suffixes = [(record.name or "").rpartition("_")[2] for record in table.records]
        if self.request.values and sum(map(is_number, suffixes)) > len(suffixes) / 2:
            return list(suffixes)
        return table.column(column)

    def _is_one_text(self, name: str, text: str) -> bool:
        """`solvent=toluene` is one value for the whole file, but `solvent=solvnt` is a slip in a column's name."""
        declared = self.known.conditions.get(condition_named(name, self.known.conditions))
        takes_text = declared.kind is not ConditionKind.NUMBER if declared else meaning_of(name, False)
        headers = [header.casefold() for header in self.table.headers]
        return bool(takes_text) and not difflib.get_close_matches(text.casefold(), headers, cutoff=0.75)

    def _texts(self, source: int | list[Cell]) -> list[str]:
        if isinstance(source, int):
            return self.table.sample(source)
        return [tidy(cell) for cell in source[:200] if not is_missing(cell)]

    def _has_numbers(self, source: int | list[Cell]) -> bool:
        """`10 wt% talc` and `2-butanone` start like numbers."""
        texts = self._texts(source)
        amounts = [amount for amount in map(rough_amount, texts) if amount]
        numbers = sum(not amount.unit or _is_a_unit(amount.unit) for amount in amounts)
        return 2 * numbers >= len(texts) or (isinstance(source, int) and self.table.is_numeric(source))

    def _made(self, name: str, source: int | list[Cell], is_recognised: bool = False) -> list[Condition]:
        """A column of additives with their amounts makes two."""
        declared, meaning = self.known.conditions.get(name), self._meaning_for(name, source)
        if declared or meaning:
            kind = declared.kind if declared else meaning.kind if meaning else ConditionKind.NUMBER
        elif self._has_numbers(source):
            kind = ConditionKind.NUMBER
        else:
            kind = kind_of(name, self._texts(source), self.known.stock_names)
        if kind is ConditionKind.NUMBER:
            return [self._numbers(name, source, meaning, is_recognised)]
        column = source if isinstance(source, int) else None
        cells = [record.cells[source] for record in self.table.records] if isinstance(source, int) else source
        text = Condition(
            *(name, cells, [], None, None),
            column=column,
            classes=declared.classes if declared else None,
            kind=kind,
            meaning=meaning,
            is_smiles=column is not None and "smiles" in self.table.headers[column].lower(),
            stock_names=self.known.stock_names,
        )
        if not (meaning and _is_added(meaning)):
            return [text]
        parts = list(map(split_off_amount, cells))
        if not any(amounts := [amount for _, amount in parts]):
            return [text]
        loading = self._made(f"{name} {LOADING}", amounts, is_recognised)
        return [replace(text, cells=[compound for compound, _ in parts]), *loading]

    def _meaning_for(self, name: str, source: int | list[Cell]) -> Meaning | None:
        """The header's, if it is that of the name. None if the workspace has this name for something else."""
        of_name = meaning_of(name, False) or meaning_of(name, True)
        of_header = self.meaning(source) if isinstance(source, int) else None
        if not of_name or condition_named(of_name.name, [name]) != name:
            return None
        meaning = of_header if of_header and of_header.name == of_name.name else of_name
        if meaning.kind is not ConditionKind.NUMBER and self._texts(source) and self._has_numbers(source):
            return None
        declared = self.known.conditions.get(name)
        is_other_share = declared and meaning.from_fraction and declared.unit != meaning.unit
        return None if declared and (declared.kind is not meaning.kind or is_other_share) else meaning

    def _numbers(self, name: str, source: int | list[Cell], meaning: Meaning | None, is_recognised: bool) -> Condition:
        table, factor, assumed = self.table, 1.0, None
        header = table.headers[source] if isinstance(source, int) else name
        numbers = [amount.value for amount in map(rough_amount, self._texts(source)) if amount and not amount.unit]
        if meaning and meaning.name in MOLAR_MASSES and isinstance(source, int):
            plain, factor = without_multiplier(header)
            headers = [plain if column == source else text for column, text in enumerate(table.headers)]
            table = replace(table, headers=headers) if factor != 1 else table
        quantity = read_quantity(table, self.request, name, source, sole=False)
        declared = self.known.conditions.get(name)
        if meaning and meaning.from_fraction:
            is_percent = "%" in f"{header}{quantity.stored_unit}" or (bool(numbers) and median(numbers) > 1)
            quantity = replace(quantity, stored_unit=meaning.unit, units=[])
            factor = 0.01 if is_percent else 1.0
        elif meaning and not any(quantity.units) and not (declared and not declared.unit):
            is_named, has_mn = not (is_recognised or declared), bool(matching_columns(table.headers, "Mn"))
            assumed = "g/mol" if factor != 1 else _usual_unit(meaning, header, numbers, is_named, has_mn)
        if assumed:
            quantity = read_quantity(table, self.request, name, source, sole=False, assumed=assumed)
            if numbers and factor == 1:
                self.table.notes.append(f"{name} has no unit in the file, and was taken to be in {assumed}.")
        if quantity.stored_unit == "g/mol" and not quantity.mark:  # 45,000 is no molar mass of 45.
            is_in_grams = factor == 1 and conversion(next(filter(None, quantity.units), None), "g/mol") == (
                "g/mol",
                1,
                0,
            )
            quantity = replace(quantity, mark=("," if table.has_decimal_commas else ".") if is_in_grams else None)
        own = {each.name: getattr(quantity, each.name) for each in fields(Quantity)}
        if meaning and CURE in meaning.name:
            own["cells"] = ["" if _UNUSED_STAGE.fullmatch(tidy(cell)) else cell for cell in own["cells"]]
        return Condition(**own, meaning=meaning, factor=factor).kept_in(declared.unit if declared else None)

    def _is_plausible(self, condition: Condition) -> bool:
        """Whether a column that is headed like a usual condition is one, in a unit that is known."""
        meaning, declared = condition.meaning, self.known.conditions.get(condition.name)
        if not meaning or condition.column is None:
            return False
        if not self.table.sample(condition.column) or meaning.kind is ConditionKind.COMPOUND:
            return not all(
                text.lower() in ("yes", "no", "y", "n") for text in self.table.sample(condition.column) or "?"
            )
        has_any_unit = meaning.name.endswith(LOADING) or f"{CURE} time" in meaning.name
        if not has_any_unit and condition.stored_unit != (declared or meaning).unit:
            return False
        settings = list(_readable(condition))
        if CURE in meaning.name:
            return bool(settings)
        if not settings or 2 * len(settings) < min(len(self.table.sample(condition.column)), 200):
            return False
        least = _LEAST_MEDIAN.get(condition.stored_unit or "")
        return not least or median(map(float, settings)) >= least


def _is_added(meaning: Meaning) -> bool:
    return is_additive(meaning.name)


def _is_a_unit(unit: str) -> bool:
    return known_unit(unit) is not None or unit in ("k", "M", "m", "h", "min", "s", "d", "nm", "mm")


def _readable(condition: Condition) -> Iterator[Setting]:
    """The settings of the first cells that are filled in."""
    filled = (index for index, cell in enumerate(condition.cells) if not is_missing(cell))
    for index in islice(filled, 200):
        with suppress(RowError):
            if (setting := condition.setting(index)) is not None:
                yield setting


def _usual_unit(meaning: Meaning, header: str, numbers: Sequence[float], is_named: bool, has_mn: bool) -> str | None:
    """The only unit that fits a column without one. A column that `is_named` keeps its numbers as they are."""
    if meaning.name in MOLAR_MASSES:
        if not numbers or median(numbers) >= _LEAST_IN_G:
            return "g/mol"
        is_of_a_chain = meaning.name != "Mw" or has_mn  # A small `MW` alone may be that of the repeat unit.
        return "kg/mol" if median(numbers) < _MOST_IN_KG and is_of_a_chain and not is_named else None
    if is_named:
        return None
    if meaning.name.endswith(LOADING) and (unit := re.search(r"(?i)(wt|mol|vol)\W*%|\bphr\b", header)):
        return usual_spelling(unit[0])
    if f"{CURE} temperature" in meaning.name and numbers:
        return "°C" if max(numbers) < _HOTTEST_CURE else None
    if meaning.name == "T" and numbers:
        if min(numbers) <= 0 or median(numbers) < _HIGHEST_SURELY_IN_CELSIUS:
            return "°C"
        return "K" if 298 in numbers or any(round(number % 1, 2) == 0.15 for number in numbers) else None
    return "mol/kg" if "molality" in header.lower() else None
