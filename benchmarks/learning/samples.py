"""How well samples are predicted: stereochemistry and molar mass, solvents, salts, and results that are bounds.

Each public table is ingested whole once. Its results are then dealt to folds, and each fold is predicted from a file
by a workspace that has ingested only the others. Run: python -m benchmarks.learning.samples [NAME]...
"""

import csv
import random
import sys
import time
import warnings
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np
from sklearn.metrics import r2_score

from benchmarks.learning.sample_tables import TABLES, Row, Table, read_table
from benchmarks.reference import judged, scratch_workspace
from polyseek import Workspace
from polyseek.schema.records import Estimate

FOLDS = 10
_BINS = 5


class Outcome(NamedTuple):
    rows: list[Row]
    estimates: list[Estimate]

    @property
    def errors(self) -> np.ndarray:
        return np.array([estimate.value - row.value for row, estimate in zip(*self, strict=True)])

    @property
    def mae(self) -> float:
        return float(np.abs(self.errors).mean())

    @property
    def r2(self) -> float:
        return float(r2_score([row.value for row in self.rows], [estimate.value for estimate in self.estimates]))

    @property
    def right(self) -> float:
        return float(np.mean(np.abs(self.errors) < 0.5))

    @property
    def miscalibration(self) -> float:
        """The largest gap between probability and frequency, over five bins of equal width."""
        bins = np.minimum([int(_BINS * estimate.value) for estimate in self.estimates], _BINS - 1)
        return max(abs(self.errors[bins == each].mean()) for each in set(bins))

    @property
    def coverage(self) -> float:
        return fmean(estimate.low <= row.value <= estimate.high for row, estimate in zip(*self, strict=True))


def write(path: Path, table: Table, rows: Sequence[Row], with_values: bool) -> Path:
    names = sorted({name for row in rows for name in row.conditions})

    def header(name: str) -> str:
        return f"{name} ({table.units[name]})" if table.units.get(name) else name

    with path.open("w", newline="", encoding="utf-8") as file:
        sheet = csv.writer(file)
        sheet.writerow(["psmiles", *map(header, names), *[header(table.property)] * with_values])
        for row in rows:
            value = [f"{row.qualifier}{row.value}"] * with_values
            sheet.writerow([row.psmiles, *(row.conditions.get(name, "") for name in names), *value])
    return path


def train(workspace: Workspace, table: Table, rows: Sequence[Row]) -> None:
    result = workspace.ingest(write(workspace.path.with_name("known.csv"), table, rows, True), table.property)
    assert result.accepted == len(rows), result.rejected[:3]
    workspace.train(table.property)


def predict(table: Table, known: Sequence[Row], unknown: Sequence[Row]) -> Outcome:
    with scratch_workspace() as workspace:
        train(workspace, table, known)
        found = workspace.predict(file=write(workspace.path.with_name("unknown.csv"), table, unknown, False))
    return Outcome(list(unknown), [prediction.predictions[table.property] for prediction in found])


def cross_validate(
    table: Table, group: Callable[[Row], Hashable], change: Callable[[list[Row]], list[Row]] = list
) -> Outcome:
    """`change` alters the rows that are trained on."""
    groups = list(dict.fromkeys(map(group, table.rows)))
    random.Random(0).shuffle(groups)
    fold_of, whole = {each: place % FOLDS for place, each in enumerate(groups)}, Outcome([], [])
    for fold in range(FOLDS):
        known = change([row for row in table.rows if fold_of[group(row)] != fold])
        rows, estimates = predict(table, known, [row for row in table.rows if fold_of[group(row)] == fold])
        whole.rows.extend(rows)
        whole.estimates.extend(estimates)
    return whole


def by_sample(row: Row) -> Hashable:
    return row.id


def by_pair(row: Row) -> Hashable:
    return row.polymer_id, row.conditions.get("solvent"), row.conditions.get("salt")


def by_polymer(row: Row) -> Hashable:
    return row.polymer_id


def judge_intervals(label: str, outcome: Outcome) -> None:
    judged(f"{label}, 90% intervals hold", f"{outcome.coverage:.1%}", 0.86 <= outcome.coverage <= 0.95)


def stereo(name: str, most_error: float, fewest_rows: int) -> None:
    table = read_table(name)
    label = f"{name} of {len(table.rows)} samples of {len(set(map(by_polymer, table.rows)))} polymers"
    samples = cross_validate(table, by_sample)
    judged(f"{label}, by sample", f"{samples.mae:.2f} K", samples.mae <= most_error and len(table.rows) >= fewest_rows)
    judge_intervals(f"{name} by sample", samples)
    polymers = cross_validate(table, by_polymer)
    plain = cross_validate(table._replace(rows=[row._replace(conditions={}) for row in table.rows]), by_polymer)
    judged(f"{name} by polymer", f"{polymers.mae:.1f} K, and {plain.mae:.1f} K without", polymers.mae <= plain.mae)
    judge_intervals(f"{name} by polymer", polymers)


