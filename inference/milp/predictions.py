"""The models' predictions as whole-number expressions over the flow.

CP-SAT takes whole numbers only, so weights are rounded. Every window is widened by the most that this can move a
prediction. The program therefore keeps every true solution, and "infeasible" holds for the unrounded models.

The bound. A prediction is c + (w1 t1 + w2 t2 + ...) / d. Each t is a whole-number expression, at most m in size, and
d is the number of heavy atoms for a per-atom model, or else 1. The program uses round(s w) / s for each w, which is
off by at most 1 / 2s. So the prediction is off by at most

    (m1 + m2 + ...) / (2 s least_d)

A free condition moves in steps, and the nearest step is at most half a step from any true value. Floating point
adds less than 1 / s to the sum, and noise in proportion to c. The scale s is PRECISION over the largest w m, so that
the whole numbers, and the verdicts, are the same in any unit.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, mass_of, spelling_free
from polyseek.chem.descriptors.keys import Descriptor, Kind
from polyseek.chem.graph.unit import HYDROGEN, Element
from polyseek.chem.linear import RELATIVE_NOISE, LinearModel
from polyseek.inference.milp.flow import PolymerFlow
from polyseek.inference.milp.program import Terms, add_to, combine, summed, total
from polyseek.inference.milp.relaxation import Relaxation, value_at
from polyseek.inference.problem import Problem, Window
from polyseek.inference.spec.model import ONE, Bounds

PRECISION = 2**32
CONDITION_STEPS = 2**14
_RATIO_ROUNDS = 5
_SMALLEST_TERM = 1e-250  # Stands in for the largest term of a model that has none.


@dataclass
class RoundedModel:
    """A prediction lies within `error` of `constant + numerator / (scale * denominator)`.

    The fraction never reaches `reach` in size, so window ends beyond that are cut back and cannot overflow.
    """

    constant: float
    numerator: Terms
    denominator: Terms
    least_denominator: int
    scale: float
    error: float
    reach: float

    def excess(self, value: float, sign: int) -> Terms:
        """An expression that is at least 0 whenever sign * prediction >= sign * value."""
        level = min(max(sign * (value - self.constant) - self.error, -self.reach), self.reach)
        return combine((self.numerator, sign), (self.denominator, -math.floor(level * self.scale)))

    def highest(self, relaxation: Relaxation, sign: int) -> float:
        """A proved limit on sign * prediction, from the linear relaxation.

        For any level, if sign * numerator - level * denominator is at most u, then the fraction is at most the level
        plus u over the denominator. Each round takes the fraction at the last optimum as its level, so u falls to 0.
        """
        level, limit = 0, self.reach * self.scale
        for _ in range(_RATIO_ROUNDS):
            lead = combine((self.numerator, sign), (self.denominator, -level))
            if (point := relaxation.highest(lead)) is None:
                break
            limit = min(limit, level + max(relaxation.proved_limit(lead), 0) / self.least_denominator)
            reached = math.ceil(sign * value_at(self.numerator, point) / max(value_at(self.denominator, point), 1))
            if abs(reached - level) <= 1:
                break
            level = reached
        return sign * self.constant + limit / self.scale + self.error

    def ends(self, window: Window) -> list[Terms]:
        """Expressions that are all at least 0 whenever the prediction lies in the window."""
        return [self.excess(end, sign) for end, sign in ((window.low, 1), (window.high, -1)) if math.isfinite(end)]


class _Summand(NamedTuple):
    """Weights on expressions. At most one of the expressions is not 0, and that one is at most `most` in size."""

    choices: list[tuple[float, Terms]]
    most: int

    @property
    def largest(self) -> float:
        return self.most * max((abs(weight) for weight, _ in self.choices), default=0.0)


class RoundedModels:
    """Builds a `RoundedModel` for each model. They share the variables of ratios and conditions."""

    def __init__(self, flow: PolymerFlow, problem: Problem) -> None:
        self._flow = flow
        self._program = flow.program
        self._ranges = problem.conditions
        self._atoms = self._bounds(keys.HEAVY_ATOMS).narrowed(Bounds(len(flow.spec.vertices)))
        self._settings: dict[str, Terms] = {}
        self._sized_settings: dict[str, Terms] = {}
        self._mass_summands: list[_Summand] = []
        self.by_name = {name: self._rounded(model.linear) for name, model in problem.models.items()}

    def _bounds(self, descriptor: Descriptor) -> Bounds:
        return self._flow.spec.bounds(descriptor).narrowed(Bounds(*self._program.span(self._flow.count(descriptor))))

    def _rounded(self, model: LinearModel) -> RoundedModel:
        per_atom = model.descriptor_set is DescriptorSet.PER_ATOM
        denominator = self._flow.count(keys.HEAVY_ATOMS) if per_atom else self._flow.one
        least_denominator = max(self._atoms.low, 1) if per_atom else 1
        summands = [
            *self._descriptor_summands(model),
            *self._condition_summands(model, per_atom),
            *self._mean_mass_summands(model),
        ]
        summands = [summand for summand in summands if summand.most > 0]

        largest = max([_SMALLEST_TERM, *(summand.largest for summand in summands)])
        scale = PRECISION / largest
        weighted = [choice for summand in summands for choice in summand.choices]
        numerator = combine(*((terms, round(weight * scale)) for weight, terms in weighted))

        constants = self._constants(model)
        rounding = sum(summand.most for summand in summands) / (2 * scale * least_denominator)
        half_steps = sum(abs(step) for step in self._steps(model).values()) / 2
        floating_point = 1 / scale + RELATIVE_NOISE * sum(map(abs, constants))
        reach = sum(summand.largest for summand in summands) + largest
        error = rounding + half_steps + floating_point
        return RoundedModel(math.fsum(constants), numerator, denominator, least_denominator, scale, error, reach)

    def _constants(self, model: LinearModel) -> list[float]:
        """The intercept, each condition at the low end of its range, and the mean mass at that of carbon."""
        conditions = [term.weight * term.scaled(self._ranges[name].low) for name, term in model.conditions.items()]
        return [model.intercept, *conditions, model.weights.get(keys.MEAN_MASS, 0.0) * mass_of("C")]

    def _steps(self, model: LinearModel) -> dict[str, float]:
        """What one step of each free condition adds to the prediction."""
        steps = {}
        for name, term in model.conditions.items():
            low, high = map(term.scaled, self._ranges[name])
            if term.weight and low != high:
                steps[name] = term.weight * (high - low) / CONDITION_STEPS
        return steps

    def _descriptor_summands(self, model: LinearModel) -> list[_Summand]:
        counts = self._counts(model.descriptor_set)
        weights = {key: weight for key, weight in model.weights.items() if key in counts}
        return [_Summand([(weight, counts[key])], self._most(key, counts[key])) for key, weight in weights.items()]

    def _condition_summands(self, model: LinearModel, per_atom: bool) -> list[_Summand]:
        most = CONDITION_STEPS * (self._atoms.high if per_atom else 1)
        return [_Summand([(step, self._setting(name, per_atom))], most) for name, step in self._steps(model).items()]

    def _mean_mass_summands(self, model: LinearModel) -> list[_Summand]:
        if not (weight := model.weights.get(keys.MEAN_MASS)):
            return []
        return [
            _Summand([(weight * factor, terms) for factor, terms in choices], most)
            for choices, most in self._mean_mass()
        ]

    def _counts(self, descriptor_set: DescriptorSet) -> dict[Descriptor, Terms]:
        if descriptor_set is DescriptorSet.PAPER:
            return self._flow.counts
        merged: dict[Descriptor, Terms] = defaultdict(dict)
        for descriptor, terms in self._flow.counts.items():
            if key := spelling_free(descriptor):
                add_to(merged[key], terms)
        add_to(merged[keys.RINGS], self._flow.one, -1)
        return merged

    def _excess_mass(self) -> tuple[Terms, Bounds]:
        """The mass of the heavy atoms beyond that of as many carbons, and bounds on it."""
        parts, low, high = [], 0, 0
        for key, terms in self._flow.counts.items():
            if key.kind is Kind.ELEMENT and isinstance(key.subject, Element) and key.subject != HYDROGEN:
                excess = mass_of(key.subject.symbol) - mass_of("C")
                ends = [excess * count for count in self._bounds(key).narrowed(Bounds(0, self._atoms.high))]
                parts.append((terms, excess))
                low, high = low + min(ends), high + max(ends)
        return combine(*parts), Bounds(low, high)

    def _most(self, descriptor: Descriptor, terms: Terms) -> int:
        """An upper bound on a count. No count but mass and hydrogens exceeds the number of bonds."""
        if descriptor == keys.MASS:
            return mass_of("C") * self._atoms.high + mass_of("H") * self._hydrogens().high + self._excess_mass()[1].high
        if descriptor == keys.HYDROGENS:
            return self._hydrogens().high
        return max(min(self._program.span(terms)[1], self._atoms.high + len(self._flow.spec.edges)), 0)

    def _hydrogens(self) -> Bounds:
        nodes = [node for tree in self._flow.usable_trees for node in tree.nodes()]
        most = self._atoms.high * max((node.hydrogens for node in nodes), default=0)
        return self._bounds(Descriptor(Kind.ELEMENT, HYDROGEN)).narrowed(Bounds(0, most))

    def _setting(self, name: str, times_atoms: bool) -> Terms:
        """A condition's place in its range, in steps; for a per-atom model, times the number of atoms."""
        if name not in self._settings:
            self._settings[name] = {self._program.variable(CONDITION_STEPS): 1}
        if times_atoms and name not in self._sized_settings:
            sizes = self._indicators(self._flow.count(keys.HEAVY_ATOMS), self._atoms)
            split = self._split(self._settings[name], sizes, lambda _: Bounds(0, CONDITION_STEPS))
            self._sized_settings[name] = {share: atoms for atoms, share in split.items()}
        return (self._sized_settings if times_atoms else self._settings)[name]

    def _mean_mass(self) -> list[_Summand]:
        """The mean mass less that of carbon: what the hydrogens take off, and what heavier atoms add.

        The two are split over the atom count apart, which is tighter than splitting the mass.
        """
        if not self._mass_summands:
            flow, heavy, light = self._flow, self._atoms, self._hydrogens()
            everything = summed([flow.count(keys.HEAVY_ATOMS), flow.count(keys.HYDROGENS)])
            sizes = self._indicators(everything, Bounds(heavy.low + light.low, heavy.high + light.high))
            excess, limits = self._excess_mass()
            hydrogens = self._split(
                flow.count(keys.HYDROGENS),
                sizes,
                lambda n: light.narrowed(Bounds(n - heavy.high, n - heavy.low)),
            )
            excesses = self._split(excess, sizes, lambda _: limits)
            lighter = mass_of("H") - mass_of("C")
            self._mass_summands = [
                _Summand([(lighter / n, {part: 1}) for n, part in hydrogens.items()], light.high),
                _Summand([(1 / n, {part: 1}) for n, part in excesses.items()], max(map(abs, limits))),
            ]
        return self._mass_summands

    def _indicators(self, count: Terms, bounds: Bounds) -> dict[int, int]:
        """A 0/1 variable for each value of a count."""
        chosen = {value: self._program.variable(1) for value in range(bounds.low, bounds.high + 1)}
        self._program.within(total(chosen.values()), ONE)
        self._program.equal({variable: value for value, variable in chosen.items()}, count)
        self._program.denominators.append(chosen)
        return chosen

    def _split(self, amount: Terms, indicators: dict[int, int], limits: Callable[[int], Bounds]) -> dict[int, int]:
        """A variable for each indicator, equal to `amount` if that indicator is on and to 0 otherwise."""
        program, parts = self._program, {}
        for value, indicator in indicators.items():
            low, high = limits(value)
            parts[value] = program.variable(max(high, 0), min(low, 0))
            program.between({parts[value]: 1, indicator: -low}, 0, None)
            program.between({parts[value]: 1, indicator: -high}, None, 0)
        program.equal(total(parts.values()), amount)
        return parts
