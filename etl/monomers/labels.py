"""What a monomer's label in a file can mean, and the monomer in a mixture that is sold as it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from polyseek.chem.errors import RowError, quote
from polyseek.chem.reactions.families import ROLES
from polyseek.chem.reactions.forwards import residues_of
from polyseek.etl.monomers.compounds import compounds_called
from polyseek.etl.monomers.names import (
    Meaning,
    ambiguous,
    find_monomer,
    meanings_of_abbreviation,
    monomer_smiles,
    name_key,
)
from polyseek.etl.monomers.oligomers import oligomer_called
from polyseek.etl.monomers.sameness import parent_compound

_PURITY = r"(?:purity |min\.? ?|ca\.? ?)?[<>≥≤~=+ ]*[0-9]{2,3}(?:[.,][0-9]+)? ?\+? ?%"
_GRADE_WORDS = (
    r"anhydrous|dry|dried|extra (?:dry|pure)|(?:ultra)?pure|purified|purum|puriss\.?|(?:re|freshly )?distilled|"
    r"sublimed|"
    r"recrystalli[sz]ed|(?:un)?stabili[sz]ed|stab\.|(?:un)?inhibited|contains|with|inhibitor[ -]free|technical|tech\.?|"
    r"reagent\w*|acs|p\.a\.|for (?:synthesis|analysis)|\w+[ -]grade|flakes?|powder|pellets|crystals|crystalline|liquid|"
    r"solid|monomer|(?:mixture|mix) of (?:cis|endo)|cis ?[/+] ?trans|racemic"
)
# Everything from the first remark on is dropped: catalogues go on with "contains 10-60 ppm MEHQ as inhibitor".
_GRADE = re.compile(
    rf"(?:[,;] ?| ?[(\[] ?| - | )(?:{_PURITY}|(?:{_GRADE_WORDS})(?![a-z])).*| (?:mono|di|hemi)?hydrate\b.*",
    re.IGNORECASE,
)
# In "hexanedioic acid, polymer with 1,4-butanediol", what follows is no inhibitor.
_INDEX_NAME_WITH = re.compile(
    r"(?:polymers?|compd\.?|compound|, \w*(?:ester|ether|salt|anhydride)) with", re.IGNORECASE
)
_ABBREVIATION_AFTER_NAME = re.compile(r"(?P<name>.{5,}) \((?P<abbreviation>[^ ()]*[A-Z][^ ()]*)\)")
_ABBREVIATION = re.compile(r"(?!.*[a-z]{4})(?=.*[A-Z]).{1,10}")
_SMILES_SYNTAX = re.compile(r"[=#(\[0-9*]")
_MAIN_ROLES = ("diacid", "diol", "diamine")


class Label(NamedTuple):
    """`text` is without its grade. There are several `meanings` only for an abbreviation."""

    text: str
    meanings: tuple[Meaning, ...]
    is_abbreviation: bool = False

    def in_role(self, role: str) -> "Label":
        """The label with only the meanings that can play a role such as `diol`, if any can.

        An abbreviation that is known only as a diamine's means something else among diols, and is refused.
        """
        if role not in ROLES or not (self.is_abbreviation or len(self.meanings) > 1):
            return self
        fitting = tuple(meaning for meaning in self.meanings if residues_of(meaning.smiles, ROLES[role]))
        name, smiles = self.meanings[0]
        if not fitting and role in _MAIN_ROLES and any(residues_of(smiles, ROLES[other]) for other in _MAIN_ROLES):
            detail = f"{quote(self.text)} is known as {name}, which is no {role}. Give its full name or SMILES."
            raise RowError("an ambiguous abbreviation", detail)
        return self._replace(meanings=fitting or self.meanings)

    def only_meaning(self) -> Meaning:
        """The one meaning, or the refusal that lists them."""
        if len(self.meanings) > 1:
            raise ambiguous(self.text, self.meanings)
        return self.meanings[0]


def read_label(text: str, stock_names: Mapping[str, str]) -> Label:
    """Read a cell that holds a name, an abbreviation or a CAS number, or else what can only be SMILES.

    Unlike `find_monomer`, this takes no letters for SMILES by accident, and gives all meanings of an abbreviation.
    """
    # More of the name may follow its water, as in 'hydrate hydrochloride'.
    is_a_listed_hydrate = "hydrate" in text.lower() and compounds_called(name_key(text))
    if name_key(text) not in stock_names and not is_a_listed_hydrate:
        text = without_grade(text)
    if name_key(text) not in stock_names and not oligomer_called(text):
        if meanings := meanings_of_abbreviation(text):
            return Label(text, meanings, is_abbreviation=bool(_ABBREVIATION.fullmatch(text)))
        if not is_meant_as_smiles(text) and monomer_smiles(text):
            detail = f"{quote(text)} is not an abbreviation that polyseek knows. Give the full name or the SMILES."
            raise RowError("an unknown monomer", detail)
        if both := _ABBREVIATION_AFTER_NAME.fullmatch(text):
            text = both["name"]
    return Label(text, (Meaning(text, parent_compound(find_monomer(text, stock_names))),))


def is_meant_as_smiles(text: str) -> bool:
    """Whether text is valid SMILES that is no accident, as BO, PC and S are."""
    if "*" in text:
        return True
    return bool(_SMILES_SYNTAX.search(text) or "CC" in text) and monomer_smiles(text) is not None


def without_grade(name: str) -> str:
    """A catalogue's name without what it says of purity, inhibitor, form and water.

    >>> without_grade("1,4-Butanediol, ReagentPlus, 99%"), without_grade("Styrene (stabilized with TBC)")
    ('1,4-Butanediol', 'Styrene')
    """
    return name if _INDEX_NAME_WITH.search(name) else _GRADE.sub("", name[:1000]).strip(" ,") or name
