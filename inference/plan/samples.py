"""The conditions that a request fixes, and those among which a design may choose.

A linear condition may lie anywhere in its range. A model of samples is not linear in its variables, so with one in
use a range becomes round values, as a chemist would aim for. A proof then covers those values, and says so.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from polyseek.chem.errors import PolyseekError
from polyseek.chem.samples.conditions import NONE, Conditions, Setting
from polyseek.etl.shown_units import ShownUnit
from polyseek.inference.problem import Window
from polyseek.registry.catalogue import Quantity
from polyseek.registry.conditions import ANY, ConditionReader
from polyseek.registry.models.samples.variables import NOT_STATED, Role, Shape, Variable, check_sample, completed
from polyseek.registry.models.samples.wording import sample_in_words
from polyseek.schema.references import split_names
from polyseek.schema.requests import GivenCondition

MOST_SAMPLES = 500
_MOST_STEPS, _FEWEST_STEPS = 25, 3
_NAMED = 25
_LADDERS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
_BETWEEN_NUMBERS = re.compile(r"[;|]|,\s|(?<=\D),")
_SAME_SAMPLE = 0.1  # No lab makes a molar mass or a loading more exactly than this share of it.


class Asked(NamedTuple):
    """What a request allows of one condition: the `settings`, or if it `is_range` all from the first to the last."""

    variable: Variable
    settings: Sequence[Setting]
    is_range: bool = False

    def allows(self, measured: Conditions) -> bool:
        """A result that leaves a condition unsaid may have had any, but one that names no additive has none."""
        found = self.variable.given_in(measured)
        found = NONE if found is None and self.variable.role is Role.ADDITIVE else found
        if found is None or isinstance(found, str):
            return found is None or found in self.settings
        ends = [float(setting) for setting in self.settings]
        windows = [Window(ends[0], ends[-1])] if self.is_range else [Window(end, end) for end in ends]
        return any(window.holds(found) for window in windows)


@dataclass(frozen=True)
class Choices:
    """`ranges` are for the linear conditions. If a model has variables, each of the `samples` sets every condition."""

    asked: Sequence[Asked]
    ranges: dict[str, Window]
    samples: list[Conditions]
    variables: Sequence[Variable]
    in_words: str

    @property
    def not_asked(self) -> list[Variable]:
        """The variables that are left at their typical values."""
        asked = {each.variable.name: each.settings[0] for each in self.asked}
        return [variable for variable in self.variables if variable.given_in(asked) is None]

    def allow(self, measured: Conditions) -> bool:
        """Whether a result is for conditions that were asked for."""
        return all(each.allows(measured) for each in self.asked)

    def is_made(self, sample: Conditions, measured: Conditions) -> bool:
        """Whether a result is for just this sample, in all that was asked for."""

        def is_same(variable: Variable) -> bool:
            wanted, found = variable.given_in(sample), variable.given_in(measured)
            if wanted is None or found is None:
                return wanted in (None, NONE, 0) or (variable.role is Role.TACTICITY and wanted == variable.typical)
            if isinstance(wanted, str) or isinstance(found, str):
                return wanted == found
            return variable.role is Role.MEASUREMENT or math.isclose(wanted, found, rel_tol=_SAME_SAMPLE)

        asked = {each.variable.name: each.settings[0] for each in self.asked}
        return all(is_same(variable) for variable in self.variables if variable.given_in(asked) is not None)


def choices_of(
    given: Mapping[str, GivenCondition], models: Mapping[str, Quantity], reader: ConditionReader, notes: list[str]
) -> Choices:
    """A condition that is not given takes its typical value, with a note."""
    asked = [_asked(variable, given[name], reader) for name, variable in reader.by_variable(given).items()]
    notes += reader.notes
    parts = [part for model in models.values() for part in model.parts]
    in_use = {name for part in parts for name in part.card.condition_names if name not in part.pin.conditions}
    variables = [variable for name, variable in reader.variables.items() if name in in_use]
    first = {each.variable.name: each.settings[0] for each in asked}
    unset = [variable for variable in variables if variable.given_in(first) is None]
    if not any(part.card.variables for part in parts):
        ranges = {variable.name: Window(float(variable.typical), float(variable.typical)) for variable in unset}
        notes += [
            f"The condition {name} is set to {low:g}, the median in training. See `conditions=`."
            for name, (low, _) in ranges.items()
        ]
        ranges |= {each.variable.name: _range(each) for each in asked}
        _check_logarithms(ranges, models, is_continuous=True)
        words = [_in_words(Asked(variable, [variable.typical])) for variable in unset] + list(map(_in_words, asked))
        return Choices(asked, ranges, [], [], "; ".join(words))

    stepped = _in_steps(asked)
    samples = _samples(stepped, variables)
    for part in parts:
        for sample in samples:
            check_sample(part.card.variables, completed(part.card.variables, sample), part.card.property)
    linear = {name for part in parts for name in part.card.conditions}
    ranges = {name: Window(*(end(float(sample[name]) for sample in samples) for end in (min, max))) for name in linear}
    _check_logarithms(ranges, models, is_continuous=False)
    usual = max(samples, key=lambda sample: sum(sample.get(variable.name) not in (NONE, 0) for variable in unset))
    named = [variable for variable in unset if not variable.owner or usual.get(variable.owner) != NONE]
    if typical := sample_in_words(named, {variable.name: usual.get(variable.name, NOT_STATED) for variable in named}):
        notes.append(f"The sample is a typical one in what was not given: {typical}. See `conditions=`.")
    return Choices(asked, ranges, samples, variables, "; ".join(filter(None, [*map(_in_words, stepped), typical])))


def _asked(variable: Variable, given: GivenCondition, reader: ConditionReader) -> Asked:
    """Two numbers are a range. As text, a range has a colon and a list has commas."""
    name = variable.name
    if isinstance(given, str) and given.strip().casefold() == ANY:
        return (
            Asked(variable, [variable.low, variable.high], True)
            if variable.is_number
            else Asked(variable, variable.levels)
        )
    is_range = variable.is_number and (":" in given if isinstance(given, str) else len(given) == 2)
    typed: Sequence[float | str] = given
    if isinstance(given, str):
        typed = (
            given.split(":")
            if is_range
            else _BETWEEN_NUMBERS.split(given)
            if variable.is_number
            else split_names(given)
        )
    if not typed or (is_range and (len(typed) != 2 or not all(str(end).strip() for end in typed))):
        raise PolyseekError(
            f"Give {name} a value, both ends of a range, a list, or {ANY}.", option="conditions", item=name
        )
    settings = reader.settings(variable, typed)
    if is_range and float(settings[0]) > float(settings[1]):
        raise PolyseekError(
            f"The range of {name} has its lower end above its upper end.", option="conditions", item=name
        )
    distinct = list(dict.fromkeys(settings))
    return Asked(variable, distinct, is_range and len(distinct) > 1)


def _range(asked: Asked) -> Window:
    if len(asked.settings) > 1 and not asked.is_range:
        name = asked.variable.name
        raise PolyseekError(
            f"These models take one value or a range for {name}, not a list.", option="conditions", item=name
        )
    return Window(float(asked.settings[0]), float(asked.settings[-1]))


def _check_logarithms(ranges: Mapping[str, Window], models: Mapping[str, Quantity], is_continuous: bool) -> None:
    scales: dict[str, set[bool]] = {}
    for label, model in models.items():
        for name, card in model.card.conditions.items():
            if card.log and ranges[name].low <= 0:
                raise PolyseekError(
                    f"The condition {name} must be above 0: the {label} model takes its logarithm.",
                    option="conditions",
                    item=name,
                )
            scales.setdefault(name, set()).add(card.log)
            if is_continuous and len(scales[name]) > 1 and ranges[name].low < ranges[name].high:
                raise PolyseekError(
                    f"One model takes the logarithm of {name} and another does not. Give {name} one value."
                )


def _in_steps(asked: Sequence[Asked]) -> list[Asked]:
    """Return the same with each range as a list, in as many steps as the others leave room for."""
    ranges = sum(each.is_range for each in asked)
    listed = math.prod(len(each.settings) for each in asked if not each.is_range)
    if listed * _FEWEST_STEPS**ranges > MOST_SAMPLES:
        raise PolyseekError(
            f"These conditions give at least {listed * _FEWEST_STEPS**ranges:,} samples, and a design chooses among "
            f"{MOST_SAMPLES} at most. Fix one, or list fewer values.",
            option="conditions",
        )
    steps = min(int((MOST_SAMPLES / listed) ** (1 / max(ranges, 1)) + 1e-9), _MOST_STEPS)
    return [Asked(each.variable, _round_values(each, steps)) if each.is_range else each for each in asked]


def _round_values(asked: Asked, most: int) -> list[float]:
    """Return both ends and values between them that are round in the lab's unit. A wide molar mass goes by factors."""
    variable, ends = asked.variable, [float(end) for end in asked.settings]
    unit = ShownUnit.instead_of(variable.unit, variable.written_unit)
    low, high = map(unit.value, ends) if unit else ends
    if any(form.shape is Shape.LOG for form in variable.forms) and 0 < 10 * low <= high:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        offers = [[step * 10.0**decade for decade in decades for step in ladder] for ladder in _LADDERS]
    else:
        decade = math.floor(math.log10((high - low) / most))
        steps = [step * 10.0**decade for step in (1, 2, 5, 10, 20, 50)]
        offers = [[step * count for count in range(math.floor(low / step), math.ceil(high / step))] for step in steps]
    between = ([value for each in offer if low < (value := float(f"{each:.12g}")) < high] for offer in offers)
    chosen = next((values for values in between if len(values) <= most - 2), [])
    return [ends[0], *(float(f"{unit.to_stored(value):.12g}") if unit else value for value in chosen), ends[1]]


