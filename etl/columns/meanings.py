"""The headers that say what sets a sample apart, and the names under which that is stored. Model-compiled."""

import math
import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from polyseek.chem.samples.conditions import CIS_CONTENT, L_CONTENT, PM, STEREOISOMER, TACTICITY, ConditionKind
from polyseek.etl.columns.headers import MAX_COLUMNS, Header, read_header
from polyseek.etl.columns.unit_spellings import usual_spelling
from polyseek.etl.files.numbers import tidy

MOLAR_MASSES = ("Mn", "Mw", "Mv")
CHAIN_LENGTHS = (*MOLAR_MASSES, "dispersity", "DP")
ADDITIVES = ("salt", "additive", "filler", "plasticiser", "flame retardant")
LOADING = "loading"
CURE = "cure"


class Meaning(NamedTuple):
    """The condition that a header stands for. `unit` is the stored one, where that is always the same.

    A share such as `% trans` gives its setting `from_fraction`. Of two columns for one condition, the lower `rank`
    is read first.
    """

    name: str
    kind: ConditionKind = ConditionKind.NUMBER
    unit: str | None = None
    from_fraction: Callable[[float], float] | None = None
    rank: int = 0


_MASS = "(molecular|mol|molar)(weight|wt|mass)"
_SHARE = "(content|fraction|frac|percent|pct|ratio|isomer|units?|dyads?|diads?|triads?|pentads?)*"
# Triads and pentads give the dyads by Bernoullian statistics.
_NUMBERS = {
    f"mn|number{_MASS}(mn)?|{_MASS}mn": Meaning("Mn", unit="g/mol"),
    f"mw|weight{_MASS}(mw)?|{_MASS}mw": Meaning("Mw", unit="g/mol"),
    _MASS: Meaning("Mw", unit="g/mol", rank=1),
    f"mv|mη|viscosity{_MASS}(mv)?": Meaning("Mv", unit="g/mol"),
    "(pdi?|[đð]m?|mwmn|(poly)?dispersity(index)?)+": Meaning("dispersity"),
    "dpn?|xn|degreeofpolymeri[sz]ation(dp)?": Meaning("DP"),
    "(test|testing|measurement|measuring|meas)?(t|temp|temperature|temperatur)(test)?": Meaning("T", unit="K"),
    f"pm|pmeso|meso{_SHARE}|m(dyads?|diads?)|tacticitypm": Meaning(PM, from_fraction=lambda share: share),
    f"pr|prac|racemo{_SHARE}|r(dyads?|diads?)": Meaning(PM, from_fraction=lambda share: 1 - share, rank=1),
    f"(isotacticity)?mm{_SHARE}": Meaning(PM, from_fraction=math.sqrt, rank=2),
    f"(syndiotacticity)?rr{_SHARE}": Meaning(PM, from_fraction=lambda share: 1 - math.sqrt(share), rank=3),
    f"(isotacticity)?mmmm{_SHARE}": Meaning(PM, from_fraction=lambda share: share**0.25, rank=4),
    f"(rrrr){_SHARE}": Meaning(PM, from_fraction=lambda share: 1 - share**0.25, rank=5),
    f"l(lactide|la|lactic|lacticacid)?{_SHARE}": Meaning(L_CONTENT, unit="%", from_fraction=lambda share: 100 * share),
    f"d(lactide|la|lactic|lacticacid)?{_SHARE}": Meaning(
        L_CONTENT, unit="%", from_fraction=lambda share: 100 - 100 * share, rank=1
    ),
    f"(14)?cis(14)?{_SHARE}": Meaning(CIS_CONTENT, unit="%", from_fraction=lambda share: 100 * share),
    f"(14)?trans(14)?{_SHARE}": Meaning(CIS_CONTENT, unit="%", from_fraction=lambda share: 100 - 100 * share, rank=1),
    "(salt)?molality": Meaning(f"salt {LOADING}"),
}
_RETARDANT = "flameretardant|fr(?=smiles|name|load|wt|phr)"
_COMPOUND = rf"(?P<what>solvent|salt|additive|filler|plastici[sz]er|{_RETARDANT})s?(?P<mark>[1-4]?)"
_AMOUNT = "loading|content|amount|conc|concentration|fraction|frac|level|dosage|dose|wt|phr|percent|pct|addition"
_CURE_STAGE = re.compile(r"(?P<post>post)?cur(?:e|ing)(?:(?P<time>time|duration)|t|temp?|temperature)(?P<mark>[1-9]?)")
_NAMES_A_COMPOUND = re.compile(rf"(li|lithium|test)?{_COMPOUND}(?P<notation>name|type|used|smiles|abbr\w*|cas)?")
_IS_A_LOADING = re.compile(rf"(({_AMOUNT})(of)?)?{_COMPOUND}(weight|mass|volume)?({_AMOUNT})*")
_METHOD = re.compile(r"\b(gpc|sec|nmr|mall?s|maldi|ls|app|abs)\b|(?<=^m[nw])(gpc|sec|nmr)")
# Either sign of the power means that the cells are small: `Mn × 10⁻³` and `Mn (10³ g/mol)` are both in kg/mol.
_POWER_OF_TEN = re.compile(
    r"(?:[x×*·/]|\bin)? ?(?:10 ?\^? ?\(?-?(?P<power>[3-6])\b\)?|1e[-+]?0?(?P<exponent>[3-6])|1,?000\b|thousands?\b)"
    r"|(?<=[(\[])k(?=[)\]])",
    re.IGNORECASE,
)


