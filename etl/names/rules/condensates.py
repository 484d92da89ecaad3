"""Names of a group and what links it: poly(butylene succinate), poly(hexamethylene adipamide), poly(... oxide)."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from rdkit import Chem

from polyseek.etl.names.opsin import structure_of
from polyseek.etl.names.results import AmbiguousName, NameKind, NameReading
from polyseek.etl.names.rules.sources import monomer_named
from polyseek.etl.names.rules.spelling import STEMS, modernised
from polyseek.etl.names.rules.subunits import (
    ends_at,
    joined,
    link,
    parsed,
    subunits_of,
    turned,
    with_located_phenylene,
)
from polyseek.etl.names.text import unwrapped

_GROUP = (
    r"(?:ylene|diyl|glycol|diol|dimethanol|sorbide|mannide|idide|quinone|resorcinol|[bd]iphenol|phenol[- ][a-z]{1,3}\b)"
)
_ESTER_OR_AMIDE = re.compile(rf"(?P<group>.*{_GROUP}\)*)[- ]?(?P<acid>.+?(?:ate|amide|urea)\)?)", re.IGNORECASE)
_SINGLE_LINKS = {
    "oxide": "O",
    "ether": "O",
    "glycol": "O",
    "sulfide": "S",
    "disulfide": "SS",
    "tetrasulfide": "SSSS",
    "sulfone": "S(=O)(=O)",
    "imine": "N",
}
_SINGLY_LINKED = re.compile(rf"(?P<group>.*(?:ylene|diyl)\)*)[- ]?(?P<link>{'|'.join(_SINGLE_LINKS)})")
_SILICON = re.compile(r"(?P<groups>(?!.*(?:vinyl|allyl).*silane).+(?:yl|oxy)\)?) ?sil(?P<kind>oxane|azane|ane)")
_PHOSPHAZENE = re.compile(r"(?P<groups>(?:di|bis).+?) ?phosphazene")
# The handbooks' 'poly[2,2-propane bis(4-phenyl)carbonate]', whose rings are numbered from the oxygen.
_BISPHENOL = re.compile(r"(?P<bridge>.+?) ?bis ?\(4-(?P<ring>.*phenyl\)?)\) ?(?P<acid>[a-z]+ate)")
_PYROMELLITIMIDE = re.compile(r"(?:N,N'-)?(?P<group>.+?)[- ]?pyromellitimide", re.IGNORECASE)
_DIIMIDE = link("N1C(=O)c2cc3c(cc2C1=O)C(=O)N(C3=O)")
_ALKYLENE = re.compile(rf"({'|'.join(STEMS[2:])})ylene")

# The isomer that custom means.
_CUSTOMARY_GROUPS = {
    "cyclohexylenedimethylene": "methylenecyclohexane-1,4-diylmethylene",
    "cyclohexanedimethylene": "methylenecyclohexane-1,4-diylmethylene",
    "1,4-cyclohexanedimethylene": "methylenecyclohexane-1,4-diylmethylene",
    "cyclohexane-1,4-dimethylene": "methylenecyclohexane-1,4-diylmethylene",
    "diethylene": "ethyleneoxyethylene",
    "triethylene": "ethyleneoxyethyleneoxyethylene",
}
_CUSTOMARY_ACIDS = [
    (r"^(?:naphthalate|naphthalene ?dicarboxylate)$", "2,6-naphthalenedicarboxylate"),
    (r"(?<=\d-)naphthalate$", "naphthalenedicarboxylate"),
    (r"^(?:2,5-)?(?:furanoate|furan ?dicarboxylate)$", "2,5-furandicarboxylate"),
    (r"(?<=\d-)furanoate$", "furandicarboxylate"),
    (r"^(?:2,5-)?thiophen(?:o?ate|edicarboxylate)$", "2,5-thiophenedicarboxylate"),
    (r"^(?:1,4-)?cyclohexan(?:oate|edicarboxylate)$", "1,4-cyclohexanedicarboxylate"),
    (r"^(?:4,4'-|p,p'-)?bibenzoate$", "biphenyl-4,4'-dicarboxylate"),
    (r"^dodecanoate$", "dodecanedioate"),
    (r" (?=dicarboxylate|dioate)", ""),
]
_ACID_OF_AMIDE = [
    ("^urea$", "carbonate"),
    ("^oxamide$", "oxalate"),
    ("carboxamide$", "carboxylate"),
    ("anediamide$", "anedioate"),
    ("(?<=dec)anamide$", "anedioate"),
    ("amide$", "ate"),
]
_ACID_OXYGEN = Chem.MolFromSmarts("[O-;$(O[C,S,P]=O)]")
_HYDROXYL = Chem.MolFromSmarts("[OH;$(O[c,CX4])]")


def read_condensate(body: str, stock_names: Mapping[str, str]) -> NameReading | None:
    """The polymer of `body`, which is what follows 'poly', if that names a group and its link."""
    if found := _PYROMELLITIMIDE.fullmatch(body):
        subunits = _group(unwrapped(found["group"]))
        how = f"polyimide of pyromellitic dianhydride and {unwrapped(found['group'])} groups"
        return NameReading(joined([_DIIMIDE, *subunits]), how, NameKind.SOURCE) if subunits else None
    if found := _ESTER_OR_AMIDE.fullmatch(body):
        return _ester_or_amide(unwrapped(found["group"]), modernised(unwrapped(found["acid"])), stock_names)
    if not re.search(r"(?:ate|ide|ether|glycol|one|ine|ane|zene)$", body, re.IGNORECASE):
        return None
    body = modernised(body)
    if found := _SINGLY_LINKED.fullmatch(body):
        return _singly_linked(found["group"], found["link"])
    if (found := _SILICON.fullmatch(body)) and (silicon := _silicon(found["groups"])):
        links = {"oxane": [link("O")], "azane": [link("N")], "ane": []}[found["kind"]]
        return NameReading(joined([*links, silicon]), f"polysil{found['kind']}", NameKind.SOURCE)
    # Phosphorus has its two substituents as silicon does, for which OPSIN has a name.
    if (found := _PHOSPHAZENE.fullmatch(body)) and (silicon := _silicon(found["groups"])):
        return NameReading(joined([silicon.replace("[Si]", "N=P", 1)]), "polyphosphazene", NameKind.SOURCE)
    if found := _BISPHENOL.fullmatch(body):
        return _bisphenol_ester(found["bridge"], unwrapped(found["ring"]), found["acid"])
    return None


def read_anhydride(body: str) -> NameReading | None:
    """The polyanhydride of a diacid, as in poly(azelaic anhydride)."""
    found = re.fullmatch(r"(.+)ic anhydride", body, re.IGNORECASE)
    if found and (diacyl := _diacyl(f"{modernised(found[1])}ate")):
        return NameReading(joined([link("O"), diacyl]), f"polyanhydride of {found[1]}ic acid", NameKind.SOURCE)
    return None


def halves_of(body: str) -> tuple[str, str] | None:
    """The group and the diacid of a name such as 'butylene adipate', or the group and link of 'ethylene oxide'."""
    if found := _ESTER_OR_AMIDE.fullmatch(body):
        return (found["group"], found["acid"]) if _diacyl(modernised(unwrapped(found["acid"]))) else None
    found = _SINGLY_LINKED.fullmatch(body.lower())
    return (found["group"], found["link"]) if found else None


def _ester_or_amide(group: str, acid: str, stock_names: Mapping[str, str]) -> NameReading | None:
    if group.lower() == "vinylene" or not (diacyl := _diacyl(acid)):  # Vinylene carbonate adds by its C=C.
        return None
    is_ester = acid.endswith("ate")
    atom = link("O" if is_ester else "N")
    family = {"carbonate": "polycarbonate", "urea": "polyurea"}.get(acid, "polyester" if is_ester else "polyamide")
    names = ["trimethylene", "1,2-propylene"] if group.lower() == "propylene" else _located(group)
    units = {
        name: joined([atom, *subunits, atom, diacyl])
        for name in names
        if (subunits := _carbon_ended(name) or (_of_diol(name, stock_names) if is_ester else None))
    }
    return _only(units, group, acid, f"{family} of {group} and {acid} groups")


def _singly_linked(group: str, word: str) -> NameReading | None:
    if word == "glycol" and not group.startswith("oxydi"):  # poly(oxyethylene glycol) names its oxygen twice.
        group = group.removeprefix("oxy")
    # Butylene oxide is the epoxide to some and tetrahydrofuran to others. Propylene oxide is always the epoxide.
    alkylene = _ALKYLENE.fullmatch(group)
    if alkylene and group != "propylene":
        names = [f"1,2-{group}", f"1,{STEMS.index(alkylene[1]) + 1}-{group}"]
    else:
        names = _located(group)
    atoms = link(_SINGLE_LINKS[word])
    units = {name: joined([atoms, *subunits]) for name in names if (subunits := _carbon_ended(name))}
    return _only(units, group, word, f"{group} groups linked as {word}")


def _located(group: str) -> list[str]:
    return with_located_phenylene(group.lower()) or [group]


def _only(units: Mapping[str, str], group: str, ending: str, how: str) -> NameReading | None:
    """The one unit among those of a group's possible names."""
    if len(units) > 1:
        readings = [NameReading(unit, f"poly({name} {ending})", NameKind.SOURCE) for name, unit in units.items()]
        raise AmbiguousName(f"poly({group} {ending})", readings)
    return next((NameReading(unit, how, NameKind.SOURCE) for unit in units.values()), None)


