"""Counter-ions, each given as canonical SMILES."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.graph.unit import Atom, Element


class Ion(NamedTuple):
    """The heavy atoms of an ion, with the element of each."""

    atoms: tuple[Atom, ...]
    elements: tuple[Element, ...]


@lru_cache(maxsize=1 << 10)
def ion_of(smiles: str) -> Ion:
    """A bare cation has the valence of its charge, as it would in the covalent spelling of its salt."""
    found = list(Chem.MolFromSmiles(smiles).GetAtoms())
    atoms = tuple(Atom(atom.GetSymbol(), atom.GetTotalNumHs(), atom.GetFormalCharge()) for atom in found)
    valences = (abs(atom.GetTotalValence() - atom.GetFormalCharge()) for atom in found)
    return Ion(atoms, tuple(Element(atom.symbol, valence) for atom, valence in zip(atoms, valences, strict=True)))


def ion_text(ions: tuple[str, ...], repeats: int) -> str:
    """How many of each ion there are for one of `repeats` shortest repeats."""
    return " ".join(f"{ion}x{count / repeats:.9g}" for ion, count in sorted(Counter(ions).items()))
