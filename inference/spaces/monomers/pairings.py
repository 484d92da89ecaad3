"""Which building blocks a reaction pairs, and in which ways.

Two monomers make one polymer as `A + B`. As `B + A` they may make a second: with one residue turned end for end if
neither is symmetric, or else with a residue's regioisomer. A space has both.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyseek.chem.reactions.blocks import Block, describe_residue
from polyseek.chem.reactions.families import Reaction

Indices = NDArray[np.int32]


class Way(Enum):
    """How the two residues of a pair are joined."""

    USUAL = auto()
    TURNED = auto()
    REGIOISOMER = auto()


class BuildingBlock(NamedTuple):
    """A residue in one role, with the monomers that leave it, such as an acid and its ester.

    `block` is the preferred form, which comes first in `forms`. A regioisomer is a building block of its own.
    """

    block: Block
    forms: tuple[str, ...]
    is_regioisomer: bool = False


class Pairing(NamedTuple):
    """All pairs of two sets of blocks, each with one kind of ends. A lone monomer is paired with the empty block."""

    reaction: Reaction
    firsts: Indices
    seconds: Indices
    way: Way = Way.USUAL


class _Kind(NamedTuple):
    """What the blocks of one side of a pairing have in common."""

    ends: str
    is_kept: bool


class _Shape(NamedTuple):
    """What decides the second way in which a block can be joined."""

    is_symmetric: bool
    has_regioisomer: bool


def building_blocks(blocks: Sequence[Block]) -> list[BuildingBlock]:
    """Merge the forms of each building block, which are given with the preferred one first.

    A regioisomer follows the block that it belongs to.
    """
    forms: dict[tuple[str, str, str], list[Block]] = defaultdict(list)
    for block in blocks:
        forms[*block.key, block.residue.regioisomer or ""].append(block)
    merged = []
    for key in sorted(forms):
        preferred = forms[key][0]
        monomers = tuple(dict.fromkeys(block.smiles for block in forms[key]))
        merged.append(BuildingBlock(preferred, monomers))
        if regioisomer := preferred.residue.regioisomer:
            other_way = replace(preferred, residue=describe_residue(regioisomer))
            merged.append(BuildingBlock(other_way, monomers, is_regioisomer=True))
    return merged


def pairings_of(
    blocks: Sequence[BuildingBlock], reactions: Sequence[Reaction], kept: Collection[str], needs_kept: int
) -> list[Pairing]:
    """Each pair has at least `needs_kept` blocks with a form that is `kept`. The empty block comes after the others."""
    by_role: dict[str, list[int]] = defaultdict(list)
    for index, (block, _, is_regioisomer) in enumerate(blocks):
        if not is_regioisomer:
            by_role[block.role].append(index)
    kinds = [_Kind(block.residue.ends, any(form in kept for form in forms)) for block, forms, _ in blocks]
    kinds.append(_Kind("", is_kept=False))

    def by_kind(indices: Sequence[int]) -> dict[_Kind, Indices]:
        groups = defaultdict(list)
        for index in indices:
            groups[kinds[index]].append(index)
        return {kind: np.array(group, np.int32) for kind, group in groups.items()}

    pairings = []
    for reaction in reactions:
        sides = [by_role[role.name] for role in reaction.roles]
        for way, firsts, seconds in _ways(blocks, sides):
            for first, second in product(by_kind(firsts).items(), by_kind(seconds).items()):
                if first[0].is_kept + second[0].is_kept >= needs_kept:
                    pairings.append(Pairing(reaction, first[1], second[1], way))
    return pairings


def _ways(blocks: Sequence[BuildingBlock], sides: Sequence[list[int]]) -> Iterator[tuple[Way, list[int], list[int]]]:
    """Each way of joining, with the blocks on either side. The second ways are those of `polymerise`."""
    if len(sides) == 1:
        yield Way.USUAL, sides[0], [len(blocks)]
        return
    yield Way.USUAL, sides[0], sides[1]
    first_shapes, second_shapes = (_by_shape(blocks, side) for side in sides)
    for (first, firsts), (second, seconds) in product(first_shapes.items(), second_shapes.items()):
        if not first.is_symmetric and not second.is_symmetric:
            yield Way.TURNED, firsts, seconds
        elif second.has_regioisomer:
            yield Way.REGIOISOMER, firsts, [index + 1 for index in seconds]
        elif first.has_regioisomer:
            yield Way.REGIOISOMER, [index + 1 for index in firsts], seconds


def _by_shape(blocks: Sequence[BuildingBlock], indices: Sequence[int]) -> dict[_Shape, list[int]]:
    shapes = defaultdict(list)
    for index in indices:
        residue = blocks[index].block.residue
        shapes[_Shape(residue.is_symmetric, residue.regioisomer is not None)].append(index)
    return shapes
