"""The public tables of samples, as `ingest` reads them."""

import json
from collections.abc import Callable
from typing import NamedTuple

from benchmarks.reference import PAPER, PUBLIC, scratch_workspace
from polyseek import Workspace
from polyseek.chem.samples.conditions import Conditions


class Row(NamedTuple):
    id: int
    polymer_id: str
    psmiles: str
    conditions: Conditions
    value: float
    qualifier: str = ""


class Table(NamedTuple):
    """`units` has the stored unit of the property and of each condition."""

    property: str
    units: dict[str, str | None]
    rows: list[Row]


def _stereo(name: str) -> Callable[[Workspace], object]:
    return lambda workspace: workspace.ingest(PUBLIC / "stereo_samples.csv", name, units={name: "°C"})


TABLES: dict[str, Callable[[Workspace], object]] = {
    "Tg": _stereo("Tg"),
    "Tm": _stereo("Tm"),
    "soluble": lambda workspace: workspace.ingest(PUBLIC / "polysol.csv", {"soluble": "solvent_characteristic"}),
    "chi": lambda workspace: workspace.ingest(PUBLIC / "chi.csv", "chi"),
    "conductivity": lambda workspace: workspace.ingest(PUBLIC / "electrolytes.csv", "conductivity"),
    "Tg of the paper": lambda workspace: workspace.ingest(
        PAPER / "Tg" / "Tg.sdf", "Tg", values=PAPER / "Tg" / "Tg_values.txt", units={"Tg": "K"}
    ),
}


def read_table(name: str) -> Table:
    with scratch_workspace() as workspace:
        TABLES[name](workspace)
        results = workspace.sql('FROM results ORDER BY "row"').to_dicts()
        units = dict(workspace.sql("SELECT condition, unit FROM conditions").iter_rows())
    rows = [Row(r["id"], r["polymer_id"], r["psmiles"], json.loads(r["conditions"]), r["value"]) for r in results]
    return Table(results[0]["property"], units | {results[0]["property"]: results[0]["unit"]}, rows)
