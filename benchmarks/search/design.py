"""How credible are the polymers that one line of `design` gives? Judged with RDKit and extra trees alone."""

import csv
import time
from itertools import combinations
from statistics import mean, median

import numpy as np
from rdkit import Chem, DataStructs, RDLogger
from rdkit.Chem import rdFingerprintGenerator
from rdkit.Contrib.SA_Score import sascorer
from sklearn.ensemble import ExtraTreesRegressor

from benchmarks.reference import PUBLIC, judged, scratch_workspace

WINDOWS = [(250, 260), (320, 330), (380, 390), (450, 460), (520, 530)]
COUNT = 20
MORGAN = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)


def atom_environments(mol: Chem.Mol) -> set[object]:
    """Each atom with its neighbours, the chain's two ends joined."""
    stars = [atom for atom in mol.GetAtoms() if not atom.GetAtomicNum()]
    across = {star.GetIdx(): other.GetNeighbors()[0] for star, other in zip(stars, stars[::-1], strict=True)}

    def kind(atom: Chem.Atom) -> tuple[object, ...]:
        atom = across.get(atom.GetIdx(), atom)
        return atom.GetSymbol(), atom.GetIsAromatic(), atom.GetTotalNumHs(), atom.GetDegree()

    return {
        (
            kind(atom),
            *sorted((str(bond.GetBondType()), kind(bond.GetOtherAtom(atom))) for bond in atom.GetBonds()),
        )
        for atom in mol.GetAtoms()
        if atom.GetAtomicNum()
    }


def main() -> None:
    RDLogger.DisableLog("rdApp.*")
    with (PUBLIC / "polymetrix_Tg.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    known = [Chem.MolFromSmiles(row["PSMILES"]) for row in rows]
    familiar = set().union(*map(atom_environments, known))
    judge = ExtraTreesRegressor(200, max_features=0.3, n_jobs=-1, random_state=0)
    judge.fit(
        np.array([MORGAN.GetCountFingerprintAsNumPy(mol) for mol in known]),
        [float(r["Exp_Tg(K)"]) for r in rows],
    )

    answers, seconds, likeness, routes = [], [], [], []
    with scratch_workspace() as workspace:
        workspace.ingest(PUBLIC / "polymetrix_Tg.csv", {"Tg": "Exp_Tg(K)"})
        workspace.train()
        stored = set(workspace.sql("SELECT polymer_id FROM polymers")["polymer_id"])
        for low, high in WINDOWS:
            started = time.perf_counter()
            result = workspace.design({"Tg": (low, high)}, count=COUNT)
            seconds.append(time.perf_counter() - started)
            mols = [Chem.MolFromSmiles(polymer.psmiles) for polymer in result.polymers]
            prints = [MORGAN.GetFingerprint(mol) for mol in mols]
            likeness.append(mean(DataStructs.TanimotoSimilarity(*pair) for pair in combinations(prints, 2)))
            guesses = judge.predict(np.array([MORGAN.GetCountFingerprintAsNumPy(mol) for mol in mols]))
            for polymer, mol, guess in zip(result.polymers, mols, guesses, strict=True):
                valid = low <= polymer.predictions["Tg"].value <= high and polymer.id not in stored
                distance = max(low - guess, guess - high, 0)
                answers.append((valid, atom_environments(mol) <= familiar, sascorer.calculateScore(mol), distance))
            routes += [[m.known for m in polymer.routes[0].monomers] for polymer in result.polymers if polymer.routes]
            exact = sum(polymer.isomer_count_exact for polymer in result.polymers)
            print(
                f"{low}-{high} K: {len(mols)} polymers in {seconds[-1]:.1f} s (solving {result.solve_seconds:.1f} s), "
                f"similarity {likeness[-1]:.2f}, {exact} exact isomer counts, first {result.polymers[0].psmiles}"
            )
    valid, usual, scores, distances = zip(*answers, strict=True)
    judged("Slowest request", f"{max(seconds):.1f} s", max(seconds) < 30)
    judged("In their window and new", f"{sum(valid)} of {len(valid)}", sum(valid) == COUNT * len(WINDOWS))
    judged("With a route", str(len(routes)), len(routes) == len(valid))
    judged("Of known monomers only", str(sum(map(all, routes))), sum(map(all, routes)) >= 45)
    judged("With a known monomer", str(sum(map(any, routes))), sum(map(any, routes)) >= 90)
    judged("Only known atom environments", f"{mean(usual):.0%}", mean(usual) >= 0.9)
    judged("Median accessibility", f"{median(scores):.2f}", median(scores) <= 4)
    judged("Highest mean similarity", f"{max(likeness):.2f}", max(likeness) < 0.5)
    judged("Extra trees' median distance from the window", f"{median(distances):.1f} K", median(distances) < 35)


if __name__ == "__main__":
    main()
