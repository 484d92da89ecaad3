"""What a request asks of a ladder. Only a family, a monomer, a stock or a `like` of ladders asks for them."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import product

from rdkit import Chem
from rdkit.Chem.rdMolDescriptors import CalcNumRotatableBonds

from polyseek.chem.errors import Choice, PolyseekError, quote
from polyseek.chem.ladders.ladder import Ladder
from polyseek.chem.polymer import Polymer
from polyseek.chem.reactions.ladders import (
    DIMETHOXYMETHANE,
    LADDER_FAMILIES,
    PAIRS,
    LadderRole,
    LadderStep,
    ladder_role,
    make_ladder,
    steps_to,
)
from polyseek.etl.monomers.ladder_monomers import well_known_monomers
from polyseek.inference.plan.chemistry import Chemistry, blocks_of
from polyseek.schema.requests import DesignRequest

# The data's other diamines are those of flexible polyimides, of which nobody would make a ladder.
_MOST_TURNING_BONDS = 2


@dataclass(frozen=True)
class LadderChemistry(Chemistry):
    """Its `families` are all of ladders. Their monomers count as compounds, and not as building blocks."""

    @cached_property
    def pairs(self) -> list[tuple[str, ...]]:
        """Every pair of monomers at hand whose family and monomers the request allows.

        Fluorides come before chlorides, and then well-known monomers first. Others are shuffled, for variety.
        """
        by_role = {role: [m for m in self._at_hand() if ladder_role(m) is role] for role in LadderRole}
        pairs: list[tuple[str, ...]] = [
            pair
            for family, (first, second) in PAIRS.items()
            for pair in product(by_role[first], by_role[second])
            if not self.objection(family, pair)
        ]
        random.Random(0).shuffle(pairs)
        return sorted(pairs, key=lambda pair: ("Cl" in pair[1], sum(m not in well_known_monomers() for m in pair)))

    def allows_step(self, step: LadderStep) -> bool:
        """Whether a ladder is made as was asked. It may not be one that an avoided monomer makes too."""
        if self.objection(step.family, step.monomers) or any(map(self.bars, step.monomers)):
            return False
        return self.has_shares_of(step) and not self.can_be_made_of_avoided(step.ladder)

    def admits(self, polymer: Polymer) -> bool:
        """Whether a polymer is a ladder with a route of the kind that was asked for."""
        return isinstance(polymer, Ladder) and any(map(self.allows_step, steps_to(polymer)))

    def _at_hand(self) -> list[str]:
        """The stock, or else the well-known monomers and the rigid ones of the data."""
        library = self.library
        if self.stock:
            listed = library.in_stock[self.stock]
        else:
            of_data = [smiles for smiles in library.namings if ladder_role(smiles)]
            listed = [*well_known_monomers(), *(m for m in of_data if m in library.stocked or _is_rigid(m))]
            listed += [smiles for bound in self.least_shares for smiles in bound.compounds]
        return sorted({*listed, *self.kept, DIMETHOXYMETHANE})


def ladder_chemistry(request: DesignRequest, chemistry: Chemistry, like: Sequence[Polymer]) -> LadderChemistry | None:
    """What is asked of the route, if the request is one for ladders alone."""
    ladders = [polymer for polymer in like if isinstance(polymer, Ladder)]
    if not (families := _families(request, chemistry, ladders)):
        if ladders:
            raise PolyseekError("`like=` is a ladder, but `families=` asks for none.", option="like")
        return None
    given = {
        "copolymer": request.copolymer,
        "spec": request.spec,
        "space": request.space == "atoms",
        "like": len(ladders) < len(like),
    }
    if option := next((option for option, is_given in given.items() if is_given), None):
        raise PolyseekError(
            f"Ladders are designed from pairs of known monomers, so this `{option}=` does not apply. Leave it out.",
            option=option,
        )
    has_other_families = request.families and chemistry.families and chemistry.families != families
    if has_other_families and not ladders and not any(map(_is_only_for_ladders, chemistry.kept)):
        return None
    for text, smiles in zip(request.monomers, map(chemistry.library.find, request.monomers), strict=True):
        _check_fits(text, smiles, families, chemistry)
    return _for_ladders(chemistry, families)


def ladders_beside(request: DesignRequest, chemistry: Chemistry) -> LadderChemistry | None:
    """What is asked of the ladders that compete with a request's linear polymers, if any do.

    A stock brings them in if it has both monomers of one. Its diamines alone are there for polyimides.
    """
    has_other_space = request.copolymer or request.spec or request.candidates or request.space == "atoms"
    if type(chemistry) is not Chemistry or request.like or has_other_space:
        return None
    families = frozenset(filter(chemistry.allows, LADDER_FAMILIES))
    roles = set(map(ladder_role, chemistry.library.in_stock[chemistry.stock] if chemistry.stock else ()))
    if not families or not (chemistry.families or any(map(roles.issuperset, PAIRS.values()))):
        return None
    return replace(_for_ladders(chemistry, families), needs_kept=chemistry.needs_kept)


def _for_ladders(chemistry: Chemistry, families: frozenset[str]) -> LadderChemistry:
    needs_kept = 2 if make_ladder(chemistry.kept) else min(len(chemistry.kept), 1)
    settings = {field.name: getattr(chemistry, field.name) for field in fields(chemistry)}
    return replace(LadderChemistry(**settings), families=families, needs_kept=needs_kept)


def _families(request: DesignRequest, chemistry: Chemistry, ladders: Sequence[Ladder]) -> frozenset[str]:
    if request.families and chemistry.families:
        return chemistry.families.intersection(LADDER_FAMILIES)
    if ladders:
        theirs = frozenset(step.family for ladder in ladders for step in steps_to(ladder))
        return theirs if theirs and not request.families else frozenset(LADDER_FAMILIES)
    return frozenset(LADDER_FAMILIES if any(map(_is_only_for_ladders, chemistry.kept)) else ())


def _is_only_for_ladders(smiles: str) -> bool:
    return bool(ladder_role(smiles)) and not blocks_of([smiles])


def _check_fits(text: str, smiles: str, families: frozenset[str], chemistry: Chemistry) -> None:
    if chemistry.bars(smiles):
        raise PolyseekError(f"{text} is in `monomers=` and in `avoid=`.", option="avoid")
    possible = [family for family, roles in PAIRS.items() if ladder_role(smiles) in roles]
    if families.isdisjoint(possible):
        needs = "; or ".join(" with ".join(PAIRS[family]) for family in sorted(families))
        raise PolyseekError(
            f"`monomers={quote(text)}` ({smiles}) makes no ladder of the family asked for, which needs: {needs}.",
            option="monomers",
            item=text,
            choices=[Choice({"families": family}) for family in possible],
        )


def _is_rigid(smiles: str) -> bool:
    is_diamine = ladder_role(smiles) is LadderRole.DIAMINE
    return not is_diamine or bool(CalcNumRotatableBonds(Chem.MolFromSmiles(smiles)) <= _MOST_TURNING_BONDS)
