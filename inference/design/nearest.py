"""The training polymer of each model that is most like a design."""

from collections.abc import Mapping
from functools import cache

from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.likeness import Fingerprint, RoughIndex, fingerprint, similarity
from polyseek.chem.smiles import parse_psmiles
from polyseek.registry.catalogue import RegisteredModel
from polyseek.registry.models.card import TrainingRow
from polyseek.schema.records import Neighbour

SHORTLIST = 8


class Nearest:
    """Ranks a shortlist by Morgan counts. A refinement, which stores its polymers' features, gives that at once."""

    def __init__(
        self, models: Mapping[str, RegisteredModel], rows: Mapping[str, list[TrainingRow]], compared: int = SHORTLIST
    ) -> None:
        """`rows` has those training rows of each model that are one repeat unit."""
        self._models = models
        self._compared = compared
        self._by_psmiles = {label: {row.psmiles: row for row in rows[label] if row.psmiles} for label in models}
        self._by_id = {
            label: {row.polymer_id: row for row in rows.values()} for label, rows in self._by_psmiles.items()
        }
        self._rough_index = cache(lambda label: RoughIndex(sorted(self._by_psmiles[label])))
        self._fingerprint = cache(lambda psmiles: fingerprint(parse_psmiles(psmiles)))

    def to(self, unit: RepeatUnit) -> dict[str, Neighbour]:
        """A neighbour for each model that has training polymers."""
        return {label: neighbours[0] for label, neighbours in self.several(unit).items()}

    def several(self, unit: RepeatUnit) -> dict[str, list[Neighbour]]:
        """The same with the whole shortlist, the most similar first."""
        design = fingerprint(unit)
        labels = [label for label, rows in self._by_psmiles.items() if rows]
        return {label: self._ranked(design, self._shortlist(label, unit)) for label in labels}

    def _shortlist(self, label: str, unit: RepeatUnit) -> list[TrainingRow]:
        by_id = self._by_id[label]
        nearest_ids = self._models[label].predictor.nearest_ids(unit)
        if rows := [by_id[identity] for identity in nearest_ids if identity in by_id]:
            return rows[: self._compared]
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
