"""Which models may lend to which."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.errors import Remedy
from polyseek.chem.samples.conditions import ConditionKind
from polyseek.etl.counterparts import library_counterparts
from polyseek.registry.models.card import ModelCard
from polyseek.schema.library import Origin, is_in_library
from polyseek.schema.requests import Recipe

if TYPE_CHECKING:
    from polyseek.registry.catalogue import RegisteredModel

# With more polymers than this a model gains next to nothing, and to weigh its lenders takes long.
MOST_TO_BORROW = 1000
# A model of about the same polymers has nothing to tell. This also makes lending go one way, from large to small.
LEAST_SIZE_RATIO = 1.5
LEAST_R2 = 0.3
SMALL_DATA = 100  # Below this many polymers, the library is worth the minutes that it takes to fetch.
# This over the number of polymers is near the best penalty for the library's tables.
_LIBRARY_PENALTY = 0.3


def library_recipe(polymers: int) -> Recipe:
    """How a table of the library is trained. To search the penalty would double the time of fetching it."""
    return Recipe(descriptors="per-atom", alpha=float(f"{_LIBRARY_PENALTY / polymers:.2g}"), borrow=["none"])


def objection(lender: ModelCard, name: str, recipe: Recipe, champions: Sequence["RegisteredModel"]) -> str | None:
    """Why a model cannot lend to a new model of the property `name`, if it cannot."""
    if lender.property == name:
        return "a property cannot borrow from itself"
    if lender.descriptors is DescriptorSet.PAPER:
        return "it has the paper's descriptors, which depend on how a unit is written"
    if lender.classes:
        return "its results are classes, and not numbers"
    if lender.is_of_rings:
        return "its values belong to a ring that opens, which most polymers do not have"
    if lender.rho != recipe.rho:
        return f"it has the branch parameter {lender.rho}. Train both with one `rho=`"
    if name in _sources_of(lender, champions):
        return f"it borrows from {name}, and that would be a circle. Train it with `borrow=none` first"
    return None


def can_lean_on(lender: ModelCard, name: str, unit: str | None) -> bool:
    """Whether a lender is the library's model of the measurements that a lab has under this name and unit.

    Simulated values are too far from a lab's to return to, and so are those of an average solvent or salt.
    """
    measured = [each.name for each in library_counterparts(name, unit) if each.origin is Origin.MEASURED]
    needs_a_compound = any(variable.kind is ConditionKind.COMPOUND for variable in lender.variables)
    has_process = bool(lender.refinement and lender.refinement.bound) and lender.descriptors is DescriptorSet.PER_ATOM
    return lender.property in measured and has_process and not needs_a_compound


def most_to_lean_on(lender: ModelCard) -> float:
    """Return the most polymers that a lab can have, and still need the library's."""
    return max(MOST_TO_BORROW, lender.n_polymers / LEAST_SIZE_RATIO)


def chosen_unasked(
    name: str, unit: str | None, polymers: int, recipe: Recipe, champions: Sequence["RegisteredModel"]
) -> list["RegisteredModel"]:
    """The champions that `borrow=auto` offers to a property with so many polymers. The library borrows nothing."""
    if "auto" not in recipe.borrow or not recipe.refines or is_in_library(name):
        return []

    def most_for(lender: ModelCard) -> float:
        return most_to_lean_on(lender) if can_lean_on(lender, name, unit) else MOST_TO_BORROW

    return [
        model
        for model in champions
        if (is_in_library(model.card.property) or model.card.n_polymers >= LEAST_SIZE_RATIO * polymers)
        and polymers <= most_for(model.card)
        and model.card.grouped_r2 >= LEAST_R2
        and not objection(model.card, name, recipe, champions)
        and (is_in_library(model.card.property) or not model.outdated_by())
    ]


def hint(card: ModelCard, champions: Sequence["RegisteredModel"]) -> str | None:
    """For a small model that borrows nothing, how to get lenders."""
    has_library = any(is_in_library(model.card.property) for model in champions)
    wanted_lenders = card.refinement and "auto" in card.recipe.borrow and not is_in_library(card.property)
    if has_library or not wanted_lenders or card.borrowed or card.n_polymers >= SMALL_DATA:
        return None
    return f"With so few polymers, it helps to borrow from public data. {Remedy.FETCH_LIBRARY} Then train again."


def _sources_of(card: ModelCard, champions: Sequence["RegisteredModel"]) -> set[str]:
    """The properties that a model borrows from, those that their champions borrow from, and so on."""
    cards = {model.card.property: model.card for model in champions}
    found: set[str] = set()
    waiting = [lender.property for lender in card.borrowed]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += [lender.property for lender in cards[name].borrowed] if name in cards else []
    return found
