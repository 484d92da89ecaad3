"""Run campaigns on a table whose values are hidden until they are asked for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.stats import hypergeom

from polyseek.chem.likeness import Fingerprint, polymer_fingerprint
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.experiments.choosing import Prospects, choose_batch
from polyseek.inference.experiments.goal import Array, Forecast, Goal
from polyseek.inference.problem import Window
from polyseek.registry.training.refinement.rehearsal import Rehearsal
from polyseek.schema import progress

# A campaign starts among this share of the table, the farthest from the targets, so that it has something to find.
_FAR_SHARE = 0.7


@dataclass(frozen=True)
class HiddenTable:
    """For each property with a window: each polymer's value on the fitted scale, and what can learn from a few."""

    psmiles: Sequence[str]
    windows: Mapping[str, Window]
    values: Mapping[str, Array]
    rehearsals: Mapping[str, Rehearsal]

    @cached_property
    def distances(self) -> Array:
        """From the targets, in standard deviations. It is 0 for a polymer that meets them."""
        misses = [
            np.array([0 if window.holds(value) else window.distance(value) for value in self.values[name]])
            / (self.values[name].std() or 1)
            for name, window in self.windows.items()
        ]
        return np.asarray(np.sum(misses, axis=0))

    def start(self, size: int, seed: int) -> list[int]:
        """The polymers that one campaign begins with. None meets the targets."""
        rng = np.random.default_rng(seed)
        farthest_first = np.lexsort((rng.random(len(self.psmiles)), -self.distances))
        far = farthest_first[: max(int(_FAR_SHARE * len(self.psmiles)), size)]
        chosen: list[int] = rng.choice(far[self.distances[far] > 0], size, replace=False).tolist()
        return chosen

    def campaign(self, start: Sequence[int], count: int, hits: int) -> list[int]:
        """How many polymers have met the targets after each round, until there are so many `hits`."""
        measured, goal = list(start), Goal(self.windows)
        found: list[int] = []
        while not found or found[-1] < hits:
            progress.checkpoint()
            untried, forecasts = np.setdiff1d(np.arange(len(self.psmiles)), measured), {}
            for name, rehearsal in self.rehearsals.items():
                values, half_widths = rehearsal.predict(measured, self.values[name][measured])
                forecasts[name] = Forecast(values[untried], half_widths[untried])
            measured += self._choose(Prospects.of(goal, forecasts, len(untried)), untried, count)
            found.append(int(np.sum(self.distances[measured] == 0)))
        return found

    def _choose(self, prospects: Prospects, untried: NDArray[np.int_], count: int) -> list[int]:
        places = choose_batch(prospects, lambda place: _fingerprint(self.psmiles[untried[place]]), count)
        return [int(untried[place]) for place in places]


def random_experiments(untried: int, meeting: int, count: int, hits: int) -> float:
    """The exact mean number of experiments, in whole rounds, if polymers are drawn at random."""
    done = np.arange(math.ceil(untried / count)) * count
    still_short = hypergeom.cdf(hits - 1, untried, meeting, done)
    return float(np.sum(still_short * np.minimum(count, untried - done)))


@lru_cache(maxsize=1 << 12)
def _fingerprint(psmiles: str) -> Fingerprint:
    return polymer_fingerprint(parse_polymer(psmiles))
