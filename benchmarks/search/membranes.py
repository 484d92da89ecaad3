"""Robeson's bounds against the gas tables, the intervals of products, and a design for the CO2/CH4 bound."""

import argparse
import csv
from collections.abc import Iterable
from itertools import product
from math import log10
from pathlib import Path
from statistics import fmean, median

from benchmarks.learning.in_memory import polymer_of
from benchmarks.learning.ladders import GASES, read_table
from benchmarks.reference import judged, scratch_workspace
from polyseek import Workspace
from polyseek.chem.copolymers.composition import is_linear
from polyseek.chem.membranes import UPPER_BOUNDS

DISTANCE = "Robeson:CO2/CH4"
MOST_ABOVE, FOLDS = 0.1, 5
CATECHOLS, HALIDES = ["TTSBI", "THSBF", "THEA", "BDHPF", "THBN"], ["TFTPN", "TFPN", "TFPCN"]
DIANHYDRIDES = ["6FDA", "PMDA", "BPDA", "ODPA", "BTDA"]
TROEGER_DIAMINES, OTHER_DIAMINES = ["DAEA", "DASBI", "2,6-DAT", "o-tolidine"], ["Cc1cc(C)c(N)c(C)c1N"]

Table = dict[str, tuple[str, float]]


def table_of(gas: str) -> Table:
    """The PSMILES and the median permeability of each polymer, by its id."""
    return {polymer_of(text).id: (text, median(values)) for text, values in read_table(gas)[0].items()}


def distance(fast: float, slow: float, pair: tuple[str, str] = ("CO2", "CH4")) -> float:
    """The selectivity over that on the line P = k αⁿ."""
    k, n = UPPER_BOUNDS[pair]
    return float(fast / slow / (fast / k) ** (1 / n))


def check_constants(tables: dict[str, Table]) -> None:
    """A true bound has few polymers above it, and some close to it."""
    for pair in UPPER_BOUNDS:
        fast, slow = (tables[gas] for gas in pair)
        distances = {fast[key][0]: distance(fast[key][1], slow[key][1], pair) for key in fast.keys() & slow.keys()}
        above = [text for text, own in distances.items() if own > 1]
        ladders = sum(not is_linear(polymer_of(text)) for text in above)
        figure = f"{len(above)} of {len(distances)} polymers above, {ladders} of them ladders"
        judged("/".join(pair), figure, 0 < len(above) <= MOST_ABOVE * len(distances))


def write(path: Path, rows: Iterable[Iterable[object]]) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def train(workspace: Workspace, tables: dict[str, Table], hidden: set[str]) -> None:
    for gas in ("CO2", "CH4"):
        rows = [row for key, row in tables[gas].items() if key not in hidden]
        file = write(workspace.path.parent / f"{gas}.csv", [("psmiles", gas), *rows])
        workspace.ingest(file, gas, units={gas: "Barrer"}, log=gas)
    workspace.train()


def check_intervals(tables: dict[str, Table], folds: int) -> None:
    """Each fold's polymers are hidden from both models."""
    both = sorted(tables["CO2"].keys() & tables["CH4"].keys())
    formulas = {"CO2/CH4": lambda a, b: a / b, DISTANCE: distance, "CO2*CH4": lambda a, b: a * b}
    outcomes: dict[str, list[tuple[float, float]]] = {label: [] for label in formulas}
    for hidden in (both[fold::FOLDS] for fold in range(folds)):
        with scratch_workspace() as workspace:
            train(workspace, tables, set(hidden))
            found = workspace.predict([tables["CO2"][key][0] for key in hidden], models=list(formulas))
        for (key, prediction), label in product(zip(hidden, found, strict=True), formulas):
            measured = formulas[label](tables["CO2"][key][1], tables["CH4"][key][1])
            estimate = prediction.predictions[label]
            outcomes[label].append((abs(log10(measured / estimate.value)), log10(estimate.high / estimate.value)))
    for label, own in outcomes.items():
        inside = fmean(error <= half_width for error, half_width in own)
        errors, half_widths = map(fmean, zip(*own, strict=True))
        figure = f"{inside:.0%} of {len(own)} inside ±{half_widths:.2f} decades, mean error {errors:.2f}"
        judged(f"90% intervals of {label}", figure, 0.85 <= inside <= 0.95)


def check_design(tables: dict[str, Table]) -> None:
    """Every pair of the stock is predicted by itself, and its distance is worked out here."""
    diamines = TROEGER_DIAMINES + OTHER_DIAMINES
    pairs = [*product(CATECHOLS, HALIDES), *product(TROEGER_DIAMINES, ["methylal"]), *product(DIANHYDRIDES, diamines)]
    with scratch_workspace() as workspace:
        train(workspace, tables, set())
        names = ["monomer", *CATECHOLS, *HALIDES, *DIANHYDRIDES, *diamines]
        workspace.add_monomers(write(workspace.path.parent / "shelf.csv", ([name] for name in names)))
        every = workspace.predict([" + ".join(pair) for pair in pairs])
        result = workspace.design(maximize=DISTANCE, stock="shelf", count=20, isomers=0)
    new = [each for each in every if each.id not in tables["CO2"].keys() | tables["CH4"].keys()]
    new.sort(key=lambda each: -distance(each.predictions["CO2"].value, each.predictions["CH4"].value))
    is_same = [polymer.id for polymer in result.polymers] == [each.id for each in new[:20]]
    ladders = sum(not is_linear(polymer_of(polymer.psmiles)) for polymer in result.polymers)
    best = result.polymers[0]
    judged(
        f"The best 20 of {len(new)} new polymers equal enumeration, and the first is proved",
        f"{ladders} are ladders; first {best.name}, {best.predictions[DISTANCE]}",
        is_same and bool(result.optimal) and 0 < ladders < 20,
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.search.membranes", description=__doc__)
    parser.add_argument("--folds", type=int, choices=range(FOLDS + 1), default=FOLDS, help="folds for the intervals")
    folds, tables = parser.parse_args().folds, {gas: table_of(gas) for gas in GASES}
    check_constants(tables)
    check_design(tables)
    if folds:
        check_intervals(tables, folds)


if __name__ == "__main__":
    main()
