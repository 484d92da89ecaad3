"""Find the column that a user names."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from polyseek.chem.errors import PolyseekError, quote
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.numbers import tidy


class HeaderIndex:
    """Finds headers by name, in a time that does not grow with their number."""

    def __init__(self, headers: Iterable[str]) -> None:
        self._same, self._whole, self._named = (defaultdict[str, list[int]](list) for _ in range(3))
        for column, header in enumerate(headers):
            self._same[header].append(column)
            self._whole[loose(header)].append(column)
            self._named[loose(read_header(header).name)].append(column)

    def matching(self, wanted: str) -> list[int]:
        """The columns called `wanted`, in any letter case and with or without their unit."""
        return self._same.get(wanted.strip()) or self._whole.get(loose(wanted)) or self._named.get(loose(wanted), [])


def matching_columns(headers: Sequence[str], wanted: str) -> list[int]:
    """The same, for headers that are no table's yet."""
    return _index_of(tuple(headers)).matching(wanted)


_index_of = lru_cache(maxsize=16)(HeaderIndex)


def names_of_header(header: str, names: Mapping[str, list[str]]) -> list[str]:
    """Those of some names, as `by_spelling` has them, that a header is called."""
    return names.get(loose(header)) or names.get(loose(read_header(header).name), [])


def by_spelling(names: Iterable[str]) -> dict[str, list[str]]:
    """Group names that differ only in letter case and spaces."""
    grouped = defaultdict(list)
    for name in names:
        grouped[loose(name)].append(name)
    return dict(grouped)


def listed_headers(headers: Sequence[str], most: int = 8) -> str:
    """Headers for a message. A long list is cut, and says how many more there are."""
    listed = ", ".join(map(quote, headers[:most]))
    return f"{listed} and {len(headers) - most:,} more" if len(headers) > most else listed


def one_column(headers: Sequence[str], wanted: str, place: str) -> int:
    """The one column called `wanted`, or else the one that spells the same property another way."""
    found = matching_columns(headers, wanted) or _spelled_otherwise(headers, wanted)
    if len(found) > 1:
        names = " and ".join(f"'{headers[column]}' (column {column + 1})" for column in found[:4])
        raise PolyseekError(f"{place}: '{wanted}' fits {names}. Name one in full, or rename one.")
    if not found:
        close = difflib.get_close_matches(wanted, headers, n=1, cutoff=0.5)
        listed = listed_headers(list(filter(None, headers)), 30) or "none"
        hint = f" Did you mean '{close[0]}'?" if close else ""
        raise PolyseekError(f"{place} has no column '{wanted}'.{hint} Its columns are: {listed}.")
    return found[0]


def _spelled_otherwise(headers: Sequence[str], wanted: str) -> list[int]:
    sought = read_header(wanted)
    common = common_property(sought)
    return [
        column
        for column, header in enumerate(map(read_header, headers))
        if not sought.unit
        and sought.key
        and (header.key == sought.key or (common and common_property(header, header.unit) is common))
    ]


def loose(text: str) -> str:
    """Return what is left of a header without letter case and spaces."""
    return re.sub(r"[\s_]+", "", tidy(text).casefold())
