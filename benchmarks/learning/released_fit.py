"""Fit models with the code of release 2d1b7c3, and predict with them. This runs with that release on its path.

The file that it is given holds a list of jobs: training values by PSMILES, whether to fit their logarithm, and the
PSMILES to predict. For each it prints a line with the predictions, on the fitted scale.
"""

import json
import sys
from functools import cache
from pathlib import Path

from polyseek.chem.copolymers.composition import id_of
from polyseek.chem.copolymers.counts import descriptors_of
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.predictor import Predictor
from polyseek.registry.refinement import Refinement
from polyseek.registry.training.dataset import Dataset, Sample
from polyseek.registry.training.fitting import fit
from polyseek.schema.requests import Recipe

polymer_of = cache(parse_polymer)

for values, log, tested in json.loads(Path(sys.argv[1]).read_text()):
    samples = [
        Sample(id_of(polymer_of(text)), None, text, descriptors_of(polymer_of(text), 2), {}, repeats, repeats)
        for text, repeats in values.items()
    ]
    fitted = fit(Dataset("y", None, log, sorted(samples, key=lambda sample: sample.polymer_id), ""), Recipe())
    predictor = Predictor(fitted.card, Refinement.from_bytes(fitted.refinement))
    polymers = list(map(polymer_of, tested))
    predictor.prepare(polymers)
    print(json.dumps([predictor.value(polymer, {}) for polymer in polymers]), flush=True)
