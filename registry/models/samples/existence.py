"""Whether a sample has a melting point at all."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.polymer import Polymer
from polyseek.chem.profiles import profile_of
from polyseek.chem.samples.conditions import CIS_CONTENT, STEREOISOMER, Conditions
from polyseek.chem.samples.regularity import meso_fraction
from polyseek.registry.models import archive
from polyseek.registry.models.samples.crystals import TOO_IRREGULAR, is_irregular
from polyseek.registry.models.samples.process import SampleProcess
from polyseek.registry.models.samples.variables import completed, for_polymer

_SAME_PM, _SAME_CIS_CONTENT = 0.05, 5.0


class Seen(NamedTuple):
    """A sample that was measured, with its stereochemistry as far as that was stated."""

    polymer_id: str
    pm: float | None
    cis_content: float | None
    stereoisomer: str | None
    has_value: bool

    @classmethod
    def of(cls, polymer_id: str, conditions: Conditions, has_value: bool) -> "Seen":
        cis, isomer = conditions.get(CIS_CONTENT), conditions.get(STEREOISOMER)
        cis_content = None if cis is None or isinstance(cis, str) else cis
        return cls(
            polymer_id, meso_fraction(conditions), cis_content, None if isomer is None else str(isomer), has_value
        )

    def is_like(self, other: "Seen") -> bool:
        """What either leaves unsaid makes no difference."""
        pairs = ((self.pm, other.pm, _SAME_PM), (self.cis_content, other.cis_content, _SAME_CIS_CONTENT))
        isomers = {self.stereoisomer, other.stereoisomer} - {None}
        return len(isomers) < 2 and all(a is None or b is None or abs(a - b) <= most for a, b, most in pairs)


@dataclass(frozen=True)
class Existence:
    """Samples of the same polymer decide first, then its regularity, and then what was learnt from other polymers.

    Where there is a `process`, a sample is more likely amorphous than not if its mean is above the `threshold`.
    """

    seen: Sequence[Seen]
    process: SampleProcess | None = None
    threshold: float = 0.0

    def reason_for_none(self, polymer: Polymer, conditions: Conditions, rho: int) -> str | None:
        """Say why a sample is unlikely to have a value, if it is."""
        asked = Seen.of(polymer.id, conditions, False)
        alike = [seen for seen in self.seen if seen.polymer_id == asked.polymer_id and seen.is_like(asked)]
        if is_irregular(polymer, conditions):
            alike = [seen for seen in alike if seen.pm is not None or not seen.has_value]
            if not alike:
                return TOO_IRREGULAR
        if alike:
            is_found = 2 * sum(seen.has_value for seen in alike) >= len(alike)
            return None if is_found else "such samples of it were found amorphous"
        if process := self.process:
            sample = for_polymer(process.variables, completed(process.variables, conditions), polymer)
            placed = process.place([profile_of(polymer, rho, True)])
            if process.means(placed.factors, process.weights_at(sample)[None])[0, 0] > self.threshold:
                return "samples like it were found amorphous"
        return None

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return all that it holds, for an archive."""
        arrays: dict[str, NDArray[Any]] = {"seen": archive.as_json(self.seen), "threshold": np.array(self.threshold)}
        return arrays | (archive.under("process", self.process.arrays()) if self.process else {})

    @classmethod
    def from_arrays(cls, arrays: archive.Arrays) -> "Existence":
        """The inverse of `arrays`."""
        seen, of_process = json.loads(arrays["seen"].tobytes()), archive.part("process", arrays)
        process = SampleProcess.from_arrays(of_process) if of_process else None
        return cls([Seen(*fields) for fields in seen], process, float(arrays["threshold"]))
