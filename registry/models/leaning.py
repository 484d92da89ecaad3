"""How a lab's model leans on the library's model of the same quantity.

Results on one family cannot show what a model is worth outside it. So a prediction is a mixture of the lab's own
process and the library's value, and whichever has the nearer measured relatives has the larger share.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polyseek.registry.models.kernel import Array

# The constants were chosen on labs cut from the library's tables.
RELATIVES = 3
# Even a measured polymer is this far away, for its measurement has an error. A distance is 1 less the similarity.
_LEAST_DISTANCE = 0.08
# The odds for the lab fall with these powers of its distance: against the library's, and against its own spacing.
_AGAINST_THE_LIBRARY, _BEYOND_THE_LAB = 4, 2
# A miss of the library counts for a relative by this power of their distance, and by half at the distance given.
_MISS_POWER, _REACH_OF_A_MISS = 3, 0.15
_MISSES_THAT_COUNT = 5
# How unlike its neighbours even a lender's most familiar polymer is taken to be. With it, the doubt grows about as
# the errors of the library's models do: twofold from a similarity of 0.95 to one of 0.5.
_LEAST_STRANGENESS = 0.1


class LibraryValues(NamedTuple):
    """What the library says of some polymers. `nearest` has a row of the highest similarities to its own for each."""

    values: Array
    nearest: Array


class Mixture(NamedTuple):
    """For each polymer, the prediction and the library's share in it."""

    means: Array
    shares: Array


@dataclass(frozen=True)
class Leaning:
    """`model_id` is that of the library's model, and `offset` is added to its values everywhere.

    `misses` is what that leaves unexplained of each of the lab's polymers, and `spacing` how far these lie apart.
    `log_odds` favour the lab where it is as near as the library. `interval_factor` times a polymer's doubt is half
    of the library's 90% interval.
    """

    model_id: str
    offset: float
    misses: Array
    spacing: float
    log_odds: float
    interval_factor: float

    def mixed(self, own: Array, to_lab: Array, library: LibraryValues) -> Mixture:
        """Mix the means of the lab's own process with the library's. `to_lab` are the similarities to its polymers."""
        shares = library_shares(self.log_odds + self.nearness_of_lab(to_lab, library))
        return Mixture(own + shares * (self.corrected(to_lab, library) - own), shares)

    def nearness_of_lab(self, to_lab: Array, library: LibraryValues) -> Array:
        """Return what the distances add to each polymer's log odds for the lab."""
        distances = distances_of(highest(to_lab))
        against_the_library = np.log(distances_of(library.nearest) / distances)
        beyond_the_lab = np.maximum(np.log(distances / self.spacing), 0)
        return np.asarray(_AGAINST_THE_LIBRARY * against_the_library - _BEYOND_THE_LAB * beyond_the_lab)

    def corrected(self, to_lab: Array, library: LibraryValues) -> Array:
        """Return the library's values, moved towards what the lab has measured for near relatives.

        Only what a weight has over that of the first polymer that does not count is used, so that nothing hinges on
        which of two equally near ones comes first. A batch and a single polymer round those differently.
        """
        weights = _weights_of(to_lab)
        first_left_out = highest(weights, _MISSES_THAT_COUNT + 1).min(axis=1, keepdims=True)
        weights = np.maximum(weights - first_left_out, 0)
        of_all = weights.sum(axis=1) + _weights_of(library.nearest).sum(axis=1) + _REACH_OF_A_MISS**-_MISS_POWER
        return np.asarray(library.values + self.offset + weights @ self.misses / of_all)


def library_shares(log_odds_for_lab: Array) -> Array:
    """Return the library's share, from 0 to 1."""
    return np.asarray(1 / (1 + np.exp(log_odds_for_lab)))


def highest(values: Array, count: int = RELATIVES) -> Array:
    """Return the highest few of each row, in no order."""
    count = min(count, values.shape[1])
    return np.partition(values, -count, axis=1)[:, -count:]


def distances_of(nearest: Array) -> Array:
    """Return the harmonic mean of the distances in each row of similarities."""
    return np.asarray(1 / np.mean(1 / (1 - nearest + _LEAST_DISTANCE), axis=1))


def doubt_at(similarity: Array) -> Array:
    """Return how large a lender's error is, up to a factor, given the similarity to its nearest polymer."""
    return np.asarray(np.sqrt(1 + _LEAST_STRANGENESS - similarity))


def _weights_of(similarities: Array) -> Array:
    return np.asarray((1 - similarities + _LEAST_DISTANCE) ** -_MISS_POWER)
