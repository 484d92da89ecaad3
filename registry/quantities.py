"""Find what a name stands for: a model, a version of it, a model under given conditions, or a product of several."""

import re
from collections.abc import Mapping
from dataclasses import replace

from polyseek.chem.errors import PolyseekError
from polyseek.chem.membranes import UPPER_BOUNDS, gas_in
from polyseek.registry.catalogue import Pin, Quantity, RegisteredModel, find_model, properties, versions_of
from polyseek.registry.conditions import ConditionReader
from polyseek.registry.product import product_of
from polyseek.registry.robeson import distance_above, permeability_called
from polyseek.schema.references import gas_pair_in, powers_in
from polyseek.schema.store import Store


def find_quantity(store: Store, reference: str, known: Mapping[str, RegisteredModel] | None = None) -> Quantity:
    """`NAME` or `NAME@VERSION`, each perhaps with `[CONDITIONS]` after it, or a formula of these.

    A stored run gives the models that it had as `known`, by their labels.
    """
    known = known or {}
    factors = [(known.get(name) or _find(store, name), power) for name, power in factors_in(store, reference)]
    if gas_pair_in(reference):
        return distance_above(store, reference, *(model for model, _ in factors))
    return product_of(store, reference, factors)


def factors_in(store: Store, reference: str) -> list[tuple[str, float]]:
    """Return the names of the models that a quantity rests on, each with its power. The models need not exist."""
    names = {name.casefold() for name in properties(store)}

    def is_name(text: str) -> bool:
        """A property may be called E* or tan(delta). No more than its version and conditions may follow."""
        found = re.fullmatch(r"([^@/]+?)(@\s*\w+)?(\[[^\[\]]+\])?", text)
        return text.casefold() in names or bool(found and found[1].casefold() in names)

    if not (pair := gas_pair_in(reference)):
        return powers_in(reference, is_name)
    factors = powers_in(pair, is_name)
    if [power for _, power in factors] != [1, -1] or tuple(gas_in(name) for name, _ in factors) not in UPPER_BOUNDS:
        pairs = ", ".join(map("/".join, UPPER_BOUNDS))
        raise PolyseekError(f"{reference}: Robeson's bound is known for the gas pairs {pairs}.", item=reference)
    return [(permeability_called(store, name), power) for name, power in factors]


def _find(store: Store, reference: str) -> RegisteredModel:
    if not (found := re.fullmatch(r"([^\[]+)\[(.+)\]", reference)) or versions_of(store, reference):
        return find_model(store, reference)
    model, text = find_model(store, found[1]), found[2].strip()
    if not model.card.variables:
        hint = " Give its conditions with `conditions=`." if model.card.conditions else ""
        raise PolyseekError(f"{reference}: the {model.card.property} model does not tell samples apart.{hint}")
    return replace(model, pin=Pin(f"[{text}]", ConditionReader(store, [model.card]).read_pin(text)))
