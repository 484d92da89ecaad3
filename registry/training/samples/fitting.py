"""From a table of samples to a scored model, in two stages.

The process learns structure and conditions together. The usual Lasso and refinement then learn each polymer's level,
with any lenders. That gives design its linear part, and new polymers whatever the lenders know.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.errors import counted
from polyseek.registry.models.card import Fitted, ModelCard, TrainingRow
from polyseek.registry.models.chance import NORMAL_AT_90_PERCENT
from polyseek.registry.models.kernel import Array
from polyseek.registry.models.refinement import Refinement
from polyseek.registry.models.samples.card import NoveltyCard, SampleCard
from polyseek.registry.models.samples.process import Novelty
from polyseek.registry.models.samples.variables import completed, stereo_variants
from polyseek.registry.tracking.refinement_files import digest_of
from polyseek.registry.training.dataset import Dataset
from polyseek.registry.training.samples import calibration
from polyseek.registry.training.samples.amorphous import existence_of
from polyseek.registry.training.samples.learning import Learnt, ends_of_classes, learn
from polyseek.registry.training.samples.regression import BY_CLUSTER, BY_POLYMER
from polyseek.registry.training.samples.table import Result, SampleTable
from polyseek.registry.training.scores import conformal_quantile, handicap
from polyseek.schema.records import SampleScores

_EVEN_BLEND = 0.5  # The mean of two models is the safer choice, so either alone must be better by more than luck.
_BLENDS = (1.0, _EVEN_BLEND, 0.0)
_NAMED_OUTLIERS = 3
_LEAST_BOUND = 1e-6  # Of the spread. Design takes a model without a bound for a linear one.


def fit_samples(dataset: Dataset, table: SampleTable, fit_levels: Callable[[Dataset], Fitted]) -> Fitted:
    """The data set has a sample for each polymer, in the order of the table's results."""
    results = table.results
    place_of = {sample.polymer_id: place for place, sample in enumerate(dataset.samples)}
    owners = np.array([place_of[result.polymer_id] for result in results])
    values, ends, uncertainties = _on_fitted_scale(table, dataset.log_scale)
    splits = [folds[owners] for folds in dataset.splits]
    learnt = learn(results, table.variables, ends, uncertainties, splits, dataset.rho, bool(table.classes))
    inside = learnt.inside

    thresholds, novelties = list[float](), [NoveltyCard() for _ in Novelty]
    if table.classes:
        thresholds, novelties = calibration.probabilities(learnt, values[inside].astype(int), len(table.classes))
    with_levels = _with_levels(dataset, table, learnt, novelties[Novelty.POLYMER].slope)
    of_levels = fit_levels(with_levels)
    assert of_levels.held_out and of_levels.refinement and of_levels.card.refinement
    card = of_levels.card
    whole, linear = (held_out[:, owners[inside]] for held_out in of_levels.held_out)
    is_scored = np.isfinite(learnt.high - learnt.low) | bool(table.classes)
    scorer = calibration.Scorer(values[inside], is_scored[inside], thresholds)
    of_polymers = calibration.nearest_trial(learnt, Novelty.POLYMER)

    means, levels, _ = learnt.held_out
    steps = np.array([whole[int(split == BY_CLUSTER)] for split in range(len(means))]) - levels
    is_molar = card.descriptors is DescriptorSet.PER_UNIT
    knows_levels = bool(table.classes) or (bool(table.variables) and learnt.has_all_polymers and not is_molar)
    blend = 0.0 if table.classes else 1.0
    if knows_levels and not table.classes and not card.leans_on:  # Only the levels' model returns to the library.
        errors = {share: scorer.score(of_polymers, (means + share * steps)[BY_POLYMER]).mae for share in _BLENDS}
        errors[_EVEN_BLEND] /= math.sqrt(handicap(card.n_polymers))
        blend = min(errors, key=errors.__getitem__)
    slopes, shifts = np.array([(each.slope, each.shift) for each in novelties]).T
    is_blended = (learnt.novelties == Novelty.POLYMER) | (not knows_levels)
    predicted = slopes[learnt.novelties] * (means + blend * is_blended * steps) + shifts[learnt.novelties]

    lasso = np.array([card.linear.structure_part(sample.counts) for sample in dataset.samples])[owners[inside]]
    common = slopes[Novelty.POLYMER] * learnt.common
    as_fitted = slopes[Novelty.SAMPLE] * learnt.fitted + shifts[Novelty.SAMPLE]
    rests = [predicted[BY_POLYMER] - linear[0], *(np.array([*predicted[:BY_POLYMER], as_fitted]) - lasso)]
    bound = float(np.abs(np.array(rests if knows_levels else rests[:1]) - common).max())
    bound = max(bound * math.sqrt(handicap(card.n_polymers)), _LEAST_BOUND * learnt.spread)
    if card.leans_on:
        bound = max(bound, of_levels.card.refinement.bound)

    # A known polymer whose level is not the process's was not held out from it, and so counts as new.
    trials = {novelty: calibration.trial_of(learnt, novelty) for novelty in Novelty if knows_levels}
    trials[Novelty.POLYMER] = of_polymers
    if not table.classes:
        chosen = [calibration.nearest_trial(learnt, each if knows_levels else Novelty.POLYMER) for each in Novelty]
        novelties = [calibration.intervals(learnt, trial, predicted[trial.split]) for trial in chosen]
    scores = {each: scorer.score(trial, predicted[trial.split]) for each, trial in trials.items() if trial}
    new, on_clusters = scores[Novelty.POLYMER], scorer.score(of_polymers, predicted[BY_CLUSTER])
    of_lasso, of_lasso_on_clusters = (scorer.score(of_polymers, each) for each in linear)

    existence = existence_of(dataset, table)
    stored = replace(
        Refinement.from_bytes(of_levels.refinement), samples=learnt.process, existence=existence
    ).to_bytes()
    refinement = {
        "digest": digest_of(stored),
        "linear_r2": of_lasso.r2,
        "linear_mae": of_lasso.mae,
        "linear_new_chemistry_r2": of_lasso_on_clusters.r2,
        "linear_new_chemistry_mae": of_lasso_on_clusters.mae,
    }
    summary = SampleCard(
        centre=learnt.centre,
        spread=learnt.spread,
        blend=blend,
        knows_levels=knows_levels,
        bound=bound,
        novelties=novelties,
        usual_part=with_levels.usual_part,
        scores=SampleScores(
            new_sample=scores.get(Novelty.SAMPLE), new_compound=scores.get(Novelty.COMPOUND), new_polymer=new
        ),
    )
    lasso_width = conformal_quantile(np.abs(learnt.expected[inside] - linear[0]), of_polymers.weights)
    changes = {
        "variables": table.variables,
        "classes": table.classes,
        "thresholds": thresholds,
        "samples": summary,
        "refinement": of_levels.card.refinement.model_copy(update=refinement),
        "r2": new.r2,
        "grouped_r2": new.r2,
        "mae": new.mae,
        "new_chemistry_r2": on_clusters.r2,
        "new_chemistry_mae": on_clusters.mae,
        "half_width": NORMAL_AT_90_PERCENT if table.classes else lasso_width,
        "n_rows": len(results),
        "notes": [*card.notes, *_notes(table, learnt, card)],
    }
    if not is_molar:
        changes["measured_range"] = (min(each.value for each in results), max(each.value for each in results))
    card = card.model_copy(update=changes)
    sample_parts = slopes[Novelty.POLYMER] * learnt.sample_parts
    of_rows = of_levels.held_out.whole[0, owners] + sample_parts
    of_rows[inside] = predicted[BY_POLYMER]
    of_lasso_rows = of_levels.held_out.linear[0, owners]
    rows = _training_rows(card, results, of_rows, of_lasso_rows + sample_parts, sample_parts, dataset.folds[owners])
    lasso_rows = _training_rows(card, results, of_lasso_rows, of_lasso_rows, 0 * sample_parts, dataset.folds[owners])
    return Fitted(card, rows, of_levels.search, stored, lasso_rows)


