"""The enthalpy and entropy of ring opening and the ceiling temperature, for monomers that training did not have."""

import argparse
import csv
import io
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from benchmarks.learning.in_memory import polymer_of
from benchmarks.reference import PUBLIC, judged, scratch_workspace
from polyseek import Workspace
from polyseek.chem.samples.conditions import POLYMER_STATE, RING
from polyseek.etl.files.readers import File
from polyseek.etl.public_data import LIBRARY
from polyseek.etl.ring_openings import ENTHALPY, ENTROPY, ring_openings
from polyseek.registry.ceiling import CEILING, CEILING_PARTS, HOTTEST
from polyseek.registry.lending import library_recipe
from polyseek.schema.records import Estimate

Row = dict[str, str]


class Trial(NamedTuple):
    """A hidden row, its estimates, and the mean of each value over the training monomers of its ring size.

    The `state_means` are over those that also have the polymer in the same state.
    """

    row: Row
    estimates: dict[str, Estimate]
    means: dict[str, float]
    state_means: dict[str, float]


def rows_in(table: Path) -> list[Row]:
    return list(csv.DictReader(io.StringIO(ring_openings(File(table.name, table.read_bytes())).data.decode())))


def train(workspace: Workspace, rows: Sequence[Row]) -> None:
    """Ingest and train as `fetch library` does."""
    table = workspace.path.parent / "rings.csv"
    with table.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([list(rows[0]), *(row.values() for row in rows)])
    workspace.ingest(table, **LIBRARY["tropic"].parts[0].options)
    workspace.train(CEILING_PARTS, **library_recipe(len(set(map(polymer_in, rows)))).model_dump())


def polymer_in(row: Row) -> str:
    return polymer_of(row["psmiles"]).id


def mean_for_size(rows: Sequence[Row], size: str, column: str) -> float:
    """Each monomer counts once."""
    alike = [row for row in rows if row[RING] == size] or rows
    monomers = set(map(polymer_in, alike))
    return fmean(fmean(float(row[column]) for row in alike if polymer_in(row) == each) for each in monomers)


def trials_of(rows: Sequence[Row], hidden: set[str]) -> list[Trial]:
    shown, trials = [row for row in rows if polymer_in(row) not in hidden], []
    with scratch_workspace() as workspace:
        train(workspace, shown)
        for row in (row for row in rows if polymer_in(row) in hidden):
            conditions = {name: row[name] for name in (RING, POLYMER_STATE)}
            if row[RING] not in {other[RING] for other in shown}:
                del conditions[RING]
            (found,) = workspace.predict(row["psmiles"], models=CEILING, conditions=conditions)
            estimates = dict(zip((ENTHALPY, ENTROPY, CEILING), found.predictions.values(), strict=True))
            in_state = [other for other in shown if other[POLYMER_STATE] == row[POLYMER_STATE]]
            means = (
                {column: mean_for_size(some, row[RING], column) for column in (ENTHALPY, ENTROPY)}
                for some in (shown, in_state)
            )
            trials.append(Trial(row, estimates, *means))
    return trials


def by_monomer(trials: Sequence[Trial], values: Sequence[float]) -> list[float]:
    """The mean of some values for each monomer."""
    monomers = [(polymer_in(trial.row), trial.row[RING]) for trial in trials]
    return [fmean(v for own, v in zip(monomers, values, strict=True) if own == each) for each in set(monomers)]


def report(trials: Sequence[Trial]) -> None:
    for column, unit in ((ENTHALPY, "kJ/mol"), (ENTROPY, "J/(mol K)")):
        pairs = [(float(trial.row[column]), trial.estimates[column], trial.means[column]) for trial in trials]
        ours = by_monomer(trials, [abs(estimate.value - value) for value, estimate, _ in pairs])
        of_means = by_monomer(trials, [abs(mean - value) for value, _, mean in pairs])
        inside = fmean(estimate.low <= value <= estimate.high for value, estimate, _ in pairs)
        judged(
            f"The {column} of {len(ours)} monomers, against the mean for the ring size",
            f"mean error {fmean(ours):.2f} against {fmean(of_means):.2f} {unit}, median {median(ours):.2f} against "
            f"{median(of_means):.2f}; {inside:.0%} in their intervals",
            fmean(ours) < fmean(of_means),
        )
        stricter = by_monomer(trials, [abs(trial.state_means[column] - float(trial.row[column])) for trial in trials])
        print(f"    The mean for the ring size and the state: {fmean(stricter):.2f}, median {median(stricter):.2f}")
    values = [(1000 * float(t.row[ENTHALPY]), float(t.row[ENTROPY]), t.estimates[CEILING]) for t in trials]
    ceilings = [(enthalpy / entropy, found) for enthalpy, entropy, found in values if HOTTEST * entropy < enthalpy < 0]
    inside = fmean(found.low <= ceiling <= found.high for ceiling, found in ceilings)
    error = median(abs(found.value - ceiling) for ceiling, found in ceilings)
    width = median(found.high - found.low for _, found in ceilings)
    figure = f"median error {error:.0f} K; {inside:.0%} in their intervals, whose median width is {width:.0f} K"
    judged(f"The ceiling temperature at 1 mol/L, in the {len(ceilings)} rows that have one", figure, inside >= 0.85)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.learning.ring_opening", description=__doc__)
    parser.add_argument("--folds", type=int, default=10, help="folds, each trained afresh (default: 10)")
    folds, rows = parser.parse_args().folds, rows_in(PUBLIC / "tropic.xlsx")
    polymers = sorted(set(map(polymer_in, rows)))
    report([trial for fold in range(folds) for trial in trials_of(rows, set(polymers[fold::folds]))])


if __name__ == "__main__":
    main()
