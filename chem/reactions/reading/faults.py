"""Why some monomers give no linear polymer, and what would."""

from collections.abc import Mapping, Sequence
from itertools import permutations

from rdkit import Chem

from polyseek.chem.errors import RowError, quote
from polyseek.chem.reactions.ladders import PAIRS, ladder_role
from polyseek.chem.reactions.reading.ends import Ends, bonds_of
from polyseek.chem.reactions.reading.linkages import RANKS, Linkage
from polyseek.chem.reactions.reading.opening import opens_either_way
from polyseek.chem.reactions.reading.polymers import Made, comonomer_of, homopolymer_of
from polyseek.chem.reactions.reading.salts import reacting_form
from polyseek.chem.reactions.rewriting import count_of, pattern

NO_POLYMER = "monomers that make no polymer"
# The groups of the later ranks, such as a free place on a ring, are in too many compounds to explain anything.
_USUAL = [linkage for rank in RANKS[:3] for linkage in rank]


def several_polymers(text: str, readings: Sequence[Made]) -> RowError:
    """The refusal of two monomers that can join in several ways."""
    ways = " or ".join(f"{made.psmiles} by {made.method}" for made in readings)
    detail = f"{quote(text)} can give {ways}. Give the structure of the one that you mean."
    return RowError("monomers that can join in several ways", detail)


def why_no_polymer(names: Mapping[str, str]) -> str:
    """Say what keeps monomers from making a linear polymer. `names` has what each SMILES is called."""
    named = {reacting_form(smiles): quote(name) for smiles, name in names.items()}
    if fault := _wrong_count(named) or _half_a_ladder(named):
        return fault
    needs = {smiles: need_of(smiles) for smiles in named}
    if len(named) > 1 and len(set(needs.values())) == 1:
        return f"Each of {' and '.join(named.values())} {needs[next(iter(named))]}."
    return " ".join(f"{named[smiles]} {need}." for smiles, need in needs.items())


def _wrong_count(named: Mapping[str, str]) -> str | None:
    """The groups would react, but one monomer has too few of them or too many."""
    for linkage in _USUAL:
        for own, other in _both_ways(linkage):
            for monomer, partner in permutations(named, 2):
                bonds = bonds_of(own.sites_in(monomer))
                is_no_fault = bonds in (0, 2) or (bonds == 1 and homopolymer_of(monomer))
                if is_no_fault or bonds_of(other.sites_in(partner)) < 2:
                    continue
                reacting = f"for {linkage.method} with {named[partner]}"
                if bonds == 1:
                    return f"{named[monomer]} has only one group {reacting} ({own.name}), and a chain needs two."
                return (
                    f"{named[monomer]} has {bonds} groups {reacting} ({own.name}), so the chain would branch. "
                    "If just two of them reacted, give the polymer's structure."
                )
    return None


def _half_a_ladder(named: Mapping[str, str]) -> str | None:
    roles = set(map(ladder_role, named))
    for own, other in permutations(next(iter(PAIRS.values()))):
        if roles == {own}:
            return f"A ladder needs one {own} and one {other}, and the {other} is missing."
    return None


def need_of(monomer: str) -> str:
    """What a monomer can do and what it lacks, as the rest of a sentence about it."""
    if comonomer_of(monomer):
        return "adds across a double bond, and shares a chain only with other alkenes, such as styrene"
    if own := homopolymer_of(monomer):
        return f"gives {own.psmiles} by itself"
    if count_of(monomer, "[CH2]=C") > 1:
        return "has several double bonds, so it could add in several ways, or cross-link"
    if opens_either_way(monomer):
        return "may open its ring or its double bond"
    for linkage in _USUAL:
        for own_ends, other in _both_ways(linkage):
            if (bonds := bonds_of(own_ends.sites_in(monomer))) >= 2:
                partner = f"a partner that makes two of another ({other.name})"
                return f"can make {bonds} bonds of one kind ({own_ends.name}), and needs {partner}"
    if Chem.MolFromSmiles(monomer).HasSubstructMatch(pattern("C=C")):
        return "may add across a double bond, but may as well open a ring or rearrange"
    return "has no two groups that build a chain. If it is a solvent or catalyst, leave it out"


def _both_ways(linkage: Linkage) -> list[tuple[Ends, Ends]]:
    return [(linkage.first, linkage.second), (linkage.second, linkage.first)]
