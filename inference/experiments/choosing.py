"""Choose the next batch. `suggest` and `replay` both come here."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from polyseek.chem.likeness import Fingerprint, similarities
from polyseek.inference.design.rank import cheapest_unlike, unlikeliness
from polyseek.inference.experiments.goal import Array, Forecast, Goal

# For each place in the batch, so many polymers are weighed.
CONSIDERED_EACH = 12
# In the points of `design/rank.py`. A polymer that shares the new monomer of a failure is taken to be a quarter as
# likely to be made.
FAILURE_PENALTY = unlikeliness(0.25)
# In a first batch, a similarity that is higher by 0.2 outweighs a step in how easy the monomers are to get.
_SAMENESS_AT_FIRST = 15.0


class Prospects(NamedTuple):
    """Two views of how promising each polymer is: its `chances`, and the same with a `typical` interval for all.

    In an open direction, a wide interval raises a polymer's chance. A batch that went by that alone would hold only
    unknown chemistry, and one that went by the predictions alone would never leave what is known. Taking turns did
    about as well as the better of the two on nine public tables. For a closed window the two are one.
    """

    typical: Array
    chances: Array

    @classmethod
    def of(cls, goal: Goal, forecasts: Mapping[str, Forecast], count: int) -> "Prospects":
        typical = dict(forecasts)
        for label, (values, half_widths) in forecasts.items():
            if count and goal.is_open(label):
                typical[label] = Forecast(values, np.full(count, np.median(half_widths)))
        return cls(goal.chances(typical, count), goal.chances(forecasts, count))

    @property
    def preference(self) -> Array:
        """Highest for the polymers that lead in either view."""
        places = [np.argsort(np.argsort(-view, kind="stable")) for view in self]
        return np.asarray(-np.minimum(*places), dtype=float)


def choose_batch(
    prospects: Prospects, fingerprint_at: Callable[[int], Fingerprint], count: int, efforts: Sequence[float] = ()
) -> list[int]:
    """The places of the polymers to make: likely to succeed, unlike each other, and if `efforts` are given, easy."""
    places: list[int] = np.argsort(-prospects.preference, kind="stable").tolist()
    places = places if efforts else places[: CONSIDERED_EACH * count]
    costs = [[unlikeliness(view[at]) + (efforts[at] if efforts else 0) for at in places] for view in prospects]
    return [places[taken] for taken in cheapest_unlike(list(map(fingerprint_at, places)), costs, count)]


def choose_first_batch(
    fingerprints: Sequence[Fingerprint], known: Sequence[Fingerprint], count: int, efforts: Sequence[float]
) -> list[int]:
    """Without a model: polymers that are easy to make, and unlike each other and the `known` ones."""
    costs = [
        effort + _SAMENESS_AT_FIRST * max(similarities(fingerprint, known), default=0)
        for fingerprint, effort in zip(fingerprints, efforts, strict=True)
    ]
    return cheapest_unlike(fingerprints, [costs], count, _SAMENESS_AT_FIRST)
