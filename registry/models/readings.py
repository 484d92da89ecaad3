"""What a refinement says of polymers, worked out in batches and remembered."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import Amounts, DescriptorSet
from polyseek.chem.polymer import Polymer
from polyseek.chem.profiles import Profile, ProfileTable, divisor_of, key_of, profile_of
from polyseek.registry.models.card import ModelCard

if TYPE_CHECKING:
    from polyseek.registry.models.refinement import Reading, Refinement, Surroundings

Array = NDArray[np.float64]

_REMEMBERED = 6000  # polymers, of about 20 kB each
_SINGLE_PRECISION = 2.0**-23
# Of the process's signal. A batch adds in another order than one polymer does. Rounding to this step hides that, so
# that a polymer's prediction does not depend on its company.
_STEP = 2.0**-31

# Several models share these.
profile_for = lru_cache(maxsize=1 << 11)(profile_of)


@lru_cache(maxsize=1 << 11)
def descriptors_for(polymer: Polymer, rho: int) -> Amounts:
    return polymer.descriptors(rho)


@dataclass
class _Entry:
    profile: Profile
    reading: "Reading | None" = None


class Readings:
    """All spellings of a polymer have one profile, and so share one reading."""

    def __init__(self, card: ModelCard, refinement: "Refinement") -> None:
        self._card = card
        self._refinement = refinement
        self._by_polymer: dict[Polymer, _Entry] = {}
        self._by_profile: dict[tuple[bytes, tuple[float, ...]], _Entry] = {}
        self._lasso_values: dict[Polymer, float] = {}

    @cached_property
    def step(self) -> float:
        """Readings are rounded to multiples of this. Those of an earlier release's model stay as they were."""
        return 2.0 ** math.frexp(self._refinement.signal)[1] * _STEP if self._card.format >= 3 else 0.0

    def prepare(self, polymers: Sequence[Polymer], with_surroundings: bool = False) -> list[_Entry]:
        """Work out in one batch what is not yet known of these polymers."""
        if len(self._by_polymer) > _REMEMBERED and any(polymer not in self._by_polymer for polymer in polymers):
            for remembered in (self._by_polymer, self._by_profile, self._lasso_values):
                remembered.clear()
        entries = list(map(self._entry, polymers))
        missing = {
            id(entry): entry
            for entry in entries
            if not entry.reading or (with_surroundings and not entry.reading.surroundings)
        }
        readings = self._refinement.read([entry.profile for entry in missing.values()], with_surroundings)
        for entry, reading in zip(missing.values(), map(self._rounded, readings), strict=True):
            # A mean that has been given out stays as it is, to the last bit.
            entry.reading = entry.reading._replace(surroundings=reading.surroundings) if entry.reading else reading
        return entries

    def of(self, polymer: Polymer) -> "Reading":
        """The process's mean and slopes for a polymer."""
        entry = self._by_polymer.get(polymer)
        reading = (entry and entry.reading) or self.prepare([polymer])[0].reading
        assert reading
        return reading

    def surroundings(self, polymer: Polymer) -> "Surroundings":
        """The process's deviation for a polymer, and its nearest training polymers."""
        entry = self._by_polymer.get(polymer)
        if not (entry and entry.reading and entry.reading.surroundings):
            (entry,) = self.prepare([polymer], with_surroundings=True)
        assert entry.reading and entry.reading.surroundings
        return entry.reading.surroundings

    def lasso_value(self, polymer: Polymer) -> float:
        """The linear prediction, without the conditions."""
        if polymer not in self._lasso_values:
            self._lasso_values[polymer] = self._card.linear.structure_part(descriptors_for(polymer, self._card.rho))
        return self._lasso_values[polymer]

    def lasso_values(self, profiles: Sequence[Profile], sizes: Array) -> tuple[Array, Array]:
        """The same from profiles, and how far their single precision can have moved each value."""
        linear, (weighted_keys, weights) = self._card.linear, self._weights_by_key
        table = ProfileTable.of(profiles)
        places = np.minimum(weighted_keys.searchsorted(table.keys), len(weights) - 1)
        terms = np.where(weighted_keys[places] == table.keys, weights[places], 0).take(table.columns) * table.amounts
        factor = sizes if linear.descriptor_set is DescriptorSet.PER_UNIT else 1
        per_atom = table.totals(terms) + linear.weights.get(keys.HEAVY_ATOMS, 0)
        rounding = np.asarray(_SINGLE_PRECISION * factor * table.totals(np.abs(terms)))
        return linear.intercept + factor * per_atom, rounding

    @cached_property
    def _weights_by_key(self) -> tuple[NDArray[np.int64], Array]:
        """In the order of the keys. The key 0 stands in if the Lasso has no weight at all."""
        weights = {key_of(key): weight * divisor_of(key) for key, weight in self._card.linear.weights.items()}
        ordered = sorted(weights) or [0]
        return np.array(ordered), np.array([weights.get(key, 0.0) for key in ordered])

    def _rounded(self, reading: "Reading") -> "Reading":
        if not (step := self.step):
            return reading
        if around := reading.surroundings:
            similarities = [_to_step(similarity, _STEP) for similarity in around.similarities]
            around = around._replace(
                deviation=_to_step(around.deviation, step),
                similarities=similarities,
                library_share=_to_step(around.library_share, _STEP),
                library_similarity=_to_step(around.library_similarity, _STEP),
            )
        # A condition has a unit of its own, so a slope keeps a number of digits.
        slopes = [_to_step(slope, 2.0 ** math.frexp(slope)[1] * _STEP) for slope in reading.slopes]
        return reading._replace(mean=_to_step(reading.mean, step), slopes=slopes, surroundings=around)

    def _entry(self, polymer: Polymer) -> _Entry:
        if not (entry := self._by_polymer.get(polymer)):
            profile = profile_for(polymer, self._card.rho, bool(self._refinement.traits))
            contents = profile.keys.tobytes() + profile.amounts.tobytes(), profile.physics
            entry = self._by_polymer[polymer] = self._by_profile.setdefault(contents, _Entry(profile))
        return entry


def _to_step(value: float, step: float) -> float:
    return round(value / step) * step
