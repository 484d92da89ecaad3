"""How alike two polymers are, and how hard one looks to make."""

from collections.abc import Sequence
from functools import cache
from typing import TypeAlias

from rdkit import Chem, DataStructs, rdBase
from rdkit.Chem import rdFingerprintGenerator

from polyseek.chem.mols import to_mol
from polyseek.chem.smiles import parse_psmiles
from polyseek.chem.unit import RepeatUnit

Fingerprint: TypeAlias = DataStructs.ULongSparseIntVect
_RADIUS = 2
_SHORTLIST = 40
_MORGAN = rdFingerprintGenerator.GetMorganGenerator(radius=_RADIUS)


def fingerprint(unit: RepeatUnit) -> Fingerprint:
    """Morgan counts of one unit in the middle of a chain, which do not depend on the cut."""
    flank, size = -(-(_RADIUS + 1) // len(unit.link_edges)), len(unit.atoms)
    chain = to_mol(unit.repeated(2 * flank + 1))
    details = rdFingerprintGenerator.AdditionalOutput()
    details.AllocateAtomToBits()
    _MORGAN.GetSparseCountFingerprint(chain, additionalOutput=details)
    counts = Fingerprint(2**64 - 1)
    for features in details.GetAtomToBits()[flank * size : (flank + 1) * size]:
        for feature in features:
            counts[feature] += 1
    return counts


def similarity(first: Fingerprint, second: Fingerprint) -> float:
    return float(DataStructs.TanimotoSimilarity(first, second))


def molecule_similarities(molecules: Sequence[str], references: Sequence[str]) -> list[float]:
    """Each molecule's similarity to the most similar reference, or 0 if there is none. All are SMILES."""
    if not references:
        return [0.0] * len(molecules)
    known = [_MORGAN.GetSparseCountFingerprint(Chem.MolFromSmiles(text)) for text in references]
    prints = (_MORGAN.GetSparseCountFingerprint(Chem.MolFromSmiles(text)) for text in molecules)
    return [max(DataStructs.BulkTanimotoSimilarity(own, known)) for own in prints]


def accessibility(unit: RepeatUnit) -> float:
    """RDKit's synthetic accessibility score (Ertl and Schuffenhauer) of the open unit: 1 is easy, 10 hard."""
    from rdkit.Contrib.SA_Score import sascorer  # Loads its fragment table, which takes a moment.

    with rdBase.BlockLogs():
        return float(sascorer.calculateScore(to_mol(unit)))


class Neighbours:
    """Finds the most similar of many polymers: roughly by their open units, then exactly on a shortlist."""

    def __init__(self, psmiles: Sequence[str]) -> None:
        self._rough = [_MORGAN.GetSparseCountFingerprint(_quick_mol(text)) for text in psmiles]
        self._exact = cache(lambda index: fingerprint(parse_psmiles(psmiles[index])))

    def nearest(self, unit: RepeatUnit, among: Sequence[int]) -> tuple[int, float]:
        """The index and the similarity of the nearest polymer with an index in `among`."""
        query = _MORGAN.GetSparseCountFingerprint(to_mol(unit))
        rough = DataStructs.BulkTanimotoSimilarity(query, self._rough)
        exact = fingerprint(unit)
        shortlist = sorted(among, key=lambda index: -rough[index])[:_SHORTLIST]
        return max(((index, similarity(exact, self._exact(index))) for index in shortlist), key=lambda pair: pair[1])


def _quick_mol(psmiles: str) -> Chem.Mol:
    """Parse Kekulé PSMILES that is known to be valid, doing only what a fingerprint needs."""
    mol = Chem.MolFromSmiles(psmiles, sanitize=False)
    mol.UpdatePropertyCache(strict=False)
    Chem.SanitizeMol(mol, Chem.SANITIZE_SYMMRINGS | Chem.SANITIZE_SETAROMATICITY)
    return mol
