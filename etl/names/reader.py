"""Try the kinds of name in order. The table comes before the rules, and the user's stock before the table."""

import re
from collections.abc import Mapping
from contextlib import suppress

from polyseek.chem.errors import RowError, quote
from polyseek.etl.names import table
from polyseek.etl.names.copolymers.assembly import Copolymers
from polyseek.etl.names.qualifiers import refuse_if_changed, without_qualifier
from polyseek.etl.names.results import AmbiguousName, NameKind, NameReading, NoComposition
from polyseek.etl.names.rules import sources
from polyseek.etl.names.rules.homopolymers import identity_of, read_homopolymer, read_monomer_pair
from polyseek.etl.names.rules.nylons import read_nylon
from polyseek.etl.names.rules.spelling import modernised
from polyseek.etl.names.text import after_poly, is_balanced, outside_brackets, unwrapped

# A name is tried in parts, and those in parts. Real ones take under twenty tries.
_MAX_TRIES = 50
_MOST_SYNONYMS = 4
_DIENE_PREFIX = re.compile(r"(1,4|1,2|3,4)-(?:(?:cis|trans)-)?poly-?\(?([a-z]+(?:diene|prene))\)?", re.IGNORECASE)
_SECOND_NAME = re.compile(r" \(|, |; ")
_IN_BRACKETS = re.compile(r"(.+?) \((.+)\)")
_BETWEEN_SYNONYMS = re.compile(
    r"[,;] | (?:[/=]|or|aka) |: |(?<=[A-Z0-9])-(?=[Pp]oly|[Nn]ylon)|(?<=[a-z]{3})-(?=[A-Z]{2})"
)
_AUTHORS_ABBREVIATION = re.compile(r"P(?=.*[A-Z])[A-Za-z\d]{1,7}")
_BETWEEN_POLYMERS = re.compile(r" ?[/+] ?|:|(?<=[A-Z])-(?=P)")


