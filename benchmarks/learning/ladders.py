"""Ladders in the gas tables: how many are read, their held-out error, and what they do to the linear polymers'."""

import argparse
import csv
from collections import Counter, defaultdict

import numpy as np

from benchmarks.learning.in_memory import Outcome, Values, dataset_of, outcome_of, polymer_of, predictor_of, tried_on
from benchmarks.reference import PUBLIC, judged
from polyseek.chem.copolymers.composition import is_linear
from polyseek.chem.errors import RowError
from polyseek.registry.models.card import Fitted
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe

GASES = ["CO2", "CH4", "H2", "N2", "O2"]
MOST_ERROR, MOST_LOSS = 0.42, 0.005  # decades


def read_table(gas: str) -> tuple[Values, Counter[str]]:
    """Each polymer's measurements, and the causes for which rows with more than two ends are refused."""
    values, spellings, refused = defaultdict(list), {}, Counter[str]()
    with (PUBLIC / f"msa_{gas}.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            try:
                polymer = polymer_of(row["SMILES"])
            except RowError as error:
                if (ends := row["SMILES"].count("*")) > 2:
                    refused[f"{error.cause} ({ends} ends)"] += 1
                continue
            if float(row[gas]) > 0:
                values[spellings.setdefault(polymer.id, polymer.written(aromatic=False))].append(float(row[gas]))
    return values, refused


def held_out(fitted: Fitted, values: Values) -> Outcome:
    """The predictions of these polymers by the folds that did not have them."""
    predicted = {row.psmiles: np.log10(row.predicted) for row in fitted.rows}
    return outcome_of(values, True, [predicted[text] for text in values])


def score(gas: str) -> None:
    values, _ = read_table(gas)
    linear = {text: found for text, found in values.items() if is_linear(polymer_of(text))}
    ladders = {text: found for text, found in values.items() if text not in linear}
    with_ladders, without = (fit(dataset_of(part, gas, "Barrer", log=True), Recipe()) for part in (values, linear))
    unseen = tried_on(predictor_of(without), ladders)
    print(f"{gas}, ladders with none in training: {unseen.mae:.3f} decades, {unseen.coverage:.0%} in their intervals")
    error = held_out(with_ladders, ladders).mae
    judged(f"{gas}, held-out ladders", f"{error:.3f} decades", error <= MOST_ERROR)
    before, after = (held_out(fitted, linear).mae for fitted in (without, with_ladders))
    judged(
        f"{gas}, held-out linear polymers",
        f"{before:.3f} alone, {after:.3f} beside ladders",
        after - before <= MOST_LOSS,
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.learning.ladders", description=__doc__)
    parser.add_argument("--gas", choices=GASES, action="append", help="score this gas (default: CO2)")
    gases = parser.parse_args().gas or ["CO2"]
    for gas in GASES:
        values, refused = read_table(gas)
        ladders = sum(not is_linear(polymer_of(text)) for text in values)
        print(f"{gas}: {ladders} ladders among {len(values)} polymers. Rows refused: {dict(refused)}", flush=True)
    for gas in gases:
        score(gas)


if __name__ == "__main__":
    main()
