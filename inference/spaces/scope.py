"""What one search of a design covers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from polyseek.inference.search.space import Space
from polyseek.inference.spaces.atoms.derive import Derived
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.inference.spec.model import Specification


@dataclass(frozen=True)
class Scope:
    """`derived` says that polyseek chose it, not the user. With `needs_route`, a polymer without one is set aside."""

    spaces: Sequence[Space]
    description: str
    derived: bool = True
    needs_route: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def specs(self) -> list[Specification]:
        return [spec for space in self.spaces if isinstance(space, SpecificationSpace) for spec in space.specs]

    @classmethod
    def around(cls, derived: Sequence[Derived], description: str, needs_route: bool) -> "Scope":
        """Each specification is a space of its own, so that isomers are counted within one."""
        spaces = [SpecificationSpace(spec, example=example) for spec, example in derived]
        return cls(spaces, description, needs_route=needs_route)

    @classmethod
    def of_monomers(cls, space: MonomerSpace, stock: str | None) -> "Scope":
        source = f"the monomers of the stock {stock}" if stock else "known monomers"
        return cls([space], f"the {space.size:,} polymer{'' if space.size == 1 else 's'} of {source}")

    @classmethod
    def joined(cls, scopes: Sequence["Scope"]) -> "Scope":
        return cls(
            [space for scope in scopes for space in scope.spaces],
            " and ".join(scope.description for scope in scopes),
            all(scope.derived for scope in scopes),
            any(scope.needs_route for scope in scopes),
            [note for scope in scopes for note in scope.notes],
        )
