"""What a request asks of a resin or a network. Its monomers count as compounds, and not as building blocks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

from polyseek.chem.copolymers.composition import is_linear
from polyseek.chem.errors import Choice, PolyseekError, quote
from polyseek.chem.formulations.contents import family_of
from polyseek.chem.formulations.ingredients import Ingredient, Use, ingredient
from polyseek.chem.formulations.mixtures import Grid, grids_of
from polyseek.chem.formulations.schemes import EPOXY, NETWORK_FAMILIES, SCHEMES, SEGMENTED_POLYURETHANE, Scheme
from polyseek.chem.formulations.segmented import as_mixture
from polyseek.chem.networks.network import Network
from polyseek.chem.polymer import Polymer
from polyseek.chem.recipes.obstacles import Units
from polyseek.etl.monomers.library import Library
from polyseek.etl.monomers.usual import usual_names
from polyseek.inference.plan.chemistry import Chemistry, blocks_of, check_kept, chemistry_of
from polyseek.inference.plan.ladders import ladder_chemistry
from polyseek.schema.requests import DesignRequest

# Whoever names one of these may mean a formulation, though a linear polymer can be made of it.
_ALSO_IN = {
    **dict.fromkeys([Use.EPOXY_RESIN, Use.FLEXIBLE_EPOXY], EPOXY),
    Use.LONG_DIOL: SEGMENTED_POLYURETHANE,
}


@dataclass(frozen=True)
class NetworkChemistry(Chemistry):
    """Its `families` are all of resins and networks."""

    @property
    def schemes(self) -> list[Scheme]:
        return [scheme for scheme in SCHEMES if self.allows(scheme.family)]

    @cached_property
    def at_hand(self) -> frozenset[Ingredient]:
        """The stock, or else the usual ingredients and those of ingested networks; and the ones that were named."""
        library = self.library
        named = [] if self.stock else [smiles for bound in self.least_shares for smiles in bound.compounds]
        listed = library.in_stock[self.stock] if self.stock else [*usual_names(), *library.in_networks]
        return frozenset(part for part in _ingredients([*listed, *named, *self.kept]) if not self.bars(part.smiles))

    def grids(self, at_hand: Iterable[Ingredient]) -> list[Grid]:
        """Return the grids of the families, for these ingredients and with the monomers to keep."""
        parts, kept = list(at_hand), _ingredients(self.kept)
        return [grid for scheme in self.schemes for grid in grids_of(scheme, parts, kept, self.needs_kept)]

    def name_of(self, monomer: str) -> str:
        usual = None if monomer in self.library.stocked else usual_names().get(monomer)
        return usual or super().name_of(monomer)

    def admits(self, polymer: Polymer) -> bool:
        """Return whether a polymer is a network of the family, the monomers and the shares that were asked for."""
        mixture = as_mixture(polymer)
        if not mixture or self.can_be_made_of_avoided(mixture) or not self.has_shares(mixture):
            return False
        return not self.objection(family_of(mixture), [monomer.smiles for monomer in mixture.monomers])

    def has_shares(self, polymer: Polymer, units: Units | None = None) -> bool:
        return not self.shares or super().has_shares(as_mixture(polymer) or polymer, units)

    def can_be_made_of_avoided(self, polymer: Polymer) -> bool:
        return bool(self.avoided) and super().can_be_made_of_avoided(as_mixture(polymer) or polymer)


def chemistry_asked_for(
    request: DesignRequest, library: Library, like: Sequence[Polymer], notes: list[str]
) -> Chemistry:
    """Return what is asked of the route. Only a family, a monomer or a `like` of a network asks for networks."""
    chemistry = chemistry_of(request, library, like)
    if of_ladders := ladder_chemistry(request, chemistry, like):
        return of_ladders
    # With `copolymer=`, a segmented polyurethane stands for its units.
    networks = [
        mixture for each in like if not (request.copolymer and is_linear(each)) and (mixture := as_mixture(each))
    ]
    families = _families(request, chemistry, networks)
    if not families:
        if networks:
            raise PolyseekError("`like=` is a resin or network, but `families=` asks for none.", option="like")
        check_kept(request, chemistry)
        notes += [] if request.families else _about_mixtures(chemistry)
        return chemistry
    _check_options(request, like)
    given = {field.name: getattr(chemistry, field.name) for field in fields(chemistry)}
    asked = replace(NetworkChemistry(**given), families=families)
    for text, smiles in zip(request.monomers, map(library.find, request.monomers), strict=True):
        _check_fits(text, smiles, asked)
    if networks and not asked.kept:
        theirs = dict.fromkeys(monomer.smiles for network in networks for monomer in network.monomers)
        kept = tuple(smiles for smiles in theirs if _families_taking(smiles) & families and not asked.bars(smiles))
        return replace(asked, kept=kept, needs_kept=min(len(kept), 1))
    # As many are kept as one mixture has room for. Of two hardeners, each design has one.
    most = min(len(asked.kept), max(sum(len(side.slots) for side in scheme.sides) for scheme in asked.schemes))
    tried = (replace(asked, needs_kept=count) for count in range(most, 1, -1))
    return next((each for each in tried if each.grids(each.at_hand)), replace(asked, needs_kept=min(most, 1)))


def _families(request: DesignRequest, chemistry: Chemistry, networks: Sequence[Network]) -> frozenset[str]:
    """Return the families of networks that are meant, or none."""
    if request.families and chemistry.families:
        of_networks = chemistry.families.intersection(NETWORK_FAMILIES)
        if of_networks and of_networks != chemistry.families:
            raise PolyseekError(
                f"`families=` has {min(of_networks)} beside a family of other polymers. Ask for each by itself.",
                option="families",
            )
        return of_networks
    if networks:
        return frozenset(NETWORK_FAMILIES if request.families else map(family_of, networks))
    if request.like or request.copolymer or request.spec or request.space == "atoms":
        return frozenset()
    resins = [part for part in _ingredients(chemistry.kept) if not blocks_of([part.smiles])]
    taking = [_families_taking(part.smiles) for part in resins]
    of_all = frozenset(NETWORK_FAMILIES).intersection(*map(_families_taking, chemistry.kept))
    return (of_all or frozenset().union(*taking)) if resins else frozenset()


def _about_mixtures(chemistry: Chemistry) -> list[str]:
    families = dict.fromkeys(_ALSO_IN[part.use] for part in _ingredients(chemistry.kept) if part.use in _ALSO_IN)
    return [
        f"These are linear polymers. For mixtures to cure or cast, add `families={quote(one)}`." for one in families
    ]


def _check_options(request: DesignRequest, like: Sequence[Polymer]) -> None:
    given = {"copolymer": request.copolymer, "spec": request.spec, "space": request.space == "atoms"}
    if option := next((option for option, is_given in given.items() if is_given), None):
        raise PolyseekError(
            f"Resins and networks are mixed from known monomers, so `{option}=` does not apply. Leave it out.",
            option=option,
        )
    if not all(map(as_mixture, like)):
        raise PolyseekError("For a resin or network, each `like=` must be one too.", option="like")


def _check_fits(text: str, smiles: str, chemistry: NetworkChemistry) -> None:
    if chemistry.bars(smiles):
        raise PolyseekError(f"{text} is in `monomers=` and in `avoid=`.", option="avoid")
    if any(map(chemistry.allows, possible := sorted(_families_taking(smiles)))):
        return
    instead = f" It has one in: {', '.join(possible)}." if possible else ""
    raise PolyseekError(
        f"`monomers={quote(text)}` ({smiles}) has no place in the family "
        f"{' or '.join(sorted(chemistry.families or ()))}.{instead}",
        option="monomers",
        item=text,
        choices=[Choice({"families": family}) for family in possible],
    )


def _ingredients(compounds: Iterable[str]) -> list[Ingredient]:
    return list(filter(None, map(ingredient, compounds)))


def _families_taking(smiles: str) -> frozenset[str]:
    part = ingredient(smiles)
    slots = ((scheme.family, slot) for scheme in SCHEMES for side in scheme.sides for slot in side.slots)
    return frozenset(family for family, slot in slots if part and part.use in slot.uses)
