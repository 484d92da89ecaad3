"""Time `fetch library` from local files, its answers in the app, and then a lab's training and design as commands."""

import csv
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles

from benchmarks.commands import app
from benchmarks.commands.processes import measure, seconds
from benchmarks.learning.library_tables import make_mirror
from benchmarks.learning.training import megabytes_in
from benchmarks.reference import judged, scratch_workspace
from polyseek.etl.example import example_file
from polyseek.schema.library import LIBRARY_PROPERTIES
from polyseek.schema.store import Store

LAB_POLYMERS = 30
OF_EVERY_POLYMER = [record.label for name, record in LIBRARY_PROPERTIES.items() if "ring_opening" not in name]
POLYSTYRENE = "*CC(*)c1ccccc1"


def fetch(workspace: Path) -> None:
    """The first prediction is a whole command, which starts once there is a model, while the fetch goes on."""
    mirror, store, started = make_mirror(workspace.with_name("mirror")), Store(workspace), time.perf_counter()
    with ThreadPoolExecutor() as threads:
        fetching = threads.submit(measure, "fetch", "library", "--from", mirror, "-w", workspace)
        while not fetching.done() and not (store.exists and store.rows("FROM models WHERE champion")):
            time.sleep(0.25)
        seconds("predict", POLYSTYRENE, "-w", workspace)
        first = time.perf_counter() - started
        took, peak = fetching.result()
    judged("first prediction", f"{first:.0f} s", first < 30)
    is_whole = {row["property"] for row in store.rows("FROM models WHERE champion")} == LIBRARY_PROPERTIES.keys()
    figure = f"{took:.0f} s, {peak:.0f} MB; it stores {megabytes_in(workspace):.0f} MB"
    judged("fetch library", figure, took < 240 and is_whole)


def answers_in_the_app(workspace: Path) -> None:
    with app.served(workspace) as address:
        client = app.Client(address)

        def predict(text: str) -> None:
            page = client.submit("/polymer/prediction", {"text": text}).text
            if missing := [label for label in OF_EVERY_POLYMER if f">{label}" not in page]:
                raise SystemExit(f"{text} has no prediction of {', '.join(missing)}.")

        times = [app.TYPING_PAUSE + app.seconds(predict, text) for text in app.typed_polymers()]
    app.report("all of a polymer's library properties in the app", times, 0.3)


def main() -> None:
    lines = [line for line in example_file().data.decode().splitlines() if not line.startswith("#")]
    rows = [(row["PSMILES"], float(row["Tg (K)"])) for row in csv.DictReader(lines) if row["Tg (K)"]][::5]
    with scratch_workspace() as workspace:
        where, scratch = ("-w", workspace.path), workspace.path.parent
        fetch(workspace.path)
        answers_in_the_app(workspace.path)

        table = "".join(f"{text},{value}\n" for text, value in rows[:LAB_POLYMERS])
        (scratch / "lab.csv").write_text(f"psmiles,Tg (K)\n{table}", "utf-8")
        workspace.ingest(scratch / "lab.csv")
        took = median(seconds("train", *where) for _ in range(3))
        (model,) = (model for model in workspace.models() if model.property == "Tg" and model.champion)
        judged(f"train on {LAB_POLYMERS} polymers", f"{took:.1f} s, {len(model.borrowed)} lenders", took < 10)

        lows = quantiles([value for _, value in rows], n=6)
        took = median(seconds("design", "--target", f"Tg={low}:{low + 20}", "--count", 5, *where) for low in lows)
        judged("5 designs", f"{took:.1f} s", took < 5)
        for label, options in {"with the library's": (), "the lab's alone": ("--model", "Tg")}.items():
            print(
                f"predict, {label}: {median(seconds('predict', POLYSTYRENE, *options, *where) for _ in range(3)):.2f} s"
            )


if __name__ == "__main__":
    main()
