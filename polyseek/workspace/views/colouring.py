"""A polymer drawn with each atom coloured by what it adds to a property, and the sum that goes with that."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from polyseek.chem.copolymers.composition import linear_shares
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.drawing import Halo, draw_polymer
from polyseek.chem.errors import PolyseekError
from polyseek.etl.polymers import GivenPolymer
from polyseek.schema.library import title_of
from polyseek.schema.records import Estimate, figure
from polyseek.workspace.views.champions import Champions


class Colouring(NamedTuple):
    """`steps` lead from the baseline to the prediction, each as words and an amount. `ends` are the deepest colours.

    Without a `drawing`, the `note` says why there is none.
    """

    title: str
    drawing: Markup | None = None
    steps: Sequence[tuple[str, str]] = ()
    ends: Sequence[str] = ()
    note: str = ""


def colour_choices(champions: Champions) -> list[tuple[str, str]]:
    """Return the models that can colour atoms, with their titles. The probability of a class is no sum."""
    return [(name, title_of(name)) for name, model in champions.models.items() if not model.card.classes]


def colouring_of(
    champions: Champions,
    chosen: str | None,
    given: GivenPolymer,
    conditions: Mapping[str, str],
    estimates: Mapping[str, Estimate],
) -> Colouring | None:
    """Colour by the chosen model, or by the first if none is chosen. It must be one of those that gave `estimates`."""
    able = [name for name, _ in colour_choices(champions) if name in estimates]
    if (name := chosen or next(iter(able), "")) not in able:
        return None
    if estimates[name].unlikely:
        return Colouring(title_of(name), note="It is unlikely to have this property, so its atoms get no colours.")
    try:
        attribution = champions.attribution(name, given, conditions)
    except PolyseekError as error:
        return Colouring(title_of(name), note=str(error))
    card, converter = champions.models[name].card, champions.converter()
    unit = converter.symbol(name) or ""

    def value(fitted: float) -> str:
        return f"{figure(converter.value(name, card.from_model_scale(fitted)))} {unit}"

    def step(amount: float) -> str:
        if card.log_scale:
            return f"× {figure(card.as_term(amount))}"
        return f"{'−' if amount < 0 else '+'}{figure(abs(converter.difference(name, amount)))} {unit}"

    amounts = [amount for of_unit in attribution.atoms for amount in of_unit]
    deepest = max(map(abs, amounts)) or 1.0
    halos = [[Halo(amount / deepest, step(amount)) for amount in of_unit] for of_unit in attribution.atoms]
    is_mean = card.descriptors is DescriptorSet.PER_ATOM
    steps = [
        ("The median of the model's data" if is_mean else "The model's constant", value(attribution.baseline)),
        ("Atoms that raise it", step(math.fsum(amount for amount in amounts if amount > 0))),
        ("Atoms that lower it", step(math.fsum(amount for amount in amounts if amount < 0))),
        (f"On no atom: {_causes(given, bool(card.condition_names))}", step(attribution.unplaced)),
        ("Predicted", value(math.fsum([attribution.baseline, *amounts, attribution.unplaced]))),
    ]
    is_outweighed = abs(attribution.unplaced) > math.fsum(map(abs, amounts))
    note = "More lies on no atom than on all together, so the colours say little here." if is_outweighed else ""
    return Colouring(
        title_of(name), Markup(draw_polymer(given.polymer, halos)), steps, [step(-deepest), step(deepest)], note
    )


def _causes(given: GivenPolymer, has_conditions: bool) -> str:
    causes = {
        "what similar polymers show": True,
        "the conditions": has_conditions,
        "how the units mix": bool(given.polymer.mixed_units),
        "counter-ions": any(component.ions for component, _ in linear_shares(given.polymer)),
    }
    return ", ".join(cause for cause, applies in causes.items() if applies)
