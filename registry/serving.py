"""Predictions for a model loaded with `mlflow.pyfunc.load_model`."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas

from polyseek.chem.errors import PolyseekError
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.models.anchors import Measured
from polyseek.registry.models.card import ModelCard
from polyseek.registry.models.predictor import predictor_of
from polyseek.registry.tracking.refinement_files import read_refinement


def predict_frame(
    card_json: str,
    model_input: Any,
    params: Mapping[str, float] | None = None,
    refinement_file: str | None = None,
    rows_file: str | None = None,
) -> pandas.DataFrame:
    """Take PSMILES as text, a list, or a frame with a `psmiles` column and a column for each condition.

    Conditions are as they are stored: numbers in the stored unit, and compounds as canonical SMILES.

    Return a frame with `value`, `low`, `high` and `warnings`.
    """
    card = ModelCard.from_json(card_json)
    refinement = read_refinement(Path(refinement_file)) if refinement_file else None
    training = json.loads(Path(rows_file).read_text(encoding="utf-8")) if rows_file else []
    measured = [
        Measured(*(row[field] for field in Measured._fields))
        for row in training
        if row["psmiles"] and row.get("qualifier") not in ("<", ">")
    ]
    predictor = predictor_of(card, refinement, measured)
    frame = pandas.DataFrame([model_input] if isinstance(model_input, str) else model_input)
    named = [column for column in frame.columns if str(column).lower() in ("psmiles", "smiles")]
    if not named and len(frame.columns) != 1:
        raise PolyseekError("The input needs a column called psmiles.")
    rows = []
    for row in frame.to_dict("records"):
        polymer = parse_polymer(str(row[(named or frame.columns)[0]]))
        given = {name: row[name] for name in card.condition_names if name in row and not pandas.isna(row[name])}
        texts = {variable.name for variable in card.variables if not variable.is_number}
        conditions = {
            name: str(value) if name in texts else float(value) for name, value in {**(params or {}), **given}.items()
        }
        estimate = predictor.estimate(polymer, conditions)
        warnings = " ".join(predictor.warnings(polymer, conditions, estimate))
        rows.append({**estimate.model_dump(include={"value", "low", "high"}), "warnings": warnings})
    return pandas.DataFrame(rows, columns=["value", "low", "high", "warnings"])
