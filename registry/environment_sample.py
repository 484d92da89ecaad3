"""The atom environments of a sample of a model's training polymers, worked out once and kept as a file.

Design takes the commonest of them as its vocabulary. The file can be deleted at any time.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache

from polyseek.chem.descriptors.environments import Environment, aromatic_bonds, environments, parse_environment
from polyseek.chem.descriptors.fringe import split_layers
from polyseek.chem.errors import PolyseekError
from polyseek.chem.smiles import is_one_unit, parse_psmiles
from polyseek.registry.models.card import TrainingRow
from polyseek.schema.files import write_text
from polyseek.schema.store import Store

SAMPLED = 500


@dataclass(frozen=True)
class EnvironmentSample:
    """Each polymer's environments as text, by its PSMILES."""

    texts: dict[str, list[str]]

    def parsed(self) -> dict[str, list[Environment]]:
        parse = cache(parse_environment)
        return {psmiles: [parse(text) for text in texts] for psmiles, texts in self.texts.items()}


def environment_sample(store: Store, rows: list[TrainingRow], rho: int) -> EnvironmentSample:
    """The file is named for what it is made from, so it cannot be out of date."""
    polymers = sorted({row.psmiles for row in rows if row.psmiles and is_one_unit(row.psmiles)})
    sampled = polymers[:: len(polymers) // SAMPLED + 1]
    digest = hashlib.sha256(json.dumps([sampled, rho]).encode()).hexdigest()[:24]
    path = store.private / "environments" / f"{digest}.json"
    with suppress(OSError, ValueError):
        return EnvironmentSample(json.loads(path.read_text("utf-8")))
    texts = {psmiles: _environments_of(psmiles, rho) for psmiles in sampled}
    with suppress(PolyseekError):  # On a full disk, the next request works them out again.
        write_text(path, json.dumps(texts))
    return EnvironmentSample(texts)


@lru_cache(maxsize=2 * SAMPLED)  # The next version has nearly the same polymers.
def _environments_of(psmiles: str, rho: int) -> list[str]:
    unit = parse_psmiles(psmiles)
    head, tail, _ = unit.connecting_bond
    unit = unit.repeated(2) if head == tail else unit  # An atom cannot be its own neighbour.
    found = set(environments(unit, split_layers(unit, rho), aromatic_bonds(unit)).values())
    return sorted(map(str, found))
