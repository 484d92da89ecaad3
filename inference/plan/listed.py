"""The user's own candidates, each with all that a search needs to know of it without reading it again."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.chem.descriptors.counting import DescriptorSet, descriptor_values
from polyseek.chem.descriptors.features import stable_hash
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.etl.files.lists import PolymerRow
from polyseek.inference.problem import Problem
from polyseek.registry.models.interface import Estimator


class Outlook(NamedTuple):
    """One model's least and greatest value under the request's conditions, and half the width of its interval."""

    low: float
    high: float
    half_width: float


class Listed(NamedTuple):
    """A polymer of the list. Only repeat units have a `signature`, which those with the same descriptors share.

    `stated` are the conditions that its row gives.
    """

    id: str
    psmiles: str
    name: str | None
    signature: int | None
    outlooks: tuple[Outlook, ...]
    stated: Conditions


@dataclass(frozen=True)
class CandidateList:
    """Each polymer has an outlook for each of the `labels`. `refused` says why each other row could not be read."""

    file: str
    labels: list[str]
    polymers: list[Listed]
    refused: list[str]


def list_rows(
    models: Sequence[Estimator], problem: Problem, rho: int, rows: Sequence[PolymerRow]
) -> list[Listed | str]:
    """Predict a batch of rows. A bad one gives its reason."""
    for model in models:
        model.prepare([row.polymer for row in rows if row.polymer], with_intervals=True)
    listed: list[Listed | str] = []
    for psmiles, name, polymer, warnings, _, stated in rows:
        if polymer:
            outlooks = tuple(_outlook(model, polymer, problem) for model in models)
            listed.append(Listed(polymer.id, psmiles, name, _signature(polymer, rho), outlooks, stated))
        else:
            listed.append(warnings[0])
    return listed


def _outlook(model: Estimator, polymer: Polymer, problem: Problem) -> Outlook:
    """The effects of linear conditions add up, and each is greatest at an end of its range."""
    lowest = problem.lowest_conditions
    _, half_width = model.on_fitted_scale(model.estimate(polymer, lowest))
    if problem.samples:
        values = model.values(polymer, problem.samples)
        return Outlook(min(values), max(values), half_width)
    value = model.value(polymer, lowest)
    free = {name: high for name, (low, high) in problem.conditions.items() if low < high}
    effects = [model.value(polymer, {**lowest, name: high}) - value for name, high in free.items()]
    down, up = sum(min(effect, 0) for effect in effects), sum(max(effect, 0) for effect in effects)
    return Outlook(value + down, value + up, half_width)


def _signature(polymer: Polymer, rho: int) -> int | None:
    if not polymer.plain_unit:
        return None
    descriptors = descriptor_values(polymer.descriptors(rho), DescriptorSet.PER_UNIT)
    return stable_hash(" ".join(sorted(f"{key} {count}" for key, count in descriptors.items())))
