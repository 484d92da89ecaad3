"""The stereochemistry that a repeat unit is drawn with, as conditions.

Each answer is the same for mirror images, and wherever the unit is cut. The unit is closed to a ring for that, as
it then has no ends.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations, pairwise
from typing import NamedTuple

from rdkit import Chem, rdBase
from rdkit.Chem import rdCIPLabeler

from polyseek.chem.samples.conditions import CIS_CONTENT, PM, STEREOISOMER, TACTICITY, Setting

# With fewer, a short unit closes to a ring that is too small for a trans double bond.
_COPIES = 4
_TURNS = {Chem.ChiralType.CHI_TETRAHEDRAL_CW: 1, Chem.ChiralType.CHI_TETRAHEDRAL_CCW: -1}
_MIRRORED_LABELS = str.maketrans("RS+-", "SR-+")
_MOST_CIP_STEPS = 1_000_000
_ALKENE = Chem.MolFromSmarts("[C;!R]=[C;!R]")
_CIS = (Chem.BondStereo.STEREOZ, Chem.BondStereo.STEREOCIS)
_TRANS = (Chem.BondStereo.STEREOE, Chem.BondStereo.STEREOTRANS)
# Diastereomers that chemists know by a name of their own.
_NAMED = {
    "isosorbide": "O[C@@H]1CO[C@H]2[C@@H]1OC[C@@H]2O",
    "isomannide": "O[C@@H]1CO[C@H]2[C@@H]1OC[C@H]2O",
    "isoidide": "O[C@H]1CO[C@H]2[C@@H]1OC[C@@H]2O",
    "β-glucose": "OC[C@H]1O[C@@H](O)[C@H](O)[C@@H](O)[C@@H]1O",
    "α-glucose": "OC[C@H]1O[C@H](O)[C@H](O)[C@@H](O)[C@@H]1O",
}


class Stereo(NamedTuple):
    """What one unit is drawn with. `constitution` and `configuration` tell units apart, the second by their stereo.

    `dyads` has, for each stereocentre that follows its like along the chain, whether the two are meso.
    `double_bonds` has, for each in the backbone, whether the chain runs cis through it.
    """

    double_bonds: tuple[bool, ...]
    isomers: tuple[str, ...]
    dyads: tuple[bool, ...] = ()
    constitution: str = ""
    configuration: str = ""


class _Chain(NamedTuple):
    """A ring of units. Atoms that differ only in stereochemistry have the same rank.

    `backbone` goes once round the ring, and `rings` are those of the units themselves.
    """

    mol: Chem.Mol
    backbone: list[int]
    ranks: list[int]
    rings: list[tuple[int, ...]]
    constitution: str

    @property
    def period(self) -> int:
        """The number of backbone atoms in the shortest repeat unit."""
        ranks = [self.ranks[atom] for atom in self.backbone]
        return next(step for step in range(1, len(ranks) + 1) if ranks[step:] + ranks[:step] == ranks)


def conditions_of(units: Sequence[tuple[Stereo, float]], in_blocks: bool = False) -> dict[str, Setting]:
    """Return the conditions of a chain of units, each with its share. Units in blocks seldom meet one another."""
    conditions: dict[str, Setting] = {}
    if bonds := [(share, is_cis) for unit, share in units for is_cis in unit.double_bonds]:
        cis = math.fsum(share for share, is_cis in bonds if is_cis)
        conditions[CIS_CONTENT] = round(100 * cis / math.fsum(share for share, _ in bonds), 6)
    if isomers := [isomer for unit, _ in units for isomer in unit.isomers]:
        conditions[STEREOISOMER] = ", ".join(sorted(set(isomers)))
    tactic = [(unit, share) for unit, share in units if unit.dyads]
    return conditions | (_tacticity(tactic, in_blocks) if tactic else {})


@lru_cache(maxsize=1 << 12)
def stereo_of(psmiles: str) -> Stereo | None:
    """Return what a unit with two `*` is drawn with, or None if it is no such unit."""
    with rdBase.BlockLogs():
        if not (parsed := _parsed(psmiles)):
            return None
        unit, path = parsed
        double_bonds, isomers = _backbone_double_bonds(unit, path), _other_double_bonds(unit, path)
        if "@" not in psmiles or not (chain := _closed(unit, path)):
            return Stereo(double_bonds, tuple(sorted(set(isomers))))
        centres = {atom.GetIdx() for atom in chain.mol.GetAtoms() if atom.GetChiralTag() in _TURNS}
        for name, atoms in [*_named_groups(chain), *_cis_trans_rings(chain)]:
            if atoms <= centres:
                isomers.append(name)
                centres -= atoms
        dyads = _dyads(chain, centres)
        has_several = len(centres) * chain.period >= 2 * len(chain.backbone)
        if has_several and not dyads:
            isomers += _relative_configuration(chain, centres)
        return Stereo(double_bonds, tuple(sorted(set(isomers))), dyads, chain.constitution, Chem.MolToSmiles(chain.mol))


def _parsed(psmiles: str) -> tuple[Chem.Mol, tuple[int, ...]] | None:
    """Return a unit, and the path from one `*` to the other."""
    unit = Chem.MolFromSmiles(psmiles, sanitize=False)
    ends = [atom for atom in unit.GetAtoms() if not atom.GetAtomicNum()] if unit else []
    if len(ends) != 2 or any(end.GetDegree() != 1 for end in ends) or Chem.SanitizeMol(unit, catchErrors=True):
        return None
    # With like ends, a centre in the middle of the unit would lose its mark.
    for number, end in enumerate(ends, 1):
        end.SetIsotope(number)
    unit = Chem.RemoveHs(unit)
    Chem.AssignStereochemistry(unit, cleanIt=True, force=True)
    path = Chem.GetShortestPath(unit, *(atom.GetIdx() for atom in unit.GetAtoms() if not atom.GetAtomicNum()))
    return (unit, path) if len(path) > 2 else None


def _tacticity(units: Sequence[tuple[Stereo, float]], in_blocks: bool) -> dict[str, Setting]:
    kinds = {unit.dyads for unit, _ in units}
    if all(map(all, kinds)):
        hands: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for unit, share in units:
            hands[unit.constitution][unit.configuration] += share
        mixed = [list(shares.values()) for shares in hands.values() if len(shares) > 1]
        if in_blocks or not mixed:
            return {TACTICITY: "isotactic"}
        pm = round(math.fsum((share / math.fsum(mixed[0])) ** 2 for share in mixed[0]), 6)
        return {TACTICITY: "atactic"} if pm == 0.5 else {PM: pm}
    if not any(map(any, kinds)):
        return {TACTICITY: "syndiotactic"}
    if all(first != second for dyads in kinds for first, second in pairwise(dyads)):
        return {TACTICITY: "heterotactic"}
    meso = math.fsum(share * sum(unit.dyads) / len(unit.dyads) for unit, share in units)
    return {PM: round(meso / math.fsum(share for _, share in units), 6)}


def _closed(unit: Chem.Mol, path: Sequence[int]) -> _Chain | None:
    """`path` leads from one `*` to the other."""
    ends = unit.GetAtomWithIdx(path[0]), unit.GetAtomWithIdx(path[-1])
    size = unit.GetNumAtoms()
    copies = Chem.Mol()
    for copy in range(_COPIES):
        for atom in unit.GetAtoms():
            atom.SetIsotope(0)
            atom.SetAtomMapNum(0)
            atom.SetIntProp("place", copy * size + atom.GetIdx())
        ends[0].SetAtomMapNum(copy + 1)
        ends[1].SetAtomMapNum((copy + 1) % _COPIES + 1)
        copies = Chem.CombineMols(copies, unit)
    mol = Chem.molzip(copies)
    if Chem.SanitizeMol(mol, Chem.SANITIZE_ALL ^ Chem.SANITIZE_SETAROMATICITY ^ Chem.SANITIZE_KEKULIZE, True):
        return None
    index = {atom.GetIntProp("place"): atom.GetIdx() for atom in mol.GetAtoms()}

    def in_each_copy(atoms: Sequence[int]) -> list[tuple[int, ...]]:
        return [tuple(index[copy * size + atom] for atom in atoms) for copy in range(_COPIES)]

    flat = Chem.Mol(mol)
    Chem.RemoveStereochemistry(flat)
    return _Chain(
        mol,
        backbone=[atom for atoms in in_each_copy(path[1:-1]) for atom in atoms],
        ranks=list(Chem.CanonicalRankAtoms(flat, breakTies=False)),
        rings=[copy for ring in unit.GetRingInfo().AtomRings() for copy in in_each_copy(ring)],
        constitution=Chem.MolToSmiles(flat),
    )


def _side(chain: _Chain, before: int, centre: int, after: int) -> int:
    """Return 1 or -1 for the side of a path on which a centre's main substituent lies, or 0 if none is drawn."""
    atom = chain.mol.GetAtomWithIdx(centre)
    neighbours = [bond.GetOtherAtomIdx(centre) for bond in atom.GetBonds()]
    sides = [other for other in neighbours if other not in (before, after)]
    if len({chain.ranks[other] for other in sides}) < len(sides):
        return 0
    sides.sort(key=lambda other: (other not in chain.backbone, -chain.ranks[other]))
    return _hand(atom, [neighbours.index(other) for other in (before, after, *sides)])


