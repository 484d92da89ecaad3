"""A model of samples at work.

A prediction is the Lasso's value, plus what its conditions add to the average polymer, plus a bounded rest. All that
structure and conditions do together lies in that rest, so the MILP and its proofs stay as they are.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polyseek.chem.descriptors.counting import Amounts
from polyseek.chem.linear import LinearModel
from polyseek.chem.model import Corrections
from polyseek.chem.polymer import Polymer
from polyseek.chem.profiles import Profile
from polyseek.chem.samples.conditions import NO_RING, NONE, Conditions, Setting, overruled
from polyseek.registry.models.anchors import Measured
from polyseek.registry.models.card import ModelCard
from polyseek.registry.models.chance import NORMAL_AT_90_PERCENT
from polyseek.registry.models.kernel import Array
from polyseek.registry.models.predictor import Predictor
from polyseek.registry.models.readings import Readings, descriptors_for, profile_for
from polyseek.registry.models.refinement import Refinement
from polyseek.registry.models.samples.process import Novelty, Placed
from polyseek.registry.models.samples.variables import (
    NOT_STATED,
    check_sample,
    completed,
    for_polymer,
    ring_size,
    stereo_variants,
)
from polyseek.registry.models.samples.wording import beyond_training, sample_in_words
from polyseek.schema.records import Contribution, Estimate

_REMEMBERED = 1000
_AT_ONCE = 128
_BATCH_ROUNDING = 1e-6
_STEP = 2.0**-31  # Of the spread. As in `Readings`, rounding keeps a prediction from depending on its company.


class _Effects(NamedTuple):
    """Some completed samples, with the process's weights at each and what each adds to the average polymer."""

    samples: Sequence[Conditions]
    weights: Array
    common: Array