@lru_cache(maxsize=1 << 12)
def _group(name: str) -> Sequence[str] | None:
    """The subunits of a group with two ends."""
    name = modernised(name)
    if not re.search(r"(?:ylene|diyl)\)*$", name):
        return None
    name = re.sub(r"^(.+(?:diyl|phenylene)) ?dimethylene$", r"methylene(\1)methylene", name)
    return subunits_of(_CUSTOMARY_GROUPS.get(name.replace(" ", ""), name))


def _carbon_ended(name: str) -> Sequence[str] | None:
    """A group that can take a link at each end. 'Oxyethylene adipate' would be read as a peroxide."""
    subunits = _group(name)
    if not subunits or any(re.match(r"\[\*:1\][NOS]", end) for end in (subunits[0], subunits[-1])):
        return None
    return subunits


def _of_diol(name: str, stock_names: Mapping[str, str]) -> Sequence[str] | None:
    """What lies between the oxygens of a diol that is named as such."""
    name = re.sub(r"(?<=phenol)-", " ", name)
    if name.lower().endswith(("ylene", "diyl")) or not (mol := parsed(monomer_named(name, stock_names))):
        return None
    oxygens = [oxygen for (oxygen,) in mol.GetSubstructMatches(_HYDROXYL)]
    return [ends_at(mol, oxygens)] if len(oxygens) == 2 else None


