"""The monomer behind a name or CAS number.

The user's names come first, and then those of our own tables. Any other is read both by the catalogue, which is the
`chemicals` package, and by OPSIN. Either can be wrong, so neither outranks the other.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from importlib import resources
from typing import NamedTuple

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError, quote
from polyseek.chem.graph.unit import MAX_ATOMS
from polyseek.etl.monomers.compounds import CAS_NUMBER, Compound, compounds_called, names_a_polymer, table_key
from polyseek.etl.monomers.derivatives import derivative_called
from polyseek.etl.monomers.oligomers import oligomer_called
from polyseek.etl.monomers.sameness import are_isomers, are_one_compound
from polyseek.etl.names.opsin import answer_for, start_early, structure_of

_SMILES_SYNTAX = re.compile(r"[=#(\[0-9]")
_STEREO_PREFIX = re.compile(r"^(?:(?:d|l|d,? ?l|rac|meso|cis|trans|\((?:[0-9]?[rsez],?)+\)|\([-+±/]+\))-)+", re.I)
_LOCANT = re.compile(r"[0-9α-ω]|\b(?:[omp]|ortho|meta|para|alpha|beta|sec|tert|n)-")
# Without locants these have isomers, of which OPSIN would pick one without a word.
_NEEDS_LOCANTS = re.compile(
    r"(?<!meth)(?<!\beth)[ae]ne?[ -]?(?:di|tri)(?:ol|amine|thiol|isocyanate|carb|methanol|sulf)|"
    r"phenylene|pyridine|naphth|"
    r"tolu|xyl[ey]|cres|(?:yl|oxy|oro|omo|odo|tro|ino|ano)(?:styren|phen|benz|cyclo|aniline|(?:iso|tere)?phthal)"
)
_NEEDS_NONE = re.compile(r"methylene ?di|(?:penta|per)(?:fluoro|chloro|bromo)")
_BY_RULE, _BY_CATALOGUE = "as a systematic name", "in the catalogue"


class NameClash(str):
    """Stands among stock names in place of a SMILES, and lists the different monomers that have the name."""


class Meaning(NamedTuple):
    """A monomer that a label can stand for."""

    name: str
    smiles: str


class DisputedName(RowError):
    """A name that is read as different compounds. The `name` of each of its `readings` says who reads it so.

    There is only one reading if the name leaves a position open, and the catalogue has picked an isomer.
    """

    def __init__(self, text: str, readings: Sequence[Meaning]) -> None:
        listed = ", but ".join(f"{smiles} {source}" for source, smiles in readings)
        if len(readings) > 1:
            cause, fault = "a name whose readings differ", f"the readings of {quote(text)} differ"
        else:
            cause, fault = "an ambiguous name", f"{quote(text)} does not say where each of its groups sits"
        super().__init__(cause, f"{fault}: it is {listed}. Give the SMILES of the one that you mean.")
        self.text = text
        self.readings = tuple(readings)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.text, self.readings)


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
    with rdBase.BlockLogs():
        return str(Chem.CanonSmiles(Chem.MolToSmiles(Chem.RemoveAllHs(mol), isomericSmiles=False)))


def find_monomer(text: str, stock_names: Mapping[str, str] | None = None) -> str:
    """The canonical SMILES of a monomer given by SMILES, name, abbreviation or CAS number.

    `stock_names` maps the user's names and CAS numbers, as `name_key` writes them, to SMILES. They come first.
    Raises `DisputedName` if the catalogue and OPSIN read the name as different compounds.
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
    if oligomer := oligomer_called(text):
        return oligomer.smiles
    if names_a_polymer(key):
        raise a_polymer(text)
    # `CCl` is SMILES, and no abbreviation in other letters.
    found = _abbreviations().get(text) or _by_further_abbreviation(text) or monomer_smiles(text)
    found = found or _by_name(text) or _by_name(_STEREO_PREFIX.sub("", text))
    # OPSIN takes 'methylhydroquinone diacetate' for a mixture.
    found = found or derivative_called(text, lambda name: _by_name(name) or systematic_monomer(name))
    found = found or systematic_monomer(text)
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
    return None if _lacks_locants(name) else _as_monomer(structure_of(name))


def leaves_a_position_open(name: str) -> bool:
    """Whether a name fits several isomers, as 'divinylbenzene' does and 'isophthalic acid' does not."""
    return _lacks_locants(name) or (not has_locants(name) and answer_for(name).is_a_guess)


def check_against_catalogue(name: str, systematic: str) -> None:
    """Raise `DisputedName` if the catalogue has a name only for other compounds than OPSIN's, which is `systematic`."""
    listed = _structures(compounds_called(name_key(name)))
    if not listed or any(are_one_compound(smiles, systematic) for smiles in listed) or settled_monomer(name):
        return
    if has_locants(name) or _is_a_rival(name, systematic, listed[0]):
        raise DisputedName(name, [Meaning(_BY_RULE, systematic), Meaning(_BY_CATALOGUE, listed[0])])


