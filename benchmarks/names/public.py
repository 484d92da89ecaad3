"""The share of two public tables' names that give the table's polymer, and every name that gives another."""

import csv
from collections import Counter

from benchmarks.reference import PUBLIC, judged
from polyseek.chem.errors import RowError
from polyseek.chem.smiles import parse_polymer, write_aromatic
from polyseek.etl.names.reading import read_names

# A file, its columns of names and of structures, and the share to reach.
TABLES = [("simpoly_experiment.csv", "name", "smiles", 0.92), ("polymetrix_Tg.csv", "polymer", "PSMILES", 0.75)]


def named_rows(file: str, names: str, structures: str) -> list[tuple[str, str]]:
    """The name and the structure of every row that has a name."""
    lines = (PUBLIC / file).read_text("utf-8-sig").splitlines(keepends=True)
    rows = csv.DictReader(line for line in lines if not line.startswith("%"))
    return [(row[names], row[structures]) for row in rows if row[names]]


def compare(file: str, names: str, structures: str, target: float) -> None:
    rows = named_rows(file, names, structures)
    readings = read_names([name for name, _ in rows])
    refusals: Counter[str] = Counter()
    right, mismatches = 0, []
    for name, structure in rows:
        reading, drawn = readings[name], parse_polymer(structure)
        if isinstance(reading, RowError):
            refusals[reading.cause] += 1
        elif parse_polymer(reading.psmiles).id == drawn.id:
            right += 1
        else:
            mismatches.append((" ".join(name.split()), reading.psmiles, write_aromatic(drawn)))
    figure = f"{right} of {len(rows)} right ({right / len(rows):.1%}), {len(mismatches)} mismatches"
    judged(file, f"{figure}, {refusals.total()} refused", right >= target * len(rows))
    for cause, count in refusals.most_common():
        print(f"  {count} refused as {cause}")
    for name, read, drawn_as in mismatches:
        print(f"  {name}\n      name   {read}\n      table  {drawn_as}")


if __name__ == "__main__":
    for each in TABLES:
        compare(*each)