def _hand(atom: Chem.Atom, order: Sequence[int]) -> int:
    """Return 1 or -1 for the turn of an atom's neighbours once they are sorted, or 0 if it has none."""
    swaps = sum(first > second for first, second in combinations(order, 2))
    return _TURNS.get(atom.GetChiralTag(), 0) * (-1 if swaps % 2 else 1)


def _side_at(chain: _Chain, cycle: Sequence[int], place: int) -> int:
    return _side(chain, cycle[place - 1], cycle[place], cycle[(place + 1) % len(cycle)])


def _dyads(chain: _Chain, centres: set[int]) -> tuple[bool, ...]:
    """Only a chain with one stereocentre in each shortest unit's backbone has a simple tacticity."""
    places = [place for place, atom in enumerate(chain.backbone) if atom in centres]
    period = chain.period
    if len({place % period for place in places}) != 1:
        return ()
    sides = [_side_at(chain, chain.backbone, place) for place in range(places[0] % period, len(chain.backbone), period)]
    if not all(sides):
        return ()
    return tuple(first == second for first, second in pairwise([*sides, sides[0]]))


def _named_groups(chain: _Chain) -> Iterator[tuple[str, set[int]]]:
    for name, query in _named_queries():
        centres = [atom.GetIdx() for atom in query.GetAtoms() if atom.GetChiralTag() in _TURNS]
        for match in chain.mol.GetSubstructMatches(query, useChirality=True):
            yield name, {match[centre] for centre in centres}


