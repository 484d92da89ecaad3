"""One page of a long list."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from starlette.datastructures import QueryParams

ON_A_PAGE = 48


@dataclass(frozen=True)
class Paged:
    """Pages count from 1."""

    shown: Sequence[object]
    number: int
    last: int

    @classmethod
    def of(cls, items: Sequence[object], query: QueryParams) -> "Paged":
        number = number_asked(query, len(items))
        return cls.among(items[(number - 1) * ON_A_PAGE : number * ON_A_PAGE], number, len(items))

    @classmethod
    def among(cls, shown: Sequence[object], number: int, total: int) -> "Paged":
        """For a list that is too long to be read whole."""
        return cls(shown, number, _last_page(total))


def number_asked(query: QueryParams, total: int) -> int:
    """The page that an address asks for, or the nearest that there is."""
    asked = query.get("page", "")[:9]
    return min(max(int(asked) if asked.isdecimal() else 1, 1), _last_page(total))


def _last_page(total: int) -> int:
    return max(1, math.ceil(total / ON_A_PAGE))
