"""The two reactions that make most ladders, forwards and backwards. Model-compiled."""

import re
from collections.abc import Iterator, Sequence
from enum import StrEnum
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.notation.molecule import read_molecule
from polyseek.chem.patterns import parse_smarts

DIBENZODIOXIN, TROEGER = "dibenzodioxin", "troger"
LADDER_FAMILIES = (DIBENZODIOXIN, TROEGER)
METHODS = {DIBENZODIOXIN: "double aromatic substitution", TROEGER: "Tröger's base formation"}
LADDER = "ladder"
DIMETHOXYMETHANE = "COCOC"

_CATECHOL = "[OH]c:c[OH]"
_DIHALIDE = "[F,Cl]c:c[F,Cl]"
_ANILINE = "[NH2;+0]-[c;r6]"
_WITHDRAWING = "[$(C#N),$(C=O),$(S(=O)=O),$(C(F)(F)F),$([N+](=O)[O-])]"
# A halogen leaves only a ring that has such a group, or a nitrogen in or beside it.
_ACTIVATING = f"[$(c-{_WITHDRAWING}),$([nX2]),$(c:[nX2])]"
_REACTIVE = (
    "[$([#7,#8,#16;!H0]),$([CX3H]=O),$([CX4,$(C=O)][Cl,Br,I]),$(N=C=O),$(C(=O)OC=O),$(C1OC1),"
    "!+0&!$([N+](=O)[O-])&!$([O-][N+]=O)]"
)
# Neat trifluoroacetic acid cleaves these, or adds to them.
_ACID_SENSITIVE = "[$([Si]),$([CX4]([OX2])[OX2]),$(C=C),$(C=N),$([NX3;H0;!$(NC=O)])]"
_DIOXIN = "c1~[#8]~c:c~[#8]~c:1"  # RDKit calls two of them on one benzene ring aromatic.
_TROEGERS_BASE = "c1[CH2]N2[CH2]N(c:1)[CH2]c:c2"

Sites = tuple[tuple[int, ...], ...]


class LadderRole(StrEnum):
    BISCATECHOL = "bis-catechol"
    TETRAHALIDE = "activated tetrahaloarene"
    DIAMINE = "aromatic diamine for Tröger's base"
    METHYLENE = "source of methylene"


PAIRS = {
    DIBENZODIOXIN: (LadderRole.BISCATECHOL, LadderRole.TETRAHALIDE),
    TROEGER: (LadderRole.DIAMINE, LadderRole.METHYLENE),
}


class LadderStep(NamedTuple):
    """The monomers are in the order of their family's roles."""

    family: str
    monomers: tuple[str, str]
    ladder: Ladder

    @property
    def residue_masses(self) -> dict[str, float]:
        """What each monomer leaves in a unit. The bridges of a Tröger's base count with its diamine."""
        weight = Chem.GetPeriodicTable().GetAtomicWeight
        whole = sum(weight(symbol) + hydrogens * weight("H") for symbol, hydrogens, _ in self.ladder.atoms)
        first, second = self.monomers
        if self.family == TROEGER:
            return {first: whole}
        of_first = sum(atom.GetMass() for atom in Chem.AddHs(Chem.MolFromSmiles(first)).GetAtoms()) - 4 * weight("H")
        return {first: of_first, second: whole - of_first}


def ladder_families(name: str) -> tuple[str, ...]:
    """The families that a word in lower case stands for, if they are of ladders."""
    if re.fullmatch(r"tr(o|ö|oe)ger['’]?s?([- ]base)?|tb", name):
        return (TROEGER,)
    if re.fullmatch(r"(poly)?(di)?benzodiox(in|ane)s?", name):
        return (DIBENZODIOXIN,)
    return LADDER_FAMILIES if name.removesuffix("s") in (LADDER, "pim") else ()


