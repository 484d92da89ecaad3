"""A monomer of a resin: its reacting groups in one chemistry, and the chemistry of a mixture."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from rdkit import Chem, rdBase
from rdkit.Chem import rdChemReactions

from polyseek.chem.errors import RowError, quote
from polyseek.chem.graph.unit import MAX_ATOMS, Atom, Bond
from polyseek.chem.networks.chemistries import CHEMISTRIES, POLYESTER, Chemistry, Group

# Each way in which some of a monomer's groups have reacted is counted, and there are 2ⁿ.
MAX_GROUPS = 10
# An anhydride, an acid chloride, a lactone and a methyl or ethyl ester give the polyester of their acid.
_TO_ACIDS = (
    "([#6:6]~[#6;R:1](=[O:2])~[#8;R:3]~[#6;R:4](=[O:5])~[#6:7])>>([#6:6]-[C:1](=[O:2])-[OH:3].[OH]-[C:4](=[O:5])-[#6:7])",
    "[#6:3][C:1](=[O:2])Cl>>[#6:3][C:1](=[O:2])[OH]",
)
_ESTERS_TO_ACIDS = (
    "([#6:5][C:1](=[O:2])@[O:3][CX4:4])>>([#6:5][C:1](=[O:2])[OH].[OH:3][C:4])",
    "[#6:3][C:1](=[O:2])[O:4][CH3]>>[#6:3][C:1](=[O:2])[OH:4]",
    "[#6:3][C:1](=[O:2])[O:4][CH2][CH3]>>[#6:3][C:1](=[O:2])[OH:4]",
)


class Site(NamedTuple):
    group: Group
    atoms: tuple[int, ...]


@dataclass(frozen=True)
class Monomer:
    """Make one with `monomer_in`. `reacting_form` is its SMILES, or in a polyester that of its free acid."""

    smiles: str
    chemistry: Chemistry = field(hash=False)
    reacting_form: str = field(compare=False)
    atoms: tuple[Atom, ...] = field(compare=False)
    bonds: tuple[Bond, ...] = field(compare=False)
    sites: tuple[Site, ...] = field(compare=False)

    @property
    def functionality(self) -> int:
        """How many of its groups can react. With epoxides, each hydrogen of an amine is one."""
        return len(self.sites)

    @property
    def groups(self) -> dict[str, int]:
        return dict(Counter(site.group.name for site in self.sites))

    @cached_property
    def sites_by_side(self) -> tuple[int, int]:
        """Side 0 has the epoxides, isocyanates, enes and a polyester's acids. Side 1 has what reacts with them."""
        second = sum(site.group.side for site in self.sites)
        return len(self.sites) - second, second

    @cached_property
    def ends_by_side(self) -> tuple[int, int]:
        """The bonds that it makes if all its groups react."""
        sides = [side for site in self.sites for _, side in site.group.ends]
        return len(sides) - sum(sides), sum(sides)

    @property
    def molar_mass(self) -> float:
        return molar_mass(self.smiles)


@lru_cache(maxsize=1 << 14)
def molar_mass(smiles: str) -> float:
    """It may be that of a salt."""
    parts = [Chem.AddHs(_molecule(part)) for part in smiles.split(".")]
    return math.fsum(atom.GetMass() for part in parts for atom in part.GetAtoms())


@lru_cache(maxsize=1 << 14)
def monomer_in(smiles: str, chemistry: Chemistry) -> Monomer | None:
    """A compound as a monomer of one chemistry, or None if it has no group that reacts in it."""
    given = _molecule(smiles)
    if chemistry.barred and given.HasSubstructMatch(_pattern(chemistry.barred)):
        return None
    form = str(Chem.MolToSmiles(_free_acid(given) if chemistry == POLYESTER else given))
    mol = Chem.MolFromSmiles(form)
    if not (sites := _sites(mol, chemistry)):
        return None
    Chem.Kekulize(mol, clearAromaticFlags=True)
    atoms = tuple(Atom(atom.GetSymbol(), atom.GetTotalNumHs(), atom.GetFormalCharge()) for atom in mol.GetAtoms())
    bonds = tuple(Bond(b.GetBeginAtomIdx(), b.GetEndAtomIdx(), int(b.GetBondTypeAsDouble())) for b in mol.GetBonds())
    return Monomer(str(Chem.MolToSmiles(given)), chemistry, form, atoms, bonds, sites)


