"""What other models lend to the one being trained: values for its polymers, and columns for its Lasso."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import fmean

import numpy as np
from scipy import sparse

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.descriptors.keys import Descriptor
from polyseek.chem.profiles import Profile, divisor_of, key_of
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.lending import can_lean_on, most_to_lean_on
from polyseek.registry.models.card import LenderCard, ModelCard, TrainingRow
from polyseek.registry.models.kernel import Array, Polymers
from polyseek.registry.models.lenders import Lenders, Lent, Loan
from polyseek.registry.models.refinement import Refinement
from polyseek.registry.training.dataset import Dataset, Matrix, Sample


@dataclass(frozen=True, eq=False)
class Lender:
    """A registered version with its training rows.

    It lends what structure alone does to its property: on its fitted scale, and per heavy atom if it is molar.
    """

    model_id: str
    version: int
    card: ModelCard
    refinement: Refinement | None
    rows: Sequence[TrainingRow]

    @property
    def named(self) -> LenderCard:
        return LenderCard(property=self.card.property, version=self.version, model_id=self.model_id)

    @property
    def is_molar(self) -> bool:
        return self.card.descriptors is DescriptorSet.PER_UNIT

    @cached_property
    def held_out(self) -> dict[str | None, tuple[float, float]]:
        """For each training polymer, what the model and its Lasso predicted in the fold that left it out.

        A lender knows its own polymers better than any new design. To lend those values would flatter the borrower.
        Models before format 3 did not keep the Lasso's value, so the model's stands in.
        """
        found = defaultdict(list)
        for row, size in zip(self.rows, self._sizes, strict=True):
            of_conditions = self.card.linear.condition_part(row.conditions) + row.sample_part
            linear = row.predicted if row.linear_predicted is None else row.linear_predicted
            found[row.polymer_id].append(
                [(self.card.to_model_scale(value) - of_conditions) / size for value in (row.predicted, linear)]
            )
        return {
            polymer: (fmean(whole for whole, _ in pairs), fmean(linear for _, linear in pairs))
            for polymer, pairs in found.items()
        }

    @cached_property
    def measured(self) -> dict[str | None, float]:
        """For each training polymer, its measured value in the terms in which the model lends."""
        found = defaultdict(list)
        for row, size in zip(self.rows, self._sizes, strict=True):
            of_conditions = self.card.linear.condition_part(row.conditions) + row.sample_part
            found[row.polymer_id].append((self.card.to_model_scale(row.value) - of_conditions) / size)
        return {polymer: fmean(values) for polymer, values in found.items()}

    @cached_property
    def centre_and_spread(self) -> tuple[float, float]:
        """Of its own polymers, which are many. The borrower's few could not say what a large difference is."""
        values = [whole for whole, _ in self.held_out.values()]
        return fmean(values), float(np.std(values)) or 1.0

    @cached_property
    def weights(self) -> dict[Descriptor, float]:
        """Its Lasso on per-atom descriptors. Of those, the heavy atoms are always 1, and so carry the intercept."""
        weights = dict(self.card.linear.weights)
        weights[keys.HEAVY_ATOMS] = weights.get(keys.HEAVY_ATOMS, 0) + self.card.intercept / fmean(self._sizes)
        return weights

    @cached_property
    def copy(self) -> Lenders:
        """What a borrower keeps of it."""
        if self.refinement and self.card.refinement and self.card.refinement.bound:
            return self.refinement.as_lender(self.model_id)
        slopes = {key_of(key): weight * divisor_of(key) for key, weight in self.weights.items()}
        intercept, slopes[key_of(keys.HEAVY_ATOMS)] = self.weights[keys.HEAVY_ATOMS], 0.0
        vocabulary = np.array(sorted(slopes), dtype=np.int64)
        ordered = np.array([slopes[key] for key in vocabulary])
        loan = Loan(self.model_id, np.zeros(0, dtype=np.int64), np.zeros(0), vocabulary, ordered, intercept)
        return Lenders(vocabulary, Polymers.none(vocabulary), [loan], (self.model_id,))

    @cached_property
    def _sizes(self) -> list[float]:
        return [parse_polymer(row.psmiles or "").heavy_atoms if self.is_molar else 1 for row in self.rows]


