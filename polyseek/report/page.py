"""Gather a design run and its models, and render the report."""

import base64
from dataclasses import dataclass
from pathlib import Path
from statistics import pstdev

from polyseek.chem.descriptors.counting import descriptor_values
from polyseek.chem.descriptors.names import readable
from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.shown_units import written_units
from polyseek.inference.jobs.experiments.track_record import track_records
from polyseek.registry.catalogue import RegisteredModel, default_models, training_rows
from polyseek.registry.models.card import TrainingRow
from polyseek.registry.tracking.plots import parity_png
from polyseek.report.design_view import design_view
from polyseek.report.templating import environment
from polyseek.report.units import record_as_written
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


def write_report(store: Store, out: Path | None, run_id: str | None) -> Path:
    """With no design run yet, the page shows the champions."""
    view = design_view(store, run_id)
    models = view.models if view else default_models(store)
    if not view and not models:
        raise PolyseekError("There is nothing to report yet.", remedy=Remedy.START)
    template = environment().get_template("page.html")
    page = template.render(
        view=view,
        track=[record_as_written(record, written_units(store)) for record in track_records(store)],
        models=[_model_view(model, training_rows(store, model)) for model in models],
    )
    out = out or store.root / "reports" / (f"design-{view.design.run_id}.html" if view else "models.html")
    write_text(out, page)
    return out.resolve()


def _model_view(model: RegisteredModel, rows: list[TrainingRow]) -> dict[str, object]:
    parity = base64.b64encode(parity_png(model.card, rows)).decode()
    return {
        "card": model.card,
        "version": model.version,
        "warnings": model.standing_warnings(),
        "parity": parity,
        "weights": _largest_weights(model, rows),
    }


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
