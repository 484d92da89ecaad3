"""Gather a design run and its models, and render the page."""

import base64
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import pstdev

import jinja2
from markupsafe import Markup

from polyseek.chem.copolymers.counts import descriptors_of
from polyseek.chem.descriptors.counting import descriptor_values
from polyseek.chem.descriptors.names import readable
from polyseek.chem.drawing import draw, draw_monomer
from polyseek.chem.errors import PolyseekError, reworded
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.shown_units import written_units
from polyseek.inference.jobs.experiments.track_record import track_records
from polyseek.inference.plan.targets import Ends
from polyseek.registry.catalogue import RegisteredModel, default_models, labelled, model_by_id, training_rows
from polyseek.registry.models.card import TrainingRow
from polyseek.registry.tracking.plots import parity_png
from polyseek.report.campaigns import best_by_round_png
from polyseek.report.front import front_plots
from polyseek.report.units import Converter, record_as_written
from polyseek.schema.files import write_text
from polyseek.schema.records import DesignResult, Estimate, SuggestResult, TrackRecord, figure
from polyseek.schema.records.designs import in_words
from polyseek.schema.records.monomers import HAZARD, MEANINGS, NOT_COMPLETE
from polyseek.schema.store import Store

SHOWN_WEIGHTS = 10
_SAMPLED_ROWS = 500
# After a bracket, or between a parent and its suffix, as in naphthalene|dicarboxylic.
_BETWEEN_PARTS = re.compile(r"(?<=[)\]])(?=\w)|(?<=[a-z]{5}[ae]ne)(?=(?:di|tri|tetra)[a-z]{6})")


@dataclass(frozen=True)
class Weight:
    """`effect` is the weight times the descriptor's standard deviation, and `share` its size beside the largest."""

    name: str
    weight: float
    effect: float
    share: float


def write_report(store: Store, out: Path | None, run_id: str | None) -> Path:
    """With no design run yet, the page shows the champions."""
    runs = store.rows(
        """
        SELECT run_id, kind, result, started_at FROM design_runs JOIN runs USING (run_id)
        WHERE run_id = coalesce(?, run_id) ORDER BY started_at DESC LIMIT 1
        """,
        run_id,
    )
    if run_id and not runs:
        raise PolyseekError(f"There is no finished design run '{run_id}'. The table design_runs lists them.")
    is_suggestion = bool(runs) and runs[0]["kind"] == "suggest"
    design = (SuggestResult if is_suggestion else DesignResult).model_validate_json(runs[0]["result"]) if runs else None
    used = store.rows("SELECT model_id FROM design_models WHERE run_id = ?", design and design.run_id)
    models = [model_by_id(store, row["model_id"]) for row in used] if design else default_models(store)
    if not design and not models:
        raise PolyseekError("There is nothing to report yet. Run `polyseek train` or `polyseek design` first.")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("polyseek.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "drawn": lambda psmiles: Markup(draw(psmiles)),
        "drawn_monomer": lambda smiles: Markup(draw_monomer(smiles)),
        "figure": figure,
        "worded": _in_words,
        "percent": "{:.0%}".format,
        "range": in_words,
        "breakable": _breakable,
    }
    environment.globals |= {"meanings": MEANINGS, "hazard": HAZARD, "not_complete": NOT_COMPLETE}
    by_label = labelled(models)
    stored_units = {label: model.card.unit for label, model in by_label.items()} | (design.units if design else {})
    converter = Converter(stored_units, design.shown_units if design else written_units(store))
    shown = converter.design(design) if design else None
    page = environment.get_template("page.html").render(
        design=shown,
        is_suggestion=is_suggestion,
        track=[_track_view(record_as_written(record, written_units(store))) for record in track_records(store)],
        started=runs[0]["started_at"] if runs else None,
        models=[_model_view(model, training_rows(store, model)) for model in models],
        units={label: converter.symbol(label) for label in stored_units},
        fronts=front_plots(store, shown, by_label, converter) if shown else [],
        gauge=_gauge,
        plots=_composition_plots(store, design, by_label, converter) if design else {},
    )
    out = out or store.root / "reports" / (f"design-{design.run_id}.html" if design else "models.html")
    write_text(out, page)
    return out.resolve()


def _composition_plots(
    store: Store, design: DesignResult, models: dict[str, RegisteredModel], converter: Converter
) -> dict[str, object]:
    """For each designed copolymer, by its id, the plot of each property."""
    if not (copolymers := [polymer for polymer in design.polymers if polymer.components]):
        return {}
    from polyseek.report.composition import composition_plot  # It loads SciPy's optimisers.

    used = {label: model.lasso_alone() if design.linear else model for label, model in models.items()}
    return {
        polymer.id: {
            label: composition_plot(store, model, label, polymer, design.targets.get(label), converter)
            for label, model in used.items()
        }
        for polymer in copolymers
    }


def _in_words(message: str) -> str:
    """The page is read by users of the terminal and of Python alike, so it names options in neither's spelling."""
    return reworded(message, lambda name, value: f"“{name.replace('_', ' ')}” {value}".strip())


def _breakable(name: str) -> Markup:
    """Let a long chemical name break between its parts, and not within one."""
    return Markup("<wbr>").join(_BETWEEN_PARTS.split(name))


def _gauge(estimate: Estimate, target: Ends) -> dict[str, float]:
    """Where the interval, the prediction and the target lie along a bar, in per cent."""
    ends = [estimate.low, estimate.high, *(end for end in target if end is not None)]
    start, width = min(ends), (max(ends) - min(ends)) or 1.0

    def place(value: float | None, missing: float) -> float:
        return missing if value is None else round(4 + 92 * (value - start) / width, 1)

    places = {name: place(getattr(estimate, name), 0) for name in ("low", "value", "high")}
    return {**places, "start": place(target[0], 0), "end": place(target[1], 100)}


def _track_view(record: TrackRecord) -> dict[str, object]:
    return {"record": record, "plot": base64.b64encode(best_by_round_png(record)).decode()}


def _model_view(model: RegisteredModel, rows: list[TrainingRow]) -> dict[str, object]:
    parity = base64.b64encode(parity_png(model.card, rows)).decode()
    return {
        "card": model.card,
        "version": model.version,
        "parity": parity,
        "weights": _largest_weights(model, rows),
    }


def _largest_weights(model: RegisteredModel, rows: list[TrainingRow]) -> list[Weight]:
    """Raw weights are on different scales, so they are ranked by how much they move the training predictions."""
    card, texts = model.card, [row.psmiles for row in rows[:: len(rows) // _SAMPLED_ROWS + 1] if row.psmiles]
    values = [descriptor_values(descriptors_of(parse_polymer(text), card.rho), card.descriptors) for text in texts]
    effects = {
        key: weight * (pstdev(row.get(key, 0.0) for row in values) if values else 1.0)
        for key, weight in card.linear.weights.items()
    }
    ranked = sorted(effects, key=lambda key: -abs(effects[key]))[:SHOWN_WEIGHTS]
    largest = max(map(abs, effects.values()), default=0) or 1.0
    return [
        Weight(readable(key), card.linear.weights[key], effects[key], abs(effects[key]) / largest) for key in ranked
    ]