class NameReader:
    """Reads one name. Its methods take tidy text, and give None for a name that is not of their kind."""

    def __init__(self, stock_names: Mapping[str, str]) -> None:
        self._stock_names = stock_names
        self._copolymers = Copolymers(self.read, stock_names)
        self._tries = 0

    def read(self, name: str) -> NameReading | None:
        """The polymer of a name, or None if it is unknown. A name that is known to give none is refused."""
        self._tries += 1
        if self._tries > _MAX_TRIES or not is_balanced(name) or not (name := unwrapped(name)):
            return None
        if reading := self._from_stock(name) or self._listed(name) or read_nylon(name) or self._qualified(name):
            return reading
        if reading := self._synonyms(name):
            return reading
        refuse_if_changed(name)
        _refuse_if_several(name)
        return (
            self._copolymers.with_composition(name)
            or self._two_names(name)
            or self._copolymers.alone(name)
            or read_monomer_pair(name, self._stock_names)
            or read_homopolymer(name, self._stock_names)
        )

    def _from_stock(self, name: str) -> NameReading | None:
        """Where the stock's monomer gives no one polymer, as with poly(ethylene glycol), the table may."""
        body = after_poly(name) if self._stock_names else None
        if body and (monomer := sources.stocked_monomer(body, self._stock_names)):
            with suppress(RowError):
                return sources.polymer_of(monomer, body).noting("the monomer is that of your stock list")
        return None

    def _listed(self, name: str) -> NameReading | None:
        found = table.listed(name)
        if not found and (body := after_poly(name)):
            found = table.listed(f"poly({modernised(body)})")
        if not found:
            return None
        if len(found.entries) == 1 and found.entries[0].unit == table.COPOLYMER:
            return self._copolymers.alone(found.entries[0].name)
        return table.reading_of(name, found)

    def _qualified(self, name: str) -> NameReading | None:
        if found := _DIENE_PREFIX.fullmatch(name):
            return self.read(f"poly({found[1]}-{found[2]})")
        if not (stripped := without_qualifier(name)):
            return None
        bare, word = stripped
        if word.isdigit() and not _takes_a_molar_mass(bare):
            return None
        reading = self.read(bare)
        return reading and reading.noting(f"'{word}' does not change the unit")

    def _synonyms(self, name: str) -> NameReading | None:
        """'Polyamide 6 (nylon 6; PA6)' and 'PTFE - Teflon': every name is that of one and the same polymer."""
        bracketed = _IN_BRACKETS.fullmatch(name)
        halves = bracketed.groups() if bracketed else [name]
        names = [part for half in halves for part in _BETWEEN_SYNONYMS.split(half)]
        if len(names) == len(halves) or len(names) > _MOST_SYNONYMS or all(map(table.is_abbreviation, names)):
            return None
        if not any(table.listed(part) or part.lower().startswith(("nylon", "polyamide")) for part in names):
            return None
        with suppress(RowError):
            meanings = list(map(self._meanings, names))
            shared = [own for identity, own in meanings[0].items() if all(identity in other for other in meanings)]
            if len(shared) == 1 and isinstance(shared[0], NameReading):
                return shared[0]
        return None

    def _two_names(self, name: str) -> NameReading | None:
        """'Poly(vinyl alcohol) (PVA)': the two must have a reading in common."""
        gaps = [gap.start() for gap in _SECOND_NAME.finditer(name) if is_balanced(name[: gap.start()])]
        if not gaps or name[: gaps[-1]].lower() == "poly":
            return None
        first, second = name[: gaps[-1]], unwrapped(name[gaps[-1] :].lstrip(",; "))
        if not (table.listed(first) or table.listed(second) or _AUTHORS_ABBREVIATION.fullmatch(second)):
            return None
        of_first, of_second = self._meanings(first), self._meanings(second)
        if _AUTHORS_ABBREVIATION.fullmatch(second) and len(of_second) != 1 and len(of_first) == 1:
            of_second = of_first  # Each paper makes up its own, unless one meaning is well known.
        if not of_first or not of_second:
            return None
        shared = [meaning for identity, meaning in of_first.items() if identity in of_second]
        if len(shared) != 1:
            meanings = shared or (of_first | of_second).values()
            readings = [meaning for meaning in meanings if isinstance(meaning, NameReading)]
            raise AmbiguousName(name, readings, ["copolymer of that name"] * (len(readings) < len(meanings)))
        if isinstance(shared[0], NoComposition):
            raise shared[0]
        return shared[0]

    def _meanings(self, name: str) -> dict[str, NameReading | NoComposition]:
        try:
            readings = [reading] if (reading := self.read(name)) else []
        except AmbiguousName as error:
            readings = list(error.readings)
        except NoComposition as copolymer:
            return {" ".join(sorted(map(identity_of, copolymer.units))): copolymer}
        return {identity_of(reading.psmiles): reading for reading in readings}


def _takes_a_molar_mass(name: str) -> bool:
    """The number of a trade name is a grade: Ultem 2300 holds glass, and Kynar 2800 is a copolymer."""
    found = table.listed(name)
    is_trade_name = found and found.kind is NameKind.TRIVIAL
    return not is_trade_name or bool(re.match(r"poly|macrogol|carbowax|dextran", name, re.IGNORECASE))


def _refuse_if_several(name: str) -> None:
    """'PC/ABS' and 'PEG-PLA' are two polymers, and do not say whether they are mixed or joined."""
    gap = next(outside_brackets(_BETWEEN_POLYMERS, name), None)
    if not gap:
        return
    sides = name[: gap.start()], name[gap.end() :].partition(" ")[0]
    if all(table.listed(side) or side.lower().startswith("poly") or read_nylon(side) for side in sides):
        detail = (
            f"{quote(name)} names two polymers. polyseek does not model blends; "
            "write a copolymer with -co- or -b- and its composition, as in 'PS-b-PMMA 70:30 mol%'."
        )
        raise RowError("a blend", detail)
