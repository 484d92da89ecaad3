"""The mixtures of a scheme, as a grid whose points are ingredients and amounts."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations, product
from typing import NamedTuple

from polyseek.chem.formulations.ingredients import Ingredient, Use
from polyseek.chem.formulations.schemes import POLYESTER_RESIN, Scheme, Slot

Point = tuple[int, ...]
_LEAST_OF_MAIN = 0.1 - 1e-9
_BRANCHING = {Use.ANHYDRIDE_ACID, Use.POLYACID, Use.SHORT_POLYOL}


class Place(NamedTuple):
    """A slot that is filled, on the first side (0) or the second (1)."""

    side: int
    slot: Slot


@dataclass(frozen=True, eq=False)
class Grid:
    """A point picks one of the `choices` for each place, then a share for each, and last a ratio."""

    scheme: Scheme
    places: tuple[Place, ...]
    choices: tuple[Sequence[Ingredient], ...]

    @property
    def shape(self) -> Point:
        shares = (len(place.slot.shares) or 1 for place in self.places)
        return (*map(len, self.choices), *shares, len(self.scheme.ratios))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def point(self, number: int) -> Point:
        """Return the point with this number, from 0 up to the size."""
        digits = []
        for length in self.shape:
            number, digit = divmod(number, length)
            digits.append(digit)
        return tuple(digits)

    def neighbours(self, point: Point) -> Iterator[Point]:
        """Yield the points with one other ingredient, or one other amount."""
        for axis, length in enumerate(self.shape):
            yield from ((*point[:axis], other, *point[axis + 1 :]) for other in range(length) if other != point[axis])

    def moles(self, point: Point) -> dict[str, float] | None:
        """Return the moles of each ingredient, or None if one comes twice or a main one is crowded out."""
        scheme, count = self.scheme, len(self.places)
        parts = [choices[index] for choices, index in zip(self.choices, point, strict=False)]
        if len({part.smiles for part in parts}) < count:
            return None
        moles: dict[str, float] = {}
        equivalents = (1.0, scheme.ratios[point[-1]])
        for number, side in enumerate(scheme.sides):
            main, *others = (index for index, place in enumerate(self.places) if place.side == number)
            shares = {parts[index]: self.places[index].slot.shares[point[count + index]] for index in others}
            if (rest := 1 - sum(shares.values())) < _LEAST_OF_MAIN:
                return None
            amounts = {
                part: share / scheme.measure(part, side.basis) for part, share in {parts[main]: rest, **shares}.items()
            }
            scale = equivalents[number] / sum(amount * scheme.equivalents(part) for part, amount in amounts.items())
            moles |= {part.smiles: amount * scale for part, amount in amounts.items()}
        return moles


def grids_of(
    scheme: Scheme, at_hand: Collection[Ingredient], kept: Sequence[Ingredient] = (), needs_kept: int = 0
) -> Iterator[Grid]:
    """Yield grids that hold every mixture of these ingredients with so many of the `kept`. They may overlap."""
    for places in _layouts(scheme):
        choices = [sorted(part for part in at_hand if part.use in place.slot.uses) for place in places]
        for some in combinations(kept, needs_kept):
            for indices in permutations(range(len(places)), needs_kept):
                fixed = dict(zip(indices, some, strict=True))
                if all(choices) and all(part in choices[index] for index, part in fixed.items()):
                    narrowed = ([fixed[index]] if index in fixed else each for index, each in enumerate(choices))
                    yield Grid(scheme, places, tuple(narrowed))


def _layouts(scheme: Scheme) -> Iterator[tuple[Place, ...]]:
    """Yield each way to leave slots empty. A polyester is a resin of this kind only if something branches it."""
    places = [Place(number, slot) for number, side in enumerate(scheme.sides) for slot in side.slots]
    for is_filled in product(*((False, True) if place.slot.may_be_empty else (True,) for place in places)):
        filled = tuple(place for place, is_in in zip(places, is_filled, strict=True) if is_in)
        if scheme.family != POLYESTER_RESIN or any(_BRANCHING.issuperset(place.slot.uses) for place in filled):
            yield filled
