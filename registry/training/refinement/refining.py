"""Fit the refinement on top of a Lasso, bound it, and calibrate its intervals on held-out polymers."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import NamedTuple

import numpy as np

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.graph.unit import Element
from polyseek.chem.profiles import physics_of
from polyseek.registry.lending import MOST_TO_BORROW
from polyseek.registry.models.card import Fitted, HeldOutValues, ModelCard, RefinementCard
from polyseek.registry.models.kernel import Indices, Polymers
from polyseek.registry.models.predictor import UNLIKE_AT_MOST
from polyseek.registry.models.readings import Readings
from polyseek.registry.models.refinement import Measured, Refinement
from polyseek.registry.models.traits import GROUPS, LENT, PHYSICS, TraitKernel, TraitTerm, traits_of
from polyseek.registry.tracking.refinement_files import digest_of
from polyseek.registry.training.borrowing import Offer
from polyseek.registry.training.dataset import Array, Dataset, Sample
from polyseek.registry.training.folds import Folds
from polyseek.registry.training.lasso import Evaluation
from polyseek.registry.training.refinement.averaging import average_processes
from polyseek.registry.training.refinement.calibration import HeldOut, calibrate
from polyseek.registry.training.refinement.condition_effects import fit_condition_effects
from polyseek.registry.training.refinement.leaning import Lab, Library, lean_on, library_of
from polyseek.registry.training.refinement.process import Process, fit_process
from polyseek.registry.training.refinement.profiles import profiles_of
from polyseek.registry.training.scores import clearly_better, handicap
from polyseek.schema.records import Lean

BOUND_QUANTILE = 0.99
UNLIKE_QUANTILE = 0.02
# With more polymers than this, the fragments say all that the physical descriptors could.
MOST_FOR_PHYSICS = 300


class Lasso(NamedTuple):
    """A linear model that can be refined, with its held-out predictions."""

    fitted: Fitted
    evaluation: Evaluation


@dataclass(frozen=True)
class _Learnt:
    """A refinement with its held-out results, which have a row for each split and a column for each sample.

    `levels` are the process's means at the typical conditions, and `slope_parts` what a polymer's own slopes add.
    `blind_levels` are those of the clusters alone, given lenders that are blind to their relatives.
    Where they lean on the library, it has the `library_share`, and `own_levels` are as they would be without it.
    """

    refinement: Refinement
    levels: Array
    slope_parts: Array
    deviations: Array
    slope_bounds: dict[str, float]
    unlike_below: float
    blind_levels: Array | None
    own_levels: Array
    library_share: float


def refine(
    lassos: Sequence[Lasso], dataset: Dataset, offer: Offer, blind_lent: Array | None, counterpart: int | None
) -> Fitted:
    """The process learns what the structure does, and which of the offered lenders help.

    If the Lasso alone clearly predicts better, the bound is 0 and the process only sets the intervals. `blind_lent`
    are the values of lenders that are blind to the clusters. They affect nothing but the scores on new chemistry.

    The model leans on the lender at the place `counterpart`. It then takes whichever of the `lassos` needs the
    smaller bound, since that of a narrow lab is far off for the library's polymers.
    """
    fitted, lasso = lassos[0]
    library = None if counterpart is None else library_of(offer.lenders[counterpart], counterpart)
    learnt = _learn(fitted.card, dataset, lasso.matrix.y, offer, blind_lent, library)
    of_conditions = np.array([fitted.card.linear.condition_part(sample.conditions) for sample in dataset.samples])
    bounds = [_bound(learnt.levels + of_conditions - each.evaluation.predicted, dataset.n_polymers) for each in lassos]
    if library:
        means = learnt.refinement.means(library.sample)
        for place, each in enumerate(lassos):
            linear, _ = Readings(each.fitted.card, learnt.refinement).lasso_values(library.sample, np.ones(len(means)))
            bounds[place] = max(bounds[place], _bound(means - linear, len(means)))
    bound = min(bounds)
    fitted, lasso = lassos[bounds.index(bound)]
    card, wanted = fitted.card, learnt.levels + of_conditions - lasso.predicted
    predicted = lasso.predicted + np.clip(wanted, -bound, bound) + learnt.slope_parts
    blind = None
    if lasso.blind is not None and learnt.blind_levels is not None:
        correction = np.clip(learnt.blind_levels + of_conditions - lasso.blind, -bound, bound)
        blind = lasso.blind + correction + learnt.slope_parts[-1]
    refinement, slope_bounds = learnt.refinement, learnt.slope_bounds
    if not library and clearly_better(1 - lasso.r2, 1 - replace(lasso, predicted=predicted).r2, card.n_polymers):
        bound, predicted, blind, slope_bounds = 0.0, lasso.predicted, lasso.blind, {}
        refinement = replace(refinement, condition_weights=None)
    whole = replace(lasso, predicted=predicted, blind=blind)
    spreads = np.hypot(learnt.deviations, wanted - np.clip(wanted, -bound, bound))

    stored, owners = refinement.to_bytes(), lasso.matrix.owners
    # The library has its own interval, so the lab's is calibrated on what the lab's process says alone.
    own = replace(whole, predicted=predicted + (learnt.own_levels - learnt.levels))
    held_out = HeldOut(own.predicted[:, owners].ravel(), own.errors.ravel(), spreads[:, owners].ravel(), whole.shares)
    summary = RefinementCard(
        bound=bound,
        **calibrate(held_out)._asdict(),
        slope_bounds=slope_bounds,
        unlike_below=learnt.unlike_below,
        linear_r2=card.r2,
        linear_mae=card.mae,
        linear_new_chemistry_r2=card.new_chemistry_r2,
        linear_new_chemistry_mae=card.new_chemistry_mae,
        digest=digest_of(stored),
    )
    card = card.model_copy(update={"refinement": summary, **whole.scores, **_credits(refinement, offer)})
    if library:
        card = _leaning_on(library.lender.card, card, learnt.library_share)
    rows = [
        row.model_copy(update={"predicted": card.from_model_scale(float(value))})
        for row, value in zip(fitted.rows, predicted[0], strict=True)
    ]
    return Fitted(card, rows, fitted.search, stored, fitted.rows, HeldOutValues(whole.as_scored, lasso.as_scored))


def _bound(corrections: Array, polymers: int) -> float:
    """A few polymers do not show how far the process and the Lasso can differ, so they get a wider one."""
    return float(np.quantile(np.abs(corrections), BOUND_QUANTILE, method="higher")) * math.sqrt(handicap(polymers))


def _leaning_on(library: ModelCard, card: ModelCard, share: float) -> ModelCard:
    """Return the card of a model that also knows the elements and architectures of the library's polymers."""
    elements = {str(key): count for key, count in library.seen.items() if isinstance(key.subject, Element)}
    changes = {
        "leans_on": Lean(property=library.property, share=share),
        "largest": elements | card.largest,
        "architectures": sorted({*card.architectures, *library.architectures}),
    }
    return ModelCard.model_validate(card.model_dump() | changes)


