"""Old and customary spellings, put as OPSIN reads them."""

import re
from collections.abc import Callable
from functools import lru_cache

# The stems of chains, by their number of carbons, and the multiplying prefixes from four on.
STEMS = [
    *("meth", "eth", "prop", "but", "pent", "hex", "hept", "oct", "non", "dec"),
    *("undec", "dodec", "tridec", "tetradec", "pentadec", "hexadec", "heptadec", "octadec"),
]
_STEM = "|".join(sorted(STEMS, key=len, reverse=True))
_STRAIGHT = rf"(?:{'|'.join(STEMS[2:])}|am|e?icos|docos)(?:yl|ox)"
_ACRYLAMIDE = r" ?(?:(?:meth)?acrylamide|maleimide)"
_HAS_NITROGEN = re.compile(r"amid|amin|imid|imin|azol|pyrrol|lactam|morpholin|piperid|anilin|carbam|ammon", re.I)
_POSITIONS = {"o": "2", "m": "3", "p": "4"}
_RINGS = {
    "naphthylene": "naphthalene",
    "naphthalenylene": "naphthalene",
    "biphenylene": "biphenyl",
    "biphenylylene": "biphenyl",
    "thienylene": "thiophene",
    "furylene": "furan",
    "pyridylene": "pyridine",
    "pyridinylene": "pyridine",
    "anthrylene": "anthracene",
    "fluorenylene": "fluorene",
}
_RING_CLOSED_AT = {"beta": 3, "gamma": 4, "delta": 5, "epsilon": 6}
_LOCANTS = r"\d+'*,\d+'*"


def _fluoroalkyl(found: re.Match[str]) -> str:
    """'1H,1H-perfluorobutyl' lists the hydrogens that are left; OPSIN wants the places of the fluorines."""
    length = STEMS.index(found["stem"]) + 1
    oxygens = [int(place) for place in re.findall(r"\d+", found["oxa"] or "")]
    places = [place for place in range(1, length + 1) if place not in oxygens for _ in range(2)] + [length]
    for place in map(int, re.findall(r"\d+", found["hydrogens"])):
        if place not in places:
            return found[0]
        places.remove(place)
    prefix = _multiplier(len(places))
    if found["count"] not in ("per", prefix):
        return found[0]
    return f"{','.join(map(str, places))}-{prefix}fluoro{found['oxa'] or ''}{found['stem']}yl"


