"""How alike two samples are: a sum of products, each of a kernel on their polymers and one on their conditions.

The products let a condition act differently on each polymer, and alike on polymers that are alike.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from polyseek.chem.samples.conditions import ConditionKind
from polyseek.chem.samples.molecules import distances
from polyseek.registry.models.kernel import SAME_POLYMER, Array, Indices, Kernel, Polymers, similarities
from polyseek.registry.models.samples.variables import Encoded, Variable
from polyseek.registry.models.traits import closeness

# The kernels on polymers. `SHARED` is 1 for every pair, and `SAME` only for a polymer with itself.
SHARED, FRAGMENTS, PHYSICS, SAME, DESCRIPTORS = POLYMER_KERNELS = range(5)
# The kernels on conditions: 1, a straight line in each physical form, and two curves of different reach.
LEVEL, STRAIGHT, BROAD, FINE = CONDITION_KERNELS = range(4)
CURVES = (BROAD, FINE)
_TIP = 0.01


class Structures(NamedTuple):
    """Polymers with a row of physical descriptors each."""

    polymers: Polymers
    physics: Array


def polymer_kernels(first: Structures, second: Structures, plain: Kernel) -> Array:
    """Return a matrix for each of the kernels on polymers."""
    alike = similarities(first.polymers, second.polymers)
    near = closeness(first.physics, second.physics)
    return np.array(
        [np.ones_like(alike), alike, near, alike > SAME_POLYMER, plain.linear(first.polymers, second.polymers)]
    )


@lru_cache(maxsize=512)
def _distances(kind: ConditionKind, first: tuple[str, ...], second: tuple[str, ...]) -> Array:
    """Return tables of squared distances between settings: one for a class, and several for a compound."""
    if kind is ConditionKind.COMPOUND:
        return distances(first, second)
    return np.array([[[one != other for other in second] for one in first]], dtype=float)


class Comparison:
    """Two lists of samples, compared in each of their conditions. `tables` has those of each that is no number."""

    def __init__(self, variables: Sequence[Variable], first: Encoded, second: Encoded) -> None:
        self.first, self.second = first, second
        self._variables = variables
        kinds = [variable.kind for variable in variables if not variable.is_number]
        self.has_compounds = ConditionKind.COMPOUND in kinds
        self.tables = list(map(_distances, kinds, map(tuple, first.texts), map(tuple, second.texts)))

    def squared_distances(self, rates: Array) -> Array:
        """Return the sum over numbers and tables, each times its rate."""
        of_numbers, *of_tables = np.split(rates, np.cumsum([self.first.numbers.shape[1], *map(len, self.tables)])[:-1])
        first, second = self.first.numbers * np.sqrt(of_numbers), self.second.numbers * np.sqrt(of_numbers)
        squares = first @ (-2 * second.T)
        squares += np.sum(first**2, axis=1)[:, None]
        squares += np.sum(second**2, axis=1)
        for column, (own_rates, tables) in enumerate(zip(of_tables, self.tables, strict=True)):
            squares += self._by_sample(np.tensordot(own_rates, tables, 1), column)
        return np.asarray(np.maximum(squares, 0, out=squares))

    def _by_sample(self, table: Array, column: int) -> Array:
        return np.asarray(table[self.first.places[:, column]][:, self.second.places[:, column]])

    def straight(self, variances: Array) -> Array:
        """Return the kernel of straight lines, whose slopes have these variances."""
        owners = self.owners
        plain = [column for column in range(len(variances)) if column not in owners]
        values = (self.first.numbers[:, plain] * variances[plain]) @ self.second.numbers[:, plain].T
        for column, shared in owners.items():
            values += (
                variances[column] * np.outer(self.first.numbers[:, column], self.second.numbers[:, column]) * shared
            )
        return np.asarray(values)

    @cached_property
    def owners(self) -> dict[int, Array]:
        """For each column of a loading, how much of its slope the two additives share: from half to all."""
        names = [variable.name for variable in self._variables if not variable.is_number]
        owners = [variable.owner for variable in self._variables for _ in variable.forms]
        places = {column: names.index(owner) for column, owner in enumerate(owners) if owner}
        return {column: self._by_sample(1 - self.tables[place][0] / 2, place) for column, place in places.items()}


def matern(squares: Array) -> tuple[Array, Array]:
    """Return the Matérn 3/2 kernel of squared distances, and its derivative in them."""
    steps = np.sqrt(3 * squares)
    decay = np.exp(-steps)
    steps += 1
    steps *= decay
    decay *= -1.5
    return steps, decay


def exponential(squares: Array) -> tuple[Array, Array]:
    """The same for a rougher kernel, which can follow a step. Its tip is rounded, to have a derivative."""
    steps = np.sqrt(squares + _TIP**2)
    values = np.exp(_TIP - steps)
    return values, values / (-2 * steps)


@dataclass(frozen=True)
class SampleKernel:
    """`weights` has a row for each kernel on conditions, and a column for each on polymers.

    `slopes` are the variances of the straight lines. `rates` has a row for each of the `CURVES`.
    """

    weights: Array
    slopes: Array
    rates: Array

    def on_conditions(self, comparison: Comparison) -> list[Array]:
        """Return a matrix for each of the kernels on conditions."""
        straight = comparison.straight(self.slopes)
        return [np.ones_like(straight), straight, *(values for values, _ in self.curves(comparison))]

    def curves(self, comparison: Comparison) -> Iterator[tuple[Array, Array]]:
        """Return the matrix of each curve, with its derivative in the squared distances.

        Distances between compounds are rough enough of themselves, so with those the broad curve is smooth.
        """
        broad = matern if comparison.has_compounds else exponential
        for curve, rates in zip((broad, exponential), self.rates, strict=True):
            yield curve(comparison.squared_distances(rates))

    def on_polymers(self, kernels: Array) -> Array:
        """Return what multiplies each kernel on conditions, given the `polymer_kernels`."""
        return np.tensordot(self.weights, kernels, 1)

    def between(self, comparison: Comparison, on_polymers: Array, first: Indices, second: Indices) -> Array:
        """Return the kernel between samples. `first` and `second` are their polymers' rows and columns."""
        return self.products(self.on_conditions(comparison), on_polymers, first, second)

    @staticmethod
    def products(on_conditions: Sequence[Array], on_polymers: Array, first: Indices, second: Indices) -> Array:
        """The same, from the kernels on conditions."""
        values = on_polymers[LEVEL][first][:, second]
        for factor, kernel in zip(on_polymers[STRAIGHT:], on_conditions[STRAIGHT:], strict=True):
            values += kernel * factor[first][:, second]
        return np.asarray(values)
