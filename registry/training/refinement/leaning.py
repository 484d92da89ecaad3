"""Fit how far a lab's model leans on the library's, and predict every fold of the lab from the mixture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.profiles import Profile
from polyseek.registry.models.kernel import SAME_POLYMER, Array, Indices, Polymers, similarities
from polyseek.registry.models.leaning import Leaning, LibraryValues, distances_of, doubt_at, highest, library_shares
from polyseek.registry.models.refinement import Refinement
from polyseek.registry.training.borrowing import Lender
from polyseek.registry.training.folds import Folds
from polyseek.registry.training.refinement.averaging import huber_mean
from polyseek.registry.training.refinement.process import Process, members_of, sample_of
from polyseek.registry.training.refinement.profiles import profiles_of
from polyseek.registry.training.scores import conformal_quantile

_SAMPLED = 400
_LOG_ODDS = np.linspace(-5, 9, 29)
_DEVIATION_OF_LOG_ODDS = 1.5
_SPACING_QUANTILE = 0.75
# A lab's spacing, as a share of the distance from the library's polymers to it. One family has up to the first figure,
# and a lab that is as varied as the library has the second.
_NARROW, _BROAD = 0.75, 1.0
_UNFAMILIAR_POWER = 4


@dataclass(frozen=True)
class Library:
    """The library's model of the lab's quantity, at its `place` among the lenders.

    A sample of its polymers stands for chemistry at large.
    """

    lender: Lender
    place: int

    @cached_property
    def sample(self) -> list[Profile]:
        texts = [self._refinement.measured[row].psmiles for row in self._rows]
        return profiles_of(texts, self.lender.card.rho, with_physics=True)

    @cached_property
    def nearest_of_sample(self) -> Array:
        return _nearest_others(self.similarities_to(self.sample))

    @property
    def usual_part(self) -> float:
        """What a usual sample adds to the values that it lends, if it is a model of samples."""
        return self.lender.card.samples.usual_part if self.lender.card.samples else 0.0

    @property
    def interval_factor(self) -> float:
        """What turns a polymer's doubt into half of a 90% interval, by the held-out errors of the sample."""
        ids = [self._refinement.measured[row].id for row in self._rows]
        errors = np.array([abs(self.lender.held_out[each][0] - self.lender.measured[each]) for each in ids])
        return conformal_quantile(errors / doubt_at(self.nearest_of_sample.max(axis=1)), np.ones(len(ids)))

    def similarities_to(self, profiles: Sequence[Profile]) -> Array:
        """Return a row for each profile, and a column for each of the library's polymers."""
        return similarities(Polymers.of(profiles, self._refinement.vocabulary), self._refinement.basis)

    def means(self, profiles: Sequence[Profile]) -> Array:
        """Return what it predicts, also for polymers that it has learnt."""
        return self._refinement.means(profiles)

    @property
    def _refinement(self) -> Refinement:
        assert self.lender.refinement
        return self.lender.refinement

    @property
    def _rows(self) -> list[int]:
        return list(sample_of(len(self._refinement.basis), _SAMPLED))


@lru_cache(maxsize=8)
def library_of(lender: Lender, place: int) -> Library:
    """Its sample is worked out once, for all trainings in this process."""
    return Library(lender, place)


class Lab(NamedTuple):
    """A lab's polymers. Its `levels` plus `usual_part` are for the same kind of sample as the library's values.

    `held_out` is what the library says of each without having seen it, and `blind` without its cluster's relatives.
    """

    profiles: Sequence[Profile]
    vocabulary: Indices
    levels: Array
    usual_part: float
    splits: Sequence[Folds]
    held_out: Array
    blind: Array | None


class _Trial(NamedTuple):
    """For each held-out polymer: the lab's own mean, the library's corrected one, and the nearness of the lab."""

    own: Array
    library: Array
    nearness: Array

    def means(self, log_odds: Array) -> Array:
        return np.asarray(self.own + library_shares(log_odds + self.nearness) * (self.library - self.own))


class Leant(NamedTuple):
    """`means` and `blind_means` take the place of the process's. `shares` are the library's in the ordinary folds."""

    leaning: Leaning
    means: Array
    blind_means: Array | None
    shares: Array


