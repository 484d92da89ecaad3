"""The fields in which a page takes conditions. One that is left empty stands for a typical sample."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from polyseek.chem.samples.conditions import PM, TACTICITY, ConditionKind
from polyseek.etl.shown_units import ShownUnit
from polyseek.registry.conditions import ConditionReader
from polyseek.registry.models.samples.variables import NOT_STATED, Variable
from polyseek.schema.requests import GivenCondition

_MOST_OFFERED = 100
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d{1,2}(?![\d,]))")
_ENDS_IN_A_NUMBER = re.compile(r"[-+−.,:;eE\d\s]*\d")


class ConditionField(NamedTuple):
    """`unit` is that of the lab's files. `offered` are the classes or compounds that the data have."""

    name: str
    unit: str | None
    typical: str
    offered: list[str]
    is_compound: bool
    stored_unit: str | None

    @classmethod
    def of(cls, variable: Variable) -> "ConditionField":
        shown = ShownUnit.instead_of(variable.unit, variable.written_unit)
        unit = shown.symbol if shown else variable.unit
        typical = "" if variable.typical == NOT_STATED else variable.in_words(variable.typical)
        if variable.is_number:
            typical = typical.removesuffix(f" {unit}")
        offered = [variable.in_words(level) for level in variable.levels[:_MOST_OFFERED]]
        return cls(variable.name, unit, typical, offered, variable.kind is ConditionKind.COMPOUND, variable.unit)

    def typed_in(self, form: Mapping[str, str]) -> str:
        """Return its text, with the field's unit after numbers that have none."""
        text = form.get(f"condition:{self.name}", "").strip()
        if self.offered:
            return text
        text = _DECIMAL_COMMA.sub(".", text)
        return f"{text} {self.unit}" if self.unit and _ENDS_IN_A_NUMBER.fullmatch(text) else text

    def text_of(self, given: GivenCondition) -> str:
        """Return what to type for a request's condition. A bare number of a request is in the stored unit."""
        if isinstance(given, str):
            return given.removesuffix(f" {self.unit}")
        values = [each if isinstance(each, str) else f"{each:.12g}" for each in dict.fromkeys(given)]
        text = (":" if len(given) == 2 and not self.offered else ", ").join(values)
        return f"{text} {self.stored_unit}" if self.stored_unit != self.unit and text[-1].isdigit() else text


def fields_of(reader: ConditionReader) -> dict[str, ConditionField]:
    """Return a field for each variable. Pm also gets one for the tacticity in words."""
    variables = [each for name in reader.variables for each in ([TACTICITY, PM] if name == PM else [name])]
    return {name: ConditionField.of(reader.askable[name]) for name in variables}


def conditions_in(form: Mapping[str, str], fields: Iterable[ConditionField]) -> dict[str, str]:
    """Return the texts of those fields that are filled in."""
    return {field.name: text for field in fields if (text := field.typed_in(form))}
