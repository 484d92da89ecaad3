"""Gather a design run and its models, and render the report."""

import base64
from dataclasses import dataclass
from pathlib import Path
from statistics import pstdev

from polyseek.chem.descriptors.counting import descriptor_values
from polyseek.chem.descriptors.names import readable
from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.jobs.experiments.track_record import track_records
from polyseek.registry.catalogue import RegisteredModel, default_models, training_rows
from polyseek.registry.models.card import ModelCard, TrainingRow
from polyseek.registry.tracking.plots import parity_png
from polyseek.report.design_view import design_view
from polyseek.report.templating import environment
from polyseek.report.unit_choice import AS_WRITTEN, UnitChoice
from polyseek.report.units import Converter, record_as_written
from polyseek.schema.files import write_text
from polyseek.schema.store import Store

SHOWN_WEIGHTS = 10
_SAMPLED_ROWS = 500


@dataclass(frozen=True)
class Weight:
    """`effect` is the weight times the descriptor's standard deviation, and `share` its size beside the largest."""

    name: str
    weight: float
    effect: float
    share: float


def write_report(store: Store, out: Path | None, run_id: str | None, choice: UnitChoice = AS_WRITTEN) -> Path:
    """With no design run yet, the page shows the champions."""
    view = design_view(store, run_id, choice)
    models = view.models if view else default_models(store)
    if not view and not models:
        raise PolyseekError("There is nothing to report yet.", remedy=Remedy.START)
    template = environment().get_template("page.html")
    page = template.render(
        view=view,
        track=[record_as_written(record, choice.of_properties(store)) for record in track_records(store)],
        models=[_model_view(model, training_rows(store, model), choice) for model in models],
    )
    out = out or store.root / "reports" / (f"design-{view.design.run_id}.html" if view else "models.html")
    write_text(out, page)
    return out.resolve()


def _model_view(model: RegisteredModel, rows: list[TrainingRow], choice: UnitChoice) -> dict[str, object]:
    card, shown_rows = _in_chosen_unit(model.card, rows, choice)
    parity = base64.b64encode(parity_png(card, shown_rows)).decode()
    return {
        "card": card,
        "unit_of_weights": model.card.unit if card.unit != model.card.unit and not card.log_scale else None,
        "version": model.version,
        "warnings": model.standing_warnings(),
        "parity": parity,
        "weights": _largest_weights(model, rows),
    }


def _in_chosen_unit(
    card: ModelCard, rows: list[TrainingRow], choice: UnitChoice
) -> tuple[ModelCard, list[TrainingRow]]:
    """Return copies to show, with the unit, the errors and the values converted."""
    name, stored = card.property, {card.property: card.unit}
    converter = Converter(stored, choice.over({}, stored, [name] if card.log_scale else []))
    if converter.symbol(name) == card.unit:
        return card, rows
    errors = {} if card.log_scale else {field: getattr(card, field) for field in ("mae", "new_chemistry_mae")}
    errors = {field: error and converter.difference(name, error) for field, error in errors.items()}
    values = ({field: converter.value(name, getattr(row, field)) for field in ("value", "predicted")} for row in rows)
    shown_rows = [row.model_copy(update=own) for row, own in zip(rows, values, strict=True)]
    return card.model_copy(update={"unit": converter.symbol(name), **errors}), shown_rows


def _largest_weights(model: RegisteredModel, rows: list[TrainingRow]) -> list[Weight]:
    """Raw weights are on different scales, so they are ranked by how much they move the training predictions."""
    card, texts = model.card, [row.psmiles for row in rows[:: len(rows) // _SAMPLED_ROWS + 1] if row.psmiles]
    values = [descriptor_values(parse_polymer(text).descriptors(card.rho), card.descriptors) for text in texts]
    effects = {
        key: weight * (pstdev(row.get(key, 0.0) for row in values) if values else 1.0)
        for key, weight in card.linear.weights.items()
    }
    ranked = sorted(effects, key=lambda key: -abs(effects[key]))[:SHOWN_WEIGHTS]
    largest = max(map(abs, effects.values()), default=0) or 1.0
    return [
        Weight(readable(key), card.linear.weights[key], effects[key], abs(effects[key]) / largest) for key in ranked
    ]
