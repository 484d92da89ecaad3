"""A stored model at work: its predictions with their intervals, their explanation, and the reasons to doubt them."""

import math
from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from polyseek.chem.copolymers.composition import normalised
from polyseek.chem.descriptors.counting import Amounts, DescriptorSet, descriptor_values
from polyseek.chem.descriptors.keys import Kind
from polyseek.chem.descriptors.names import readable
from polyseek.chem.errors import PolyseekError
from polyseek.chem.graph.unit import Architecture
from polyseek.chem.model import Corrections
from polyseek.chem.networks.linear_part import linear_copolymer_near
from polyseek.chem.polymer import Polymer
from polyseek.chem.profiles import Profile
from polyseek.chem.samples.conditions import Conditions, Setting
from polyseek.chem.smiles import write_aromatic
from polyseek.registry.models.anchors import Anchors, Measured
from polyseek.registry.models.card import ModelCard, RefinementCard
from polyseek.registry.models.interface import Estimator, Ranges
from polyseek.registry.models.leaning import doubt_at
from polyseek.registry.models.mixing import mixing_basis, mixing_weight
from polyseek.registry.models.readings import Readings, descriptors_for
from polyseek.registry.models.samples.card import NoveltyCard
from polyseek.registry.models.samples.classes import probabilities
from polyseek.registry.models.samples.crystals import TOO_IRREGULAR, is_irregular, needs_crystals
from polyseek.schema.library import how_known, lenders_in_words
from polyseek.schema.records import Contribution, Estimate, Lean, Neighbour

if TYPE_CHECKING:
    from polyseek.registry.models.refinement import Refinement, Surroundings

NAMED_POLYMERS = 3
# Of the bound. A batch adds in another order than one polymer does, which moves a mean by about 1e-11 of it.
_BATCH_ROUNDING = 1e-6
EXTRAPOLATION_DOUBT = 0.5  # No held-out data can calibrate this share of the distance beyond the measured range.
# Of the measured range. Without ladders in training, their CO2 permeability is missed by about this much at worst.
ARCHITECTURE_DOUBT = 0.25
_TRACE = 0.01
UNLIKE_AT_MOST = 0.7
_MOSTLY = 0.5
_UNSEEN = {
    Architecture.LINEAR: "linear polymer",
    Architecture.LADDER: "ladder polymer",
    Architecture.BRANCHED: "resin, network or junction",
}


