"""Match and rewrite structures with mapped SMARTS.

Patterns see only six-membered rings as aromatic (the MDL model). RDKit's usual model would call the imide rings of
pyromellitic diimide aromatic, and no one pattern would fit all imides.
"""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

from rdkit import Chem, rdBase
from rdkit.Chem import rdChemReactions

from polyseek.chem.patterns import required_symbols


@cache
def pattern(smarts: str) -> Chem.Mol:
    return Chem.MolFromSmarts(smarts)


@lru_cache(maxsize=1 << 8)
def molecule(smiles: str) -> Chem.Mol:
    """A valid structure, prepared for this package's patterns."""
    mol = with_plain_aromaticity(Chem.MolFromSmiles(smiles, sanitize=False))
    if "/" in smiles or "\\" in smiles:  # A rewrite keeps cis and trans only if they have been perceived.
        Chem.SetBondStereoFromDirections(mol)
    return mol


def with_plain_aromaticity(mol: Chem.Mol) -> Chem.Mol:
    Chem.SanitizeMol(mol, Chem.SANITIZE_PROPERTIES | Chem.SANITIZE_SYMMRINGS | Chem.SANITIZE_KEKULIZE)
    Chem.SetAromaticity(mol, Chem.AromaticityModel.AROMATICITY_MDL)
    return mol


def may_hold(smiles: str, smarts: str) -> bool:
    """A test on the text alone, which spares most patterns a search: are the pattern's elements there?"""
    return _symbols(smarts) <= _symbols_in(smiles)


@lru_cache(maxsize=1 << 10)
def count_of(monomer: str, form: str) -> int:
    """How many times a monomer has a group."""
    return len(molecule(monomer).GetSubstructMatches(pattern(form))) if may_hold(monomer, form) else 0


def canonical(residue: str) -> str:
    return _describe(residue)[0]


def is_symmetric(residue: str) -> bool:
    """Whether a residue reads the same from both ends."""
    return _describe(residue)[1]


def rewritten(mol: Chem.Mol, steps: Sequence[tuple[str, str]]) -> set[str]:
    """The canonical SMILES of all that comes of replacing each first pattern by its second."""
    befores, afters = (".".join(map(_renumbered, side, range(len(steps)))) for side in zip(*steps, strict=True))
    products = _apply(mol, befores, afters)
    if not products and len(steps) == 2:  # The two groups may share an atom, as in a dichlorosilane.
        halfway = (with_plain_aromaticity(product) for product in _apply(mol, *steps[0]))
        products = [product for first in halfway for product in _apply(first, *steps[1])]
    return set(map(Chem.MolToSmiles, products))


@cache
def _symbols(smarts: str) -> set[str]:
    return required_symbols(smarts) - {"C"}


@lru_cache(maxsize=1 << 8)
def _symbols_in(smiles: str) -> set[str]:
    """Each letter and pair of letters that could be an element's symbol."""
    return {text.capitalize() for text in re.findall("[A-Za-z]", smiles) + re.findall("(?=([A-Za-z][a-z]))", smiles)}


@lru_cache(maxsize=1 << 15)
def _describe(residue: str) -> tuple[str, bool]:
    mol = Chem.MolFromSmiles(residue)
    ranks = Chem.CanonicalRankAtoms(mol, breakTies=False)
    return Chem.MolToSmiles(mol), len({ranks[index] for (index,) in mol.GetSubstructMatches(pattern("[#0]"))}) == 1


@cache
def _renumbered(smarts: str, step: int) -> str:
    return re.sub(r":(\d)\]", lambda found: f":{10 * step + int(found[1])}]", smarts)


@cache
def _reaction(before: str, after: str) -> rdChemReactions.ChemicalReaction:
    with rdBase.BlockLogs():
        reaction = rdChemReactions.ReactionFromSmarts(f"({before})>>({after})")
        reaction.Initialize()
    return reaction


def _apply(mol: Chem.Mol, before: str, after: str) -> list[Chem.Mol]:
    """Two like groups match in either order, with one result. Only more matches than that can differ."""
    products = [product for (product,) in _reaction(before, after).RunReactants((mol,))]
    if len(products) == 2 and _are_alike(before) and _are_alike(after):
        del products[1]
    return [product for product in products if _mend(product, pattern(after).GetNumAtoms())]


@cache
def _are_alike(groups: str) -> bool:
    first, _, second = re.sub(r":\d+\]", "]", groups).partition(".")
    return first == second


def _mend(mol: Chem.Mol, changed: int) -> bool:
    """Make a reaction's product a proper molecule, if it is one. Its first atoms are those that `changed`."""
    for atom in map(mol.GetAtomWithIdx, range(changed)):
        atom.SetNumExplicitHs(0)
        atom.SetNoImplicit(False)
        if atom.GetIsAromatic() and not any(bond.GetIsAromatic() for bond in atom.GetBonds()):
            atom.SetIsAromatic(False)  # Its ring was opened.
    with rdBase.BlockLogs():
        return not Chem.SanitizeMol(mol, catchErrors=True)
