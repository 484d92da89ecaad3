"""Predictions and routes as the rows of a table."""

from collections.abc import Sequence
from typing import Any

from polyseek.schema.records import Prediction, Route

FIRST_COLUMNS = ("id", "psmiles")  # A table without polymers still has these.
_NOT_ONE_CELL = {
    "components",
    "network",
    "how",
    "predictions",
    "warnings",
    "routes",
    "isomers",
    "isomer_predictions",
    "nearest",
    "shares",
    "conditions",
    "compounds",
}


def route_columns(routes: Sequence[Route]) -> dict[str, Any]:
    """The best route, with four columns for each monomer."""
    columns: dict[str, Any] = {}
    for route in routes[:1]:
        columns |= {"family": route.family, "method": route.method, "irregular": route.irregular}
        for number, monomer in enumerate(route.monomers, 1):
            fields = monomer.model_dump(exclude=None if route.batch else {"grams"})
            columns |= {f"monomer {number} {field}": value for field, value in fields.items()}
        if ceiling := route.ceiling_temperature:
            name = f"ceiling temperature at {ceiling.concentration:g} mol/L"
            ends = {"": ceiling.value, " low": ceiling.low, " high": ceiling.high}
            columns |= {f"{name}{what} (K)": kelvin for what, kelvin in ends.items()}
        if route.for_sample:
            columns["for this sample"] = " ".join(route.for_sample)
    return columns


def prediction_row(prediction: Prediction) -> dict[str, Any]:
    """One row, with three columns for each prediction."""
    row = prediction.model_dump(exclude=_NOT_ONE_CELL)
    for name, estimate in prediction.predictions.items():
        unit = f" ({estimate.unit})" if estimate.unit else ""
        numbers = {"": estimate.value, " low": estimate.low, " high": estimate.high}
        row |= {f"{name}{what}{unit}": None if estimate.unlikely else number for what, number in numbers.items()}
        more = {"class": estimate.likeliest, "is for": estimate.sample, "is unlikely because": estimate.unlikely}
        row |= {f"{name} {what}": text for what, text in more.items() if text}
    for number, share in enumerate(prediction.components, 1):
        row[f"unit {number} mol%"] = round(100 * share.fraction, 9)
        row[f"unit {number} wt%"] = 100 * share.weight_fraction
    if facts := prediction.network:
        row |= {"stoichiometry": facts.stoichiometry, "junctions (mol/kg)": facts.junction_density}
        row |= {"gels": facts.gels, "gel point": facts.gel_point}
    for bounded in getattr(prediction, "shares", []):
        row[f"share of {bounded.monomer} ({bounded.unit})"] = round(100 * bounded.share, 7)
    row |= {f"condition {name}": value for name, value in getattr(prediction, "settings", {}).items()}
    for name, near in getattr(prediction, "nearest", {}).items():
        row |= {f"{name} nearest": near.name or near.id, f"{name} nearest value": near.value}
    return {**row, **route_columns(prediction.routes), "warnings": " ".join(prediction.warnings)}


def plain_row(prediction: Prediction) -> dict[str, Any]:
    """The same for a spreadsheet, as a page has it: a field of a record has a column of its own, and never JSON."""
    row: dict[str, Any] = {}
    for column, cell in prediction_row(prediction).items():
        if isinstance(cell, dict):
            row |= {f"{column} {field}": value for field, value in cell.items()}
        elif isinstance(cell, list):
            row[column] = "; ".join(map(str, cell))
        elif column.startswith("ceiling temperature at"):  # A route gives it in °C.
            row[column.replace("(K)", "(°C)")] = cell and cell - 273.15
        elif cell is not None or not column.endswith(("precedent", "relative")):
            row[column] = cell
    return row
