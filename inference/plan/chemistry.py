"""What a request asks of a design's route: its family, the monomers to keep, and the stock to draw on."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from polyseek.chem.copolymers.composition import Component, Composition, as_composition, linear_shares
from polyseek.chem.errors import Choice, PolyseekError, RowError, quote
from polyseek.chem.formulations.schemes import NETWORK_FAMILIES, family_called
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.networks.network import Network
from polyseek.chem.notation.metals import ALKALI_METALS
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.backwards import formal_routes_of, routes_of
from polyseek.chem.reactions.blocks import Block, residues_by_role
from polyseek.chem.reactions.families import FAMILIES, REACTIONS, ROLES, Reaction, with_members
from polyseek.chem.reactions.forwards import reaction_of, residues_of
from polyseek.chem.reactions.ladders import (
    DIMETHOXYMETHANE,
    LADDER,
    LADDER_FAMILIES,
    LadderStep,
    ladder_families,
    steps_to,
)
from polyseek.chem.reactions.monomers import DIACID, DIACID_CHLORIDE, RING_CLOSING_DIACID
from polyseek.chem.reactions.rings import RING_OPENINGS, is_one_ring
from polyseek.chem.recipes.obstacles import Units, obstacle_to
from polyseek.chem.recipes.recipe import ACID_CHLORIDE, FREE_ACID, capped_diacid
from polyseek.chem.recipes.shares import ShareBound, share_in
from polyseek.chem.salts import with_bound_metal
from polyseek.etl.monomers.library import Library, block_keys
from polyseek.etl.monomers.stocks import stock_name
from polyseek.etl.recipes.given import routes_of_given
from polyseek.schema.records import Route
from polyseek.schema.requests import DesignRequest

ANY_FAMILY = "any"

_RELEASED_BY = {"O=C(Cl)Cl": "O=C(OC(Cl)(Cl)Cl)OC(Cl)(Cl)Cl"}  # Whoever avoids phosgene means triphosgene too.


@dataclass(frozen=True)
class Chemistry:
    """A design has `needs_kept` of the `kept` monomers. With `stock`, the others are from that list.

    `families` is None for any. `only_stock` is false where the other monomer is to be designed.
    No design uses an `avoided` monomer, and each keeps within the bounds on `shares`.
    With `only_rings`, each is made by opening a lactone, a lactam or a cyclic carbonate.
    """

    library: Library
    families: frozenset[str] | None = None
    kept: tuple[str, ...] = ()
    needs_kept: int = 0
    stock: str | None = None
    only_stock: bool = True
    avoided: tuple[str, ...] = ()
    shares: tuple[ShareBound, ...] = ()
    only_rings: bool = False

    @property
    def restricts(self) -> bool:
        """Whether the request says anything about routes."""
        return bool(self.families) or self.asks_for_monomers

    @property
    def asks_for_monomers(self) -> bool:
        """Whether every design must have some monomer that the user named or listed."""
        return bool(self.kept or self.stock or self.least_shares)

    @property
    def least_shares(self) -> list[ShareBound]:
        """The bounds that a polymer without their monomers breaks."""
        return [bound for bound in self.shares if bound.low > 0]

    @cached_property
    def without_shares(self) -> "Chemistry":
        """What is asked of one unit of a copolymer, whose shares are those of the whole."""
        return replace(self, shares=())

    @cached_property
    def share_blocks(self) -> list[Block]:
        """The monomers that are named for a least share. They need not be known, unless a stock is all there is."""
        named = sorted({compound for bound in self.least_shares for compound in bound.compounds})
        return [] if self.stock and self.only_stock else blocks_of(named)

    @property
    def reactions(self) -> list[Reaction]:
        """The reactions of the families asked for."""
        return [each for each in (RING_OPENINGS if self.only_rings else REACTIONS) if self.allows(each.family)]

    def allows(self, family: str) -> bool:
        """Whether a family is among those asked for."""
        return self.families is None or family in self.families

    @cached_property
    def kept_blocks(self) -> list[Block]:
        return blocks_of(self.kept)

    @cached_property
    def stock_blocks(self) -> list[Block]:
        return [block for block in self.library.blocks if self.stock in block.stocks]

    def objection(self, family: str, monomers: Sequence[str]) -> str | None:
        """Why a route is not one that was asked for, or None if it is."""
        if not self.allows(family):
            return f"is not in the family {' or '.join(sorted(self.families or ()))}"
        if self.only_rings and not is_one_ring(monomers):
            return "is not made by opening a ring"
        if family in (*LADDER_FAMILIES, *NETWORK_FAMILIES):
            return self._objection_to_compounds(monomers)
        keys = block_keys(monomers) if self.kept or self.stock else []
        if sum(key in self._kept_keys for key in keys) < self.needs_kept:
            return "lacks a monomer to keep"
        if self.stock:
            at_hand = [key in self._kept_keys or key in self._stock_keys for key in keys]
            if not (all(at_hand) if self.only_stock else any(at_hand)):
                return f"needs a monomer that is not in the stock {self.stock}"
        for bound in self.shares:
            part, whole = bound.portion_of_unit(monomers)
            if not bound.holds(part / whole):
                return f"has another share of {bound.label}"
        return None

    def _objection_to_compounds(self, monomers: Sequence[str]) -> str | None:
        """The monomers of ladders and networks have no other forms. Dimethoxymethane is a reagent."""
        if len(set(self.kept).intersection(monomers)) < self.needs_kept:
            return "lacks a monomer to keep"
        if self.stock and not {*self.kept, *self.library.in_stock[self.stock], DIMETHOXYMETHANE}.issuperset(monomers):
            return f"needs a monomer that is not in the stock {self.stock}"
        return None

    def has_shares_of(self, step: LadderStep) -> bool:
        """Whether a ladder keeps within the bounds, if made of these monomers."""
        return all(bound.holds(bound.share_of_ladder(step)) for bound in self.shares)

    def has_shares(self, polymer: Polymer, units: Units | None = None) -> bool:
        """Whether a polymer keeps within the bounds, if made of these monomers or else by its best routes."""
        if isinstance(polymer, Network):
            return all(bound.holds(bound.share_of_mixture(polymer)) for bound in self.shares)
        if isinstance(polymer, Ladder):
            steps = steps_to(polymer) if self.shares else ()
            return self.has_shares_of(steps[0]) if steps else not self.least_shares
        if self.shares and units is None:
            units = self.monomers_of_units(as_composition(polymer))
        return all(bound.holds(share_in(polymer, units or (), bound)) for bound in self.shares)

    def monomers_of_units(self, polymer: Composition) -> Units:
        """Return the monomers of each unit's best route. Failing that, one on paper counts, and then none."""
        asked = self if len(polymer.components) == 1 else Chemistry(self.library)
        units = []
        for unit, ions in polymer.components:
            routes = [] if ions else [(route.family, tuple(route.smiles)) for route in asked.routes_for(unit)]
            if not routes:
                routes = [(route.reaction.family, route.monomers) for route in formal_routes_of(unit)]
                routes.sort(key=lambda route: bool(asked.objection(*route)))
            units.append(routes[0][1] if routes else ())
        return tuple(units)

    def avoids(self, block: Block) -> bool:
        """A monomer is avoided in every form. A reagent such as phosgene is not, since another can take its place."""
        return block.smiles in self.avoided or block.key in self._avoided_keys

    def bars(self, compound: str) -> bool:
        """Whether a compound is avoided, as itself or in another form."""
        return bool(self.avoided) and (compound in self.avoided or any(map(self.avoids, blocks_of([compound]))))

    def can_be_made_of_avoided(self, polymer: Polymer) -> bool:
        """Whether any route of a unit, even one on paper, has an avoided building block, salt or counter-ion."""
        if isinstance(polymer, Network):
            return any(self.bars(monomer.smiles) or self.bars(monomer.reacting_form) for monomer in polymer.monomers)
        if isinstance(polymer, Ladder) and self.avoided:
            return any(self.bars(smiles) for step in steps_to(polymer) for smiles in step.monomers)
        return bool(self.avoided) and any(self._has_avoided(component) for component, _ in linear_shares(polymer))

    def _has_avoided(self, component: Component) -> bool:
        routes = formal_routes_of(component.unit) if self._avoided_keys or component.ions else []
        if any(not self._avoided_keys.isdisjoint(block_keys(route.monomers)) for route in routes):
            return True
        ions = {*component.ions, *(f"[{atom.symbol}+]" for atom in component.atoms if atom.symbol in ALKALI_METALS)}
        parts = ions.union(*(route.monomers for route in routes)) if component.ions else ions
        return any(parts.issuperset(compound.split(".")) for compound in self.avoided)

    def shows_avoided(self, route: Route) -> bool:
        """Whether a recipe calls for an avoided compound."""
        return not set(self.avoided).isdisjoint(route.smiles)

    @cached_property
    def _avoided_keys(self) -> set[tuple[str, str]]:
        return {
            (role, residue) for role, residue in keys_in_any_form(blocks_of(self.avoided)) if not ROLES[role].reagent
        }

    @cached_property
    def wanted_forms(self) -> list[Block]:
        """The forms that a route must show, if it has their building block.

        Those are the ones to keep, or else the stock's, or else whatever stands in for an avoided reagent.
        """
        stocked = [block for block in self.stock_blocks if block.key not in self._kept_keys and not self.avoids(block)]
        taken = {block.key for block in [*self.kept_blocks, *stocked]}
        return [*self.kept_blocks, *stocked, *(block for block in self.stand_ins if block.key not in taken)]

    @cached_property
    def stand_ins(self) -> list[Block]:
        """The reagents that take the place of an avoided one, unless the stock is all that may be used."""
        reagents = [] if self.stock and self.only_stock else blocks_of(self.avoided)
        others = {(other, block.role): block for block in reagents for other in ROLES[block.role].reagent[1:]}
        return [replace(block, smiles=other) for (other, _), block in others.items() if other not in self.avoided]

    def routes_for(self, unit: RepeatUnit) -> list[Route]:
        """A polymer's routes, those of the kind that was asked for first."""
        routes = self.library.routes_for(unit, self.wanted_forms)
        return sorted(routes, key=lambda r: (self.shows_avoided(r), bool(self.objection(r.family, r.smiles))))

    def routes_of_whole(self, polymer: Polymer) -> list[Route]:
        """The routes of a ladder or a network."""
        return routes_of_given(self.library, polymer, polymer.written(aromatic=True)).routes

    def route_of_pair(self, unit: RepeatUnit, monomers: tuple[str, ...]) -> Route | None:
        """The route of a polymer that was built from known monomers.

        If theirs is ruled out, other known monomers may still make it as asked: a cyclic carbonate for its diol.
        """
        if not obstacle_to((monomers,)):
            return self.library.best_route((monomers,), wanted=self.wanted_forms)
        at_hand = {block.smiles for block in self.wanted_forms}
        for route in self.routes_for(unit):
            are_known = (m.smiles in at_hand or (m.known and not self.stock) for m in route.monomers)
            if all(are_known) and not self.objection(route.family, route.smiles):
                return route
        return None

    def name_of(self, monomer: str) -> str:
        """A monomer's name if it is known by one, or else its SMILES."""
        naming = self.library.namings.get(monomer)
        return (naming and naming.name) or monomer

    def is_at_hand(self, key: tuple[str, str]) -> bool:
        """Whether a building block is one that a design may keep."""
        if self.kept:
            return key in self._kept_keys
        if self.least_shares and not any(bound.counts(*key) for bound in self.least_shares):
            return False
        return key in self._stock_keys if self.stock else True

    @cached_property
    def _kept_keys(self) -> set[tuple[str, str]]:
        return {block.key for block in self.kept_blocks}

    @cached_property
    def _stock_keys(self) -> set[tuple[str, str]]:
        return {block.key for block in self.stock_blocks}


