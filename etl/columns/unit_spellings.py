"""How chemists spell units, and how Pint does."""

import re
from fractions import Fraction

from polyseek.etl.files.numbers import tidy

# Each is recognised in any case and with any separators: `kJ/mol` also as `KJ mol-1` and `kj_mol`.
_EVERYDAY = (
    "K|°C|°F|%|eV|Barrer|Hz|kHz|MHz|GHz|Pa|kPa|MPa|GPa|N/mm²|bar|mbar|psi|ksi|atm|mmHg|cmHg|Torr|"
    "g/cm³|g/mL|kg/L|kg/dm³|kg/m³|g/L|cm³/mol|mL/mol|L/mol|m³/mol|g/mol|kg/mol|Da|kDa|MDa|"
    "J/(mol K)|kJ/(mol K)|cal/(mol K)|J/(g K)|kJ/(kg K)|J/(kg K)|W/(m K)|J/mol|kJ/mol|cal/mol|kcal/mol|J/g|"
    "S/cm|mS/cm|μS/cm|S/m|Pa·s|cP|dL/g|mol/kg|mol/L|wt%|mol%|vol%|phr|ppm"
)
_OTHER_SPELLINGS = {
    "K": "°k kelvin",
    "°C": "c oc degc celsius",
    "°F": "f degf fahrenheit",
    "g/cm³": "g/cc",
    "cm³/mol": "cc/mol",
    "J/(mol K)": "j/kmol jk-1mol-1 j/k/mol",
    "W/(m K)": "w/m°c",
    "g/mol": "g/mole",
    "Da": "dalton daltons",
    "μS/cm": "us/cm",
    "cP": "cps centipoise",
    "mol/kg": "molal",
    "wt%": "%wt w% %w/w w/w% mass% weight% wtpct",
    "mol%": "%mol mole% molpct",
    "vol%": "%vol v% %v/v v/v% volume% volpct",
}
# Case decides between milli and mega.
_MILLI = {"mPa": "mPa", "mHz": "mHz", "mPas": "mPa·s"}

_PREFIXED = re.compile(r"[pnμumcdhkMG]?(?:m|g|s|S|K|J|W|V|A|eV|Pa|N|Hz|mol|L|l|bar|cal|Ω|P|St)")
_PINT_NAMES = {
    **{symbol: symbol for symbol in ("min", "h", "day", "atm", "mmHg", "cmHg", "ohm", "cc", "kgf", "dyn", "mil")},
    **{symbol: symbol for symbol in ("ft", "lbf", "ppm", "ksi", "psi", "phr", "Barrer")},
    **dict.fromkeys(("hr", "hrs", "hour", "hours"), "hour"),
    **dict.fromkeys(("d", "days"), "day"),
    **{"sec": "s", "Torr": "torr", "Ohm": "ohm", "Å": "angstrom", "%": "percent", "M": "molar", "mM": "millimolar"},
    **{"Da": "(g/mol)", "kDa": "(kg/mol)", "MDa": "(Mg/mol)", "°C": "delta_degC", "°F": "delta_degF"},
    **{"wt%": "weight_share", "mol%": "mole_share", "vol%": "volume_share"},
}
_TERM = re.compile(r"(?P<symbol>(?:wt|mol|vol)?%|°[CF]|[^\W\d_]+)(?:\^?\(?(?P<power>-?[1-4])\)?(?![0-9]))?")
_BETWEEN_TERMS = re.compile(r"[\s()\[\]·⋅∙*._-]*")
_SQUARE_ROOT = re.compile(r"(.+?) ?\^?\(?(?:0?\.5|1[/⁄]2)\)?")

Powers = tuple[tuple[str, Fraction], ...]


def _squeezed(text: str) -> str:
    """A unit without its spaces, brackets and signs of multiplication."""
    plain = tidy(re.sub("[º˚]", "°", text))
    return re.sub(r"[\s()\[\]^·⋅∙*]|(?<=[a-zA-Z%])[._-](?=[a-zA-Z% ])", "", plain)


def _spellings(unit: str) -> list[str]:
    """`J/(g K)` is also `j/gk`, `j/g/k` and `jg-1k-1`, and `g/mol` is `gmol` at the end of a header."""
    above, _, below = tidy(unit).lower().partition("/")
    terms = below.strip("()").split()
    inverses = [term[:-1] + "-" + term[-1] if term[-1].isdigit() else f"{term}-1" for term in terms]
    spellings = [_squeezed(unit).lower(), "/".join([above, *terms]), "".join([above, *inverses])]
    if len(above + below) > 3 or unit == "S/cm":
        spellings.append("".join([above, *terms]))
    return [*spellings, *_OTHER_SPELLINGS.get(unit, "").split()]


_USUAL = {spelling: unit for unit in _EVERYDAY.split("|") for spelling in _spellings(unit)}


def usual_spelling(text: str) -> str | None:
    """Return the usual spelling of an everyday unit, or None for any other text.

    >>> [usual_spelling(text) for text in ("W/m-K", "kJ mol⁻¹", "wt. %", "furlong")]
    ['W/(m K)', 'kJ/mol', 'wt%', None]
    """
    if re.match("K[ ·*]g", text):  # The unit of Flory and Fox's constant is no kilogram.
        return None
    plain = _squeezed(text)
    return _MILLI.get(plain) or _USUAL.get(re.sub("degrees?", "deg", plain.lower()))


def powers_of(text: str) -> Powers | None:
    """Return Pint's name and the power of each symbol, or None if one is unknown.

    All that follows a slash divides, as chemists mean it in `J/mol K`.
    """
    text = tidy(usual_spelling(text) or re.sub("[º˚]", "°", text))
    root = _SQUARE_ROOT.fullmatch(text)
    powers = []
    for place, part in enumerate((root[1] if root else text).split("/")):
        if place == 0 and part.strip() in ("", "1"):
            continue
        if not _BETWEEN_TERMS.fullmatch(_TERM.sub("", part)) or not _TERM.search(part):
            return None
        for term in _TERM.finditer(part):
            symbol = term["symbol"]
            if symbol not in _PINT_NAMES and not _PREFIXED.fullmatch(symbol):
                return None
            power = Fraction(int(term["power"] or 1), 2 if root else 1)
            powers.append((_PINT_NAMES.get(symbol, symbol), -power if place else power))
    return tuple(powers) or None
