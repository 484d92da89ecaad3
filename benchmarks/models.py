"""Reproduce the paper's Table 1, then score the default models and their intervals."""

import csv
import random
import time

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdFingerprintGenerator
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.metrics import r2_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from benchmarks.reference import PAPER, PROPERTIES, PUBLIC, ingest_paper, judged, scratch_workspace
from polyseek import Workspace
from polyseek.chem.identity import polymer_id
from polyseek.chem.smiles import parse_psmiles, unit_from_mol
from polyseek.etl.molfile import mol_from_block, split_records

CHNO = ["C", "N", "O"]
# Property, elements, and the paper's rows, K and R².
TABLE_1 = [
    ("AmpD", CHNO, 86, 83, 0.914),
    ("AmpD", None, 93, 94, 0.918),
    ("DeC", [*CHNO, "Cl", "S"], 37, 72, 0.761),
    ("HcLiq", CHNO, 52, 67, 0.990),
    ("HcLiq", None, 55, 81, 0.987),
    ("HcSol", CHNO, 54, 75, 0.968),
    ("HcSol", None, 59, 92, 0.961),
    ("MolV", CHNO, 86, 83, 0.996),
    ("MolV", None, 93, 94, 0.994),
    ("Perm", CHNO, 112, 69, 0.801),
    ("Perm", None, 131, 73, 0.784),
    ("RefIdx", CHNO, 91, 96, 0.852),
    ("RefIdx", None, 124, 124, 0.832),
    ("Tg", CHNO, 204, 101, 0.902),
    ("Tg", None, 232, 118, 0.894),
]
GOALS = {"AmpD": 0.93, "RefIdx": 0.93, "Tg": 0.90, "HcLiq": 0.98, "HcSol": 0.95, "MolV": 0.99, "Perm": None}
GOALS |= {"simpoly density": 0.93, "PI1070 density": 0.96, "polymetrix Tg": 0.80}
SECONDS = {"Tg": 5, "polymetrix Tg": 60}
MORGAN = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)


def ingest_dec(workspace: Workspace) -> None:
    """The paper keeps only the units with at least four carbons."""
    kept = [
        f"{block}\n$$$$\n"
        for _, block, _ in split_records((PAPER / "DeC/DeC_L4.sdf").read_text())
        if sum(atom.symbol == "C" for atom in unit_from_mol(mol_from_block(block)).atoms) >= 4
    ]
    (workspace.path / "DeC.sdf").write_text("".join(kept))
    workspace.ingest(workspace.path / "DeC.sdf", "DeC", values=PAPER / "DeC/DeC_L4_norm_values.txt")


def table_1(workspace: Workspace) -> None:
    print(f"{'property':<9}{'elements':<14}{'rows':>10}{'K':>10}{'R²':>15}{'grouped':>9}   (polyseek/paper)")
    agreeing = 0
    for name, elements, rows, k, r2 in TABLE_1:
        (model,) = workspace.train(name, descriptors="paper", protocol="paper", elements=elements)
        agreeing += model.n_rows == rows and (name == "DeC" or (model.n_descriptors == k and model.r2 >= r2 - 0.03))
        print(
            f"{name:<9}{','.join(elements or ['all']):<14}{f'{model.n_rows}/{rows}':>10}"
            f"{f'{model.n_descriptors}/{k}':>10}"
            f"{f'{model.r2:.3f}/{r2:.3f}':>15}{model.grouped_r2:>9.3f}",
            flush=True,
        )
    judged("Table 1 reproduced", f"{agreeing} of {len(TABLE_1)} rows", agreeing == len(TABLE_1))


def default_models(workspace: Workspace) -> None:
    for name, goal in GOALS.items():
        started = time.perf_counter()
        (model,) = workspace.train(name)
        seconds = time.perf_counter() - started
        rows = workspace.sql(
            f"FROM training_rows JOIN models USING (model_id) WHERE property = '{name}' AND version = {model.version}"
        )
        x = np.array([MORGAN.GetCountFingerprintAsNumPy(Chem.MolFromSmiles(text)) for text in rows["psmiles"]])
        trees = ExtraTreesRegressor(100, max_features=0.3, n_jobs=-1, random_state=0)
        rival = r2_score(rows["value"], cross_val_predict(trees, x, rows["value"], cv=PredefinedSplit(rows["fold"])))
        figure = (
            f"R² {model.r2:.3f} ({r2_score(rows['value'], rows['predicted']):.3f} against medians), "
            f"{model.descriptors}, "
            f"{model.n_polymers} polymers, extra trees {rival:.3f}, {seconds:.1f} s {' '.join(model.warnings)}"
        )
        judged(
            name,
            figure.strip(),
            (model.r2 >= goal if goal else bool(model.warnings)) and seconds < SECONDS.get(name, 60),
        )


def coverage(workspace: Workspace) -> None:
    """Train on four fifths of the polymers, and predict the rest."""
    with (PUBLIC / "polymetrix_Tg.csv").open() as file:
        rows = [(row["PSMILES"], float(row["Exp_Tg(K)"])) for row in csv.DictReader(file)]
    held = [random.Random(polymer_id(parse_psmiles(text))).random() < 0.2 for text, _ in rows]
    train, test = ([row for row, out in zip(rows, held, strict=True) if out == side] for side in (False, True))
    (workspace.path / "part.csv").write_text("psmiles,part\n" + "".join(f"{text},{value}\n" for text, value in train))
    workspace.ingest(workspace.path / "part.csv", "part")
    workspace.train("part")
    found = [p.predictions["part"] for p in workspace.predict([text for text, _ in test], models="part")]
    share = np.mean([e.low <= value <= e.high for e, (_, value) in zip(found, test, strict=True)])
    judged(f"Coverage of {len(test):,} held-out polymetrix rows", f"{share:.1%}", 0.87 <= share <= 0.93)


def main() -> None:
    with scratch_workspace() as workspace:
        for name in PROPERTIES:
            ingest_paper(workspace, name)
        ingest_dec(workspace)
        workspace.ingest(PUBLIC / "simpoly_experiment.csv", {"simpoly density": "density"})
        workspace.ingest(PUBLIC / "PI1070.csv", {"PI1070 density": "density"})
        workspace.ingest(PUBLIC / "polymetrix_Tg.csv", {"polymetrix Tg": "Exp_Tg(K)"})
        table_1(workspace)
        default_models(workspace)
        coverage(workspace)


if __name__ == "__main__":
    main()
