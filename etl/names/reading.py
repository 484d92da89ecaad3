"""Read polymers by name."""

import re
from collections.abc import Mapping, Sequence

from polyseek.chem.errors import RowError, quote
from polyseek.etl.names.results import AmbiguousName, NameKind, NameReading, NoComposition

__all__ = ["AmbiguousName", "NameKind", "NameReading", "NoComposition", "looks_like_name", "read_names"]

_SHORT = {"PS": "*CC(*)c1ccccc1", "PVC": "*CC(*)Cl", "PMMA": "*CC(*)(C)C(=O)OC", "PET": "*OCCOC(=O)c1ccc(C(*)=O)cc1"}


def looks_like_name(text: str) -> bool:
    """Whether text is meant as a name rather than as a structure. It need not be a name that can be read."""
    if re.search(r"[*|\n]|\[(Ce|Th|R\d?)\]|\[[<>$]", text.strip()):
        return False
    return bool(
        re.match(r"\s*P[A-Z]", text)
        or re.search(r"[adeghj-mqrt-z]", re.sub(r"Cl|Br|\[\w{1,2}[^a-z]*?\]", "", text), re.I)
    )


def read_names(texts: Sequence[str], stock_names: Mapping[str, str] | None = None) -> dict[str, NameReading | RowError]:
    """The reading of each name, or the reason why it has none."""
    found: dict[str, NameReading | RowError] = {}
    for text in dict.fromkeys(texts):
        try:
            found[text] = _read(text.strip(), stock_names)
        except RowError as error:
            found[text] = error
    return found


def _read(text: str, stock_names: Mapping[str, str] | None) -> NameReading:
    from polyseek.chem.reactions.forwards import polymerise
    from polyseek.chem.smiles import write_aromatic
    from polyseek.etl.monomers.names import find_monomer
    from polyseek.etl.names.opsin import structure_of

    if text in _SHORT:
        return NameReading(_SHORT[text], "abbreviation", NameKind.ABBREVIATION)
    if found := re.fullmatch(r"poly ?(?:\((.+)\)|(.+))", text, re.I):
        inner = found[1] or found[2]
        if "-co-" in inner:
            units = [_read(f"poly({part})", stock_names).psmiles for part in inner.split("-co-")]
            raise NoComposition(text, units, "random")
        try:
            if made := polymerise([find_monomer(inner, stock_names)]):
                return NameReading(write_aromatic(made.unit), f"polymer of {inner}", NameKind.SOURCE)
        except RowError:
            pass
        if smiles := structure_of(text):
            return NameReading(re.sub(r"\[\*:\d\]", "*", smiles), "structure-based name", NameKind.STRUCTURE)
    raise RowError("an unknown name", f"{quote(text)} is not a name that polyseek can read. Give its structure.")
