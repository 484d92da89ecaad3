"""What a request asks of a design's structure: its elements, its size, and groups to require or exclude."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from polyseek.chem.copolymers.composition import linear_shares
from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.keys import Descriptor, Kind
from polyseek.chem.errors import about
from polyseek.chem.graph.unit import Element, RepeatUnit
from polyseek.chem.patterns import find_groups, groups_in, parse_smarts, required_symbols
from polyseek.chem.polymer import Polymer
from polyseek.inference.spec.model import ANY, Bounds, Specification
from polyseek.schema.requests import DesignRequest


@dataclass(frozen=True)
class StructureOptions:
    """The plain options: element symbols, a range of heavy atoms, and SMARTS to require or exclude."""

    elements: Collection[str] | None = None
    atoms: Bounds = ANY
    require: Sequence[str] = ()
    exclude: Sequence[str] = ()

    @classmethod
    def of(cls, request: DesignRequest) -> "StructureOptions":
        """A request's options. Bad SMARTS are refused here, before any search."""
        for option, patterns in (("require", request.require), ("exclude", request.exclude)):
            for smarts in patterns:
                with about(option, smarts):
                    parse_smarts(smarts)
        atoms = Bounds(*request.atoms) if request.atoms else ANY
        return cls(request.elements, atoms, tuple(request.require), tuple(request.exclude))

    def admits(self, polymer: Polymer) -> bool:
        """Whether a polymer meets all the options."""
        return self.objection(polymer) is None

    def objection(self, polymer: Polymer) -> str | None:
        """The option that a polymer breaks. Counter-ions count, and one unit is enough for a required group."""
        sizes = [len(component.atoms) for component, _ in linear_shares(polymer)] or [round(polymer.heavy_atoms)]
        if not all(map(self.atoms.holds, sizes)) or not self.tolerates(polymer):
            return "has a size, an element or a group that is ruled out"
        lacking = set(self.require) - groups_in(polymer, self.require)
        return f"lacks {min(lacking)}" if lacking else None

    def tolerates(self, polymer: Polymer) -> bool:
        """Whether a polymer has no element or group that is ruled out, in a unit or in a counter-ion."""
        if self.elements is not None and not _symbols_in(polymer).issubset(self.elements):
            return False
        return not groups_in(polymer, self.exclude)

    def has_required_groups(self, unit: RepeatUnit) -> bool:
        """Whether a polymer has every group that is required."""
        return find_groups(unit, self.require).keys() == set(self.require)

    def narrow(self, spec: Specification) -> Specification:
        """A specification with the limits that follow from the options. The screen does the rest."""
        spec = spec.limited(keys.HEAVY_ATOMS, self.atoms)
        if self.elements is not None:
            spec = spec.only_elements(self.elements)
        for symbol in {symbol for smarts in self.require for symbol in required_symbols(smarts)}:
            # With no valence state in the specification, the limit rightly leaves it empty.
            states = [element for element in spec.elements if element.symbol == symbol] or [Element(symbol, 0)]
            if len(states) == 1:
                spec = spec.limited(Descriptor(Kind.ELEMENT, states[0]), Bounds(1))
        return spec


def _symbols_in(polymer: Polymer) -> set[str]:
    in_units = {atom.symbol for component, _ in linear_shares(polymer) for atom in component.atoms}
    return in_units or {atom.GetSymbol() for mol in polymer.pieces() for atom in mol.GetAtoms()} - {"*"}
