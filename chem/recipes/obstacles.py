"""What rules a route out: its monomers close a ring, crosslink, fall apart, or share no mechanism. Model-compiled."""

from collections.abc import Iterator, Sequence
from enum import Enum
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.reactions import monomers as kinds
from polyseek.chem.reactions.families import Reaction
from polyseek.chem.reactions.forwards import reaction_of, residues_of
from polyseek.chem.reactions.rewriting import pattern
from polyseek.chem.recipes import groups
from polyseek.chem.recipes.alkenes import alkene_class
from polyseek.chem.recipes.groups import FunctionalGroup, structure
from polyseek.chem.recipes.mechanisms import RADICAL, Mechanism
from polyseek.chem.recipes.procedures import Procedure, procedures_for

# The monomers of each unit of a polymer. A homopolymer has one unit.
Units = tuple[tuple[str, ...], ...]


class Failure(Enum):
    """Each value says what the polymer's route does."""

    NO_MONOMER = "needs a monomer that cannot exist"
    RING = "would close a small ring instead of a chain"
    GROUP = "has a group that does not survive its reaction"
    CROSSLINK = "would crosslink"
    INERT = "has a monomer that does not polymerise alone"
    NO_SHARED_MECHANISM = "has comonomers that share no mechanism"


class Obstacle(NamedTuple):
    """`reason` is a sentence for the user."""

    failure: Failure
    reason: str


class Step(NamedTuple):
    """The reaction that makes one unit, with its monomers in the reaction's order, and the residues that they leave."""

    reaction: Reaction
    monomers: tuple[str, ...]
    residues: tuple[str, ...]


_G = FunctionalGroup
# These are looked for in the monomer. A formal cut can give them, but they fall apart or react with themselves.
IMPOSSIBLE_MONOMERS = [
    _G("an anhydride of oxalic or carbonic acid", "[$([#6;R](=O)(@[#8]@[#6]=O)@[#6]=O),$([#6](=O)([#8])[#8][#6]=O)]"),
    _G("a cyclic carbamic anhydride at each end", "[#7]@[#6](=O)@[#8]@[#6]=O", times=2),
    _G("a ring of two nitrogens and an oxygen", "[#7]1[#8][#7]1"),
    _G("an enamine or ynamine with a free NH₂", "[NH2][$(C#C),$([CX3;!$(C=C[$(C=O),$(C#N)])]=C)]"),
    _G("a hydroxyl or two bromines on a pyrrole", "[$([OH]c1ccc[nX3,o]1),$(Brc1[cH][cH]c(Br)[nH]1)]"),
    _G("an acid on a phosphorus, silicon or sulfur atom", "[Si,P,S]C(=O)[OH,Cl]"),
    _G("a double bond at a bridgehead", "[$(C1(=C2)CCC2C1),$(C1(=C2)CCC2CC1)]"),
    _G("an acid chloride beside a free amine", "[NH2][#6].[CX3](=O)Cl"),
    _G("a triple bond in a small ring", "[#6;r{3-7}]#[#6]"),
]
# Two groups that cannot share a flask, whichever monomers bring them.
CLASHES = [
    (groups.EPOXIDE, groups.AMINE),
    (groups.EPOXIDE, groups.ACID),
    (groups.EPOXIDE, groups.TERTIARY_AMINE),
    (groups.ACYLATING, groups.AMINE),
    (groups.ACYLATING, groups.ALCOHOL),
    (groups.ACYLATING, groups.PHENOL),
    (groups.ALKYL_HALIDE, groups.AMINE),
    (groups.ALKYL_HALIDE, groups.TERTIARY_AMINE),
    (groups.ALDEHYDE, groups.AMINE),
    (groups.ALKOXYSILANE, groups.ACID),
    (groups.ALKOXYSILANE, groups.ALCOHOL),
]
_SMALL_RINGS = {5: "five", 6: "six"}
_AMIC_ACID_END = _G("an acid beside an amide", "[#0]C(=O)[#6]~[#6]C(=O)[NH;!R][#6]")
_ORTHO_DIAMINE = _G("an o-diamine or its amide", "[NH2]c:c[NH2,$([NH]C=O)]")
_NH_END = _G("an amine with two hydrogens", "[#0][NH]")


