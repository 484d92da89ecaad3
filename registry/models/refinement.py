"""A fitted Gaussian process, stored as plain arrays. Its mean corrects the Lasso, and its deviation sets intervals."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polyseek.chem.profiles import Profile, physics_of
from polyseek.registry.models import archive
from polyseek.registry.models.kernel import Array, Indices, Kernel, Polymers, deviations_given, similarities
from polyseek.registry.models.leaning import Leaning
from polyseek.registry.models.lenders import Lenders, Lent, Loan
from polyseek.registry.models.samples.existence import Existence
from polyseek.registry.models.samples.process import SampleProcess
from polyseek.registry.models.traits import TraitKernel, TraitTerm

NEAREST = 32
_AT_ONCE = 256  # More would save little, and their similarities to a large model would not fit the cache.
_SIMILARITIES_AT_ONCE = 1 << 18


class Measured(NamedTuple):
    """A training polymer, with the median of its measurements."""

    id: str
    name: str | None
    psmiles: str
    value: float


class Surroundings(NamedTuple):
    """How unsure the process is of one polymer, and the training polymers most like it, with their similarities.

    If the model leans on the library, the last fields are the library's share and its highest similarity.
    """

    deviation: float
    nearest: list[Measured]
    similarities: list[float]
    library_share: float = 0.0
    library_similarity: float = 0.0


class Reading(NamedTuple):
    """`slopes` says for each condition how far the polymer's slope lies from the one that the Lasso gives to all."""

    mean: float
    slopes: list[float]
    surroundings: Surroundings | None


class _Batch(NamedTuple):
    """The fields of some polymers' readings."""

    means: Array
    slopes: Array
    surroundings: Sequence[Surroundings | None]