@lru_cache(maxsize=1 << 13)
def ladder_role(smiles: str) -> LadderRole | None:
    """What a monomer can be in a ladder. One with a further reacting group can be nothing."""
    if smiles == DIMETHOXYMETHANE:
        return LadderRole.METHYLENE
    if "c" not in smiles or "." in smiles:
        return None
    mol = Chem.MolFromSmiles(smiles)
    reactive = len(_matches(mol, _REACTIVE))
    if reactive == 4 and _two_sites(mol, _CATECHOL):
        return LadderRole.BISCATECHOL
    if not reactive and _halide_sites(mol):
        return LadderRole.TETRAHALIDE
    return LadderRole.DIAMINE if reactive == 2 and _amine_sites(mol) else None


@lru_cache(maxsize=1 << 11)
def make_ladder(monomers: tuple[str, ...]) -> LadderStep | None:
    """The ladder of two monomers in either order, given as canonical SMILES."""
    by_role = {ladder_role(smiles): smiles for smiles in monomers}
    for family, (first, second) in PAIRS.items():
        if len(monomers) == 2 and by_role.keys() == {first, second}:
            pair = by_role[first], by_role[second]
            ladder = read_molecule(_dioxin(*pair) if family == DIBENZODIOXIN else _troeger(pair[0]), "it").polymer
            assert isinstance(ladder, Ladder)
            return LadderStep(family, pair, ladder)
    return None


@lru_cache(maxsize=1 << 9)
def steps_to(ladder: Ladder) -> tuple[LadderStep, ...]:
    """Each pair of monomers that gives just this ladder, fluorides before chlorides."""
    chains = [way.pieces(flanked=True)[0] for way in ladder.joinings()]
    pairs = dict.fromkeys(pair for chain in chains for pair in (*_dioxin_pairs(chain), *_troeger_pairs(chain)))
    steps = [step for step in map(make_ladder, pairs) if step and step.ladder.id == ladder.id]
    return tuple(sorted(steps, key=lambda step: unblocked_amines(step.monomers[0])))


def unblocked_amines(monomer: str) -> int:
    """How many amino groups have hydrogen on both sides, so that they can also react twice."""
    return len(_matches(Chem.MolFromSmiles(monomer), "[NH2]c([cH])[cH]"))


def _matches(mol: Chem.Mol, smarts: str) -> Sites:
    return tuple(mol.GetSubstructMatches(parse_smarts(smarts)))


def _two_sites(mol: Chem.Mol, smarts: str) -> Sites:
    """Two matches that do not overlap, and between them hold every match."""
    found = _matches(mol, smarts)
    atoms = set[int]().union(*found)
    return next((pair for pair in combinations(found, 2) if len({*pair[0], *pair[1]}) == len(atoms) == 8), ())


def _halide_sites(mol: Chem.Mol) -> Sites:
    sites, activating = _two_sites(mol, _DIHALIDE), {atom for (atom,) in _matches(mol, _ACTIVATING)}
    is_activated = all(not activating.isdisjoint(_ring_of(mol, site[1:3])) for site in sites)
    return sites if is_activated else ()


def _amine_sites(mol: Chem.Mol) -> Sites:
    """Each nitrogen with its carbon and the free one beside it. The ring must be rich in electrons."""
    amines, poor = _matches(mol, _ANILINE), {atom for (atom,) in _matches(mol, _ACTIVATING)}
    rings = [_ring_of(mol, amine[1:]) for amine in amines]
    if len(amines) != 2 or rings[0] == rings[1] or poor & (rings[0] | rings[1]) or _matches(mol, _ACID_SENSITIVE):
        return ()
    ranks, sites = list(Chem.CanonicalRankAtoms(mol, breakTies=False)), []
    for nitrogen, carbon in amines:
        free = [atom for atom in mol.GetAtomWithIdx(carbon).GetNeighbors() if atom.GetSymbol() == "C"]
        if not (free := [atom for atom in free if atom.GetTotalNumHs()]):
            return ()
        sites.append((nitrogen, carbon, min(free, key=lambda atom: (_hindrance(atom), ranks[atom.GetIdx()])).GetIdx()))
    return tuple(sites)


def _hindrance(site: Chem.Atom) -> int:
    """The open side reacts, but a naphthalene or an anthracene does at its α position."""
    return sum(
        -1 if all(other.GetIsAromatic() and bond.IsInRing() for other, bond in _around(atom)) else 1
        for atom in site.GetNeighbors()
        if atom.GetDegree() == 3
    )


