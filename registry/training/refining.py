"""Fit the refinement on top of a Lasso, bound it, and calibrate its intervals on held-out polymers."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from statistics import median

import numpy as np

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.workers.parallel import map_batches
from polyseek.registry.models.card import Fitted, RefinementCard
from polyseek.registry.models.kernel import Polymers, Profile, profile_of
from polyseek.registry.models.refinement import Measured, Refinement
from polyseek.registry.tracking.refinement_files import digest_of
from polyseek.registry.training.dataset import Array, Dataset, Sample
from polyseek.registry.training.lasso import Evaluation
from polyseek.registry.training.process import fit_process
from polyseek.registry.training.scores import conformal_quantile, r_squared

BOUND_QUANTILE = 0.99
LEAST_SPREADS = (0, 0.3, 0.5, 0.7, 1, 1.4, 2)  # as shares of the median
FEWEST_TO_EVEN_OUT = 300
UNLIKE_QUANTILE = 0.02
UNLIKE_AT_MOST = 0.7


def refine(fitted: Fitted, dataset: Dataset, lasso: Evaluation) -> Fitted:
    """The process learns what the structure does. The conditions keep the Lasso's weights, and so stay linear.

    If the correction does not raise the held-out score, its bound is 0 and the process only sets the intervals.
    """
    linear = fitted.card.linear
    samples, is_molar = dataset.samples, linear.descriptor_set is DescriptorSet.PER_UNIT
    of_conditions = np.array([linear.condition_part(sample.conditions) for sample in samples])
    sizes = np.array([sample.counts[keys.HEAVY_ATOMS] if is_molar else 1 for sample in samples])
    rows_of = _rows_by_polymer(samples)
    first_rows = [rows[0] for rows in rows_of]
    polymer_of = np.zeros(len(samples), dtype=int)
    for polymer, rows in enumerate(rows_of):
        polymer_of[rows] = polymer
    y = np.bincount(polymer_of, (lasso.matrix.y - of_conditions) / sizes) / np.bincount(polymer_of)

    texts = [samples[row].psmiles or "" for row in first_rows]
    profiles = map_batches("Counting features", partial(_profile_batch, rho=linear.rho), texts)
    vocabulary = np.unique(np.concatenate([profile.keys for profile in profiles]))
    polymers = Polymers.of(profiles, vocabulary)
    process = fit_process(polymers, y, dataset.folds[first_rows])

    wanted = process.means[polymer_of] * sizes + of_conditions - lasso.predicted
    bound = float(np.quantile(np.abs(wanted), BOUND_QUANTILE, method="higher"))
    owners, weights = lasso.matrix.owners, lasso.matrix.weights
    if r_squared(lasso.measured, (lasso.predicted + np.clip(wanted, -bound, bound))[owners], weights) <= lasso.r2:
        bound = 0.0
    correction = np.clip(wanted, -bound, bound)
    predicted = lasso.predicted + correction
    spreads = np.hypot(process.deviations[polymer_of] * sizes, wanted - correction)
    errors = np.abs(lasso.measured - predicted[owners])

    least_spread = _least_spread(errors, spreads[owners]) if weights.sum() >= FEWEST_TO_EVEN_OUT else 0.0
    measured = [_measured([samples[row] for row in rows_of[p]], linear.descriptor_set) for p in process.basis]
    stored = Refinement(
        vocabulary, polymers[process.basis], measured, process.weights, process.kernel, process.offset, process.signal
    ).to_bytes()
    summary = RefinementCard(
        bound=bound,
        interval_factor=conformal_quantile(errors / np.hypot(spreads[owners], least_spread), weights),
        least_spread=least_spread,
        unlike_below=min(float(np.quantile(process.best_similarities, UNLIKE_QUANTILE)), UNLIKE_AT_MOST),
        linear_r2=fitted.card.r2,
        linear_mae=fitted.card.mae,
        digest=digest_of(stored),
    )
    r2 = r_squared(lasso.measured, predicted[owners], weights)
    card = fitted.card.model_copy(
        update={"refinement": summary, "r2": r2, "grouped_r2": r2, "mae": float(np.average(errors, weights=weights))}
    )
    refined_rows = [
        row.model_copy(update={"predicted": card.from_model_scale(float(value))})
        for row, value in zip(fitted.rows, predicted, strict=True)
    ]
    return Fitted(card, refined_rows, fitted.search, stored, lasso_rows=fitted.rows)


def _least_spread(errors: Array, spreads: Array) -> float:
    """The process is often too sure of polymers that have near neighbours. Find the doubt to add to every polymer
    that makes narrow and wide intervals hold most equally often.
    """
    thirds = np.array_split(np.argsort(spreads), 3)

    def unevenness(least: float) -> float:
        ratios = errors / np.hypot(spreads, least)
        return float(np.ptp([np.mean(ratios[third] <= conformal_quantile(ratios)) for third in thirds]))

    choices = [share * float(np.median(spreads)) for share in LEAST_SPREADS]
    return min(choices, key=unevenness)


def _rows_by_polymer(samples: Sequence[Sample]) -> list[list[int]]:
    rows = defaultdict(list)
    for row, sample in enumerate(samples):
        rows[sample.polymer_id].append(row)
    return list(rows.values())


def _measured(samples: Sequence[Sample], descriptor_set: DescriptorSet) -> Measured:
    first = samples[0]
    value = median(median(sample.values(descriptor_set)) for sample in samples)
    return Measured(first.polymer_id or "", first.name, first.psmiles or "", value)


def _profile_batch(texts: Sequence[str], rho: int) -> list[Profile]:
    return [profile_of(parse_polymer(text), rho) for text in texts]
