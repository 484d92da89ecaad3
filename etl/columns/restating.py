"""Give a column the plain header of the role that the user gave it, so that it is read like any other."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from polyseek.chem.errors import PolyseekError, quote
from polyseek.etl.columns.additive_columns import GIVEN_ADDITIVE
from polyseek.etl.columns.headers import read_header
from polyseek.etl.columns.meanings import LOADING, meaning_of
from polyseek.etl.columns.subjects import ADDITIVE, AMOUNT, is_about_amounts_of, plain
from polyseek.etl.columns.substances import substance_in
from polyseek.etl.columns.unit_spellings import usual_spelling
from polyseek.etl.files.table import Table

_NEEDS = {
    "fraction": "numbers or ratios, beside a comonomer, several units or monomers, or a copolymer's name",
    "comonomer": "names of monomers, beside a polymer or another monomer",
}
_SHARE = re.compile(r"(?:wt|mol|vol)\W*%|%\W*(?:w/w|wt|mol|vol)|\bphr\b|\bppm\b|mol/kg|%", re.IGNORECASE)


def with_plain_headers(table: Table, roles: Mapping[str, str]) -> Table:
    """Restate the headers of units, uncertainties and additives."""
    given = {column: role for header, role in roles.items() for column in _columns_called(table, header)}
    _check_use(table, given)
    plainly: dict[int, str] = {}
    for column, role in sorted(given.items()):
        if role in ("unit", "uncertainty"):
            owners = [other for other in table.numeric_columns if other < column and other not in given]
            owner, unit = (
                read_header(table.headers[max(owners, default=column)]),
                read_header(table.headers[column]).unit,
            )
            plainly[column] = f"{owner.name} {role}" + (f" ({unit})" if unit and role == "uncertainty" else "")
        elif role == "additive" and column not in plainly and not table.is_numeric(column):
            plainly |= _as_an_additive(table, column, [*table.headers, *plainly.values()])
    for column in (column for column, role in given.items() if role == "additive" and column not in plainly):
        plainly[column] = _as_amounts(table.headers[column])
    headers = [plainly.get(column, header) for column, header in enumerate(table.headers)]
    written = {column: table.headers[column] for column in plainly}
    return replace(table, headers=headers, written_headers=written, given_roles=given)


def _check_use(table: Table, given: Mapping[int, str]) -> None:
    """A column that was said to give a part of the polymer must not be passed over."""
    read = {"fraction": table.layout.amount_columns, "comonomer": table.layout.monomer_columns}
    for column, role in given.items():
        if role in read and column not in read[role] and table.sample(column):
            raise PolyseekError(
                f"{table.place}: {quote(table.headers[column])} cannot be read as a {role}. That needs {_NEEDS[role]}.",
                option="roles",
                item=table.headers[column],
            )


def _columns_called(table: Table, header: str) -> list[int]:
    """Columns with one header have one role."""
    return table.matching(header) or [table.column(header)]


def _as_an_additive(table: Table, column: int, taken: Sequence[str]) -> dict[int, str]:
    """A column of compounds, and the one of their amounts that is headed after it."""
    in_use = {meaning.name for header in taken if (meaning := meaning_of(header, False))}
    name = next(name for name in (f"additive {n}".removesuffix(" 1") for n in count(1)) if name not in in_use)
    unused = [other for other in table.numeric_columns if other not in table.layout.amount_columns]
    shares = [other for other in unused if _unit_of(table.headers[other]) or _is_an_amount(table, other)]
    named = [other for other in shares if is_about_amounts_of(table.headers[other], table.headers[column])]
    free = [other for other in shares if other > column and not _is_a_usual_loading(table.headers[other])]
    bare = [other for other in free if is_about_amounts_of(table.headers[other], "", is_next=other == column + 1)]
    return {column: name} | {other: f"{name} loading{_unit_of(table.headers[other])}" for other in (named or bare)[:1]}


def _is_a_usual_loading(header: str) -> bool:
    return bool((meaning := meaning_of(header, True)) and meaning.name != LOADING)


def _is_an_amount(table: Table, column: int) -> bool:
    return bool(AMOUNT.search(plain(table.headers[column])))


def _as_amounts(header: str) -> str:
    """The header of a column that has the amounts of one additive."""
    compound = substance_in(header)
    if ADDITIVE.fullmatch(plain(compound)) and meaning_of(f"{compound} loading", True):
        return f"{compound} loading{_unit_of(header)}"
    return f"{GIVEN_ADDITIVE}{compound or 'unnamed'}{_unit_of(header)}"


def _unit_of(header: str) -> str:
    found = _SHARE.search(header.replace("_", " "))
    unit = (usual_spelling(found[0]) or found[0]) if found else read_header(header).unit
    if unit in (None, "%") and (basis := re.search(r"\b(wt|weight|vol|mol)\b", plain(header))):
        is_percent = unit or re.search(r"\b(pct|percent)\b", plain(header))
        unit = f"{basis[0].replace('weight', 'wt')}%" if is_percent else unit
    return f" ({unit})" if unit else ""