def refuse_if_disputed(name: str) -> None:
    """Raise `DisputedName` if a name has locants, and the catalogue and OPSIN read just this spelling differently."""
    if not has_locants(name) or settled_monomer(name):
        return
    if is_catalogued(name) and (systematic := _as_monomer(answer_for(name).smiles)):
        check_against_catalogue(name, systematic)


def is_catalogued(name: str) -> bool:
    """For a name that OPSIN is asked about next. Each reader takes most of a second to load, so they load together."""
    start_early()
    return bool(compounds_called(name_key(name)))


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


def settled_monomer(name: str) -> str | None:
    """The canonical SMILES of a monomer that has this name in our own tables."""
    return _common_by_name().get(name_key(name)) or _own_names().get(table_key(name_key(name)))


@cache
def _own_names() -> dict[str, str]:
    return {table_key(meaning.name): meaning.smiles for meaning, _ in _own_rows()}


@cache
def _own_rows() -> list[tuple[Meaning, list[str]]]:
    """Each row of both tables, with its abbreviations."""
    lines = (resources.files("polyseek.etl.monomers") / "abbreviations.csv").read_text("utf-8").splitlines()[1:]
    rows = [*_common(), *csv.DictReader(lines, delimiter=";")]
    return [(Meaning(row["name"], Chem.CanonSmiles(row["smiles"])), row["abbreviations"].split("|")) for row in rows]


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
    found: dict[str, dict[str, Meaning]] = defaultdict(dict)
    for meaning, abbreviations in _own_rows():
        for short in filter(None, abbreviations):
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


def _by_name(name: str) -> str | None:
    return settled_monomer(name) or _in_tables(name)


@lru_cache(maxsize=1 << 10)
def _in_tables(name: str) -> str | None:
    """The catalogue's compound of a name or CAS number, unless OPSIN or another of its entries disputes that."""
    key = table_key(name_key(name))
    compounds = compounds_called(key)
    if not (listed := _structures(compounds)):
        return None
    answer = answer_for(name)
    if answer.is_a_guess and _lacks_locants(name) and listed[0] not in _own_names().values():
        raise DisputedName(name, [Meaning(_BY_CATALOGUE, listed[0])])
    if systematic := _as_monomer(answer.smiles):
        if agreed := next((smiles for smiles in listed if are_one_compound(smiles, systematic)), None):
            return _better_drawing(agreed, systematic)
        check_against_catalogue(name, systematic)
    if compounds[0].may_mean_its_polymer(key):
        detail = f"{quote(name)} may stand for a polymer of {listed[0]}. If you mean that monomer, give its SMILES."
        raise RowError("a polymer, not a monomer", detail)
    is_a_synonym = key != compounds[0].cas and key not in compounds[0].main_names
    if is_a_synonym and (others := [smiles for smiles in listed if not are_one_compound(smiles, listed[0])]):
        raise DisputedName(name, [Meaning(_BY_CATALOGUE, listed[0]), Meaning("in another of its entries", others[0])])
    return listed[0]


def _better_drawing(listed: str, systematic: str) -> str:
    """The catalogue draws many an amide as its imidic acid, and OPSIN reads some names of acids as anions."""
    if listed == systematic or "." in listed or not are_isomers(listed, systematic):
        return listed
    is_a_radical = any(atom.GetNumRadicalElectrons() for atom in Chem.MolFromSmiles(systematic).GetAtoms())
    return listed if is_a_radical else systematic


def _structures(compounds: Iterable[Compound]) -> list[str]:
    """The canonical SMILES of those entries that RDKit can read."""
    return list(filter(None, (_as_monomer(_with_silane_hydrogens(compound.smiles)) for compound in compounds)))


def _with_silane_hydrogens(smiles: str) -> str:
    """The catalogue draws a hydrosilane as a radical."""
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles) if "[Si]" in smiles and "." not in smiles else None
    for atom in mol.GetAtoms() if mol else ():
        if atom.GetSymbol() == "Si" and atom.GetDegree():
            atom.SetNumExplicitHs(atom.GetNumExplicitHs() + atom.GetNumRadicalElectrons())
            atom.SetNumRadicalElectrons(0)
    return str(Chem.MolToSmiles(mol)) if mol else smiles


@lru_cache(maxsize=1 << 10)
def _as_monomer(smiles: str | None) -> str | None:
    return monomer_smiles(smiles) if smiles and "*" not in smiles else None


def _lacks_locants(name: str) -> bool:
    key = name_key(name)
    return bool(_NEEDS_LOCANTS.search(key)) and not has_locants(key) and not _NEEDS_NONE.search(key)


def _is_a_rival(name: str, systematic: str, listed: str) -> bool:
    """Whether OPSIN's reading of a name without locants counts against the catalogue's.

    Such a name is often trivial, and OPSIN may take its words for a mixture. Where it only leaves a position open,
    as 'hydroxyethyl methacrylate' does, custom means the common monomer.
    """
    if "." in systematic:
        return False
    if leaves_a_position_open(name):
        return are_isomers(systematic, listed) and listed not in _own_names().values()
    return True