def _on_fitted_scale(table: SampleTable, log_scale: bool) -> tuple[Array, tuple[Array, Array], Array]:
    """Return the results' values, their ends and their stated uncertainties. A class's value is its place."""
    values, low, high, uncertainties = np.array([(r.value, r.low, r.high, r.uncertainty) for r in table.results]).T
    if table.classes:
        return values, ends_of_classes(values.tolist(), len(table.classes)), uncertainties
    if not log_scale:
        return values, (low, high), uncertainties
    with np.errstate(divide="ignore"):
        return np.log10(values), (np.log10(np.maximum(low, 0)), np.log10(high)), uncertainties / values / math.log(10)


def _with_levels(dataset: Dataset, table: SampleTable, learnt: Learnt, slope: float) -> Dataset:
    """Return the polymers with their results as they would have been under the average conditions."""
    levels = slope * (learnt.expected - learnt.sample_parts)
    of_polymer = defaultdict(list)
    for result, level in zip(table.results, 10**levels if dataset.log_scale else levels, strict=True):
        of_polymer[result.polymer_id].append((float(level), result.size))
    samples = []
    for sample in dataset.samples:
        found, size = of_polymer[sample.polymer_id or ""], sample.counts[keys.HEAVY_ATOMS]
        measured, per_unit = [level for level, _ in found], [level * size / own for level, own in found]
        if table.classes:  # Their median would be that of the commonest class.
            measured = per_unit = [float(np.mean(measured))]
        samples.append(sample._replace(measured=measured, per_unit=per_unit))
    usual = learnt.process.weights_at(stereo_variants(table.variables, completed(table.variables, {}))[-1])
    usual_part = slope * learnt.spread * float(learnt.process.common_effects(usual[None])[0])
    with_levels = replace(dataset, samples=samples, table=None, usual_part=usual_part)
    with_levels.folds, with_levels.splits = dataset.folds, dataset.splits
    return with_levels


