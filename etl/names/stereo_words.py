"""The stereochemistry that a polymer's name states. It may be a mere label, so each word must be clear."""

import re

from polyseek.chem.samples.conditions import CIS_CONTENT, STEREOISOMER, TACTICITY, Setting

# No name without one of these says anything, which spares most names the patterns below.
MAY_HAVE_STEREO = re.compile(
    r"tactic|cis|trans|lact|iso(?:sorb|mann|id)|rubber|gutta|balata|male|fumar|cellulose|amylose|hydroxy.?(?:but|val)|"
    r"[LD]L[AG]|P.?3?H[BV]|(?<![a-z])(?:[isa]t?.?P|sc.?P|NR|ISB|PPF|rac|[LD][^a-z]|[RSEZ]\))",
    re.IGNORECASE,
)

_START, _END = r"(?<![a-z0-9])", r"(?![a-z])"
_TACTICITIES = {"i": "isotactic", "s": "syndiotactic", "a": "atactic", "h": "heterotactic"}
_TACTICITY = re.compile(
    rf"{_START}(?:(iso|syndio|a|hetero)-?tactic|([isa])t-(?=P)|((?-i:[isa])|[isa](?=-)|^[isa](?=\w+$))-?(?=(?:PP|PS|PMMA|PB|PHB|P3HB){_END})|"
    rf"([isa])-(?=(?:PV(?:C|A|Ac|OH)|PAN|PPO|P4MP|P2VP){_END}))",
    re.IGNORECASE,
)
# Monomers whose one stereocentre ends up in the backbone.
_CHIRAL = (
    r"(?:poly ?\(?)?(?:lact(?:ide|ic|ate)|P?LA(?![a-z])|P?3?HB(?![a-z])|"
    r"(?:3-|beta-)?(?:hydroxy[a-z]+(?:ate|ic)|butyrolactone)|"
    r"propylene (?:oxide|carbonate|glycol)|mandel|alanine|lysine|leucine|valine|phenylalanine|proline|glutam|aspart)"
)
_RACEMIC = re.compile(
    rf"{_START}(?:(?:D[,/]? ?L|L[,/]D|rac|racemic|meso|\((?:R[,/]?S|±|\+/-)\))[- ]{_CHIRAL}|"
    rf"PDLL?G?A{_END}(?<!PDLA)|DLLA)",
    re.IGNORECASE,
)
_ONE_HAND = re.compile(
    rf"(?:{_START}|(?<=poly))(?:(?:([LD])(?:-?\([-+]\))?|\(([RS])(?:,[RS])?\))[- ]{_CHIRAL}|"
    rf"P?([LD])L(?:A|GA(?<=PLLGA)){_END})",
    re.IGNORECASE,
)
_STEREOCOMPLEX = re.compile(rf"stereocomplex|stereoblock|{_START}sc-?PLA", re.IGNORECASE)
_BACTERIAL = re.compile(
    rf"(?:(?:bacterial|microbial) )?(?:P\(?3?H[BV](?:V|H|Hx)?{_END}|poly[- (]*(?:3-)?hydroxy(?:butyr|valer))", re.I
)

_CIS_OR_TRANS = re.compile(
    rf"(?:(\d+(?:\.\d+)?) ?% ?|(high)[- ])?{_START}(?<!cis/)(?<!trans/)(cis|trans)(?![a-z/])"
    r"(?: ?[=:]? ?(\d+(?:\.\d+)?) ?%)?",
    re.IGNORECASE,
)
_RING = re.compile(
    r"[-\d, ]*(?:poly ?\()?[-\d,]*(?:(?:tetramethyl|diamino)[-\d,]*)?(?:cyclo|CHD[MAI]|CBDO|TMCD|PCT)", re.I
)
_ANY_RING = re.compile(r"cyclo(?:hex|but)(?:an|yl)|CHD[MAI]|CBDO|TMCD|PCT", re.IGNORECASE)
# Grades that are sold as high-cis have 96 to 98%.
_HIGH = 97.0
_CIS_CONTENTS = {
    re.compile(rf"natural rubber|{_START}(?-i:NR){_END}|male(?:ate|ic)", re.IGNORECASE): 100.0,
    re.compile(rf"gutta|balata|fumar(?:ate|ic|yl|oyl)|{_START}(?-i:PPF){_END}", re.IGNORECASE): 0.0,
}
_ISOMERS = {
    "isosorbide": rf"isosorbide|{_START}(?-i:ISB){_END}",
    "isomannide": "isomannide",
    "isoidide": "isoidide",
    "β-glucose": "cellulose",
    "α-glucose": "amylose",
}


def stated_conditions(name: str) -> dict[str, Setting]:
    """Return what a tidy name says. Words that contradict each other say nothing.

    >>> stated_conditions("poly(D,L-lactide)"), stated_conditions("polybutadiene, 36% cis")
    ({'tacticity': 'atactic'}, {'cis content': 36.0})
    """
    conditions: dict[str, Setting] = {}
    if len(tacticities := _tacticities(name)) == 1:
        conditions[TACTICITY] = tacticities.pop()
    isomers = {isomer for isomer, words in _ISOMERS.items() if re.search(words, name, re.IGNORECASE)}
    in_chain: dict[str, set[float]] = {"cis": set(), "trans": set()}
    words = list(_CIS_OR_TRANS.finditer(name))
    for word in words:
        form, percent = word[3].lower(), float(word[1] or word[4] or (_HIGH if word[2] else 100))
        cis = percent if form == "cis" else round(100 - percent, 6)
        if percent > 100:
            continue
        if _RING.match(name, word.end()) or (len(words) == 1 and _ANY_RING.search(name)):
            isomers.add("cis" if cis == 100 else "trans" if cis == 0 else f"{100 - cis:g}% trans")
        else:
            in_chain[form].add(cis)
    # The trans content need not be the rest of a stated cis content, because some units are 1,2.
    stated = (in_chain["cis"] - {100}) or in_chain["cis"] | in_chain["trans"]
    stated = stated or {content for pattern, content in _CIS_CONTENTS.items() if pattern.search(name)}
    if len(stated) == 1:
        conditions[CIS_CONTENT] = stated.pop()
    if isomers:
        conditions[STEREOISOMER] = ", ".join(sorted(isomers))
    return conditions


def customary_conditions(name: str) -> dict[str, Setting]:
    """Return what a name means unless anything says otherwise: PHB is the bacterial polymer, which is all (R)."""
    return {TACTICITY: "isotactic"} if _BACTERIAL.match(name) and not _tacticities(name) else {}


def _tacticities(name: str) -> set[str]:
    """A word for the chain outranks one for its monomer, as in heterotactic poly(rac-lactide)."""
    if said := {_TACTICITIES["".join(letters)[0].lower()] for letters in _TACTICITY.findall(name)}:
        return said
    if _STEREOCOMPLEX.search(name):
        return {"isotactic"}
    rest, racemic = _RACEMIC.subn(" ", name)
    hands = {"".join(letters).upper() for letters in _ONE_HAND.findall(rest)}
    found = {"atactic"} if racemic else set()
    if hands:
        found.add("isotactic")
    if hands >= {"L", "D"} and not re.search("-b-|-block-", name):
        found.add("atactic")
    return found