class Predictor(Estimator):
    """A trained model. Without a refinement it is the Lasso alone, with one interval for all."""

    card: ModelCard

    def __init__(
        self,
        card: ModelCard,
        refinement: "Refinement | None" = None,
        ranges: Ranges | None = None,
        measured: Iterable[Measured] = (),
    ) -> None:
        self.card = card
        self._anchors = Anchors(card, measured)
        self._refinement = refinement
        self._ranges = ranges or {}
        self._readings = Readings(card, refinement) if refinement else None

    @property
    def refinement(self) -> "Refinement | None":
        return self._refinement

    @cached_property
    def bound(self) -> float:
        """A polymer's own slopes add most at an end of the conditions' ranges."""
        if not self._slope_bounds:
            return self._level_bound
        low, high = (self.card.steps(self._at_end(end)) for end in (0, 1))
        of_slopes = [limit * max(abs(low[name]), abs(high[name])) for name, limit in self._slope_bounds.items()]
        return self._level_bound + sum(of_slopes)

    def correction(self, polymer: Polymer) -> float:
        return self._correction_at(polymer, self.lowest_conditions)

    @cached_property
    def lowest_conditions(self) -> Conditions:
        return self._at_end(0)

    def slopes(self, polymer: Polymer) -> Mapping[str, float]:
        if not (self._readings and self._slope_bounds):
            return {}
        found, size = self._readings.of(polymer).slopes, self._size(polymer)
        return {
            name: min(max(slope * size, -self._slope_bounds[name]), self._slope_bounds[name])
            for name, slope in zip(sorted(self._slope_bounds), found, strict=True)
        }

    @property
    def needs_physics(self) -> bool:
        return bool(self._refinement and self._refinement.traits)

    @property
    def comparisons(self) -> int:
        return self._refinement.comparisons if self._refinement else 0

    def corrections(self, profiles: Sequence[Profile], sizes: Sequence[int]) -> Corrections:
        """The same steps as in `_correction_at`, on arrays."""
        if not (self._readings and self._refinement and self.bound):
            return Corrections.within(0.0, len(profiles))
        means, own_slopes = self._refinement.means_and_slopes(profiles)
        size = np.array(sizes, dtype=float)
        factor = size if self.card.descriptors is DescriptorSet.PER_UNIT else np.ones(len(size))
        lasso, rounding = self._readings.lasso_values(profiles, size)
        level = np.clip(means * factor - lasso, -self._level_bound, self._level_bound)
        margin = rounding + _BATCH_ROUNDING * self.bound + self._readings.step * factor
        low, high = level - margin, level + margin
        ends = [self.card.steps(self._at_end(end)) for end in (0, 1)]
        for place, (name, limit) in enumerate(sorted(self._slope_bounds.items())):
            slopes = np.clip(own_slopes[:, place] * factor, -limit, limit)
            at_ends = [slopes * steps[name] for steps in ends]
            low, high = low + np.minimum(*at_ends), high + np.maximum(*at_ends)
        return Corrections(low, high)

    @property
    def mixing_margin(self) -> float:
        """How far a copolymer's prediction can lie from the mean of its units' values.

        A model that has learnt from copolymers differs from the mean by heavy atoms in the corrections, and in the
        joints. A unit has at most half a pair of unlike neighbours, and such a pair changes eight counts of bonds.
        Measured homopolymers move the prediction and that mean by the same amount.
        """
        if not self.card.learns_copolymers:
            return 0.0
        if self.card.descriptors is not DescriptorSet.PER_ATOM:
            return math.inf
        of_joints = [abs(w) for key, w in self.linear.weights.items() if key.kind in (Kind.EDGE, Kind.LINK_EDGE)]
        return max(2 * self.bound + 4 * max(of_joints, default=0), math.ulp(0))

    def unit_value(self, homopolymer: Polymer, conditions: Conditions) -> float:
        measured = self._anchors.of(homopolymer, self._settings(conditions))
        return self.value(homopolymer, conditions) if measured is None else measured

    @cached_property
    def anchored_range(self) -> tuple[float, float]:
        values = self._anchors.values
        return min(values, default=math.inf), max(values, default=-math.inf)

    def prepare(self, polymers: Sequence[Polymer], with_intervals: bool = False) -> None:
        if self._readings:
            self._readings.prepare(
                [part for polymer in polymers for part in self._learnt_parts(polymer)], with_intervals
            )

    def value(self, polymer: Polymer, conditions: Conditions) -> float:
        """The prediction on the fitted scale. A condition that is not given takes its median in training."""
        if parts := self._mixed_from(polymer, conditions):
            return math.fsum(share * value for _, share, value in parts)
        settings = self._settings(conditions)
        value = self._learnt_value(polymer, settings) + self._pull_of_measurements(polymer, settings)
        # A trace of a branching monomer must not take a copolymer away from its mixing rule or its measurements.
        if near := linear_copolymer_near(polymer):
            copolymer, nearness = near
            value += nearness * (self.value(copolymer, conditions) - self._learnt_value(copolymer, settings))
        return value

    def estimate(self, polymer: Polymer, conditions: Conditions, explain: bool = False) -> Estimate:
        """The prediction with its interval, in the property's unit."""
        self.prepare([polymer], with_intervals=True)
        card, middle = self.card, self.value(polymer, conditions)
        parts = self._mixed_from(polymer, conditions)
        half_width = sum(
            share * self._beside_the_library(part, self._half_width(part, value, conditions))
            for part, share, value in parts or [(polymer, 1, middle)]
        )
        if polymer.architecture not in card.architectures and not card.classes:
            half_width = math.hypot(half_width, ARCHITECTURE_DOUBT * card.scale)
        low, value, high = (card.from_model_scale(middle + side * half_width) for side in (-1, 0, 1))
        estimate = Estimate(value=value, low=low, high=high, unit=card.unit, log_scale=card.log_scale)
        estimate.conditions = self._settings(conditions)
        estimate.unlikely = self.reason_for_none(polymer, conditions)
        if card.leans_on:
            lean = sum(share * self._library_share(part) for part, share, _ in parts or [(polymer, 1, middle)])
            estimate.leans_on = Lean(property=card.leans_on.property, share=lean)
        if card.classes:
            estimate.probabilities = dict(zip(card.classes, probabilities(middle, card.thresholds), strict=True))
        if explain and parts:
            estimate.contributions = [
                Contribution(
                    name=f"{share:.1%} of the homopolymer {write_aromatic(part)}",
                    value=card.from_model_scale(value),
                    contribution=card.as_term(share * value),
                )
                for part, share, value in parts
            ]
        elif explain:
            counts = descriptors_for(polymer, card.rho)
            estimate.contributions = self._contributions(polymer, counts, self._settings(conditions))
        return estimate

    def reason_for_none(self, polymer: Polymer, conditions: Conditions) -> str | None:
        """A model of an earlier release answers as it did."""
        card = self.card
        is_amorphous = card.format >= 4 and is_irregular(polymer, conditions)
        return TOO_IRREGULAR if is_amorphous and needs_crystals(card.property, card.unit) else None

    def warnings(self, polymer: Polymer, conditions: Conditions, estimate: Estimate) -> list[str]:
        card, parts = self.card, self._mixed_from(polymer, conditions)
        polymers = [part for part, _, _ in parts] or [polymer]
        found = [mixing_basis(card)] if parts else []
        if polymer.architecture not in card.architectures:
            found.append(f"The {card.property} model has seen no {_UNSEEN[polymer.architecture]}, so this is a guess.")
        found += [f"It is unlikely to have a {card.property}: {estimate.unlikely}."] if estimate.unlikely else []
        found += [text for part in polymers for text in card.warnings(_worth_a_warning(part, card.rho), conditions)]
        if estimate.leans_on and estimate.leans_on.share > _MOSTLY:
            return list(
                dict.fromkeys([each for each in found if each not in card.doubts()] + self._unlike_all(polymers))
            )
        if card.measured_range and not card.measured_range[0] <= estimate.value <= card.measured_range[1]:
            low, high = card.measured_range
            found.append(
                f"The predicted {card.property} lies outside the {how_known(card.property)} range, {low:.4g} to "
                f"{card.with_unit(high)}: it is an extrapolation."
            )
        if self._refinement and card.refinement:
            similarity = min(self._surroundings(part).similarities[0] for part in polymers)
            if similarity < card.refinement.unlike_below:
                found.append(
                    f"{'A unit' if parts else 'It'} is unlike all training polymers of the {card.property} model: "
                    f"the nearest has a similarity of {similarity:.2f}."
                )
        return list(dict.fromkeys(found))

    def nearest_ids(self, polymer: Polymer) -> list[str]:
        """The training polymers that the refinement finds most alike, or none if there is no refinement."""
        return [known.id for known in self._surroundings(polymer).nearest] if self._refinement else []

    @property
    def _level_bound(self) -> float:
        return self.card.refinement.bound if self._refinement and self.card.refinement else 0.0

    @property
    def _slope_bounds(self) -> Mapping[str, float]:
        return self.card.refinement.slope_bounds if self._refinement and self.card.refinement else {}

    def _library_share(self, polymer: Polymer) -> float:
        return self._surroundings(polymer).library_share

    def _beside_the_library(self, polymer: Polymer, half_width: float) -> float:
        """Mix half the width of the lab's own interval with the library's, as the predictions are mixed."""
        if not (self._refinement and self._refinement.leaning):
            return half_width
        doubt = float(doubt_at(np.array(self._surroundings(polymer).library_similarity)))
        of_library = math.hypot(self._refinement.leaning.interval_factor * doubt, self._cut_off(polymer))
        return half_width + self._library_share(polymer) * (of_library - half_width)

    def _unlike_all(self, polymers: Sequence[Polymer]) -> list[str]:
        """Where most of a prediction is the library's, the lab's range and neighbours are no reason to doubt it."""
        similarity = min(self._surroundings(part).library_similarity for part in polymers)
        if similarity >= UNLIKE_AT_MOST:
            return []
        return [
            f"It is unlike all polymers whose {self.card.property} is known: "
            f"the nearest of the library's has a similarity of {similarity:.2f}."
        ]

    def _learnt_value(self, polymer: Polymer, settings: Conditions) -> float:
        counts = descriptors_for(polymer, self.card.rho)
        return self.linear.predict(counts, settings) + self._correction_at(polymer, settings)

    def _level_correction(self, polymer: Polymer) -> float:
        """The step from the Lasso to the process's mean, as far as the bound allows."""
        bound = self._level_bound
        return min(max(self._disagreement(polymer), -bound), bound) if bound else 0.0

    def _correction_at(self, polymer: Polymer, settings: Conditions) -> float:
        if not (slopes := self.slopes(polymer)):
            return self._level_correction(polymer)
        steps = self.card.steps(settings)
        return self._level_correction(polymer) + math.fsum(slope * steps[name] for name, slope in slopes.items())

    def _at_end(self, end: int) -> Conditions:
        """The conditions at the lower ends of their ranges, or at the upper."""
        return self._settings({name: ends[end] for name, ends in self._ranges.items()})

    def _learnt_parts(self, polymer: Polymer) -> list[Polymer]:
        """The polymers that the refinement is asked about, to predict this one."""
        if polymer.mixed_units and not self.card.learns_copolymers:
            return [component.homopolymer for component, _ in polymer.mixed_units]
        return [polymer]

    def _settings(self, conditions: Conditions) -> dict[str, Setting]:
        settings = {name: conditions.get(name, term.typical) for name, term in self.card.conditions.items()}
        for name, term in self.card.conditions.items():
            if term.log and float(settings[name]) <= 0:
                raise PolyseekError(
                    f"The condition {name} must be above 0: the {self.card.property} model takes its logarithm."
                )
        return settings

    def _mixed_from(self, polymer: Polymer, conditions: Conditions) -> list[tuple[Polymer, float, float]]:
        """Each homopolymer with its share and its value, if the polymer is predicted by a mixing rule."""
        if not polymer.mixed_units or self.card.learns_copolymers:
            return []
        homopolymers = [component.homopolymer for component, _ in polymer.mixed_units]
        values = [self.unit_value(homopolymer, conditions) for homopolymer in homopolymers]
        weights = [
            fraction * mixing_weight(self.card, component, value)
            for (component, fraction), value in zip(polymer.mixed_units, values, strict=True)
        ]
        return list(zip(homopolymers, normalised(weights), values, strict=True))

    def _pull_of_measurements(self, polymer: Polymer, settings: Conditions) -> float:
        """What the model misses of a copolymer's measured homopolymers, each by its share of the chain."""
        if not polymer.mixed_units:
            return 0.0
        is_molar = self.card.descriptors is DescriptorSet.PER_UNIT
        shares = normalised([fraction * (1 if is_molar else len(unit.atoms)) for unit, fraction in polymer.mixed_units])
        pull = 0.0
        for (component, _), share in zip(polymer.mixed_units, shares, strict=True):
            if (measured := self._anchors.of(component.homopolymer, settings)) is not None:
                pull += share * (measured - self.value(component.homopolymer, settings))
        return pull

    def _size(self, polymer: Polymer) -> float:
        """The process models a molar property per heavy atom."""
        return polymer.heavy_atoms if self.card.descriptors is DescriptorSet.PER_UNIT else 1

    def _disagreement(self, polymer: Polymer) -> float:
        """The process's mean less the Lasso's value, both without the conditions."""
        assert self._readings
        return self._readings.of(polymer).mean * self._size(polymer) - self._readings.lasso_value(polymer)

    def _surroundings(self, polymer: Polymer) -> "Surroundings":
        assert self._readings
        return self._readings.surroundings(polymer)

    def _half_width(self, polymer: Polymer, value: float, conditions: Conditions) -> float:
        """What the bound cuts off the correction is doubt too."""
        if not (self._refinement and self.card.refinement):
            return self.card.half_width
        deviation = self._surroundings(polymer).deviation * self._size(polymer)
        return self._calibrated(self.card.refinement, math.hypot(deviation, self._cut_off(polymer)), value)

    def _cut_off(self, polymer: Polymer) -> float:
        return self._disagreement(polymer) - self._level_correction(polymer)

    def _calibrated(self, calibration: RefinementCard | NoveltyCard, spread: float, value: float) -> float:
        """Half the width of an interval. Going beyond all that was measured widens it."""
        low, high = map(self.card.to_model_scale, self.card.measured_range or (-math.inf, math.inf))
        # The sizes of units differ without limit, so a molar value beyond the range says little.
        beyond = max(low - value, value - high, 0) if self.card.descriptors is DescriptorSet.PER_ATOM else 0
        calibrated = calibration.interval_factor * math.hypot(spread, calibration.least_spread)
        calibrated *= _interpolated(calibration.widening, value)
        return math.hypot(calibrated, EXTRAPOLATION_DOUBT * beyond)

    def _contributions(self, polymer: Polymer, counts: Amounts, settings: Conditions) -> list[Contribution]:
        values = descriptor_values(counts, self.card.descriptors)
        terms = [
            Contribution(name=readable(key), descriptor=str(key), value=values[key], contribution=term)
            for key, term in self.linear.contributions(counts).items()
        ]
        for name, term in self.linear.conditions.items():
            amount = term.weight * term.scaled(settings[name])
            amount += self.slopes(polymer).get(name, 0.0) * self.card.steps(settings)[name]
            terms.append(Contribution(name=f"condition {name}", value=float(settings[name]), contribution=amount))
        terms.sort(key=lambda term: (-abs(term.contribution), term.name))
        leading = [Contribution(name="baseline", contribution=self.card.intercept)]
        if self._level_bound or self.card.samples:
            leading.append(self._refinement_term(polymer, settings))
        if pull := self._pull_of_measurements(polymer, settings):
            leading.append(
                Contribution(name=f"{how_known(self.card.property)} homopolymers of its units", contribution=pull)
            )
        return [
            term.model_copy(update={"contribution": self.card.as_term(term.contribution)}) for term in leading + terms
        ]

    def _refined_by(self, polymer: Polymer, settings: Conditions) -> float:
        """The part of the correction that is put down to similar polymers."""
        return self._level_correction(polymer)

    def _refinement_term(self, polymer: Polymer, settings: Conditions) -> Contribution:
        around = self._surroundings(polymer)
        nearest = zip(around.nearest[:NAMED_POLYMERS], around.similarities, strict=False)
        polymers = [Neighbour(**known._asdict(), similarity=similarity) for known, similarity in nearest]
        names = "; ".join(f"{known.name or known.psmiles} ({self.card.with_unit(known.value)})" for known in polymers)
        if self.card.borrowed:
            names += f"; and from {lenders_in_words([lender.property for lender in self.card.borrowed])}"
        correction = self._refined_by(polymer, settings)
        return Contribution(name=f"refinement, from {names}", contribution=correction, polymers=polymers)