@lru_cache(maxsize=1 << 14)
def step_of(monomers: tuple[str, ...]) -> Step:
    """The step of monomers that `polymerise` accepts."""
    found = reaction_of(monomers)
    if not found:
        raise ValueError(f"No reaction joins {' and '.join(monomers)}.")
    reaction, backwards = found
    ordered = monomers[::-1] if backwards else monomers
    residues = (residues_of(monomer, role)[0] for monomer, role in zip(ordered, reaction.chain_roles, strict=False))
    return Step(reaction, ordered, tuple(residues))


@lru_cache(maxsize=1 << 14)
def obstacle_to(units: Units) -> Obstacle | None:
    """Why these monomers do not give their polymer, or None if they may.

    >>> obstacle_to((("OCCO", "O=C(Cl)Cl"),)).reason
    'The monomers close a ring of five atoms instead of a chain.'
    """
    steps = [step_of(monomers) for monomers in units]
    if obstacle := next(filter(None, map(_impossible_monomer, steps)), None):
        return obstacle
    if not procedures_of(steps):
        return _why_no_procedure(steps)
    return _clash(steps) or next(filter(None, map(_small_ring, steps)), None)


def procedures_of(steps: Sequence[Step]) -> list[Procedure]:
    """A procedure for each step, all by the most usual mechanism that every group survives, if there is one."""
    residues = _residues(steps)
    return next((ways for ways in _shared_ways(steps) if not any(_fatal_groups(ways, residues))), [])


def _residues(steps: Sequence[Step]) -> list[str]:
    return [residue for step in steps for residue in step.residues]


def _shared_ways(steps: Sequence[Step]) -> list[list[Procedure]]:
    """For each mechanism that all steps share, the first procedure of each that suits the reagents.

    The mechanisms by which every monomer polymerises alone come first, and then the more usual.
    """
    structures = [*(monomer for step in steps for monomer in step.monomers), *_residues(steps)]
    by_mechanism: list[dict[str, Procedure]] = []
    for step in steps:
        by_mechanism.append({})
        for procedure in procedures_for(step.reaction, step.monomers, as_comonomer=len(steps) > 1):
            if procedure.suits(structures):
                by_mechanism[-1].setdefault(procedure.mechanism.name, procedure)
    ranked = []
    for name in (name for name in by_mechanism[0] if all(name in ways for ways in by_mechanism)):
        procedures = [ways[name] for ways in by_mechanism]
        reluctant = sum(only_as_comonomer(step, procedures[0].mechanism) for step in steps)
        places = sum(list(ways).index(name) for ways in by_mechanism)
        if reluctant < len(steps):
            ranked.append(((reluctant, places, name != RADICAL.name, name), procedures))
    return [procedures for _, procedures in sorted(ranked, key=lambda entry: entry[0])]


def only_as_comonomer(step: Step, mechanism: Mechanism) -> bool:
    """Whether a step's monomer enters another's chain by this mechanism, but gives none of its own."""
    return all(way.mechanism.name != mechanism.name for way in procedures_for(step.reaction, step.monomers))


def _fatal_groups(procedures: Sequence[Procedure], residues: Sequence[str]) -> Iterator[tuple[FunctionalGroup, str]]:
    for mechanism in dict.fromkeys(procedure.mechanism for procedure in procedures):
        yield from ((group, effect) for group, effect in mechanism.fatal.items() if any(map(group.is_in, residues)))


def _why_no_procedure(steps: Sequence[Step]) -> Obstacle:
    if ways := _shared_ways(steps):
        # The last way of a step growth is its mildest. Chain growth has no such order.
        telling = ways[-1] if ways[0][0].mechanism.is_step_growth else ways[0]
        group, effect = next(_fatal_groups(telling, _residues(steps)))
        failure = Failure.CROSSLINK if "crosslinks" in effect else Failure.GROUP
        return Obstacle(failure, f"A monomer has {group.name}, which {effect}.")
    if len(steps) == 1:
        return Obstacle(
            Failure.INERT, f"Its monomer's class, {alkene_class(steps[0].monomers[0]).name}, does not polymerise alone."
        )
    needs = []
    for step in steps:
        names = dict.fromkeys(way.mechanism.name for way in procedures_for(step.reaction, step.monomers))
        needs.append(f"{' + '.join(step.monomers)}: {' or '.join(names) or 'none alone'}")
    return Obstacle(Failure.NO_SHARED_MECHANISM, f"The comonomers share no mechanism ({'; '.join(needs)}).")


