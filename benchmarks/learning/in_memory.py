"""Fit and use models without a workspace, for benchmarks and tests that need many of them."""

from collections.abc import Mapping, Sequence
from functools import cache

from polyseek.chem.copolymers.composition import id_of
from polyseek.chem.copolymers.counts import descriptors_of
from polyseek.chem.smiles import parse_polymer
from polyseek.registry.models.card import Fitted
from polyseek.registry.models.predictor import Predictor
from polyseek.registry.models.refinement import Refinement
from polyseek.registry.training.dataset import Dataset, Sample

# The measurements of each polymer, by its PSMILES.
Values = Mapping[str, Sequence[float]]

polymer_of = cache(parse_polymer)


@cache
def sample_of(text: str) -> Sample:
    """A polymer without measurements."""
    polymer = polymer_of(text)
    return Sample(id_of(polymer), None, text, descriptors_of(polymer, 2), {}, [], [])


def dataset_of(values: Values, name: str = "y", unit: str | None = None, log: bool = False) -> Dataset:
    """The polymers are in the order in which a workspace would give them."""
    samples = [sample_of(text)._replace(measured=repeats, per_unit=repeats) for text, repeats in values.items()]
    return Dataset(name, unit, log, sorted(samples, key=lambda sample: sample.polymer_id or ""), fingerprint="")


def predictor_of(fitted: Fitted) -> Predictor:
    """The model as it is after it has been stored and read again."""
    return Predictor(fitted.card, Refinement.from_bytes(fitted.refinement) if fitted.refinement else None)
