"""Decide which known monomers a design pairs, and which it tries first."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from rdkit import Chem

from polyseek.chem.descriptors import keys
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.likeness import molecule_similarities
from polyseek.chem.patterns import parse_smarts
from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.blocks import Block
from polyseek.chem.reactions.ladders import LADDER_FAMILIES
from polyseek.etl.monomers.library import Library
from polyseek.etl.recipes.namings import Naming, common_namings
from polyseek.inference.plan.chemistry import Chemistry, blocks_of
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.spaces.monomers.pairings import building_blocks
from polyseek.inference.spaces.monomers.space import MonomerSpace

# Appeal is a logarithm of odds: a monomer that ten polymers use is worth five times as many tries as one used once.
_PER_USE = 0.9
# A monomer that can be ordered is worth as many tries as one that fifty polymers use, and one on the shelf more.
_REGISTERED, _IN_STOCK = 3.5, 2.0
_COMMODITY = 1.0  # Styrene is in one homopolymer, as the rarest vinyl monomer is, so uses do not tell them apart.
# Dyes, nitro compounds and salts are in the data for their optics or their charge, and make a synthesis harder.
_SPECIAL_PURPOSE, _SPECIAL_GROUP = -3.0, re.compile(r"N=N|\+\]")
_PER_ATOM = -0.04
# These two outweigh all the rest, because a pair without them is of little use to the request.
_REQUIRED_GROUP = 8.0
_LIKENESS = 8.0
# So many pairs are built in a tenth of a second, which an exact count of the polymers is worth.
_COUNTED_UP_TO = 150


class _Kept(NamedTuple):
    """Each pair has `needed` of these `monomers`."""

    monomers: Sequence[str]
    needed: int


def monomer_space(plan: Plan) -> MonomerSpace:
    """The pairs that the request allows. With `like` a polymer of two monomers, each pair shares one with it."""
    like = _like_monomers(plan)
    kept = _kept(plan.chemistry, like)
    space = _space(plan, kept, [monomer for monomers in like for monomer in monomers])
    return replace(space, share_bounds=plan.chemistry.shares, cache_keys=plan.model_keys)


def unit_space(plan: Plan) -> MonomerSpace:
    """The units that a copolymer may have. The monomers to keep are there, but a single unit need not have one."""
    return _space(plan, _Kept(plan.chemistry.kept, needed=0), like=[])


def describe_pairs(plan: Plan, space: MonomerSpace) -> str:
    """Name a space, with all that narrows it."""
    kept = _kept(plan.chemistry, _like_monomers(plan))
    source = describe_monomers(plan.chemistry)
    if kept.needed:
        names = [plan.chemistry.name_of(monomer) for monomer in dict.fromkeys(kept.monomers)]
        source += f", made with {(' and ' if kept.needed > 1 else ' or ').join(names)}"
    if plan.options != StructureOptions():
        source += ", with the structure asked for"
    if space.size > _COUNTED_UP_TO:
        return f"the polymers of {source} (up to {space.size:,})"
    built = filter(None, (space.build(*pair) for pair in space.every_pair()))
    units = (each.unit for each in built if not plan.chemistry.can_be_made_of_avoided(each.unit))
    count = len({polymer_id(unit) for unit in units if plan.options.admits(unit)})
    return f"the {count} polymer{'' if count == 1 else 's'} of {source}"


def describe_monomers(chemistry: Chemistry) -> str:
    """Say where the monomers are from, and in which families they react."""
    source = f"the monomers of the stock {chemistry.stock}" if chemistry.stock else "known monomers"
    if not chemistry.families:
        return source
    source += " that open as rings" * chemistry.only_rings
    return f"{source} in the family {' or '.join(sorted(chemistry.families.difference(LADDER_FAMILIES)))}"


def forms_of(monomer: str, blocks: Sequence[Block]) -> set[str]:
    """A monomer, and those of the blocks that are the same building block as it in some role."""
    block_keys = {block.key for block in blocks_of([monomer])}
    return {monomer} | {block.smiles for block in blocks if block.key in block_keys}


def blocks_at_hand(chemistry: Chemistry) -> list[Block]:
    """Those of the stock, or else all that are known. Of several forms of one, the most used comes first.

    After them come the reagents that can stand in for a known one that is avoided.
    """
    by_key = chemistry.library.by_key
    known = [block for forms in by_key.values() for block in forms]
    at_hand = [block for block in known if chemistry.stock in block.stocks] if chemistry.stock else known
    stand_ins = [block for block in chemistry.stand_ins if block.key in by_key]
    return [*at_hand, *(replace(block, polymers=by_key[block.key][0].polymers) for block in stand_ins)]


def _like_monomers(plan: Plan) -> list[tuple[str, ...]]:
    return [tuple(route.monomers) for unit in plan.like_units for route in routes_of(unit)[:1]]


def _kept(chemistry: Chemistry, like: Sequence[Sequence[str]]) -> _Kept:
    is_free = not chemistry.kept and not chemistry.stock
    if like and is_free and all(len(monomers) == 2 for monomers in like):
        return _Kept([monomer for monomers in like for monomer in monomers], needed=1)
    return _Kept(chemistry.kept, chemistry.needs_kept)


def _space(plan: Plan, kept: _Kept, like: Sequence[str]) -> MonomerSpace:
    chemistry, options = plan.chemistry, plan.options
    at_hand = [*blocks_of(kept.monomers), *blocks_at_hand(chemistry), *chemistry.share_blocks]
    roles_in_use = {role.name for reaction in chemistry.reactions for role in reaction.roles}
    usable = [block for block in at_hand if block.role in roles_in_use and _is_allowed(block, options)]
    blocks = building_blocks([block for block in usable if not chemistry.avoids(block)])
    return MonomerSpace(
        blocks,
        chemistry.reactions,
        _roles_of(at_hand),
        _appeal([each.block for each in blocks], chemistry.library, options, like),
        kept={form for monomer in kept.monomers for form in forms_of(monomer, at_hand)},
        needs_kept=kept.needed,
        atoms=options.atoms,
        made={frozenset(monomers) for _, monomers in chemistry.library.routes.values()},
        cache=plan.cache,
    )


def _roles_of(blocks: Sequence[Block]) -> dict[str, Collection[str]]:
    roles = defaultdict(set)
    for block in blocks:
        roles[block.smiles].add(block.role)
    return dict(roles)


def _is_allowed(block: Block, options: StructureOptions) -> bool:
    """False only if every polymer with this block breaks an option."""
    if options.elements is not None and not _symbols_of(block) <= set(options.elements):
        return False
    residues = list(filter(None, [block.residue.psmiles, block.residue.regioisomer]))
    for smarts in options.exclude:
        # A recursive pattern may look beyond the residue's ends, so only the whole polymer can tell.
        if "$" not in smarts and all(_holds(residue, smarts) for residue in residues):
            return False
    return True


def _symbols_of(block: Block) -> set[str]:
    """The elements of a residue, read off the names of its counts, such as `interior_element:S6`."""
    counted = [name for name in block.residue.counts if name.startswith(("interior_element", "exterior_element"))]
    return {name.partition(":")[2].rstrip("0123456789") for name in counted}


def _holds(residue: str, smarts: str) -> bool:
    """Whether a pattern matches inside a residue, without its open ends."""
    mol = Chem.MolFromSmiles(residue)
    matches = mol.GetSubstructMatches(parse_smarts(smarts))
    return any(all(mol.GetAtomWithIdx(index).GetAtomicNum() for index in match) for match in matches)


def _appeal(blocks: Sequence[Block], library: Library, options: StructureOptions, like: Sequence[str]) -> list[float]:
    likenesses = molecule_similarities([block.smiles for block in blocks], like)
    return [
        _PER_USE * math.log1p(block.polymers)
        + _IN_STOCK * bool(block.stocks)
        + _REGISTERED * bool(block.stocks or library.namings.get(block.smiles, Naming()).cas)
        + _COMMODITY * (block.smiles in common_namings())
        + _SPECIAL_PURPOSE * bool(_SPECIAL_GROUP.search(block.residue.psmiles))
        + _PER_ATOM * block.residue.counts[str(keys.HEAVY_ATOMS)]
        + _REQUIRED_GROUP * sum(_holds(block.residue.psmiles, smarts) for smarts in options.require)
        + _LIKENESS * likeness
        for block, likeness in zip(blocks, likenesses, strict=True)
    ]
