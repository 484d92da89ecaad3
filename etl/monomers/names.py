"""Names and CAS numbers of monomers, offline: from our table of common ones, and from the `chemicals` package.

That package's own index takes seconds to build, so its tables are searched as they are.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib import resources, util
from pathlib import Path
from typing import NamedTuple

from rdkit import Chem, rdBase

from polyseek.chem.errors import RowError, quote
from polyseek.chem.graph.unit import MAX_ATOMS

CAS_NUMBER = re.compile(r"[1-9][0-9]{1,6}-[0-9]{2}-[0-9]")
_TABLES = [f"chemical identifiers {part}.tsv" for part in ("pubchem small", "example user db", "pubchem large")]
_CAS, _SMILES, _INCHI_KEY, _IUPAC_NAME, _COMMON_NAME = 1, 4, 6, 7, 8
_SKELETON = 14  # An InChIKey's first block ignores stereochemistry.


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

    `stock_names` maps the user's names and CAS numbers, as `name_key` writes them, to SMILES.
    """
    text, key = text.strip(), name_key(text)
    # BPS and BPF are SMILES too, but nobody means that. Yet `CCl` is no abbreviation in other letters.
    found = _abbreviations().get(text) or monomer_smiles(text)
    found = found or (stock_names or {}).get(key) or _common_by_name().get(key) or _in_tables(key)
    if not found:
        kind = (
            "a CAS number that polyseek knows"
            if CAS_NUMBER.fullmatch(key)
            else "valid SMILES or a name that polyseek knows"
        )
        raise RowError("an unknown monomer", f"{quote(text)} is not {kind}. Give its SMILES.")
    return found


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


def _table_paths() -> list[Path]:
    package = util.find_spec("chemicals")
    assert package and package.origin
    return [Path(package.origin).parent / "Identifiers" / name for name in _TABLES]


def _rows() -> Iterator[list[bytes]]:
    for path in _table_paths():
        with path.open("rb") as file:
            yield from (line.split(b"\t", _COMMON_NAME + 1) for line in file)


@cache
def _structures_by_name() -> dict[bytes, bytes]:
    """CAS numbers and main names. Synonyms are far more, and are searched only when these fail."""
    rows = list(_rows())[::-1]
    return {
        fields[column].strip().lower(): fields[_SMILES]
        for column in (_IUPAC_NAME, _COMMON_NAME, _CAS)
        for fields in rows
    }


@cache
def _whole_tables() -> bytes:
    return b"\n".join(path.read_bytes() for path in _table_paths())


def _in_tables(key: str) -> str | None:
    wanted = key.encode(errors="replace")
    if len(wanted) < 5:  # Short synonyms are trade names and codes, which often mean something else.
        return None
    if not (smiles := _structures_by_name().get(wanted)):
        tables = _whole_tables()
        places = [place for end in b"\t\n" if (place := tables.find(b"\t%s%c" % (wanted, end))) >= 0]
        if not places:
            return None
        place = min(places)
        fields = tables[tables.rfind(b"\n", 0, place) + 1 : place].split(b"\t")
        if len(fields) <= _INCHI_KEY:  # A formula or the like, and no name.
            return None
        smiles = fields[_SMILES]
    return monomer_smiles(smiles.decode())
