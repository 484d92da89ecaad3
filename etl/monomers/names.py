"""The monomer behind a name or CAS number: the user's own, our common ones, and those of the `chemicals` package."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import resources
from typing import NamedTuple

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError, quote
from polyseek.chem.graph.unit import MAX_ATOMS
from polyseek.etl.monomers.compounds import CAS_NUMBER, compounds_called, names_a_polymer
from polyseek.etl.names.opsin import structure_of

_SMILES_SYNTAX = re.compile(r"[=#(\[0-9]")
_STEREO_PREFIX = re.compile(r"^(?:(?:d|l|d,? ?l|rac|meso|cis|trans|\((?:[0-9]?[rsez],?)+\)|\([-+±/]+\))-)+")
_LOCANT = re.compile(r"[0-9α-ω]|\b(?:[omp]|ortho|meta|para|alpha|beta|sec|tert|n)-")
# Without locants these have isomers, of which OPSIN would pick one without a word.
_NEEDS_LOCANTS = re.compile(
    r"(?<!meth)(?<!\beth)[ae]ne?[ -]?(?:di|tri)(?:ol|amine|thiol|isocyanate|carb|methanol|sulf)|"
    r"phenylene|pyridine|naphth|"
    r"tolu|xyl[ey]|cres|(?:yl|oxy|oro|omo|odo|tro|ino|ano)(?:styren|phen|benz|cyclo|aniline|(?:iso|tere)?phthal)"
)
_NEEDS_NONE = re.compile(r"methylene ?di|(?:penta|per)(?:fluoro|chloro|bromo)")


class NameClash(str):
    """Stands among stock names in place of a SMILES, and lists the different monomers that have the name."""


class Meaning(NamedTuple):
    """A monomer that a label can stand for."""

    name: str
    smiles: str


def monomer_smiles(text: str) -> str | None:
    """The canonical SMILES of a molecule, without stereochemistry or isotopes. None if the text is not SMILES."""
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(text) if re.fullmatch(r"[!-~]+", text) and len(text) < 20 * MAX_ATOMS else None
    return None if mol is None else smiles_of(mol)


def smiles_of(mol: Chem.Mol) -> str:
    if mol.HasSubstructMatch(Chem.MolFromSmarts("[#0]")):
        raise RowError(
            "a repeat unit, not a monomer", f"{quote(Chem.MolToSmiles(mol))} has open ends; a monomer has none."
        )
    for atom in mol.GetAtoms():
        atom.SetAtomMapNum(0)
    return str(Chem.CanonSmiles(Chem.MolToSmiles(Chem.RemoveAllHs(mol), isomericSmiles=False)))


def find_monomer(text: str, stock_names: Mapping[str, str] | None = None) -> str:
    """The canonical SMILES of a monomer given by SMILES, name, abbreviation or CAS number.

    `stock_names` maps the user's names and CAS numbers, as `name_key` writes them, to SMILES. They come first.
    """
    text, key = text.strip(), name_key(text)
    # Letters alone, such as BP or BPS, may be SMILES by accident.
    if _SMILES_SYNTAX.search(text) and (smiles := monomer_smiles(text)):
        return smiles
    if stock_names and (in_stock := stock_names.get(key)):
        if isinstance(in_stock, NameClash):
            detail = f"{quote(text)} names different monomers in your stock lists: {in_stock}. Give its SMILES."
            raise RowError("a name of several monomers", detail)
        return in_stock
    if names_a_polymer(key):
        raise a_polymer(text)
    # `CCl` is SMILES, and no abbreviation in other letters.
    found = _abbreviations().get(text) or _by_further_abbreviation(text) or monomer_smiles(text)
    found = found or _by_name(key) or _by_name(_STEREO_PREFIX.sub("", key)) or systematic_monomer(text)
    if not found:
        kind = (
            "a CAS number that polyseek knows"
            if CAS_NUMBER.fullmatch(key)
            else "valid SMILES or a name that polyseek knows"
        )
        raise RowError("an unknown monomer", f"{quote(text)} is not {kind}. Give its SMILES.")
    return found


def meanings_of_abbreviation(text: str) -> tuple[Meaning, ...]:
    """All that a built-in abbreviation or short name can stand for. The first is the commonest."""
    exact = _meanings().get(text)
    return exact or (() if monomer_smiles(text) else _meanings_by_key().get(name_key(text), ()))


def systematic_monomer(name: str) -> str | None:
    """The canonical SMILES of a systematic name that leaves no position open."""
    key = name_key(name)
    if _NEEDS_LOCANTS.search(key) and not has_locants(key) and not _NEEDS_NONE.search(key):
        return None
    smiles = structure_of(name)
    return monomer_smiles(smiles) if smiles and "*" not in smiles else None


def has_locants(name: str) -> bool:
    """Whether a name says where any of its groups sits."""
    return bool(_LOCANT.search(name.lower()))


def a_polymer(text: str) -> RowError:
    """The refusal of a polymer's name or CAS number where a monomer is wanted."""
    kind = "CAS number" if CAS_NUMBER.fullmatch(text) else "name"
    detail = f"{quote(text)} is the {kind} of a polymer, not of a monomer. Give the monomer's name or SMILES."
    return RowError("a polymer, not a monomer", detail)


