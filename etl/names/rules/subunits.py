"""Structure-based names, which list the groups along the chain: poly(oxy-1,4-phenylenecarbonyl).

Given a whole name, OPSIN may hang one group on the next as a substituent, and say nothing: it reads
poly(dimethylsilylenemethylene) as a silane with its methyls on the carbon. So the name is cut into its subunits here,
OPSIN reads each alone, and they are joined in order. A subunit is SMILES with the ends `[*:1]` and `[*:2]`.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from rdkit import Chem, rdBase

from polyseek.etl.names.opsin import structure_of
from polyseek.etl.names.results import AmbiguousName, NameKind, NameReading
from polyseek.etl.names.rules.spelling import modernised
from polyseek.etl.names.text import closing, outside_brackets, unwrapped

HEAD, TAIL = "[*:1]", "[*:2]"
MAX_SUBUNITS = 40

# Subunits that are one word. Only at the start of a subunit are they not part of a substituent, such as methoxy.
_LINKS = {
    "oxy": "O",
    "dioxy": "OO",
    "thio": "S",
    "dithio": "SS",
    "sulfanediyl": "S",
    "imino": "N",
    "azanediyl": "N",
    "hydrazo": "NN",
    "azo": "N=N",
    "ureylene": "NC(=O)N",
    "carbonyl": "C(=O)",
    "thiocarbonyl": "C(=S)",
    "sulfinyl": "S(=O)",
    "sulfonyl": "S(=O)(=O)",
    "nitrilomethylidyne": "N=C",
    "methylidynenitrilo": "C=N",
    "methylene": "C",
    "ethylene": "CC",
    "vinylene": "C=C",
    "ethynylene": "C#C",
}
_LINK = re.compile(rf"(?:{'|'.join(sorted(_LINKS, key=len, reverse=True))})(?!phene|xanth|cane|nine)")
_ENDING = re.compile(
    r"ylene|diyl|ylidene|imino|di(?:oyl|carbonyl|sulfonyl)|phthaloyl|oxalyl|"
    r"(?:malon|succin|glutar|adip|pimel|suber|azela?|sebac|fumar|male)o?yl"
)
_LAST_WORD = re.compile(r"(?:yl|ylene|ylidene|ylidyne|oxy|thio|imino|azo|nitrilo)\)*$", re.IGNORECASE)
# 'oxydi-1,4-phenylene' has a phenylene on each side of the oxygen.
_MULTIPLIED = re.compile(
    r"(?:(?P<locant>[234mp]),(?P=locant)'-)?\(?(?P<middle>oxy|thio|sulfonyl|carbonyl|methylene|[a-z]*isopropylidene)\)?"
    r"(?:di|bis)-?\(?(?P<side>(?:[mp]-|1,[34]-)?phenylene|ethylene|cyclohexane-1,4-diyl)\)?"
)
_SILICON = re.compile(r"(?P<groups>.+?) ?(?:silylene|silanediyl)")
_END_OF_GROUP = re.compile(r"(?:yl|oxy)\)?(?=.)")
_BARE_PHENYLENE = re.compile(r"(?<![-\d]-)(?<![omp]-)(?<!bi)(?<!di)(?<!bis)phenylene")
_OLEFINS = re.compile(r"(?>(?:(?!oxy|thio|imino|yl)[a-z])*?(?:(?<!m)ethylene|propylene|butylene)[- ]?){2,}")
_CYCLOHEXADIENE = Chem.MolFromSmarts("[$([CX4]1C=CCC=C1),$([CX4]1CC=CC=C1)]")
_YLIDENE_PROBE = Chem.MolFromSmarts("[Sn]=*")


def read_structure_based(body: str) -> NameReading | None:
    """The polymer whose subunits are listed in `body`, which is what follows 'poly'."""
    if not _LAST_WORD.search(body):
        return None
    body = modernised(body)
    if _OLEFINS.fullmatch(body):  # poly(ethylene-butylene) is a copolymer of two olefins.
        return None
    if body.startswith("nitrilo") and body.endswith("methylidyne"):  # The unit was cut at its C=N bond.
        body = body.removeprefix("nitrilo") + "nitrilo"
    if subunits := subunits_of(body):
        return NameReading(joined(subunits), "structure-based name", NameKind.STRUCTURE)
    readings = [
        NameReading(joined(subunits), f"poly({located})", NameKind.STRUCTURE)
        for located in with_located_phenylene(body)
        if (subunits := subunits_of(located))
    ]
    if readings:
        raise AmbiguousName(f"poly({body})", readings)
    return None


def with_located_phenylene(name: str) -> list[str]:
    """The name with its phenylenes para, meta and ortho, if it leaves that open."""
    if not _BARE_PHENYLENE.search(name):
        return []
    return [_BARE_PHENYLENE.sub(f"-1,{place}-phenylene", name).replace("--", "-").lstrip("-") for place in "432"]


@lru_cache(maxsize=1 << 12)
def subunits_of(name: str) -> tuple[str, ...] | None:
    """The subunits of a modernised name from left to right, or None unless all of it is subunits."""
    subunits: list[str] = []
    rest = name.strip("- ")
    while rest:
        first = next(_first_subunits(rest), None)
        if first is None or len(subunits) > MAX_SUBUNITS:
            return None
        found, length = first
        subunits += found
        rest = rest[length:].lstrip("- ")
    return tuple(subunits) or None


def link(smiles: str) -> str:
    """The subunit whose ends are the first and the last atom in the main chain of a SMILES."""
    return f"{HEAD}{smiles}{TAIL}"


def turned(subunit: str) -> str:
    """The subunit end for end."""
    return re.sub(r"\[\*:[12]\]", lambda end: TAIL if end[0] == HEAD else HEAD, subunit)


def joined(subunits: Sequence[str]) -> str:
    """The PSMILES of subunits joined tail to head."""
    pieces = []
    for place, subunit in enumerate(subunits):
        # The labels start above 2, so that the second replacement cannot meet the first.
        head = f"[*:{place + 2}]" if place else "*"
        tail = f"[*:{place + 3}]" if place + 1 < len(subunits) else "*"
        pieces.append(subunit.replace(HEAD, head).replace(TAIL, tail))
    chain = Chem.molzip(Chem.MolFromSmiles(".".join(pieces)))
    return str(Chem.MolToSmiles(chain, isomericSmiles=False))


def ends_at(mol: Chem.Mol, leaving: Sequence[int]) -> str:
    """The subunit that is left when two atoms of a molecule become its ends."""
    mol = Chem.RWMol(mol)
    for number, index in enumerate(leaving, 1):
        end = Chem.Atom(0)
        end.SetAtomMapNum(number)
        mol.ReplaceAtom(index, end)
    return str(Chem.MolToSmiles(mol))


def parsed(smiles: str | None) -> Chem.Mol | None:
    """The molecule of one of OPSIN's answers, unless RDKit refuses it."""
    with rdBase.BlockLogs():
        return Chem.MolFromSmiles(smiles) if smiles else None