class SamplePredictor(Predictor):
    """`bound` and `corrections` hold for all of the `choices`, and `correction` is for the first.

    `pinned` conditions overrule those that it is given.
    """

    def __init__(
        self,
        card: ModelCard,
        refinement: Refinement,
        measured: Iterable[Measured] = (),
        choices: Sequence[Conditions] = (),
        pinned: Conditions | None = None,
    ) -> None:
        super().__init__(card, refinement, measured=measured)
        assert card.samples and refinement.samples
        self._summary, self._process, self._existence = card.samples, refinement.samples, refinement.existence
        self._levels = Predictor(card, refinement)
        self._choices, self._pinned = choices or [{}], pinned or {}
        self._placed: dict[Polymer, Placed] = {}
        self._weights: dict[tuple[Setting, ...], Array] = {}
        self._of_choices: dict[tuple[object, ...], _Effects] = {}

    @cached_property
    def linear(self) -> LinearModel:
        return replace(self.card.linear, intercept=self.card.intercept + self._middle)

    @cached_property
    def bound(self) -> float:
        return self._summary.bound + float(np.ptp(self._in_reach.common)) / 2

    @property
    def needs_physics(self) -> bool:
        return True

    def correction(self, polymer: Polymer) -> float:
        return self._correction_at(polymer, self._settings(self._choices[0]))

    def corrections(self, profiles: Sequence[Profile], sizes: Sequence[int]) -> Corrections:
        """A profile does not show whether a polymer has a tacticity, so the ends hold either way."""
        assert isinstance(self._readings, Readings)
        lasso, rounding = self._readings.lasso_values(profiles, np.array(sizes, dtype=float))
        is_blended = bool(self._summary.blend)
        to_levels = self._levels.corrections(profiles, sizes) if is_blended else Corrections.within(0.0, len(sizes))
        effects, low, high = self._in_reach, [], []
        for start in range(0, len(profiles), _AT_ONCE):
            some = slice(start, start + _AT_ONCE)
            placed = self._process.place(profiles[some])
            rests = self._rests(placed, lasso[some], (to_levels.low + to_levels.high)[some] / 2, effects)
            added = effects.common + np.clip(rests, -self._summary.bound, self._summary.bound) - self._middle
            low.append(added.min(axis=1))
            high.append(added.max(axis=1))
        margin = rounding + _BATCH_ROUNDING * self.bound + (to_levels.high - to_levels.low) / 2
        return Corrections(np.concatenate(low) - margin, np.concatenate(high) + margin)

    def prepare(self, polymers: Sequence[Polymer], with_intervals: bool = False) -> None:
        super().prepare(polymers, with_intervals)
        parts = [part for polymer in polymers for part in self._learnt_parts(polymer)]
        self._place([part for part in dict.fromkeys(parts) if part not in self._placed][:_REMEMBERED])

    def values(self, polymer: Polymer, samples: Sequence[Conditions]) -> list[float]:
        if samples is not self._choices or self._learnt_parts(polymer) != [polymer]:
            return super().values(polymer, samples)
        variables = self.card.variables
        kind = (*(variable.applies_to(polymer) for variable in variables), self.card.is_of_rings and ring_size(polymer))
        if kind not in self._of_choices:
            self._of_choices[kind] = self._effects(
                [for_polymer(variables, self._settings(s), polymer) for s in samples]
            )
        effects, bound = self._of_choices[kind], self._summary.bound
        added = effects.common + np.clip(self._rests_of(polymer, effects), -bound, bound)
        return list(map(float, self._lasso_value(polymer) + added))

    def estimate(self, polymer: Polymer, conditions: Conditions, explain: bool = False) -> Estimate:
        estimate = super().estimate(polymer, conditions, explain)
        variables = self.card.variables
        sample = for_polymer(variables, self._settings(conditions), polymer)
        estimate.conditions = {
            v.name: sample[v.name] for v in variables if v.applies_to(polymer) and sample[v.name] != NOT_STATED
        }
        estimate.sample = sample_in_words(variables, sample, polymer) or None
        return estimate

    def reason_for_none(self, polymer: Polymer, conditions: Conditions) -> str | None:
        if self.card.is_of_rings and not ring_size(polymer):
            return NO_RING
        if not self._existence:
            return None
        sample = for_polymer(self.card.variables, self._settings(conditions), polymer)
        return self._existence.reason_for_none(polymer, overruled(self._under_pins(conditions), sample), self.card.rho)

    def warnings(self, polymer: Polymer, conditions: Conditions, estimate: Estimate) -> list[str]:
        """What is said of new polymers does not hold for a new sample of a known one."""
        card = self.card
        found = super().warnings(polymer, conditions, estimate)
        if card.is_reliable_for_samples and all(self._of(part).known[0] >= 0 for part in self._learnt_parts(polymer)):
            found = [warning for warning in found if warning not in card.doubts()]
        sample = for_polymer(card.variables, self._settings(conditions), polymer)
        return found + [f"The {card.property} model {words}." for words in beyond_training(card.variables, sample)]

    def _under_pins(self, conditions: Conditions) -> dict[str, Setting]:
        """Apply the pins. A pinned additive also overrules a loading of 0, and a pinned loading its absence."""
        given, absent = overruled(conditions, self._pinned), (NONE, 0)
        for pair in ({loading.name, loading.owner} for loading in self.card.variables if loading.owner):
            if any(self._pinned[name] not in absent for name in pair & self._pinned.keys()):
                for name in pair - self._pinned.keys():
                    if given.get(name) in absent:
                        del given[name]
        return given

    def _settings(self, conditions: Conditions) -> dict[str, Setting]:
        sample = completed(self.card.variables, self._under_pins(conditions))
        check_sample(self.card.variables, sample, self.card.property)
        return sample

    def _library_share(self, polymer: Polymer) -> float:
        is_own = self._summary.knows_levels and self._of(polymer).known[0] >= 0
        return 0.0 if is_own else super()._library_share(polymer)

    def _correction_at(self, polymer: Polymer, settings: Conditions) -> float:
        effects, bound = self._effects_on(polymer, settings), self._summary.bound
        return float(effects.common[0] + np.clip(self._rests_of(polymer, effects)[0], -bound, bound)) - self._middle

    def _half_width(self, polymer: Polymer, value: float, conditions: Conditions) -> float:
        """That of a class says how well its probability is known, and so leaves out the noise."""
        summary, effects = self._summary, self._effects_on(polymer, self._settings(conditions))
        (sample,), placed, given = effects.samples, self._of(polymer), self._under_pins(conditions)
        gaps = [variable.is_missing_from(given, polymer) for variable in self.card.variables]
        deviation, noise = self._process.deviation(placed, sample, gaps)
        novelty = summary.novelties[self._process.novelty(placed.known[0], sample)]
        if self.card.classes:
            return NORMAL_AT_90_PERCENT * novelty.slope * deviation
        cut_off = max(abs(float(self._rests_of(polymer, effects)[0])) - summary.bound, 0.0)
        return self._calibrated(novelty, math.hypot(summary.spread * math.hypot(deviation, noise), cut_off), value)

    def _contributions(self, polymer: Polymer, counts: Amounts, settings: Conditions) -> list[Contribution]:
        """The Lasso's terms come last, and are those of the polymer's level."""
        common = float(self._effects_on(polymer, settings).common[0])
        terms = super()._contributions(polymer, counts, settings)
        if words := sample_in_words(self.card.variables, settings, polymer):
            name = f"the sample ({words}), against the average one"
            terms.insert(1, Contribution(name=name, contribution=self.card.as_term(common)))
        return terms

    def _refined_by(self, polymer: Polymer, settings: Conditions) -> float:
        common = float(self._effects_on(polymer, settings).common[0])
        return self._correction_at(polymer, settings) + self._middle - common

    @cached_property
    def _in_reach(self) -> _Effects:
        """The choices, and what they come to for a polymer without some kind of stereochemistry."""
        variables = self.card.variables
        samples = [each for choice in self._choices for each in stereo_variants(variables, self._settings(choice))]
        return self._effects(list({tuple(sample.values()): sample for sample in samples}.values()))

    @cached_property
    def _middle(self) -> float:
        return float(self._in_reach.common.min() + self._in_reach.common.max()) / 2

    def _effects_on(self, polymer: Polymer, settings: Conditions) -> _Effects:
        return self._effects([for_polymer(self.card.variables, settings, polymer)])

    def _effects(self, samples: Sequence[Conditions]) -> _Effects:
        if len(self._weights) > _REMEMBERED:
            self._weights.clear()
        for sample in samples:
            if (key := tuple(sample.values())) not in self._weights:
                self._weights[key] = self._process.weights_at(sample)
        weights = np.array([self._weights[tuple(sample.values())] for sample in samples])
        factor = self._summary.spread * self._summary.novelties[Novelty.POLYMER].slope
        return _Effects(samples, weights, self._rounded(factor * self._process.common_effects(weights)))

    def _rests_of(self, polymer: Polymer, effects: _Effects) -> Array:
        assert self._readings
        to_level = self._level_correction(polymer) if self._summary.blend else 0.0
        lasso = np.array([self._lasso_value(polymer)])
        return self._rests(self._of(polymer), lasso, np.array([to_level]), effects).ravel()

    def _rests(self, placed: Placed, lasso: Array, to_levels: Array, effects: _Effects) -> Array:
        """Return a row for each polymer and a column for each sample, before the bound is applied."""
        summary, process = self._summary, self._process
        means = summary.centre + summary.spread * process.means(placed.factors, effects.weights)
        levels = summary.centre + summary.spread * process.means(placed.factors, process.level_weights[None])[:, 0]
        blends = np.where((placed.known >= 0) & summary.knows_levels, 0.0, summary.blend)
        means += (blends * (lasso + to_levels - levels))[:, None]
        if self.card.classes:
            novelties = np.full(means.shape, Novelty.POLYMER)
            for row in np.flatnonzero(placed.known >= 0):
                novelties[row] = [process.novelty(placed.known[row], sample) for sample in effects.samples]
            slopes, shifts = np.array([(each.slope, each.shift) for each in summary.novelties]).T
            means = slopes[novelties] * means + shifts[novelties]
        return self._rounded(means - lasso[:, None] - effects.common)

    def _rounded(self, values: Array) -> Array:
        step = 2.0 ** math.frexp(self._summary.spread)[1] * _STEP
        return np.asarray(np.round(values / step) * step)

    def _lasso_value(self, polymer: Polymer) -> float:
        return self.card.linear.structure_part(descriptors_for(polymer, self.card.rho))

    def _of(self, polymer: Polymer) -> Placed:
        if polymer not in self._placed:
            self._place([polymer])
        return self._placed[polymer]

    def _place(self, polymers: Sequence[Polymer]) -> None:
        if len(self._placed) + len(polymers) > _REMEMBERED:
            self._placed.clear()
        if polymers:
            placed = self._process.place([profile_for(polymer, self.card.rho, True) for polymer in polymers])
            self._placed |= {polymer: placed.one(row) for row, polymer in enumerate(polymers)}
