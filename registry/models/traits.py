"""What a small model knows of a polymer beside its fragments: its physical descriptors, and what lenders predict.

Together these are the polymer's *traits*, each in units of its spread. Thirty polymers share few fragments with a new
one, but they do show how a property follows stiffness, polarity or a glass transition.
"""

from dataclasses import dataclass

import numpy as np

from polyseek.chem.descriptors.physics import TRAITS
from polyseek.registry.models.kernel import SAME_POLYMER, Array

# The columns of the physical descriptors, and those of the lenders.
GROUPS = (slice(0, len(TRAITS)), slice(len(TRAITS), None))
PHYSICS, LENT = GROUPS
_MOST_DEVIATIONS = 4  # Further than this from its own data, a lender is guessing.
_LENGTH = 1.0  # A mean difference of one spread in a group's traits leaves half of the correlation.


def traits_of(physics: Array, lent: Array, centres: Array, spreads: Array) -> Array:
    """A row for each polymer, given its physical descriptors and the values that it is lent."""
    return np.hstack([physics, np.clip((lent - centres) / spreads, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)])


def closeness(first: Array, second: Array) -> Array:
    """The Matérn 3/2 kernel on the root mean square difference of the traits of one group."""
    if not first.shape[1]:
        return np.zeros((len(first), len(second)))
    squares = np.sum(first**2, axis=1)[:, None] + np.sum(second**2, axis=1) - 2 * first @ second.T
    distances = np.sqrt(3 * np.maximum(squares, 0) / first.shape[1]) / _LENGTH
    return np.asarray((1 + distances) * np.exp(-distances))


@dataclass(frozen=True)
class TraitKernel:
    """A linear kernel about `centre` with a variance for each trait, plus a share of `closeness` for each group."""

    centre: Array
    linear: Array
    curved: Array

    def between(self, first: Array, second: Array) -> Array:
        values = ((first - self.centre) * self.linear) @ (second - self.centre).T
        for group, share in zip(GROUPS, self.curved, strict=True):
            values += share * closeness(first[:, group], second[:, group])
        return values

    def with_itself(self, traits: Array) -> Array:
        """The diagonal of `between`."""
        curved = sum(share for group, share in zip(GROUPS, self.curved, strict=True) if traits[:, group].shape[1])
        return np.asarray((traits - self.centre) ** 2 @ self.linear + curved)


@dataclass(frozen=True)
class TraitTerm:
    """The part of a process's mean that comes from traits.

    `points` are the traits of the training polymers, and `weights` has a row of their weights for each group.
    `centres` and `spreads` are those of the lenders' values.
    """

    centres: Array
    spreads: Array
    points: Array
    slopes: Array
    weights: Array

    def traits(self, physics: Array, lent: Array, alike: Array) -> Array:
        """`alike` has the polymers' similarities to the training polymers.

        A training polymer keeps the traits that it was fitted with. Those are held-out values of the lenders, and
        the process has made up for their errors: with the lenders' closer values it would do so twice.
        """
        traits = traits_of(physics, lent, self.centres, self.spreads)
        is_known = alike.max(axis=1) > SAME_POLYMER
        traits[is_known] = self.points[alike[is_known].argmax(axis=1)]
        return traits

    def means(self, traits: Array) -> Array:
        means = traits @ self.slopes
        for group, weights in zip(GROUPS, self.weights, strict=True):
            if weights.any():
                means += closeness(traits[:, group], self.points[:, group]) @ weights
        return means
