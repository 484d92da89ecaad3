"""A borrowing model's own copy of its lenders, so that it predicts the same whatever becomes of them.

Lenders often share polymers. They are kept once, and one row of similarities serves every lender.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from polyseek.chem.profiles import Profile, physics_of
from polyseek.registry.models.kernel import SAME_POLYMER, Array, Indices, Polymers, similarities
from polyseek.registry.models.leaning import Leaning, LibraryValues, doubt_at, highest
from polyseek.registry.models.traits import TraitTerm


@dataclass(frozen=True)
class Loan:
    """What one model predicts from structure alone, on its fitted scale, and per heavy atom if it is molar.

    It is `weights` times the similarities to the polymers at `rows`, plus `slopes` times the descriptors with these
    `keys`, plus the `intercept`. A lender that has `traits` adds them, given the values of the loans named in `inputs`.
    One with a `leaning` is mixed with one of those.
    """

    model_id: str
    rows: Indices
    weights: Array
    keys: Indices
    slopes: Array
    intercept: float
    traits: TraitTerm | None = None
    inputs: tuple[str, ...] = ()
    leaning: Leaning | None = None


class Lent(NamedTuple):
    """A column of `values` for each lender. A polymer's `doubt` grows as it gets less like all that they have seen.

    `library` is there if it was asked for.
    """

    values: Array
    doubt: Array
    library: LibraryValues | None = None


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

    def lend(self, profiles: Sequence[Profile], held_out: bool = False, leaning: Leaning | None = None) -> Lent:
        """If `held_out`, a polymer's doubt is what it would be had no lender seen it. `leaning` is the borrower's."""
        polymers = Polymers.of(profiles, self.vocabulary)
        alike, amounts = similarities(polymers, self.basis), polymers.descriptors.toarray()
        descriptor_keys = self.vocabulary[polymers.is_descriptor]
        values: dict[str, Array] = {}
        rows_of = {loan.model_id: loan.rows for loan in self.loans}

        def said_by(model_id: str) -> LibraryValues:
            return LibraryValues(values[model_id], highest(alike[:, rows_of[model_id]]))

        for loan in self.loans:
            to_its_polymers = alike[:, loan.rows]
            linear = amounts[:, np.searchsorted(descriptor_keys, loan.keys)] @ loan.slopes
            values[loan.model_id] = to_its_polymers @ loan.weights + linear + loan.intercept
            if loan.traits:
                inputs = _columns(values, loan.inputs, len(profiles))
                traits = loan.traits.traits(physics_of(profiles), inputs, to_its_polymers)
                values[loan.model_id] += loan.traits.means(traits)
            if loan.leaning:
                mixture = loan.leaning.mixed(values[loan.model_id], to_its_polymers, said_by(loan.leaning.model_id))
                values[loan.model_id] = mixture.means
        nearest = alike.max(axis=1, initial=0, where=alike <= SAME_POLYMER if held_out else True)
        library = said_by(leaning.model_id) if leaning else None
        return Lent(_columns(values, self.outputs, len(profiles)), doubt_at(nearest), library)


def _columns(values: dict[str, Array], model_ids: Sequence[str], rows: int) -> Array:
    return np.array([values[model_id] for model_id in model_ids]).reshape(len(model_ids), rows).T
