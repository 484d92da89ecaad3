"""How a request names a quantity: Tg, Tg@2, soluble[toluene], or a ratio such as CO2/CH4."""

import re
from itertools import pairwise

# The commas of 1,4-dioxane and of N,N-dimethylformamide separate nothing.
_BETWEEN_NAMES = re.compile(r"[;|]|(?<![\d'])(?<!\bN),|,(?!\d|N'?[-,])")


def split_names(text: str) -> list[str]:
    """Return the members of a list of compounds or classes."""
    return [name.strip() for name in _BETWEEN_NAMES.split(text) if name.strip()]


def outside_brackets(text: str, mark: str) -> list[int]:
    """Return the places of a character where no square bracket is open."""
    return [
        place
        for place, character in enumerate(text)
        if character == mark and text.count("[", 0, place) <= text.count("]", 0, place)
    ]


def parts_of(reference: str) -> list[str]:
    """Return the two sides of a ratio, or else the one name."""
    ends = [-1, *outside_brackets(reference, "/"), len(reference)]
    return [reference[start + 1 : end].strip() for start, end in pairwise(ends)]


def property_in(name: str) -> str:
    """Return a name without its version and its conditions."""
    return re.sub(r"@.*|\[.+\]\s*$", "", name).strip()
