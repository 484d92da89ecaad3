"""The polymer of one monomer or of two. The families come first, so that a route is read as its polymer."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.graph.forms import single_bond_cuts
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.reactions.families import with_members
from polyseek.chem.reactions.forwards import Polymerised, polymerise, unit_of
from polyseek.chem.reactions.monomers import DIAMINE, TETRAAMINE
from polyseek.chem.reactions.reading.ends import AZOLE, Site, bonds_of
from polyseek.chem.reactions.reading.linkages import ALONE, RANKS, WITH_ITSELF, Linkage
from polyseek.chem.reactions.reading.opening import added_unit, opened_by_metathesis, opened_ring, opens_either_way
from polyseek.chem.reactions.reading.salts import reacting_form
from polyseek.chem.reactions.rewriting import count_of, is_symmetric, molecule, rewritten
from polyseek.chem.smiles import parse_polymer, write_aromatic

ADDITION, RING_OPENING = "addition across its double bond", "ring opening"
_USUAL_TAUTOMER = "[NX2]-c1ccc([!#1])cc1"  # As polybenzimidazoles are drawn
# Vinyl, acrylic, fluorinated and maleic double bonds
_READY_ALKENE = "[$([CH2]=[CH][#6,#7,#8,#14]),$([CH2]=[CX3]C=O),$([CX3](F)=[CX3]),$([CH;R](C=O)=[CH]C=O)]"
# These have no polymer of their own, but stand between alkenes in any share up to a half.
_BETWEEN_ALKENES = {"[C-]#[O+]": "*C(*)=O", "O=S=O": "*S(*)(=O)=O"}


class Made(NamedTuple):
    """A polymer, and the `method` that gives it. It `adds` if it grows as a chain of alkenes does.

    The two monomers of a `strict_pair` take turns, whatever their amounts. If it `has_isomers`, both monomers can
    enter either way round, and the unit is one of those in the real chain.
    """

    psmiles: str
    method: str
    family: str = "polymer"
    adds: bool = False
    strict_pair: bool = False
    has_isomers: bool = False


@lru_cache(maxsize=1 << 12)
def homopolymer_of(monomer: str) -> Made | None:
    """The polymer of a monomer alone, however hard it is to make. Monomers are canonical SMILES throughout."""
    if made := polymerise([monomer]):
        return _of_family(made)
    if opens_either_way(monomer):
        return None
    if unit := opened_by_metathesis(monomer):
        return Made(unit, "ring-opening metathesis", "polyalkenamer")
    if unit := added_unit(monomer):
        return Made(unit, ADDITION, adds=True)
    form = reacting_form(monomer)
    if form != monomer and (made := polymerise([form])):
        return _of_family(made)
    found = _distinct(_with_itself(form))
    if not found and (unit := opened_ring(form)):
        return Made(unit, RING_OPENING)
    return found[0] if len(found) == 1 else None


def comonomer_of(monomer: str) -> Made | None:
    """The unit that a monomer gives in a chain of alkenes, if it can enter one."""
    if unit := _BETWEEN_ALKENES.get(monomer):
        return Made(unit, "chain addition", adds=True)
    made = homopolymer_of(monomer)
    if made and made.family == "polyalkenamer" and (unit := added_unit(monomer, keeps_rings=True)):
        return Made(unit, ADDITION, adds=True)
    return made if made and made.adds else None


def units_of_chain(monomers: Sequence[str]) -> list[str]:
    """The PSMILES of monomers that need no partner, as they stand in one chain. Nothing if they share none.

    Beside an alkene, a norbornene keeps its ring. Maleic anhydride adds only beside alkenes.
    """
    alone = list(map(homopolymer_of, monomers))
    among_alkenes = list(filter(None, map(comonomer_of, monomers)))
    if len(among_alkenes) == len(monomers) and any(map(_leads_a_chain, monomers)):
        return [made.psmiles for made in among_alkenes]
    units = [made.psmiles for made in alone if made and made.method != ADDITION]
    return units if len(units) == len(monomers) else []


def _leads_a_chain(monomer: str) -> bool:
    """A lone stilbene or fumarate in a list is more likely a mistake than a polymer, and a diene may cyclise."""
    made = homopolymer_of(monomer)
    adds_readily = count_of(monomer, _READY_ALKENE) and count_of(monomer, "[CH2]=C") < 2
    return bool(made and made.adds and (made.method != ADDITION or adds_readily))


@lru_cache(maxsize=1 << 12)
def polymers_of_pair(first: str, second: str) -> list[Made]:
    """The polymers in which two monomers take turns. There are several if their groups can join in several ways."""
    forms = (reacting_form(first), reacting_form(second))
    made = polymerise((first, second)) or polymerise(forms)
    if made and not _may_be_a_benzimidazole(made, forms):
        return [_of_family(made)]
    for rank in RANKS:
        if found := _distinct(made for linkage in rank for made in _linked(forms, linkage)):
            return found + _added_in_turn(first, second)
    return []


def _may_be_a_benzimidazole(made: Polymerised, monomers: Sequence[str]) -> bool:
    """The families pick its tautomer by the order of the monomers, and leave an N-aryl one as its amide."""
    roles = made.reaction.roles
    return TETRAAMINE in roles or (DIAMINE in roles and any(len(AZOLE.sites_in(each)) == 2 for each in monomers))


def _added_in_turn(*monomers: str) -> list[Made]:
    """Maleic anhydride and an unsaturated epoxide may also leave their rings closed."""
    units = [made.psmiles for made in map(comonomer_of, monomers) if made]
    if len(units) < 2:
        return []
    in_turn = parse_polymer(f"{'.'.join(units)}|50|50|alternating")
    return [Made(write_aromatic(in_turn), "addition across their double bonds", adds=True)]


def _of_family(made: Polymerised) -> Made:
    reaction = made.reaction
    adds = reaction.family in with_members(["vinyl", "diene", "polyketone"]) and not reaction.has_agent
    is_strict = not reaction.links or reaction.family == "polycarbonate"
    return Made(write_aromatic(made.unit), reaction.method, reaction.family, adds, is_strict, made.has_isomers)


def _distinct(found: Iterable[Made]) -> list[Made]:
    by_id: dict[str, Made] = {}
    for made in found:
        by_id.setdefault(parse_polymer(made.psmiles).id, made)
    return list(by_id.values())


def _written(unit: RepeatUnit) -> str:
    return write_aromatic(next(iter(single_bond_cuts(unit)), unit))


def _linked(monomers: Sequence[str], linkage: Linkage) -> Iterable[Made]:
    for backwards, (first, second) in ((False, monomers), (True, monomers[::-1])):
        if bonds_of(sites := linkage.first.sites_in(first)) == 2:
            choices = [_residues(first, sites), _residues(second, linkage.second.sites_in(second))]
            # Glutamic acid and lysine each have both kinds of group, so nothing says which of them join.
            if all(choices) and not (linkage.second.sites_in(first) and linkage.first.sites_in(second)):
                unit, has_isomers = unit_of(choices, backwards)
                # The nitrogens of an ionene keep the halides that they displace.
                halides = [_halide_of(first)] * sum(atom.charge for atom in unit.atoms)
                if all(halides):
                    psmiles = ".".join([_written(unit), *halides])
                    yield Made(psmiles, linkage.method, strict_pair=True, has_isomers=has_isomers)


def _halide_of(monomer: str) -> str:
    return next((f"[{halogen}-]" for halogen in ("I", "Br", "Cl") if count_of(monomer, f"[CX4]{halogen}")), "")


def _with_itself(monomer: str) -> Iterable[Made]:
    """A monomer with one group of each side, or with two that join each other."""
    ways = [(method, list(sites)) for method, *sites in ALONE if count_of(monomer, sites[0].form) == 2]
    for method, first, second in () if ways else WITH_ITSELF:
        sites = first.sites_in(monomer, 1), second.sites_in(monomer, 1)
        if all(bonds_of(side) == 1 for side in sites):
            ways.append((method, [*sites[0], *sites[1]]))
    for method, both in ways:
        if residues := _residues(monomer, both):
            yield Made(_written(unit_of([residues], False)[0]), method)


def _residues(monomer: str, sites: Sequence[Site]) -> list[str]:
    """What a monomer leaves in the chain if just these groups react. Of tautomers and regioisomers, a symmetric one."""
    if bonds_of(sites) != 2 or "." in monomer:
        return []
    found = [text for text in rewritten(molecule(monomer), sites) if text.count("*") == 2 and "." not in text]
    charges = sum(site.in_chain.count("+:") for site in sites)
    balanced = [text for text in found if Chem.GetFormalCharge(Chem.MolFromSmiles(text)) == charges]
    return sorted(balanced, key=lambda text: (not is_symmetric(text), -count_of(text, _USUAL_TAUTOMER), text))[:1]