@cache
def _named_queries() -> list[tuple[str, Chem.Mol]]:
    queries = [(name, Chem.MolFromSmiles(smiles)) for name, smiles in _NAMED.items()]
    return queries + [(name, _mirrored(query)) for name, query in queries]


def _mirrored(mol: Chem.Mol) -> Chem.Mol:
    image = Chem.Mol(mol)
    for atom in image.GetAtoms():
        atom.InvertChirality()
    return image


def _cis_trans_rings(chain: _Chain) -> Iterator[tuple[str, set[int]]]:
    """Single rings with two stereocentres, as that of cyclohexanedimethanol."""
    for ring in chain.rings:
        is_fused = any(other != ring and len(set(other) & set(ring)) > 1 for other in chain.rings)
        sides = {atom: side for place, atom in enumerate(ring) if (side := _side_at(chain, ring, place))}
        if len(sides) == 2 and not is_fused:
            yield "trans" if sum(sides.values()) == 0 else "cis", set(sides)


def _relative_configuration(chain: _Chain, centres: set[int]) -> list[str]:
    """Return `rel-(R,S)` or the like, with the centres in the order of their ranks."""
    labels = _cip_labels(chain, centres) or _own_labels(chain, centres)
    spellings = []
    for swap in ({}, _MIRRORED_LABELS):
        ranked = [(chain.ranks[centre], label.translate(swap)) for centre, label in labels.items()]
        # The ring repeats each label, and more often if the unit was drawn several times over.
        repeats = math.gcd(len(chain.backbone) // chain.period, *map(ranked.count, set(ranked)))
        spellings.append([label for _, label in sorted(ranked)[::repeats]])
    return [f"rel-({','.join(min(spellings))})"] if len(spellings[0]) > 1 else []


def _cip_labels(chain: _Chain, centres: set[int]) -> dict[int, str]:
    """There are none if a chain of many rings is too much for the CIP rules."""
    mol = Chem.Mol(chain.mol)
    try:
        rdCIPLabeler.AssignCIPLabels(mol, sorted(centres), [], _MOST_CIP_STEPS)
    except RuntimeError:
        return {}
    atoms = map(mol.GetAtomWithIdx, centres)
    return {atom.GetIdx(): atom.GetProp("_CIPCode") for atom in atoms if atom.HasProp("_CIPCode")}


def _own_labels(chain: _Chain, centres: set[int]) -> dict[int, str]:
    """Return + or - for the hand of each centre, with its neighbours in the order of their ranks."""
    labels = {}
    for centre in centres:
        atom = chain.mol.GetAtomWithIdx(centre)
        ranks = [chain.ranks[bond.GetOtherAtomIdx(centre)] for bond in atom.GetBonds()]
        if len(set(ranks)) == len(ranks):
            labels[centre] = "+" if _hand(atom, ranks) > 0 else "-"
    return labels


def _drawn_double_bonds(mol: Chem.Mol) -> list[Chem.Bond]:
    """Only those between carbons outside rings count. An azo group or an imine turns over in light or warmth."""
    bonds = (mol.GetBondBetweenAtoms(*ends) for ends in mol.GetSubstructMatches(_ALKENE))
    return [bond for bond in bonds if bond.GetStereo() in (*_CIS, *_TRANS)]


def _backbone_double_bonds(unit: Chem.Mol, path: Sequence[int]) -> tuple[bool, ...]:
    """Cis is said of the chain, and not by priority: trans-polychloroprene is Z."""
    found = []
    for bond in _drawn_double_bonds(unit):
        if {bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()}.issubset(path):
            side_groups = sum(atom not in path for atom in bond.GetStereoAtoms())
            found.append((bond.GetStereo() in _CIS) != (side_groups == 1))
    return tuple(found)


def _other_double_bonds(unit: Chem.Mol, path: Sequence[int]) -> list[str]:
    """RDKit has told E from Z in reading the SMILES."""
    bonds = _drawn_double_bonds(unit)
    outside = [bond for bond in bonds if not {bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()}.issubset(path)]
    return [f"{'Z' if bond.GetStereo() in _CIS else 'E'} side chain" for bond in outside]