def _multiplier(count: int) -> str:
    units = ["", "hen", "do", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona"]
    irregular = {1: "", 2: "di", 11: "undeca", 20: "icosa", 21: "henicosa"}
    return irregular.get(count, units[count % 10] + ["", "deca", "cosa", "triaconta"][count // 10])


def _lactone(found: re.Match[str]) -> str:
    letter, stem, ring = found.groups()
    return f"{stem}ano-{_RING_CLOSED_AT.get(letter, STEMS.index(stem) + 1)}-{ring}"


def _styrene_locants(found: re.Match[str]) -> str:
    return ",".join(_POSITIONS.get(locant, locant) for locant in re.split("[-,]", found[1])) + "-"


_Replacement = str | Callable[[re.Match[str]], str]
# In order. Each works on a name in lower case.
_MENDS: list[tuple[str, _Replacement]] = [
    # Stereodescriptors, which `stereo_words.py` reads.
    (r"(?<![a-z])(?:\((?:\d*[rsez](?:,\d*[rsez])*|rs|[-+±])\)|cis|trans|rac|meso|d,?l|l,d|[dl])-", ""),
    # British spellings, and slips that cannot be anything else.
    (r"sulph", "sulf"),
    (r"flouro|fluro", "fluoro"),
    (r"napth|napht(?!h)", "naphth"),
    (r"(?<=tere)(?:phtal|pthal)|(?<=iso)(?:phtal|pthal)", "phthal"),
    (r"ethy(?![ln])", "ethyl"),
    (r"metacryl", "methacryl"),
    (r"oxyl-?(?=carbonyl)", "oxy"),
    # Letters that stand for locants.
    (r"(?<![a-z])(ortho|meta|para)-", lambda found: f"{found[1][0]}-"),
    (r"(?<![a-z\d])(?<!\d-)a(?='?[-,][a-z])(?<!phenol a)", "alpha"),
    (r"(?<![a-z\d])(?<!\d-)b(?=[-,][a-z])", "beta"),
    (r"^e-(?=capro)", "epsilon-"),
    (r"^(alpha[-,][omp]|[omp],alpha)-(?=di)", _styrene_locants),
    (r"(?<=\d)h(?![a-z])", "H"),
    (r"(?<![a-z])i-(?=propyl|butyl|pentyl|amyl|octyl)", "iso"),
    (r"(?<![a-z])(iso|neo|cyclo)[- ](?=[a-z])", r"\1"),
    (r"(?<![a-z])(?:t|tert\.?|tertiary)[- ]?(?=but[yo]|amyl|pentyl)", "tert-"),
    (r"(?<![a-z])(?:s|sec\.?|secondary)[- ]?(?=but[yo])", "sec-"),
    (rf"(?<![a-z])(?<![Nn]-)n(?=,|'|-(?!{_STRAIGHT})|-{_STRAIGHT}{_ACRYLAMIDE})", "N"),
    (r"(?<![a-z])n-", ""),
    # Locants that custom leaves out, or puts last.
    (rf"^(.*?)-? ?({_STEM})ene-(\d)$", r"\1\2-\3-ene"),
    (r"(?<=yl)[- ]?methylacrylate$", " methacrylate"),
    (r"(?<=yl)-?(?=(?:meth)?acrylate$)", " "),
    (r"(?<=yl) ?(cyano|chloro|fluoro|bromo)acrylate$", r" 2-\1acrylate"),
    (r"(?<=yl) ethacrylate$", " 2-ethylacrylate"),
    (rf"^(?!methyl)((?:iso|tert-|sec-|cyclo)?(?:{_STEM}|phen|benz)yl{_ACRYLAMIDE})$", r"N-\1"),
    (rf"^(di(?:iso)?(?:{_STEM})yl{_ACRYLAMIDE})$", r"N,N-\1"),
    (r"^(?=ethylhexyl|hydroxypropyl )", "2-"),
    (r"(?<![-a-z])hexafluoroisopropyl", "1,1,1,3,3,3-hexafluoropropan-2-yl"),
    (r"(?<![\d,'])([234])-biphenyl(?:yl)?(?= )", r"biphenyl-\1-yl"),
    (r"(?<![-a-z])styrene ?(?=sulfon)", "4-styrene"),
    (rf"^({'|'.join(_RING_CLOSED_AT)}|omega)-({_STEM})a(?:no)?(lactone|lactam)$", _lactone),
    (r"gamma-trifluoropropyl", "3,3,3-trifluoropropyl"),
    (r"^((?:meth|eth)yl|chloro|bromo|fluoro|cyano)-p-xylylene$", r"2-\1-p-xylylene"),
    (
        rf"(?P<hydrogens>(?:\d+H,)*\d+H)-(?P<count>[a-z]+?)fluoro(?P<oxa>-[\d,]+-(?:di|tri)?oxa)?(?P<stem>{_STEM})yl",
        _fluoroalkyl,
    ),
    # Older names of groups with two ends.
    (rf"({_LOCANTS})-diphenylene", r"\1-biphenylene"),
    (r"(?<=1,4-cyclohexyl)idene", "ene"),
    (rf"({_LOCANTS})-({'|'.join(_RINGS)})", lambda found: f"{_RINGS[found[2]]}-{found[1]}-diyl"),
    (rf"({_LOCANTS})-(cyclo(?:{_STEM}))ylene", r"\2ane-\1-diyl"),
    (rf"(?<=fluoren)yl(?=-{_LOCANTS}-diyl)", "e"),
    (rf"(-{_LOCANTS})-ylene", r"\1-diyl"),
    (r"(?<=yl)-(?=carbonyl|phenyl )", ""),
]
_COMPILED = [(re.compile(pattern), replacement) for pattern, replacement in _MENDS]


@lru_cache(maxsize=1 << 10)
def modernised(name: str) -> str:
    """A monomer's or a group's name in lower case, but for its locants, and in today's spelling.

    >>> modernised("N-Butyl a-chloroacrylate"), modernised("4-methylpentene-1")
    ('butyl alpha-chloroacrylate', '4-methylpent-1-ene')
    """
    # A capital N is nitrogen only if the name has one. Otherwise it is the n of a straight chain, in a title.
    parts = re.split(r"(?<![A-Za-z])(N)(?=[-,'])", name) if _HAS_NITROGEN.search(name) else [name]
    name = "".join(part if part == "N" else part.lower() for part in parts)
    for pattern, replacement in _COMPILED:
        name = pattern.sub(replacement, name)
    return name
