"""Read the conditions that a user asks for, against those that the models have."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from polyseek.chem.errors import Choice, PolyseekError, about, quote
from polyseek.chem.samples.conditions import L_CONTENT, MESO_FRACTIONS, PM, TACTICITY, ConditionKind, Setting
from polyseek.chem.samples.molecules import is_compound
from polyseek.etl.columns.known import Declared
from polyseek.etl.columns.meanings import condition_named
from polyseek.etl.files.numbers import rough_amount, tidy
from polyseek.etl.monomers.stock_names import stock_names
from polyseek.etl.results.settings import declared_conditions, read_setting
from polyseek.etl.shown_units import ShownUnit
from polyseek.registry.models.card import QuantityCard
from polyseek.registry.models.samples.variables import Role, Variable
from polyseek.schema.references import split_names
from polyseek.schema.requests import Typed
from polyseek.schema.store import Store

ANY = "any"
_OTHER_WAYS_TO_PM = [
    Variable(
        name=TACTICITY,
        kind=ConditionKind.CLASS,
        role=Role.TACTICITY,
        typical="atactic",
        levels=["atactic", "isotactic", "syndiotactic"],
    ),
    Variable(name=L_CONTENT, kind=ConditionKind.NUMBER, role=Role.TACTICITY, unit="%", typical=50, low=50, high=100),
]


def variables_of(store: Store, cards: Iterable[QuantityCard]) -> dict[str, Variable]:
    """Return what some models have, with their linear conditions as variables too. The first model has its way."""
    found: dict[str, Variable] = {}
    for card in cards:
        declared = declared_conditions(store.rows) if card.conditions else {}
        variables = list(card.variables)
        for name, condition in card.conditions.items():
            _, unit, written, *_ = declared.get(name, Declared(name, None))
            fields = condition.model_dump(include={"typical", "low", "high"}) | {"unit": unit, "written_unit": written}
            variables.append(Variable(name=name, kind=ConditionKind.NUMBER, role=Role.OTHER, **fields))
        for variable in variables:
            found.setdefault(variable.name, variable)
    return found


class ConditionReader:
    """`notes` gathers how numbers without a unit were read, where that was not plain."""

    def __init__(self, store: Store, cards: Iterable[QuantityCard]) -> None:
        self._store = store
        self._cards = list(cards)
        self.variables = variables_of(store, self._cards)
        self.notes: list[str] = []

    @property
    def askable(self) -> dict[str, Variable]:
        """The variables, and the conditions that they follow from."""
        others = list(_OTHER_WAYS_TO_PM) if PM in self.variables else []
        for mass in (variable for variable in self.variables.values() if variable.role is Role.MOLAR_MASS):
            for name, factor in mass.stand_ins.items():
                ends = {end: float(getattr(mass, end)) / factor for end in ("typical", "low", "high")}
                others.append(mass.model_copy(update={"name": name, "stand_ins": {}, **ends}))
        return {variable.name: variable for variable in others} | self.variables

    def variable(self, given: str) -> Variable:
        """Return the one of this name, in any usual spelling."""
        askable = self.askable
        if found := askable.get(condition_named(given, askable)):
            if odd := next((card.property for card in self._cards if not self.reads_for(card, [given])), None):
                message = f"The {odd} model has {found.name} in another unit than the others. Ask it by itself."
                raise PolyseekError(message, option="conditions", item=given)
            return found
        raise PolyseekError(
            f"No model in use has the condition '{given}'. They have: {', '.join(sorted(self.variables)) or 'none'}.",
            option="conditions",
            item=given,
            choices=[Choice({"conditions": name}) for name in sorted(self.variables)],
        )

    def reads_for(self, card: QuantityCard, given: Iterable[str]) -> bool:
        """Whether some conditions, as they are read here, mean the same to a model. A lab has its own units."""
        askable = self.askable
        names = {condition_named(name, askable) for name in given} & askable.keys()
        own = (variable for variable in card.variables if variable.name in names)
        return all((each.kind, each.unit) == (askable[each.name].kind, askable[each.name].unit) for each in own)

    def by_variable(self, names: Iterable[str]) -> dict[str, Variable]:
        """Return the variable of each name. No two may set the same thing."""
        found: dict[str, Variable] = {}
        for name in names:
            variable = self.variable(name)
            for other, its in found.items():
                if its.name == variable.name or its.role is variable.role is Role.TACTICITY:
                    raise PolyseekError(f"Give {other} or {name}, not both.", option="conditions", item=name)
            found[name] = variable
        return found

    def read(self, given: Mapping[str, float | str]) -> dict[str, Setting]:
        """Return one setting for each, by the models' own names."""
        variables = self.by_variable(given)
        for name, variable in variables.items():
            if self._is_a_choice(variable, str(given[name])):
                message = f"Give {name} one value, not {quote(str(given[name]))}. Only a design chooses among several."
                raise PolyseekError(message, option="conditions", item=name)
        return {each.name: self.settings(each, [given[name]])[0] for name, each in variables.items()}

    def _is_a_choice(self, variable: Variable, typed: str) -> bool:
        """A list would otherwise pass for the name of a new material."""
        if typed.strip().casefold() == ANY:
            return True
        if variable.is_number:
            return ":" in typed
        names = split_names(typed)
        if variable.kind is not ConditionKind.COMPOUND or len(names) < 2 or typed.casefold() in variable.levels:
            return False
        try:
            return all(
                name in variable.levels or is_compound(name) for name in map(str, self.settings(variable, names))
            )
        except PolyseekError:
            return False

    def read_pin(self, text: str) -> dict[str, Setting]:
        """Read what stands in brackets, such as `toluene` or `solvent=toluene, T=60C`."""
        compounds = [name for name, each in self.variables.items() if each.kind is ConditionKind.COMPOUND]
        unnamed = compounds or [name for name, variable in self.askable.items() if not variable.is_number]
        given = {}
        for part in split_names(text):
            name, _, value = part.partition("=")
            if value and not (unnamed and re.fullmatch(r"(?:Cl|Br|[CNOSPcnos\d()\[\]])+", name)):  # as in C=CC#N
                given[name] = value
            elif part.casefold() in MESO_FRACTIONS and PM in self.variables:
                given[TACTICITY] = part
            elif len(unnamed) == 1 and unnamed[0] not in given:
                given[unnamed[0]] = part
            else:
                example = f"[{next(iter(unnamed or self.variables))}={part}]"
                raise PolyseekError(f"Say which condition {quote(part)} is, such as {example}.")
        return self.read(given)

    def settings(self, variable: Variable, typed: Sequence[float | str]) -> list[Setting]:
        """Read values of one condition. A unit after one of them holds for all."""
        with about("conditions", variable.name):
            if variable.is_number:
                return self._numbers(variable, typed)
            return [self._text(variable, str(each).strip()) for each in typed]

    def _setting(self, variable: Variable, typed: Typed) -> Setting:
        names = stock_names(self._store) if variable.kind is ConditionKind.COMPOUND else {}
        return read_setting(variable.name, typed, variable.kind, variable.unit, names)

    def _text(self, variable: Variable, typed: str) -> Setting:
        """A compound may be new to the models, which know its structure. A class cannot."""
        setting = typed if typed in variable.levels else str(self._setting(variable, Typed(typed)))
        if variable.kind is ConditionKind.COMPOUND or variable.name == TACTICITY:
            return setting
        if found := next((level for level in variable.levels if level.casefold() == setting.casefold()), None):
            return found
        raise PolyseekError(f"{variable.name} cannot be {quote(typed)}. The data have: {', '.join(variable.levels)}.")

    def _numbers(self, variable: Variable, typed: Sequence[float | str]) -> list[Setting]:
        if not all(isinstance(each, str) or math.isfinite(each) for each in typed):
            raise PolyseekError(f"The condition {variable.name} must be a finite number, not {typed[0]}.")
        amounts = [rough_amount(tidy(each)) for each in typed if isinstance(each, str)]
        unit = next((amount.unit for amount in amounts if amount and amount.unit), None)
        if unit == "k":  # As in 20:80k.
            unit = "kg/mol"
        unit = unit or self._unit_meant(variable, [_amount(each) for each in typed])
        return [self._setting(variable, Typed(each, unit)) for each in typed]

    def _unit_meant(self, variable: Variable, amounts: Sequence[float]) -> str | None:
        """Bare numbers are in the stored unit, unless they lie nearer the data in the unit of the lab's files."""
        if not (written := ShownUnit.instead_of(variable.unit, variable.written_unit)):
            return variable.unit
        as_stored = sum(_distance(variable, amount) for amount in amounts)
        as_written = sum(_distance(variable, written.to_stored(amount)) for amount in amounts)
        unit, other = (written.symbol, variable.unit) if as_written < as_stored else (variable.unit, written.symbol)
        if as_written <= as_stored:
            shown = ", ".join(dict.fromkeys(f"{amount:g}" for amount in amounts))
            self.notes.append(
                f"{variable.name} has no unit, and is read as {shown} {unit}. Write {other} after it if you meant that."
            )
        return unit


def _amount(typed: float | str) -> float:
    """Text that is no number is refused later, in whichever unit."""
    amount = rough_amount(tidy(typed).replace(",", ".")) if isinstance(typed, str) else None
    return amount.value if amount else 0.0 if isinstance(typed, str) else typed


def _distance(variable: Variable, value: float) -> float:
    """How many times a value lies outside the range of the data, as a logarithm."""
    nearest = min(max(value, variable.low), variable.high)
    return 0.0 if value == nearest else abs(math.log(value / nearest)) if value * nearest > 0 else 1e3
