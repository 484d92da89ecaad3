"""A borrowing model's own copy of its lenders, so that it predicts the same whatever becomes of them.

Lenders often share polymers. They are kept once, and one row of similarities serves every lender.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from polyseek.chem.profiles import Profile, physics_of
from polyseek.registry.models.kernel import SAME_POLYMER, Array, Indices, Polymers, similarities
from polyseek.registry.models.traits import TraitTerm

# How unlike its neighbours even a lender's most familiar polymer is taken to be. With it, the doubt grows about as
# the errors of the library's models do: twofold from a similarity of 0.95 to one of 0.5.
_LEAST_STRANGENESS = 0.1


@dataclass(frozen=True)
class Loan:
    """What one model predicts from structure alone, on its fitted scale, and per heavy atom if it is molar.

    It is `weights` times the similarities to the polymers at `rows`, plus `slopes` times the descriptors with these
    `keys`, plus the `intercept`. A lender that has `traits` adds them, given the values of the loans named in `inputs`.
    """

    model_id: str
    rows: Indices
    weights: Array
    keys: Indices
    slopes: Array
    intercept: float
    traits: TraitTerm | None = None
    inputs: tuple[str, ...] = ()


class Lent(NamedTuple):
    """A column of `values` for each lender. A polymer's `doubt` grows as it gets less like all that they have seen."""

    values: Array
    doubt: Array


@dataclass(frozen=True)
class Lenders:
    """`loans` are in an order in which each follows its inputs. The borrower takes those named in `outputs`."""

    vocabulary: Indices
    basis: Polymers
    loans: list[Loan]
    outputs: tuple[str, ...]

    @classmethod
    def merged(cls, parts: Sequence["Lenders"]) -> "Lenders":
        """The loans of all, each once, over one list of polymers."""
        places: dict[bytes, int] = {}
        profiles: list[Profile] = []
        loans: dict[str, Loan] = {}
        for part in parts:
            moved = np.zeros(len(part.basis), dtype=np.int64)
            for row, profile in enumerate(part.basis.profiles(part.vocabulary)):
                moved[row] = places.setdefault(profile.keys.tobytes() + profile.amounts.tobytes(), len(profiles))
                if moved[row] == len(profiles):
                    profiles.append(profile)
            for loan in part.loans:
                loans.setdefault(loan.model_id, replace(loan, rows=moved[loan.rows]))
        vocabulary = np.unique(np.concatenate([part.vocabulary for part in parts]))
        outputs = tuple(model_id for part in parts for model_id in part.outputs)
        return cls(vocabulary, Polymers.of(profiles, vocabulary), list(loans.values()), outputs)

    def lend(self, profiles: Sequence[Profile], held_out: bool = False) -> Lent:
        """If `held_out`, a polymer's doubt is what it would be had no lender seen it."""
        polymers = Polymers.of(profiles, self.vocabulary)
        alike, amounts = similarities(polymers, self.basis), polymers.descriptors.toarray()
        descriptor_keys = self.vocabulary[polymers.is_descriptor]
        values: dict[str, Array] = {}
        for loan in self.loans:
            to_its_polymers = alike[:, loan.rows]
            linear = amounts[:, np.searchsorted(descriptor_keys, loan.keys)] @ loan.slopes
            values[loan.model_id] = to_its_polymers @ loan.weights + linear + loan.intercept
            if loan.traits:
                inputs = _columns(values, loan.inputs, len(profiles))
                traits = loan.traits.traits(physics_of(profiles), inputs, to_its_polymers)
                values[loan.model_id] += loan.traits.means(traits)
        nearest = alike.max(axis=1, initial=0, where=alike <= SAME_POLYMER if held_out else True)
        return Lent(_columns(values, self.outputs, len(profiles)), np.sqrt(1 + _LEAST_STRANGENESS - nearest))


def _columns(values: dict[str, Array], model_ids: Sequence[str], rows: int) -> Array:
    return np.array([values[model_id] for model_id in model_ids]).reshape(len(model_ids), rows).T