def _around(atom: Chem.Atom) -> list[tuple[Chem.Atom, Chem.Bond]]:
    return [(bond.GetOtherAtom(atom), bond) for bond in atom.GetBonds()]


def _ring_of(mol: Chem.Mol, atoms: Sequence[int]) -> set[int]:
    return next((set(ring) for ring in mol.GetRingInfo().AtomRings() if set(ring).issuperset(atoms)), set())


def _dioxin(biscatechol: str, tetrahalide: str) -> Chem.Mol:
    first, second = Chem.MolFromSmiles(biscatechol), Chem.MolFromSmiles(tetrahalide)
    mol, shift = Chem.RWMol(Chem.CombineMols(first, second)), first.GetNumAtoms()
    inner, outer = _two_sites(first, _CATECHOL)
    near, far = ([atom + shift for atom in site] for site in _halide_sites(second))
    for oxygen, carbon in zip(inner[::3], near[1:3], strict=True):
        mol.AddBond(oxygen, carbon, Chem.BondType.SINGLE)
    for oxygen, halogen in zip(outer[::3], far[::3], strict=True):
        _attach(mol, oxygen, 0)
        mol.GetAtomWithIdx(halogen).SetAtomicNum(0)
    for halogen in sorted(near[::3], reverse=True):
        mol.RemoveAtom(halogen)
    return mol


def _troeger(diamine: str) -> Chem.Mol:
    """The unit has one whole bridge, which is open towards the other amine's ring in the next unit."""
    mol = Chem.RWMol(Chem.MolFromSmiles(diamine))
    (nitrogen, _, free), (far_nitrogen, _, far_free) = _amine_sites(Chem.MolFromSmiles(diamine))
    second_nitrogen = _attach(mol, _attach(mol, nitrogen, 6), 7)
    mol.AddBond(second_nitrogen, _attach(mol, free, 6), Chem.BondType.SINGLE)
    for atom in (_attach(mol, nitrogen, 6), second_nitrogen, far_free):
        _attach(mol, atom, 0)
    mol.GetAtomWithIdx(far_nitrogen).SetAtomicNum(0)
    return mol


def _attach(mol: Chem.RWMol, atom: int, atomic_number: int) -> int:
    added: int = mol.AddAtom(Chem.Atom(atomic_number))
    mol.AddBond(atom, added, Chem.BondType.SINGLE)
    return added


def _dioxin_pairs(chain: Chem.Mol) -> Iterator[tuple[str, str]]:
    rings = _matches(chain, _DIOXIN)
    oxygens = {ring[place] for ring in rings for place in (1, 4)}
    carbons = {ring[place] for ring in rings for place in (0, 2, 3, 5)}
    for halogen in (9, 17):
        halides = _between(chain, oxygens, dict.fromkeys(carbons, halogen))
        yield from (
            (tetrol, halide) for tetrol in _between(chain, oxygens, dict.fromkeys(carbons, 8)) for halide in halides
        )


def _troeger_pairs(chain: Chem.Mol) -> Iterator[tuple[str, str]]:
    bridges = _matches(chain, _TROEGERS_BASE)
    leaving = {bridge[place] for bridge in bridges for place in (1, 2, 3, 4, 6)}
    aminated = {bridge[place]: 7 for bridge in bridges for place in (5, 8)}
    yield from ((diamine, DIMETHOXYMETHANE) for diamine in _between(chain, leaving, aminated))


def _between(chain: Chem.Mol, leaving: set[int], caps: dict[int, int]) -> list[str]:
    """The molecules that are left between the `leaving` atoms, with an atom of some number on each of the `caps`."""
    mol = Chem.RWMol(chain)
    for atom in {other.GetIdx() for gone in leaving for other in chain.GetAtomWithIdx(gone).GetNeighbors()} - leaving:
        _attach(mol, atom, caps.get(atom, 1))
    for atom in sorted(leaving, reverse=True):
        mol.RemoveAtom(atom)
    parts = dict.fromkeys(part for part in Chem.MolToSmiles(mol).split(".") if "*" not in part)
    return [Chem.CanonSmiles(part) for part in parts]