def chemistry_of(request: DesignRequest, library: Library, like: Sequence[Polymer]) -> Chemistry:
    """Two monomers that react with each other are both kept. Otherwise each design keeps one of those named."""
    named = {text: _monomer(text, library) for text in request.monomers}
    kept = tuple(dict.fromkeys(named.values()))
    avoided = [_monomer(text, library, "avoid") for text in request.avoid]
    avoided += [_RELEASED_BY[smiles] for smiles in avoided if smiles in _RELEASED_BY]
    react_together = len(kept) == 2 and reaction_of(kept) is not None
    chemistry = Chemistry(
        library,
        _families(request, like),
        kept,
        needs_kept=2 if react_together else min(len(kept), 1),
        stock=request.stock and stock_name(request.stock, library.stocks),
        only_stock=request.space != "atoms",
        avoided=tuple(dict.fromkeys(avoided)),
    )
    if both := next(filter(chemistry.avoids, chemistry.kept_blocks), None):
        raise PolyseekError(
            f"{chemistry.name_of(both.smiles)} is in `monomers=` and, in some form, in `avoid=`.", option="avoid"
        )
    return chemistry


def with_rings_alone(chemistry: Chemistry, request: DesignRequest, label: str) -> Chemistry:
    """Return the chemistry for a goal that only a ring opening has."""
    families = frozenset(reaction.family for reaction in RING_OPENINGS if chemistry.allows(reaction.family))
    if request.copolymer or not families:
        option = "copolymer" if request.copolymer else "families"
        raise PolyseekError(
            f"Only the polymer of one lactone, lactam or cyclic carbonate has a {label}, which "
            f"{'`copolymer=`' if request.copolymer else 'this family'} does not give.",
            option=option,
        )
    return replace(chemistry, families=families, only_rings=True)


