"""The parts of poly(A-co-B) or poly(A-alt-B) as monomers, which may react with each other and have no homopolymer."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from string import ascii_lowercase

from polyseek.chem.copolymers.composition import ChainSequence
from polyseek.chem.errors import RowError, quote
from polyseek.chem.reactions.reading.faults import NO_POLYMER, why_no_polymer
from polyseek.chem.reactions.reading.polymers import comonomer_of, homopolymer_of, polymers_of_pair
from polyseek.etl.layouts.monomers.networks import branches
from polyseek.etl.monomers.names import a_polymer
from polyseek.etl.names import table
from polyseek.etl.names.copolymers.parts import Parts
from polyseek.etl.names.opsin import answer_for
from polyseek.etl.names.results import AMBIGUOUS, UNKNOWN, NameReading
from polyseek.etl.names.rules.homopolymers import identity_of, polymer_of_pair
from polyseek.etl.names.rules.sources import known_monomer, monomer_named

_POLYOL = re.compile(r"(?:PEG|PPG|PTM\w+|poly.*(?:glycol|diol)\)?)[- \d]*k?", re.IGNORECASE)


@dataclass(frozen=True)
class NamedMonomers:
    """`found` has the SMILES of each part that names a monomer, and `unread` the reason for each other."""

    name: str
    found: dict[str, str]
    unread: dict[str, RowError]

    @classmethod
    def of(cls, name: str, parts: Parts, stock_names: Mapping[str, str]) -> "NamedMonomers":
        """Blocks, and the parts of PS-co-PMMA, are polymers and are not looked up."""
        names = parts.names if parts.monomers and parts.sequence is not ChainSequence.BLOCK else []
        # The parts of PLGA and its like need neither OPSIN nor the catalogue, which are slow to load.
        is_listed = table.listed(name)
        found, unread = {}, {}
        for part in names:
            try:
                if is_listed and not known_monomer(part, stock_names):
                    raise a_polymer(part)
                found[part] = monomer_named(part, stock_names)
            except RowError as error:
                unread[part] = error
        return cls(name, found, unread)

    def condensate(self, is_regular: bool) -> NameReading | None:
        """poly(adipic acid-co-ethylene glycol) is one polyester, and no copolymer of two chains.

        A name with -alt- `is_regular`: it stands for one repeat unit.
        """
        if len(self.found) == 2 and not self.unread:
            if is_regular:
                self._refuse_isomers()
            return polymer_of_pair(list(self.found), list(self.found.values()))
        self._refuse_a_polyol_of_any_length()
        pairs = combinations(self.found.values(), 2)
        if any(made.strict_pair for pair in pairs for made in polymers_of_pair(*pair)):
            ratio = ":".join(ascii_lowercase[: len(self.found)])
            detail = (
                f"in {quote(self.name)}, some monomers react with each other, so a part is not a unit. "
                f"List the monomers with their ratio, as '{' + '.join(self.found)} ({ratio})'."
            )
            raise self._unread_part() or RowError("a copolymer's name without a composition", detail)
        return None

    def among_alkenes(self, part: str) -> str | None:
        """The unit of a part that adds only beside an alkene, as carbon monoxide and norbornene do."""
        own = {name: homopolymer_of(monomer) for name, monomer in self.found.items()}
        adding = {name for name, made in own.items() if made and made.adds}
        made = comonomer_of(self.found[part]) if adding and part in own.keys() - adding else None
        return made.psmiles if made else None

    def fault(self) -> RowError | None:
        """The true cause if a part only lacks a partner, and so is not to blame for having no homopolymer."""
        if all(map(homopolymer_of, self.found.values())):
            return None
        why = why_no_polymer({monomer: part for part, monomer in self.found.items()})
        detail = f"{quote(self.name)} is no linear polymer. {why}"
        if branches(list(self.found.values())):
            detail += f" For the network, write '{' + '.join(self.found)}', with any amounts."
        return self._unread_part() or RowError(NO_POLYMER, detail)

    def _refuse_isomers(self) -> None:
        first, second = self.found.values()
        both = [*polymers_of_pair(first, second), *polymers_of_pair(second, first)]
        if len(both) == 2 and len({identity_of(made.psmiles) for made in both}) == 2:
            detail = (
                f"the monomers of {quote(self.name)} can join either way round, as {both[0].psmiles} or "
                f"{both[1].psmiles}. Give the structure, or write -co- for a chain that has both."
            )
            raise RowError(AMBIGUOUS, detail)

    def _refuse_a_polyol_of_any_length(self) -> None:
        """Its unit would be taken for the whole of it."""
        for part in filter(_POLYOL.fullmatch, self.unread):
            if any(made.strict_pair for monomer in self.found.values() for made in polymers_of_pair(monomer, "OCCO")):
                detail = f"in {quote(self.name)}, {quote(part)} needs a modest molar mass, as in 'PEG 400'."
                raise RowError(AMBIGUOUS, detail)

    def _unread_part(self) -> RowError | None:
        for part, error in self.unread.items():
            if error.cause != "an unknown monomer":
                return RowError(error.cause, f"in {quote(self.name)}: {error.detail}")
            if answer_for(part).smiles:
                detail = f"{quote(part)} does not say where each of its groups sits. Add the locants."
                return RowError(AMBIGUOUS, f"in {quote(self.name)}, {detail}")
            detail = (
                f"{quote(part)} is not a monomer that polyseek can read. Write its full name, or SMILES as 'A + B'."
            )
            return RowError(UNKNOWN, f"in {quote(self.name)}, {detail}")
        return None
