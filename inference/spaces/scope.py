"""What one search of a design covers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from polyseek.inference.search.space import Space
from polyseek.inference.spaces.atoms.derive import Derived
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.inference.spec.model import Specification


@dataclass(frozen=True)
class Scope:
    """Spaces with a `description` that is true of them, and `notes` on what was left out in choosing them.

    `derived` says that polyseek chose them, not the user. With `needs_route`, a polymer without one is set aside.
    """

    spaces: Sequence[Space]
    description: str
    derived: bool = True
    needs_route: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def specs(self) -> list[Specification]:
        """The specifications of its spaces of atoms."""
        return [spec for space in self.spaces if isinstance(space, SpecificationSpace) for spec in space.specs]

    @property
    def parts(self) -> list["Scope"]:
        """Its spaces of known monomers or candidates, and then those of atoms, as far as it has either."""
        of_atoms: list[Space] = [space for space in self.spaces if isinstance(space, SpecificationSpace)]
        others = [space for space in self.spaces if not isinstance(space, SpecificationSpace)]
        return [replace(self, spaces=spaces) for spaces in (others, of_atoms) if spaces]

    @property
    def pairs(self) -> int:
        """How many pairs of known monomers it has."""
        return sum(space.size for space in self.spaces if isinstance(space, MonomerSpace))

    @property
    def is_pairs(self) -> bool:
        """Whether it is just the polymers of known monomers."""
        return len(self.spaces) == 1 and isinstance(self.spaces[0], MonomerSpace)

    @classmethod
    def around(cls, derived: Sequence[Derived], description: str, needs_route: bool) -> "Scope":
        """Each specification is a space of its own, so that isomers are counted within one."""
        spaces = [SpecificationSpace(spec, example=example) for spec, example in derived]
        return cls(spaces, description, needs_route=needs_route)

    @classmethod
    def joined(cls, scopes: Sequence["Scope"]) -> "Scope":
        """What several searches cover together."""
        return cls(
            spaces=[space for scope in scopes for space in scope.spaces],
            description=" and ".join(scope.description for scope in scopes),
            derived=all(scope.derived for scope in scopes),
            needs_route=any(scope.needs_route for scope in scopes),
            notes=[note for scope in scopes for note in scope.notes],
        )