def melting() -> None:
    stereo("Tm", 11.5, 253)
    with scratch_workspace() as workspace:
        TABLES["Tm"](workspace)
        workspace.train("Tm")
        plla, *amorphous = (
            each.predictions["Tm"] for each in workspace.predict(["PLLA", "PDLLA", "atactic polystyrene"])
        )
    judged("Tm of PLLA", f"{plla.value - 273.15:.0f} °C, for {plla.sample}", abs(plla.value - 448.15) <= 10)
    judged("PDLLA and atactic polystyrene", "; ".join(map(str, amorphous)), all(each.unlikely for each in amorphous))


def polysol() -> None:
    table = read_table("soluble")
    pairs, polymers = cross_validate(table, by_pair), cross_validate(table, by_polymer)
    judged(f"polysol, {len(table.rows):,} rows, by pair", f"{pairs.right:.1%} right", pairs.right >= 0.82)
    judged("polysol, largest gap to the frequency", f"{pairs.miscalibration:.3f}", pairs.miscalibration <= 0.08)
    print(f"polysol by polymer: {polymers.right:.1%} right, largest gap {polymers.miscalibration:.3f}")


def chi() -> None:
    table = read_table("chi")
    pairs, polymers = cross_validate(table, by_pair), cross_validate(table, by_polymer)
    judged(f"chi, {len(table.rows):,} rows, by pair", f"R² {pairs.r2:.3f}", pairs.r2 >= 0.84)
    judge_intervals("chi by pair", pairs)
    print(f"chi by polymer: R² {polymers.r2:.3f}")
    judge_intervals("chi by polymer", polymers)


def electrolytes() -> None:
    table = read_table("conductivity")
    pairs = cross_validate(table, by_pair)
    judged(f"electrolytes, {len(table.rows):,} rows, by pair", f"{pairs.mae:.3f} decades", pairs.mae <= 0.8)
    judge_intervals("electrolytes by pair", pairs)


def electrolytes_by_polymer() -> None:
    polymers = cross_validate(read_table("conductivity"), by_polymer)
    print(f"electrolytes by polymer: {polymers.mae:.3f} decades")
    judge_intervals("electrolytes by polymer", polymers)


def cost() -> None:
    """The memory is the peak of this process, so it is measured by itself."""
    import resource  # Not on Windows.

    with scratch_workspace() as workspace:
        TABLES["conductivity"](workspace)
        started = time.perf_counter()
        (model,) = workspace.train("conductivity")
        seconds, gigabytes = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    judged("Training on all electrolytes", f"{seconds:.0f} s, {gigabytes:.1f} GB", seconds < 180 and gigabytes < 4)
    print(f"Its own score on a new polymer: {model.mae:.2f} decades")


def bounds() -> None:
    """Every value of the top fifth is given only as above the least of them."""
    for name in ("Tg", "Tg of the paper"):
        table = read_table(name)
        limit = float(np.quantile([row.value for row in table.rows], 0.8))
        group = by_sample if name == "Tg" else by_polymer

        def as_bounds(rows: list[Row], limit: float = limit) -> list[Row]:
            return [row._replace(value=limit, qualifier=">") if row.value > limit else row for row in rows]

        kept = cross_validate(table, group, as_bounds)
        dropped = cross_validate(table, group, lambda rows: [row for row in as_bounds(rows) if not row.qualifier])
        is_top = np.array([row.value > limit for row in kept.rows])
        with_bounds, without = (float(np.abs(outcome.errors[is_top]).mean()) for outcome in (kept, dropped))
        figure = f"{with_bounds:.1f} K against {without:.1f} K, or {with_bounds / without:.2f} times"
        judged(f"{name}, error on the top fifth as a bound", figure, with_bounds <= 0.7 * without)
        judge_intervals(f"{name} with bounds", kept)


PARTS: dict[str, Callable[[], None]] = {
    "cost": cost,
    "Tg": lambda: stereo("Tg", 6.5, 416),
    "Tm": melting,
    "polysol": polysol,
    "chi": chi,
    "bounds": bounds,
    "electrolytes": electrolytes,
    "electrolytes-by-polymer": electrolytes_by_polymer,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