def check_kept(request: DesignRequest, chemistry: Chemistry) -> None:
    """Refuse a monomer to keep that fits none of the families asked for."""
    for text in request.monomers:
        _check_fits_a_family(text, _monomer(text, chemistry.library), chemistry)


def blocks_of(monomers: Sequence[str]) -> list[Block]:
    """Each monomer in each role that it can play."""
    return [Block(smiles, role, residue) for smiles in monomers for role, residue in residues_by_role(smiles).items()]


def keys_in_any_form(blocks: Sequence[Block]) -> set[tuple[str, str]]:
    """The blocks' keys. A diacid also counts in the reactions that take only its chloride, or only the acid."""
    residues = {block.residue.psmiles for block in blocks if block.role == DIACID.name}
    forms = [capped_diacid(residue, form) for residue in residues for form in (FREE_ACID, ACID_CHLORIDE)]
    roles = (DIACID_CHLORIDE, RING_CLOSING_DIACID)
    of_forms = {(role.name, residue) for form in forms for role in roles for residue in residues_of(form, role)[:1]}
    return of_forms | {block.key for block in blocks}


def _check_fits_a_family(text: str, smiles: str, chemistry: Chemistry) -> None:
    possible = {reaction.family for reaction in REACTIONS if any(residues_of(smiles, role) for role in reaction.roles)}
    if any(map(chemistry.allows, possible)):
        return
    monomer = f"`monomers={quote(text)}` ({smiles})"
    if possible:
        raise PolyseekError(
            f"{monomer} does not fit the family asked for. It can make: {', '.join(sorted(possible))}.",
            option="monomers",
            item=text,
            choices=[Choice({"families": family}) for family in sorted(possible)],
        )
    raise PolyseekError(
        f"{monomer} does not fit any polymer family. "
        "It needs two reacting groups and no third, or a double bond or ring that polymerises.",
        option="monomers",
        item=text,
    )


