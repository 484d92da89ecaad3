"""Which of a row's monomers react with which."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

from polyseek.chem.errors import RowError, quote
from polyseek.chem.reactions.forwards import reaction_of
from polyseek.chem.reactions.reading.faults import NO_POLYMER, why_no_polymer
from polyseek.chem.reactions.reading.polymers import comonomer_of, polymers_of_pair, units_of_chain
from polyseek.etl.layouts.monomers.networks import branches
from polyseek.etl.layouts.monomers.reading import ReadMonomer

_MOST_EXPLAINED = 6  # Of more monomers, a refusal describes only the first.


class Sides(NamedTuple):
    """Each of `first` reacts with each of `second`, as diacids do with diols. Those `alone` need no partner."""

    first: list[ReadMonomer]
    second: list[ReadMonomer]
    alone: list[ReadMonomer]


def sides_of(monomers: Sequence[ReadMonomer], has_ratio: bool) -> Sides:
    """Sort the monomers of one linear chain, or say why they make none."""
    if sides := _sides(monomers, has_ratio):
        return sides
    candidates = monomers if 2 < len(monomers) <= _MOST_EXPLAINED else ()
    misfits = [one for one in candidates if _sides([other for other in monomers if other is not one], has_ratio)]
    why = why_no_polymer({monomer.smiles: monomer.name for monomer in misfits or monomers[:_MOST_EXPLAINED]})
    if misfits:
        why += f" The rest would be read without {' or without '.join(quote(one.name) for one in misfits)}."
    listed = quote(" + ".join(monomer.name for monomer in monomers))
    raise RowError(NO_POLYMER, f"{listed} makes no linear polymer, nor a network that polyseek knows. {why}")


def _sides(monomers: Sequence[ReadMonomer], has_ratio: bool) -> Sides | None:
    # Styrene and a maleimide can alternate, but a row that gives their amounts means a chain of that composition.
    is_bare_pair = len(monomers) == 2 and not has_ratio and all(monomer.amount is None for monomer in monomers)
    may_alternate = is_bare_pair and not all(reaction_of([monomer.smiles]) for monomer in monomers)
    # Only the families may say that a third group stays unused. Otherwise the monomers are a network's.
    families_only = branches([monomer.smiles for monomer in monomers])

    def react(a: ReadMonomer, b: ReadMonomer) -> bool:
        if a is b or (families_only and not reaction_of([a.smiles, b.smiles])):
            return False
        return any(may_alternate or made.strict_pair for made in polymers_of_pair(a.smiles, b.smiles))

    pair = next(((a, b) for a, b in combinations(monomers, 2) if react(a, b)), None)
    first = [monomer for monomer in monomers if pair and react(monomer, pair[1])]
    second = [monomer for monomer in monomers if monomer not in first and first and react(first[0], monomer)]
    alone = [monomer for monomer in monomers if monomer not in first + second]
    if len(units_of_chain([monomer.smiles for monomer in alone])) < len(alone) or (
        families_only and not all(reaction_of([m.smiles]) for m in alone)
    ):
        return None
    # An alkene beside a diacid and a diol is a cross-linker or a blend, and no unit of their chain.
    if pair and any(comonomer_of(monomer.smiles) for monomer in alone):
        return None
    return Sides(first, second, alone) if all(react(a, b) for a, b in product(first, second)) else None
