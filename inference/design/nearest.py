"""The training polymer of each model that is most like a design."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.likeness import Fingerprint, RoughIndex, polymer_fingerprint, similarity
from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import Conditions, Setting
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.catalogue import RegisteredModel
from polyseek.registry.models.card import TrainingRow
from polyseek.registry.models.samples.variables import Variable, completed
from polyseek.schema.records import Neighbour

SHORTLIST = 8


class Nearest:
    """Ranks a shortlist by Morgan counts. A refinement, which stores its polymers' features, gives that at once."""

    def __init__(
        self,
        models: Mapping[str, RegisteredModel],
        rows: Mapping[str, list[TrainingRow]],
        compared: int = SHORTLIST,
        fingerprint_of: Callable[[Polymer], Fingerprint] = polymer_fingerprint,
    ) -> None:
        """`rows` has the training rows of each model to choose from. To ask about one repeat unit, all must be one."""
        self._models = models
        self._compared = compared
        self._fingerprint_of = fingerprint_of
        self._samples: dict[tuple[str, str | None], list[TrainingRow]] = defaultdict(list)
        self._by_psmiles: dict[str, dict[str, TrainingRow]] = {label: {} for label in models}
        for label, model in models.items():
            for row in rows[label]:
                if row.psmiles and model.is_about(row.conditions):
                    self._by_psmiles[label][row.psmiles] = row
                    self._samples[label, row.polymer_id].append(row)
        self._by_id = {
            label: {row.polymer_id: row for row in rows.values()} for label, rows in self._by_psmiles.items()
        }
        self._rough_index = cache(lambda label: RoughIndex(sorted(self._by_psmiles[label])))
        self._fingerprint = cache(lambda psmiles: fingerprint_of(parse_polymer(psmiles)))

    def to(self, unit: RepeatUnit, conditions: Conditions) -> dict[str, Neighbour]:
        """A neighbour for each model that has training polymers."""
        return {label: neighbours[0] for label, neighbours in self.several(unit, conditions).items()}

    def several(self, polymer: Polymer, conditions: Conditions) -> dict[str, list[Neighbour]]:
        """The same with the whole shortlist, the most similar first."""
        design = self._fingerprint_of(polymer)
        labels = [label for label, rows in self._by_psmiles.items() if rows]
        shortlists = {label: self._shortlist(label, polymer) for label in labels}
        return {
            label: self._ranked(design, [self._likest(label, row, conditions) for row in rows])
            for label, rows in shortlists.items()
        }

    def _likest(self, label: str, row: TrainingRow, conditions: Conditions) -> TrainingRow:
        """Of a polymer's samples, the one most like that which is asked for. A bound comes last."""
        if not (variables := self._models[label].card.variables):
            return row
        asked = completed(variables, conditions)

        def distance(other: TrainingRow) -> tuple[bool, float]:
            sample = completed(variables, other.conditions)
            return other.is_bound, sum(_apart(each, asked[each.name], sample[each.name]) for each in variables)

        return min(self._samples[label, row.polymer_id], key=distance)

    def _shortlist(self, label: str, polymer: Polymer) -> list[TrainingRow]:
        by_id = self._by_id[label]
        nearest_ids = self._models[label].predictor.nearest_ids(polymer)
        if rows := [by_id[identity] for identity in nearest_ids if identity in by_id]:
            return rows[: self._compared]
        if not (unit := polymer.plain_unit):
            return list(by_id.values())
        return [self._by_psmiles[label][psmiles] for psmiles in self._rough_index(label).nearest(unit)]

    def _ranked(self, design: Fingerprint, rows: list[TrainingRow]) -> list[Neighbour]:
        neighbours = [
            Neighbour(
                id=row.polymer_id or "",
                name=row.name,
                psmiles=row.psmiles or "",
                value=row.value,
                similarity=similarity(design, self._fingerprint(row.psmiles)),
            )
            for row in rows
        ]
        return sorted(neighbours, key=lambda neighbour: -neighbour.similarity)


def _apart(variable: Variable, one: Setting, other: Setting) -> float:
    """From 0 to about 1."""
    if isinstance(one, str) or isinstance(other, str):
        return one != other
    return abs(one - other) / ((variable.high - variable.low) or 1.0)
