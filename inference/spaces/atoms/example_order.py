"""Which training polymers to derive spaces from first: small ones that lie near the targets."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, islice

import numpy as np

from polyseek.chem.descriptors.keys import Kind
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.plan.plan import Plan
from polyseek.inference.problem import Window
from polyseek.inference.spaces.atoms.seed_from_example import Example
from polyseek.inference.spec.model import ANY

_AT_ONCE = 400
_LENT_DISTANCE = 0.25  # A lender's polymer has only a linear prediction, so a measured one comes first.
_ATOMS_PER_SPREAD = 80  # A unit this much larger must be one standard deviation nearer the target to tie.
_MISFIT_WEIGHT = 8  # An atom outside the range asked for counts as so many inside it.
_ONE_MONOMER_EVERY = 8  # Such an example keeps no known monomer, so it gets only every eighth place.
_HEAVY_ATOM = re.compile("[A-GI-Z]|H[a-z]")  # in Kekulé PSMILES


class ExampleOrder:
    """Distances are in standard deviations of the training data. `largest` has the counts that every model has seen.

    `ids` has the id of each example, by its PSMILES. The examples are the training polymers and the lenders'.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._trained = {row.psmiles: row for rows in plan.rows.values() for row in rows if row.psmiles}
        self._lent = {label: {lent.psmiles: lent.value for lent in examples} for label, examples in plan.lent.items()}
        self.ids: dict[str, str | None] = {lent.psmiles: lent.polymer_id for lent in chain(*plan.lent.values())}
        self.ids |= {text: row.polymer_id for text, row in self._trained.items()}
        seen = [model.card.seen for model in plan.registered_models.values()]
        self.largest = {key: min(counts.get(key, 0) for counts in seen) for key in seen[0]}
        self._rows_of = {label: {row.psmiles: row for row in rows} for label, rows in plan.rows.items() if rows}
        self._aims = {label: self._aim(label) for label in self._rows_of}
        self.example = cache(self._example)

    def nearest_first(self, texts: Sequence[str]) -> Iterator[str]:
        """Sort by the measurements, and then a few hundred at a time by the predictions and the size too."""
        measured = {text: self._measured_distance(text) + self._misfit(text) for text in texts}
        ordered = sorted(texts, key=lambda text: (measured[text], text))
        for start in range(0, len(ordered), _AT_ONCE):
            some = ordered[start : start + _AT_ONCE]
            some.sort(
                key=lambda text: measured[text] + self._predicted_distance(text) + _size(text) / _ATOMS_PER_SPREAD
            )
            yield from self._mostly_two_monomers(some)

    def _example(self, text: str) -> Example | None:
        name = self._trained[text].name if text in self._trained else None
        return Example.of(name or text, parse_psmiles(text), self._plan.rho)

    def _aim(self, label: str) -> tuple[Window, float]:
        """The window to come near, and the spread of the values. An objective aims at the best that was measured."""
        plan = self._plan
        values = [plan.models[label].card.to_model_scale(row.value) for row in plan.rows[label]]
        window = plan.problem.windows.get(label, Window())
        if sign := dict(plan.objectives).get(label):
            end = min(max(values), window.high) if sign > 0 else max(min(values), window.low)
            window = Window(end, end)
        return window, float(np.std(values)) or 1.0

    def _distance(self, label: str, value: float) -> float:
        window, spread = self._aims[label]
        return window.distance(value) / spread

    def _measured_distance(self, text: str) -> float:
        """A property that was neither measured nor lent counts as one deviation."""
        distance = 0.0
        for label, rows in self._rows_of.items():
            if text in rows:
                distance += self._distance(label, self._plan.models[label].card.to_model_scale(rows[text].value))
            elif text in self._lent.get(label, ()):
                distance += self._distance(label, self._lent[label][text]) + _LENT_DISTANCE
                distance += _size(text) / _ATOMS_PER_SPREAD  # Thousands can tie in a window.
            else:
                distance += 1
        return distance

    def _predicted_distance(self, text: str) -> float:
        """By held-out predictions where there are any. A fringe tree that a model has not seen adds one deviation."""
        distance, problem = 0.0, self._plan.problem
        conditions = problem.lowest_conditions
        for label, rows in self._rows_of.items():
            card = self._plan.models[label].card
            if text in rows:
                distance += self._distance(label, card.to_model_scale(rows[text].predicted))
            elif text in self._lent.get(label, ()):
                distance += self._distance(label, self._lent[label][text])
            elif example := self.example(text):
                distance += self._distance(label, card.linear.predict(example.counts, conditions))
                distance += sum(not card.seen.get(key) for key in example.counts if key.kind is Kind.FRINGE)
        return distance

    def _misfit(self, text: str) -> float:
        if (atoms := self._plan.options.atoms) == ANY:
            return 0.0
        return _MISFIT_WEIGHT * max(atoms.low - _size(text), _size(text) - atoms.high, 0) / _ATOMS_PER_SPREAD

    def _mostly_two_monomers(self, texts: Sequence[str]) -> Iterator[str]:
        routes = self._plan.chemistry.library.routes
        monomers = {text: routes.get(self.ids[text] or "", ("", ()))[1] for text in texts}
        of_two = [text for text in texts if len(monomers[text]) == 2]
        others = (text for text in texts if len(monomers[text]) != 2)
        for start in range(0, len(of_two), _ONE_MONOMER_EVERY - 1):
            yield from of_two[start : start + _ONE_MONOMER_EVERY - 1]
            yield from islice(others, 1)
        yield from others


def _size(text: str) -> int:
    return len(_HEAVY_ATOM.findall(text))
