"""A table as the search for its layout sees it, once the user has said what some columns are."""

import re
from collections.abc import Sequence

from polyseek.etl.columns.lookup import matching_columns
from polyseek.etl.columns.subjects import is_about_amounts_of
from polyseek.etl.layouts.marks import Rows, basis_of, mark_of, ratio_parts, slot_of
from polyseek.etl.layouts.shares import holds_amounts, holds_ratios
from polyseek.schema.requests import IngestRequest

_BASES = {"weight": " wt", "mole": " mol", "volume": " vol", None: ""}


def as_given(headers: Sequence[str], rows: Rows, request: IngestRequest) -> tuple[list[str], Rows]:
    """Fractions and comonomers get headers that say so. A column with any other role is blanked."""
    roles = dict.fromkeys(request.ignore, "unread") | request.roles
    given = {column: role for header, role in roles.items() for column in matching_columns(headers, header)}
    seen, hidden = list(headers), set()
    for column, role in sorted(given.items(), key=lambda pair: pair[1] == "fraction"):
        if role == "comonomer":
            seen[column] = "Comonomer"
            for other in _amounts_of(column, headers, rows):
                seen[other] = f"Comonomer fraction{_terms_of(headers[other])}"
        elif role == "fraction":
            seen[column] = _as_a_fraction(headers[column], holds_ratios(rows, column), seen)
        else:
            seen[column] = ""
            hidden.add(column)
    if hidden:
        rows = [["" if column in hidden else cell for column, cell in enumerate(row)] for row in rows]
    return seen, rows


def _amounts_of(column: int, headers: Sequence[str], rows: Rows) -> list[int]:
    """The column that is headed after another, or else the next one if its header is only that of an amount."""
    numeric = [other for other in range(len(headers)) if holds_amounts(rows, other)]
    named = [other for other in numeric if is_about_amounts_of(headers[other], headers[column])]
    return named or [other for other in numeric if other > column and is_about_amounts_of(headers[other], "")][:1]


def _as_a_fraction(header: str, has_ratios: bool, others: Sequence[str]) -> str:
    """A lone number is the share of the monomer in its header, or else of a comonomer, or else of the first unit."""
    from polyseek.etl.columns.substances import monomer_in, substance_in

    if has_ratios:
        return f"{':'.join(ratio_parts(header))} ratio{_terms_of(header)}".strip()
    if monomer := monomer_in(header):
        return f"{monomer} fraction{_terms_of(header)}"
    has_a_comonomer = any((slot := slot_of(other)) and slot.mark == "co" for other in others)
    mark = mark_of(header)
    if not (has_a_comonomer or mark) and re.search("[A-Z0-9]{2}", substance_in(header)):
        return header  # It is that of a monomer, which the layout either knows or cannot place.
    return f"{'Comonomer fraction' if has_a_comonomer and not mark else f'fraction {mark or 1}'}{_terms_of(header)}"


def _terms_of(header: str) -> str:
    return _BASES[basis_of(header)] + " %" * bool(re.search("%|pct|percent", header))
