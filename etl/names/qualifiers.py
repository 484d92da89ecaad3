"""Words beside a name: those that leave its repeat unit as it is, and those that change it."""

import re

from polyseek.chem.errors import RowError, quote
from polyseek.etl.names.text import is_balanced, unwrapped

_MASS = r"\d[\d,.]*(?: \d{3})*(?:-\d[\d,.]*)? ?"
_MASS_UNIT = r"(?:k?Da|k?g/mol|k?g mol-1|k)"
_HARMLESS = "|".join(
    [
        r"(?:a|iso|syndio|hetero)tactic|regio-?(?:regular|random)|head-to-tail|stereocomplex",
        r"(?:high[- ]|\d[\d.]* ?% ?)?(?:cis|trans)(?:-1,4(?=$|[, ]))?|racemic",
        r"amorphous|(?:semi-?)?crystalline|glassy|linear|(?:biaxially |un)?oriented|annealed|quenched|dry|dried",
        r"(?:linear[- ]|very[- ]|ultra-?)?(?:high|medium|low)[- ](?:density|molecular[- ]weight|molar[- ]mass|Mw)",
        r"ultra[- ]high[- ]molecular[- ]weight|monodisperse|general[- ]purpose|expanded",
        r"neat|pure|pristine|virgin|recycled|commercial|bio-?based|unfilled|unplastici[sz]ed|rigid",
        r"homopolymer|resin|films?|fib(?:re|er)s?|powder|pellets?|granules?|beads?|sheet|foam|standard",
        r"(?:fully|9[89](?:\+?%|%\+)|100%) hydroly[sz]ed",
        r"(?:hydroxyl?|methoxy|ester|acid|carboxyl?|trimethylsil(?:yl|oxy))[- ](?:terminated|end-?capped)",
        rf"(?:average )?(?:M[nwv]|mol\.? wt\.?) ?[=:~≈]? ?~?{_MASS}{_MASS_UNIT}?",
        rf"~?{_MASS}{_MASS_UNIT}",
    ]
)
_ONLY_HARMLESS = re.compile(rf"(?:{_HARMLESS})(?:,? (?:{_HARMLESS})){{0,5}}", re.IGNORECASE)
_STEREO_PREFIX = r"it|st|at|[isa](?=-P(?:3?HB|PO|VC|VA|VAc|AN)$)|(?:D,?L|[LD]|rac|meso|sc|\(R\))(?=-poly|-PLA|-P3?HB)"
_PREFIX = re.compile(rf"(?P<word>{_HARMLESS}|{_STEREO_PREFIX})[-, ]+(?P<name>.+)", re.IGNORECASE)
_SUFFIXES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<name>.+?)(?:[,;] | |-)(?P<word>{_HARMLESS})",
        # End groups, where the name leaves no doubt that they are not in the unit.
        r"(?P<name>.+glycol\)?) (?P<word>(?:mono|di)?methyl ether)",
        r"(?P<name>.+(?:\)|lactone|diene)) (?P<word>diol)",
        # A molar mass, as in PEG 400. A smaller number is more often that of a sample or of a member of a class.
        r"(?P<name>.+?[a-z)])[- ]?(?P<word>[2-9]\d0|[1-9]\d{2,5}0|[1-9]\d{0,2},\d00)",
    )
]
_LAST_BRACKET = re.compile(r"(?P<name>.+?) ?(?P<word>\([^()]*\))")

_CHANGING = {
    "a modified polymer": (
        r"(?:de)?hydrogenated|(?:per)?(?:chlor|brom|fluor)inated|(?:chloro)?sul(?:f|ph)onated|quaterni[sz]ed|"
        r"epoxidi[sz]ed|oxidi[sz]ed|maleated|hydroly[sz]ed|(?:de)?acetylated|(?:meth)?acrylated|"
        r"functionali[sz]ed|modified|doped|carboni[sz]ed|pyroly[sz]ed",
        "changes some of the units, and the name does not say which. Give the structure, as a copolymer if need be",
    ),
    "a network": (
        r"cross-?linked|cross linked|vulcani[sz]ed|cured|network|hydrogel|thermoset|-(?:net|ipn)-",
        "makes it a network, which has no linear repeat unit",
    ),
    "a branched polymer": (
        r"graft(?:ed)?|-g-|(?:hyper)?branched|dendrimer|(?:bottle)?brush",
        "makes it branched, and polyseek models linear chains",
    ),
    "a blend": (
        r"blend(?:ed|s)?|alloy|mixture|toughened|high[- ]impact",
        "makes it a blend of separate chains; polyseek models homopolymers and copolymers",
    ),
    "a filled polymer": (
        r"filled|fillers?|reinforced|(?:nano)?composite|plastici[sz]e[dr]|glass|carbon (?:black|fib(?:re|er)s?)|"
        r"talc|(?:nano)?clay|silica|graphene|graphite|(?:MW|SW)?CNTs?|[GC]F(?:-?\d\d)?",
        "means that more than the polymer is there. If its values are the polymer's, give the name alone",
    ),
}
_CHANGING_WORD = re.compile(
    "|".join(
        rf"(?P<kind{place}>(?:(?<![a-z])|(?=-))(?:{words})(?:(?![a-z])|(?<=-)))"
        for place, (words, _) in enumerate(_CHANGING.values())
    ),
    re.IGNORECASE,
)


def without_qualifier(name: str) -> tuple[str, str] | None:
    """The name less one prefix, grade or remark that does not change its unit, and that word. None if it has none.

    >>> without_qualifier("atactic polystyrene"), without_qualifier("PEG 4000"), without_qualifier("PEG")
    (('polystyrene', 'atactic'), ('PEG', '4000'), None)
    """
    remark = _LAST_BRACKET.fullmatch(name)
    if remark and _ONLY_HARMLESS.fullmatch(unwrapped(remark["word"])):
        return remark["name"].rstrip(","), unwrapped(remark["word"])
    for pattern in (_PREFIX, *_SUFFIXES):
        if (found := pattern.fullmatch(name)) and is_balanced(found["name"]):
            return found["name"].rstrip(","), found["word"]
    return None


def refuse_if_changed(name: str) -> None:
    """Refuse a name with a word that changes the unit or adds something to the polymer."""
    if found := _CHANGING_WORD.search(name):
        assert found.lastgroup
        cause, (_, effect) = list(_CHANGING.items())[int(found.lastgroup.removeprefix("kind"))]
        raise RowError(cause, f"in {quote(name)}, '{found[0]}' {effect}.")
