"""Decide which repeat units a designed copolymer may have, and which go together."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from polyseek.chem.copolymers.composition import as_composition
from polyseek.chem.errors import PolyseekError, Remedy, quote
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.patterns import find_groups
from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.families import REACTIONS, Reaction
from polyseek.chem.reactions.forwards import polymerise, reaction_of
from polyseek.chem.recipes.obstacles import Failure, obstacle_to
from polyseek.chem.recipes.procedures import ALKENE_ROLES, procedures_for
from polyseek.chem.smiles import write_aromatic
from polyseek.etl.monomers.library import block_keys
from polyseek.inference.plan.chemistry import blocks_of
from polyseek.inference.plan.plan import Plan
from polyseek.inference.spaces.copolymers.problem import PoolUnit
from polyseek.inference.spaces.monomers.choose import blocks_at_hand, forms_of
from polyseek.inference.spaces.monomers.pairings import Pairing
from polyseek.inference.spaces.monomers.space import Built, MonomerSpace

MOST_UNITS = 1200  # Building and predicting so many takes a few seconds, and the MILP still answers in under one.
_UNITS_IN_A_HURRY = 100
_MOST_BLOCKS_FOR_SHARES = 50  # Each is paired with every partner.
_MOST_PAIRS_RANKED = 50_000  # Ranking so many takes a tenth of a second.
# Each is more than any number of uses gives.
_KEPT_APPEAL, _MADE_APPEAL = 20.0, 10.0


class Pool(NamedTuple):
    """A design has a unit from each set that is `needed`. `is_whole` is false if only the commonest units are here.

    `impractical` are the units that were left out, each with the reason.
    """

    units: list[PoolUnit]
    needed: list[list[int]]
    is_whole: bool
    impractical: dict[RepeatUnit, str]


class _Pair(NamedTuple):
    appeal: float
    first: int
    second: int
    pairing: int


def unit_pool(plan: Plan, space: MonomerSpace, deadline: float) -> Pool:
    """The `like` units by each of their routes, then those of the space. Past the deadline, the commonest must do."""
    like = list(_like_units(plan))
    like_ids = list(dict.fromkeys(unit.id for unit in like))
    size = plan.request.copolymer or 0
    if len(like_ids) > size:
        raise PolyseekError(
            f"`like=` fixes {len(like_ids)} units, but `copolymer=` asks for {size}.", option="copolymer"
        )
    units = {(unit.id, unit.groups, len(unit.unit.atoms)): unit for unit in like}
    impractical = {}
    for_shares = _blocks_for_shares(plan, space)
    partner_reactions = _partner_reactions(plan, like, {space.blocks[place].block.role for place in for_shares})
    pairs = _pairs(space, _wanted_blocks(space, like) | for_shares, partner_reactions)
    is_whole = len(pairs) == space.size
    for pair in pairs:
        if not plan.options.atoms.holds(space.heavy_atoms(pair.first, pair.second)):
            continue
        is_late = len(units) >= _UNITS_IN_A_HURRY and time.monotonic() > deadline
        if is_late or len(units) >= MOST_UNITS:
            is_whole = False
            break
        built = space.build(pair.first, pair.second, pair.pairing)
        if not built or not _is_asked_for(plan, built.unit):
            continue
        is_made = space.is_made(pair.first, pair.second)  # Its stored route has been judged already.
        if reason := plan.instability(built.unit) or (None if is_made else _why_ruled_out(built.monomers)):
            impractical[built.unit] = reason
        else:
            unit = _pool_unit(plan, built, pair.appeal)
            units.setdefault((unit.id, unit.groups, len(unit.unit.atoms)), unit)
    pool = [unit for unit in units.values() if _is_asked_for(plan, unit.unit)]
    if (different := len({unit.id for unit in pool})) < size:
        raise _too_few_units(different, size, is_whole, impractical)
    in_pool = {unit.id for unit in pool}
    left_out = {unit: reason for unit, reason in impractical.items() if polymer_id(unit) not in in_pool}
    return Pool(pool, list(_needed(plan, pool, like_ids)), is_whole, left_out)


def _why_ruled_out(monomers: tuple[str, ...]) -> str | None:
    """A monomer that gives no homopolymer may still be a comonomer."""
    obstacle = obstacle_to((monomers,))
    return obstacle.failure.value if obstacle and obstacle.failure is not Failure.INERT else None


def _too_few_units(units: int, size: int, is_whole: bool, impractical: dict[RepeatUnit, str]) -> PolyseekError:
    if not is_whole:
        return PolyseekError(
            f"The commonest monomers make {units} units under these options, too few for `copolymer=` {size}, and "
            "there are too many others to try. Narrow them with `families=`, `monomers=` or `stock=`."
        )
    one_set_aside = next(
        (f" {write_aromatic(unit)} is set aside, since it {why}." for unit, why in impractical.items()), ""
    )
    return PolyseekError(
        f"The known monomers make {units} units under these options, too few for `copolymer=` {size}."
        f"{one_set_aside} Loosen the options, or add monomers. {Remedy.ADD_STOCK}"
    )


def _is_asked_for(plan: Plan, unit: RepeatUnit) -> bool:
    """A required group need be in only one unit of a copolymer, but the other options hold for each."""
    has_structure = plan.options.atoms.holds(len(unit.atoms)) and plan.options.tolerates(unit)
    return has_structure and not plan.chemistry.can_be_made_of_avoided(unit)


def _needed(plan: Plan, pool: Sequence[PoolUnit], like_ids: Sequence[str]) -> Iterator[list[int]]:
    """The places of the units that have each `like` unit, monomer to keep, required group and least share."""
    like_blocks = blocks_of([monomer for unit in pool if unit.id in like_ids for monomer in unit.monomers])
    for identity in like_ids:
        yield [place for place, unit in enumerate(pool) if unit.id == identity]
    for monomer in plan.chemistry.kept:
        forms = forms_of(monomer, [*plan.chemistry.library.blocks, *like_blocks])
        yield [place for place, unit in enumerate(pool) if not forms.isdisjoint(unit.monomers)]
    for smarts in plan.options.require:
        yield [place for place, unit in enumerate(pool) if find_groups(unit.unit, [smarts])]
    for bound in plan.chemistry.least_shares:
        yield [place for place, unit in enumerate(pool) if bound.portion_of_unit(unit.monomers).part]


def _blocks_for_shares(plan: Plan, space: MonomerSpace) -> set[int]:
    """The places of the most appealing blocks that count towards a least share."""
    by_appeal = sorted(range(len(space.blocks)), key=lambda place: -space.appeal[place])
    places: set[int] = set()
    for bound in plan.chemistry.least_shares:
        counted = (place for place in by_appeal if bound.counts(*space.blocks[place].block.key))
        places.update(islice(counted, _MOST_BLOCKS_FOR_SHARES))
    return places


def _partner_reactions(plan: Plan, like: Sequence[PoolUnit], roles_for_shares: set[str]) -> set[Reaction]:
    """The reactions whose units can go with those that were asked for."""
    roles = roles_for_shares | {block.role for block in plan.chemistry.kept_blocks}
    roles |= {role for unit in like for role, _ in block_keys(unit.monomers)}
    if not roles.isdisjoint(role.name for role in ALKENE_ROLES):
        roles = roles_for_shares | {role.name for role in ALKENE_ROLES}
    kinds = {(r.family, r.method) for r in REACTIONS if any(role.name in roles for role in r.roles)}
    return {reaction for reaction in REACTIONS if (reaction.family, reaction.method) in kinds}


def _wanted_blocks(space: MonomerSpace, like: Sequence[PoolUnit]) -> set[int]:
    """The places of the blocks that are to be kept, or that a `like` unit could share with its partners."""
    like_keys = {key for unit in like for key in block_keys(unit.monomers)}
    return {
        place
        for place, (block, forms, _) in enumerate(space.blocks)
        if block.key in like_keys or any(form in space.kept for form in forms)
    }


def _pairs(space: MonomerSpace, wanted: set[int], partner_reactions: set[Reaction]) -> list[_Pair]:
    """The pairs to make units of, the most appealing first.

    If not all fit in the pool, those whose polymer is known come first. Where there are too many even to rank, two
    monomers are paired only if their polymer is known or one of them is wanted.
    """
    empty_block = len(space.blocks)
    known_partners = _known_partners(space)
    made_appeal = _MADE_APPEAL if space.size > MOST_UNITS else 0.0
    ranks_all = space.size <= _MOST_PAIRS_RANKED
    pairs = []
    for number, pairing in enumerate(space.pairings):
        firsts, seconds = pairing.firsts.tolist(), pairing.seconds.tolist()
        if ranks_all or seconds == [empty_block]:
            places = set(product(firsts, seconds))
        else:
            places = set(_known_pairs(pairing, known_partners))
            places.update(product(wanted.intersection(firsts), seconds), product(firsts, wanted.intersection(seconds)))
        for first, second in places:
            members = [first] if second == empty_block else [first, second]
            # A pair is no easier to get than the rarer of its monomers.
            appeal = min(space.appeal[place] for place in members)
            if second == empty_block or second in known_partners.get(first, ()):
                appeal += made_appeal
            if pairing.reaction in partner_reactions:
                appeal += _KEPT_APPEAL * (1 + len(wanted.intersection(members)))
            pairs.append(_Pair(appeal, first, second, number))
    return sorted(pairs, reverse=True)


def _known_partners(space: MonomerSpace) -> dict[int, set[int]]:
    """For each block, those with which a known polymer has it."""
    places = defaultdict(list)
    for place, block in enumerate(space.blocks):
        for form in block.forms:
            places[form].append(place)
    partners = defaultdict(set)
    for monomers in space.made:
        blocks = [place for monomer in monomers for place in places[monomer]]
        for place in blocks:
            partners[place].update(blocks)
    return partners


def _known_pairs(pairing: Pairing, partners: dict[int, set[int]]) -> list[tuple[int, int]]:
    seconds = set(pairing.seconds.tolist())
    return [(first, second) for first in pairing.firsts.tolist() for second in partners.get(first, set()) & seconds]


def _like_units(plan: Plan) -> Iterator[PoolUnit]:
    """Each unit of the `like` polymers, once for each route, since a comonomer may go with only one of them."""
    for given in plan.like:
        for unit, ions in as_composition(given.polymer).components:
            routes = [] if ions else plan.chemistry.library.routes_for(unit)
            if not routes:
                raise PolyseekError(
                    f"`like={quote(given.text)}`: a unit of it has no known route, so it has no comonomers.",
                    option="like",
                    item=given.text,
                )
            for route in routes:
                monomers = _in_forms_at_hand(plan, route.smiles)
                made = polymerise(monomers)
                assert made
                yield _pool_unit(plan, Built(made.unit, monomers, made.reaction), 4 * _KEPT_APPEAL)


def _in_forms_at_hand(plan: Plan, monomers: Sequence[str]) -> tuple[str, ...]:
    """The monomers, each replaced by the user's own form of its building block if that reacts in the same way."""
    chemistry = plan.chemistry
    blocks = [*chemistry.kept_blocks, *blocks_at_hand(chemistry)]
    at_hand = {block.key: block.smiles for block in reversed(blocks) if not chemistry.avoids(block)}
    replaced = tuple(at_hand.get(key, monomer) for key, monomer in zip(block_keys(monomers), monomers, strict=True))
    return replaced if reaction_of(replaced) == reaction_of(monomers) else tuple(monomers)


