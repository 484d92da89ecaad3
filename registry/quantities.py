"""Find what a name stands for: a model, a version of it, a model under given conditions, or the ratio of two."""

import re
from dataclasses import replace

from polyseek.chem.errors import PolyseekError
from polyseek.registry.catalogue import Pin, Quantity, RegisteredModel, find_model, versions_of
from polyseek.registry.conditions import ConditionReader
from polyseek.registry.ratio import ratio_of, refuse_unlike
from polyseek.schema.references import parts_of
from polyseek.schema.store import Store


def find_quantity(store: Store, reference: str) -> Quantity:
    """`NAME` or `NAME@VERSION`, each perhaps with `[CONDITIONS]` after it, or two of these with a `/` between them."""
    names = parts_of(reference)
    if len(names) == 1:
        return _find(store, reference.strip())
    if len(names) != 2 or not all(names):
        raise PolyseekError(f"'{reference}' is not a ratio of two properties, such as CO2/CH4.")
    top, bottom = (_find(store, name) for name in names)
    refuse_unlike(reference, top, bottom)
    return ratio_of(store, top, bottom)


def _find(store: Store, reference: str) -> RegisteredModel:
    if not (found := re.fullmatch(r"([^\[]+)\[(.+)\]", reference)) or versions_of(store, reference):
        return find_model(store, reference)
    model, text = find_model(store, found[1]), found[2].strip()
    if not model.card.variables:
        hint = " Give its conditions with `conditions=`." if model.card.conditions else ""
        raise PolyseekError(f"{reference}: the {model.card.property} model does not tell samples apart.{hint}")
    return replace(model, pin=Pin(f"[{text}]", ConditionReader(store, [model.card]).read_pin(text)))
