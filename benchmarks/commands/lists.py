"""Time `predict --file` against the last release with one stored model, and at ten times the size."""

import argparse
import csv
import shutil
from itertools import islice, product
from pathlib import Path

from benchmarks.commands.everyday import Installation
from benchmarks.commands.processes import measure
from benchmarks.reference import PUBLIC, judged, scratch_workspace
from benchmarks.released import CHECKOUT, LAST_RELEASE, released_checkout

ROWS = 20_000
SPACERS = ["".join(atoms) for length in (1, 2, 3) for atoms in product("COS", repeat=length)]


def write_polymers(path: Path, count: int) -> Path:
    """PolyMetriX's polymers, each with one short spacer after another at its first open end."""
    with (PUBLIC / "polymetrix_Tg.csv").open() as file:
        texts = list(dict.fromkeys(row["PSMILES"] for row in csv.DictReader(file) if row["PSMILES"][0] == "*"))
    longer = (f"*{spacer}{text[1:]}\n" for spacer in SPACERS for text in texts if text[1].isalpha())
    lines = list(islice(longer, count))
    assert len(lines) == count
    path.write_text("PSMILES\n" + "".join(lines))
    return path


def largest_difference(before: list[dict], now: list[dict]) -> float:
    """Of any value or end of an interval, as a share of that interval's width."""
    shares = []
    for old, new in zip(before, now, strict=True):
        if old["id"] != new["id"] or not old["id"]:
            raise SystemExit(f"{old['psmiles']} was not read as the same polymer.")
        first, second = old["predictions"]["Tg"], new["predictions"]["Tg"]
        shares += [abs(first[end] - second[end]) / (first["high"] - first["low"]) for end in ("low", "value", "high")]
    return max(shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="The folder that `last_release --keep` has filled.")
    kept = parser.parse_args().keep
    with scratch_workspace() as workspace, released_checkout(LAST_RELEASE) as released:
        folder = workspace.path.parent
        before = Installation(released, (kept or folder) / "before")
        before.train_on_polymetrix()
        now = Installation(CHECKOUT, Path(shutil.copytree(before.workspace, workspace.path)))
        now.run("predict", "*CC*")  # This migrates the copy.

        file = write_polymers(folder / "some.csv", ROWS)
        (old, old_rows), (new, new_rows) = (each.run("predict", "--file", file) for each in (before, now))
        figure = f"{new:.1f} s against {old:.1f} s, {old / new:.1f} times"
        judged(f"{ROWS:,} polymers against {LAST_RELEASE}", figure, old >= 5 * new)
        difference = largest_difference(old_rows, new_rows)
        judged("The largest difference, in widths of its interval", f"{difference:.1e}", difference <= 1e-3)

        command = ("predict", "--json", "--out", folder / "out.csv", "-w", workspace.path, "--file")
        small, _ = measure(*command, file)
        large, peak = measure(*command, write_polymers(folder / "many.csv", 10 * ROWS))
        figure = f"{large:.0f} s, {large / small:.1f} times as long, {peak:.0f} MB"
        judged(f"{10 * ROWS:,} polymers", figure, large <= 11 * small and peak < 2000)


if __name__ == "__main__":
    main()
