"""The held-out scores of the library's models, and the Tg of `--open-only` beside the full one.

Run: python -m benchmarks.learning.library_scores [WORKSPACE], where a WORKSPACE has the full library already.
"""

import hashlib
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from sklearn.metrics import r2_score

from benchmarks.learning.library_tables import make_mirror
from benchmarks.reference import PAPER, scratch_workspace
from polyseek import Workspace
from polyseek.etl import fetch
from polyseek.etl.public_data import OPEN_TG, DataSet
from polyseek.schema.records import ModelSummary

TG = "library.Tg"
_ROWS = f"FROM training_rows SEMI JOIN (FROM models WHERE champion AND property = '{TG}') USING (model_id)"


def repacked_paper(mirror: Path) -> DataSet:
    """The reference data have the files of the paper's archive, but not the archive, whose hash is pinned."""
    (path,), (part,) = OPEN_TG["paper"].hashes, OPEN_TG["paper"].parts
    (mirror / path).parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(mirror / path, "w") as archive:
        for member in filter(None, [part.file, part.values]):
            archive.write(PAPER / "Tg" / Path(member).name, member)
    return replace(OPEN_TG["paper"], hashes={path: hashlib.sha256((mirror / path).read_bytes()).hexdigest()})


def show(model: ModelSummary) -> None:
    scores = f"R² {model.r2:.3f}, error {model.mae:.3g}; on new chemistry {model.new_chemistry_r2:.3f}"
    print(f"{model.property}, {model.n_polymers:,} polymers: {scores}, error {model.new_chemistry_mae:.3g}")
    for words in model.scores_in_words:
        print(f"    {words}")


def compare(full: Workspace, open_only: Workspace) -> None:
    """On the full table's polymers that no open table has. The full model's predictions are its held-out ones."""
    seen = set(open_only.sql(_ROWS)["polymer_id"])
    rows = [row for row in full.sql(_ROWS).to_dicts() if row["polymer_id"] not in seen]
    (file := open_only.path.with_name("unseen.csv")).write_text(
        "\n".join(["psmiles", *(r["psmiles"] for r in rows)]), "utf-8"
    )
    estimates = [found.predictions[TG] for found in open_only.predict(file=file, models=TG)]
    truth = np.array([row["value"] for row in rows])
    for name, values in {
        "full": [row["predicted"] for row in rows],
        "open": [each.value for each in estimates],
    }.items():
        scores = f"R² {r2_score(truth, values):.3f}, error {np.abs(truth - values).mean():.1f} K"
        print(f"The {name} Tg on the {len(rows):,} polymers of the full table alone: {scores}")
    inside = np.mean([each.low <= value <= each.high for each, value in zip(estimates, truth, strict=True)])
    print(f"The open Tg's 90% intervals hold for {inside:.1%} of them")


def main() -> None:
    with scratch_workspace() as scratch, scratch_workspace() as open_only:
        mirror = make_mirror(scratch.path.with_name("mirror"))
        full = Workspace(sys.argv[1]) if sys.argv[1:] else scratch
        if full is scratch:
            full.fetch("library", mirror=mirror)
        for model in full.models():
            show(model)
        with patch.object(fetch, "LIBRARY", {}), patch.dict(OPEN_TG, paper=repacked_paper(mirror)):
            open_only.fetch("library", mirror=mirror, open_only=True)
        print("With --open-only:")
        show(*open_only.models())
        compare(full, open_only)


if __name__ == "__main__":
    main()
