"""Find the column that a user names."""

import difflib
import re
from collections.abc import Sequence

from polyseek.chem.errors import PolyseekError
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.vocabulary import common_property
from polyseek.etl.files.numbers import tidy


def matching_columns(headers: Sequence[str], wanted: str) -> list[int]:
    """The columns called `wanted`, in any letter case and with or without their unit."""
    same = [column for column, header in enumerate(headers) if header == wanted.strip()]
    whole = [column for column, header in enumerate(headers) if _loose(header) == _loose(wanted)]
    named = [column for column, header in enumerate(headers) if _loose(read_header(header).name) == _loose(wanted)]
    return same or whole or named


def one_column(headers: Sequence[str], wanted: str, place: str) -> int:
    """The one column called `wanted`, or else the one that spells the same property another way."""
    found = matching_columns(headers, wanted) or _spelled_otherwise(headers, wanted)
    if len(found) > 1:
        names = " and ".join(f"'{headers[column]}' (column {column + 1})" for column in found)
        raise PolyseekError(f"{place}: '{wanted}' fits {names}. Name one in full, or rename one.")
    if not found:
        close = difflib.get_close_matches(wanted, headers, n=1, cutoff=0.5)
        listed = ", ".join(f"'{header}'" for header in headers[:30] if header) or "none"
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


def _loose(text: str) -> str:
    return re.sub(r"[\s_]+", "", tidy(text).casefold())
