"""Monomers that are named after another, such as 'methylhydroquinone diacetate'. Model-compiled."""

import re
from collections.abc import Callable

from rdkit import Chem

from polyseek.chem.reactions.rewriting import count_of, molecule, rewritten

_HYDROXYL, _BORONIC_ACID = "[OH;$(O[c,CX4]):1]", "[B:1]([OH])[OH]"
_TWO = r"(?:di|bis)-?"
_ON_OXYGEN = {
    rf"{_TWO}acetate": "C(=O)C",
    rf"{_TWO}\(?chloroformate\)?": "C(=O)Cl",
    rf"{_TWO}\(?(?:p-)?(?:tosylate|toluenesulfonate)\)?": "S(=O)(=O)c1ccc(C)cc1",
    rf"{_TWO}\(?(?:triflate|trifluoromethanesulfonate)\)?": "S(=O)(=O)C(F)(F)F",
    rf"{_TWO}\(?trimethylsilyl\)? ether": "[Si](C)(C)C",
    rf"{_TWO}glycidyl ether": "CC1CO1",
}
_DIOLS_ON_BORON = {
    r"pinacol(?:ato)?": "C(C)(C)C(C)(C)",
    r"1,3-propanediol|propane-1,3-diol|trimethylene(?: glycol)?": "CCC",
    r"neopentyl glycol": "CC(C)(C)C",
    r"ethylene(?: glycol)?": "CC",
}
# For the ending of a name: what it leaves of the parent's name, the parent's group, and what becomes of that.
_ENDINGS = [(f" {ending}", "", _HYDROXYL, f"[O:1]{group}") for ending, group in _ON_OXYGEN.items()] + [
    (ending.format(diol), left, _BORONIC_ACID, f"[B:1]1O{chain}O1")
    for diol, chain in _DIOLS_ON_BORON.items()
    for ending, left in (
        (rf"boronic acid,? (?:{_TWO})?\(?(?:{{}})\)? ?ester", "boronic acid"),
        (r"bis\((?:(?:{0}) ?boro?n?ate|boronic acid (?:{0}) ester)\)", "diboronic acid"),
    )
]
# OPSIN reads the second spelling of each.
_RESPELLINGS = (
    (r"bis\((\w+oyl) (chloride|fluoride)\)$", r"di\1 di\2"),
    (r"bis\((\w+phosphonium) (chloride|bromide)\)$", r"bis(\1) di\2"),
)


def derivative_called(name: str, compound_called: Callable[[str], str | None]) -> str | None:
    """The canonical SMILES of an ester or ether of a compound with two like groups, whose name begins this one."""
    name = name.replace("[", "(").replace("]", ")")
    for spelling, usual in _RESPELLINGS:
        if re.search(spelling, name):
            return compound_called(re.sub(spelling, usual, name))
    for ending, left, group, derived in _ENDINGS:
        found = re.search(f"{ending}$", name, re.IGNORECASE)
        parent = compound_called(name[: found.start()] + left) if found else None
        if parent and count_of(parent, group) == 2:
            return str(Chem.CanonSmiles(min(rewritten(molecule(parent), [(group, derived)] * 2))))
    return None
