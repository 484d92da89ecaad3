"""SMARTS matching along the chain, so that a group split by the cut is still found."""

import math
from collections.abc import Iterable
from functools import lru_cache

from rdkit import Chem, rdBase

from polyseek.chem.copolymers.composition import is_linear, linear_shares
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.mols import stretch_of
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.polymer import Polymer
from polyseek.chem.salts import as_ions

# Model-compiled: groups that are reactive, tautomerise or fall apart under ordinary handling.
UNSTABLE_GROUPS = {
    "a peroxide": "[OX2][OX2]",
    "an allene or ketene": "[#6,#8]=[CX2]=[#6]",
    "a triple bond in a small ring": "[#6;r{3-7}]#[#6]",
    "three carbonyls in a row": "[CX3](=O)[CX3](=O)[CX3]=O",
    "an enol": "[OX2H][CX3]=[CX3]",
    "a hemiacetal, hemiaminal or gem-diol": "[OX2H][CX4][OX2,NX3,SX2]",
    "a halogen beside a hydroxyl or amine": "[F,Cl,Br,I][CX4][OX2H,NX3H2]",
    "a carbonic or carbamic acid": "[OX2H][CX3](=O)[OX2,NX3]",
    "a carbonic anhydride": "[OX2,NX3][CX3](=O)[OX2][CX3]=O",
    "an open-chain anhydride": "[CX3](=O)-!@[OX2]-!@[$([CX3]=O),$([#15,#16]=O)]",
    "an open-chain imide or acyl urea": "[CX3](=O)-!@[NX3;!R]-!@[CX3]=O",
    "an acylal or an open-chain aminal": "[$([OX2]C=O),NX3;!R]-[CX4;!R;!$(CF)]-[OX2,NX3;!R]",
    "an open-chain orthoester": "[OX2]-[CX4;!R](-[OX2])-[OX2]",
    "an acyl group on silicon, or on its oxygen": "[Si]-[$([OX2]C=O),$([CX3]=O)]",
    "an acyl halide": "[CX3](=O)[F,Cl,Br,I]",
    "a halogen on N, O or S": "[#7,#8,SX2][F,Cl,Br,I]",
    "a chain of three nitrogens": "[N;!R]~[N;!R]~[N;!R]",
    "an isocyanate": "N=C=O",
    "a hydrogen on hypervalent S or P": "[#16,#15;v4,v5,v6;!H0]",
    "a radical": "[CX3v3+0,NX2v2+0,OX1v1+0]",
}


@lru_cache(maxsize=256)
def parse_smarts(smarts: str) -> Chem.Mol:
    with rdBase.BlockLogs():
        pattern = Chem.MolFromSmarts(smarts) if smarts.isascii() else None
        if pattern is None or not pattern.GetNumAtoms():
            raise PolyseekError(f"'{smarts}' is not valid SMARTS.")
        drawn = Chem.MolFromSmiles(smarts) if "=" in smarts else None
    # As SMARTS, a ring in Kekulé form would match nothing.
    if drawn and len(drawn.GetAromaticAtoms()) > sum(atom.GetIsAromatic() for atom in pattern.GetAtoms()):
        return Chem.MolFromSmarts(Chem.MolToSmiles(drawn))
    return pattern


def find_groups(unit: RepeatUnit, patterns: Iterable[str]) -> dict[str, set[int]]:
    """Map each pattern that occurs in the polymer to the unit's atoms in one occurrence.

    A salt matches in either spelling.
    """
    queries = {smarts: parse_smarts(smarts) for smarts in patterns}
    if not queries:
        return {}
    # Two atoms more than the longest pattern leave room for what recursive SMARTS look at.
    span = max(query.GetNumAtoms() for query in queries.values()) + 2
    flank, size = math.ceil(span / len(unit.link_edges)), len(unit.atoms)
    chain = stretch_of(unit, flank)
    spellings = [chain] if (ionic := as_ions(chain)) is chain else [chain, ionic]
    stars = size * (2 * flank + 1)
    found = {}
    for smarts, query in queries.items():
        for match in (match for mol in spellings for match in mol.GetSubstructMatches(query, maxMatches=100_000)):
            if max(match) < stars and any(atom // size == flank for atom in match):
                found[smarts] = {atom % size for atom in match}
                break
    return found


def groups_in(polymer: Polymer, patterns: Iterable[str]) -> set[str]:
    """The patterns that occur in a polymer's chain or in its counter-ions."""
    patterns = list(patterns)
    components = [component for component, _ in linear_shares(polymer)]
    mols = [Chem.MolFromSmiles(ion) for component in components for ion in component.ions]
    mols += polymer.pieces(flanked=True) if patterns and not is_linear(polymer) else ()
    found = {smarts for smarts in patterns for mol in mols if mol.HasSubstructMatch(parse_smarts(smarts))}
    return found.union(*(find_groups(unit, patterns) for unit, _ in components))


def required_symbols(smarts: str) -> set[str]:
    """The elements that every match must contain."""
    plain = [atom for atom in parse_smarts(smarts).GetAtoms() if {",", "!", "$"}.isdisjoint(atom.GetSmarts())]
    return {Chem.GetPeriodicTable().GetElementSymbol(atom.GetAtomicNum()) for atom in plain if atom.GetAtomicNum() > 1}


def unstable_groups_named_by(smarts: str) -> list[str]:
    """The unstable groups that a pattern spells out, if it can be read as a molecule."""
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smarts)
    return [name for name, group in UNSTABLE_GROUPS.items() if mol and mol.HasSubstructMatch(parse_smarts(group))]


@lru_cache(maxsize=1 << 12)
def unstable_groups(unit: RepeatUnit) -> list[str]:
    found = find_groups(unit, UNSTABLE_GROUPS.values())
    names = [name for name, smarts in UNSTABLE_GROUPS.items() if smarts in found]
    return [*names, "a net charge"] if sum(atom.charge for atom in unit.atoms) else names
