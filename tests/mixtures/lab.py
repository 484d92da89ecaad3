"""A lab that has made resins and networks of every family. Its values are made up from their atoms."""

import random

from rdkit import Chem

from polyseek.etl.polymers import read_each
from tests.mixtures.enumeration import BOTTLES, NEEDS, mixtures_of
from tests.samples.lab import write


def made(each=9):
    rng = random.Random(0)
    return [one for family in NEEDS for one in rng.sample(list(mixtures_of(family, BOTTLES.values())), each)]


def per_atom(mixture, count):
    mols = [(Chem.MolFromSmiles(bottle.smiles), bottle, moles) for bottle, moles in mixture.moles.items()]
    atoms = sum(moles * mol.GetNumAtoms() for mol, _, moles in mols)
    return sum(moles * count(mol, bottle) for mol, bottle, moles in mols) / atoms


def glass_transition(mixture):
    rings = per_atom(mixture, lambda mol, _: sum(atom.IsInRing() for atom in mol.GetAtoms()))
    return 220 + 220 * rings + 900 * per_atom(mixture, lambda _, bottle: max(bottle.groups - 2, 0))


def density(mixture):
    return 0.9 + per_atom(mixture, lambda mol, _: sum(atom.GetSymbol() != "C" for atom in mol.GetAtoms()))


def build(workspace):
    """Tg also rises with the filler."""
    rows = [
        (
            read_each([one.text], {})[0].psmiles,
            filler,
            glass_transition(one) + 12 * (filler == "talc"),
            density(one) if filler == "none" else "",
        )
        for place, one in enumerate(made())
        for filler in ["none", "talc"][: 1 + place % 2]
    ]
    workspace.path.mkdir(parents=True, exist_ok=True)
    workspace.ingest(write(workspace.path / "made.csv", ["psmiles", "filler", "Tg (K)", "density (g/cm3)"], rows))
    workspace.train(["Tg", "density"], borrow="none")