def without_multiplier(header: str) -> tuple[str, float]:
    """Return a molar mass's header without its power of ten, and what its cells are to be multiplied by."""
    text = tidy(header)
    if not (found := _POWER_OF_TEN.search(text)):
        return header, 1.0
    plain = re.sub(r"[(\[][ ,]*[)\]]|(?<=[(\[])[ ,]+|[ ,]+(?=[)\]])", "", text[: found.start()] + text[found.end() :])
    return plain.strip(), 10.0 ** int(found["power"] or found["exponent"] or 3)


@lru_cache(maxsize=4 * MAX_COLUMNS)
def meaning_of(header: str, has_numbers: bool) -> Meaning | None:
    """Return the condition that a column of numbers, or one of text, stands for.

    >>> [meaning_of(text, True).name for text in ("Mn,GPC (kDa)", "Mw/Mn", "Pr", "% cis", "Plasticizer (wt%)")]
    ['Mn', 'dispersity', 'Pm', 'cis content', 'plasticiser loading']
    """
    parts = read_header(without_multiplier(header)[0])
    words = re.sub(r"^(mol|wt) ", "", parts.words) if "%" in header else parts.words
    key = Header(_METHOD.sub("", words)).key
    if parts.log_base or parts.is_difference:
        return None
    if not has_numbers:
        return _of_text(key)
    if found := _CURE_STAGE.fullmatch(key):
        name = f"{'post-' if found['post'] else ''}{CURE} {'time' if found['time'] else 'temperature'}"
        return Meaning(
            name if found["mark"] in ("", "1") else f"{name} {found['mark']}", unit=None if found["time"] else "K"
        )
    if found := _IS_A_LOADING.fullmatch(key):
        return None if found["what"] == "solvent" else Meaning(f"{_compound_name(found)} {LOADING}")
    is_an_amount = re.fullmatch(rf"({_AMOUNT}|weight|mass)+", key) and (key == LOADING or _is_a_share(parts.unit))
    if is_an_amount or (header.strip() != "%" and _is_a_share(header)):
        return Meaning(LOADING, rank=1)
    if key == "d" and "%" not in header:
        return Meaning("dispersity", rank=1) if not parts.unit and "D" in header else None
    if key == "l" and "%" not in header:
        return None
    meaning = next((meaning for spelt, meaning in _NUMBERS.items() if re.fullmatch(spelt, key)), None)
    if meaning and meaning.from_fraction and parts.unit and "%" not in parts.unit and parts.unit not in "-1":
        return None
    return meaning


def _of_text(key: str) -> Meaning | None:
    if key in ("tacticity", "stereoregularity", "taktizität"):
        return Meaning(TACTICITY, ConditionKind.CLASS)
    if re.fullmatch("cur(e|ing)(schedule|cycle|profile)", key):
        return Meaning(f"{CURE} schedule", ConditionKind.CLASS)
    if key == STEREOISOMER:
        return Meaning(STEREOISOMER, ConditionKind.CLASS)
    if found := _NAMES_A_COMPOUND.fullmatch(re.sub("^(smiles|name|type)(?:of)?(.+)", r"\2\1", key)):
        return Meaning(_compound_name(found), ConditionKind.COMPOUND, rank=found["notation"] != "smiles")
    return None


def _compound_name(found: re.Match[str]) -> str:
    name = "flame retardant" if found["what"] in ("fr", "flameretardant") else found["what"].replace("z", "s")
    return name if found["mark"] in ("", "1") else f"{name} {found['mark']}"


def _is_a_share(unit: str | None) -> bool:
    return bool(unit) and usual_spelling(unit or "") in ("%", "wt%", "mol%", "vol%", "phr", "mol/kg", "mol/L")


def condition_named(typed: str, known: Iterable[str] = ()) -> str:
    """Return the stored name of a condition: one of those `known`, or else the usual one, or else as it was typed.

    `Pr` stays as it is, because its numbers are not those of `Pm`.

    >>> condition_named("temperature"), condition_named("mn"), condition_named("T", ["Temp"])
    ('T', 'Mn', 'Temp')
    """
    name, names = " ".join(typed.split()), list(known)
    if same := [other for other in names if other.casefold() == name.casefold()]:
        return same[0]
    usual = _usual_name(name)
    return usual if usual in names else next((other for other in names if _usual_name(other) == usual), usual)


def is_additive(condition: str) -> bool:
    """Whether a condition names something that is blended in, as `filler` and `salt 2` do."""
    return re.sub(r" \d$", "", condition) in ADDITIVES


def is_of_a_sample(condition: str) -> bool:
    """Whether a condition says what a sample is, as its molar mass does, and not how it was measured."""
    meaning = meaning_of(condition, False) or meaning_of(condition, True)
    return bool(meaning and meaning.name != "T" and not meaning.name.startswith("solvent"))


def _usual_name(name: str) -> str:
    meaning = meaning_of(name, False) or meaning_of(name, True)
    return meaning.name if meaning and not (meaning.from_fraction and meaning.rank) else name
