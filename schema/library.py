"""The library: public tables whose models lend to the user's. Its properties are told apart by their names."""

from collections.abc import Sequence

LIBRARY_NAME = "library"
PREFIX = f"{LIBRARY_NAME}."
# Said before `fetch` downloads that table, which the library has too, and in its credit.
POLYMETRIX_TERMS = (
    "The Tg table of PolyMetriX is not known to be open. Most of its rows come, through GREA, from PoLyInfo, the "
    "database of Japan's National Institute for Materials Science, which had GREA withdraw them. Check that your use "
    "is allowed, and do not pass on the table or a model that has learnt from it."
)
_NAMED_LENDERS = 3


def is_in_library(name: str) -> bool:
    """Whether a property is one of the library's, as `library.Tg` is."""
    return name.casefold().startswith(PREFIX)


def lenders_in_words(names: Sequence[str]) -> str:
    """The first few lenders, and the number of the others."""
    others = len(names) - _NAMED_LENDERS
    return ", ".join(names[:_NAMED_LENDERS]) + (f" and {others} more" if others > 0 else "")
