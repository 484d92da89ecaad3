"""The published data that benchmarks and some tests read in place. docs/benchmarks.md describes the folder."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from polyseek import Workspace
from polyseek.schema.records import IngestResult

DATA = Path(os.environ.get("POLYSEEK_REFERENCE_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
PAPER, PUBLIC = DATA / "paper", DATA / "public"
PROPERTIES = ["AmpD", "HcLiq", "HcSol", "MolV", "Perm", "RefIdx", "Tg"]

Case = dict[str, Any]


def cases() -> list[Case]:
    return json.loads((PAPER / "cases.json").read_text("utf-8")) if PAPER.exists() else []


def spec_files(case: Case) -> dict[str, Path]:
    return {"spec": PAPER / case["instance"], "fringe": PAPER / case["fringe"]}


def design_options(case: Case) -> dict[str, Any]:
    return {"targets": case["targets"], "conditions": case.get("conditions", {}), **spec_files(case)}


def ingest_paper(workspace: Workspace, name: str) -> IngestResult:
    stem = PAPER / name / name
    return workspace.ingest(f"{stem}.sdf", name, values=f"{stem}_values.txt", conditions=["V"] * (name == "Perm"))


def import_published(workspace: Workspace) -> None:
    for name in PROPERTIES:
        workspace.import_model(PAPER / name / name, name)


@contextmanager
def scratch_workspace() -> Iterator[Workspace]:
    if not DATA.exists():
        raise SystemExit(f"The reference data are not at {DATA}. Set POLYSEEK_REFERENCE_DATA; see docs/benchmarks.md.")
    with tempfile.TemporaryDirectory() as folder:
        yield Workspace(Path(folder) / "workspace")


def judged(label: str, figure: str, met: bool) -> None:
    print(f"{label}: {figure}  [{'met' if met else 'MISSED'}]", flush=True)
