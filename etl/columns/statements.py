"""The refusal of a row whose cell says that its material is not the polymer that the row gives."""

import re

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError, quote
from polyseek.etl.columns.subjects import BLEND, CHANGE, CROSS_LINKING, FILLED, MODIFIED, stated
from polyseek.etl.columns.substances import additive_in, id_of, monomer_in, polymers_in
from polyseek.etl.files.table import Record

_AMOUNT = r"[0-9][0-9.,]* ?(?:(?:wt|vol|mol)\.?[- ]?%|%|phr)"
_AMOUNT_OF = re.compile(rf"{_AMOUNT} ?(?:of )?(?P<after>[^,;]*)|(?P<before>[^\s,;(]+) \(?{_AMOUNT}", re.IGNORECASE)
_ADDED = re.compile(r"(?:with|contain\w+|\+|plus|added) ?(?:~|ca\.? )?[0-9.,]+ ?(?:(?:wt|vol)\.?[- ]?%|phr)|[0-9] ?phr")
_JOINED = re.compile(r"\b(?:with|contain\w+|added)\b|[+/]")
_OF_A_PROCEDURE = re.compile(r"resid|solution|unreacted|loss|convers|catal|initiat|vs\b|standard|calibr", re.IGNORECASE)
_FIBRE_GRADE = re.compile(r"(?<=\w)[- /+]+(?:[GC]F ?[1-6][05]|[1-6][05] ?[GC]F)\b|(?<=[A-Z])-g-[A-Z]")
_NAMES_A_DEGREE = re.compile(r"^\S+$|degree|%")
_TWO_NAMES = re.compile(r"\w ?[/+] ?\w")
# A polymer that has the group needs no change to get it: PTFE is fluorinated, and so is a drawn sulfonate sulfonated.
_HALOGENS = {"fluor": "F", "chlor": "Cl", "brom": "Br", "halogen": "[F,Cl,Br,I]"}
_GROUPS = {"sul|so3": "S(=O)(=O)[OX1,OX2H,$(O[Na,K,Li])]", "quatern": "[NX4+,nX3+]", "epox": "C1OC1"}


def refusal_for(header: str, text: str, record: Record, is_about_the_sample: bool) -> RowError | None:
    """Read a cell for words of a chemical change, cross-links or a blend.

    Under a header such as `Treatment` it `is_about_the_sample`, and cannot be meant as a class of polymers.
    """
    place = f"{quote(text)} under {quote(header)}"
    word = stated(CHANGE, text) or stated(MODIFIED, text)
    # In prose, a hydrolysis is more often a test, and an arylation the way that the polymer was made.
    is_of_it = word and (is_about_the_sample or not word.endswith(("ion", "sis")) or _NAMES_A_DEGREE.search(text))
    if word and is_of_it and not _has_its_group(word, record, _GROUPS if is_about_the_sample else _GROUPS | _HALOGENS):
        return a_modified_polymer(place)
    if stated(CROSS_LINKING, text) and not is_a_network(record):
        return a_network(place)
    return a_blend(place) if stated(BLEND, text) else None


def refusal_for_a_remark(header: str, text: str, record: Record) -> RowError | None:
    """Read free text for the same, and for a substance that was added, which cannot be stored from there."""
    if refusal := refusal_for(header, text, record, is_about_the_sample=False):
        return refusal
    place = f"{quote(text)} under {quote(header)}"
    if _OF_A_PROCEDURE.search(text):
        return an_additive(place) if stated(FILLED, text) else None
    dosed = [found["after"] or found["before"] or "" for found in _AMOUNT_OF.finditer(text)]
    if is_a_homopolymer(record):
        named = polymers_in(text) if dosed or _TWO_NAMES.search(text) else {}
        own = id_of(record.structure) if named else None
        if any(own not in ids for ids in named.values()) and (dosed or len(named) > 1):
            return a_blend(place)
        if any(map(monomer_in, dosed)) and not additive_in(text):
            return a_comonomer(place)
    is_added = (dosed or _JOINED.search(text)) and additive_in(text)
    return an_additive(place) if is_added or stated(FILLED, text) or _has_a_dose(text) else None


def is_a_network(record: Record) -> bool:
    return "|network" in record.structure


def is_a_homopolymer(record: Record) -> bool:
    return not re.search(r"\| *\.?[0-9]|\{", record.structure)


def a_modified_polymer(place: str) -> RowError:
    advice = "Give the structure that it has now, as a copolymer if only some units were changed."
    return RowError("a modified polymer", f"{place} says that the polymer was changed chemically. {advice}")


def a_network(place: str) -> RowError:
    return RowError("a network", f"{place} marks a network. Give its monomers and their amounts.")


def a_blend(place: str) -> RowError:
    return RowError("a blend", f"{place} makes it a blend; polyseek models homopolymers and copolymers.")


def a_comonomer(place: str) -> RowError:
    advice = "Give the copolymer's name, or columns such as 'Comonomer' and 'Comonomer (mol%)'."
    return RowError("a fraction without its unit", f"{place} gives a composition to a homopolymer. {advice}")


def an_additive(place: str) -> RowError:
    advice = "Give what was added in columns such as 'Filler' and 'Filler (wt%)'."
    return RowError("a filled polymer", f"{place} says that more than the polymer is there. {advice}")


def _has_a_dose(text: str) -> bool:
    return bool(_ADDED.search(text.lower()) or _FIBRE_GRADE.search(text))


def _has_its_group(word: str, record: Record, groups: dict[str, str]) -> bool:
    group = next((smarts for stem, smarts in groups.items() if re.search(stem, word)), None)
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(record.structure.partition("|")[0]) if group else None
    return bool(mol and mol.HasSubstructMatch(Chem.MolFromSmarts(group or "")))
