"""What a header or a cell speaks of, where that bears on what the material is. Model-compiled.

The patterns match `plain` text: lower case, with a space between its words.
"""

import re
from enum import StrEnum

from polyseek.etl.files.numbers import Cell, is_missing, rough_amount, tidy


class Subject(StrEnum):
    """What a column is about. The value says so in a summary."""

    RECORD = "a record"
    REMARK = "a remark"
    DESCRIPTION = "a description"
    PROCEDURE = "a procedure"
    MEASUREMENT = "a measurement"
    CHANGE = "a chemical change"
    BLEND = "a blend"
    ADDITIVE = "an additive"
    COMONOMER = "a comonomer"
    TREATMENT = "a treatment"


OF_THE_MATERIAL = (Subject.CHANGE, Subject.BLEND, Subject.ADDITIVE, Subject.COMONOMER, Subject.TREATMENT)


def _any_of(*spellings: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(spellings)})\b")


_DONE = "(?:ed|ion)"
_MADE = "i[sz](?:ed|ation)"
CHANGE = _any_of(
    # Whatever group was put on, as in acetylated, chlorinated and sulfonated.
    rf"\w{{2,}}ylat{_DONE}|\w*(?:chlor|brom|fluor|iod|\bam)inat{_DONE}|\w*(?:sulf|sulph|phosph)(?:on)?at{_DONE}",
    rf"\w*(?:hydrogen|halogen|nitr|male|xanth|thiol|amid|proton|lithi|carbox)at{_DONE}|(?:ep)?oxid{_MADE}|epoxidation",
    rf"(?:quatern|carbon|functional|derivat|ozon|cycl|neutral|acetal){_MADE}|\w{{3,}}oly[sz](?:ed|is)",
    r"saponifi(?:ed|cation)|(?:ester|ether)ified|graft(?:ed|ing)|chain extended|so3h|so3na|\w+ functional$",
    r"sulfoniert|hydriert|chloriert|gepfropft",
)
CROSS_LINKING = _any_of(
    r"(?:photo|un)?(?:cross ?|x )link(?:ed|ing|ers?|s)?|vulcani[sz]\w+|cured|vernetzt?\w*|r[ée]ticul\w+"
)
MODIFIED = _any_of(r"modifi(?:ed|cations?)(?! (?:proc|meth|prot|synth|route|from|on|by|at)\w*)|modifi\w*(?:ung|tion)")
BLEND = _any_of(r"blend(?:s|ed)?|alloy(?:ed)?|mixed with|ipn|toughened|mischung")
FILLED = _any_of(r"filled|reinforced|plastici[sz]ed|(?:nano)?composites?|doped|gefüllt|\w*verstärkt")
TREATED = _any_of(
    r"anneal\w*|quench\w*|ag(?:ed|e?ing)|weather\w*|\w*irradiat\w*|radiation|gamma|e beam|plasma|corona|autoclav\w*",
    r"sterili[sz]\w+|drawn|stretch\w*|orient(?:ed|ation)|soak\w*|immers\w*|hydrated|swollen|conditioned|wet|expos\w+",
    r"recycl\w+|reprocess\w*|regrind|foamed|slow(?:ly)? cool\w*|degraded|(?:pre|post)?treated|poled",
    r"uv|tempered|heat set|boiled|rolled|getempert|gealtert|recuit",
)
AMOUNT = _any_of(
    r"wt|w w|vol|v v|(?<!\bn )mol(?!.* (?:weight|wt|mass))|phr|pph|php|parts",
    r"content|load(?:ing)?|fraction|frac|share|ratio",
    r"conc|concentration|taux|amount|dosage|level|percent(?:age)?|pct|composition|proportion|\w*anteil|\w*gehalt|gew",
)
_KINDS_OF_ADDITIVE = (
    r"(?:nano)?fillers?|additi\w+|plastici[sz]ers?|reinforce\w+|\w*stabili[sz]ers?|antioxidants?|nucleat\w+|nucleants?"
    r"|dopants?|doping|pigments?|dyes?|colou?rants?|lubricants?|compatibili[sz]ers?|modifiers?|tougheners?|softeners?"
    r"|retardants?|(?<!transfer )(?<!drying )agents?|absorbers?|master ?batch|nano\w+s|nanoclay"
    r"|(?<!hollow )(?:fib(?:re|er)s?|whiskers|particles|flour)(?! (?:diam|length|form|spin))"
    r"|drugs?|api|tackifiers?|aids?|füllstoffe?|weichmacher|zusatz\w*|verstärkung"
)
ADDITIVE = _any_of(_KINDS_OF_ADDITIVE)
_PROCEDURE = (
    r"catalysts?|cat|(?:photo|co)?initiators?|init|cta|raft|transfer|ligand|inhibitor|emulsifier|surfactant|terminator"
    r"|eluent|precipita\w+|(?:co|non|anti)?solvents?|cast from|medium|atmosphere|gas|purge|calibra\w+|standards?|std"
    r"|substrate|support|pan|holder|crucible|vial|mou?ld|filter|column|electrode|reactor|flask|polymeri[sz]ation|synthesis"
    r"|reaction|route|mechanism|purifi\w+|work ?up|methods?|methode|technique|instrument|device|equipment|machine"
    r"|apparatus|rig|(?:measured|tested|determined) with|gerät|norm|protocol|sop|scan|heating"
    r"|end ?groups?|precursor|parent|katalysator|monomer conc\w*"
)
# The first that fits counts: a filler's supplier is a record, and water uptake no amount of an additive.
_OF_HEADERS = {
    Subject.RECORD: _any_of(
        r"dates?|datum|year|timestamp|(?:last|date) modified|refs?|references?|doi|url|link(?<!cross link)|isbn|cas",
        r"publications?|citation|taken from|literature|lit|sources?|quelle|journal|paper|title|patent",
        r"pages?|\w*book|eln|file(?:name)?|path",
        r"authors?|operators?|analyst|person|student|technician|owner|who|initials|user|bearbeiter",
        r"(?:measured|tested|prepared|synthesi[sz]ed|entered|run|made) by",
        r"chemist|tester|responsible",
        r"suppliers?|vendor|manufacturer|producer|hersteller|lieferant|customer|project|order|price|cost|barcode",
        r"location|storage|shelf|cupboard|room|lab|site|status|priority|reliability|quality|checked|approved|verified",
        r"(?:lot|run|entry|exp|experiment|row|serial)(?: (?:no|nr|id|number|code))?$|^(?:no|nr|index)$",
        r"synonyms|abbreviations|trade ?names|iteration|unnamed|replicate|split|fold|inchi\w*|cid|formula",
    ),
    Subject.REMARK: _any_of(
        r"misc|miscellaneous|free text",
        r"notes?|comments?|remarks?|observations?|details?|info\w*|bemerkung\w*|kommentar\w*",
    ),
    Subject.MEASUREMENT: _any_of(
        r"(?<!graft )(?<!grafting )yield|ausbeute|conv|conversion|crystallinity|xc|elongation|strain|eb|eab",
        r"loss|residu\w+",
        r"char|(?<!fly )(?<!husk )ash|uptake",
        r"\w*sorption|moisture|water content|purity|gel|sol|swell\w*|haze|transmit\w+|transmission|reflect\w+|gloss",
        r"shrink\w*|loi|oxygen index|porosity|recovery|fixity|retention|rebound|resilience|set|creep|efficiency|pce",
        r"plqy|viability|\w*degradation|solids|solid content",
        r"extract\w+|volatiles?|free volume|ffv|error|rsd|cv|selectivity|rejection",
        r"strength|modulus|hardness|toughness|density|viscosity|conductivity|permeab\w+|solubility|resist\w+|stability",
        r"t[gmdc]|onset|peak|enthalpy|energy|potential|angle|constant|coefficient|rate|half life|induction",
        r"dispersity|humidity",
        r"(?:acid|hydroxyl|oh|amine|iodine) (?:number|value)|poisson\w*|reactivity|regioregularity|assay|rh|size",
        r"(?:hard|soft) segment|bio ?based|renewable",
    ),
    Subject.CHANGE: _any_of(
        *(pattern.pattern for pattern in (CHANGE, CROSS_LINKING, MODIFIED)),
        r"substitution|^(?:ds|dh|dd|dda)\b|graft|(?:dcp|peroxide|sulfur|sulphur)(?= phr)",
    ),
    Subject.BLEND: _any_of(
        BLEND.pattern,
        r"(?:second|2nd|other|minor|major|guest|host|added|dispersed) (?:polymer|component|phase|resin)|\w*partner",
        r"(?<!in )(?<!in the )(?:polymer|resin|component|phase) (?:[1-4abc]|ii)|co component",
    ),
    Subject.ADDITIVE: _any_of(_KINDS_OF_ADDITIVE, FILLED.pattern),
    Subject.COMONOMER: _any_of(r"co ?(?:monomer|unit)s?|termonomer|copolymeri[sz]ed with"),
    Subject.TREATMENT: _any_of(
        TREATED.pattern,
        r"^(?:post|after)\b|(?:pre|post)?treatments?|history|conditioning|dose|fluence|kgy|draw|cycles|passes",
        r"\w*behandlung|traitement|tratamiento",
    ),
    Subject.PROCEDURE: _any_of(_PROCEDURE),
    Subject.DESCRIPTION: _any_of(
        r"descri\w+|type|kind|class|category|family|group|series|grade|form|state|shape|appearance|colou?r|farbe|odou?r",
        r"morphology|texture|clarity|application|use|origin|process\w*|preparation|prep|condition|geometry|monomers?",
        r"names?|abbr\w*|acronym|synonyms?|alias|brand|product|sample|specimen|probe|label|code|id|batch",
    ),
}
_NOTHING = re.compile(
    r"no|n|nein|false|keine?|ohne|aucune?|without|neat|pure|virgin|plain|pristine|control|blank|reference|ref|base(line)?|raw"
    r"|original|initial|fresh|as (mou?lded|cast|received|made|is|prepared|supplied|synthesi[sz]ed)"
    r"|(un|non ?|not )\w+ed|no \w+"
)
# What is done to a sample on its way to being measured, or to its row in the books.
_ROUTINE = _any_of(
    r"(?:dri|purifi|verifi|identifi|suppli|specifi|certifi|isolat|precipitat|calibrat|estimat|calculat|repeat|updat)ed",
    r"(?:validat|duplicat|extrapolat|simulat|tabulat|evaporat|contaminat|terminat|saturat|conjugat|coat|relat|dat)ed",
    r"(?:\w*crystalli|synthesi|polymeri|characteri|analy|dialy|lyophili|pelleti|normali|optimi|digiti|finali)[sz]ed",
)
_SHAPED_OR_SEEN = _any_of(
    r"(?:mou?ld|extrud|press|print|cast|machin|powder|wash|filter|colou?r|yellow|brown|crack|melt|bas)ed",
    r"(?:approv|check|test|measur|finish|complet|fail|pass|reject|accept|publish|receiv|order|us|plann|clos|mix)ed",
)
_A_PARTICIPLE = _any_of(r"\w{3,}[^e]ed|frozen")
_A_PROCESS = _any_of(r"\w{2,}(?:i[sz]|at|ifi)ed|(?:de)?protected|clicked|reduced with|ring opened|reacted|substituted")
_YES = re.compile(r"yes|y|x|ja|true|✓|✔|\+")
_DENIAL = re.compile(r"(?:\b(?:no|not|non|never|without|before|than|cf|vs|to be|unlike)(?: \w+)? |\bun)$")


