"""From a data set and a recipe to a scored model."""

import math
from statistics import median

import numpy as np

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.registry.models.card import ConditionCard, Fitted, ModelCard, TrainingRow
from polyseek.registry.training.dataset import Array, Dataset, Matrix
from polyseek.registry.training.lasso import (
    Evaluation,
    best_trial,
    final_fit,
    grouped_evaluation,
    paper_search,
)
from polyseek.registry.training.refining import refine
from polyseek.registry.training.scores import conformal_quantile
from polyseek.schema.requests import Recipe


def fit(dataset: Dataset, recipe: Recipe) -> Fitted:
    """Fit the Lasso, and then the refinement if the recipe has one."""
    evaluation = grouped_evaluation(_matrices(dataset, recipe), dataset.folds, recipe.alpha)
    matrix, penalty, r2, search = evaluation.matrix, evaluation.penalty, evaluation.r2, evaluation.search
    if recipe.protocol == "paper":
        search = paper_search(_matrices(dataset, recipe), recipe.alpha)
        matrix, penalty, r2 = best_trial(search)
    weights, intercept = final_fit(matrix, penalty)
    fitted = describe(dataset, recipe, evaluation, matrix, weights, intercept)
    trials: list[dict[str, str | float]] = [
        {"descriptors": f"{m.descriptor_set}{'_log' if m.logged else ''}", "alpha": alpha, "r2": score}
        for m, alpha, score in search
    ]
    lasso = Fitted(fitted.card.model_copy(update={"alpha": penalty, "r2": r2}), fitted.rows, trials)
    return refine(lasso, dataset, evaluation) if recipe.refines else lasso


def describe(
    dataset: Dataset, recipe: Recipe, evaluation: Evaluation, matrix: Matrix, weights: Array, intercept: float
) -> Fitted:
    """Write the card of a model with these weights on the columns of `matrix`."""
    samples, errors = dataset.samples, evaluation.errors
    largest: dict[keys.Descriptor, int] = {}
    for sample in samples:
        largest |= {key: math.ceil(count) for key, count in sample.counts.items() if count > largest.get(key, 0)}
    measured = [value for sample in samples for value in sample.values(matrix.descriptor_set)]
    conditions = {}
    for name, weight in zip(matrix.conditions, weights[len(matrix.descriptors) :], strict=True):
        values = [sample.conditions[name] for sample in samples]
        log = matrix.logged and dataset.spans_decades(name)
        conditions[name] = ConditionCard(
            weight=weight, log=log, low=min(values), high=max(values), typical=median(values)
        )
    card = ModelCard(
        property=dataset.property,
        unit=dataset.unit,
        log_scale=dataset.log_scale,
        descriptors=matrix.descriptor_set,
        rho=recipe.rho,
        weights={str(key): float(weight) for key, weight in zip(matrix.descriptors, weights, strict=False) if weight},
        intercept=intercept,
        conditions=conditions,
        half_width=conformal_quantile(errors, matrix.weights),
        largest={str(key): largest[key] for key in sorted(largest, key=str)},
        fewest_atoms=int(min(sample.counts[keys.HEAVY_ATOMS] for sample in samples)),
        protocol=recipe.protocol,
        recipe=recipe,
        alpha=None,
        r2=evaluation.r2,
        grouped_r2=evaluation.r2,
        mae=float(np.average(errors, weights=matrix.weights)),
        n_polymers=len({sample.polymer_id or sample.name for sample in samples}),
        n_rows=len(samples),
        n_descriptors=matrix.x.shape[1],
        fingerprint=dataset.fingerprint,
        notes=dataset.notes,
        measured_range=(min(measured), max(measured)),
        learns_copolymers=dataset.learns_copolymers,
    )
    rows = [
        TrainingRow(
            polymer_id=sample.polymer_id,
            name=sample.name,
            psmiles=sample.psmiles,
            conditions=dict(sample.conditions),
            value=median(sample.values(matrix.descriptor_set)),
            predicted=card.from_model_scale(float(predicted)),
            fold=int(fold),
        )
        for sample, predicted, fold in zip(samples, evaluation.predicted, dataset.folds, strict=True)
    ]
    return Fitted(card, rows)


def _matrices(dataset: Dataset, recipe: Recipe) -> list[Matrix]:
    """No logarithm adds up over a unit: per-unit descriptors would square a permeability when the unit is doubled."""
    auto = [DescriptorSet.PER_ATOM] if dataset.log_scale else [DescriptorSet.PER_ATOM, DescriptorSet.PER_UNIT]
    sets = auto if recipe.descriptors == "auto" else [DescriptorSet(recipe.descriptors)]
    return [matrix for chosen in sets for matrix in dataset.matrices(chosen, try_log=recipe.protocol != "paper")]
