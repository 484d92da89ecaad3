"""The refusal of a row whose cell says that its material is not the polymer that the row gives."""

import re

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError
from polyseek.etl.columns.settings import split_off_amount
from polyseek.etl.columns.subjects import (
    BLEND,
    CHANGE,
    CROSS_LINKING,
    FILLED,
    MODIFIED,
    Subject,
    plain,
    stated,
    subject_of,
)
from polyseek.etl.columns.substances import UNKNOWN_UNITS, additive_in, id_of, monomer_in, polymer_ids, polymers_in
from polyseek.etl.files.table import Record
from polyseek.etl.structures import is_drawing, read_structure

_AMOUNT = r"[0-9][0-9.,]* ?(?:(?:wt|vol|mol)\.?[- ]?%|%|phr)"
_AMOUNT_OF = re.compile(rf"{_AMOUNT} ?(?:of )?(?P<after>[^,;]*)|(?P<before>[^\s,;(]+) \(?{_AMOUNT}", re.IGNORECASE)
_ADDED = re.compile(r"(?:with|contain\w+|\+|plus|added) ?(?:~|ca\.? )?[0-9.,]+ ?(?:(?:wt|vol)\.?[- ]?%|phr)|[0-9] ?phr")
_OF_AN_ABBREVIATION = re.compile(r"[0-9] ?(?:wt|vol)?% (?!RH|DSC|TGA|NMR|GPC|SEC|XRD|HPLC|CI|ee)[A-Z]{3,6}\b")
_NO_SUBSTANCE = re.compile(
    r"\b(in|at|of|to|high\w*|low\w*|more|less|pure|amorphous|crystalline|\w*tactic|cis|trans|[dl]|ci|ee|sure|done|only)\b"
)
_WORDS_IN_A_NAME = 3
_JOINED = re.compile(r"\b(?:with|contain\w+|added)\b|[+/]")
_OF_A_PROCEDURE = re.compile(r"resid|solution|unreacted|loss|convers|catal|initiat|vs\b|standard|calibr", re.IGNORECASE)
_FIBRE_GRADE = re.compile(r"(?<=\w)[- /+]+(?:[GC]F ?[1-6][05]|[1-6][05] ?[GC]F)\b|\bg-[A-Z]")
_NAMES_A_DEGREE = re.compile(r"^\S+$|degree|%")
_PARTS = re.compile(r"\b[1-9][0-9]? ?[:/] ?[1-9][0-9]?\b(?![:/])")
_IS_MIXED_IN = re.compile(r"^(?:with|\+)|contain|added")
# A polymer that has the group needs no change to get it: PTFE is fluorinated, and so is a drawn sulfonate sulfonated.
# But chlorinated PVC is another polymer, so chlorine counts only on an aromatic ring or under `Class`.
_HALOGENS = {"^(per|semi)?fluorinat": "F", "^chlorinat": "cCl", "^brominat": "Br", "^halogenat": "[F,Cl,Br,I]"}
_OF_CLASSES = re.compile(r"\b(class|family|category)\b")
_GROUPS = {"sul|so3": "S(=O)(=O)[OX1,OX2H,$(O[Na,K,Li])]", "quatern": "[NX4+,nX3+]", "epox": "C1OC1"}


def refusal_for(place: str, text: str, record: Record, is_about_the_sample: bool) -> RowError | None:
    """Read a cell for words of a chemical change, cross-links or a blend.

    Under a header such as `Treatment` it `is_about_the_sample`, and cannot be meant as a class of polymers.
    """
    word = stated(CHANGE, text) or stated(MODIFIED, text)
    # In prose, a hydrolysis is more often a test, and an arylation the way that the polymer was made.
    is_of_it = word and (is_about_the_sample or not word.endswith(("ion", "sis")) or _NAMES_A_DEGREE.search(text))
    is_a_class = word == "chlorinated" and "Cl" in record.structure and _OF_CLASSES.search(plain(place))
    if word and is_of_it and not (is_a_class or has_its_group(word, record, is_about_the_sample)):
        return a_modified_polymer(place)
    if stated(CROSS_LINKING, text) and not is_a_network(record):
        return a_network(place)
    return a_blend(place) if stated(BLEND, text) else None


def refusal_for_a_remark(place: str, text: str, record: Record) -> RowError | None:
    """Read free text for the same, and for a substance that was added, which cannot be stored from there."""
    if refusal := refusal_for(place, text, record, is_about_the_sample=False):
        return refusal
    if _OF_A_PROCEDURE.search(text):
        return an_additive(place) if stated(FILLED, text) else None
    dosed = [found["after"] or found["before"] or "" for found in _AMOUNT_OF.finditer(text)]
    if is_a_homopolymer(record):
        is_joined = dosed or _JOINED.search(text) or _PARTS.search(text)
        others = [ids for ids in polymers_in(text).values() if _id_of(record) not in ids] if is_joined else []
        if others and (dosed or _PARTS.search(text) or _IS_MIXED_IN.search(text) or names_its_polymer(text, record)):
            return a_blend(place)
        if any(map(monomer_in, dosed)) and not additive_in(text):
            return a_comonomer(place)
    is_added = (dosed or _JOINED.search(text)) and additive_in(text)
    return an_additive(place) if is_added or stated(FILLED, text) or _has_a_dose(text) else None


def is_a_network(record: Record) -> bool:
    return "|network" in record.structure


def is_a_homopolymer(record: Record) -> bool:
    return not re.search(r"\| *\.?[0-9]|\{", record.structure)


def is_another_polymer(text: str, record: Record) -> bool:
    """Whether a text names a polymer that is not its row's. A copolymer's name may be any copolymer's."""
    meanings = [ids] if (ids := polymer_ids(text)) else list(polymers_in(text).values())
    if not is_a_homopolymer(record):
        meanings = [ids for ids in meanings if UNKNOWN_UNITS not in ids]
    return any(_id_of(record) not in ids for ids in meanings)


def names_its_polymer(text: str, record: Record) -> bool:
    return any(_id_of(record) in ids for ids in (polymer_ids(text), *polymers_in(text).values()))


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


def _id_of(record: Record) -> str | None:
    if not is_drawing(record.structure):
        return id_of(record.structure)
    try:
        return read_structure(record.structure).polymer.id
    except RowError:
        return None


def _has_a_dose(text: str) -> bool:
    is_in_prose = _ADDED.search(text.lower()) or _FIBRE_GRADE.search(text) or _OF_AN_ABBREVIATION.search(text)
    return bool(is_in_prose) or is_a_dose(text)


def is_a_dose(text: str) -> bool:
    """Whether a text is an amount of something that is no measurement, whatever that is."""
    compound, amount = map(str, split_off_amount(text))
    is_a_name = len(compound.split()) <= _WORDS_IN_A_NAME and not _NO_SUBSTANCE.search(plain(compound))
    return bool(amount) and is_a_name and subject_of(compound) in (None, Subject.ADDITIVE)


def has_its_group(word: str, record: Record, is_about_the_sample: bool) -> bool:
    """Whether a row's polymer has the group that a change would bring. PVC can still be chlorinated."""
    groups = _GROUPS if is_about_the_sample else _GROUPS | _HALOGENS
    group = next((smarts for stem, smarts in groups.items() if re.search(stem, word)), None)
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(record.structure.partition("|")[0]) if group else None
    return bool(mol and mol.HasSubstructMatch(Chem.MolFromSmarts(group or "")))
