"""Models and their scores."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from polyseek.cli.text.tables import table
from polyseek.schema.library import Origin, is_in_library, lenders_in_words

if TYPE_CHECKING:
    from polyseek.schema import records


def models(summaries: Sequence[records.ModelSummary], decisions: bool = False) -> Iterator[str]:
    def error(model: records.ModelSummary, mae: float | None) -> str:
        if mae is None:
            return ""
        return f"×{10**mae:.3g}" if model.log_scale else f"{mae:.3g} {model.unit or ''}"

    columns: dict[str, Callable[[records.ModelSummary], object]] = {
        "property": lambda model: model.property,
        "version": lambda model: model.version,
        "champion": lambda model: "yes" if model.champion else "",
        "learner": lambda model: model.learner,
        "descriptors": lambda model: model.descriptors,
        "polymers": lambda model: model.n_polymers,
        "held-out R²": lambda model: f"{model.grouped_r2:.3f}",
        "Lasso alone": lambda model: f"{model.linear_r2:.3f}" if model.learner == "refined" else "",
        "mean error": lambda model: error(model, model.mae),
        "new chemistry R²": lambda model: "" if model.new_chemistry_r2 is None else f"{model.new_chemistry_r2:.3f}",
        "its error": lambda model: error(model, model.new_chemistry_mae),
        "weights": lambda model: model.n_weights,
    }
    if any(model.origin != Origin.YOURS for model in summaries):
        columns["origin"] = lambda model: model.origin
        columns["what it is"] = lambda model: "" if model.label == model.property else model.label
    yield from table(list(columns), [[cell(model) for cell in columns.values()] for model in summaries])
    for model in summaries:
        if model.protocol == "paper":
            yield f"{model.property}@{model.version}: paper's protocol R² {model.r2:.3f}, K = {model.n_descriptors}."
        yield from (f"{model.property}@{model.version} {words}." for words in model.scores_in_words)
        if lenders := [f"{lender.property}@{lender.version}" for lender in model.borrowed]:
            yield f"{model.property}@{model.version} borrows from {lenders_in_words(lenders)}."
        if model.leans_on:
            yield f"{model.property}@{model.version} {model.leans_on.of_model_in_words}."
        if decisions:
            yield f"{model.property}@{model.version}: {model.decision}"
    yield from dict.fromkeys(f"Warning: {warning}" for model in summaries for warning in model.warnings)
    noted = defaultdict(list)
    for model in summaries:
        for note in model.notes:
            noted[note].append(model)
    for note, models in noted.items():
        public = dict.fromkeys(model.property for model in models if is_in_library(model.property))
        yield f"Note on {', '.join(public)}: {note}" if public else f"Note: {note}"
