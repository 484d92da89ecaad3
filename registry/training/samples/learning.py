"""Fit the process to a table of results, and predict each of them with more and more of its kin held out."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.profiles import Profile
from polyseek.chem.samples.conditions import ConditionKind, Conditions
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.models.kernel import Array, Indices
from polyseek.registry.models.samples.process import Novelty, SampleProcess
from polyseek.registry.models.samples.variables import Role, Variable, completed, encoded, for_polymer
from polyseek.registry.training.folds import FOLDS, Folds
from polyseek.registry.training.refinement.profiles import profiles_of
from polyseek.registry.training.samples.limits import within
from polyseek.registry.training.samples.regression import BY_POLYMER, HeldOut, regress
from polyseek.registry.training.samples.table import Result
from polyseek.registry.training.samples.tuning import Rows

# The work grows with the cube of the results, and the memory with the square.
MOST_RESULTS, MOST_POLYMERS = 11_000, 2000


@dataclass(frozen=True)
class Learnt:
    """All values are on the fitted scale. The process has the results at the places `inside`.

    The arrays from `owners` to `sample_parts` have an entry for every result: its polymer, its ends, the number that
    it stands for, and what its conditions add to its polymer's level. The others are for the results inside,
    but for the places of the `outliers`.
    """

    process: SampleProcess
    centre: float
    spread: float
    profiles: list[Profile]
    owners: Indices
    low: Array
    high: Array
    expected: Array
    sample_parts: Array
    inside: Indices
    series: Indices
    fitted: Array
    common: Array
    outliers: Indices
    held_out: HeldOut
    novelties: Indices

    @property
    def has_all_polymers(self) -> bool:
        return len(self.process.structures.polymers) == len(self.profiles)


def ends_of_classes(places: Sequence[float], classes: int) -> tuple[Array, Array]:
    """Return each result's stretch of a standard normal scale, which the classes divide by how common they are."""
    index = np.array(places, dtype=int)
    counts = np.bincount(index, minlength=classes) + 0.5
    cuts = np.array([-math.inf, *map(NormalDist().inv_cdf, np.cumsum(counts)[:-1] / counts.sum()), math.inf])
    return cuts[index], cuts[index + 1]


def learn(
    results: Sequence[Result],
    variables: Sequence[Variable],
    ends: tuple[Array, Array],
    uncertainties: Array,
    splits: Sequence[Folds],
    rho: int,
    has_classes: bool,
) -> Learnt:
    """`ends` and `uncertainties` are on the fitted scale. `splits` hold out whole polymers, and then any clusters."""
    owners = _numbered([result.polymer_id for result in results])
    texts = [results[row].psmiles for row in np.unique(owners, return_index=True)[1]]
    profiles = profiles_of(texts, rho, True)
    polymers = [parse_polymer(text) for text in texts] if variables else []
    samples: list[Conditions] = [{}] * len(results)
    gaps = np.zeros((len(results), len(variables) + 1))
    for row, (result, owner) in enumerate(zip(results, owners, strict=True)):
        gaps[row, -1] = result.qualifier == "~"
        if variables:
            samples[row] = for_polymer(variables, completed(variables, result.modelled), polymers[owner])
            gaps[row, :-1] = [variable.is_missing_from(result.conditions, polymers[owner]) for variable in variables]

    def grouped(names: Sequence[str]) -> Indices:
        return _numbered([(owner, *map(sample.get, names)) for owner, sample in zip(owners, samples, strict=True)])

    series = grouped([variable.name for variable in variables if variable.role is not Role.MEASUREMENT])
    if len(set(series)) == len(texts):  # Each polymer was made once, so what can be new is the measurement.
        series = grouped([variable.name for variable in variables])
    pairs = grouped([variable.name for variable in variables if variable.kind is ConditionKind.COMPOUND])

    low, high = ends
    centre, spread = (0.0, 1.0) if has_classes else _centre_and_spread(low, high)
    inside = _chosen(owners, series, low < high)
    used, own_owners = np.unique(owners[inside], return_inverse=True)
    rows = Rows(
        variables=variables,
        samples=encoded(variables, [samples[row] for row in inside]),
        owners=own_owners,
        low=(low[inside] - centre) / spread,
        high=(high[inside] - centre) / spread,
        gaps=gaps[inside],
        stated=(uncertainties[inside] / spread) ** 2,
        series=series[inside],
    )
    by_polymer = splits[0][inside]
    by_sample, by_pair = (
        _dealt(groups[inside]) if groups.max() >= len(texts) else by_polymer for groups in (series, pairs)
    )
    all_splits = [by_sample, by_pair, *(folds[inside] for folds in splits)]
    has_pairs = pairs.max() >= len(texts)
    regression = regress(rows, [profiles[owner] for owner in used], all_splits, pairs[inside] if has_pairs else None)
    process = regression.process

    expected, parts = np.zeros((2, len(results)))
    expected[inside], parts[inside] = regression.expected, regression.fitted - regression.levels
    if len(outside := np.setdiff1d(np.arange(len(results)), inside)):
        means, levels = _predicted(process, profiles, owners[outside], [samples[row] for row in outside])
        variance = np.full(len(outside), np.mean(regression.held_out.deviations[BY_POLYMER] ** 2))
        scaled = (low[outside] - centre) / spread, (high[outside] - centre) / spread
        is_number = scaled[0] == scaled[1]
        expected[outside] = np.where(is_number, scaled[0], within(means, variance, *scaled)[0])
        parts[outside] = means - levels
    means, levels, deviations = regression.held_out
    return Learnt(
        process=process,
        centre=centre,
        spread=spread,
        profiles=profiles,
        owners=owners,
        low=low,
        high=high,
        expected=np.where(low == high, low, centre + spread * expected),
        sample_parts=spread * parts,
        inside=inside,
        series=series[inside],
        fitted=centre + spread * regression.fitted,
        common=spread * regression.common,
        outliers=inside[regression.outliers],
        held_out=HeldOut(centre + spread * means, centre + spread * levels, spread * deviations),
        novelties=np.array([_novelties(folds, owners[inside], pairs[inside]) for folds in all_splits]),
    )


