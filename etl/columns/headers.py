"""Take a header apart into a name, a unit, a logarithm and the setting under which it was measured."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from polyseek.etl.columns.units import known_unit, looks_like_unit
from polyseek.etl.files.numbers import tidy

MAX_COLUMNS = 5000
# Words that say where a value came from, and not what it is.
_QUALIFIERS = "exp|expt|exptl|experimental|experiment|measured|meas|observed|obs|lit|literature|reported|dsc|dma|tga"
_QUALIFIERS += "|mean|avg|average|median|value|values|polymer|amorphous"
_BRACKET = re.compile(r"[ _]*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^]]*)\])")
_AT = re.compile(r"(?<=\S)(?:[ _,]+at[ _]|,? ?@ ?)(-?[0-9][0-9.,]*)[ _]?([^\s_()\[\]]*)")
_SETTING = re.compile(
    r"(?:at |@ ?|\w+ ?= ?)?-?[0-9][0-9.,]* ?(°? ?[CFK](/min)?|[kMG]?Hz|nm|atm|bar|% ?\w*)", re.IGNORECASE
)
_MULTIPLIER = re.compile(
    r"(?:[x×*/] ?10(?:0+|\^?[-⁻]?[0-9⁰¹²³⁴-⁹]+)?|\b10(?:00+\b|\^[-0-9]+|[-⁻⁰¹²³⁴-⁹]+\d*)|\b1e-?\d+)"
)
_LOG = r"(log[ _]?10|log₁₀|log|lg|ln)"
_LOG_FORMS = [
    re.compile(rf"(?P<before>){_LOG} ?\((?P<inside>(?:[^()]|\([^()]*\))*)\)(?P<after>.*)", re.IGNORECASE),
    re.compile(rf"(?P<before>|.*[(\[] ?){_LOG}(?:[ _]+|(?<=10))(?:of )?(?P<inside>.+)(?P<after>)", re.IGNORECASE),
    re.compile(
        rf"(?P<before>.+?)[ _,]*[ _(\[]{_LOG}(?: scale)?[)\]]?(?P<inside>)(?P<after>[ _]*[(\[].*|)", re.IGNORECASE
    ),
]
_TEMPERATURE = re.compile(r"\b(d|delta)?t ?[a-z]{0,2} ?\d*\b|temp|point|transition|melt|onset|[lu]cst|hdt|vicat|\bmp\b")
_AN_AMOUNT = re.compile(r"\b(wt|weight|mass|mol|n|num|number|count|frac|fraction|ratio|content|percent|pct|atoms)\b")
_UNCERTAINTY = re.compile(
    r"\b(err|error|errors|std|stdv|stdev|stddev|stderr|[re]?sd|s d|dev|deviation|"
    r"se|s e|sem|unc|uncertainty|ci|c i|variance)\b"
)
_DIFFERENCE = re.compile(
    r"[δ∆]|^d ?t ?[a-z]?\b|\b(delta\w*|diff|difference|range|width|shift|change|increase|depression)\b"
)


class Header(NamedTuple):
    """A column of logarithms has their `log_base`, and then `unit` is that of the quantity itself."""

    name: str
    unit: str | None = None
    log_base: float | None = None
    setting: str = ""

    @property
    def words(self) -> str:
        """The name in lower case, with a space between its words."""
        return " ".join(re.findall(r"[^\W_]+|[∆±∞]|(?<=\w)°$", tidy(self.name).casefold().replace("'", "")))

    @property
    def key(self) -> str:
        """Equal for `Tg`, `T_g (exp)` and `Exp_Tg`."""
        return re.sub(rf"\b({_QUALIFIERS})\b| ", "", self.words)

    @property
    def is_uncertainty(self) -> bool:
        return bool(_UNCERTAINTY.search(self.words) or re.search(r"±|\+/-", self.name))

    @property
    def is_difference(self) -> bool:
        """Two degrees Celsius of error are two kelvin."""
        return self.is_uncertainty or bool(_DIFFERENCE.search(self.words))


@lru_cache(maxsize=4 * MAX_COLUMNS)
def read_header(text: str, meaning: str = "") -> Header:
    """`meaning` is the name that the user gives the column, which may show that a last letter is a unit.

    >>> [read_header(text)[:2] for text in ("Tg (°C)", "density_g_cm3", "Tg / K", "Tg (DSC) [K]", "wt_F")]
    [('Tg', '°C'), ('density', 'g_cm3'), ('Tg', 'K'), ('Tg (DSC)', 'K'), ('wt_F', None)]
    """
    text, log_base = _without_logarithm(" ".join(text.split())[:500])
    text, setting = _without_setting(text)
    name, unit = _unit_in_brackets(text) or _unit_at_the_end(text) or (text, None)
    if unit and not _can_be_in(f"{Header(name).words} {Header(meaning).words}", unit, name == text[: -len(unit) - 1]):
        name, unit = text, None
    if unit and (multiplier := _MULTIPLIER.search(name)):
        unit = f"{unit}, {multiplier[0]}"
    return Header(name.strip(" _,") or text, unit, log_base, setting)


def _without_logarithm(text: str) -> tuple[str, float | None]:
    for form in _LOG_FORMS:
        if found := form.fullmatch(text):
            return found["before"] + found["inside"] + found["after"], math.e if found[2].lower() == "ln" else 10.0
    return text, None


def _without_setting(text: str) -> tuple[str, str]:
    """`Density (g/cm3) at 25 °C` and `Density (25 °C)` say how it was measured, and that unit is not the column's."""
    for bracket in _BRACKET.finditer(text):
        if _SETTING.fullmatch(inside := (bracket[1] or bracket[2] or "").strip()):
            return text[: bracket.start()] + text[bracket.end() :], inside
    found = _AT.search(text)
    if not found or re.match(r"[^(\[]*[)\]]", text[found.end() :]):
        return text, ""
    end = found.end() if looks_like_unit(found[2]) else found.end(1)
    return text[: found.start()] + text[end:], text[found.start(1) : end]