def plain(text: str) -> str:
    """Return text in lower case, with a space between its words and numbers.

    >>> plain("FillerType_2 (wt.%)")
    'filler type 2 wt'
    """
    spaced = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{3})|(?<=[a-z]{4})(?=[0-9])", " ", tidy(text)[:500]
    )
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def subject_of(header: str) -> Subject | None:
    """Return what a header says that its column is about."""
    if not (words := plain(header)) and "%" not in header:
        return Subject.REMARK
    return next((subject for subject, spelled in _OF_HEADERS.items() if spelled.search(words)), None)


def stated(pattern: re.Pattern[str], text: str) -> str | None:
    """Return the first such word in a text that the text does not deny.

    >>> stated(CHANGE, "PEGylated"), stated(CHANGE, "not sulfonated"), stated(CROSS_LINKING, "uncrosslinked")
    ('pegylated', None, None)
    """
    words = plain(text)
    for found in pattern.finditer(words):
        if not (_DENIAL.search(words[: found.start()]) or found[0].startswith(("un", "non"))):
            return found[0]
    return None


def was_done(text: str) -> bool:
    """Whether a text has a word that sounds like chemistry, and is not known to leave a polymer as it is.

    >>> was_done("imidized"), was_done("repeated"), was_done("irradiated")
    (True, False, False)
    """
    if (change := stated(CHANGE, text)) and change.endswith(("ion", "sis")):
        return True
    verb = stated(_A_PROCESS, text)
    return bool(verb) and not any(known.search(verb or "") for known in (_ROUTINE, TREATED, FILLED, CHANGE, MODIFIED))


def is_a_participle(text: str) -> bool:
    """Whether a text says that something was done which is not known as a way to shape or to check a sample."""
    verb = stated(_A_PARTICIPLE, text)
    return bool(verb) and not any(
        known.search(verb or "") for known in (_ROUTINE, _SHAPED_OR_SEEN, CHANGE, CROSS_LINKING)
    )


def is_about_amounts_of(header: str, other: str, is_next: bool = False) -> bool:
    """Whether a header has no words but those of another, and those for an amount.

    The column that `is_next` may also have a word for any additive, as `Drug load` has after `API`.
    """
    words = ADDITIVE.sub("", plain(header)) if is_next else plain(header)
    own = set(AMOUNT.sub("", words).split()) - {"weight", "mass", "of", "by", "in"}
    return own <= set(plain(other).split()) and bool(own) == bool(other)


def says_nothing(cell: Cell) -> bool:
    """Whether a cell is empty, or says that its row has none of what the column is about."""
    if is_missing(cell):
        return True
    amount = rough_amount(tidy(cell))
    return not (amount.value or amount.upper) if amount else bool(_NOTHING.fullmatch(plain(tidy(cell))))


def says_yes(text: str) -> bool:
    return bool(_YES.fullmatch(text.casefold()))