def _learn(
    card: ModelCard, dataset: Dataset, y: Array, offer: Offer, blind_lent: Array | None, library: Library | None
) -> _Learnt:
    """The process has one value for each polymer: without the conditions, and per heavy atom if it is molar."""
    samples, is_molar = dataset.samples, card.descriptors is DescriptorSet.PER_UNIT
    sizes = np.array([sample.counts[keys.HEAVY_ATOMS] if is_molar else 1 for sample in samples])
    rows_of, polymer_of = _rows_by_polymer(samples)
    first_rows = [rows[0] for rows in rows_of]
    splits = [folds[first_rows] for folds in dataset.splits]
    # The physical descriptors are blind to the sequence, and would blur what a set of copolymers shows of it.
    gains_from_physics = len(rows_of) <= MOST_FOR_PHYSICS and not dataset.learns_copolymers
    has_traits = bool(offer.lenders) or gains_from_physics
    profiles = profiles_of([samples[row].psmiles or "" for row in first_rows], card.rho, has_traits)
    vocabulary = np.unique(np.concatenate([profile.keys for profile in profiles]))
    polymers = Polymers.of(profiles, vocabulary)

    residuals = (y - [card.linear.condition_part(sample.conditions) for sample in samples]) / sizes
    steps = np.array([list(card.steps(sample.conditions).values()) for sample in samples])
    effects = fit_condition_effects(polymers, rows_of, steps, residuals, splits) if card.conditions else None
    slope_parts, slope_bounds = np.zeros((len(splits), len(samples))), {}
    if effects:
        limits = np.abs(effects.slopes[polymer_of] * sizes[:, None]).max(axis=0)
        slope_parts = np.sum(np.clip(effects.held_out[:, polymer_of] * sizes[:, None], -limits, limits) * steps, axis=2)
        slope_bounds = dict(zip(card.conditions, limits.tolist(), strict=True))
        residuals -= np.sum(effects.slopes[polymer_of] * steps, axis=1)
    levels = np.bincount(polymer_of, residuals) / np.bincount(polymer_of)

    lent, term = offer.lend([samples[row].polymer_id for row in first_rows], profiles), None
    if has_traits:
        centres, spreads = offer.centres_and_spreads
        traits = traits_of(physics_of(profiles), lent.values, centres, spreads)
        blind = None
        if blind_lent is not None:
            blind = traits_of(traits[:, PHYSICS], blind_lent[first_rows], centres, spreads)
        same = {LENT.start + place: float(spreads[place]) for place in offer.alike_in_unit(dataset, is_molar)}
        if len(polymers) <= MOST_TO_BORROW:
            process = average_processes(polymers, traits, levels, splits, same, offer.named, blind)
        else:
            process = _fit_beside_lenders(polymers, traits, levels, splits, blind)
        assert process.trait_slopes is not None and process.trait_weights is not None
        term = TraitTerm(centres, spreads, traits[process.basis], process.trait_slopes, process.trait_weights)
    else:
        process = fit_process(polymers, levels, *splits)

    own_means, leant = process.means, None
    if library:
        typical = {name: condition.typical for name, condition in card.conditions.items()}
        usual_part = dataset.usual_part + card.linear.condition_part(typical) - library.usual_part
        blind = None if blind_lent is None else blind_lent[first_rows, library.place]
        lab = Lab(profiles, vocabulary, levels, usual_part, splits, lent.values[:, library.place], blind)
        leant = lean_on(library, lab, process)
        process = replace(process, means=leant.means, blind_means=leant.blind_means)

    refinement = Refinement(
        vocabulary=vocabulary,
        basis=polymers[process.basis],
        measured=[_measured([samples[row] for row in rows_of[p]], card.descriptors) for p in process.basis],
        weights=process.weights,
        kernel=process.kernel,
        offset=process.offset,
        signal=process.signal,
        slopes=process.slopes,
        traits=term,
        trait_kernel=process.trait_kernel,
        lenders=offer.copies,
        condition_weights=effects.weights if effects else None,
        leaning=leant.leaning if leant else None,
    )
    return _Learnt(
        refinement=refinement,
        levels=process.means[:, polymer_of] * sizes,
        slope_parts=slope_parts,
        deviations=(process.deviations * lent.doubt)[:, polymer_of] * sizes,
        slope_bounds=slope_bounds,
        unlike_below=min(float(np.quantile(process.best_similarities[0], UNLIKE_QUANTILE)), UNLIKE_AT_MOST),
        blind_levels=None if process.blind_means is None else process.blind_means[polymer_of] * sizes,
        own_levels=own_means[:, polymer_of] * sizes,
        library_share=float(leant.shares.mean()) if leant else 0.0,
    )


