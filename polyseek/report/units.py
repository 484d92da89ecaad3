"""Results in the units that the user wrote, for the terminal and the report. JSON and SQL keep the stored units."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from polyseek.etl.shown_units import ShownUnit
from polyseek.schema.records import (
    DesignResult,
    Estimate,
    Prediction,
    SuggestedPolymer,
    TouchedResult,
    TrackRecord,
    figure,
)
from polyseek.schema.references import property_in

_Polymer = TypeVar("_Polymer", bound=Prediction)
_NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?"
# These notes give both units already, or speak of differences.
_LEFT_ALONE = re.compile(r"is read as|error|±")


class Converter:
    """Turns each property's values from its `stored` unit into the `written` one. Both are by the property's label."""

    def __init__(self, stored: Mapping[str, str | None], written: Mapping[str, str]) -> None:
        self._stored = stored
        units = {label: ShownUnit.instead_of(unit, written.get(label)) for label, unit in stored.items()}
        self._units = {label: unit for label, unit in units.items() if unit}

    def symbol(self, label: str) -> str | None:
        """The unit that a property is shown in."""
        return self._units[label].symbol if label in self._units else self._stored.get(label)

    def value(self, label: str, stored: float) -> float:
        """A value of a property, as it is shown."""
        return self._units[label].value(stored) if label in self._units else stored

    def difference(self, label: str, stored: float) -> float:
        """An error or a weight of a property, as it is shown."""
        return self._units[label].difference(stored) if label in self._units else stored

    def design(self, result: DesignResult) -> DesignResult:
        """A copy to show, which is not to be stored or converted again."""
        if not self._units:
            return result
        shown = result.model_copy(deep=True)
        shown.polymers = [self.prediction(polymer) for polymer in shown.polymers]
        shown.closest = [self.prediction(polymer) for polymer in shown.closest]
        shown.near_misses = [self.prediction(polymer) for polymer in shown.near_misses]
        for polymer in shown.polymers:
            for label, neighbour in polymer.nearest.items():
                polymer.nearest[label] = neighbour.model_copy(update={"value": self.value(label, neighbour.value)})
            if isinstance(polymer, SuggestedPolymer):
                polymer.why = self.text(polymer.why)
            for isomer in polymer.isomer_predictions:
                isomer.predictions = self.estimates(isomer.predictions)
        for known in shown.measured:
            known.values = {label: self.value(label, value) for label, value in known.values.items()}
        for label, ends in shown.targets.items():
            low, high = (None if end is None else self.value(label, end) for end in ends)
            shown.targets[label] = low, high
        shown.units = {label: self.symbol(label) for label in shown.units}
        shown.notes = [self.text(note) for note in shown.notes]
        return shown

    def prediction(self, polymer: _Polymer) -> _Polymer:
        """A copy with its estimates and warnings converted."""
        warnings = [self.text(warning) for warning in polymer.warnings]
        return polymer.model_copy(update={"predictions": self.estimates(polymer.predictions), "warnings": warnings})

    def text(self, message: str, label: str | None = None) -> str:
        """Convert each amount with a stored unit, as a value of `label` or of the property last named before it."""
        if not self._units or _LEFT_ALONE.search(message):
            return message
        labels = "|".join(map(re.escape, sorted(self._stored, key=len, reverse=True)))
        pieces = re.split(rf"(?<![\w/])({labels})(?![\w/])", message)
        converted = [self._amounts(label, pieces[0]) if label else pieces[0]]
        for name, following in zip(pieces[1::2], pieces[2::2], strict=True):
            converted += [name, self._amounts(label or name, following)]
        return "".join(converted)

    def _amounts(self, label: str, text: str) -> str:
        if label not in self._units:
            return text

        def convert(found: re.Match[str]) -> str:
            ends = (self.value(label, float(end.replace(",", ""))) for end in found.groups() if end)
            return f"{' to '.join(map(figure, ends))} {self.symbol(label)}"

        unit = re.escape(self._stored[label] or "")
        return re.sub(rf"(?<![\w.])(?:({_NUMBER}) to )?({_NUMBER}) {unit}(?![\w/])", convert, text)

    def estimates(self, estimates: Mapping[str, Estimate]) -> dict[str, Estimate]:
        """Copies of some estimates, by their labels."""
        return {label: self._estimate(label, estimate) for label, estimate in estimates.items()}

    def _estimate(self, label: str, estimate: Estimate) -> Estimate:
        if label not in self._units:
            return estimate
        shown = estimate.model_copy(deep=True)
        shown.value, shown.low, shown.high = (self.value(label, end) for end in (shown.value, shown.low, shown.high))
        shown.unit = self.symbol(label)
        shown.warnings = [self.text(warning) for warning in shown.warnings]
        # The terms still add up, or multiply, to the value if the first takes the whole of an offset or a factor.
        for place, term in enumerate(shown.contributions or []):
            term.name = self.text(term.name, label)
            if place == 0:
                term.contribution = self.value(label, term.contribution)
            elif not shown.log_scale:
                term.contribution = self.difference(label, term.contribution)
        return shown


def design_as_written(result: DesignResult) -> DesignResult:
    """A design in the units of its targets, or else of the data."""
    return Converter(result.units, result.shown_units).design(result)


def record_as_written(record: TrackRecord, written: Mapping[str, str]) -> TrackRecord:
    """A track record in the unit of the data."""
    name = record.property
    converter = Converter({name: record.unit}, written)
    best = [None if value is None else converter.value(name, value) for value in record.best_by_round]
    return record.model_copy(update={"unit": converter.symbol(name), "best_by_round": best})


def touched_in_words(result: TouchedResult, written: Mapping[str, str]) -> str:
    """What a change did to one result, in the unit of the data."""
    name = result.property
    converter = Converter({name: result.unit}, written)
    before, after = (
        None if value is None else f"{converter.value(name, value):.10g} {converter.symbol(name) or ''}".strip()
        for value in (result.before, result.after)
    )
    before, after = result.before_in_words or before, result.after_in_words or after
    if before and after:
        return f"{name} of {result.name}: from {before} to {after}"
    return f"{name} of {result.name}: {after or before}, {'added' if after else 'removed'}"


def predictions_as_written(found: Iterable[Prediction], written: Mapping[str, str]) -> Iterator[Prediction]:
    """Predictions in the units of the data. `written` has them by property."""
    for prediction in found:
        units = {label: estimate.unit for label, estimate in prediction.predictions.items()}
        wanted = {label: written.get(label) or written.get(property_in(label), "") for label in units}
        yield Converter(units, wanted).prediction(prediction)
