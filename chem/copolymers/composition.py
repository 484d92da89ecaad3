"""A polymer as its units, their counter-ions and their mole fractions."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.copolymers.counts import expected_descriptors, expected_features
from polyseek.chem.copolymers.ions import ion_of, ion_text
from polyseek.chem.copolymers.joints import facing_forwards
from polyseek.chem.descriptors.counting import Amounts
from polyseek.chem.errors import RowError
from polyseek.chem.graph.forms import join
from polyseek.chem.graph.identity import identify
from polyseek.chem.graph.unit import Architecture, Atom, RepeatUnit, hill_formula
from polyseek.chem.polymer import Polymer

# The most in a design. A copolymer that is read is limited only by the time that counting all its pairs takes.
MAX_UNITS, MAX_READ_UNITS = 6, 100
# Rounded figures such as 33 + 33 + 33 still add up.
SUM_TOLERANCE = 0.0151
TRACE = 0.02


class ChainSequence(StrEnum):
    RANDOM = "random"
    BLOCK = "block"
    ALTERNATING = "alternating"


class Component(NamedTuple):
    """A repeat unit with its counter-ions, as sorted SMILES."""

    unit: RepeatUnit
    ions: tuple[str, ...] = ()

    @property
    def atoms(self) -> list[Atom]:
        return [*self.unit.atoms, *(atom for ion in self.ions for atom in ion_of(ion).atoms)]

    @property
    def molar_mass(self) -> float:
        weight = Chem.GetPeriodicTable().GetAtomicWeight
        return math.fsum(weight(symbol) + hydrogens * weight("H") for symbol, hydrogens, _ in self.atoms)

    @property
    def homopolymer(self) -> Polymer:
        return Composition((self,), (1.0,)) if self.ions else self.unit


@dataclass(frozen=True)
class Composition:
    """A random or block copolymer, or a salt of one unit. Make one with `compose`. The fractions are by mole."""

    components: tuple[Component, ...]
    fractions: tuple[float, ...]
    sequence: ChainSequence = ChainSequence.RANDOM

    @property
    def shares(self) -> list[tuple[Component, float]]:
        return list(zip(self.components, self.fractions, strict=True))

    @cached_property
    def weight_fractions(self) -> list[float]:
        return normalised([fraction * component.molar_mass for component, fraction in self.shares])

    @property
    def formula(self) -> str:
        if len(self.components) == 1:
            return hill_formula(self.components[0].atoms)
        return "".join(f"({hill_formula(component.atoms)}){fraction:.4g}" for component, fraction in self.shares)

    @property
    def id(self) -> str:
        """It ignores the order and spelling of the units, and counts six decimals."""
        identities, repeats = zip(*map(component_id, self.components), strict=True)
        if len(identities) == 1:
            return str(identities[0])
        fractions = normalised([fraction * times for fraction, times in zip(self.fractions, repeats, strict=True)])
        # The small step keeps a fraction that ends in 5 from rounding either way with the order of the sum.
        parts = sorted(
            f"{identity}:{fraction + 1e-11:.6f}" for identity, fraction in zip(identities, fractions, strict=True)
        )
        return _hashed(" ".join([*parts, self.sequence]))

    @property
    def kind(self) -> str:
        return "a copolymer" if self.mixed_units else "a salt"

    @property
    def architecture(self) -> Architecture:
        return Architecture.LINEAR

    @property
    def heavy_atoms(self) -> float:
        """Those of the average unit, with its counter-ions."""
        return math.fsum(fraction * len(component.atoms) for component, fraction in self.shares)

    @property
    def plain_unit(self) -> None:
        return None

    @property
    def mixed_units(self) -> list[tuple[Component, float]]:
        return self.shares if len(self.components) > 1 else []

    @property
    def has_joints(self) -> bool:
        """Whether unlike units meet, as they do not in blocks."""
        return self.sequence is ChainSequence.RANDOM

    def descriptors(self, rho: int) -> Amounts:
        return expected_descriptors(self, rho)

    def features(self) -> dict[str, float]:
        return expected_features(self)

    def physical_sums(self) -> dict[str, float]:
        """Each unit counts by its share of the atoms. Counter-ions are left out."""
        sums: dict[str, float] = defaultdict(float)
        for (unit, _), fraction in self.shares:
            for name, amount in unit.physical_sums().items():
                sums[name] += fraction * len(unit.atoms) * amount
        return sums

    def softened(self) -> "Composition":
        """The square root is steep near 0, so a trace of a comonomer is made smaller. Then it acts in proportion."""
        shares = normalised([fraction * len(component.atoms) for component, fraction in self.shares])
        amounts = [fraction * share / (share + TRACE) for fraction, share in zip(self.fractions, shares, strict=True)]
        return replace(self, fractions=tuple(normalised(amounts)))

    def pieces(self, flanked: bool = False) -> list[Chem.Mol]:
        return [mol for unit, _ in self.components for mol in unit.pieces(flanked)]

    def written(self, aromatic: bool) -> str:
        units = ".".join(part for unit, ions in self.components for part in (unit.written(aromatic), *ions))
        fractions = [f"{fraction:.12g}" for fraction in self.fractions]
        return "|".join([units, *fractions, self.sequence]) if self.mixed_units else units


def as_composition(polymer: Polymer) -> Composition:
    """Any linear polymer as its units."""
    if isinstance(polymer, Composition):
        return polymer
    if unit := polymer.plain_unit:
        return Composition((Component(unit),), (1.0,))
    raise RowError(polymer.kind, f"this is {polymer.kind}, and here a linear polymer is needed.")


def is_linear(polymer: Polymer) -> bool:
    return polymer.architecture is Architecture.LINEAR


def linear_shares(polymer: Polymer) -> list[tuple[Component, float]]:
    """The units of a linear polymer with their mole fractions. A ladder or a network has none."""
    return as_composition(polymer).shares if is_linear(polymer) else []


def normalised(amounts: Sequence[float]) -> list[float]:
    total = math.fsum(amounts)
    return [amount / total for amount in amounts]


def compose(
    components: Sequence[Component],
    amounts: Sequence[float],
    sequence: ChainSequence = ChainSequence.RANDOM,
    by_weight: bool = False,
) -> Polymer:
    """The polymer of these units, in fractions or percentages that add up.

    Units at 0 drop out, and those of one polymer merge. A single unit gives its homopolymer, and an alternating
    pair gives the homopolymer AB.
    """
    check_amounts(amounts, len(components))
    present: dict[str, tuple[Component, float]] = {}
    for component, amount in zip(components, amounts, strict=True):
        if amount:
            key = component_id(component)[0]
            kept, so_far = present.get(key, (component, 0.0))
            moles = amount / component.molar_mass if by_weight else amount
            present[key] = kept, so_far + moles * len(component.unit.atoms) / len(kept.unit.atoms)
    units = tuple(component for component, _ in present.values())
    fractions = tuple(normalised([moles for _, moles in present.values()]))
    if len(units) == 1:
        return units[0].homopolymer
    if len(units) > MAX_READ_UNITS:
        raise RowError("too many units", f"the copolymer has {len(units)} units; the limit is {MAX_READ_UNITS}.")
    if sequence is ChainSequence.ALTERNATING:
        return _alternating(units, fractions).homopolymer
    _check_joints(units)
    return Composition(units, fractions, sequence)


@lru_cache(maxsize=1 << 12)
def component_id(component: Component) -> tuple[str, int]:
    """The id of a component's homopolymer, and how many shortest repeats its unit holds."""
    identity, repeats = identify(component.unit)
    return _hashed(f"{identity} {ion_text(component.ions, repeats)}") if component.ions else identity, repeats


