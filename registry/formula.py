"""A quantity that is worked out from several models, and how the errors of those go together."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.samples.conditions import Conditions
from polyseek.registry.catalogue import RegisteredModel, training_rows
from polyseek.registry.models.card import TrainingRow
from polyseek.registry.models.interface import Ranges
from polyseek.schema.store import Store

FEWEST_TO_CORRELATE = 20


class _Measured(Protocol):
    @property
    def polymer_id(self) -> str | None: ...

    @property
    def conditions(self) -> Conditions: ...


M = TypeVar("M", bound=_Measured)


@dataclass(frozen=True)
class Formula(ABC):
    """A `Quantity` that is not itself registered. `together` has the rows of the samples that all its parts learnt."""

    parts: list[RegisteredModel]
    together: list[tuple[TrainingRow, ...]]

    @abstractmethod
    def label(self, name_of: Callable[[RegisteredModel], str]) -> str:
        """Return how a request names it."""

    @abstractmethod
    def of(self, values: Iterable[float]) -> float:
        """Return its value from one of each part, or 0 if they give it none."""

    @property
    def key(self) -> str:
        return f"{self.label(lambda part: part.key)} of {[part.key for part in self.parts]}"

    @property
    def version(self) -> None:
        return None

    @cached_property
    def rows(self) -> list[TrainingRow]:
        """What training would have had of it."""
        found = []
        for rows in self.together:
            value, predicted = self.of(row.value for row in rows), self.of(row.predicted for row in rows)
            found += [rows[0].model_copy(update={"value": value, "predicted": predicted})] if value else []
        return found

    @cached_property
    def errors(self) -> "JointErrors":
        return JointErrors.of(self.parts, self.together)

    def under(self, ranges: Ranges, samples: Sequence[Conditions] = ()) -> Self:
        return replace(self, parts=[part.under(ranges, samples) for part in self.parts])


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
        """Return half the interval of a weighted sum of the predictions, from half of the interval of each.

        For a usual polymer it holds 90% of the sum's held-out errors, and it grows as the models' own intervals do.
        """
        terms = np.multiply(weights, half_widths)
        if len(self.held_out) < FEWEST_TO_CORRELATE or not (usual := _nine_in_ten(self.held_out)).all():
            return math.hypot(terms[terms > 0].sum(), terms[terms < 0].sum())  # Nothing is taken to cancel.
        growth = math.sqrt(np.mean(np.square(half_widths / usual)))
        # A polymer may be known to one model and new to another, whose error then has nothing to cancel against.
        uncancelled = 2 * np.abs(terms).max() - np.abs(terms).sum()
        return float(max(growth * _nine_in_ten(self.held_out @ weights), uncancelled))


def _nine_in_ten(errors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return for each column the size that a further error is 90% likely to stay within."""
    return np.asarray(np.sort(np.abs(errors), axis=0)[math.ceil(0.9 * (len(errors) + 1)) - 1])


def trained_together(store: Store, models: Sequence[RegisteredModel]) -> list[tuple[TrainingRow, ...]]:
    """Return the training rows of the samples that all the models learnt."""
    rows = [[row for row in training_rows(store, model) if not row.is_bound] for model in models]
    return list(measured_together(models, rows))


def measured_together(models: Sequence[RegisteredModel], results: Sequence[Sequence[M]]) -> Iterator[tuple[M, ...]]:
    """Yield a polymer's results, one for each model, that differ in no condition but those of a model's pin."""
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