def _unit_in_brackets(text: str) -> tuple[str, str] | None:
    """The last bracket that holds a unit, wherever it stands. A unit that polyseek can convert comes first."""
    for is_unit in (known_unit, looks_like_unit):
        for bracket in list(_BRACKET.finditer(text))[::-1]:
            inside = (bracket[1] or bracket[2] or "").strip()
            parts = [part.strip() for part in re.split("[,;]| in |^in ", inside)]
            # A unit with a multiplier, such as "MPa, x1000", is not that unit.
            scaled = [part for part in parts if _MULTIPLIER.search(part) and not _SETTING.fullmatch(part)]
            unit = next(filter(is_unit, (part for part in parts if not _SETTING.fullmatch(part))), None)
            unit = unit or (inside if scaled and is_unit is looks_like_unit else None)
            if bracket.start() and (unit := unit or (inside if inside in ("-", "1") else None)):
                return text[: bracket.start()] + text[bracket.end() :], inside if scaled else unit
    return None


def _unit_at_the_end(text: str) -> tuple[str, str] | None:
    """`Tg_K`, `Tg / °C` or `dH in kJ/mol`, perhaps with a word such as `exp` after it."""
    remark = re.search(rf"([ _]+({_QUALIFIERS})\.?|{_BRACKET.pattern})?$", text, re.IGNORECASE)
    assert remark
    for body, after in ((text, ""), (text[: remark.start()], remark[0])):
        for split in re.finditer(r" in |\s*[,/_ ]\s*|(?=°)", body):
            name, unit = body[: split.start()], body[split.end() :]
            is_unit = known_unit(unit) or ("/" in unit and looks_like_unit(unit, strictly=True))
            is_subscript = re.search(r"(\b|_)[Tt]$", name) and re.match(r"[gm]\b", unit)  # T_g/K is not in g/K.
            if name and is_unit and not is_subscript and not re.search(r"(^|[ _@=])[0-9.]+$", name):
                return name + after, unit
    return None


def _can_be_in(words: str, unit: str, is_suffix: bool) -> bool:
    """C, F and K are also elements. As a bare last letter, C and F are degrees only of a temperature."""
    if unit.upper() not in ("C", "F", "K") or _TEMPERATURE.search(words):
        return True
    return not _AN_AMOUNT.search(words) and (unit.upper() == "K" or not is_suffix)