@lru_cache(maxsize=1 << 12)
def _diacyl(name: str) -> str | None:
    """The subunit of a diacid without its hydroxyls, from the name of its ester or amide."""
    for pattern, replacement in (*_ACID_OF_AMIDE, *_CUSTOMARY_ACIDS):
        name = re.sub(pattern, replacement, name)
    smiles = structure_of(name)
    if not smiles or "." in smiles or not (mol := parsed(smiles)):
        return None
    oxygens = [oxygen for (oxygen,) in mol.GetSubstructMatches(_ACID_OXYGEN)]
    return ends_at(mol, oxygens) if len(oxygens) == 2 else None


def _silicon(groups: str) -> str | None:
    """Silicon with two substituents. With one it may have a hydrogen or be a network, so that is not read."""
    subunits = subunits_of(f"{groups}silanediyl")
    return subunits[0] if subunits and len(subunits) == 1 and "[SiH" not in subunits[0] else None


def _bisphenol_ester(bridge: str, ring: str, acid: str) -> NameReading | None:
    if found := re.fullmatch(r"(\d+,\d+)-(.+)", bridge):
        bridge = f"{unwrapped(found[2]).replace(' ', '')}-{found[1]}-diyl"
    middle = subunits_of(re.sub("methane$", "methylene", unwrapped(bridge).replace(" ", "")))
    rings = subunits_of(f"{ring.removesuffix('phenyl').strip()}-1,4-phenylene")
    if not (middle and rings and (diacyl := _diacyl(acid))):
        return None
    subunits = [link("O"), rings[0], *middle, turned(rings[0]), link("O"), diacyl]
    return NameReading(joined(subunits), f"{acid} of a bisphenol", NameKind.SOURCE)