def lean_on(library: Library, lab: Lab, process: Process) -> Leant:
    """Mix the lab's own process with the library. No fold's offset or log odds owe anything to its own values."""
    polymers = Polymers.of(lab.profiles, lab.vocabulary)
    among, to_library = similarities(polymers, polymers), library.similarities_to(lab.profiles)
    nearest = _nearest_others(to_library)
    spacings = distances_of(highest(np.where(lab.splits[0][:, None] != lab.splits[0], among, 0)))
    from_library = distances_of(highest(similarities(Polymers.of(library.sample, lab.vocabulary), polymers)))
    generality = _generality(spacings, from_library, distances_of(nearest), distances_of(library.nearest_of_sample))
    differences = lab.levels + lab.usual_part - library.means(lab.profiles)
    spacing = float(np.quantile(spacings, _SPACING_QUANTILE))
    unfitted = Leaning(library.lender.model_id, 0.0, differences, spacing, 0.0, library.interval_factor)

    def fitted_to(is_used: NDArray[np.bool_]) -> Leaning:
        offset = generality * huber_mean(differences[is_used])
        return replace(unfitted, offset=offset - lab.usual_part, misses=differences[is_used] - offset)

    def trial_of(folds: Folds, own: Array, said: LibraryValues) -> _Trial:
        trial = _Trial(own, *np.zeros((2, len(own))))
        for _, rows in members_of([folds]):
            is_used = folds != folds[rows[0]]
            leaning, to_lab = fitted_to(is_used), among[rows][:, is_used]
            of_rows = LibraryValues(said.values[rows], said.nearest[rows])
            trial.library[rows] = leaning.corrected(to_lab, of_rows)
            trial.nearness[rows] = leaning.nearness_of_lab(to_lab, of_rows)
        return trial

    said = LibraryValues(lab.held_out, nearest)
    trials = [trial_of(folds, own, said) for folds, own in zip(lab.splits, process.means, strict=True)]
    errors = np.array([np.abs(trial.means(_LOG_ODDS[:, None]) - lab.levels) for trial in trials])
    log_odds = np.zeros(process.means.shape)
    for split, rows in members_of(lab.splits):
        log_odds[split, rows] = _likely_log_odds(np.delete(errors, rows, axis=2))
    blind_means = None
    if lab.blind is not None and process.blind_means is not None:
        clusters = lab.splits[-1]
        is_relative = clusters[:, None] == clusters[to_library.argmax(axis=0)]
        unrelated = LibraryValues(lab.blind, highest(np.where(is_relative, 0, to_library)))
        blind_means = trial_of(clusters, process.blind_means, unrelated).means(log_odds[-1])
    return Leant(
        leaning=replace(fitted_to(np.ones(len(polymers), dtype=bool)), log_odds=_likely_log_odds(errors)),
        means=np.array([trial.means(of_split) for trial, of_split in zip(trials, log_odds, strict=True)]),
        blind_means=blind_means,
        shares=library_shares(log_odds[0] + trials[0].nearness),
    )


def _generality(spacings: Array, from_library: Array, to_library: Array, within_library: Array) -> float:
    """Return how much of the lab's mean difference from the library holds for all polymers, from 0 to 1.

    It is the lab's way of measuring only if the lab has all kinds of polymers, and the library knows these as well as
    any. Otherwise it may belong to the family. Each argument is a set of distances to the nearest polymers.
    """
    breadth = np.interp(np.median(spacings) / np.median(from_library), (_NARROW, _BROAD), (0, 1))
    familiarity = min(np.median(within_library) / np.median(to_library), 1) ** _UNFAMILIAR_POWER
    return float(breadth * familiarity)


def _likely_log_odds(errors: Array) -> float:
    """Return the posterior mean, given the errors for each split, candidate and polymer. A polymer counts once."""
    mean_errors = np.maximum(errors.mean(axis=2), np.finfo(float).tiny)
    log_posterior = -errors.shape[2] * np.log(mean_errors).mean(axis=0) - (_LOG_ODDS / _DEVIATION_OF_LOG_ODDS) ** 2 / 2
    return float(np.average(_LOG_ODDS, weights=np.exp(log_posterior - log_posterior.max())))


def _nearest_others(alike: Array) -> Array:
    """Return the highest similarities, as they would be had the library not seen the polymer itself."""
    return highest(np.where(alike > SAME_POLYMER, 0, alike))
