"""The measured homopolymers on which a copolymer's prediction rests, where there are any."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.models.card import QuantityCard


class Measured(NamedTuple):
    """A training row. Its `value` is in the property's unit."""

    polymer_id: str
    psmiles: str
    conditions: Conditions
    value: float


class Anchors:
    """A model's training values by polymer. One counts only under the conditions at which it was measured."""

    def __init__(self, card: QuantityCard, rows: Iterable[Measured] = ()) -> None:
        self._card = card
        self._rows: dict[str, list[Measured]] = defaultdict(list)
        for row in rows:
            self._rows[row.polymer_id].append(row)

    def of(self, homopolymer: Polymer, settings: Conditions) -> float | None:
        """Its measured value on the fitted scale. `settings` has a value for each of the model's conditions."""
        rows = self._rows.get(homopolymer.id, []) if self._rows else []
        values = [
            self._card.to_model_scale(row.value)
            for row in rows
            if all(row.conditions.get(name) == setting for name, setting in settings.items())
            and self._is_for_as_many_atoms(row, homopolymer)
        ]
        return median(values) if values else None

    @property
    def values(self) -> list[float]:
        """On the fitted scale. Nothing that `of` gives lies outside their range."""
        return [self._card.to_model_scale(row.value) for rows in self._rows.values() for row in rows]

    def _is_for_as_many_atoms(self, row: Measured, homopolymer: Polymer) -> bool:
        """A molar value of lactic acid's unit is not that of lactide's, though the polymer is the same."""
        is_intensive = self._card.descriptors is DescriptorSet.PER_ATOM
        return is_intensive or parse_polymer(row.psmiles).heavy_atoms == homopolymer.heavy_atoms
