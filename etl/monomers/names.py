"""Names and CAS numbers of monomers, offline: the user's own, our common ones, and those of the `chemicals` package."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib import resources
from typing import NamedTuple

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError, quote
from polyseek.chem.graph.unit import MAX_ATOMS
from polyseek.etl.monomers.compounds import CAS_NUMBER, compounds_called, names_a_polymer, table_paths

_CAS, _SMILES, _INCHI_KEY, _IUPAC_NAME, _COMMON_NAME = 1, 4, 6, 7, 8
_SKELETON = 14  # An InChIKey's first block ignores stereochemistry.

_SMILES_SYNTAX = re.compile(r"[=#(\[0-9]")


class NameClash(str):
    """Stands among stock names in place of a SMILES, and lists the different monomers that have the name."""


class Naming(NamedTuple):
    name: str | None = None
    cas: str | None = None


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
    found = _abbreviations().get(text) or monomer_smiles(text) or _common_by_name().get(key) or _in_tables(key)
    if not found:
        kind = (
            "a CAS number that polyseek knows"
            if CAS_NUMBER.fullmatch(key)
            else "valid SMILES or a name that polyseek knows"
        )
        raise RowError("an unknown monomer", f"{quote(text)} is not {kind}. Give its SMILES.")
    return found


def a_polymer(text: str) -> RowError:
    """The refusal of a polymer's name or CAS number where a monomer is wanted."""
    kind = "CAS number" if CAS_NUMBER.fullmatch(text) else "name"
    detail = f"{quote(text)} is the {kind} of a polymer, not of a monomer. Give the monomer's name or SMILES."
    return RowError("a polymer, not a monomer", detail)


def is_polymer_label(text: str, smiles: str) -> bool:
    """Whether a name or CAS number is a polymer's, though the structure beside it is that of a monomer.

    Catalogues draw a polymer so. An oligomer that is drawn out, such as a PEG diol, has a right to its name.
    """
    is_oligomer = re.search(r"(?=.{0,20}O)(.{3,20}?)(?<!CCC)\1\1", smiles)
    return names_a_polymer(text) and not is_oligomer


def name_key(text: str) -> str:
    return re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[’′`]", "'", " ".join(text.split()))).casefold()


def look_up(monomers: Iterable[str]) -> dict[str, Naming]:
    """The name and CAS number of each monomer, as far as they are known."""
    with rdBase.BlockLogs():
        keys = {smiles: Chem.MolToInchiKey(Chem.MolFromSmiles(smiles)).encode() for smiles in set(monomers)}
    namings = {smiles: _naming_of(key) for smiles, key in keys.items()}
    common = {row["smiles"]: row["name"] for row in _common()}
    return {smiles: naming._replace(name=common.get(smiles, naming.name)) for smiles, naming in namings.items()}


def _naming_of(key: bytes) -> Naming:
    """By the whole InChIKey. Failing that a stereoisomer stands in, but no ion or labelled compound."""
    rows = [line.split(b"\t", _COMMON_NAME + 1) for line in rows_by_skeleton().get(key[:_SKELETON], ())] if key else []
    exact = [fields for fields in rows if fields[_INCHI_KEY] == key]
    plain = [
        fields for fields in rows if fields[_INCHI_KEY].endswith(b"N") and not re.search(rb"\[[0-9]", fields[_SMILES])
    ]
    if not (fields := next(iter(exact + plain), None)):
        return Naming()
    names = (fields[column].decode().strip() for column in (_COMMON_NAME, _IUPAC_NAME))
    return Naming(
        next((name for name in names if name and not CAS_NUMBER.fullmatch(name)), None), fields[_CAS].decode()
    )


@cache
def rows_by_skeleton() -> dict[bytes, list[bytes]]:
    """The tables' lines without their synonyms, by the first block of their InChIKey."""
    lines = defaultdict(list)
    for fields in _rows():
        lines[fields[_INCHI_KEY][:_SKELETON]].append(b"\t".join(fields[: _COMMON_NAME + 1]))
    return dict(lines)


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


def _rows() -> Iterator[list[bytes]]:
    for path in table_paths():
        with path.open("rb") as file:
            yield from (line.split(b"\t", _COMMON_NAME + 1) for line in file)


def _in_tables(key: str) -> str | None:
    if not (compounds := compounds_called(key)):
        return None
    compound = compounds[0]
    smiles = monomer_smiles(compound.smiles)
    if compound.may_mean_its_polymer(key):
        detail = f"{quote(key)} may stand for a polymer of {smiles}. If you mean that monomer, give its SMILES."
        raise RowError("a polymer, not a monomer", detail)
    return smiles