def _monomer(text: str, library: Library, option: str = "monomers") -> str:
    try:
        return with_bound_metal(library.find(text))
    except RowError as error:
        raise PolyseekError(f"`{option}=`: {error}", option=option, item=text) from None


def _families(request: DesignRequest, like: Sequence[Polymer]) -> frozenset[str] | None:
    """Those named, or else those of the `like` polymers, provided that each has one."""
    names = [name for text in request.families for name in ladder_families(text.strip().lower()) or [_family(text)]]
    if names:
        return None if ANY_FAMILY in names else with_members(names)
    routes_by_unit = [routes_of(unit) for polymer in like for (unit, _), _ in linear_shares(polymer)]
    if not routes_by_unit or not all(routes_by_unit):
        return None
    families = frozenset(routes[0].reaction.family for routes in routes_by_unit)
    vinyls = with_members(["vinyl"])
    if request.copolymer and not families.isdisjoint(vinyls | {"diene"}):
        return families | vinyls  # A comonomer may be any kind of vinyl monomer.
    return families


def _family(text: str) -> str:
    name, choices = text.strip().lower(), [*FAMILIES, *NETWORK_FAMILIES, LADDER, *LADDER_FAMILIES, ANY_FAMILY]
    name = family_called(name) or name
    for spelling in (name, name.removesuffix("s"), f"poly{name}", name.removeprefix("poly")):
        if spelling in choices:
            return spelling
    close = difflib.get_close_matches(name, choices, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise PolyseekError(
        f"`families='{text}'` is not a polymer family.{hint} The families are: {', '.join(choices)}.",
        option="families",
        item=text,
        choices=[Choice({"families": family}) for family in choices],
    )
