"""Time `predict --file` on 20,000 polymers, and at ten times the size."""

import csv
from itertools import islice, product
from pathlib import Path

from benchmarks.commands.everyday import Installation
from benchmarks.commands.processes import measure
from benchmarks.reference import PUBLIC, judged, scratch_workspace
from benchmarks.released import CHECKOUT

ROWS = 20_000
SPACERS = ["".join(atoms) for length in (1, 2, 3) for atoms in product("COS", repeat=length)]


def write_polymers(path: Path, count: int) -> Path:
    """PolyMetriX's polymers, each with one short spacer after another at its first open end."""
    with (PUBLIC / "polymetrix_Tg.csv").open(encoding="utf-8") as file:
        texts = list(dict.fromkeys(row["PSMILES"] for row in csv.DictReader(file) if row["PSMILES"][0] == "*"))
    longer = (f"*{spacer}{text[1:]}\n" for spacer in SPACERS for text in texts if text[1].isalpha())
    lines = list(islice(longer, count))
    assert len(lines) == count
    path.write_text("PSMILES\n" + "".join(lines), "utf-8")
    return path


def main() -> None:
    with scratch_workspace() as workspace:
        folder = workspace.path.parent
        Installation(CHECKOUT, workspace.path).train_on_polymetrix()
        file = write_polymers(folder / "some.csv", ROWS)
        command = ("predict", "--json", "--out", folder / "out.csv", "-w", workspace.path, "--file")
        small, _ = measure(*command, file)
        large, peak = measure(*command, write_polymers(folder / "many.csv", 10 * ROWS))
        figure = f"{large:.0f} s, {large / small:.1f} times as long, {peak:.0f} MB"
        judged(f"{10 * ROWS:,} polymers", figure, large <= 11 * small and peak < 2000)


if __name__ == "__main__":
    main()