def _pool_unit(plan: Plan, built: Built, appeal: float) -> PoolUnit:
    groups = _groups(plan, built.reaction, built.monomers)
    return PoolUnit(built.unit, polymer_id(built.unit), built.monomers, groups, appeal)


def _groups(plan: Plan, reaction: Reaction, monomers: Sequence[str]) -> frozenset[str]:
    """Alkenes go together if they share a mechanism, and dienes with them if asked for.

    Other units must be made the same way. Units of two monomers must share one, or else all four would pair up in
    the flask. They share it if they share its residue: terephthalic acid and its dimethyl ester are one building block.
    """
    if reaction.roles[0] in ALKENE_ROLES:
        kind = "diene" if reaction.family == "diene" and not takes_dienes(plan) else "vinyl"
        ways = procedures_for(reaction, monomers, as_comonomer=True)
        return frozenset(f"{kind} {way.mechanism.name}" for way in ways)
    shared = [residue for _, residue in block_keys(monomers)] if len(monomers) == 2 else [""]
    return frozenset(f"{reaction.family} {reaction.method} {residue}" for residue in shared)


def takes_dienes(plan: Plan) -> bool:
    """Whether dienes were asked for: by family, as a monomer to keep, as a `like` unit, or by being in the stock."""
    chemistry = plan.chemistry
    kept_families = {found[0].family for monomer in chemistry.kept if (found := reaction_of([monomer]))}
    kept_families |= {found[0].family for block in chemistry.share_blocks if (found := reaction_of([block.smiles]))}
    if chemistry.stock or "diene" in kept_families.union(chemistry.families or ()):
        return True
    return any(route.reaction.family == "diene" for unit in plan.like_units for route in routes_of(unit)[:1])