@dataclass(frozen=True)
class Refinement:
    """The mean is `offset`, plus a weight times the kernel for each polymer of the `basis`.

    `signal` turns the kernel's deviations into the unit of the values.

    A model with `traits` is an average over kernels. Its `weights` then multiply the similarities alone, the
    descriptors have `slopes` of their own, and `kernel` and `trait_kernel` are the average kernel, for deviations.

    `condition_weights` has a column for each condition whose effect depends on the polymer.

    With a `leaning`, that mean is mixed with a lender's.

    In a model of `samples`, all that is about the polymers' levels.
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
    samples: SampleProcess | None = None
    existence: Existence | None = None
    leaning: Leaning | None = None

    @property
    def comparisons(self) -> int:
        """How many polymers it compares a new one with."""
        return len(self.basis) + (len(self.lenders.basis) if self.lenders else 0)

    def means(self, profiles: Sequence[Profile]) -> Array:
        """The process's mean for any number of polymers. If it has `traits`, the profiles need their physics."""
        return self.means_and_slopes(profiles)[0]

    def means_and_slopes(self, profiles: Sequence[Profile]) -> tuple[Array, Array]:
        """What `read` gives without surroundings, as arrays with a row for each polymer."""
        at_once = max(_AT_ONCE, _SIMILARITIES_AT_ONCE // (self.comparisons + 100))
        batches = [self._read(batch, with_surroundings=False) for batch in _in_batches(profiles, at_once)]
        if not batches:
            return np.zeros(0), np.zeros((0, 0))
        return np.concatenate([each.means for each in batches]), np.concatenate([each.slopes for each in batches])

    def read(self, profiles: Sequence[Profile], with_surroundings: bool = False) -> list[Reading]:
        """What the process says of each polymer. Many at once take a fraction of the time for each."""
        readings: list[Reading] = []
        for batch in _in_batches(profiles, _AT_ONCE):
            means, slopes, around = self._read(batch, with_surroundings)
            readings += map(Reading, means.tolist(), slopes.tolist(), around)
        return readings

    def as_lender(self, model_id: str) -> Lenders:
        """The mean as another model keeps it, with all that it borrows itself."""
        slopes, intercept = self._linear_part
        rows, keys = np.arange(len(self.basis)), self.vocabulary[self.basis.is_descriptor]
        inputs = self.lenders.outputs if self.lenders else ()
        loan = Loan(model_id, rows, self.weights, keys, slopes, intercept, self.traits, inputs, self.leaning)
        alone = Lenders(self.vocabulary, self.basis, [loan], (model_id,))
        if not self.lenders:
            return alone
        whole = Lenders.merged([self.lenders, alone])
        return Lenders(whole.vocabulary, whole.basis, whole.loans, alone.outputs)

    def to_bytes(self) -> bytes:
        """A NumPy archive that holds no pickle."""
        arrays = archive.basis_arrays(self.vocabulary, self.basis) | archive.trait_arrays(self.traits)
        arrays |= archive.leaning_arrays(self.leaning)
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
        if self.samples:
            arrays |= archive.under("samples", self.samples.arrays())
        if self.existence:
            arrays |= archive.under("existence", self.existence.arrays())
        return archive.write_arrays(arrays)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Refinement":
        arrays = archive.read_arrays(data)
        linear_weight, noise, offset, signal = arrays["scalars"].tolist()
        trait_kernel, lenders = archive.part("trait_kernel", arrays), archive.part("lenders", arrays)
        samples, existence = archive.part("samples", arrays), archive.part("existence", arrays)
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
            samples=SampleProcess.from_arrays(samples) if samples else None,
            existence=Existence.from_arrays(existence) if existence else None,
            leaning=archive.read_leaning(arrays),
        )

    def _read(self, profiles: Sequence[Profile], with_surroundings: bool) -> _Batch:
        polymers = Polymers.of(profiles, self.vocabulary)
        alike, (_, intercept) = similarities(polymers, self.basis), self._linear_part
        means = alike @ self.weights + polymers.amounts @ self._slopes_of_all_columns + intercept
        traits, doubts, of_library = None, np.ones(len(profiles)), np.zeros((len(profiles), 2))
        if self.traits:
            lent = self._lent(profiles)
            traits = self.traits.traits(physics_of(profiles), lent.values, alike)
            means += self.traits.means(traits)
            doubts = lent.doubt if self.trait_kernel else doubts
            if self.leaning and lent.library:
                means, shares = self.leaning.mixed(means, alike, lent.library)
                of_library = np.column_stack([shares, lent.library.nearest.max(axis=1)])
        slopes = np.zeros((len(profiles), 0))
        if self.condition_weights is not None:
            slopes = alike @ self.condition_weights + self.condition_weights.sum(axis=0)
        around: Sequence[Surroundings | None] = [None] * len(profiles)
        if with_surroundings:
            around = self._surroundings(polymers, alike, traits, doubts, of_library)
        return _Batch(means, slopes, around)

    def _surroundings(
        self, polymers: Polymers, alike: Array, traits: Array | None, doubts: Array, of_library: Array
    ) -> list[Surroundings]:
        nearest = nearest_first(alike)
        kernels = np.array(list(self.kernel.near(polymers, self.basis, nearest)))
        kernels[:, 0, 0] = self.kernel.with_itself(polymers)  # With what the vocabulary lacks.
        if traits is not None and self.traits and self.trait_kernel:
            for kernel, of_polymer, places in zip(kernels, traits, nearest, strict=True):
                points = np.vstack([of_polymer, self.traits.points[places]])
                kernel += self.trait_kernel.between(points, points)
        deviations = deviations_given(kernels[:, 0, 0], kernels[:, 0, 1:], kernels[:, 1:, 1:], self.kernel.noise)
        to_nearest = np.minimum(np.take_along_axis(alike, nearest, axis=1), 1)
        columns = (self.signal * doubts * deviations, nearest, to_nearest, of_library)
        return [
            Surroundings(deviation, [self.measured[place] for place in places], of_nearest, *from_library)
            for deviation, places, of_nearest, from_library in zip(*(each.tolist() for each in columns), strict=True)
        ]

    @cached_property
    def _slopes_of_all_columns(self) -> Array:
        """To multiply by zeros is faster than to pick out the descriptors."""
        slopes = np.zeros(len(self.vocabulary))
        slopes[self.basis.is_descriptor] = self._linear_part[0]
        return slopes

    def _lent(self, profiles: Sequence[Profile]) -> Lent:
        if self.lenders:
            return self.lenders.lend(profiles, leaning=self.leaning)
        return Lent(np.zeros((len(profiles), 0)), np.ones(len(profiles)))

    @cached_property
    def _linear_part(self) -> tuple[Array, float]:
        """The linear and constant kernels, summed over the basis once and for all."""
        if self.slopes is not None:
            return self.slopes, self.offset
        centre, total = self.kernel.centre, self.weights.sum()
        slopes = self.kernel.linear_weight * (self.basis.descriptors.T @ self.weights - total * centre)
        return slopes, float(self.offset + total - slopes @ centre)


def _in_batches(profiles: Sequence[Profile], size: int) -> list[Sequence[Profile]]:
    return [profiles[start : start + size] for start in range(0, len(profiles), size)]


def nearest_first(alike: Array) -> Indices:
    """For each row, the places of its highest similarities."""
    count = min(NEAREST, alike.shape[1])
    places = np.argpartition(-alike, count - 1)[:, :count]
    return np.take_along_axis(places, np.argsort(-np.take_along_axis(alike, places, 1), kind="stable"), 1)
