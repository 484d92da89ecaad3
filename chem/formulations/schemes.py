"""The families of resins and networks, each as the ingredients that go together and their usual amounts.

A mixture has one *side*, or two that react with each other. A side is a main ingredient with shares of others, and
the second side is dosed by equivalents against the first. The amounts are model-compiled.
"""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from polyseek.chem.formulations.ingredients import Ingredient, Use

EPOXY, POLYESTER_RESIN, THIOL_ENE = "epoxy", "polyester resin", "thiol-ene"
POLYURETHANE_NETWORK, SEGMENTED_POLYURETHANE = "polyurethane network", "segmented polyurethane"
ACRYLATE_NETWORK = "acrylate network"


class Basis(StrEnum):
    WEIGHT = "wt%"
    MOLE = "mol%"
    EQUIVALENT = "% of the equivalents"


class Slot(NamedTuple):
    """A place for one ingredient. Without `shares` of its side it takes the rest."""

    name: str
    uses: tuple[Use, ...]
    shares: tuple[float, ...] = ()
    is_needed: bool = False

    @property
    def may_be_empty(self) -> bool:
        return bool(self.shares) and not self.is_needed


class Side(NamedTuple):
    """The main slot comes first."""

    slots: tuple[Slot, ...]
    basis: Basis = Basis.WEIGHT


class Scheme(NamedTuple):
    """The `ratios` are the second side's `groups` for each of the first's. `gels` is what the mixture must do."""

    family: str
    sides: tuple[Side, ...]
    groups: str = ""
    ratios: tuple[float, ...] = (1.0,)
    gels: bool = True

    def equivalents(self, part: Ingredient) -> int:
        """Return the groups of a molecule by which it is dosed here."""
        if self.family == POLYESTER_RESIN:  # An anhydride gives two esters.
            return part.groups + (part.use in (Use.ANHYDRIDE, Use.ANHYDRIDE_ACID))
        is_extender = self.family in (POLYURETHANE_NETWORK, SEGMENTED_POLYURETHANE) and part.use is Use.AROMATIC_AMINE
        return part.groups // 2 if is_extender else part.groups  # An NH2 takes one isocyanate.

    def measure(self, part: Ingredient, basis: Basis) -> float:
        """Return what a mole of an ingredient counts for."""
        return {Basis.WEIGHT: part.molar_mass, Basis.MOLE: 1, Basis.EQUIVALENT: self.equivalents(part)}[basis]

    @property
    def needs(self) -> str:
        """The ingredients that it cannot do without."""
        mains = " with ".join(
            " or ".join(slot.uses) for side in self.sides for slot in side.slots if not slot.may_be_empty
        )
        return f"{mains}, and a triol or triacid" if self.family == POLYESTER_RESIN else mains

    @property
    def in_words(self) -> str:
        """Its grid of amounts."""
        sides = [" + ".join(_slots_in_words(side)) for side in self.sides]
        return " with ".join(sides) + (f" at {_listed(self.ratios)} {self.groups}" if self.groups else "")


def _slots_in_words(side: Side) -> Iterator[str]:
    for slot in side.slots:
        percents = slot.shares and _listed([*[0] * slot.may_be_empty, *(100 * share for share in slot.shares)])
        amount = f"{percents} {side.basis}".replace(" %", "%")
        yield f"{slot.name} ({amount})" if slot.shares else slot.name


def _listed(numbers: Sequence[float]) -> str:
    *others, last = (f"{number:.3g}" for number in numbers)
    if len(others) > 4:
        return f"{others[0]}, {others[1]}, ... {last}"
    return f"{', '.join(others)} or {last}" if others else last


def _alone(name: str, *uses: Use) -> Side:
    return Side((Slot(name, uses),))


