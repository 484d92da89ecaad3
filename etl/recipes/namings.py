"""The name and CAS number of a structure. People order by them, so each is that of the right isomer, or absent."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from importlib import resources
from typing import NamedTuple

import numpy as np
from rdkit import Chem, rdBase

from polyseek.chem.indexes import Arrays, kept_index
from polyseek.etl.monomers.compounds import table_paths

_CAS, _SMILES, _INCHI_KEY, _IUPAC_NAME, _COMMON_NAME = 1, 4, 6, 7, 8
_SKELETON = 14  # An InChIKey's first block ignores stereochemistry, isotopes and charge.

_STEREO_PREFIX = re.compile(r"\((?:\d*[a-z]?[ezrs],?)+\)-|\b(?:cis|trans|endo|exo|meso|[dl])-", re.IGNORECASE)
# The package's common names include catalogue codes, trade names, inverted index names and names of polymers.
_CHEMICAL_ENDING = re.compile(
    r"(acid|ol|ole|[aeiy]ne|one|[ai]te|ide|yde|ile|il|ether|ester|[aei]in|rin|furan|urea|am)$"
)
_PREFIXES = {
    "oxidanylidene": "oxo",
    "oxidanyl": "hydroxy",
    "azanyl": "amino",
    "fluoranyl": "fluoro",
    "chloranyl": "chloro",
    "bromanyl": "bromo",
    "iodanyl": "iodo",
}
_MULTIPLIERS = {"bis": "di", "tris": "tri", "kis": ""}
_CLASS = re.compile(r" (diamine|diacid|diol)$")  # "Sulfonyl diamine" could be any of many.
_NO_NAME = re.compile(r"\d{3}|, |poly|[_:;~]|c\.i\.")


class Naming(NamedTuple):
    """A compound with a CAS number is *registered*."""

    name: str | None = None
    cas: str | None = None


class Entry(NamedTuple):
    """A row of the `chemicals` package. Its `smiles` has the stereochemistry, if the compound has any."""

    smiles: str
    key: str
    cas: str
    common_name: str
    systematic_name: str

    @property
    def name(self) -> str | None:
        """The common name if it reads as a chemical's, or else the systematic one."""
        common = self.common_name.lower()
        is_chemical = _CHEMICAL_ENDING.search(common) and not _NO_NAME.search(common) and not _CLASS.search(common)
        last_resort = "" if re.search(r"\d{3}", common) else common
        chosen = common if is_chemical else self.systematic_name or last_resort
        return _tidied(chosen, has_nitrogen="n" in self.smiles.lower()) or None


def look_up(monomers: Iterable[str]) -> dict[str, Naming]:
    """The name and CAS number of each monomer, as far as they are known."""
    return {smiles: naming_of(smiles) for smiles in monomers}


@lru_cache(maxsize=1 << 14)
def naming_of(smiles: str) -> Naming:
    """For a canonical SMILES without stereochemistry.

    If only single stereoisomers are registered, as fumaric and maleic acid are, the name is one that covers them all,
    and there is no CAS number. Nor is the package's number taken for a structure with cis and trans forms, because
    it files that of one form under the plain structure.
    """
    common = common_namings().get(smiles, Naming())
    if common.cas:
        return common
    key = _inchi_key(smiles)
    entries = _entries(key)
    for entry in entries:
        if entry.key == key:
            return Naming(common.name or _name_of_all_isomers(entry), None if _has_diastereomers(smiles) else entry.cas)
    isomers = (_STEREO_PREFIX.sub("", entry.systematic_name) for entry in entries)
    return Naming(common.name or _tidied(next(isomers, "")) or None)


def is_registered(smiles: str) -> bool:
    """Whether a structure has a CAS number, or one of its stereoisomers has."""
    return bool(naming_of(smiles).cas or _entries(_inchi_key(smiles)))


def registered_stereoisomers(smiles: str) -> list[Entry]:
    """The compounds that differ from a structure without stereochemistry only in having some."""
    key = _inchi_key(smiles)
    return [entry for entry in _entries(key) if entry.key != key]


