"""Time the app's loop in a lab of 100 polymers with the library: from saving a result to the next batch."""

import argparse
import csv
import random
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.commands.app import Client, report, served
from benchmarks.learning.library_tables import make_mirror
from benchmarks.reference import scratch_workspace
from polyseek import Workspace
from polyseek.app.results_form import field_of
from polyseek.etl.example import example_file

LAB_POLYMERS, ROUNDS = 100, 5
SECONDS_TO_TYPE = 10
LIMIT = 5


def start_campaign(workspace: Workspace) -> str:
    """Train the lab's Tg, and put a first batch on the bench. Return its run."""
    lines = [line for line in example_file().data.decode().splitlines() if not line.startswith("#")]
    rows = [f"{row['PSMILES']},{row['Tg (K)']}\n" for row in csv.DictReader(lines) if row["Tg (K)"]]
    table = workspace.path.with_name("lab.csv")
    table.write_text("psmiles,Tg (K)\n" + "".join(random.Random(0).sample(rows, LAB_POLYMERS)), "utf-8")
    workspace.ingest(table)
    batch = workspace.suggest({"Tg": (400, 450)})
    workspace.plan_experiments([polymer.psmiles for polymer in batch.polymers])
    return batch.run_id


def one_round(client: Client, run_id: str, polymer_id: str, value: float) -> float:
    """Return the seconds from pressing Save to the page of a batch whose model has learnt the result."""
    hidden = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', client.get("/experiments").text)
    time.sleep(SECONDS_TO_TYPE)
    started = time.perf_counter()
    saved = client.submit("/experiments", {**dict(hidden), field_of(polymer_id, "Tg"): str(value), "confirm": "on"})
    page = client.finish(client.submit(f"/runs/{run_id}/next", {}))
    took = time.perf_counter() - started
    if "1 result added" not in saved.text or page.url.path == f"/runs/{run_id}":
        raise SystemExit("The result was not saved, or no batch followed.")
    return took


@contextmanager
def library_workspace(description: str | None) -> Iterator[Workspace]:
    """A workspace with the library alone, for a benchmark whose command line may name one to copy."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--library", type=Path, help="Use a copy of this workspace, which has the library alone.")
    library = parser.parse_args().library
    with scratch_workspace() as workspace:
        if library:
            shutil.copytree(library, workspace.path)
        else:
            workspace.fetch("library", mirror=make_mirror(workspace.path.with_name("mirror")))
        yield workspace


def main() -> None:
    with library_workspace(__doc__) as workspace:
        run_id = start_campaign(workspace)
        planned = [experiment.id for experiment in workspace.experiments()][:ROUNDS]
        with served(workspace.path) as address:
            client = Client(address)
            times = [one_round(client, run_id, polymer_id, 410 + 5 * turn) for turn, polymer_id in enumerate(planned)]
        (champion,) = (model for model in workspace.models() if model.property == "Tg" and model.champion)
        if champion.n_polymers != LAB_POLYMERS + len(planned):
            raise SystemExit("The model has not learnt every result.")
        report("From saving a result to the next batch", times, LIMIT)


if __name__ == "__main__":
    main()
