"""A Gaussian process over samples, stored as plain arrays."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter
from scipy import sparse

from polyseek.chem.profiles import Profile, physics_of
from polyseek.chem.samples.conditions import ConditionKind, Conditions
from polyseek.registry.models import archive
from polyseek.registry.models.kernel import Array, Indices, Kernel, Polymers, deviations_given
from polyseek.registry.models.samples.kernel import SAME, Comparison, SampleKernel, Structures, polymer_kernels
from polyseek.registry.models.samples.variables import Encoded, Variable, encoded

NEAREST_RESULTS = 48
_VARIABLES = TypeAdapter(list[Variable])


class Novelty(IntEnum):
    """What is new about a sample. Each has its own scores and intervals."""

    SAMPLE = 0
    COMPOUND = 1  # The polymer is known, but not with this solvent, salt or additive.
    POLYMER = 2


@dataclass(frozen=True)
class Placed:
    """Some polymers against those of a process.

    `factors` has a matrix for each kernel on conditions, and one for the offsets. `known` is each polymer's place
    in the process, or -1.
    """

    structures: Structures
    factors: Array
    known: Indices

    def one(self, row: int) -> "Placed":
        """Return that of one of the polymers."""
        own = slice(row, row + 1)
        structures = Structures(self.structures.polymers[own], self.structures.physics[own])
        return Placed(structures, self.factors[:, own], self.known[own])


@dataclass(frozen=True)
class SampleProcess:
    """Its values have a mean of 0 and a variance near 1.

    The arrays from `owners` on have an entry for each result: its polymer, its weight in the mean, the variance of
    the process there, its noise, and its part of the offset that only its own pair of polymer and compounds has.
    `noises` has the variance of any new result, and then what each variable adds when it is not given.
    `level_weights` give a polymer's mean over the conditions of training, and `average_factors` are those of the
    average training polymer.
    """

    variables: list[Variable]
    vocabulary: Indices
    structures: Structures
    plain: Kernel
    kernel: SampleKernel
    noises: Array
    level_weights: Array
    average_factors: Array
    samples: Encoded
    owners: Indices
    weights: Array
    variances: Array
    noise: Array
    offsets: Array

    def place(self, profiles: Sequence[Profile]) -> Placed:
        """Compare polymers with those of training."""
        structures = Structures(Polymers.of(profiles, self.vocabulary), physics_of(profiles))
        kernels = polymer_kernels(structures, self.structures, self.plain)
        known = np.where(kernels[SAME].any(axis=1), kernels[SAME].argmax(axis=1), -1)
        return Placed(structures, np.array([*self.kernel.on_polymers(kernels), kernels[SAME]]), known)

    def weights_at(self, sample: Conditions) -> Array:
        """Return, for each of the factors, the weight of each training polymer at a completed sample."""
        comparison = Comparison(self.variables, encoded(self.variables, [sample]), self.samples)
        weighted = np.concatenate(self.kernel.on_conditions(comparison)) * self.weights
        return np.asarray(np.vstack([weighted, self.offsets * self._has_compounds_of(sample)]) @ self.membership)

    @staticmethod
    def means(factors: Array, weights: Array) -> Array:
        """Return a row for each placed polymer, and a column for each of several `weights_at`."""
        return np.tensordot(factors, weights, ((0, 2), (1, 2)))

    def common_effects(self, weights: Array) -> Array:
        """Return what each of several `weights_at` adds to the level of the average polymer."""
        return np.asarray(np.sum((weights - self.level_weights) * self.average_factors, axis=(1, 2)))

    def deviation(self, placed: Placed, sample: Conditions, gaps: Sequence[bool]) -> tuple[float, float]:
        """Return the deviation of one polymer's mean given the nearest results, and the noise of a measurement."""
        asked, alone = encoded(self.variables, [sample]), np.zeros(1, dtype=np.int64)
        (to_all,) = self.kernel.between(
            Comparison(self.variables, asked, self.samples), placed.factors[:-1], alone, self.owners
        )
        nearest = nearest_results(to_all, self.variances + self.noise)
        polymers, owners = np.unique(self.owners[nearest], return_inverse=True)
        around = Structures(self.structures.polymers[polymers], self.structures.physics[polymers])
        among = self._among(around, self.samples.rows(nearest), owners) + np.diag(self.noise[nearest])
        with_itself = self._among(placed.structures, asked, alone)[0, 0]
        noise = self.noises[0] + self.noises[1:] @ np.array(gaps, dtype=float)
        return float(deviations_given(with_itself, to_all[nearest], among, 0.0)), float(np.sqrt(noise))

    def novelty(self, known: int, sample: Conditions) -> Novelty:
        """Say what is new about a sample of the polymer that has this place."""
        if known < 0:
            return Novelty.POLYMER
        return Novelty.SAMPLE if self._has_compounds_of(sample)[self.owners == known].any() else Novelty.COMPOUND

    def _has_compounds_of(self, sample: Conditions) -> NDArray[np.bool_]:
        is_alike = np.ones(len(self.owners), dtype=bool)
        for column, variable in enumerate(variable for variable in self.variables if not variable.is_number):
            if variable.kind is ConditionKind.COMPOUND:
                is_it = np.array(self.samples.texts[column]) == sample[variable.name]
                is_alike &= is_it[self.samples.places[:, column]]
        return is_alike

    @cached_property
    def membership(self) -> sparse.csr_array:
        """A row for each result, with a 1 for its polymer."""
        return sparse.csr_array((np.ones(len(self.owners)), (np.arange(len(self.owners)), self.owners)))

    def _among(self, structures: Structures, samples: Encoded, owners: Indices) -> Array:
        factors = self.kernel.on_polymers(polymer_kernels(structures, structures, self.plain))
        return self.kernel.between(Comparison(self.variables, samples, samples), factors, owners, owners)

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return all that it holds, for an archive."""
        arrays = archive.basis_arrays(self.vocabulary, self.structures.polymers)
        arrays |= archive.under("kernel", vars(self.kernel)) | {name: getattr(self, name) for name in _PLAIN_FIELDS}
        return arrays | {
            "variables": archive.as_json(_VARIABLES.dump_python(self.variables, mode="json")),
            "physics": self.structures.physics,
            "centre": self.plain.centre,
            "linear_weight": np.array(self.plain.linear_weight),
            "numbers": self.samples.numbers,
            "texts": archive.as_json(self.samples.texts),
            "places": self.samples.places,
        }

    @classmethod
    def from_arrays(cls, arrays: archive.Arrays) -> "SampleProcess":
        """The inverse of `arrays`."""
        vocabulary, polymers = archive.read_basis(arrays)
        return cls(
            variables=_VARIABLES.validate_json(arrays["variables"].tobytes()),
            vocabulary=vocabulary,
            structures=Structures(polymers, arrays["physics"]),
            plain=Kernel(arrays["centre"], float(arrays["linear_weight"]), noise=0.0),
            kernel=SampleKernel(**archive.part("kernel", arrays)),
            samples=Encoded(arrays["numbers"], json.loads(arrays["texts"].tobytes()), arrays["places"]),
            **{name: arrays[name] for name in _PLAIN_FIELDS},
        )


_PLAIN_FIELDS = ("noises", "level_weights", "average_factors", "owners", "weights", "variances", "noise", "offsets")


def nearest_results(covariances: Array, variances: Array) -> Indices:
    """Return along the last axis the places of the results that differ least from a sample, given its covariances."""
    count = min(NEAREST_RESULTS, len(variances))
    return np.argpartition(variances - 2 * covariances, count - 1)[..., :count]
