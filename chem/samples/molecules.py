"""How alike two solvents, salts or additives are."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rdkit import Chem, rdBase
from rdkit.Chem import rdFingerprintGenerator, rdMolDescriptors

Array = NDArray[np.float64]

# Between a compound and something without a structure, in every measure.
_UNRELATED = 1.0
_DESCRIPTORS, _SHARE_OF_A_DESCRIPTOR = 7, 1 / 4


class _Molecule(NamedTuple):
    """`roots` are those of the counts of atom environments per heavy atom, and `physics` is in usual spreads."""

    roots: dict[int, float]
    squared_length: float
    physics: Array


def is_compound(text: str) -> bool:
    """Whether a setting is a SMILES, and not the name of a material such as talc."""
    return _molecule(text) is not None


def distances(first: Sequence[str], second: Sequence[str]) -> Array:
    """Return tables of squared distances: one by fragments, and then one for each physical descriptor."""
    found = np.full((len(first), len(second), 1 + _DESCRIPTORS), _UNRELATED)
    known = {column: molecule for column, text in enumerate(second) if (molecule := _molecule(text))}
    columns, physics = list(known), np.array([molecule.physics for molecule in known.values()])
    for row, one in enumerate(first):
        if known and (this := _molecule(one)):
            found[row, columns, 0] = [1 - _tanimoto(this, that) for that in known.values()]
            # This levels off at the distance of unrelated things, and so stays a squared distance beside them.
            found[row, columns, 1:] = 1 - np.exp(-((this.physics - physics) ** 2) / 4)
        found[row, [column for column, other in enumerate(second) if other == one]] = 0
    found[:, :, 1:] *= _SHARE_OF_A_DESCRIPTOR
    return found.transpose(2, 0, 1)


def _tanimoto(first: _Molecule, second: _Molecule) -> float:
    shared = math.fsum(first.roots[key] * second.roots[key] for key in first.roots.keys() & second.roots.keys())
    return shared / (first.squared_length + second.squared_length - shared)


@lru_cache(maxsize=1 << 12)
def _molecule(smiles: str) -> _Molecule | None:
    """Stored models rest on these numbers. To change one, add a model format."""
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles) if " " not in smiles else None
    if mol is None or not (size := mol.GetNumHeavyAtoms()):
        return None
    counts = rdFingerprintGenerator.GetMorganGenerator(radius=2).GetSparseCountFingerprint(mol).GetNonzeroElements()
    log_p, refraction = rdMolDescriptors.CalcCrippenDescriptors(mol)
    physics = [
        log_p / 1.5,
        min(rdMolDescriptors.CalcTPSA(mol) / size, 12) / 3,
        min(rdMolDescriptors.CalcNumLipinskiHBD(mol) / size, 0.5) / 0.12,
        rdMolDescriptors.CalcNumAromaticRings(mol) / size / 0.07,
        refraction / size / 0.8,
        np.log(rdMolDescriptors.CalcExactMolWt(mol) / size) / 0.3,
        np.log(size) / 0.5,
    ]
    roots = {key: (count / size) ** 0.5 for key, count in counts.items()}
    return _Molecule(roots, math.fsum(root**2 for root in roots.values()), np.array(physics))