def system_of(polymer: Polymer) -> str:
    """The ids of a polymer's units, which copolymers of the same units in any ratio share."""
    return " ".join(sorted(component_id(component)[0] for component in as_composition(polymer).components))


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def check_amounts(amounts: Sequence[float], units: int) -> None:
    """Refuse amounts that are not one fraction or percentage for each of so many units."""
    cause = "fractions that do not add up"
    if len(amounts) != units:
        raise RowError(cause, f"the copolymer has {units} units but {len(amounts)} fractions.")
    listed, total = " + ".join(f"{amount:g}" for amount in amounts), math.fsum(amounts)
    if min(amounts) < 0:
        raise RowError(cause, f"the fractions {listed} include a negative one.")
    if not any(abs(total / whole - 1) <= SUM_TOLERANCE for whole in (1, 100)):
        raise RowError(cause, f"the fractions {listed} add up to {total:g}, not to 1 or 100.")


def _alternating(units: Sequence[Component], fractions: Sequence[float]) -> Component:
    """The units keep the cut that they were given, because they may be the residues of two monomers."""
    if len(units) != 2 or abs(fractions[0] - 0.5) > SUM_TOLERANCE:
        detail = "an alternating copolymer is two units at 50 mol% each. Write a longer pattern as one repeat unit."
        raise RowError("an alternating copolymer that is not 50:50", detail)
    first, second = (Component(facing_forwards(unit), ions) for unit, ions in units)
    return joined(first, second)


def joined(first: Component, second: Component, flipped: bool = False) -> Component:
    """The component in which two alternate, the second end for end if `flipped`."""
    if first.unit.connecting_bond.order != second.unit.connecting_bond.order:
        raise RowError(
            "end bonds differ in order", "the end bonds of the two units differ in order, so they cannot join."
        )
    return Component(join(first.unit, second.unit, flipped), tuple(sorted(first.ions + second.ions)))


def _check_joints(units: Sequence[Component]) -> None:
    for unit, _ in units:
        if all(unit.bonds[link].order > 1 for link in unit.link_edges):
            raise RowError("end bonds differ in order", "a unit has no single bond at which it could join the others.")
        if len(unit.atoms) > 1 and all(unit.atoms[end].symbol == "O" for end in unit.edges[-1]):
            detail = "a unit has oxygen at both ends. Give whole repeat units, such as a diol's with its diacid's."
            raise RowError("a residue, not a repeat unit", detail)