def ambiguous(text: str, meanings: Iterable[Meaning]) -> RowError:
    """The refusal of an abbreviation that nothing narrows down to one of its meanings."""
    names = " or ".join(meaning.name for meaning in meanings)
    detail = f"{quote(text)} can mean {names}. Give its full name, CAS number or SMILES."
    return RowError("an ambiguous abbreviation", detail)


def is_polymer_label(text: str, smiles: str) -> bool:
    """Whether a name or CAS number is a polymer's, though the structure beside it is that of a monomer.

    Catalogues draw a polymer so. An oligomer that is drawn out, such as a PEG diol, has a right to its name.
    """
    is_oligomer = re.search(r"(?=.{0,20}O)(.{3,20}?)(?<!CCC)\1\1", smiles)
    return names_a_polymer(text) and not is_oligomer


def name_key(text: str) -> str:
    return re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[’′`]", "'", " ".join(text.split()))).casefold()


def common_monomer(text: str) -> str | None:
    """The canonical SMILES of a common monomer, by its name or abbreviation. The large tables are not opened."""
    return _abbreviations().get(text) or _common_by_name().get(name_key(text))


@cache
def _common() -> list[dict[str, str]]:
    lines = (resources.files("polyseek.etl.monomers") / "common.csv").read_text("utf-8").splitlines()[1:]
    return [row | {"smiles": Chem.CanonSmiles(row["smiles"])} for row in csv.DictReader(lines, delimiter=";")]


@cache
def _abbreviations() -> dict[str, str]:
    return {short: row["smiles"] for row in _common() for short in row["abbreviations"].split("|") if short}


@cache
def _common_by_name() -> dict[str, str]:
    names = {row["name"]: row["smiles"] for row in _common()} | _abbreviations()
    return {name_key(name): smiles for name, smiles in names.items()}


@cache
def _meanings() -> dict[str, tuple[Meaning, ...]]:
    lines = (resources.files("polyseek.etl.monomers") / "abbreviations.csv").read_text("utf-8").splitlines()[1:]
    found: dict[str, dict[str, Meaning]] = defaultdict(dict)
    for row in [*_common(), *csv.DictReader(lines, delimiter=";")]:
        meaning = Meaning(row["name"], Chem.CanonSmiles(row["smiles"]))
        for short in filter(None, row["abbreviations"].split("|")):
            found[short].setdefault(meaning.smiles, meaning)
    return {short: tuple(meanings.values()) for short, meanings in found.items()}


@cache
def _meanings_by_key() -> dict[str, tuple[Meaning, ...]]:
    return {name_key(short): meanings for short, meanings in _meanings().items()}


def _by_further_abbreviation(text: str) -> str | None:
    if name_key(text) in _common_by_name() or not (meanings := meanings_of_abbreviation(text)):
        return None
    if len(meanings) > 1:
        raise ambiguous(text, meanings)
    return meanings[0].smiles


def _by_name(key: str) -> str | None:
    return _common_by_name().get(key) or _in_tables(key)


def _in_tables(key: str) -> str | None:
    if not (compounds := compounds_called(key)):
        return None
    compound = compounds[0]
    smiles = monomer_smiles(compound.smiles)
    # No trade name is systematic.
    if compound.may_mean_its_polymer(key) and systematic_monomer(key) != smiles:
        detail = f"{quote(key)} may stand for a polymer of {smiles}. If you mean that monomer, give its SMILES."
        raise RowError("a polymer, not a monomer", detail)
    return smiles
