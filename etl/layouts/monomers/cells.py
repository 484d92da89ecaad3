"""How one cell lists several monomers, and their amounts."""

import re
from collections.abc import Mapping, Sequence

from polyseek.chem.errors import RowError
from polyseek.etl.layouts.marks import basis_of
from polyseek.etl.layouts.monomers.charges import EQUIVALENTS, Charge, Portion, as_index, unit_in
from polyseek.etl.monomers.labels import is_meant_as_smiles, read_label, without_grade
from polyseek.etl.monomers.names import meanings_of_abbreviation, monomer_smiles, name_key
from polyseek.etl.monomers.sameness import parent_compound

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_BASIS = r"(?:mol|wt|w)\.?[- ]?%|%|mol/mol|w/w|wt/wt|mol|wt|phr|eq|equiv|g|by (?:weight|mass|mole)"
_INDEX = re.compile(rf"[ ,;]*(?P<open>\()?(?:NCO[ -]|isocyanate )?index ?[=:]? ?(?P<index>{_NUMBER})(?(open)\))", re.I)
_RATIO_AFTER = re.compile(rf"[ ,=]+\(?(?P<ratio>{_NUMBER}(?: ?[:/] ?{_NUMBER})+),? ?(?P<basis>{_BASIS})?\)?$", re.I)
_SHARE_AFTER = re.compile(rf"(?P<name>.+?) \(?(?P<share>{_NUMBER}) ?(?P<basis>{_BASIS})\)?", re.I)
_SHARE_BEFORE = re.compile(rf"(?P<share>{_NUMBER}) ?(?P<basis>{_BASIS}) (?P<name>.+)", re.I)
_PARTS_AFTER = re.compile(rf"(?P<name>.+?) \((?P<share>{_NUMBER})\)(?P<basis>)")
# Not within the brackets of a charge or of a name.
_SEPARATOR = re.compile(r" (?:\+|and|&) |[+/;:](?![^\[\]]*\]|[^()]*\))")
_LOWEST_PURITY = 90  # A plain percentage from here on, after a lone name, is its purity.


def read_cell(text: str, stock_names: Mapping[str, str]) -> Charge:
    """The monomers in one cell, with any amounts that it gives.

    >>> [(p.text, p.amount) for p in read_cell("TPA/IPA (60:40)", {}).portions]
    [('TPA', 60.0), ('IPA', 40.0)]
    """
    if name_key(text) in stock_names:
        return Charge((Portion(text),))
    if indexed := _INDEX.search(text[-200:]):
        if not (index := _number(indexed["index"])):
            raise RowError("fractions that do not add up", "the index must be above 0.")
        return read_cell(text.replace(indexed[0], ""), stock_names)._replace(nco_index=as_index(index))
    if found := _RATIO_AFTER.search(text[-200:]):
        text = text.removesuffix(found[0])
    ratio = tuple(map(_number, re.split("[:/]", found["ratio"]))) if found else ()
    parts = _split(text, stock_names)
    portions, bases = zip(*(_with_share(part, is_alone=len(parts) == 1) for part in parts), strict=True)
    stated = [*bases, (found and found["basis"]) or ""]
    by_weight, unit = "weight" in map(basis_of, stated), unit_in(" ".join(stated))
    if len({(basis_of(basis), unit_in(basis) == EQUIVALENTS) for basis in stated if basis_of(basis)}) > 1:
        raise RowError("fractions that do not add up", "the amounts are in different terms. Give all in the same.")
    if len(ratio) == len(portions):
        return Charge(with_parts(portions, ratio), by_weight, unit=unit)
    return Charge(portions, by_weight, ratio, unit=unit)


def with_parts(portions: Sequence[Portion], ratio: Sequence[float]) -> tuple[Portion, ...]:
    """The portions with the parts of a ratio as their amounts."""
    return tuple(portion._replace(amount=part, is_share=False) for portion, part in zip(portions, ratio, strict=True))


def _split(text: str, stock_names: Mapping[str, str]) -> list[str]:
    if is_meant_as_smiles(text):
        return _molecules(text)
    terms = [term.strip() for term in text.split(" + ")]
    if any("/" in term and "*" not in term and is_meant_as_smiles(term) for term in terms):  # It marks a double bond.
        return terms
    parts = [part.strip() for part in _SEPARATOR.split(text) if part.strip()]
    # A grade may hold any of the separators, and a comma is also part of many names.
    if len(parts) > 1 and without_grade(text) == without_grade(parts[0]) != parts[0] and not _has_share(parts[1]):
        return [text]
    if len(parts) == 1 and ", " in text and not _is_one_monomer(text, stock_names):
        return text.split(", ")
    return parts if len(parts) > 1 else _hyphenated(text)


def _hyphenated(text: str) -> list[str]:
    """Two abbreviations, as in 6FDA-ODA, or else the text whole."""
    if len(text) < 30 and not meanings_of_abbreviation(text):
        for hyphen in re.finditer("-", text):
            halves = [text[: hyphen.start()], text[hyphen.end() :]]
            if all(map(meanings_of_abbreviation, halves)):
                return halves
    return [text]


def _molecules(smiles: str) -> list[str]:
    """The monomers between the dots, in their order. A salt is one, and so is a racemate or a hydrate."""
    if "." not in smiles or "*" in smiles or re.search(r"[-+][0-9]?\]", smiles):
        return [smiles]
    kept = parent_compound(monomer_smiles(smiles) or smiles).split(".")
    molecules = [piece for piece in dict.fromkeys(map(monomer_smiles, smiles.split("."))) if piece and piece in kept]
    return molecules or [smiles]


def _is_one_monomer(text: str, stock_names: Mapping[str, str]) -> bool:
    if _has_share(text.rpartition(", ")[2]):
        return False
    try:
        return "." not in read_label(text, stock_names).meanings[0].smiles
    except RowError as error:
        return error.cause != "an unknown monomer"


def _has_share(text: str) -> bool:
    """Whether text is a name and a percentage, and not a remark such as `min. 99%`."""
    found = _SHARE_AFTER.fullmatch(text) or _SHARE_BEFORE.fullmatch(text)
    return bool(found and without_grade(f"name, {found['name']}") != "name" and found["name"][-1] not in ".>≥")


def _with_share(text: str, is_alone: bool) -> tuple[Portion, str]:
    """One monomer, and what its cell says of the basis."""
    found = _SHARE_AFTER.fullmatch(text) or _SHARE_BEFORE.fullmatch(text) or _PARTS_AFTER.fullmatch(text)
    if not found or without_grade(found["name"]) != found["name"]:
        return Portion(text), ""
    amount = _number(found["share"])
    if found["basis"] == "%" and (found["name"].endswith(",") or (is_alone and amount >= _LOWEST_PURITY)):
        return Portion(text), ""
    is_share = "%" in found["basis"]
    return Portion(found["name"], amount=amount / 100 if is_share else amount, is_share=is_share), found["basis"]


def _number(text: str) -> float:
    return float(text.replace(",", "."))
