"""Which columns hold polymers' names."""

import re
from collections.abc import Collection, Mapping, Sequence

from polyseek.etl.columns.subjects import Subject, subject_of
from polyseek.etl.layouts.marks import Rows, holds_text, mark_of, name_rank, sample_of, slot_of, words
from polyseek.etl.names.reading import AmbiguousName, NameReading, NoComposition, looks_like_name, read_names

# These name a polymer too, but not the one that was measured.
_ANOTHER_POLYMER = re.compile(r"control|family|class|group|category|\bcur(e|ing)\b")
_OF_OTHER_POLYMERS = (Subject.RECORD, Subject.PROCEDURE, Subject.ADDITIVE, Subject.BLEND)
_NAMES_TRIED = 20
_OTHER_RANK = 3


def headed_as_names(headers: Sequence[str], rows: Rows, taken: Collection[int]) -> list[int]:
    """The columns of text whose headers promise names, the likeliest first. No name is read."""
    ranks = {column: rank for column, header in enumerate(headers) if (rank := name_rank(header)) is not None}
    return sorted(
        (column for column in ranks if column not in taken and holds_text(rows, column)), key=ranks.__getitem__
    )


def readable_names(
    headers: Sequence[str], rows: Rows, taken: Collection[int], stock_names: Mapping[str, str]
) -> dict[int, float]:
    """The columns that hold polymers' names, the best first, with the share of a sample that can be read.

    Under a header that promises names, one is enough. Any other column counts only if there is no such column.
    """
    headed = {column: _share_read(rows, column, stock_names) for column in headed_as_names(headers, rows, taken)}
    shares = {column: share for column, share in headed.items() if share}
    if not shares:
        others = [column for column, header in enumerate(headers) if _may_hold_names(header, rows, column)]
        tried = {c: _share_read(rows, c, stock_names) for c in others if c not in taken and c not in headed}
        shares = {column: share for column, share in tried.items() if share >= 0.5}

    def order(column: int) -> tuple[bool, int, str, float]:
        rank = name_rank(headers[column])
        length = sum(map(len, sample := sample_of(rows, column))) / len(sample)
        # Full names are less often ambiguous than abbreviations.
        is_poor = shares[column] < max(shares.values()) / 2
        return is_poor, _OTHER_RANK if rank is None else rank, mark_of(headers[column]), -length

    return {column: shares[column] for column in sorted(shares, key=order)}


def _may_hold_names(header: str, rows: Rows, column: int) -> bool:
    """One polymer in every row, under a header that promises none, is a standard, unless it comes first."""
    varies = len(set(sample_of(rows, column))) > 1 or len(rows) == 1 or header.isdigit() or column == 0
    is_first = words(header) in ("matrix", "host", "carrier", "base", "backbone") or (
        subject_of(header) is Subject.BLEND and mark_of(header) in ("1", "a")
    )
    is_of_others = slot_of(header) or _ANOTHER_POLYMER.search(words(header)) or subject_of(header) in _OF_OTHER_POLYMERS
    return (is_first or (varies and not is_of_others)) and holds_text(rows, column)


def _share_read(rows: Rows, column: int, stock_names: Mapping[str, str]) -> float:
    distinct = list(dict.fromkeys(sample_of(rows, column)))
    sample = distinct[:: len(distinct) // _NAMES_TRIED + 1]
    readings = read_names([text for text in sample if looks_like_name(text)], stock_names)
    read = sum(isinstance(reading, NameReading | AmbiguousName | NoComposition) for reading in readings.values())
    pairs = sum(" + " in text and not isinstance(readings.get(text), NameReading) for text in sample)
    return (read + pairs) / len(sample)
