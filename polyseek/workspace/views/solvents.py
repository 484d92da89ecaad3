"""What dissolves a polymer, by each model of a yes or no that depends on a solvent."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from polyseek.chem.samples.conditions import Setting
from polyseek.etl.polymers import GivenPolymer
from polyseek.schema.library import LOADED_MODELS, Origin, record_of
from polyseek.workspace.views.champions import Champions

_MOST_SOLVENTS = 14


class Solvent(NamedTuple):
    """`chance` is that of a yes. `found` is what the model's data have for this very polymer."""

    name: str
    chance: float
    found: str


class Solubility(NamedTuple):
    """The answers of the model `name` across its condition `compound`, the likeliest first. `answer` is its yes."""

    name: str
    compound: str
    label: str
    origin: Origin
    answer: str
    solvents: list[Solvent]


def solubilities(champions: Champions, given: GivenPolymer, conditions: Mapping[str, str]) -> Iterator[Solubility]:
    """Yield each such model's answers for the solvents that it knows best."""
    for name, model in champions.models.items():
        if len(model.card.classes) != 2 or not (compound := champions.compound_of(name)):
            continue
        classes, public, usual = model.card.classes, record_of(name), _usual_solvents(champions, name, compound)
        own_rows = [row for row in champions.rows_of(name) if row.polymer_id == given.polymer.id]
        estimates = champions.estimates_across(name, given, conditions, compound, list(usual))
        solvents = []
        for (setting, words), estimate in zip(usual.items(), estimates, strict=True):
            found = {classes[round(row.value)] for row in own_rows if row.conditions.get(compound) == setting}
            solvents.append(Solvent(words, estimate.value, " and ".join(sorted(found))))
        solvents.sort(key=lambda solvent: -solvent.chance)
        label, origin = (public.label, public.origin) if public else (name, Origin.YOURS)
        yield Solubility(name, compound, label, origin, classes[1], solvents)


@lru_cache(maxsize=LOADED_MODELS)
def _usual_solvents(champions: Champions, name: str, compound: str) -> dict[Setting, str]:
    """Return those with the most results, each with its name."""
    (variable,) = (each for each in champions.models[name].card.variables if each.name == compound)
    counts = Counter(row.conditions[compound] for row in champions.rows_of(name) if compound in row.conditions)
    return {setting: variable.in_words(setting) for setting, _ in counts.most_common(_MOST_SOLVENTS)}
