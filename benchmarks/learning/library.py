"""Time `fetch library` from local files, and then a lab's training and design as whole commands."""

import csv
from statistics import median, quantiles

from benchmarks.commands.processes import measure, seconds
from benchmarks.learning.library_tables import make_mirror
from benchmarks.learning.training import megabytes_in
from benchmarks.reference import judged, scratch_workspace
from polyseek.etl.example import example_file

LAB_POLYMERS = 30


def main() -> None:
    lines = [line for line in example_file().data.decode().splitlines() if not line.startswith("#")]
    rows = [(row["PSMILES"], float(row["Tg (K)"])) for row in csv.DictReader(lines) if row["Tg (K)"]][::5]
    with scratch_workspace() as workspace:
        where, scratch = ("-w", workspace.path), workspace.path.parent
        took, peak = measure("fetch", "library", "--from", make_mirror(scratch / "mirror"), *where)
        stored = megabytes_in(workspace.path)
        judged("fetch library", f"{took:.0f} s, {peak:.0f} MB; it stores {stored:.0f} MB", took < 240)

        table = "".join(f"{text},{value}\n" for text, value in rows[:LAB_POLYMERS])
        (scratch / "lab.csv").write_text(f"psmiles,Tg (K)\n{table}", "utf-8")
        workspace.ingest(scratch / "lab.csv")
        took = median(seconds("train", *where) for _ in range(3))
        (model,) = (model for model in workspace.models() if model.property == "Tg" and model.champion)
        judged(f"train on {LAB_POLYMERS} polymers", f"{took:.1f} s, {len(model.borrowed)} lenders", took < 10)

        lows = quantiles([value for _, value in rows], n=6)
        took = median(seconds("design", "--target", f"Tg={low}:{low + 20}", "--count", 5, *where) for low in lows)
        judged("5 designs", f"{took:.1f} s", took < 5)
        took = median(seconds("predict", "*CC(*)c1ccccc1", *where) for _ in range(3))
        print(f"predict: {took:.2f} s")


if __name__ == "__main__":
    main()
