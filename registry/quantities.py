"""Find what a name stands for: a model, a version of it, a model under given conditions, or a product of several."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from polyseek.chem.errors import PolyseekError
from polyseek.chem.membranes import UPPER_BOUNDS, gas_in
from polyseek.registry.catalogue import Pin, Quantity, RegisteredModel, champions, find_model, properties, versions_of
from polyseek.registry.ceiling import CEILING, CEILING_PARTS, ceiling_at, concentration_in, has_ceilings
from polyseek.registry.conditions import ConditionReader
from polyseek.registry.product import product_of
from polyseek.registry.robeson import barrer_in_one, distance_above, permeability_called
from polyseek.schema.library import is_in_library
from polyseek.schema.references import ROBESON, gas_pair_in, powers_in, property_in
from polyseek.schema.store import Store


def find_quantity(store: Store, reference: str, known: Mapping[str, RegisteredModel] | None = None) -> Quantity:
    """`NAME` or `NAME@VERSION`, each perhaps with `[CONDITIONS]` after it, or a formula of these.

    The `known` models, such as those of a stored run, are taken for their labels.
    """
    known = known or {}
    if concentration := _ceiling_in(store, reference, known):
        return ceiling_at(store, concentration, known)
    factors = [(known.get(name) or _find(store, name), power) for name, power in factors_in(store, reference, known)]
    if len(factors) == 2 and gas_pair_in(reference):
        return distance_above(store, reference, *(model for model, _ in factors))
    return product_of(store, reference, factors)


def usual_formulas(store: Store) -> list[str]:
    """Return the formulas that are worth offering for the models at hand."""
    cards = [model.card for model in champions(store) if model.card.log_scale]
    at_hand = {gas_in(card.property): card.property for card in cards if is_in_library(card.property)}
    own = (card for card in cards if not is_in_library(card.property) and barrer_in_one(card.unit))
    at_hand |= {gas_in(card.property): card.property for card in own}
    pairs = [pair for pair in UPPER_BOUNDS if at_hand.keys() >= set(pair)]
    selectivities = ["/".join(at_hand[gas] for gas in pair) for pair in pairs]
    return [*(ROBESON + "/".join(pair) for pair in pairs), *selectivities, *[CEILING] * has_ceilings(store)]


def factors_in(store: Store, reference: str, known: Collection[str] = ()) -> list[tuple[str, float]]:
    """Return the names of the models that a quantity rests on, each with its power. The models need not exist."""
    if _ceiling_in(store, reference, known):
        return [(name, 1.0) for name in CEILING_PARTS]
    names = {name.casefold() for name in [*properties(store), *known]}

    def is_name(text: str) -> bool:
        """A property may be called E* or tan(delta). No more than its version and conditions may follow."""
        found = re.fullmatch(r"([^@/]+?)(@\s*\w+)?(\[[^\[\]]+\])?", text)
        return text.casefold() in names or bool(found and found[1].casefold() in names)

    if is_name(reference) or not (pair := gas_pair_in(reference)):
        return powers_in(reference, is_name)
    factors = powers_in(pair, is_name)
    if [power for _, power in factors] != [1, -1] or tuple(gas_in(name) for name, _ in factors) not in UPPER_BOUNDS:
        pairs = ", ".join(map("/".join, UPPER_BOUNDS))
        raise PolyseekError(f"{reference}: Robeson's bound is known for the gas pairs {pairs}.", item=reference)
    return [(name if name in known else permeability_called(store, name), power) for name, power in factors]


def _ceiling_in(store: Store, reference: str, known: Collection[str]) -> float | None:
    """A lab's own property of that name comes first."""
    if "ceiling" not in reference.casefold():
        return None
    names = {name.casefold() for name in known} or {name.casefold() for name in properties(store)}
    return None if property_in(reference).casefold() in names else concentration_in(reference)


def _find(store: Store, reference: str) -> RegisteredModel:
    if not (found := re.fullmatch(r"([^\[]+)\[(.+)\]", reference)) or versions_of(store, reference):
        return find_model(store, reference)
    model, text = find_model(store, found[1]), found[2].strip()
    if not model.card.variables:
        hint = " Give its conditions with `conditions=`." if model.card.conditions else ""
        raise PolyseekError(f"{reference}: the {model.card.property} model does not tell samples apart.{hint}")
    return replace(model, pin=Pin(f"[{text}]", ConditionReader(store, [model.card]).read_pin(text)))
