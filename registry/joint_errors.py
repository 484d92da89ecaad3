"""How the errors of several models go together, and what that leaves of the error of their weighted sum."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.samples.conditions import Conditions
from polyseek.registry.catalogue import RegisteredModel, training_rows
from polyseek.registry.models.card import TrainingRow
from polyseek.schema.store import Store

FEWEST_TO_CORRELATE = 20


class _Measured(Protocol):
    @property
    def polymer_id(self) -> str | None: ...

    @property
    def conditions(self) -> Conditions: ...


M = TypeVar("M", bound=_Measured)


@dataclass(frozen=True)
class JointErrors:
    """`held_out` has a row for each polymer that all the models learnt, with each model's error on its fitted scale.

    A polymer that is more permeable to one gas than predicted is so to the other too, and in a ratio that cancels.
    """

    held_out: NDArray[np.float64]

    @classmethod
    def of(cls, models: Sequence[RegisteredModel], together: Sequence[Sequence[TrainingRow]]) -> "JointErrors":
        scales = [model.card.to_model_scale for model in models]
        errors = [
            [scale(row.value) - scale(row.predicted) for scale, row in zip(scales, rows, strict=True)]
            for rows in together
        ]
        return cls(np.array(errors).reshape(len(together), len(models)))

    def half_width(self, weights: Sequence[float], half_widths: Sequence[float]) -> float:
        """Return half the interval of a weighted sum of the predictions, from half of the interval of each."""
        terms = np.multiply(weights, half_widths)
        if len(self.held_out) < FEWEST_TO_CORRELATE or not self.held_out.std(axis=0).all():
            return math.hypot(terms[terms > 0].sum(), terms[terms < 0].sum())  # Nothing is taken to cancel.
        return math.sqrt(max(terms @ np.atleast_2d(np.corrcoef(self.held_out.T)) @ terms, 0))


def trained_together(store: Store, models: Sequence[RegisteredModel]) -> list[tuple[TrainingRow, ...]]:
    """Return the training rows of the samples that all the models learnt."""
    rows = [[row for row in training_rows(store, model) if not row.is_bound] for model in models]
    return list(measured_together(models, rows))


def measured_together(models: Sequence[RegisteredModel], results: Sequence[Sequence[M]]) -> Iterator[tuple[M, ...]]:
    """Yield a result for each model, of one polymer, that differ in no condition but those that a model is pinned to."""
    pinned = {name for model in models for name in model.pin.conditions}

    def agree(one: M, other: M) -> bool:
        return all(name in pinned or other.conditions.get(name, own) == own for name, own in one.conditions.items())

    by_polymer: dict[str, list[list[M]]] = defaultdict(lambda: [[] for _ in models])
    for place, (model, own) in enumerate(zip(models, results, strict=True)):
        for result in own:
            if result.polymer_id and model.is_about(result.conditions):
                by_polymer[result.polymer_id][place].append(result)
    for of_each in by_polymer.values():
        groups: list[tuple[M, ...]] = [()]
        for own in of_each:
            groups = [(*group, new) for group in groups for new in own if all(agree(old, new) for old in group)]
        yield from groups