def _has_diastereomers(smiles: str) -> bool:
    """Whether a structure has a double bond that can be cis or trans, or two stereocentres."""
    elements = [element.type for element in Chem.FindPotentialStereo(Chem.MolFromSmiles(smiles))]
    return len(elements) > 1 or Chem.StereoType.Bond_Double in elements


def _name_of_all_isomers(entry: Entry) -> str | None:
    """The package sometimes calls the mixture by the name of one isomer."""
    name = entry.name
    if name and _STEREO_PREFIX.search(name):
        return _tidied(entry.systematic_name) or None
    return name


def _tidied(name: str, has_nitrogen: bool = True) -> str:
    """With the usual prefixes, and capitals for stereodescriptors and locants. Without nitrogen, n means normal."""
    for rare, usual in _PREFIXES.items():
        name = re.sub(f"{rare}(?!idene)", usual, name)
    for rare, usual in _MULTIPLIERS.items():
        name = re.sub(rf"{rare}\((fluoro|chloro|bromo|iodo|oxo|hydroxy|amino)\)", rf"{usual}\1", name)
    name = re.sub(r"(?<=\d)h(?=-)", "H", name)
    name = re.sub(r"(?<![A-Za-z])[nN](?='*[,-])", "N" if has_nitrogen else "n", name)
    return re.sub(r"\((?:\d*[ezrs],?)+\)|^(?:dl|[dl])(?=-)", lambda found: found[0].upper(), name)


@lru_cache(maxsize=1 << 12)
def _inchi_key(smiles: str) -> str:
    with rdBase.BlockLogs():
        return str(Chem.MolToInchiKey(Chem.MolFromSmiles(smiles)))


def _entries(key: str) -> list[Entry]:
    """The compounds with a key's skeleton and charge. Labelled ones are left out."""
    entries = []
    for line in _lines_with(key[:_SKELETON].encode()) if key else ():
        fields = [field.strip() for field in line.decode().split("\t")]
        entry = Entry(*(fields[column] for column in (_SMILES, _INCHI_KEY, _CAS, _COMMON_NAME, _IUPAC_NAME)))
        is_labelled = re.search(r"\[[0-9]", entry.smiles)
        if entry.key[-1] == key[-1] and not is_labelled and not re.search("poly|homopol", entry.common_name):
            entries.append(entry)
    return entries


def _lines_with(skeleton: bytes) -> Iterator[bytes]:
    """The package's lines whose InChIKey has this first block."""
    index, paths = skeleton_index(), table_paths()
    for place in range(*(index["skeletons"].searchsorted(skeleton, side) for side in ("left", "right"))):
        with paths[index["tables"][place]].open("rb") as file:
            file.seek(index["starts"][place])
            yield file.readline()


@cache
def skeleton_index() -> Arrays:
    """The sorted first blocks of the package's InChIKeys, each with the table and the start of its line."""
    return kept_index("skeletons", table_paths(), _index_skeletons)


def _index_skeletons() -> Arrays:
    rows = []
    for number, path in enumerate(table_paths()):
        with path.open("rb") as file:
            start = 0
            for line in file:
                rows.append((line.split(b"\t", _INCHI_KEY + 1)[_INCHI_KEY][:_SKELETON], number, start))
                start += len(line)
    return dict(zip(("skeletons", "tables", "starts"), map(np.array, zip(*sorted(rows), strict=True)), strict=True))


def common_table() -> str:
    """The text of our table of common monomers."""
    return (resources.files("polyseek.etl.monomers") / "common.csv").read_text("utf-8")


@cache
def common_namings() -> dict[str, Naming]:
    """By canonical SMILES."""
    rows = csv.DictReader(common_table().splitlines()[1:], delimiter=";")
    return {Chem.CanonSmiles(row["smiles"]): Naming(row["name"], row["cas"] or None) for row in rows}
