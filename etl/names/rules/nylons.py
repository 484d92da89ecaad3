"""Nylon numbers, which count the carbons of the lactam, or of the diamine and then the diacid."""

import re

from polyseek.etl.names.results import AmbiguousName, NameKind, NameReading, NoComposition

_NYLON = re.compile(r"(?:nylon|polyamide?|PA)[- ]?\(?(?P<code>(?:\d|MXD|PXD|PACM)[\dA-Z,./ -]*)\)?", re.IGNORECASE)
_NUMBER = r"1[0-8]|[2-9]"  # Longer monomers are not in use, and 66 or 46 is two numbers.
_ONE_MONOMER = re.compile(_NUMBER)
_TWO_MONOMERS = re.compile(rf"({_NUMBER}|MXD|PXD|PACM)[-,./ ]{{0,2}}({_NUMBER}|T|I)")
_DIAMINES = {
    "MXD": ("m-xylylenediamine", "NCc1cccc(c1)CN"),
    "PXD": ("p-xylylenediamine", "NCc1ccc(cc1)CN"),
    "PACM": ("bis(4-aminocyclohexyl)methane", "NC1CCC(CC1)CC1CCC(CC1)N"),
}
_DIACIDS = {
    "T": ("terephthalic acid", "C(=O)c1ccc(cc1)C(*)=O"),
    "I": ("isophthalic acid", "C(=O)c1cccc(c1)C(*)=O"),
}
# American usage writes nylon 612 as 6/12, where ISO means the copolymer of nylons 6 and 12. Both are on sale.
_EITHER = ("6/11", "6/12")


def read_nylon(name: str) -> NameReading | None:
    """The polyamide of a name such as 'nylon 6,6', 'PA610', 'PA 6T' or 'PA 6/66'. None for any other name."""
    if not (found := _NYLON.fullmatch(name)):
        return None
    code = found["code"].upper().strip()
    if code in _EITHER and (single := _homopolymer(code)):
        one_name = single._replace(how=f"nylon {code.replace('/', ',')}")
        raise AmbiguousName(name, [one_name], [f"poly(nylon {code.replace('/', '-co-nylon ')})"])
    if single := _homopolymer(code):
        return single
    parts = [_homopolymer(part.strip()) for part in code.split("/")]
    if len(parts) > 1 and all(parts):
        raise NoComposition(name, [part.psmiles for part in parts if part], "random")
    return None


def _homopolymer(code: str) -> NameReading | None:
    if _ONE_MONOMER.fullmatch(code):
        how = f"polyamide of the C{code} amino acid or lactam"
        return NameReading(f"*N{'C' * (int(code) - 1)}C(*)=O", how, NameKind.NYLON)
    if not (found := _TWO_MONOMERS.fullmatch(code)):
        return None
    amine, acid = found.groups()
    diamine, amine_part = _DIAMINES.get(amine) or (f"the C{amine} diamine", f"N{'C' * int(amine)}N")
    diacid, acid_part = _DIACIDS.get(acid) or (f"the C{acid} diacid", f"C(=O){'C' * (int(acid) - 2)}C(*)=O")
    return NameReading(f"*{amine_part}{acid_part}", f"polyamide of {diamine} and {diacid}", NameKind.NYLON)
