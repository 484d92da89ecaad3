"""A fitted Gaussian process, stored as plain arrays. Its mean corrects the Lasso, and its deviation sets intervals."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polyseek.registry.models import archive
from polyseek.registry.models.kernel import (
    Array,
    Indices,
    Kernel,
    Polymers,
    Profile,
    deviations_given,
    physics_of,
    similarities,
)
from polyseek.registry.models.lenders import Lenders, Lent, Loan
from polyseek.registry.models.traits import TraitKernel, TraitTerm

NEAREST = 32


class Measured(NamedTuple):
    """A training polymer, with the median of its measurements."""

    id: str
    name: str | None
    psmiles: str
    value: float


class Surroundings(NamedTuple):
    """How unsure the process is of one polymer, and the training polymers most like it, with their similarity."""

    deviation: float
    nearest: list[tuple[Measured, float]]


@dataclass(frozen=True)
class Refinement:
    """The mean is `offset`, plus a weight times the kernel for each polymer of the `basis`.

    `signal` turns the kernel's deviations into the unit of the values.

    A model with `traits` is an average over kernels. Its `weights` then multiply the similarities alone, the
    descriptors have `slopes` of their own, and `kernel` and `trait_kernel` are the average kernel, for deviations.

    `condition_weights` has a column for each condition whose effect depends on the polymer.
    """

    vocabulary: Indices
    basis: Polymers
    measured: list[Measured]
    weights: Array
    kernel: Kernel
    offset: float
    signal: float
    slopes: Array | None = None
    traits: TraitTerm | None = None
    trait_kernel: TraitKernel | None = None
    lenders: Lenders | None = None
    condition_weights: Array | None = None

    def means(self, profiles: Sequence[Profile]) -> Array:
        """The process's mean for any number of polymers. If it has `traits`, the profiles need their physics."""
        polymers = Polymers.of(profiles, self.vocabulary)
        alike, (slopes, intercept) = similarities(polymers, self.basis), self._linear_part
        means: Array = alike @ self.weights + polymers.descriptors @ slopes + intercept
        if self.traits:
            means += self.traits.means(self.traits.traits(physics_of(profiles), self._lent(profiles).values, alike))
        return means

    def condition_slopes(self, profiles: Sequence[Profile]) -> Array:
        """For each polymer and condition, how far its slope lies from the one that the Lasso gives to all."""
        assert self.condition_weights is not None
        return (similarities(Polymers.of(profiles, self.vocabulary), self.basis) + 1) @ self.condition_weights

    def surroundings(self, profile: Profile) -> Surroundings:
        polymer = Polymers.of([profile], self.vocabulary)
        alike = similarities(polymer, self.basis)
        (places,) = nearest_first(alike)
        neighbours, scale = self.basis[places], self.signal
        (with_itself,), (to_nearest,) = self.kernel.with_itself(polymer), self.kernel.between(polymer, neighbours)
        among_nearest = self.kernel.between(neighbours, neighbours)
        if self.traits and self.trait_kernel:
            lent = self._lent([profile])
            points = [self.traits.traits(physics_of([profile]), lent.values, alike), self.traits.points[places]]
            of_traits = self.trait_kernel.between(np.vstack(points), np.vstack(points))
            with_itself += of_traits[0, 0]
            to_nearest += of_traits[0, 1:]
            among_nearest += of_traits[1:, 1:]
            scale *= float(lent.doubt[0])
        deviation = deviations_given(with_itself, to_nearest, among_nearest, self.kernel.noise)
        nearest = [(self.measured[place], min(float(alike[0, place]), 1.0)) for place in places]
        return Surroundings(scale * float(deviation), nearest)

    def as_lender(self, model_id: str) -> Lenders:
        """The mean as another model keeps it, with all that it borrows itself."""
        slopes, intercept = self._linear_part
        rows, keys = np.arange(len(self.basis)), self.vocabulary[self.basis.is_descriptor]
        inputs = self.lenders.outputs if self.lenders else ()
        loan = Loan(model_id, rows, self.weights, keys, slopes, intercept, self.traits, inputs)
        alone = Lenders(self.vocabulary, self.basis, [loan], (model_id,))
        if not self.lenders:
            return alone
        whole = Lenders.merged([self.lenders, alone])
        return Lenders(whole.vocabulary, whole.basis, whole.loans, alone.outputs)

    def to_bytes(self) -> bytes:
        """A NumPy archive that holds no pickle."""
        arrays = archive.basis_arrays(self.vocabulary, self.basis) | archive.trait_arrays(self.traits)
        arrays["measured"] = archive.as_json(self.measured)
        arrays["weights"], arrays["centre"] = self.weights, self.kernel.centre
        arrays["scalars"] = np.array([self.kernel.linear_weight, self.kernel.noise, self.offset, self.signal])
        if self.slopes is not None:
            arrays["slopes"] = self.slopes
        if self.trait_kernel:
            arrays |= archive.under("trait_kernel", vars(self.trait_kernel))
        if self.lenders:
            arrays |= archive.under("lenders", archive.lender_arrays(self.lenders))
        if self.condition_weights is not None:
            arrays["condition_weights"] = self.condition_weights
        return archive.write_arrays(arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Refinement":
        arrays = archive.read_arrays(data)
        linear_weight, noise, offset, signal = arrays["scalars"].tolist()
        trait_kernel, lenders = archive.part("trait_kernel", arrays), archive.part("lenders", arrays)
        return cls(
            *archive.read_basis(arrays),
            measured=[Measured(*fields) for fields in json.loads(arrays["measured"].tobytes())],
            weights=arrays["weights"],
            kernel=Kernel(arrays["centre"], linear_weight, noise),
            offset=offset,
            signal=signal,
            slopes=arrays.get("slopes"),
            traits=archive.read_traits(arrays),
            trait_kernel=TraitKernel(**trait_kernel) if trait_kernel else None,
            lenders=archive.read_lenders(lenders) if lenders else None,
            condition_weights=arrays.get("condition_weights"),
        )

    def _lent(self, profiles: Sequence[Profile]) -> Lent:
        if self.lenders:
            return self.lenders.lend(profiles)
        return Lent(np.zeros((len(profiles), 0)), np.ones(len(profiles)))

    @cached_property
    def _linear_part(self) -> tuple[Array, float]:
        """The linear and constant kernels, summed over the basis once and for all."""
        if self.slopes is not None:
            return self.slopes, self.offset
        centre, total = self.kernel.centre, self.weights.sum()
        slopes = self.kernel.linear_weight * (self.basis.descriptors.T @ self.weights - total * centre)
        return slopes, float(self.offset + total - slopes @ centre)


def nearest_first(alike: Array) -> Indices:
    """For each row, the places of its highest similarities."""
    count = min(NEAREST, alike.shape[1])
    places = np.argpartition(-alike, count - 1)[:, :count]
    return np.take_along_axis(places, np.argsort(-np.take_along_axis(alike, places, 1), kind="stable"), 1)