def _fit_beside_lenders(
    polymers: Polymers, traits: Array, y: Array, splits: Sequence[Folds], blind: Array | None
) -> Process:
    """For a set too large to average over: least squares on the lenders' values, and one process for the rest.

    The folds share these few slopes, as they share the kernel's settings.
    """
    slopes, centre = np.zeros(traits.shape[1]), traits.mean(axis=0)
    slopes[LENT] = np.linalg.lstsq((traits - centre)[:, LENT], y - y.mean(), rcond=1e-3)[0]
    process = fit_process(polymers, y - traits @ slopes, *splits)
    return replace(
        process,
        means=process.means + traits @ slopes,
        blind_means=None if blind is None else process.means[-1] + blind @ slopes,
        trait_slopes=slopes,
        trait_weights=np.zeros((len(GROUPS), len(process.basis))),
        trait_kernel=TraitKernel(centre, np.zeros(len(slopes)), np.zeros(len(GROUPS))),
    )


def _credits(refinement: Refinement, offer: Offer) -> dict[str, object]:
    """The card's fields that name the lenders, if any had an effect."""
    if not refinement.traits or not (offer.named or refinement.leaning or refinement.traits.slopes[LENT].any()):
        return {}
    effects = np.abs(refinement.traits.slopes[LENT]) * refinement.traits.points[:, LENT].std(axis=0)
    if refinement.leaning:
        effects[[lender.model_id for lender in offer.lenders].index(refinement.leaning.model_id)] = math.inf
    borrowed = [offer.lenders[place].named for place in np.argsort(-effects, kind="stable")]
    return {"borrowed": borrowed, "lent_largest": offer.largest(), "blind_lenders": True}


def _rows_by_polymer(samples: Sequence[Sample]) -> tuple[list[list[int]], Indices]:
    """The rows of each polymer, and the polymer of each row."""
    rows = defaultdict(list)
    for row, sample in enumerate(samples):
        rows[sample.polymer_id].append(row)
    places = {polymer_id: place for place, polymer_id in enumerate(rows)}
    return list(rows.values()), np.array([places[sample.polymer_id] for sample in samples])


def _measured(samples: Sequence[Sample], descriptor_set: DescriptorSet) -> Measured:
    first = samples[0]
    value = median(median(sample.values(descriptor_set)) for sample in samples)
    return Measured(first.polymer_id or "", first.name, first.psmiles or "", value)
