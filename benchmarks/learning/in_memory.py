"""Fit and use models without a workspace, for benchmarks and tests that need many of them."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from sklearn.metrics import r2_score

from polyseek.chem.smiles import parse_polymer
from polyseek.registry.models.card import Fitted
from polyseek.registry.models.predictor import Predictor
from polyseek.registry.models.refinement import Refinement
from polyseek.registry.training.borrowing import Lender
from polyseek.registry.training.dataset import Array, Dataset, Sample

# The measurements of each polymer, by its PSMILES.
Values = Mapping[str, Sequence[float]]

polymer_of = cache(parse_polymer)


@cache
def sample_of(text: str) -> Sample:
    """A polymer without measurements."""
    polymer = polymer_of(text)
    return Sample(polymer.id, None, text, polymer.descriptors(2), {}, [], [])


def dataset_of(values: Values, name: str = "y", unit: str | None = None, log: bool = False) -> Dataset:
    """The polymers are in the order in which a workspace would give them."""
    samples = [sample_of(text)._replace(measured=repeats, per_unit=repeats) for text, repeats in values.items()]
    return Dataset(name, unit, log, sorted(samples, key=lambda sample: sample.polymer_id or ""), fingerprint="")


def predictor_of(fitted: Fitted) -> Predictor:
    """The model as it is after it has been stored and read again."""
    return Predictor(fitted.card, Refinement.from_bytes(fitted.refinement) if fitted.refinement else None)


def lender_of(fitted: Fitted) -> Lender:
    """The model as version 1 of its property."""
    return Lender(fitted.card.property, 1, fitted.card, predictor_of(fitted).refinement, fitted.rows)


class Outcome(NamedTuple):
    """Predictions beside measurements, on the fitted scale. A polymer's `weights` add up to 1."""

    measured: Array
    predicted: Array
    half_widths: Array
    weights: Array

    @classmethod
    def joined(cls, outcomes: Iterable["Outcome"]) -> "Outcome":
        return cls(*map(np.concatenate, zip(*outcomes, strict=True)))

    def part(self, places: Array) -> "Outcome":
        return Outcome(*(column[places] for column in self))

    @property
    def r2(self) -> float:
        return float(r2_score(self.measured, self.predicted, sample_weight=self.weights))

    @property
    def mae(self) -> float:
        return float(np.average(np.abs(self.predicted - self.measured), weights=self.weights))

    @property
    def bias(self) -> float:
        return float(np.average(self.predicted - self.measured, weights=self.weights))

    @property
    def coverage(self) -> float:
        return float(np.average(np.abs(self.predicted - self.measured) <= self.half_widths, weights=self.weights))


def outcome_of(tested: Values, log: bool, predicted: Sequence[float], half_widths: Sequence[float] = ()) -> Outcome:
    """The predictions are in the order of the tested polymers."""
    repeats = np.array([len(values) for values in tested.values()])
    measured = np.concatenate(list(tested.values()))
    columns = (predicted, half_widths or np.zeros(len(repeats)), 1 / repeats)
    return Outcome(np.log10(measured) if log else measured, *(np.repeat(column, repeats) for column in columns))


def tried_on(predictor: Predictor, tested: Values, intervals: bool = True) -> Outcome:
    """What `predict` gives for these polymers. Without `intervals` it is much faster."""
    card, polymers = predictor.card, list(map(polymer_of, tested))
    predictor.prepare(polymers)
    predicted = [predictor.value(polymer, {}) for polymer in polymers]
    estimates = [predictor.estimate(polymer, {}) for polymer in polymers if intervals]
    half_widths = [card.to_model_scale(found.high) - card.to_model_scale(found.value) for found in estimates]
    return outcome_of(tested, card.log_scale, predicted, half_widths)
