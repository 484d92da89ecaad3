"""Which form of each building block a route shows: the acid, its chloride, or whatever is on the shelf."""

from collections.abc import Callable, Collection, Sequence
from itertools import islice, product

from polyseek.chem.reactions.families import ROLES
from polyseek.chem.reactions.forwards import reaction_of
from polyseek.chem.recipes.obstacles import Units, obstacle_to
from polyseek.chem.recipes.recipe import ACID_CHLORIDE, FREE_ACID, detour_of, with_diacids_as
from polyseek.etl.recipes.namings import is_registered

_MOST_CHOICES = 32  # Only a copolymer of many monomers, each stocked in several forms, has more.


def best_forms(
    units: Units,
    at_hand: Callable[[tuple[str, ...]], Sequence[Collection[str]]] | None = None,
    registered: Collection[str] = (),
) -> Units:
    """The same polymer from the forms that are easiest to get, and then from those that react in the most usual way.

    `at_hand` gives, for each monomer of a unit, the forms that the user has. One of those is taken if there is any.
    The large table of compounds need not be opened for those that are known to be `registered`.
    """
    stocked = {monomers: at_hand(monomers) if at_hand else [()] * len(monomers) for monomers in units}
    choices: list[Units] = []
    for form in (FREE_ACID, ACID_CHLORIDE):
        options: dict[str, Sequence[str]] = {}
        for monomers in units:
            for monomer, usual, forms in zip(monomers, with_diacids_as(form, monomers), stocked[monomers], strict=True):
                options[monomer] = sorted(forms, key=_usual_first) or [usual]
        for picked in islice(product(*options.values()), _MOST_CHOICES):
            form_of = dict(zip(options, picked, strict=True))
            choices.append(tuple(tuple(form_of[monomer] for monomer in monomers) for monomers in units))
    choices = [choice for choice in dict.fromkeys(choices) if choice == units or stands_in_for(choice, units)]
    if len(choices) < 2:
        return next(iter(choices), units)
    choices.sort(key=detour_of)
    if all(monomer in registered for monomers in choices[0] for monomer in monomers):
        return choices[0]
    return min(choices, key=lambda choice: _unregistered(choice, choices))


def stands_in_for(choice: Units, units: Units) -> bool:
    """Another form may react another way: an o-aminophenol closes its ring with an acid, but not with its chloride."""
    return list(map(reaction_of, choice)) == list(map(reaction_of, units)) and not obstacle_to(choice)


def _usual_first(form: str) -> tuple[int, str]:
    """A role lists its reagents from the most usual: diphenyl carbonate comes before diethyl carbonate."""
    return next((role.reagent.index(form) for role in ROLES.values() if form in role.reagent), 0), form


def _unregistered(choice: Units, choices: Sequence[Units]) -> int:
    """Only the monomers in which the choices differ are looked up."""
    in_all = set.intersection(*({monomer for monomers in other for monomer in monomers} for other in choices))
    return sum(not is_registered(monomer) for monomers in choice for monomer in monomers if monomer not in in_all)
