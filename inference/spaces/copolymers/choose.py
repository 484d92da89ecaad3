"""Decide which repeat units a designed copolymer may have, and which go together."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from polyseek.chem.copolymers.composition import as_composition
from polyseek.chem.errors import PolyseekError, quote
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.patterns import find_groups, unstable_groups
from polyseek.chem.reactions.families import Reaction, with_members
from polyseek.chem.reactions.forwards import polymerise, reaction_of
from polyseek.chem.smiles import parse_polymer
from polyseek.inference.plan.chemistry import blocks_of
from polyseek.inference.plan.plan import Plan
from polyseek.inference.spaces.copolymers.problem import PoolUnit
from polyseek.inference.spaces.monomers.choose import monomer_space
from polyseek.inference.spaces.monomers.space import MonomerSpace

MOST_UNITS = 1200
_UNITS_IN_A_HURRY = 100
_KEPT_APPEAL = 20.0


class Pool(NamedTuple):
    """A design has a unit from each set that is `needed`. `is_whole` is false if only the commonest units are here."""

    units: list[PoolUnit]
    needed: list[list[int]]
    is_whole: bool


def unit_pool(plan: Plan, deadline: float) -> Pool:
    """The `like` units, then those of known monomers. Past the deadline, the commonest must do."""
    request, chemistry = plan.request, plan.chemistry
    free = replace(plan, request=request.model_copy(update={"like": []}), chemistry=replace(chemistry, needs_kept=0))
    space = monomer_space(free)
    fixed = list({polymer_id(unit.unit): unit for text in request.like for unit in _units_like(plan, text)}.values())
    pairs, units = _pairs(space), {polymer_id(unit.unit): unit for unit in fixed}
    space.made = ()  # A known homopolymer is a good unit.
    is_whole = space.size <= MOST_UNITS
    for appeal, first, second, pairing in pairs[:MOST_UNITS]:
        if len(units) >= _UNITS_IN_A_HURRY and time.monotonic() > deadline:
            is_whole = False
            break
        if (unit := space.build(first, second, pairing)) and not unstable_groups(unit):
            monomers = tuple(space.blocks[index].smiles for index in (first, second) if index < len(space.blocks))
            if plan.options.atoms.holds(len(unit.atoms)) and not find_groups(unit, request.exclude):
                groups = _groups(plan, space.pairings[pairing].reaction, monomers)
                units.setdefault(polymer_id(unit), PoolUnit(unit, monomers, groups, appeal))
    pool = list(units.values())
    needed = [[place] for place in range(len(fixed))]
    for monomer in chemistry.kept:
        forms = {monomer} | {
            b.smiles for own in blocks_of([monomer]) for b in chemistry.library.by_key.get(own.key, ())
        }
        needed.append([place for place, unit in enumerate(pool) if forms.intersection(unit.monomers)])
    for smarts in request.require:
        needed.append([place for place, unit in enumerate(pool) if find_groups(unit.unit, [smarts])])
    if len(fixed) > (request.copolymer or 0):
        raise PolyseekError(f"`like=` fixes {len(fixed)} units, but `copolymer=` asks for {request.copolymer}.")
    if len(pool) < (request.copolymer or 0):
        raise PolyseekError(
            f"The known monomers make {len(pool)} units under these options, too few for `copolymer=` "
            f"{request.copolymer}. Loosen the options, or add monomers with `polyseek monomers add`."
        )
    return Pool(pool, needed, is_whole)


def _pairs(space: MonomerSpace) -> list[tuple[float, int, int, int]]:
    """Each unit as its appeal, its two blocks and its pairing, the most appealing first.

    Where there are too many, two monomers are paired only if their polymer is known or one of them is to be kept.
    """
    blocks, none = space.blocks, len(space.blocks)
    place_of = {(block.smiles, block.role): place for place, block in enumerate(blocks)}
    kept = {place for place, block in enumerate(blocks) if block.smiles in space.kept}
    appeal = [own + _KEPT_APPEAL * (place in kept) for place, own in enumerate(space.appeal)]
    partners: dict[str, set[str]] = {}
    for monomers in space.made:
        for monomer in monomers:
            partners.setdefault(monomer, set()).update(monomers)
    pairs = []
    for number, (reaction, firsts, seconds) in enumerate(space.pairings):
        others = set(seconds.tolist())
        if space.size <= MOST_UNITS or none in others or not kept.isdisjoint([*firsts.tolist(), *others]):
            own = list(product(firsts.tolist(), others))
        else:
            role = reaction.roles[1].name
            known = ((a, place_of.get((b, role))) for a in firsts.tolist() for b in partners.get(blocks[a].smiles, ()))
            own = [(first, second) for first, second in known if second is not None and second in others]
        pairs += [((appeal[a] + appeal[a if b == none else b]) / 2, a, b, number) for a, b in own]
    return sorted(pairs, reverse=True)


def _units_like(plan: Plan, text: str) -> Iterator[PoolUnit]:
    for unit, ions in as_composition(parse_polymer(text)).components:
        routes = [] if ions else plan.chemistry.library.routes_for(unit)
        if not routes or not (made := polymerise(routes[0].smiles)):
            raise PolyseekError(f"`like={quote(text)}`: a unit of it has no known route, so it has no comonomers.")
        monomers = tuple(routes[0].smiles)
        yield PoolUnit(made.unit, monomers, _groups(plan, made.reaction, monomers), _KEPT_APPEAL)


def _groups(plan: Plan, reaction: Reaction, monomers: Sequence[str]) -> frozenset[str]:
    """Vinyl monomers go together, and dienes with them if asked for. Other units must be made the same way.

    Units of two monomers must share one, or else all four would pair up in the flask.
    """
    chemistry = plan.chemistry
    kept_families = {found[0].family for monomer in chemistry.kept if (found := reaction_of([monomer]))}
    takes_dienes = "diene" in kept_families.union(chemistry.families or ())
    if reaction.family in with_members(["vinyl"]) or (reaction.family == "diene" and takes_dienes):
        return frozenset(["vinyl"])
    shared = monomers if len(monomers) == 2 else [""]
    return frozenset(f"{reaction.family} {reaction.method} {monomer}" for monomer in shared)
