"""One page of a long list of drawings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from starlette.datastructures import QueryParams

_ON_A_PAGE = 48


@dataclass(frozen=True)
class Paged:
    """Pages count from 1."""

    shown: Sequence[object]
    number: int
    last: int

    @classmethod
    def of(cls, items: Sequence[object], query: QueryParams) -> "Paged":
        """The page that an address asks for, or the nearest that there is."""
        last, asked = max(1, math.ceil(len(items) / _ON_A_PAGE)), query.get("page", "")[:9]
        number = min(max(int(asked) if asked.isdecimal() else 1, 1), last)
        return cls(items[(number - 1) * _ON_A_PAGE : number * _ON_A_PAGE], number, last)
