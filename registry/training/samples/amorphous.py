"""Learn which samples have no melting point, from those that were found amorphous."""

import numpy as np

from polyseek.registry.models.samples.crystals import needs_crystals
from polyseek.registry.models.samples.existence import Existence, Seen
from polyseek.registry.models.samples.process import Novelty
from polyseek.registry.training.dataset import Dataset
from polyseek.registry.training.folds import FOLDS
from polyseek.registry.training.samples import calibration
from polyseek.registry.training.samples.learning import ends_of_classes, learn
from polyseek.registry.training.samples.table import SampleTable

FEWEST_AMORPHOUS = 3  # polymers, to say anything of others


def existence_of(dataset: Dataset, table: SampleTable) -> Existence | None:
    """Return None for a property that every sample has."""
    if not (table.amorphous or needs_crystals(dataset.property, dataset.unit)):
        return None
    results = [*table.results, *table.amorphous]
    is_amorphous = np.arange(len(results)) >= len(table.results)
    seen = {
        Seen.of(r.polymer_id, r.conditions, not has_none): None
        for r, has_none in zip(results, is_amorphous, strict=True)
    }
    if len({result.polymer_id for result in table.amorphous}) < FEWEST_AMORPHOUS:
        return Existence(list(seen))
    places = is_amorphous.astype(int)
    folds = np.unique([result.polymer_id for result in results], return_inverse=True)[1] % FOLDS
    ends = ends_of_classes(places.tolist(), 2)
    learnt = learn(results, table.variables, ends, np.zeros(len(results)), [folds], dataset.rho, has_classes=True)
    (threshold,), novelties = calibration.probabilities(learnt, places[learnt.inside], 2)
    return Existence(list(seen), learnt.process, threshold / novelties[Novelty.POLYMER].slope)