def _samples(asked: Sequence[Asked], variables: Sequence[Variable]) -> list[Conditions]:
    """Return each combination, completed. The most ordinary come first, and a design takes the first that will do."""
    names, samples = [each.variable.name for each in asked], {}
    for settings in product(*map(_ordinary_first, asked)):
        given = dict(zip(names, settings, strict=True))
        sample = {name: value for name, value in (given | completed(variables, given)).items() if value != NOT_STATED}
        samples[tuple(sample.items())] = sample
    return list(samples.values())


def _ordinary_first(asked: Asked) -> Sequence[Setting]:
    """The least of an additive is the most ordinary, and otherwise what lies nearest the middle of the data."""
    variable = asked.variable
    if not variable.is_number:
        return asked.settings
    usual = 0.0 if variable.role is Role.LOADING else float(variable.typical)
    return sorted(asked.settings, key=lambda setting: abs(float(setting) - usual))


def _in_words(asked: Asked) -> str:
    variable = asked.variable
    *others, last = (variable.in_words(setting) for setting in asked.settings)
    if unit := variable.is_number and last.partition(" ")[2]:
        others = [words.removesuffix(f" {unit}") for words in others]
    if len(others) >= _NAMED:
        return f"{variable.name} {', '.join(others[: _NAMED - 1])} or {len(others) - _NAMED + 2} more"
    return f"{variable.name} {', '.join(others)}{' to ' if asked.is_range else ' or ' if others else ''}{last}"