def _impossible_monomer(step: Step) -> Obstacle | None:
    for group in IMPOSSIBLE_MONOMERS:
        for monomer in filter(group.is_in, step.monomers):
            return Obstacle(Failure.NO_MONOMER, f"There is no such reagent as {monomer}, which has {group.name}.")
    return None


def _clash(steps: Sequence[Step]) -> Obstacle | None:
    residues = _residues(steps)
    for first, second in CLASHES:
        if any(map(first.is_in, residues)) and any(map(second.is_in, residues)):
            return Obstacle(Failure.CROSSLINK, f"The chain has {first.name} and {second.name}, so it crosslinks.")
    return None


def _small_ring(step: Step) -> Obstacle | None:
    for size, ring in _rings(step):
        if size in _SMALL_RINGS:
            return Obstacle(
                Failure.RING, f"The monomers close {ring} of {_SMALL_RINGS[size]} atoms instead of a chain."
            )
    return None


def _rings(step: Step) -> Iterator[tuple[int, str]]:
    """The size and the kind of each ring that competes with a step growth."""
    roles = step.reaction.roles
    if not is_step_growth(step):
        return
    spans = [span(residue) for residue in step.residues]
    if all(spans):
        yield sum(spans), "a ring"
    if roles == (kinds.AMINO_ACID,):
        yield 2 * spans[0], "a diketopiperazine"
    if roles[0] in (kinds.DIACID, kinds.DIACID_CHLORIDE) and _NH_END.is_in(step.residues[-1]):
        # One nitrogen can take both carbonyls.
        yield spans[0] and spans[0] + 1, "an imide"
    if roles[-1] is kinds.RING_CLOSING_DIACID:  # Its residue lacks the two carbonyls.
        yield spans[-1] and spans[-1] + 3, "an imide"
    if any(map(_AMIC_ACID_END.is_in, step.residues)):
        yield 5, "an imide"
    if roles[0] is kinds.DIISOCYANATE:
        yield spans[0] and spans[0] - 1, "a cyclic urea"
    elif roles[-1] in (kinds.DIAMINE, kinds.PRIMARY_DIAMINE) and _ORTHO_DIAMINE.is_in(step.monomers[-1]):
        yield 5, "an imidazole ring"


def is_step_growth(step: Step) -> bool:
    """Whether any two ends of a step's monomers and chains can react."""
    ways = procedures_for(step.reaction, step.monomers)
    return bool(ways) and ways[0].mechanism.is_step_growth and kinds.PHOSPHAZENE_TRIMER not in step.reaction.roles


@lru_cache(maxsize=1 << 14)
def span(residue: str) -> int:
    """How many atoms lie between a residue's open ends, or 0 if a ring or a triple bond keeps the ends apart.

    Neighbours on a ring can meet, and so can the peri positions of two fused rings.
    """
    mol = structure(residue)
    (head,), (tail,) = mol.GetSubstructMatches(pattern("[#0]"))
    path = Chem.GetShortestPath(mol, head, tail)
    bonds = [mol.GetBondBetweenAtoms(*pair) for pair in pairwise(path)]
    if any(bond.GetBondType() == Chem.BondType.TRIPLE for bond in bonds):
        return 0
    ring_bonds = [place for place, bond in enumerate(bonds) if bond.IsInRing()]
    in_a_row = [second for first, second in pairwise(ring_bonds) if second == first + 1]
    is_peri = len(in_a_row) == 1 and _joins_aromatic_rings(mol.GetAtomWithIdx(path[in_a_row[0]]))
    return 0 if in_a_row and not is_peri else len(path) - 2


def _joins_aromatic_rings(atom: Chem.Atom) -> bool:
    return sum(bond.GetIsAromatic() for bond in atom.GetBonds()) == 3