_DILUENT = Slot("diluent", (Use.FLEXIBLE_EPOXY, Use.MONOEPOXIDE), (0.1, 0.2))
_GLYCIDYL = Side((Slot("resin", (Use.EPOXY_RESIN, Use.FLEXIBLE_EPOXY)), _DILUENT))
# An epoxide inside a ring or a chain hardly reacts with an amine.
_ANY_EPOXY = _alone("resin", Use.EPOXY_RESIN, Use.FLEXIBLE_EPOXY, Use.INTERNAL_EPOXY)
_AMINE = _alone("amine", Use.ALIPHATIC_AMINE, Use.AROMATIC_AMINE)
_ACIDS = Side(
    (
        Slot("diacid", (Use.DIACID, Use.ANHYDRIDE)),
        Slot("polyacid", (Use.ANHYDRIDE_ACID, Use.POLYACID), (0.05, 0.1)),
    ),
    Basis.MOLE,
)
_ALCOHOLS = Side(
    (
        Slot("diol", (Use.DIOL,)),
        Slot("second diol", (Use.DIOL,), (0.2, 0.4)),
        Slot("polyol", (Use.SHORT_POLYOL,), (0.05, 0.1, 0.15)),
    ),
    Basis.MOLE,
)
_HARD_SEGMENTS = (1 / 2, 2 / 3, 3 / 4)  # polyol : diisocyanate : extender = 1:2:1, 1:3:2 and 1:4:3
_EXTENDER = Slot("extender", (Use.DIOL, Use.AROMATIC_AMINE), _HARD_SEGMENTS, is_needed=True)
_CROSS_LINKER = Slot("extender or cross-linker", (Use.DIOL, Use.SHORT_POLYOL), _HARD_SEGMENTS)
_TENTHS = tuple(tenths / 10 for tenths in range(1, 10))
_ACRYLATES = Side(
    (
        Slot("cross-linker", (Use.POLYACRYLATE,)),
        Slot("diluent", (Use.MONOACRYLATE,), _TENTHS),
        Slot("second diluent", (Use.MONOACRYLATE,), _TENTHS[:4]),
    )
)

SCHEMES = (
    Scheme(EPOXY, (_GLYCIDYL, _AMINE), "N–H per epoxide", (1.0, 0.9, 1.1)),
    Scheme(EPOXY, (_ANY_EPOXY, _alone("anhydride", Use.ANHYDRIDE)), "anhydride per epoxide", (0.9, 0.8, 1.0)),
    Scheme(EPOXY, (_ANY_EPOXY, _alone("acid", Use.DIACID, Use.POLYACID)), "COOH per epoxide"),
    Scheme(EPOXY, (_alone("resin", Use.EPOXY_RESIN), _alone("phenol", Use.POLYPHENOL)), "OH per epoxide"),
    Scheme(POLYESTER_RESIN, (_ACIDS, _ALCOHOLS), "OH per COOH", (1.1, 1.2, 1.3), gels=False),
    Scheme(
        POLYURETHANE_NETWORK,
        (
            Side((Slot("polyol", (Use.LONG_DIOL, Use.LONG_POLYOL)), _CROSS_LINKER), Basis.EQUIVALENT),
            _alone("isocyanate", Use.DIISOCYANATE, Use.POLYISOCYANATE),
        ),
        "NCO per OH",
        (1.0, 1.05),
    ),
    Scheme(
        SEGMENTED_POLYURETHANE,
        (
            Side((Slot("long diol", (Use.LONG_DIOL,)), _EXTENDER), Basis.EQUIVALENT),
            _alone("diisocyanate", Use.DIISOCYANATE),
        ),
        "NCO per OH or NH2",
        gels=False,
    ),
    Scheme(ACRYLATE_NETWORK, (_ACRYLATES,)),
    Scheme(THIOL_ENE, (_alone("ene", Use.ENE), _alone("thiol", Use.THIOL)), "SH per C=C", (1.0, 0.9, 1.1)),
)
NETWORK_FAMILIES = sorted({scheme.family for scheme in SCHEMES})
_OTHER_NAMES = {
    **dict.fromkeys(["epoxies", "epoxy resin", "epoxy network"], EPOXY),
    **dict.fromkeys(["branched polyester", "branched polyester resin"], POLYESTER_RESIN),
    **dict.fromkeys(["methacrylate network", "acrylic network"], ACRYLATE_NETWORK),
    "tpu": SEGMENTED_POLYURETHANE,
}


def family_called(name: str) -> str | None:
    """Return the family that a name in lower case means, with hyphens or spaces, or in the plural.

    >>> family_called("thiol enes"), family_called("polyester-resin"), family_called("polyester")
    ('thiol-ene', 'polyester resin', None)
    """
    known = {family.replace("-", " "): family for family in NETWORK_FAMILIES} | _OTHER_NAMES
    spaced = " ".join(name.replace("-", " ").replace("_", " ").split())
    return known.get(spaced) or known.get(spaced.removesuffix("s"))