def predictor_of(
    card: ModelCard,
    refinement: "Refinement | None",
    measured: Iterable[Measured] = (),
    ranges: Ranges | None = None,
    samples: Sequence[Conditions] = (),
    pinned: Conditions | None = None,
) -> Predictor:
    """Linear conditions may lie anywhere in their `ranges`, and variables are those of one of the `samples`."""
    if not (card.samples and refinement):
        return Predictor(card, refinement, ranges, measured)
    from polyseek.registry.models.samples.predictor import SamplePredictor

    return SamplePredictor(card, refinement, measured, samples, pinned)


def _interpolated(points: Sequence[tuple[float, float]], value: float) -> float:
    """The factor at a value, between the pairs of values and factors, and level beyond them. With no pairs it is 1."""
    place = bisect(points, (value, math.inf))
    if place in (0, len(points)):
        return points[max(place - 1, 0)][1] if points else 1.0
    (low, below), (high, above) = points[place - 1 : place + 1]
    return below + (above - below) * (value - low) / (high - low)


def _worth_a_warning(polymer: Polymer, rho: int) -> Amounts:
    """Any excess leaves a network with traces of unreacted monomers, whose fringe trees no chain has."""
    counts = descriptors_for(polymer, rho)
    if polymer.architecture is not Architecture.BRANCHED:
        return counts
    return {key: count for key, count in counts.items() if count >= _TRACE or key.kind is not Kind.FRINGE}