def _numbered(keys: Sequence[Hashable]) -> Indices:
    """Return a number for each key, in the order of their first appearance."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _centre_and_spread(low: Array, high: Array) -> tuple[float, float]:
    rough = (np.where(np.isinf(low), high, low) + np.where(np.isinf(high), low, high)) / 2
    return float(rough.mean()), float(rough.std()) or 1.0


def _chosen(owners: Indices, series: Indices, is_limited: NDArray[np.bool_]) -> Indices:
    """Return as many results as the process can take. Polymers with bounds go first, since only it can read those."""
    sampler = np.random.default_rng(0)
    has_limits = np.bincount(owners, is_limited) > 0
    urgency = sampler.random(len(has_limits)) * np.where(has_limits, 0.3, 1)
    rows = np.flatnonzero(np.isin(owners, np.argsort(urgency)[:MOST_POLYMERS]))
    # Whole series are left out, of the polymers that have the most.
    turn = sampler.random(series.max() + 1)[series[rows]] * np.bincount(owners)[owners[rows]]
    turn[np.unique(owners[rows], return_index=True)[1]] = -1
    return np.sort(rows[np.argsort(turn, kind="stable")[:MOST_RESULTS]])


def _dealt(groups: Indices) -> Folds:
    return np.asarray(np.random.default_rng(0).permutation(groups.max() + 1)[groups] % FOLDS)


def _novelties(folds: Folds, owners: Indices, pairs: Indices) -> Indices:
    """Return what is new about each result to the folds that leave it out."""

    def is_in_other_folds(groups: Indices) -> Array:
        keys = _numbered(list(zip(groups, folds, strict=True)))
        return np.asarray(np.bincount(groups)[groups] > np.bincount(keys)[keys])

    known = np.where(is_in_other_folds(pairs), Novelty.SAMPLE, Novelty.COMPOUND)
    return np.where(is_in_other_folds(owners), known, Novelty.POLYMER)


def _predicted(
    process: SampleProcess, profiles: Sequence[Profile], owners: Indices, samples: Sequence[Conditions]
) -> Array:
    """Return the process's means for some results, and then the levels of their polymers."""
    found = np.zeros((2, len(owners)))
    kinds = _numbered([tuple(sample.values()) for sample in samples])
    for rows in np.array_split(np.argsort(kinds, kind="stable"), -(-len(owners) // 250)):
        factors = process.place([profiles[owner] for owner in owners[rows]]).factors
        _, first, kind = np.unique(kinds[rows], return_index=True, return_inverse=True)
        weights = np.array([process.level_weights, *(process.weights_at(samples[row]) for row in rows[first])])
        means = process.means(factors, weights)
        found[:, rows] = means[np.arange(len(rows)), kind + 1], means[:, 0]
    return found
