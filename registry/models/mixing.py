"""Predict a copolymer from its homopolymers, for a model that has seen too few copolymers to learn from.

Each rule is a weighted mean of the homopolymers' values. Fox's rule, 1/T = sum(w/T), and additive volumes,
1/d = sum(w/d), are the mean in which a mole of a unit weighs its mass over its value.
"""

from polyseek.chem.copolymers.composition import Component
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.registry.models.card import ModelCard, QuantityCard
from polyseek.schema.library import is_simulated

# For each unit: the rule's name, and a floor that keeps an absurd prediction from giving a negative weight.
_RECIPROCAL = {"K": ("Fox's rule", 1.0), "g/cm³": ("additive volumes", 0.01)}


def mixing_weight(card: QuantityCard, component: Component, value: float) -> float:
    """What a mole of a unit weighs in the mean. `value` is its homopolymer's, on the fitted scale."""
    if card.unit in _RECIPROCAL and not card.log_scale:
        return component.molar_mass / max(value, _RECIPROCAL[card.unit][1])
    return 1.0 if card.descriptors is DescriptorSet.PER_UNIT else len(component.atoms)


def mixing_basis(card: ModelCard) -> str:
    """Tell the user on what a copolymer's prediction rests."""
    if card.unit in _RECIPROCAL and not card.log_scale:
        rule = _RECIPROCAL[card.unit][0]
    else:
        rule = "mole fraction" if card.descriptors is DescriptorSet.PER_UNIT else "their share of the heavy atoms"
    known = "simulated values" if is_simulated(card.property) else "measurements"
    values = f"{known}, or else their predictions," if card.anchors_copolymers else "predictions"
    return (
        f"The {card.property} model has seen too few copolymers, so it mixes the homopolymers' {values} by {rule}. "
        "The sequence is ignored, and the interval leaves out the rule's own error."
    )
