"""Reproduce the paper's Table 1, then score the default models and their intervals."""

import random

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdFingerprintGenerator
from scipy import stats
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.metrics import r2_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from benchmarks.reference import PAPER, PROPERTIES, PUBLIC, ingest_paper, judged, scratch_workspace
from polyseek import Workspace
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.etl.files.molfile import read_block, split_records
from polyseek.registry.opening import open_store
from polyseek.registry.training.dataset import load_dataset
from polyseek.schema.records import Estimate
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
# The least grouped R² of each set: its target, or 0.005 below the figure of the first release.
GOALS = {"AmpD": 0.942, "RefIdx": 0.951, "Tg": 0.908, "HcLiq": 0.988, "HcSol": 0.96, "MolV": 0.99, "Perm": 0.18}
GOALS |= {"simpoly density": 0.943, "polymetrix Tg": 0.91, "msa CO2": 0.84}
GOALS |= {"PI1070 density": 0.985, "PI1070 refractive index": 0.96, "PI1070 thermal conductivity": 0.78}
GOALS |= {"khazana Egb": 0.91, "khazana Nc": 0.83, "khazana Eea": 0.90}
PI1070 = {
    f"PI1070 {column.replace('_', ' ')}": column for column in ("density", "refractive_index", "thermal_conductivity")
}
MORGAN = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)


def ingest_dec(workspace: Workspace) -> None:
    """The paper keeps only the units with at least four carbons."""
    kept = [
        f"{block}\n$$$$\n"
        for _, block, _ in split_records((PAPER / "DeC/DeC_L4.sdf").read_text())
        if sum(atom.symbol == "C" for atom in read_block(block).polymer.atoms) >= 4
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
    """The model and extra trees get the same folds, and both are scored against every measurement."""
    for name, goal in GOALS.items():
        (model,) = workspace.train(name)
        dataset = load_dataset(open_store(workspace.path), name, Recipe())
        (matrix,) = dataset.matrices(DescriptorSet(model.descriptors), try_log=False)
        counts = [MORGAN.GetCountFingerprintAsNumPy(Chem.MolFromSmiles(sample.psmiles)) for sample in dataset.samples]
        x = np.hstack([counts, matrix.x[:, len(matrix.descriptors) :].toarray()])
        trees = ExtraTreesRegressor(100, max_features=0.3, n_jobs=-1, random_state=0)
        guesses = cross_val_predict(trees, x, matrix.y, cv=PredefinedSplit(dataset.folds))
        rival = r2_score(matrix.measured, guesses[matrix.owners])
        figure = f"R² {model.r2:.3f}, Lasso {model.linear_r2:.3f}, extra trees {rival:.3f}, {model.n_polymers} polymers"
        judged(name, f"{figure}, {model.learner}, {model.descriptors}", model.r2 >= goal and model.r2 > rival)


def held_out(workspace: Workspace, name: str, fifths: range) -> list[tuple[float, Estimate]]:
    """Each measurement with the prediction of a model that was trained and calibrated without its fifth."""
    rows = workspace.sql(f"SELECT polymer_id, psmiles, value FROM observations WHERE property = '{name}'").rows()
    pairs = []
    for fifth in fifths:
        label = f"{name} without {fifth}"
        file = workspace.path / f"{label}.csv"
        is_out = {identity: int(random.Random(identity).random() * 5) == fifth for identity, _, _ in rows}
        kept = "".join(f"{text},{value}\n" for identity, text, value in rows if not is_out[identity])
        file.write_text(f"psmiles,value\n{kept}")
        workspace.ingest(file, {label: "value"})
        workspace.train(label)
        texts, values = zip(*((text, value) for identity, text, value in rows if is_out[identity]), strict=True)
        pairs += zip(values, (p.predictions[label] for p in workspace.predict(texts, models=label)), strict=True)
    return pairs


def coverage(name: str, pairs: list[tuple[float, Estimate]]) -> None:
    covered = np.array([estimate.low <= value <= estimate.high for value, estimate in pairs])
    widths, predicted = np.array([[(e.high - e.low) / 2, e.value] for _, e in pairs]).T
    thirds, fifths = np.array_split(np.argsort(widths), 3), np.array_split(np.argsort(predicted), 5)
    figure = ", ".join(f"{covered[part].mean():.1%} at ±{np.median(widths[part]):.3g}" for part in thirds)
    judged(f"{name}, {len(pairs):,} rows, by width", figure, all(0.86 <= covered[p].mean() <= 0.94 for p in thirds))
    print(f"  by predicted value: {', '.join(f'{covered[part].mean():.1%}' for part in fifths)}")
    errors = np.abs([value - estimate.value for value, estimate in pairs])
    inside = [
        f"{np.mean(errors <= widths * stats.t.ppf(0.5 + p / 2, 4) / stats.t.ppf(0.95, 4)):.0%}" for p in (0.2, 0.5, 0.8)
    ]
    print(f"  in central windows with a chance of 20%, 50% and 80%: {', '.join(inside)}", flush=True)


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
        coverage("polymetrix Tg", held_out(workspace, "polymetrix Tg", range(2)))
        for name in PI1070:
            coverage(name, held_out(workspace, name, range(5)))


if __name__ == "__main__":
    main()
