"""Decide which known monomers a design pairs, and which it tries first."""

import math
from collections import defaultdict
from collections.abc import Sequence

from rdkit import Chem

from polyseek.chem.descriptors import keys
from polyseek.chem.likeness import molecule_similarities
from polyseek.chem.patterns import parse_smarts
from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.blocks import Block
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.plan.chemistry import blocks_of
from polyseek.inference.plan.plan import Plan
from polyseek.inference.spaces.atoms.derive import StructureOptions
from polyseek.inference.spaces.monomers.space import MonomerSpace

# Appeal is a logarithm of odds: a monomer that ten polymers use is worth five times as many tries as one used once.
_PER_USE, _IN_STOCK, _PER_ATOM, _REQUIRED_GROUP, _LIKENESS = 0.9, 1.0, -0.04, 8.0, 8.0


def monomer_space(plan: Plan) -> MonomerSpace:
    """With `like` a polymer of two monomers, each pair shares one with it."""
    chemistry, options = plan.chemistry, plan.options
    like = [route.monomers for text in plan.request.like for route in routes_of(parse_psmiles(text))[:1]]
    kept, needs_kept = chemistry.kept_blocks, chemistry.needs_kept
    own = blocks_of([monomer for monomers in like for monomer in monomers])
    if like and not kept and not chemistry.stock and all(len(monomers) == 2 for monomers in like):
        kept, needs_kept = own, 1
    known = chemistry.stock_blocks if chemistry.stock else [forms[0] for forms in chemistry.library.by_key.values()]
    roles = defaultdict(set)
    for block in [*chemistry.library.blocks, *kept]:
        roles[block.smiles].add(block.role)
    in_use = {role.name for reaction in chemistry.reactions for role in reaction.roles}
    one_form_each = {block.key: block for block in [*known[::-1], *kept] if block.role in in_use}
    blocks = [one_form_each[key] for key in sorted(one_form_each) if _is_allowed(one_form_each[key], options)]
    return MonomerSpace(
        blocks,
        chemistry.reactions,
        roles,
        _appeal(blocks, options, [block.smiles for block in own]),
        kept={block.smiles for block in kept},
        needs_kept=needs_kept,
        atoms=options.atoms,
        made={frozenset(monomers) for _, monomers in chemistry.library.routes.values()},
    )


def _is_allowed(block: Block, options: StructureOptions) -> bool:
    """False only if every polymer with this residue breaks an option."""
    if options.elements is not None:
        names = (
            name.partition(":")[2]
            for name in block.residue.counts
            if name.startswith(("interior_element", "exterior_element"))
        )
        if not {name.rstrip("0123456789") for name in names} <= set(options.elements):
            return False
    # A recursive pattern may look beyond the residue's ends, so only the whole polymer can tell.
    return not any(_holds(block, smarts) for smarts in options.exclude if "$" not in smarts)


def _holds(block: Block, smarts: str) -> bool:
    mol = Chem.MolFromSmiles(block.residue.psmiles)
    matches = mol.GetSubstructMatches(parse_smarts(smarts))
    return any(all(mol.GetAtomWithIdx(index).GetAtomicNum() for index in match) for match in matches)


def _appeal(blocks: Sequence[Block], options: StructureOptions, like: Sequence[str]) -> list[float]:
    likenesses = molecule_similarities([block.smiles for block in blocks], like)
    return [
        _PER_USE * math.log1p(block.polymers)
        + _IN_STOCK * bool(block.stocks)
        + _PER_ATOM * block.residue.counts[str(keys.HEAVY_ATOMS)]
        + _REQUIRED_GROUP * sum(_holds(block, smarts) for smarts in options.require)
        + _LIKENESS * likeness
        for block, likeness in zip(blocks, likenesses, strict=True)
    ]
