"""A fitted Gaussian process, stored as plain arrays. Its mean corrects the Lasso, and its deviation sets intervals."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from polyseek.registry.models.kernel import Array, Indices, Kernel, Polymers, Profile, similarities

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
    """

    vocabulary: Indices
    basis: Polymers
    measured: list[Measured]
    weights: Array
    kernel: Kernel
    offset: float
    signal: float

    def means(self, profiles: Sequence[Profile]) -> Array:
        polymers = Polymers.of(profiles, self.vocabulary)
        slopes, intercept = self._linear_part
        return np.asarray(similarities(polymers, self.basis) @ self.weights + polymers.descriptors @ slopes + intercept)

    @cached_property
    def _linear_part(self) -> tuple[Array, float]:
        """The linear and constant kernels, summed over the basis once and for all."""
        centre, total = self.kernel.centre, self.weights.sum()
        slopes = self.kernel.linear_weight * (self.basis.descriptors.T @ self.weights - total * centre)
        return slopes, float(self.offset + total - slopes @ centre)

    def surroundings(self, profile: Profile) -> Surroundings:
        polymer = Polymers.of([profile], self.vocabulary)
        (alike,) = similarities(polymer, self.basis)
        places = nearest_first(alike)
        nearest = self.basis[places]
        (own,), (to_nearest,) = self.kernel.with_itself(polymer), self.kernel.between(polymer, nearest)
        deviation = self.signal * self.kernel.deviation(own, to_nearest, self.kernel.between(nearest, nearest))
        return Surroundings(deviation, [(self.measured[place], min(float(alike[place]), 1.0)) for place in places])

    def to_bytes(self) -> bytes:
        """A NumPy archive that holds no pickle."""
        matrix, file = self.basis.amounts, io.BytesIO()
        np.savez_compressed(
            file,
            vocabulary=self.vocabulary,
            amounts=matrix.data.astype(np.float32),
            columns=matrix.indices.astype(np.int32),
            row_starts=matrix.indptr,
            totals=self.basis.totals,
            squares=self.basis.squares,
            measured=np.frombuffer(json.dumps(self.measured).encode(), dtype=np.uint8),
            weights=self.weights,
            centre=self.kernel.centre,
            scalars=np.array([self.kernel.linear_weight, self.kernel.noise, self.offset, self.signal]),
        )
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Refinement":
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            stored = dict(archive)
        vocabulary, weights = stored["vocabulary"], stored["weights"]
        entries = (stored["amounts"].astype(float), stored["columns"], stored["row_starts"])
        matrix = sparse.csr_array(entries, shape=(len(weights), len(vocabulary)))
        basis = Polymers(matrix, stored["totals"], stored["squares"], vocabulary & 1 == 1)
        measured = [Measured(*fields) for fields in json.loads(stored["measured"].tobytes())]
        linear_weight, noise, offset, signal = stored["scalars"].tolist()
        return cls(vocabulary, basis, measured, weights, Kernel(stored["centre"], linear_weight, noise), offset, signal)


def nearest_first(alike: Array) -> Indices:
    """The places of the highest similarities."""
    count = min(NEAREST, len(alike))
    places = np.argpartition(-alike, count - 1)[:count]
    return places[np.argsort(-alike[places], kind="stable")]
