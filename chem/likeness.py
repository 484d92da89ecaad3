"""How alike two polymers are, and how hard one looks to make."""

import gzip
import math
import pickle
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from heapq import nlargest
from itertools import chain
from pathlib import Path
from typing import TypeAlias

import numpy as np
from rdkit import Chem, DataStructs, rdBase
from rdkit.Chem import rdFingerprintGenerator

from polyseek.chem.copolymers.composition import linear_shares
from polyseek.chem.graph.mols import stretch_of, to_mol
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.indexes import Arrays, kept_index
from polyseek.chem.polymer import Polymer

Fingerprint: TypeAlias = DataStructs.ULongSparseIntVect
_RADIUS = 2
_SHORTLIST = 40
_MORGAN = rdFingerprintGenerator.GetMorganGenerator(radius=_RADIUS)


@lru_cache(maxsize=1 << 12)
def fingerprint(unit: RepeatUnit) -> Fingerprint:
    """Morgan counts of one unit in the middle of a chain, which do not depend on the cut."""
    flank, size = math.ceil((_RADIUS + 1) / len(unit.link_edges)), len(unit.atoms)
    stretch = stretch_of(unit, flank)
    details = rdFingerprintGenerator.AdditionalOutput()
    details.AllocateAtomToBits()
    _MORGAN.GetSparseCountFingerprint(stretch, additionalOutput=details)
    counts = Fingerprint(2**64 - 1)
    of_middle = details.GetAtomToBits()[flank * size : (flank + 1) * size]
    for feature, count in Counter(chain.from_iterable(of_middle)).items():
        counts[feature] = count
    return counts


def polymer_fingerprint(polymer: Polymer) -> Fingerprint:
    """That of a copolymer or a salt is the sum of its units', and that of any other the sum of its pieces'."""
    of_units = [fingerprint(unit) for (unit, _), _ in linear_shares(polymer)]
    first, *others = of_units or map(_MORGAN.GetSparseCountFingerprint, polymer.pieces())
    return sum(others, first)


def weighted_fingerprint(polymer: Polymer) -> Fingerprint:
    """Return one in which each unit counts by its mol%. It can be compared only with others of its kind."""
    parts = [(fingerprint(unit), fraction) for (unit, _), fraction in linear_shares(polymer)]
    counts = Fingerprint(2**64 - 1)
    for part, fraction in parts or [(polymer_fingerprint(polymer), 1.0)]:
        for feature, count in part.GetNonzeroElements().items():
            counts[feature] += round(100 * fraction * count)
    return counts


def similarity(first: Fingerprint, second: Fingerprint) -> float:
    return float(DataStructs.TanimotoSimilarity(first, second))


def similarities(query: Fingerprint, others: Sequence[Fingerprint]) -> list[float]:
    return list(DataStructs.BulkTanimotoSimilarity(query, others))


def molecule_similarities(molecules: Sequence[str], references: Sequence[str]) -> list[float]:
    """Each molecule's similarity to the most similar reference, or 0 if there is none. All are SMILES."""
    if not references:
        return [0.0] * len(molecules)
    prints = list(map(_molecule_fingerprint, molecules))
    to_each_reference = [similarities(_molecule_fingerprint(reference), prints) for reference in references]
    return [max(to_references) for to_references in zip(*to_each_reference, strict=True)]


@lru_cache(maxsize=1 << 13)
def _molecule_fingerprint(smiles: str) -> Fingerprint:
    return _MORGAN.GetSparseCountFingerprint(Chem.MolFromSmiles(smiles))


@lru_cache(maxsize=1 << 12)
def accessibility(unit: RepeatUnit) -> float:
    """RDKit's synthetic accessibility score (Ertl and Schuffenhauer) of the open unit: 1 is easy, 10 hard."""
    with rdBase.BlockLogs():
        return float(accessibility_scorer()(to_mol(unit)))


def hardest_piece(polymer: Polymer) -> float:
    """The highest `accessibility` among its parts."""
    with rdBase.BlockLogs():
        return float(max(map(accessibility_scorer(), polymer.pieces())))


class _FragmentScores:
    """RDKit's table of 700,000 fragments as sorted arrays, in place of the dict that its scorer would build."""

    def __init__(self, table: Path) -> None:
        arrays = kept_index("fragment-scores", [table], partial(self._read, table))
        self._fragments, self._scores = arrays["fragments"], arrays["scores"]

    @staticmethod
    def _read(table: Path) -> Arrays:
        """Each row is a score, followed by the fragments that have it."""
        rows = pickle.loads(gzip.decompress(table.read_bytes()))
        fragments = np.fromiter(chain.from_iterable(row[1:] for row in rows), np.int64)
        scores, order = np.repeat([row[0] for row in rows], [len(row) - 1 for row in rows]), fragments.argsort()
        return {"fragments": fragments[order], "scores": scores[order]}

    def get(self, fragment: int, default: float) -> float:
        place = min(int(self._fragments.searchsorted(fragment)), len(self._fragments) - 1)
        return float(self._scores[place]) if self._fragments[place] == fragment else default


@cache
def accessibility_scorer() -> Callable[[Chem.Mol], float]:
    """The first call loads a table of fragments, which takes a moment."""
    from rdkit.Contrib.SA_Score import sascorer

    sascorer._fscores = _FragmentScores(Path(sascorer.__file__).with_name("fpscores.pkl.gz"))
    scorer: Callable[[Chem.Mol], float] = sascorer.calculateScore
    return scorer


class RoughIndex:
    """Compares open units, which is quick but depends a little on their cuts."""

    def __init__(self, psmiles: Sequence[str]) -> None:
        self._psmiles = psmiles
        self._prints = [_MORGAN.GetSparseCountFingerprint(_quick_mol(text)) for text in psmiles]

    def nearest(self, unit: RepeatUnit) -> list[str]:
        """The few polymers among which the most similar is likely to be."""
        alike = similarities(_MORGAN.GetSparseCountFingerprint(to_mol(unit)), self._prints)
        return [self._psmiles[place] for place in nlargest(_SHORTLIST, range(len(alike)), key=alike.__getitem__)]


def _quick_mol(psmiles: str) -> Chem.Mol:
    """Parse Kekulé PSMILES that is known to be valid, doing only what a fingerprint needs."""
    mol = Chem.MolFromSmiles(psmiles, sanitize=False)
    mol.UpdatePropertyCache(strict=False)
    Chem.SanitizeMol(mol, Chem.SANITIZE_SYMMRINGS | Chem.SANITIZE_SETAROMATICITY)
    return mol