def chemistry_of(compounds: Sequence[str]) -> Chemistry | None:
    """The chemistry in which all these SMILES react with one another, if there is one."""
    for chemistry in CHEMISTRIES:
        monomers = [found for smiles in compounds if (found := monomer_in(smiles, chemistry))]
        if len(monomers) == len(compounds) and all(any(m.ends_by_side[side] for m in monomers) for side in (0, 1)):
            return chemistry
    return None


def monomers_of(compounds: Sequence[str], names: Sequence[str] = ()) -> list[Monomer]:
    """The compounds as monomers of their chemistry. A refusal calls them by their `names`."""
    names = names or compounds
    if not (chemistry := chemistry_of(compounds)):
        has = " ".join(
            f"{quote(name)} has: {_groups_of(smiles)}." for name, smiles in zip(names, compounds, strict=True)
        )
        detail = f"no one reaction joins all of {quote(' + '.join(names))} into a resin or network. {has}"
        raise RowError("monomers that make no polymer", detail)
    monomers = [found for smiles in compounds if (found := monomer_in(smiles, chemistry))]
    for name, monomer in zip(names, monomers, strict=True):
        if monomer.functionality > MAX_GROUPS:
            detail = f"{quote(name)} has {monomer.functionality} reacting groups; the limit is {MAX_GROUPS}."
            raise RowError("too large", detail)
    return monomers


def _groups_of(smiles: str) -> str:
    found = (monomer_in(smiles, chemistry) for chemistry in CHEMISTRIES)
    names = {name for monomer in found if monomer for name in monomer.groups} - {"amine hydrogen", "vinyl"}
    return ", ".join(sorted(names)) or "no reacting group"


def _sites(mol: Chem.Mol, chemistry: Chemistry) -> tuple[Site, ...]:
    tiers = [[site for group in tier for site in _matches(mol, group)] for tier in chemistry.tiers]
    if chemistry == POLYESTER and not any(site.group.side for site in tiers[0]) and _is_hydroxy_acid(tiers[1]):
        return tuple(tiers[1])
    return tuple(next(filter(None, tiers), ()))


def _is_hydroxy_acid(sites: Sequence[Site]) -> bool:
    """Whether a phenol carries the chain on, as that of hydroxybenzoic acid does and that of a diacid does not."""
    return sum(not site.group.side for site in sites) == 1


def _matches(mol: Chem.Mol, group: Group) -> list[Site]:
    return [
        Site(group, atoms)
        for atoms in mol.GetSubstructMatches(_pattern(group.smarts))
        for _ in range(mol.GetAtomWithIdx(atoms[0]).GetTotalNumHs() if group.once_for_each_hydrogen else 1)
    ]


def _free_acid(mol: Chem.Mol) -> Chem.Mol:
    """An ester is opened only in a compound that has nothing else to react with."""
    mol = _rewritten(mol, _TO_ACIDS)
    return mol if _sites(mol, POLYESTER) else _rewritten(mol, _ESTERS_TO_ACIDS)


def _rewritten(mol: Chem.Mol, rules: Sequence[str]) -> Chem.Mol:
    for rule in rules:
        while products := _reaction(rule).RunReactants((mol,), 1):
            Chem.SanitizeMol(products[0][0])
            mol = max(Chem.GetMolFrags(products[0][0], asMols=True), key=Chem.Mol.GetNumAtoms)
    return mol


@lru_cache(maxsize=1 << 12)
def _molecule(smiles: str) -> Chem.Mol:
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles) if smiles.isascii() and len(smiles.split()) == 1 else None
    if mol is None:
        raise RowError("invalid SMILES", f"the monomer {quote(smiles)} is not valid SMILES.")
    if "*" in smiles or "." in smiles:
        raise RowError("not a monomer", f"{quote(smiles)} is not one whole molecule, as a resin's monomer must be.")
    if mol.GetNumAtoms() > MAX_ATOMS:
        raise RowError("too large", f"a monomer has {mol.GetNumAtoms():,} atoms; the limit is {MAX_ATOMS:,}.")
    Chem.RemoveStereochemistry(mol)
    for atom in mol.GetAtoms():
        atom.SetIsotope(0)
        atom.SetAtomMapNum(0)
    return Chem.RemoveHs(mol)


@cache
def _pattern(smarts: str) -> Chem.Mol:
    return Chem.MolFromSmarts(smarts)


@cache
def _reaction(rule: str) -> rdChemReactions.ChemicalReaction:
    return rdChemReactions.ReactionFromSmarts(rule)
