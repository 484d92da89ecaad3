"""The models' predictions as whole-number expressions over the flow.

Weights are rounded, and every window is widened by the most that rounding can move a prediction. The
program therefore keeps every true solution, and "infeasible" holds for the unrounded models.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from polyseek.chem import keys
from polyseek.chem.descriptors import DescriptorSet, mass_of, spelling_free
from polyseek.chem.keys import Descriptor, Kind
from polyseek.chem.linear import LinearModel
from polyseek.chem.unit import HYDROGEN, Element
from polyseek.inference.milp.flow import PolymerFlow
from polyseek.inference.milp.program import Program, Terms, add_to, combine, summed, total
from polyseek.inference.problem import Problem, Window
from polyseek.inference.spec.model import ONE, Bounds

PRECISION = 2**32
CONDITION_STEPS = 2**14
_HEAVIEST = mass_of("Og")


@dataclass
class Prediction:
    """A prediction lies within `error` of `numerator / (scale * denominator)`.

    No prediction reaches `ceiling` in size, so larger window ends are cut back to it and cannot overflow.
    """

    numerator: Terms
    denominator: Terms
    scale: float
    error: float
    ceiling: float

    def excess(self, value: float, sign: int) -> Terms:
        """An expression that is at least 0 whenever sign * prediction >= sign * value."""
        level = math.floor(min(max(sign * value - self.error, -self.ceiling), self.ceiling) * self.scale)
        return combine((self.numerator, sign), (self.denominator, -level))

    def confine(self, program: Program, window: Window) -> None:
        for value, sign in ((window.low, 1), (window.high, -1)):
            if math.isfinite(value):
                program.between(self.excess(value, sign), 0, None)


class Predictions:
    """Builds one `Prediction` a model, sharing the variables of ratios and conditions between them."""

    def __init__(self, flow: PolymerFlow, problem: Problem) -> None:
        self._flow = flow
        self._program = flow.program
        self._ranges = problem.conditions
        self._atoms = self._bounds(keys.HEAVY_ATOMS).narrowed(Bounds(len(flow.spec.vertices)))
        self._settings: dict[str, Terms] = {}
        self._sized_settings: dict[str, Terms] = {}
        self._mass_parts: list[tuple[float, Terms]] = []
        self.of = {name: self._predict(model) for name, model in problem.models.items()}

    def _bounds(self, descriptor: Descriptor) -> Bounds:
        return self._flow.spec.bounds(descriptor).narrowed(Bounds(*self._program.span(self._flow.count(descriptor))))

    def _predict(self, model: LinearModel) -> Prediction:
        flow, per_atom = self._flow, model.descriptor_set is DescriptorSet.PER_ATOM
        denominator = flow.count(keys.HEAVY_ATOMS) if per_atom else flow.one
        counts = self._counts(model.descriptor_set)
        # Each part is a weight, what it multiplies, and the most that can be.
        parts = [
            (weight, counts[key], self._most(key, counts[key]))
            for key, weight in model.weights.items()
            if key in counts
        ]
        constant, error = model.intercept, 0.0
        for name, term in model.conditions.items():
            low, high = (term.weight * term.scaled(end) for end in self._ranges[name])
            constant += low
            if low != high:
                most = CONDITION_STEPS * (self._atoms.high if per_atom else 1)
                parts.append(((high - low) / CONDITION_STEPS, self._setting(name, per_atom), most))
                error += abs(high - low) / CONDITION_STEPS / 2
        parts.append((constant, denominator, self._atoms.high if per_atom else 1))
        if ratio := model.weights.get(keys.MEAN_MASS):
            # Only one atom count holds at a time, so only its two parts can carry a rounding error.
            parts += [(ratio * factor, terms, 0) for factor, terms in self._mean_mass()]
            parts.append((0.0, {}, self._hydrogens().high + max(map(abs, self._excess_mass()[1])) + 1))
        size = max([abs(ratio or 0) * mass_of("C"), *(abs(weight) * most for weight, _, most in parts)]) or 1.0
        scale = PRECISION / size
        numerator = combine(*((terms, round(weight * scale)) for weight, terms, _ in parts))
        rounding = sum(most for _, _, most in parts)
        least = max(self._atoms.low, 1) if per_atom else 1
        ceiling = sum(abs(weight) * most for weight, _, most in parts) + abs(ratio or 0) * _HEAVIEST + size
        return Prediction(numerator, denominator, scale, error + (rounding / 2 / least + 1) / scale, ceiling)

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

    def _mean_mass(self) -> list[tuple[float, Terms]]:
        """The mean mass as weighted parts: carbon's mass, less the hydrogens' share, plus the excess's.

        Hydrogens and excess are split over the atom count apart, which is tighter than splitting the mass.
        """
        if not self._mass_parts:
            flow, heavy, light = self._flow, self._atoms, self._hydrogens()
            everything = summed([flow.count(keys.HEAVY_ATOMS), flow.count(keys.HYDROGENS)])
            sizes = self._indicators(everything, Bounds(heavy.low + light.low, heavy.high + light.high))
            excess, limits = self._excess_mass()
            hydrogens = self._split(
                flow.count(keys.HYDROGENS),
                sizes,
                lambda n: light.narrowed(Bounds(n - heavy.high, n - heavy.low)),
            )
            self._mass_parts = [(mass_of("C"), flow.one)]
            self._mass_parts += [((mass_of("H") - mass_of("C")) / n, {part: 1}) for n, part in hydrogens.items()]
            self._mass_parts += [(1 / n, {part: 1}) for n, part in self._split(excess, sizes, lambda _: limits).items()]
        return self._mass_parts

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
