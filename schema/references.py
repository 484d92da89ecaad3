"""How a request names a quantity: Tg, Tg@2, soluble[toluene], a product such as CO2^3.6/CH4^2.6, or Robeson:O2/N2."""

import re
from collections.abc import Callable, Iterable

from polyseek.chem.errors import PolyseekError, quote

ROBESON = "Robeson:"
_ROBESON = re.compile(r"robeson(?:\s*\((.*)\)|\s*\[(.*)\]|(?:\s*:|\s|$)(.*))", re.IGNORECASE)
_NUMBER = r"[-+−]?(?:\d+[.,]?\d*|[.,]\d+)"
_RAISED = re.compile(rf"(.*?)\s*\^\s*(?:({_NUMBER})|\(\s*({_NUMBER})\s*(?:/\s*([1-9]\d*)\s*)?\))")
# The star of a complex modulus, as in E*/G*, has no name after it.
_TIMES = re.compile(r"[*×·](?=\s*[^\s*/^@\[)])")
# The commas of 1,4-dioxane and of N,N-dimethylformamide separate nothing.
_BETWEEN_NAMES = re.compile(r"[;|]|(?<![\d'])(?<!\bN),|,(?!\d|N'?[-,])")


def split_names(text: str) -> list[str]:
    """Return the members of a list of compounds or classes."""
    return [name.strip() for name in _BETWEEN_NAMES.split(text) if name.strip()]


def outside_brackets(text: str, mark: str) -> list[int]:
    """Return the places of a character where no square bracket is open."""
    return [
        place
        for place, character in enumerate(text)
        if character == mark and text.count("[", 0, place) <= text.count("]", 0, place)
    ]


def powers_in(reference: str, is_name: Callable[[str], object] = lambda text: False) -> list[tuple[str, float]]:
    """Return the names that a product multiplies, each with its power. Text that `is_name` is not taken apart.

    >>> powers_in("CO2 * (CO2/CH4)^2.5")
    [('CO2', 1.0), ('CO2', 2.5), ('CH4', -2.5)]
    """

    def read(text: str) -> list[tuple[str, float]]:
        if not (text := text.strip()):
            raise _malformed(reference)
        if is_name(text):
            return [(text, 1.0)]
        if places := _operators(text):
            operator = places[-1]
            sign = -1 if text[operator] == "/" else 1
            return read(text[:operator]) + [(name, sign * power) for name, power in read(text[operator + 1 :])]
        if raised := _RAISED.fullmatch(text):
            exponent = float((raised[2] or raised[3]).replace(",", ".").replace("−", "-")) / int(raised[4] or 1)
            return [(name, exponent * power) for name, power in read(raised[1])]
        if text.startswith("(") and text.endswith(")"):
            return read(text[1:-1])
        if outside_brackets(text, "^") or outside_brackets(text, "/"):
            raise _malformed(reference)
        return [] if text == "1" else [(text, 1.0)]

    return read(reference if is_name(reference.strip()) else re.sub(r"\*\*(?=\s*[-+−(\d.])", "^", reference))


def product_text(powers: Iterable[tuple[str, float]]) -> str:
    """Return the text of a product, which `powers_in` reads back.

    >>> product_text([("CH4", -2.6), ("CO2", 3.6)]), product_text([("O2", -1)])
    ('CO2^3.6/CH4^2.6', '1/O2')
    """
    terms = [(name if abs(power) == 1 else f"{name}^{abs(power):.10g}", power > 0) for name, power in powers]
    above = "*".join(term for term, is_above in terms if is_above)
    return "/".join([above or "1", *(term for term, is_above in terms if not is_above)])


def gas_pair_in(reference: str) -> str | None:
    """Return the ratio whose distance above Robeson's bound is meant, if one is."""
    found = _ROBESON.fullmatch(reference.strip())
    return next(filter(None, found.groups()), "1") if found else None


def _operators(text: str) -> list[int]:
    """Return the places of the signs that multiply or divide, outside all brackets."""
    places = [*outside_brackets(text, "/"), *(sign.start() for sign in _TIMES.finditer(text))]
    opened = ((place, text[:place]) for place in sorted(places))
    return [place for place, before in opened if all(before.count(a) <= before.count(b) for a, b in ("()", "[]"))]


def _malformed(reference: str) -> PolyseekError:
    return PolyseekError(
        f"{quote(reference)} is not a property, or a product of powers such as CO2/CH4 or CO2^3.6/CH4^2.6.",
        item=reference,
    )


def property_in(name: str) -> str:
    """Return a name without its version and its conditions."""
    return re.sub(r"@.*|\[.+\]\s*$", "", name).strip()