@dataclass(frozen=True)
class Offer:
    """The models that may lend. If they were `named`, they are used even where the data do not ask for them."""

    lenders: Sequence[Lender] = ()
    named: bool = False

    @property
    def copies(self) -> Lenders | None:
        return _merged(tuple(self.lenders)) if self.lenders else None

    @property
    def centres_and_spreads(self) -> Array:
        return np.array([lender.centre_and_spread for lender in self.lenders]).reshape(-1, 2).T

    def lend(self, polymer_ids: Sequence[str | None], profiles: Sequence[Profile]) -> Lent:
        """Each lender's value for each polymer, held out if it was trained on that polymer."""
        if not self.copies:
            return Lent(np.zeros((len(profiles), 0)), np.ones(len(profiles)))
        lent = self.copies.lend(profiles, held_out=True)
        for column, lender in enumerate(self.lenders):
            for row, polymer_id in enumerate(polymer_ids):
                if polymer_id in lender.held_out:
                    lent.values[row, column] = lender.held_out[polymer_id][0]
        return lent

    def alike_in_unit(self, dataset: Dataset, is_molar: bool) -> list[int]:
        """The lenders that could have the same property, such as the library's Tg for a lab's."""
        return [
            place
            for place, lender in enumerate(self.lenders)
            if (lender.card.unit, lender.card.log_scale, lender.is_molar) == (dataset.unit, dataset.log_scale, is_molar)
        ]

    def counterpart(self, dataset: Dataset) -> int | None:
        """Return the place of the lender that a model of these data leans on, if there is one."""
        for place, lender in enumerate(self.lenders):
            if can_lean_on(lender.card, dataset.property, dataset.unit) and lender.card.log_scale == dataset.log_scale:
                return place if dataset.n_polymers <= most_to_lean_on(lender.card) else None
        return None

    def with_columns(self, matrix: Matrix, samples: Sequence[Sample]) -> Matrix:
        """The matrix with one more column for each lender's Lasso.

        That is linear in the descriptors, so whatever weight it gets, the model stays one that the MILP can invert.
        """
        if not self.lenders:
            return matrix
        weights = np.array([[lender.weights.get(key, 0.0) for lender in self.lenders] for key in matrix.descriptors])
        columns = matrix.x[:, : len(matrix.descriptors)] @ weights
        for row, sample in enumerate(samples):
            size = sample.counts[keys.HEAVY_ATOMS] if matrix.descriptor_set is DescriptorSet.PER_UNIT else 1
            for column, lender in enumerate(self.lenders):
                if sample.polymer_id in lender.held_out:
                    columns[row, column] = size * lender.held_out[sample.polymer_id][1]
        return matrix._replace(x=sparse.hstack([matrix.x, sparse.csr_array(columns)], format="csr"))

    def spread_out(self, of_columns: Array) -> dict[Descriptor, float]:
        """The weights on descriptors that these weights on the lenders' columns amount to."""
        weights: dict[Descriptor, float] = defaultdict(float)
        for lender, factor in zip(self.lenders, of_columns, strict=True):
            for key, weight in lender.weights.items() if factor else ():
                weights[key] += float(factor) * weight
        return weights

    def largest(self) -> Mapping[str, int]:
        """The most of each descriptor count that any lender has seen."""
        largest: dict[str, int] = {}
        for counts in (counts for lender in self.lenders for counts in (lender.card.largest, lender.card.lent_largest)):
            largest |= {name: count for name, count in counts.items() if count > largest.get(name, 0)}
        return dict(sorted(largest.items()))


@lru_cache(maxsize=2)
def _merged(lenders: tuple[Lender, ...]) -> Lenders:
    return Lenders.merged([lender.copy for lender in lenders])


NO_OFFER = Offer()