def has_lost_a_ring(mol: Chem.Mol, name: str) -> bool:
    """OPSIN makes a wrong locant fit, as in 1-methylstyrene, by taking a double bond from the benzene ring."""
    return bool(mol.HasSubstructMatch(_CYCLOHEXADIENE)) and not re.search("hydro(?!x)|cyclohex|dien|oxo", name)


def _first_subunits(name: str) -> Iterator[tuple[Sequence[str], int]]:
    """Ways to read the start of a name, the likeliest first, each with the number of characters that it takes."""
    if (found := _MULTIPLIED.match(name)) and (subunits := _multiplied(found)):
        if found[0].count("(") == found[0].count(")"):
            yield subunits, found.end()
        return
    if found := re.match(r"(ethylene|carbonyl|methylene)di(oxy|imino)(?!thioph)", name):
        yield [link(_LINKS[word]) for word in (found[2], found[1], found[2])], found.end()
    if found := _LINK.match(name):
        yield [link(_LINKS[found[0]])], found.end()
    if (end := closing(name)) > 0 and (inner := subunits_of(name[1:end])):
        yield inner, end + 1
    for ending in outside_brackets(_ENDING, name):
        if subunit := _subunit(name[: ending.end()]):
            yield [subunit], ending.end()
            return
        if not re.search(r"\d-[a-z]+$", name[: ending.end()]):  # Only 2-methylene and the like are substituents.
            return


def _multiplied(found: re.Match[str]) -> list[str] | None:
    side = found["side"]
    if side == "phenylene" and found["locant"]:
        side = f"{found['locant']}-phenylene" if found["locant"].isalpha() else f"1,{found['locant']}-phenylene"
    middle, outer = subunits_of(found["middle"]), _subunit(side)
    return [turned(outer), *middle, outer] if middle and outer else None


@lru_cache(maxsize=1 << 12)
def _subunit(name: str) -> str | None:
    """One group with two ends, by OPSIN."""
    if _BARE_PHENYLENE.search(name) or re.fullmatch(r"\d+-(?:methylene|imino|[a-z]*(?<!but)ylidene)", name):
        return None
    if name.endswith("ylidene"):
        return _ylidene(name)
    silicon = _SILICON.fullmatch(name)
    smiles = _silylene(silicon["groups"]) if silicon else structure_of(f"poly({name})")
    # One substituent needs no locant where every place is alike but for the direction of the chain.
    if not smiles and (found := re.fullmatch(r"(?!\d).+?(?:(?<!m)ethylene|(-1,4-|-p-)phenylene)", name)):
        smiles = structure_of(f"poly({2 if found[1] else 1}-{name})")
    mol = parsed(smiles)
    if not smiles or not mol or smiles.count("*") != 2 or "." in smiles or has_lost_a_ring(mol, name):
        return None
    ends = [atom for atom in mol.GetAtoms() if not atom.GetAtomicNum()]
    has_single_bonds = all(atom.GetTotalValence() == 1 for atom in ends)
    return smiles if has_single_bonds and HEAD in smiles and TAIL in smiles else None


def _silylene(groups: str) -> str | None:
    """In 'methylphenylsilylene' both groups are on the silicon, where OPSIN would put one on the other."""
    whole = structure_of(f"poly({groups}silanediyl)")
    if whole and "[SiH" not in whole:
        return whole
    for end in outside_brackets(_END_OF_GROUP, groups):
        first, second = unwrapped(groups[: end.end()]), unwrapped(groups[end.end() :].lstrip("- "))
        if apart := structure_of(f"poly(({first})({second})silanediyl)"):
            return apart
    return whole


def _ylidene(name: str) -> str | None:
    """In a chain, isopropylidene has two single bonds. OPSIN knows it only with a double one, here to a tin atom."""
    mol = parsed(structure_of(f"({name})stannane"))
    if not mol or len(matches := mol.GetSubstructMatches(_YLIDENE_PROBE)) != 1:
        return None
    tin, carbon = matches[0]
    mol = Chem.RWMol(mol)
    mol.GetBondBetweenAtoms(tin, carbon).SetBondType(Chem.BondType.SINGLE)
    second = mol.AddAtom(Chem.Atom(0))
    mol.AddBond(carbon, second, Chem.BondType.SINGLE)
    return ends_at(mol, [tin, second])
