"""Train on random subsets of the built-in example, to show that small data sets cannot crash `train`.

Each subset replaces the last in one workspace, and is ingested, loaded, fitted and judged against the champion.
The subsets take turns between Tg and density.
To save the time of registering in MLflow, only one subset in 25 goes through the whole of `Workspace.train`.
"""

import argparse
import math
import random
import tempfile
import traceback
from collections import Counter
from pathlib import Path

from benchmarks.reference import judged
from polyseek import PolyseekError, Workspace
from polyseek.etl.example import example_file
from polyseek.registry.catalogue import find_model
from polyseek.registry.opening import open_store
from polyseek.registry.training.champion import decide
from polyseek.registry.training.dataset import MIN_POLYMERS, load_dataset
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe

SIZES = range(10, 101)
PROPERTIES = ["Tg", "density"]
REGISTER_EVERY = 25


def train_without_registering(workspace: Workspace, name: str) -> float:
    """Do what `train` does up to the champion decision, and return the held-out R²."""
    store = open_store(workspace.path)
    dataset = load_dataset(store, name, Recipe())
    fitted = fit(dataset, Recipe())
    decide(store, dataset, fitted, find_model(store, name))
    return fitted.card.r2


def outcome_of(workspace: Workspace, name: str, register: bool) -> str:
    """Train one property. A refusal is right only if too few polymers have a value."""
    polymers = workspace.sql(f"SELECT count(DISTINCT polymer_id) FROM observations WHERE property = '{name}'").item()
    try:
        r2 = workspace.train(name)[0].r2 if register else train_without_registering(workspace, name)
    except Exception as error:
        if isinstance(error, PolyseekError) and polymers < MIN_POLYMERS:
            return f"refused, as fewer than {MIN_POLYMERS} polymers have a value"
        traceback.print_exc()
        return "failed"
    if not math.isfinite(r2):
        return "failed"
    return "trained and registered" if register else "trained without registering"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subsets", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    header, *rows = [line for line in example_file().data.decode().splitlines() if not line.startswith("#")]
    outcomes = Counter[tuple[str, str]]()
    with tempfile.TemporaryDirectory() as folder:
        workspace, table = Workspace(Path(folder) / "workspace"), Path(folder) / "subset.csv"

        def ingest(lines: list[str]) -> None:
            table.write_text("\n".join([header, *lines, ""]), encoding="utf-8")
            workspace.ingest(table, PROPERTIES)

        ingest(rows)
        workspace.train()  # These are the first champions.
        for number in range(arguments.subsets):
            size, name = SIZES[number % len(SIZES)], PROPERTIES[number % len(PROPERTIES)]
            ingest(chance.sample(rows, size))
            outcome = outcome_of(workspace, name, register=number % REGISTER_EVERY == 0)
            outcomes[name, outcome] += 1
            if outcome == "failed":
                print(f"{name} failed on subset {number}, of {size} rows.", flush=True)
            if (number + 1) % 100 == 0:
                print(f"{number + 1} subsets done", flush=True)
    for (name, outcome), count in sorted(outcomes.items()):
        print(f"{name}: {count} {outcome}")
    failures = sum(outcomes[name, "failed"] for name in PROPERTIES)
    judged(f"Failures on {arguments.subsets} subsets of {SIZES[0]} to {SIZES[-1]} rows", str(failures), not failures)
    raise SystemExit(failures > 0)


if __name__ == "__main__":
    main()