def _notes(table: SampleTable, learnt: Learnt, card: ModelCard) -> list[str]:
    notes, name = [], card.property
    if restated := " and ".join(table.restated):
        notes.append(
            f"In the data of {name}, the structure all but fixes {restated}. So the model gives that no effect."
        )
    if odd := [table.results[row] for row in learnt.outliers]:
        named = [f"{card.with_unit(each.value)} for {each.name or each.psmiles}" for each in odd[:_NAMED_OUTLIERS]]
        notes.append(
            f"For {counted(len(odd), 'result')} of {name}, the polymer's other samples say otherwise. "
            f"Check {'; '.join(named)}."
        )
    if bounds := sum(result.qualifier in ("<", ">") for result in table.results):
        notes.append(
            f"The {name} model learns from {counted(bounds, 'bound')}. A bound has no error, so none is scored."
        )
    if table.variables and (left_out := len(table.results) - len(learnt.inside)):
        notes.append(
            f"The {name} model learns the effects of conditions from {len(learnt.inside):,} results. "
            f"The other {left_out:,} only tell it of their polymers."
        )
    return notes


def _training_rows(
    card: ModelCard, results: Sequence[Result], predicted: Array, linear: Array, sample_parts: Array, folds: Array
) -> list[TrainingRow]:
    """Repeats share a row."""
    repeats = defaultdict(list)
    for row, result in enumerate(results):
        repeats[result.polymer_id, str(result.conditions), result.qualifier, result.size].append(row)
    rows = []
    for first, *others in repeats.values():
        result, measured = results[first], [results[row].value for row in (first, *others)]
        rows.append(
            TrainingRow(
                polymer_id=result.polymer_id,
                name=result.name,
                psmiles=result.psmiles,
                conditions=dict(result.conditions),
                value=median(measured),
                predicted=card.from_model_scale(float(predicted[first])),
                fold=int(folds[first]),
                linear_predicted=card.from_model_scale(float(linear[first])),
                measured=measured,
                qualifier=result.qualifier,
                sample_part=float(sample_parts[first]),
            )
        )
    return rows
