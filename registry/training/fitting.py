"""From a data set and a recipe to a scored model."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.graph.unit import Architecture
from polyseek.chem.smiles import architecture_of
from polyseek.registry.models.card import ConditionCard, Fitted, ModelCard, TrainingRow
from polyseek.registry.training.blinding import lend_blind
from polyseek.registry.training.borrowing import NO_OFFER, Offer
from polyseek.registry.training.dataset import Array, Dataset, Matrix
from polyseek.registry.training.lasso import (
    Evaluation,
    best_trial,
    final_fit,
    grouped_evaluation,
    lender_alone,
    paper_search,
    with_clusters,
)
from polyseek.registry.training.refinement.refining import Lasso, refine
from polyseek.registry.training.samples.fitting import fit_samples
from polyseek.registry.training.scores import conformal_quantile
from polyseek.schema.requests import Recipe


def fit(dataset: Dataset, recipe: Recipe, offer: Offer = NO_OFFER) -> Fitted:
    """Fit the Lasso, and then the refinement if the recipe has one. Lenders that do not help are left out."""
    as_asked = {"offered": sorted(lender.model_id for lender in offer.lenders), "recipe": recipe}
    if table := dataset.table:
        if table.classes:
            recipe, offer = recipe.model_copy(update={"descriptors": "per-atom"}), NO_OFFER
        fitted = fit_samples(dataset, table, lambda levels: fit(levels, recipe, offer))
    else:
        fitted = _fit(dataset, recipe, offer)
        if offer.lenders and not fitted.card.borrowed:
            fitted = _fit(dataset, recipe, NO_OFFER)
    return replace(fitted, card=fitted.card.model_copy(update=as_asked))


def _fit(dataset: Dataset, recipe: Recipe, offer: Offer) -> Fitted:
    counterpart = None if recipe.descriptors == "per-unit" else offer.counterpart(dataset)
    plain_matrices = _matrices(dataset, recipe, is_intensive=counterpart is not None)
    matrices = [offer.with_columns(matrix, dataset.samples) for matrix in plain_matrices]
    blind_lent = lend_blind(offer, dataset) if offer.lenders else None
    evaluation = evaluate(matrices, dataset, recipe.alpha, blind_lent)
    matrix, penalty, r2, search = evaluation.matrix, evaluation.penalty, evaluation.r2, evaluation.search
    if recipe.protocol == "paper":
        search = paper_search(matrices, recipe.alpha)
        matrix, penalty, r2 = best_trial(search)
    weights, intercept = final_fit(matrix, penalty)
    fitted = describe(dataset, recipe, evaluation, matrix, weights, intercept, offer)
    trials: list[dict[str, str | float]] = [
        {"descriptors": f"{m.descriptor_set}{'_log' if m.logged else ''}", "alpha": alpha, "r2": score}
        for m, alpha, score in search
    ]
    lasso = Fitted(fitted.card.model_copy(update={"alpha": penalty, "r2": r2}), fitted.rows, trials)
    if not recipe.refines:
        return lasso
    lassos = [Lasso(lasso, evaluation)]
    if counterpart is not None:
        column = len(weights) - len(offer.lenders) + counterpart
        blind = None if blind_lent is None else blind_lent[:, counterpart]
        weights, intercept, evaluation = lender_alone(evaluation, weights, column, dataset.splits, blind)
        lent = describe(dataset, recipe, evaluation, matrix, weights, intercept, offer)
        lassos.append(Lasso(replace(lent, search=trials), evaluation))
    return refine(lassos, dataset, offer, blind_lent, counterpart)


def evaluate(
    matrices: Sequence[Matrix], dataset: Dataset, penalty: float | None, blind_lent: Array | None = None
) -> Evaluation:
    """Choose a matrix and a penalty, and predict every sample under both of the data set's splits.

    `blind_lent` are the values of lenders that are blind to the clusters. They stand in for the lenders' Lassos.
    """
    folds, clusters = dataset.splits
    evaluation = grouped_evaluation(matrices, folds, penalty)
    if blind_lent is not None and evaluation.matrix.descriptor_set is DescriptorSet.PER_UNIT:
        blind_lent = blind_lent * [[sample.counts[keys.HEAVY_ATOMS]] for sample in dataset.samples]
    return with_clusters(evaluation, clusters, blind_lent)


def describe(
    dataset: Dataset,
    recipe: Recipe,
    evaluation: Evaluation,
    matrix: Matrix,
    weights: Array,
    intercept: float,
    offer: Offer = NO_OFFER,
) -> Fitted:
    """Write the card of a model with these weights on the columns of `matrix`."""
    columns = len(matrix.descriptors) + len(matrix.conditions)
    of_descriptors = offer.spread_out(weights[columns:])
    if matrix.descriptor_set is DescriptorSet.PER_ATOM:
        intercept += of_descriptors.pop(keys.HEAVY_ATOMS, 0.0)
    for key, weight in zip(matrix.descriptors, weights, strict=False):
        of_descriptors[key] = of_descriptors.get(key, 0.0) + float(weight)
    samples = dataset.samples
    largest: dict[keys.Descriptor, int] = {}
    for sample in samples:
        largest |= {key: math.ceil(count) for key, count in sample.counts.items() if count > largest.get(key, 0)}
    measured = [value for sample in samples for value in sample.values(matrix.descriptor_set)]
    conditions = {}
    for name, weight in zip(matrix.conditions, weights[len(matrix.descriptors) : columns], strict=True):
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
        weights={str(key): of_descriptors[key] for key in sorted(of_descriptors, key=str) if of_descriptors[key]},
        intercept=intercept,
        conditions=conditions,
        half_width=conformal_quantile(evaluation.errors.ravel(), evaluation.shares),
        largest={str(key): largest[key] for key in sorted(largest, key=str)},
        fewest_atoms=int(min(sample.counts[keys.HEAVY_ATOMS] for sample in samples)),
        protocol=recipe.protocol,
        recipe=recipe,
        alpha=None,
        **evaluation.scores,
        n_polymers=dataset.n_polymers,
        n_rows=len(samples),
        n_descriptors=columns,
        fingerprint=dataset.fingerprint,
        notes=dataset.notes,
        measured_range=(min(measured), max(measured)),
        learns_copolymers=dataset.learns_copolymers,
        architectures=sorted({architecture_of(s.psmiles) if s.psmiles else Architecture.LINEAR for s in samples}),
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
            measured=list(sample.measured),
            linear_predicted=card.from_model_scale(float(predicted)),
        )
        for sample, predicted, fold in zip(samples, evaluation.predicted[0], dataset.folds, strict=True)
    ]
    return Fitted(card, rows)


def _matrices(dataset: Dataset, recipe: Recipe, is_intensive: bool) -> list[Matrix]:
    """No logarithm adds up over a unit: per-unit descriptors would square a permeability when the unit is doubled."""
    may_be_molar = not (is_intensive or dataset.log_scale)
    auto = [DescriptorSet.PER_ATOM, DescriptorSet.PER_UNIT] if may_be_molar else [DescriptorSet.PER_ATOM]
    sets = auto if recipe.descriptors == "auto" else [DescriptorSet(recipe.descriptors)]
    return [matrix for chosen in sets for matrix in dataset.matrices(chosen, try_log=recipe.protocol != "paper")]
