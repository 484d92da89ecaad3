"""Lone metal atoms that mark the ends of a unit in a structure without `*`, as in `[Cu]CCO[Au]`."""

import re

from rdkit import Chem

_NON_METALS = "H He B C N O F Ne Si P S Cl Ar Ge As Se Br Kr Sb Te I Xe At Rn"
# Chemists write these for acetyl, propyl, nitroso, cyano and tosyl.
_ALSO_GROUPS = "Ac Pr No Cn Ts"
_ELEMENTS = {Chem.GetPeriodicTable().GetElementSymbol(number) for number in range(1, 119)}
_METALS = _ELEMENTS.difference(_NON_METALS.split(), _ALSO_GROUPS.split())
_USUAL_MARKS = ("Ce", "Th")
ALKALI_METALS = ("Li", "Na", "K", "Rb", "Cs")

METAL_ATOM = re.compile(rf"\[(?:{'|'.join(sorted(_METALS))})\]")


def metal_ends(mol: Chem.Mol) -> list[int]:
    """The atoms that stand for open ends. Beside two of cerium and thorium, any other metal is a real one."""
    terminal = [atom for atom in mol.GetAtoms() if atom.GetDegree() == 1 and atom.GetSymbol() in _METALS]
    usual = [atom.GetIdx() for atom in terminal if atom.GetSymbol() in _USUAL_MARKS]
    lone = [atom.GetIdx() for atom in terminal if atom.GetIdx() in usual or _is_lone(atom)]
    return lone if len(usual) < 2 <= len(lone) else usual


def _is_lone(metal: Chem.Atom) -> bool:
    """An alkali metal on a heteroatom is a salt: disodium succinate is a monomer."""
    (neighbour,) = metal.GetNeighbors()
    is_salt = metal.GetSymbol() in ALKALI_METALS and neighbour.GetSymbol() != "C"
    return not (is_salt or metal.GetFormalCharge() or metal.GetNumExplicitHs())
