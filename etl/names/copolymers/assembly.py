"""Put a copolymer together from the homopolymers of its name's parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from polyseek.chem.copolymers.composition import ChainSequence
from polyseek.chem.errors import RowError, quote
from polyseek.chem.smiles import parse_polymer, write_aromatic
from polyseek.etl.names import table
from polyseek.etl.names.copolymers.amounts import Amounts, split_composition
from polyseek.etl.names.copolymers.monomers import NamedMonomers
from polyseek.etl.names.copolymers.parts import nested, parts_of
from polyseek.etl.names.results import AMBIGUOUS, AmbiguousName, NameKind, NameReading, NoComposition
from polyseek.etl.names.rules import sources
from polyseek.etl.names.rules.homopolymers import identity_of
from polyseek.etl.names.rules.spelling import modernised
from polyseek.etl.names.text import after_poly

_ONE_UNIT = "its parts are stereoisomers of one unit"


@dataclass(frozen=True)
class Copolymers:
    """`read` reads any name, and is used for the parts. The methods give None for a name not of their kind."""

    read: Callable[[str], NameReading | None]
    stock_names: Mapping[str, str]

    def with_composition(self, name: str) -> NameReading | None:
        """A copolymer's name and its composition."""
        for bare, amounts in split_composition(name):
            try:
                reading = self.read(bare)
            except NoComposition as copolymer:
                if composed := self._composed(name, copolymer, amounts):
                    return composed
            else:
                is_even = len(amounts.figures) > 1 and len(set(amounts.figures)) == 1 and not amounts.by_weight
                takes_turns = "alt" in bare.lower() or (reading and reading.kind is NameKind.MONOMERS)
                if reading and (_ONE_UNIT in reading.how or (is_even and takes_turns)):
                    return reading
                if reading and reading.kind is NameKind.MONOMERS and len(amounts.figures) == 2:
                    detail = f"the monomers of {quote(bare)} take turns. Leave out the ratio, or write 'A + B (60:40)'."
                    raise RowError("fractions that do not add up", detail)
        return None

    def alone(self, name: str) -> NameReading | None:
        """A name with a connective. Unless it fixes the composition, this raises `NoComposition`."""
        if not (parts := parts_of(name)):
            return None
        monomers = NamedMonomers.of(name, parts, self.stock_names)
        if condensate := monomers.condensate(is_regular=parts.sequence is ChainSequence.ALTERNATING):
            return condensate
        try:
            units = [monomers.among_alkenes(part) or self._unit_of(name, part, parts.monomers) for part in parts.names]
        except RowError as error:
            raise monomers.fault() or error from None
        different = tuple({identity_of(unit): unit for unit in units}.values())
        if len(different) == 1:
            return NameReading(different[0], _ONE_UNIT, NameKind.COPOLYMER)
        if parts.amounts:
            reading = NoComposition(name, units, parts.sequence.value).with_amounts(parts.amounts)
            return reading.noting("the subscripts are taken to count units")
        if parts.sequence is not ChainSequence.ALTERNATING:
            raise NoComposition(name, different, parts.sequence.value)
        in_turn = NoComposition(name, units, parts.sequence.value).with_amounts([100 / len(units)] * len(units))
        unit = write_aromatic(parse_polymer(in_turn.psmiles))
        return NameReading(unit, f"{' and '.join(parts.names)} in turn", NameKind.COPOLYMER)

    def _composed(self, name: str, copolymer: NoComposition, amounts: Amounts) -> NameReading | None:
        figures = self._in_order(copolymer.units, amounts) if amounts.units else amounts.figures
        if not figures:
            return None
        if len(figures) != len(copolymer.units):
            detail = f"{quote(name)} has {len(copolymer.units)} different units but {len(figures)} figures."
            raise RowError("fractions that do not add up", detail)
        if amounts.by_weight is not None:
            return copolymer.with_amounts(figures, amounts.by_weight)
        # A ratio is by mole, as everywhere in polyseek. But the trade gives '28% vinyl acetate' by weight.
        if len(amounts.figures) > 1:
            return copolymer.with_amounts(figures).noting("add 'wt%' if the figures are by weight")
        readings = [
            copolymer.with_amounts(figures, by_weight)._replace(how=name.replace("%", f" {basis}%"))
            for by_weight, basis in ((True, "wt"), (False, "mol"))
        ]
        raise AmbiguousName(name, readings)

    def _in_order(self, units: Sequence[str], amounts: Amounts) -> list[float] | None:
        """The figures in the order of the units. If one unit of two is given, the other has the rest."""
        places = [self._place_among(units, name) for name in amounts.units]
        if None in places or not len(set(places)) == len(places) == len(amounts.figures):
            return None
        figures = dict(zip(places, amounts.figures, strict=True))
        if len(figures) == 1 and len(units) == 2:
            return [figures.get(place, 100 - amounts.figures[0]) for place in range(2)]
        return [figures[place] for place in range(len(units))] if len(figures) == len(units) else None

    def _place_among(self, units: Sequence[str], name: str) -> int | None:
        """Which unit a monomer's name means. 'VA' is vinyl acetate or alcohol, but a copolymer seldom has both."""
        try:
            readings = [reading] if (reading := self._part(name, monomer_first=True)) else []
        except AmbiguousName as error:
            readings = list(error.readings)
        except RowError:
            return None
        meant = {identity_of(reading.psmiles) for reading in readings}
        places = [place for place, unit in enumerate(units) if identity_of(unit) in meant]
        return places[0] if len(places) == 1 else None

    def _unit_of(self, name: str, part: str, monomer_first: bool) -> str:
        try:
            reading = self._part(part, monomer_first)
        except NoComposition:
            raise nested(name) from None
        except RowError as error:  # The readings of an ambiguous part are not those of the whole.
            raise RowError(error.cause, f"in {quote(name)}: {error.detail}") from None
        if not reading:
            detail = f"in {quote(name)}, {quote(part)} is not a monomer or polymer that polyseek can read."
            raise RowError("an unknown name", f"{detail} Write its full name, or give the structure.")
        if "|" in reading.psmiles:
            raise nested(name)
        return reading.psmiles

    def _part(self, part: str, monomer_first: bool) -> NameReading | None:
        """The homopolymer of a part, which may name a monomer (styrene, MMA, S) or a polymer (PS)."""
        is_stocked = sources.stocked_monomer(part, self.stock_names)
        if part == "MA" and not is_stocked:
            raise RowError(AMBIGUOUS, "'MA' can mean methyl acrylate or maleic anhydride. Write the full name.")
        is_polymer = part.lower().startswith(("poly", "nylon")) or (not monomer_first and table.is_abbreviation(part))
        monomer = modernised(after_poly(part) or part)
        if monomer in ("lactide", "glycolide"):  # A mole of these is two of the table's units.
            return sources.read_source_based(monomer, self.stock_names)
        if is_polymer:
            return self.read(part)
        if is_stocked or not table.is_abbreviation(f"P{part}"):
            return self.read(f"poly({part})") or self.read(part)
        # 'AA' is a monomer though PAA is ambiguous. 'S' is none, and 'EG' makes no polymer, but PS and PEG are listed.
        known = sources.known_monomer(part, self.stock_names)
        try:
            return sources.polymer_of(known, part) if known else self.read(f"P{part}")
        except RowError:
            return self.read(f"P{part}")
