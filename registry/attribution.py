"""What each atom adds to a prediction, and what is left that no atom can be given."""

import math
from statistics import fmean, median
from typing import NamedTuple

from polyseek.chem.copolymers.composition import is_linear, linear_shares
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.descriptors.placing import counts_by_atom
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.ladders.counts import closed_forms
from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.linear import LinearModel
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.registry.catalogue import RegisteredModel, training_rows


class Attribution(NamedTuple):
    """The `baseline`, all `atoms` and what is `unplaced` add up to the prediction, on the fitted scale.

    `atoms` has a list for each unit. They share out the Lasso's value. The refinement, the conditions, counter-ions
    and the way in which units mix belong to no atom.
    """

    baseline: float
    atoms: list[list[float]]
    unplaced: float


def attribute(model: RegisteredModel, polymer: Polymer, conditions: Conditions) -> Attribution:
    """Share out a prediction among the atoms, alike for every spelling of the polymer.

    A model per atom is a mean over the atoms, so an atom adds what it has over the median of the training values.
    A molar one is a sum, whose baseline is the Lasso's intercept.
    """
    card = model.card
    if card.descriptors is DescriptorSet.PAPER:
        raise PolyseekError("The paper's descriptors depend on where a unit is cut, so they belong to no atom.")
    if isinstance(polymer, Ladder):
        forms = closed_forms(polymer.atoms, polymer.bonds, polymer.strands)
        units = [(list(map(fmean, zip(*(_terms(card.linear, form) for form in forms), strict=True))), 1.0)]
    elif is_linear(polymer):
        units = [(_terms(card.linear, component.unit), fraction) for component, fraction in linear_shares(polymer)]
    else:
        raise PolyseekError("A network is predicted as it is after curing, so its monomers' atoms get no colours.")
    baseline, size = card.intercept, 1.0
    if card.descriptors is DescriptorSet.PER_ATOM:
        baseline = median(card.to_model_scale(row.value) for row in training_rows(model.store, model))
        size = polymer.heavy_atoms
    atoms = [[fraction * (term + card.intercept - baseline) / size for term in terms] for terms, fraction in units]
    unplaced = model.predictor.value(polymer, conditions) - baseline - math.fsum(map(math.fsum, atoms))
    return Attribution(baseline, atoms, unplaced)


def _terms(linear: LinearModel, unit: RepeatUnit) -> list[float]:
    """Return for each atom the weighted sum of its counts."""
    return [
        math.fsum(linear.weights.get(descriptor, 0.0) * amount for descriptor, amount in counts.items())
        for counts in counts_by_atom(unit, linear.rho)
    ]
