"""A lab with the sample book, a table of solubilities, and a property with a linear condition. All is made up."""

import csv

from rdkit import Chem
from rdkit.Chem import Crippen

from tests.helpers import ROOT, example_rows

BOOK = ROOT / "examples" / "sample_book.csv"
# Each with a made-up polarity, on the scale of `polarity_of`.
SOLVENTS = {
    "water": -0.25,
    "methanol": -0.05,
    "acetone": 0.1,
    "THF": 0.2,
    "chloroform": 0.28,
    "toluene": 0.33,
    "hexane": 0.45,
}


def polarity_of(psmiles):
    mol = Chem.MolFromSmiles(psmiles)
    return Crippen.MolLogP(mol) / mol.GetNumHeavyAtoms()


def is_soluble(psmiles, solvent):
    return abs(polarity_of(psmiles) - SOLVENTS[solvent]) < 0.16


def write(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def build(workspace):
    workspace.ingest(BOOK)
    polymers = example_rows()[::2]
    pairs = [
        (psmiles, name, "yes" if is_soluble(psmiles, name) else "no") for _, psmiles, _ in polymers for name in SOLVENTS
    ]
    workspace.ingest(write(workspace.path / "solvents.csv", ["psmiles", "solvent", "soluble"], pairs))
    tack = [(psmiles, celsius, tg / 100 + celsius / 50) for _, psmiles, tg in polymers[:20] for celsius in (20, 60)]
    workspace.ingest(write(workspace.path / "tack.csv", ["psmiles", "T (°C)", "tack"], tack), "tack")
    workspace.train(["Tg", "Tm", "Td", "Modulus", "UL 94", "soluble", "tack"], borrow="none")
