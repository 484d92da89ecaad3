"""Reproduce the paper's Table 1, then score the default models."""

from collections import defaultdict
from statistics import fmean

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdFingerprintGenerator
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.metrics import r2_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from benchmarks.reference import PAPER, PROPERTIES, PUBLIC, ingest_paper, judged, scratch_workspace
from polyseek import Workspace
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.etl.files.molfile import read_block, split_records
from polyseek.registry.catalogue import find_model, training_rows
from polyseek.registry.opening import open_store
from polyseek.registry.training.dataset import load_dataset
from polyseek.schema.requests import Recipe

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
# The R² of release 2d1b7c3, which weighed every measurement alike.
RELEASED = {"AmpD": 0.947, "RefIdx": 0.958, "Tg": 0.948, "HcLiq": 0.994, "HcSol": 0.985, "MolV": 0.997, "Perm": 0.204}
RELEASED |= {"simpoly density": 0.954, "polymetrix Tg": 0.916, "msa CO2": 0.854}
RELEASED |= {"PI1070 density": 0.991, "PI1070 refractive index": 0.970, "PI1070 thermal conductivity": 0.806}
RELEASED |= {"khazana Egb": 0.919, "khazana Nc": 0.836, "khazana Eea": 0.920}
TOLERATED_LOSS = 0.005
PI1070 = {
    f"PI1070 {column.replace('_', ' ')}": column for column in ("density", "refractive_index", "thermal_conductivity")
}
MORGAN = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)


def ingest_dec(workspace: Workspace) -> None:
    """The paper keeps only the units with at least four carbons."""
    kept = [
        f"{block}\n$$$$\n"
        for _, block, _ in split_records((PAPER / "DeC/DeC_L4.sdf").read_text("utf-8"))
        if sum(atom.symbol == "C" for atom in read_block(block).polymer.atoms) >= 4
    ]
    (workspace.path / "DeC.sdf").write_text("".join(kept), "utf-8")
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
    """The model and extra trees get the same folds. As in the release, every measurement weighs alike."""
    for name, released in RELEASED.items():
        (model,) = workspace.train(name, borrow="none")
        store = open_store(workspace.path)
        dataset, registered = load_dataset(store, name, Recipe()), find_model(store, f"{name}@{model.version}")
        (matrix,) = dataset.matrices(DescriptorSet(model.descriptors), try_log=False)
        counts = [MORGAN.GetCountFingerprintAsNumPy(Chem.MolFromSmiles(sample.psmiles)) for sample in dataset.samples]
        x = np.hstack([counts, matrix.x[:, len(matrix.descriptors) :].toarray()])
        trees = ExtraTreesRegressor(100, max_features=0.3, n_jobs=-1, random_state=0)
        guesses = cross_val_predict(trees, x, matrix.y, cv=PredefinedSplit(dataset.folds))
        rival = r2_score(matrix.measured, guesses[matrix.owners])
        held_out = defaultdict(list)  # A polymer's tacticities are one row for the trees.
        for row in training_rows(store, registered):
            linear = {key: value for key, value in row.conditions.items() if key in registered.card.conditions}
            held_out[row.polymer_id, str(linear)].append(row.predicted)
        predicted = [fmean(held_out[sample.polymer_id, str(sample.conditions)]) for sample in dataset.samples]
        scaled = np.array([registered.card.to_model_scale(value) for value in predicted])
        alike = r2_score(matrix.measured, scaled[matrix.owners])
        figure = f"R² {model.r2:.3f}, Lasso {model.linear_r2:.3f}, new chemistry {model.new_chemistry_r2:.3f}; "
        figure += f"by measurement {alike:.3f}, released {released:.3f}, extra trees {rival:.3f}; "
        figure += f"{model.n_polymers} polymers, {model.learner}, {model.descriptors}"
        judged(name, figure, alike >= released - TOLERATED_LOSS and alike > rival)


def main() -> None:
    with scratch_workspace() as workspace:
        for name in PROPERTIES:
            ingest_paper(workspace, name)
        ingest_dec(workspace)
        workspace.ingest(PUBLIC / "simpoly_experiment.csv", {"simpoly density": "density"})
        workspace.ingest(PUBLIC / "PI1070.csv", PI1070)
        workspace.ingest(PUBLIC / "polymetrix_Tg.csv", {"polymetrix Tg": "Exp_Tg(K)"})
        workspace.ingest(PUBLIC / "msa_CO2.csv", {"msa CO2": "CO2"}, log="msa CO2")
        for name in ("Egb", "Nc", "Eea"):
            workspace.ingest(PUBLIC / f"khazana_{name}.csv", {f"khazana {name}": "value"})
        table_1(workspace)
        default_models(workspace)


if __name__ == "__main__":
    main()
