"""What a search's own process works out of its candidates, while it has their chemistry at hand."""

from dataclasses import dataclass, field
from typing import NamedTuple

from polyseek.inference.search.findings import Candidate
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.schema.records import DesignedPolymer


class DraftKey(NamedTuple):
    """The same polymer has other isomers among atoms than among pairs."""

    psmiles: str
    is_of_atoms: bool

    @classmethod
    def of(cls, candidate: Candidate) -> "DraftKey":
        return cls(candidate.psmiles, isinstance(candidate.space, SpecificationSpace))


class Merit(NamedTuple):
    """A lower `cost` gets a design on the list, and a lower `place` puts it nearer the top."""

    cost: float
    place: tuple[float, ...]


@dataclass
class Drafts:
    """Whatever is missing here is worked out when it is needed, so this only saves time."""

    merits: dict[DraftKey, Merit] = field(default_factory=dict)
    designs: dict[DraftKey, DesignedPolymer] = field(default_factory=dict)

    def __or__(self, other: "Drafts") -> "Drafts":
        return Drafts(self.merits | other.merits, self.designs | other.designs)
