"""The models' predictions as whole-number expressions over the flow.

Weights are rounded, and every window is widened by the most that rounding can move a prediction. The
program therefore keeps every true solution, and "infeasible" holds for the unrounded models.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

from polyseek.chem import keys
from polyseek.chem.descriptors import DescriptorSet, mass_of, spelling_free
from polyseek.chem.keys import Descriptor, Kind
from polyseek.chem.linear import LinearModel
from polyseek.chem.unit import HYDROGEN
from polyseek.inference.milp.flow import PolymerFlow
from polyseek.inference.milp.program import Program, Terms, add_to, combine, summed, total
from polyseek.inference.problem import Problem, Window
from polyseek.inference.spec.model import ONE, Bounds

PRECISION = 2**32
CONDITION_STEPS = 2**14


@dataclass
class Prediction:
    """A prediction lies within `error` of `numerator / (scale * denominator)`."""

    numerator: Terms
    denominator: Terms
    scale: float
    error: float

    def excess(self, value: float, sign: int) -> Terms:
        """An expression that is at least 0 whenever sign * prediction >= sign * value."""
        level = math.floor(min(max(sign * value - self.error, -self.ceiling), self.ceiling) * self.scale)
        return combine((self.numerator, sign), (self.denominator, -level))

    @property
    def ceiling(self) -> float:
        """A magnitude that no prediction reaches; larger window ends are cut back to it."""
        return 2**46 / self.scale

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
        self._masses: dict[int, Terms] | None = None
        self.of = {name: self._predict(model) for name, model in problem.models.items()}

    def _bounds(self, descriptor: Descriptor) -> Bounds:
        return self._flow.spec.bounds(descriptor).narrowed(Bounds(*self._program.span(self._flow.count(descriptor))))

    def _predict(self, model: LinearModel) -> Prediction:
        flow, per_atom = self._flow, model.descriptor_set is DescriptorSet.PER_ATOM
        denominator = flow.count(keys.HEAVY_ATOMS) if per_atom else flow.one
        counts = self._counts(model.descriptor_set)
        # Each part is a weight, what it multiplies, and the most that can be.
        parts = [
            (weight, counts[key], self._most(key, counts[key])) for key, weight in model.weights.items() if key in counts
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
        ratio = model.weights.get(keys.MEAN_MASS, 0.0)
        heaviest = self._heaviest() if ratio else 0
        size = max([abs(ratio) * heaviest, *(abs(weight) * most for weight, _, most in parts)]) or 1.0
        scale = PRECISION / size
        numerator = combine(*((terms, round(weight * scale)) for weight, terms, _ in parts))
        rounding = sum(most for _, _, most in parts)
        if ratio:
            for atoms, mass in self._mass_by_atom_count().items():
                add_to(numerator, mass, round(ratio * scale / atoms))
            rounding += self._most(keys.MASS, flow.count(keys.MASS))
        least = max(self._atoms.low, 1) if per_atom else 1
        return Prediction(combine((numerator, 1)), denominator, scale, error + (rounding / 2 / least + 1) / scale)

    def _counts(self, descriptor_set: DescriptorSet) -> dict[Descriptor, Terms]:
        if descriptor_set is DescriptorSet.PAPER:
            return self._flow.counts
        merged: dict[Descriptor, Terms] = defaultdict(dict)
        for descriptor, terms in self._flow.counts.items():
            if key := spelling_free(descriptor):
                add_to(merged[key], terms)
        add_to(merged[keys.RINGS], self._flow.one, -1)
        return merged

    def _heaviest(self) -> int:
        nodes = [node for tree in self._flow.usable_trees for node in tree.nodes()]
        return max((mass_of(node.element.symbol) for node in nodes), default=0)

    def _most(self, descriptor: Descriptor, terms: Terms) -> int:
        """An upper bound on a count. No count but mass and hydrogens exceeds the number of bonds."""
        if descriptor == keys.MASS:
            return self._atoms.high * self._heaviest() + mass_of("H") * self._hydrogens().high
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
            shares = dict.fromkeys(range(self._atoms.low, self._atoms.high + 1), Bounds(0, CONDITION_STEPS))
            split = self._split(self._settings[name], self._flow.count(keys.HEAVY_ATOMS), shares)
            self._sized_settings[name] = combine(*((share, atoms) for atoms, share in split.items()))
        return (self._sized_settings if times_atoms else self._settings)[name]

    def _mass_by_atom_count(self) -> dict[int, Terms]:
        """The total mass under the number of atoms, hydrogen included; every other entry is 0."""
        if self._masses is None:
            flow, heavy, hydrogens = self._flow, self._atoms, self._hydrogens()
            nodes = [node for tree in flow.usable_trees for node in tree.nodes()]
            lightest = min((mass_of(node.element.symbol) for node in nodes), default=0)
            heaviest, shares = self._heaviest(), {}
            for atoms in range(heavy.low + hydrogens.low, heavy.high + hydrogens.high + 1):
                fewest, most = hydrogens.narrowed(Bounds(atoms - heavy.high, atoms - heavy.low))
                shares[atoms] = Bounds(
                    most * mass_of("H") + (atoms - most) * lightest, fewest * mass_of("H") + (atoms - fewest) * heaviest
                )
            everything = summed([flow.count(keys.HEAVY_ATOMS), flow.count(keys.HYDROGENS)])
            self._masses = self._split(flow.count(keys.MASS), everything, shares)
        return self._masses

    def _split(self, amount: Terms, by: Terms, shares: dict[int, Bounds]) -> dict[int, Terms]:
        """One variable for each value of `by`. It equals `amount` for the value that holds, else 0."""
        program = self._program
        chosen = {value: program.variable(1) for value, (low, high) in shares.items() if low <= high}
        program.within(total(chosen.values()), ONE)
        program.equal({variable: value for value, variable in chosen.items()}, by)
        program.denominators.append(chosen)
        parts = {value: program.variable(shares[value].high) for value in chosen}
        for value, part in parts.items():
            program.between({part: 1, chosen[value]: -shares[value].low}, 0, None)
            program.between({part: 1, chosen[value]: -shares[value].high}, None, 0)
        program.equal(total(parts.values()), amount)
        return {value: {part: 1} for value, part in parts.items()}
