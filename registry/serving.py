"""Predictions for a model loaded with `mlflow.pyfunc.load_model`."""

from collections.abc import Mapping
from typing import Any

import pandas

from polyseek.chem.descriptors import count_descriptors
from polyseek.chem.errors import PolyseekError
from polyseek.chem.smiles import parse_psmiles
from polyseek.registry.card import ModelCard


def predict_frame(card_json: str, model_input: Any, params: Mapping[str, float] | None = None) -> pandas.DataFrame:
    """Take PSMILES as text, a list, or a frame with a `psmiles` column and a column for each condition.

    Return a frame with `value`, `low`, `high` and `warnings`.
    """
    card = ModelCard.from_json(card_json)
    frame = pandas.DataFrame([model_input] if isinstance(model_input, str) else model_input)
    named = [column for column in frame.columns if str(column).lower() in ("psmiles", "smiles")]
    if not named and len(frame.columns) != 1:
        raise PolyseekError("The input needs a column called psmiles.")
    rows = []
    for row in frame.to_dict("records"):
        counts = count_descriptors(parse_psmiles(str(row[(named or frame.columns)[0]])), card.rho)
        conditions = {**(params or {}), **{name: float(row[name]) for name in card.conditions if name in row}}
        estimate = card.estimate(counts, conditions).model_dump(include={"value", "low", "high"})
        rows.append({**estimate, "warnings": " ".join(card.warnings(counts, conditions))})
    return pandas.DataFrame(rows, columns=["value", "low", "high", "warnings"])
